"""Derivatives of sf, cdf and pdf by a model's rates, or by the parameters of those."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import cache, partial
from typing import Any, TypeAlias

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike
from scipy import sparse

from symbolic_mo.derivation.intervals import IntervalLaw
from symbolic_mo.errors import AccuracyError, InputError, SizeError, shown, unknown, warn_of_error
from symbolic_mo.expressions.algebra import derivative
from symbolic_mo.expressions.compiler import precise_value
from symbolic_mo.expressions.limits import is_finite, value_at
from symbolic_mo.expressions.numbers import to_float
from symbolic_mo.expressions.parameters import Substitution, Value, substitution
from symbolic_mo.expressions.substitution import substitute
from symbolic_mo.expressions.symbols import require_numbers
from symbolic_mo.labelled import floats
from symbolic_mo.laws.markov.jacobian import jacobian, jacobian_of_graph
from symbolic_mo.laws.markov.rate_matrix import size_fault
from symbolic_mo.laws.markov.side_gradients import SideGradient
from symbolic_mo.laws.markov.tangents import Tangents
from symbolic_mo.laws.markov.two_sided import TwoSided
from symbolic_mo.laws.systems.sweeps import (
    by_smaller_tail,
    has_few_shocks,
    in_batches,
    slopes,
    top_chance,
)
from symbolic_mo.models.chain import Chain
from symbolic_mo.models.exchangeable import Exchangeable
from symbolic_mo.models.general import MarshallOlkin, listed_shocks
from symbolic_mo.models.rate_tables import Counts, subsets
from symbolic_mo.models.shock_model import ShockModel
from symbolic_mo.models.shortcuts.base import FatalChain
from symbolic_mo.models.shortcuts.failures import FatalFailure
from symbolic_mo.models.systems.diagram import FALSE, Diagram
from symbolic_mo.numerics.arrays import TINY, Floats
from symbolic_mo.numerics.precision import BELOW_DOUBLES, Precise, mp, settled, working_bits

DIFFERENTIABLE = ("sf", "cdf", "pdf")
# A complex step of this share of the shortest time has an error of its square.
COMPLEX_STEP = 1e-8

# The error that a derivative by a symbol may have, and its rounding beside the terms that it sums.
TOLERANCE, ROUNDING = 1e-9, 1e-13
# Derivatives that cancel are done again exactly, if that takes no more operations on intervals.
MAX_EXACT_WORK = 100_000

# With directions, these have a column for each, and then one for the size of the terms of each.
Slopes: TypeAlias = Callable[[str, Floats], Floats]
# It takes the values of the rates, and any directions.
Route: TypeAlias = Callable[[Floats, Floats | None], Slopes]


class Gradient:
    """The gradient of a chain's law. With ``values`` for its symbols, it is by those."""

    def __init__(self, chain: Chain, values: Mapping[Any, Value] | None = None) -> None:
        model, given = chain.model, substitution(values or {}, chain.parameters)
        require_numbers((chain.substituted(given) if given else chain).parameters, "the gradient")
        self._chain, self._given = chain, given
        self._lowest = 0.0 if chain.quantity.always_grows else -np.inf
        quick = isinstance(chain, FatalChain) and chain.quantity.always_grows
        if not given and not quick:  # A symbol for each rate makes it the general case.
            given = dict(zip(map(sp.Symbol, model._rate_names()), model.rates, strict=True))
            chain = chain.remake(model._with_rates(list(given)), chain.quantity)
        jet = cache(partial(_jet, self._chain.parameters or list(given), given))
        self._directed = bool(given) and chain.quantity.always_grows
        if not chain.quantity.always_grows:
            self._slopes: Slopes = SideGradient(chain, TwoSided(chain.substituted(given)), jet)
        elif isinstance(chain, FatalChain) and not chain.quantity.parameters:
            self._along(_by_shortcut(chain), list(map(jet, model.rates)))
        else:
            rates, matrix = jacobian_of_graph(chain)
            self._along(_by_tangents(matrix, chain), list(map(jet, rates)))
        self.names = [s.name for s in self._chain.parameters] or model._rate_names()

    def _along(self, route: Route, jets: list[list[float]]) -> None:
        """The generator is linear in some rates, and those depend on the symbols."""
        rates, rows, directions = np.array(jets)[:, 0], np.array(jets)[:, 1:], None
        if self._directed:
            self._lengths = np.abs(rows).max(axis=0).clip(min=TINY)
            directions = np.hstack([rows / self._lengths, np.abs(rows) / self._lengths])
        self._slopes = route(rates, directions)

    def __call__(self, quantity: str, x: ArrayLike) -> Floats:
        if not isinstance(quantity, str) or quantity not in DIFFERENTIABLE:
            raise unknown("quantity", quantity, DIFFERENTIABLE)
        points = floats(x, "x")
        flat, result = points.ravel(), np.zeros((points.size, len(self.names)))
        result[np.isnan(flat)] = np.nan
        if (inside := (flat >= self._lowest) & np.isfinite(flat)).any():
            compute = self._by_symbols if self._directed else self._slopes
            with np.errstate(all="ignore"):
                result[inside] = compute(quantity, flat[inside])
        return result.reshape(*points.shape, len(self.names))

    def _by_symbols(self, quantity: str, x: Floats) -> Floats:
        """A symbol may move several rates, whose effects cancel; so each entry is checked."""
        result, sizes = (part * self._lengths for part in np.hsplit(self._slopes(quantity, x), 2))
        if not self._given:  # Derivatives by rates are held only to the largest of them.
            return np.asarray(result)
        errors = ROUNDING * abs(sizes) / abs(result).clip(min=TINY / TOLERANCE)
        # The terms of a sum cancel more the more there are, which takes longer numbers.
        terms = self._chain.terms
        set_up = 2 * terms ** (1 if isinstance(self._chain, FatalFailure) else 2)
        for k, symbol in enumerate(self._chain.parameters):
            missed = np.flatnonzero(errors[:, k] > TOLERANCE)
            if missed.size and terms * (missed.size + set_up) <= MAX_EXACT_WORK:
                with suppress(InputError, AccuracyError):
                    result[missed, k] = self._exactly(quantity, x[missed], symbol)
                    errors[:, k] = 0
        if errors.max() > TOLERANCE:
            row, k = np.argwhere(errors == errors.max())[0]
            warn_of_error(
                f"the derivative of {quantity} by {shown(self.names[k])} at x = {float(x[row])!r} "
                f"cancels, and has an estimated relative error of {errors.max():.1e}; "
                f"the tolerance is {TOLERANCE:.1e}"
            )
        return np.asarray(result)

    def _exactly(self, quantity: str, x: Floats, symbol: sp.Symbol) -> list[float]:
        """From differences of exact values, over ever shorter steps."""
        start = self._given[symbol]
        unit = sp.Rational(abs(to_float(start)) or 1)

        @cache
        def law(step: sp.Expr) -> IntervalLaw:
            return IntervalLaw(self._chain.substituted({**self._given, symbol: start + step}))

        def value(step: sp.Expr, point: float) -> Precise:
            found = law(step).evaluate(quantity, sp.Rational(point), 2 * mp.dps)
            with working_bits(2 * mp.prec):
                return precise_value(found)

        def quotient(point: float) -> Precise:
            step = unit / 2**mp.prec
            try:
                law(step)
            except InputError:  # The symbol is at the upper end of its range.
                step = -step
            return (value(step, point) - value(sp.S.Zero, point)) / precise_value(step)

        scales = (value(sp.S.Zero, point) / precise_value(unit) for point in x)
        return [
            float(settled(partial(quotient, point), "the derivative", scale, BELOW_DOUBLES))
            for point, scale in zip(x, scales, strict=True)
        ]


