"""Derivatives of sf, cdf and pdf by a model's rates, or by the parameters of those."""

from collections.abc import Callable, Mapping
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
from symbolic_mo.expressions.symbols import require_numbers, symbols_in
from symbolic_mo.labelled import floats
from symbolic_mo.laws.markov.jacobian import jacobian
from symbolic_mo.laws.markov.rate_matrix import size_fault
from symbolic_mo.laws.markov.tangents import Tangents
from symbolic_mo.laws.systems.sweeps import (
    batches,
    by_smaller_tail,
    chances,
    has_few_shocks,
    slopes,
)
from symbolic_mo.models.chain import Chain
from symbolic_mo.models.exchangeable import Exchangeable
from symbolic_mo.models.general import MarshallOlkin, listed_shocks
from symbolic_mo.models.rate_tables import Counts, subsets
from symbolic_mo.models.shock_model import ShockModel, structure_of
from symbolic_mo.models.systems.chain import as_system
from symbolic_mo.models.systems.diagram import FALSE, TRUE, Diagram
from symbolic_mo.models.systems.placed import Placed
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


class Gradient:
    """The gradient of a chain's law. With ``values`` for its symbols, it is by those."""

    def __init__(self, chain: Chain, values: Mapping[Any, Value] | None = None) -> None:
        model, given = chain.model, substitution(values or {}, chain.parameters)
        if chain.hits:
            raise InputError("for shocks that are not fatal, only a kernel has a gradient")
        if symbols_in(chain.weights):
            raise InputError(
                "the weights must be numbers; a kernel also has derivatives by weights"
            )
        require_numbers((chain.substituted(given) if given else chain).parameters, "the gradient")

        def number(value: sp.Expr) -> float:
            return to_float(substitute(value, given) if given else value)

        self._chain, self._given = chain, given
        directions = None
        if given:
            rows = [[_slope(rate, s, given) for s in chain.parameters] for rate in model.rates]
            self._lengths = np.abs(rows).max(axis=0).clip(min=TINY)
            directions = np.hstack([rows / self._lengths, np.abs(rows) / self._lengths])
        by_diagram = not chain.is_sum and (has_few_shocks(model) or size_fault(chain))
        route = _over_shocks if by_diagram and isinstance(model, MarshallOlkin) else _of_chain
        self._slopes = route(chain, number, directions)
        self.names = [symbol.name for symbol in chain.parameters] or rate_names(model)

    def __call__(self, quantity: str, x: ArrayLike) -> Floats:
        if not isinstance(quantity, str) or quantity not in DIFFERENTIABLE:
            raise unknown("quantity", quantity, DIFFERENTIABLE)
        points = floats(x, "x")
        flat, result = points.ravel(), np.zeros((points.size, len(self.names)))
        result[np.isnan(flat)] = np.nan
        if (inside := (flat >= 0) & (flat < np.inf)).any():
            compute = self._by_symbols if self._given else self._slopes
            with np.errstate(all="ignore"):
                result[inside] = compute(quantity, flat[inside])
        return result.reshape(*points.shape, len(self.names))

    def _by_symbols(self, quantity: str, x: Floats) -> Floats:
        """A symbol may move several rates, whose effects cancel; so each entry is checked."""
        result, sizes = (part * self._lengths for part in np.hsplit(self._slopes(quantity, x), 2))
        errors = ROUNDING * abs(sizes) / abs(result).clip(min=TINY / TOLERANCE)
        # The terms of a sum cancel more the more there are, which takes longer numbers.
        terms = self._chain.terms
        set_up = 2 * terms ** (2 if self._chain.is_sum else 1)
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


def gradient_at(
    chain: Chain, quantity: str, x: ArrayLike, values: Mapping[Any, Value] | None
) -> Floats:
    """One call of a `Gradient`."""
    return Gradient(chain, values)(quantity, x)


