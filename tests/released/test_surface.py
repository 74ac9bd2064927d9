"""A program written against a release keeps working.

Each JSON file here records a release: its public names with their arguments, and its flags.
"""

import inspect
import json
import re
from pathlib import Path
from pkgutil import resolve_name

import pytest

RELEASES = sorted(Path(__file__).parent.glob("*.json"))
releases = pytest.mark.parametrize("path", RELEASES, ids=lambda path: path.stem)


def calls(arguments):
    """The shortest and the longest call by position, and the same by keyword."""
    named = [entry for entry in arguments if not entry[1].startswith("VAR")]
    for chosen in (named, [entry for entry in named if not entry[2]]):
        for by_position in (("POSITIONAL_ONLY",), ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")):
            yield (
                [name for name, kind, _ in chosen if kind in by_position],
                {name: name for name, kind, _ in chosen if kind not in by_position},
            )


def takes(function, arguments):
    """Whether every recorded call binds each value to the parameter that it had."""
    target = function.__init__ if inspect.isclass(function) else function
    signature = inspect.signature(target if inspect.isfunction(target) else function)
    own = [p for p in signature.parameters.values() if p.name not in ("self", "cls")]
    nameless = {name for name, kind, _ in arguments if kind == "POSITIONAL_ONLY"}
    try:
        bound = [inspect.Signature(own).bind(*args, **kwargs) for args, kwargs in calls(arguments)]
    except TypeError:
        return False
    pairs = (pair for call in bound for pair in call.arguments.items())
    return all(given in nameless or name == given for name, given in pairs)


@releases
def test_every_name_is_there_and_takes_its_arguments(path):
    record = json.loads(path.read_text())
    found = {name: resolve_name(name) for name in record if " " not in name}
    assert len(found) > 500
    assert [n for n, value in found.items() if record[n] and not takes(value, record[n])] == []


@releases
def test_every_command_keeps_its_flags(path, cli):
    flags = [name.split()[1:] for name in json.loads(path.read_text()) if " " in name]
    helps = {command: cli(command, "--help").out for command in {name for name, _ in flags}}
    assert len(flags) > 100
    missing = [(c, flag) for c, flag in flags if not re.search(rf"{flag}(?![\w-])", helps[c])]
    assert missing == []


@pytest.mark.parametrize(
    ("function", "kept"),
    [
        (lambda a, b=1, c=2: None, True),
        (lambda a, b: None, False),
        (lambda a, c=1: None, False),
        (lambda a, c=2, b=1: None, False),
        (lambda a, *, b=1: None, False),
    ],
)
def test_a_changed_signature_is_noticed(function, kept):
    recorded = [["a", "POSITIONAL_OR_KEYWORD", False], ["b", "POSITIONAL_OR_KEYWORD", True]]
    assert takes(function, recorded) == kept