def _jet(symbols: Sequence[sp.Symbol], given: Substitution, value: sp.Expr) -> list[float]:
    """A value at the given point, and then its derivative by each symbol."""
    if not given:
        return [to_float(value)]
    terms = value.as_coefficients_dict()
    linear = all(term.is_Symbol or term == 1 for term in terms)
    slopes = (
        to_float(sp.S(terms.get(s, 0))) if linear else _slope(value, s, given) for s in symbols
    )
    return [to_float(substitute(value, given)), *slopes]


def _slope(rate: sp.Expr, symbol: sp.Symbol, given: Substitution) -> float:
    """The derivative of a rate at the given values, as a limit if need be."""
    if not rate.has(symbol):
        return 0.0
    along = substitute(rate, {s: value for s, value in given.items() if s != symbol})
    found = value_at(derivative(along, symbol), {symbol: given[symbol]})
    if not is_finite(found):
        raise InputError(
            f"the rate {shown(rate)} has no finite derivative at {symbol} = {shown(given[symbol])}"
        )
    return to_float(found)


def _patterns(model: ShockModel) -> list[Counts]:
    """The counts of the shock of each rate, for a model that does not list its shocks."""
    if isinstance(model, Exchangeable):
        return [(k + 1,) for k in range(model.dim)]
    return list(model._structure.table.usable_shocks)