def _patterns(model: ShockModel) -> list[Counts]:
    """The counts of the shock of each rate, for a model that does not list its shocks."""
    if isinstance(model, Exchangeable):
        return [(k + 1,) for k in range(model.dim)]
    return list(structure_of(model).table.usable_shocks)


def _of_chain(
    chain: Chain, number: Callable[[sp.Expr], float], directions: Floats | None
) -> Slopes:
    model = chain.model
    if fault := size_fault(chain):
        raise SizeError(
            f"a gradient needs the chain, but {fault}; take differences of values instead"
        )
    if not isinstance(model, MarshallOlkin):
        matrix = jacobian(chain, structure_of(model).groups, _patterns(model))
        rates = np.array(list(map(number, model.rates)))  # These can be slow, so refusals go first.
        return Tangents(matrix, rates, chain.depth, directions).gradient
    # The subsets with the same counts in the chain's groups share one derivative equally.
    hits = [
        tuple(len(members.intersection(group)) for group in chain.groups)
        for members in listed_shocks(model)
    ]
    places = {pattern: k for k, pattern in enumerate(dict.fromkeys(hits))}
    copies = np.array([float(subsets(chain.sizes, pattern)) for pattern in hits])
    shares = sparse.csr_array((1 / copies, ([places[p] for p in hits], range(len(hits)))))
    matrix = jacobian(chain, chain.groups, list(places))
    rates = shares @ np.array(list(map(number, model.rates)))
    if directions is not None:
        return Tangents(matrix, rates, chain.depth, shares @ directions).gradient
    return partial(_shared_out, Tangents(matrix, rates, chain.depth), shares)


def _shared_out(tangents: Tangents, shares: Any, quantity: str, x: Floats) -> Floats:
    return np.asarray(tangents.gradient(quantity, x) @ shares)


def _over_shocks(
    chain: Chain, number: Callable[[sp.Expr], float], directions: Floats | None
) -> Slopes:
    shocks = listed_shocks(chain.model)
    diagram = Placed(chain.model, as_system(chain)).over_shocks(shocks)
    return partial(_of_diagram, diagram, np.array(list(map(number, shocks.values()))), directions)


def _of_diagram(
    diagram: Diagram, rates: Floats, directions: Floats | None, quantity: str, x: Floats
) -> Floats:
    """The cdf changes with a rate by t times its slope in the hazard; the pdf by d/dt of that."""

    def at(t: Floats) -> Floats:
        cdf = chances(diagram, np.outer(rates, t), TRUE)[diagram.roots[0]]
        found = by_smaller_tail(from_tail, t, cdf.real).T
        if directions is None:
            return found
        # Each slope is a difference, of which the smaller tail bounds the lesser term.
        tail = np.minimum(cdf, chances(diagram, np.outer(rates, t), FALSE)[diagram.roots[0]]).real
        lesser = tail * (t if quantity != "pdf" else (t > 0) + t * rates.sum())
        signed, sizes = np.hsplit(directions, 2)
        return np.hstack([found @ signed, (abs(found) + 2 * lesser[:, None]) @ sizes])

    def from_tail(terminal: int, t: Floats) -> Floats:
        if quantity != "pdf":
            change = t * slopes(diagram, np.outer(rates, t), terminal)
            return np.asarray(change if quantity == "cdf" else 0 - change)
        step = COMPLEX_STEP * np.minimum(t, 1 / rates.sum())
        moved = slopes(diagram, np.outer(rates, t + 1j * step), terminal)
        return np.asarray(moved.real + np.where(step > 0, t / step * moved.imag, 0))

    return np.concatenate(list(map(at, batches(diagram, x))))


def rate_names(model: ShockModel) -> list[str]:
    """A heading for each of a model's rates."""
    if isinstance(model, MarshallOlkin):
        return ["+".join(map(str, members)) for members in model.shocks]
    prefix = "lambda_" if isinstance(model, Exchangeable) else ""
    return [prefix + ",".join(map(str, pattern)) for pattern in _patterns(model)]
