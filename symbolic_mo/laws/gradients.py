"""Derivatives of sf, cdf and pdf by a model's rates, or by the parameters of those."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, TypeAlias

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from symbolic_mo.errors import InputError, SizeError, unknown
from symbolic_mo.expressions.numbers import to_float
from symbolic_mo.expressions.parameters import Value, substitution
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
from symbolic_mo.models.systems.diagram import TRUE, Diagram
from symbolic_mo.models.systems.placed import Placed
from symbolic_mo.numerics.arrays import Floats, Indices

DIFFERENTIABLE = ("sf", "cdf", "pdf")
# A complex step of this share of the shortest time has an error of its square.
COMPLEX_STEP = 1e-8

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

        by_diagram = not chain.is_sum and (has_few_shocks(model) or size_fault(chain))
        route = _over_shocks if by_diagram and isinstance(model, MarshallOlkin) else _of_chain
        self._slopes = route(chain, number)
        self.names, self._directions = rate_names(model), None
        if given:
            self.names = [symbol.name for symbol in chain.parameters]
            rows = [[number(rate.diff(s)) for s in chain.parameters] for rate in model.rates]
            self._directions = np.array(rows)

    def __call__(self, quantity: str, x: ArrayLike) -> Floats:
        if not isinstance(quantity, str) or quantity not in DIFFERENTIABLE:
            raise unknown("quantity", quantity, DIFFERENTIABLE)
        points = floats(x, "x")
        flat, result = points.ravel(), np.zeros((points.size, len(self.names)))
        result[np.isnan(flat)] = np.nan
        if (inside := (flat >= 0) & (flat < np.inf)).any():
            with np.errstate(all="ignore"):
                slopes = self._slopes(quantity, flat[inside])
            result[inside] = slopes if self._directions is None else slopes @ self._directions
        return result.reshape(*points.shape, len(self.names))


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


def _of_chain(chain: Chain, number: Callable[[sp.Expr], float]) -> Slopes:
    model = chain.model
    if fault := size_fault(chain):
        raise SizeError(
            f"a gradient needs the chain, but {fault}; take differences of values instead"
        )
    rates = np.array(list(map(number, model.rates)))
    if not isinstance(model, MarshallOlkin):
        matrix = jacobian(chain, structure_of(model).groups, _patterns(model))
        return Tangents(matrix, rates, chain.depth).gradient
    # The subsets with the same counts in the chain's groups share one derivative equally.
    hits = [
        tuple(len(members.intersection(group)) for group in chain.groups)
        for members in listed_shocks(model)
    ]
    places = {pattern: k for k, pattern in enumerate(dict.fromkeys(hits))}
    columns = np.array([places[pattern] for pattern in hits])
    copies = np.array([float(subsets(chain.sizes, pattern)) for pattern in hits])
    matrix = jacobian(chain, chain.groups, list(places))
    tangents = Tangents(matrix, np.bincount(columns, rates / copies).astype(float), chain.depth)
    return partial(_shared_out, tangents, columns, copies)


def _shared_out(
    tangents: Tangents, columns: Indices, copies: Floats, quantity: str, x: Floats
) -> Floats:
    return np.asarray(tangents.gradient(quantity, x)[:, columns] / copies)


def _over_shocks(chain: Chain, number: Callable[[sp.Expr], float]) -> Slopes:
    shocks = listed_shocks(chain.model)
    diagram = Placed(chain.model, as_system(chain)).over_shocks(shocks)
    return partial(_of_diagram, diagram, np.array(list(map(number, shocks.values()))))


def _of_diagram(diagram: Diagram, rates: Floats, quantity: str, x: Floats) -> Floats:
    """The cdf changes with a rate by t times its slope in the hazard; the pdf by d/dt of that."""

    def at(t: Floats) -> Floats:
        cdf = chances(diagram, np.outer(rates, t), TRUE)[diagram.roots[0]]
        return by_smaller_tail(from_tail, t, cdf.real).T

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
