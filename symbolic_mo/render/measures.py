"""The quantities of a formula that are no functions of x: its mean, and PFDavg."""

from typing import NamedTuple

import sympy as sp

from symbolic_mo.derivation.formula import Formula, formula_chain
from symbolic_mo.derivation.on_demand import (
    average_cdf,
    checked_interval,
    in_powers,
    leading_coefficients,
    series_coefficients,
)
from symbolic_mo.derivation.terms import integrals
from symbolic_mo.errors import InputError
from symbolic_mo.expressions.numbers import approximate, expanded, factored

# The error of the leading terms is left out if it has more terms than this.
MAX_ERROR_TERMS = 24


class Measure(NamedTuple):
    """One equation, after some words that may be empty. ``left`` is in text and in LaTeX."""

    words: str
    left: tuple[str, str]
    right: sp.Expr


def of_mean(formula: Formula) -> list[Measure]:
    """The mean, in the formula's named forms."""
    if formula_chain(formula).is_sum:
        return [Measure("", ("mean", r"\text{mean}"), formula.mean())]
    mean = sp.Add(*integrals(formula.terms, sp.S.Zero))
    return [Measure("", ("MTTF", r"\mathrm{MTTF}"), mean)]


def of_average_cdf(formula: Formula, tau: object) -> list[Measure]:
    """PFDavg, its leading terms, and how far apart the two are."""
    chain = formula_chain(formula)
    interval, average = checked_interval(chain, tau), ("PFDavg", r"\mathrm{PFD}_{\mathrm{avg}}")
    exact = average_cdf(formula.terms, interval)
    found = [Measure("", average, exact)]
    try:
        leading = leading_coefficients(chain)
    except InputError:
        return found
    words = "Its leading terms, as in IEC 61508-6, are never too low:"
    found.append(Measure(words, ("leading", "L"), in_powers(leading, interval)))
    gap = ("leading - PFDavg", f"L - {average[1]}")
    if not chain.parameters and interval.is_number:
        value, bound = formula.in_parameters(exact), found[1].right
        return [
            Measure("", average, approximate(value, 10)),
            found[1]._replace(right=approximate(bound, 10)),
            Measure("", ("leading/PFDavg", f"L/{average[1]}"), approximate(bound / value, 6)),
        ]
    order = min(leading) + 2
    series = series_coefficients(chain, order)
    error = {n: expanded(leading.get(n, sp.S.Zero) - series.get(n, 0)) for n in range(1, order + 1)}
    if sum(len(sp.Add.make_args(c)) for c in error.values()) <= MAX_ERROR_TERMS:
        short = {n: factored(c) for n, c in error.items()}
        words = f"Up to the power {order} of the interval, they are too high by"
        found.append(Measure(words, gap, in_powers(short, interval)))
    return found
