"""What a language of kernels provides, and the templates that it fills."""

from collections.abc import Callable, Mapping, Sequence
from importlib.resources import files
from string import Template
from typing import NamedTuple

from symbolic_mo.codegen.plan import Plan


class Language(NamedTuple):
    """A back end. ``sources`` gives the text of each file by its path, in a folder of some name."""

    sources: Callable[[Sequence[Plan], str], dict[str, str]]
    # A comment of one line, with {} for its text, by the ending or else the name of a file.
    comments: Mapping[str, str]


def filled(template: str, **values: object) -> str:
    """A file of ``templates/``, with each ``$name`` replaced."""
    text = (files("symbolic_mo.codegen") / "templates" / f"{template}.in").read_text("utf-8")
    return Template(text).substitute(values)


def runtime(name: str) -> str:
    """A file of ``runtime/``, which is copied beside the kernels as it is."""
    return (files("symbolic_mo.codegen.runtime") / name).read_text("utf-8")