def _by_tangents(matrix: Any, chain: Chain) -> Route:
    return lambda rates, directions: Tangents(matrix, rates, chain.depth, directions).gradient


def _by_shortcut(chain: FatalChain) -> Route:
    model, fault = chain.model, size_fault(chain)
    listed = isinstance(model, MarshallOlkin)
    if isinstance(chain, FatalFailure) and listed and (fault or has_few_shocks(model)):
        diagram = chain.quantity.bound.over_shocks(listed_shocks(model))
        return lambda rates, directions: partial(_of_diagram, diagram, rates, directions)
    if fault:
        raise SizeError(
            f"a gradient needs the chain, but {fault}; take differences of values instead"
        )
    if not listed:
        return _by_tangents(jacobian(chain, model._structure.groups, _patterns(model)), chain)
    # The subsets with the same counts in the chain's groups share one derivative equally.
    hits = [
        tuple(len(members.intersection(group)) for group in chain.groups)
        for members in listed_shocks(model)
    ]
    places = {pattern: k for k, pattern in enumerate(dict.fromkeys(hits))}
    copies = np.array([float(subsets(chain.sizes, pattern)) for pattern in hits])
    shares = sparse.csr_array((1 / copies, ([places[p] for p in hits], range(len(hits)))))
    matrix = jacobian(chain, chain.groups, list(places))

    def route(rates: Floats, directions: Floats | None) -> Slopes:
        if directions is not None:
            return Tangents(matrix, shares @ rates, chain.depth, shares @ directions).gradient
        return partial(_shared_out, Tangents(matrix, shares @ rates, chain.depth), shares)

    return route


def _shared_out(tangents: Tangents, shares: Any, quantity: str, x: Floats) -> Floats:
    return np.asarray(tangents.gradient(quantity, x) @ shares)


def _of_diagram(
    diagram: Diagram, rates: Floats, directions: Floats | None, quantity: str, x: Floats
) -> Floats:
    """The cdf changes with a rate by t times its slope in the hazard; the pdf by d/dt of that."""

    def at(t: Floats) -> Floats:
        cdf = top_chance(diagram, np.outer(rates, t))
        found = by_smaller_tail(from_tail, t, cdf)
        if directions is None:
            return found
        # Each slope is a difference, of which the smaller tail bounds the lesser term.
        tail = np.minimum(cdf, top_chance(diagram, np.outer(rates, t), FALSE))
        lesser = tail * (t if quantity != "pdf" else (t > 0) + t * rates.sum())
        signed, sizes = np.hsplit(directions, 2)
        return np.vstack([signed.T @ found, sizes.T @ (abs(found) + 2 * lesser)])

    def from_tail(terminal: int, t: Floats) -> Floats:
        if quantity != "pdf":
            change = t * slopes(diagram, np.outer(rates, t), terminal)
            return np.asarray(change if quantity == "cdf" else 0 - change)
        step = COMPLEX_STEP * np.minimum(t, 1 / rates.sum())
        moved = slopes(diagram, np.outer(rates, t + 1j * step), terminal)
        return np.asarray(moved.real + np.where(step > 0, t / step * moved.imag, 0))

    return in_batches(at, diagram, x).T
