"""The quantities of a formula that are no functions of x: its mean, its variance, and PFDavg."""

from typing import NamedTuple

import sympy as sp

from symbolic_mo.derivation.base import BaseFormula
from symbolic_mo.derivation.pages.sheet import Request, Sheet
from symbolic_mo.derivation.pfd_avg import (
    average_cdf,
    checked_interval,
    in_powers,
    leading_coefficients,
    series_coefficients,
)
from symbolic_mo.derivation.terms import integrals
from symbolic_mo.errors import InputError
from symbolic_mo.expressions.numbers import approximate, expanded, factored

MEASURES = ("mean", "variance", "moment", "average-cdf")
# The error of the leading terms is left out if it has more terms than this.
MAX_ERROR_TERMS = 24


class Measure(NamedTuple):
    """One equation, after some words that may be empty."""

    words: str
    left: str
    right: sp.Expr
    variable: sp.Symbol | None = None  # If it is a series in this.


def measures(formula: BaseFormula, sheet: Sheet, request: Request) -> list[Measure]:
    """What is said of one of the `MEASURES`. A failure time's are in the formula's named forms."""
    if request.quantity == "average-cdf":
        interval = checked_interval(formula._chain, request.tau, formula.forms)
        return _of_average_cdf(formula, sheet, interval)
    if request.quantity == "variance":
        return [Measure("", sheet.phrase("variance"), formula.var())]
    if request.quantity == "moment":
        return [Measure("", sheet.phrase("moment", n=request.order), formula.moment(request.order))]
    if not formula._quantity.is_time:
        return [Measure("", sheet.phrase("mean"), formula.mean())]
    return [Measure("", sheet.phrase("MTTF"), sp.Add(*integrals(formula.terms, sp.S.Zero)))]


def _of_average_cdf(formula: BaseFormula, sheet: Sheet, interval: sp.Expr) -> list[Measure]:
    """PFDavg, its leading terms, and how far apart the two are."""
    chain, average = formula._chain, sheet.phrase("PFDavg")
    exact = average_cdf(formula.terms, interval)
    try:
        leading = leading_coefficients(chain)
    except InputError:
        return [Measure("", average, exact)]
    words = "Its leading terms, as in IEC 61508-6, are never too low:"
    if chain.model._conversion:
        words = (
            "These rates only stand in for the laws of a file, whose PFDavg may be higher or "
            "lower. The leading terms for these rates, as in IEC 61508-6, are"
        )
    name = sheet.phrase("leading", L=sheet.letter("L M", indexed=False))
    bound = in_powers(leading, interval)
    if not chain.parameters and interval.is_number:
        value = formula.in_parameters(exact)
        return [
            Measure("", average, approximate(value, 10)),
            Measure(words, name, approximate(bound, 10)),
            Measure("", f"{name}/{average}", approximate(bound / value, 6)),
        ]
    is_free = interval.is_Symbol and interval not in chain.parameters
    tau = interval if is_free else None
    found = [Measure("", average, exact), Measure(words, name, bound, tau)]
    order = min(leading) + 2
    series = series_coefficients(chain, order)
    error = {n: expanded(leading.get(n, sp.S.Zero) - series.get(n, 0)) for n in range(1, order + 1)}
    if sum(len(sp.Add.make_args(c)) for c in error.values()) <= MAX_ERROR_TERMS:
        short = {n: factored(c) for n, c in error.items()}
        words = f"Up to the power {order} of the interval, they are too high by"
        found.append(Measure(words, f"{name} - {average}", in_powers(short, interval), tau))
    return found
