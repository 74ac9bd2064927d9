"""TOML and JSON documents: read within limits, written atomically, and passed to constructors."""

import json
import os
import re
import tomllib
from collections.abc import Mapping
from decimal import Decimal
from pathlib import Path
from typing import Any

import tomli_w

from symbolic_mo.atomic import write_text
from symbolic_mo.errors import InputError, SizeError, located, shown
from symbolic_mo.files.sources import MAX_DEPTH, MEGABYTE, Source, read_file

FORMAT = 1
MAX_DOCUMENT = 16 * MEGABYTE


_STRING = r'"(?:[^"\\\n]|\\.)*+"?+'
_KEY_PART = rf"""(?:[\w-]++|{_STRING}|'[^'\n]*+')[ \t]*+\.[ \t]*+"""
# tomllib takes quadratic time over a long dotted key, so it is refused before parsing.
_DEEP_KEY = re.compile(rf"(?:^|[{{,])[ \t\[]*+(?:{_KEY_PART}){{{MAX_DEPTH}}}", re.MULTILINE)
_TALL_LIST = re.compile(r"^(.*\[)\n((?: +[^ \[\]{].*,\n)++) *\]", re.MULTILINE)
# What editors and hands add to JSON without making it ambiguous: comments and a last comma.
_JSON_COMMENT = re.compile(rf"({_STRING})|//[^\n]*|/\*(?s:.*?)(?:\*/|\Z)")
_JSON_LAST_COMMA = re.compile(rf"({_STRING})|(?<![\[{{,]),(?=\s*+[\]}}])")


def read_document(source: Source) -> dict[str, Any]:
    """A TOML or JSON file, or standard input for ``-``, without its ``format`` key.

    Numbers are ints and floats, or `Decimal` where a float would lose digits.
    """
    file = read_file(source)
    file.limit(MAX_DOCUMENT, "a TOML or JSON file")
    text = file.text()
    if "\u00a0" in text:  # Web pages indent with no-break spaces.
        text = re.sub(rf"""({_STRING}|'[^'\n]*+')|\u00a0""", lambda match: match[1] or " ", text)
    is_json = text.lstrip().startswith(("{", "//", "/*")) or (
        file.suffix == ".json" and not re.search(r"(?m)^ *\w+ *=", text)
    )
    too_deep = SizeError(f"{file.name} nests deeper than {MAX_DEPTH} levels")
    if not is_json and _DEEP_KEY.search(text):
        raise too_deep
    try:
        with located(file.name):
            document = _from_json(text) if is_json else tomllib.loads(text, parse_float=_number)
    except RecursionError:
        raise too_deep from None
    except InputError:
        raise
    except (json.JSONDecodeError, tomllib.TOMLDecodeError) as error:
        language = "JSON" if is_json else "TOML"
        raise InputError(
            f"{file.name} is not valid {language}: {_explained(error, text)}"
        ) from None
    except (ValueError, ArithmeticError):
        raise SizeError(f"{file.name} has a number of thousands of digits") from None
    if not isinstance(document, dict):
        raise InputError(f"{file.name} holds {shown(document)}; it must hold keys and values")
    if _too_deep(document):
        raise too_deep
    _check_format(document.pop("format", FORMAT), file.name)
    return document


def _number(text: str) -> float | Decimal:
    value, exact = float(text), Decimal(text)
    return value if not exact.is_finite() or Decimal(repr(value)) == exact else exact


def _from_json(text: str) -> Any:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for key, value in pairs:
            if key in found:
                raise InputError(f"the key {shown(key)} is given twice")
            found[key] = value
        return found

    try:
        return json.loads(text, parse_float=_number, object_pairs_hook=unique)
    except json.JSONDecodeError:
        for extra in (_JSON_COMMENT, _JSON_LAST_COMMA):
            text = extra.sub(lambda match: match[1] or re.sub(".", " ", match[0]), text)
        return json.loads(text, parse_float=_number, object_pairs_hook=unique)


def _explained(error: Exception, text: str) -> str:
    """A syntax error with its line, and the remedy for the usual slips."""
    place = re.search(r"line ([0-9]+)", str(error))
    lines = text.rstrip().split("\n")
    line = lines[min(int(place[1]), len(lines)) - 1 if place else -1].strip()[:500]
    hints = {
        "[“”‘’„]": "use straight quotation marks",
        r"[=:]\s*[0-9]+,[0-9]": "write decimals with a point",
        r"[=:\[,]\s*\.[0-9]": "write 0.5, not .5",
        r"[=:]\s*(True|False|TRUE|FALSE)\b": "write true and false in lower case",
        r"[0-9]\s*[/%*]|=\s*(?!true|false)[A-Za-z(]": "put text and fractions in quotation marks",
    }
    hint = next((f"; {hint}" for slip, hint in hints.items() if re.search(slip, line)), "")
    return f"{shown(error, 120)} in {shown(line)}{hint}"


def _too_deep(document: object) -> bool:
    level: list[Any] = [document]
    for _ in range(MAX_DEPTH):
        inner = (item.values() if isinstance(item, dict) else item for item in level)
        level = [v for values in inner for v in values if isinstance(v, dict | list)]
    return bool(level)


def _check_format(version: object, name: str) -> None:
    match = re.fullmatch(r"\s*([1-9][0-9]{0,8})(?:\.0)?\s*", str(version)[:40])
    if match is None:
        raise InputError(f"{name}: format is {shown(version)}; it must be a version, such as 1")
    if int(match[1]) > FORMAT:
        raise InputError(
            f"{name} has format {match[1]}, but this release reads formats up to {FORMAT}; "
            "upgrade symbolic-mo to open it"
        )


def write_document(document: Mapping[str, Any], path: str | os.PathLike[str]) -> None:
    """Write TOML or JSON, by the suffix, with the format's version. A failure changes nothing."""
    suffix = Path(path).suffix.lower() if isinstance(path, str | os.PathLike) else None
    if suffix not in (".toml", ".json"):
        raise InputError(f"path is {shown(path)}; it must end in .toml or .json")
    versioned = {"format": FORMAT, **document}
    if suffix == ".toml":
        present = {key: value for key, value in versioned.items() if value is not None}
        text = _TALL_LIST.sub(_on_one_line, tomli_w.dumps(present))
    else:
        text = json.dumps(versioned, indent=2, ensure_ascii=False, allow_nan=False) + "\n"
    if re.search("[\ud800-\udfff]", text):
        raise InputError(f"cannot write {path}: a name in it is not valid text")
    if len(text.encode()) > MAX_DOCUMENT or _too_deep(versioned):
        raise SizeError(
            f"cannot write {path}: past {MAX_DOCUMENT // MEGABYTE} MB or {MAX_DEPTH} levels "
            "of nesting, it could not be read back"
        )
    write_text(os.path.expanduser(path), text)


def _on_one_line(match: re.Match[str]) -> str:
    items = ", ".join(line.strip().removesuffix(",") for line in match[2].split("\n")[:-1])
    return f"{match[1]}{items}]" if len(match[1] + items) < 80 else match[0]
