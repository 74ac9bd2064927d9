"""The lines of a page of text, sorted into equations and prose.

An equation is ``left = right``. It goes on over lines that are indented, or that an operator or an
open bracket joins to it. All else is prose.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache

import sympy as sp

from symbolic_mo.render.names import typeset

# A longer line of prose may have been wrapped.
WRAPPED = 70
NAME = r"(?:`[^`]+`|[^\W\d]\w*)"
BRACKETED = r"[(\[](?:[^()\[\]]|[(\[](?:[^()\[\]]|\([^()]*\))*[)\]])*[)\]]"
_SIDE = rf"{NAME}(?: ?{BRACKETED})?"
_EQUATION = re.compile(rf"(?:(?:where|with|and) )?({_SIDE}(?: ?[-/] ?{_SIDE})?) *(:?=|~)(?!=)(.*)")
_WORDS = re.compile(r"[^\W\d_]{2}[,.:)]* +[^\W_]|[\w)] +[^\W\d_]{2,}\b(?![(\[])")
_RANGE = re.compile(rf"(?:[,;]|[,;]? (?:for|if))\s+({NAME} *[<>]=? *0)$")
CASE_ROW = re.compile(r"([0-9]+)  +\S.*?  +([0-9]+)  +(\S.*?)  +\S.*")
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻"
_PLAIN = str.maketrans(
    {"≥": ">=", "≤": "<=", "−": "-", "–": "-", "₊": "+", "⋅": "*", "·": "*", "×": "*", "∼": "~"}
    | dict(zip(_RAISED, "0123456789-", strict=True))
)


@dataclass(eq=False)
class Statement:
    """An equation, or a bare expression. ``prose`` is what stands since the one before."""

    line: int
    left: str
    right: str
    prose: str = ""
    asymptotic: bool = False
    value: sp.Expr | None = None


def alike(name: str, names: Iterable[str]) -> str | None:
    """The one of some names that is typeset as this is: λ_1, lambda1 and lambda_1 are alike."""
    found = [other for other in names if _typeset(other) == _typeset(name)]
    return found[0] if len(found) == 1 else None


@lru_cache(maxsize=4096)
def _typeset(name: str) -> str:
    return typeset(name.strip("`"))


def _lines(text: str, names: Mapping[str, sp.Expr]) -> Iterator[tuple[int, str, int]]:
    """The number, the content and the indentation of each line, without comments."""
    kept = "".join(f"{re.escape(name)}|" for name in names if not name.isascii() or "#" in name)

    def plain(found: re.Match[str]) -> str:
        part = found[0]
        if part in names or part[0] in "`#":
            return "" if part[0] == "#" and part not in names else part
        return f"^({part.translate(_PLAIN)})" if part[0] in _RAISED else part.translate(_PLAIN)

    for number, line in enumerate(re.split(r"\r\n?|\n", text), 1):
        line = re.sub(rf"{kept}`[^`]*`|#.*|[{_RAISED}]+|[^ -~]", plain, line.expandtabs(4))
        line = re.sub(r"\s", " ", re.sub("[\u200b\ufeff]", "", line)).rstrip(" \\")
        yield number, line.lstrip(), len(line) - len(line.lstrip())


def statements_in(text: str, names: Mapping[str, sp.Expr]) -> Iterator[Statement]:
    found: list[Statement] = []
    prose, before, margin, depth, is_open = "", "", 0, 0, False
    for number, line, indent in _lines(text, names):
        equation, wordy = _EQUATION.fullmatch(line), _is_prose(line, names)
        if not line or re.fullmatch(r"[-=*_]{3,}|`{3}\w*", line):
            prose, before = prose + "\n", ""
            continue
        last = found[-1] if is_open else None
        follows = bool(before) and last is not None and indent > margin and not equation
        if last and not equation and not (wordy and not follows and not before):
            follows |= depth > 0 or line[0] in "+-*/^)" or last.right.rstrip()[-1:] in "+-*/^"
        if last and follows and not (wordy and re.match(r"where\b|with\b|for\b", line)):
            last.right += "\n" * (number - last.line - last.right.count("\n")) + line
        elif equation and not _continues_prose(equation, before * (not is_open), indent, names):
            left, sign, right = equation.groups()
            found.append(Statement(number, left, right, prose, sign == "~"))
            prose, margin, depth, is_open = "", indent, 0, True
        elif wordy or " = " in line or (len(before) > WRAPPED and not is_open):
            prose += ("\n" if "  " in line else " ") + line
            is_open = False
        else:
            found.append(Statement(number, "", line, prose))
            prose, margin, depth, is_open = "", indent, 0, True
        before, depth = line, depth + line.count("(") - line.count(")")
    for statement in found:
        statement.right = statement.right.rstrip(" .,;")
        if ending := _RANGE.search(statement.right):
            statement.right, statement.prose = statement.right[: ending.start()], ending[1]
        first, *others = re.split(rf"[,;] +(?={NAME} *=[^=])|[,;]? where ", statement.right)
        statement.right = first
        yield statement
        for other in others:
            left, _, right = other.partition("=")
            yield Statement(statement.line + first.count("\n"), left.strip(), right)


def _is_prose(line: str, names: Mapping[str, sp.Expr]) -> bool:
    bare = re.sub("`[^`]*`", "v", line)
    if re.match(r"[^\W\d_]{2,} [\w(]|.*:$", bare) or CASE_ROW.fullmatch(line):
        return True
    if re.fullmatch(r"[^\W\d_]{3,}[.,]?|[^\w(]+", bare):
        return alike(line, names) is None
    return len(_WORDS.findall(bare)) > 1


def _continues_prose(
    equation: re.Match[str], before: str, indent: int, names: Mapping[str, sp.Expr]
) -> bool:
    """Whether a line that looks like an equation is part of a sentence, or a singular set."""
    left, _, right = equation.groups()
    if indent and before not in ("", "where") and re.findall(NAME, left)[0] in names:
        return True
    return len(before) > WRAPPED and (_is_prose(right, names) or right.endswith((".", ":", ",")))
