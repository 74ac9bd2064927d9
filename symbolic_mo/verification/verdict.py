"""What `check` found, and its report."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from textwrap import fill
from typing import NamedTuple

import sympy as sp

from symbolic_mo.expressions.numbers import approximate
from symbolic_mo.render.symbols import text_of

SHOWN_TERMS = 8


class Differing(NamedTuple):
    """A term, and its coefficient in the formula that was given and in the derived one."""

    term: sp.Expr
    given: sp.Expr
    derived: sp.Expr


@dataclass(frozen=True, repr=False)
class Verdict:
    """What `check` found. It is true if the formula holds, and prints as a report.

    Attributes
    ----------
    holds : bool
        Whether all that was checked is right.
    how : str
        How that was decided.
    checked, unchecked : tuple of str
        The equations that were compared, ending with any wrong one, and those that were not.
    counterexample : dict or None
        A value for each parameter and for the variable, by name.
    given, derived : Expr or None
        The two exact values there. The first is nan if the formula is undefined.
    terms : tuple
        Each ``term`` whose coefficients, ``given`` and ``derived``, differ at those parameters.
    """

    holds: bool
    how: str
    checked: tuple[str, ...]
    unchecked: tuple[str, ...] = ()
    counterexample: Mapping[str, sp.Expr] | None = None
    given: sp.Expr | None = None
    derived: sp.Expr | None = None
    terms: tuple[Differing, ...] = field(default=())

    def __bool__(self) -> bool:
        return self.holds

    def __repr__(self) -> str:
        if self.holds:
            lines = [f"The formula holds: {'; '.join(self.checked)}."]
        else:
            place = ", ".join(f"{n} = {text_of(v)}" for n, v in (self.counterexample or {}).items())
            lines = [f"The formula is wrong: {self.checked[-1]}."]
            if place:
                lines.append(f"At {place}:")
            lines += [f"  {part}" for part in _compared(self.given, self.derived)]
        if self.terms:
            lines.append("The coefficients of these terms differ there:")
        for term, given, derived in self.terms[:SHOWN_TERMS]:
            lines.append(f"  {text_of(term)}: {', '.join(_compared(given, derived))}")
        if len(self.terms) > SHOWN_TERMS:
            lines.append(f"  and {len(self.terms) - SHOWN_TERMS} more")
        lines.append(self.how)
        if self.unchecked:
            lines.append(f"Not checked: {'; '.join(self.unchecked)}.")
        return "\n".join(fill(line, 96, subsequent_indent="    ") for line in lines)


def _compared(given: sp.Expr, derived: sp.Expr) -> list[str]:
    def short(value: sp.Expr, digits: int) -> str:
        text = text_of(value)
        plain = value.free_symbols or value is sp.nan or (value.is_Rational and len(text) < 24)
        return text.replace("nan", "undefined") if plain else text_of(approximate(value, digits))

    parts = [f"given {short(given, 15)}", f"derived {short(derived, 15)}"]
    return parts + ([f"difference {short(given - derived, 3)}"] if given is not sp.nan else [])
