"""The law of any function of a model's lifetimes, estimated from draws."""

from collections.abc import Callable
from functools import cached_property, partial

import numpy as np
import sympy as sp

from symbolic_mo.errors import InputError, shown, warn_of_error
from symbolic_mo.expressions.calls import on_arrays
from symbolic_mo.expressions.numbers import to_float
from symbolic_mo.expressions.symbols import require_numbers
from symbolic_mo.laws.evaluator import Evaluator
from symbolic_mo.models.base import Model
from symbolic_mo.models.questions import Expression, quantity_named
from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.numerics.function_names import FunctionName
from symbolic_mo.sampling.driver import sample_batches

# A quantile needs so many draws beyond it to be more than noise.
FEW_DRAWS = 10


def function_of_rows(model: Model, of: object) -> Callable[[Floats], Floats]:
    """What gives the value of a user's ``of`` for each row of lifetimes."""
    if callable(of) and not isinstance(of, sp.Expr):
        return of
    try:
        quantity = quantity_named(model, of)
    except InputError:
        if not isinstance(of, str | sp.Expr):
            raise
        read = Expression(model, of)  # It has no chain, but may still be any expression.
        require_numbers(read.expression.free_symbols - read.symbols, "a simulation")
        return partial(_of_expression, read)
    require_numbers(quantity.parameters, "a simulation")
    return quantity.of_sample


def _of_expression(read: Expression, rows: Floats) -> Floats:
    columns, ranked = rows.T, np.sort(rows, axis=1).T if read.orders else rows.T
    values = {symbol: columns[i] for symbol, i in read.positions.items()}
    values |= {symbol: ranked[k - 1] for symbol, k in read.orders.items()}
    return np.broadcast_to(on_arrays(read.expression, values), len(rows))


class SampleEvaluator(Evaluator):
    """The law of a sample. Its errors are standard errors."""

    tabulates = False

    def __init__(
        self,
        model: Model,
        function: Callable[[Floats], Floats],
        samples: int,
        rng: np.random.Generator,
        horizon: sp.Expr | None,
    ) -> None:
        parts = []
        for rows in sample_batches(model, samples, rng, horizon=horizon):
            with np.errstate(all="ignore"):
                parts.append(np.asarray(function(rows), dtype=float))
            if parts[-1].shape != (len(rows),):
                raise InputError(
                    f"the function gave the shape {parts[-1].shape} for {len(rows)} rows of "
                    "lifetimes; it must give one number for each row, as x.max(axis=1) does"
                )
            if not (finite := np.isfinite(parts[-1])).all():
                row = rows[np.argmin(finite)].tolist()
                raise InputError(f"the quantity has no finite value at the lifetimes {shown(row)}")
        self._sorted, self._atom_at = np.sort(np.concatenate(parts)), 0.0
        if horizon is not None:  # There the atom is where nothing more fails.
            with np.errstate(all="ignore"):
                self._atom_at = np.asarray(function(np.sign(rows) * to_float(horizon)))[0]

    def support(self) -> tuple[float, float]:
        return float(self._sorted[0]), float(self._sorted[-1])

    def atom(self) -> float:
        return float(np.mean(np.isclose(self._sorted, self._atom_at, rtol=1e-14, atol=0)))

    def has_atom(self) -> bool:
        return True

    @cached_property
    def _excesses(self) -> Floats:
        """The mean excess over each draw. It is summed from the top, so that nothing cancels."""
        gaps = np.diff(self._sorted) * np.arange(len(self._sorted) - 1, 0, -1)
        return np.asarray(np.append(np.cumsum(gaps[::-1])[::-1], 0) / len(self._sorted))

    def values(self, quantity: FunctionName, x: Floats) -> Floats:
        if quantity == "pdf":
            raise InputError("a simulation gives no density; use cdf, or a histogram of rvs()")
        return super().values(quantity, x)

    def inside(self, quantity: FunctionName, x: Floats) -> Floats:
        n, below = len(self._sorted), np.searchsorted(self._sorted, x, side="right")
        if quantity == "stop_loss":
            return np.asarray(self._excesses[below] + (self._sorted[below] - x) * (n - below) / n)
        return np.asarray((below if quantity == "cdf" else n - below) / n)

    def errors(self, quantity: FunctionName, x: Floats) -> Floats:
        """Where no draw lies beyond x, they are those of one such draw."""
        n, values = len(self._sorted), self.values(quantity, x)
        if quantity == "stop_loss":
            points, gap = np.maximum(x, self._sorted[0]), np.diff(self._sorted[-2:]).sum()
            spreads = np.array([np.maximum(self._sorted - point, 0).std() for point in points])
            return np.asarray(np.maximum(spreads / np.sqrt(n), gap / n))
        return np.asarray(np.sqrt(np.maximum(values * (1 - values), 1 / n) / n))

    def quantiles(self, q: Floats, upper: bool) -> Floats:
        n, valid = len(self._sorted), (q >= 0) & (q <= 1)
        if (np.minimum(q, 1 - q)[(q > 0) & (q < 1)] * n < FEW_DRAWS).any():
            warn_of_error(f"fewer than {FEW_DRAWS} of the {n} draws lie beyond a quantile")
        count = n - np.floor(np.round(q * n, 6)) if upper else np.ceil(np.round(q * n, 6))
        return np.where(
            valid, self._sorted[np.where(valid, count, 0).clip(1).astype(int) - 1], np.nan
        )

    def moment(self, n: int) -> float:
        return float(np.mean(self._sorted**n))

    def deviation(self) -> float:
        unit = float(abs(self._sorted[[0, -1]]).max()) or 1.0
        return unit * float((self._sorted / unit).std())

    def expectation(self, function: Callable[[float], float], low: float, high: float) -> float:
        chosen = self._sorted[(self._sorted >= low) & (self._sorted <= high)]
        return float(np.sum(list(map(function, chosen.tolist())))) / len(self._sorted)

    def draw(self, n: int, rng: np.random.Generator) -> Floats:
        return rng.choice(self._sorted, n)
