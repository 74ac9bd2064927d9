"""The law of Σ w_i min(X_i, T): a density that jumps at multiples of T, and an atom at the end."""

from functools import cached_property
from math import prod

import numpy as np
import sympy as sp

from symbolic_mo.derivation.horizon import HorizonFormula, derive_within, mean_within
from symbolic_mo.derivation.horizon_intervals import HorizonIntervals
from symbolic_mo.errors import InputError, SizeError, shown
from symbolic_mo.expressions.numbers import sign, to_float
from symbolic_mo.laws.evaluator import Evaluator
from symbolic_mo.laws.markov.absorption import UNDERFLOW
from symbolic_mo.laws.markov.occupation import Occupation
from symbolic_mo.laws.markov.rate_matrix import (
    MAX_CHAIN_STATES,
    check_range,
    size_fault,
    whole_matrix,
)
from symbolic_mo.laws.routes import chain_evaluator
from symbolic_mo.models.chain import Chain
from symbolic_mo.models.rate_tables import count_transitions
from symbolic_mo.models.thinning import MAX_TRANSITIONS
from symbolic_mo.numerics.arrays import TINY, Floats, Indices
from symbolic_mo.numerics.quadrature import integrate
from symbolic_mo.numerics.quantities import Quantity
from symbolic_mo.progress import track
from symbolic_mo.sampling.driver import sample_blocks


class Within(Evaluator):
    """It integrates the density of an `Occupation`, or for a stiff chain takes the formula."""

    tabulates = False

    def __init__(self, chain: Chain, horizon: sp.Expr) -> None:
        self.summed, self.horizon = chain, horizon
        self.rounding *= 1 + len(chain.weights) / 16  # Each term of a user's sum is rounded.
        self._time, self._top = to_float(horizon), to_float(chain.speed(chain.sizes) * horizon)
        if not TINY < min(self._time, self._top) <= max(self._time, self._top) < 1 / TINY:
            raise InputError(f"horizon is {shown(horizon)}; choose another unit of time")

    def support(self) -> tuple[float, float]:
        return 0.0, self._top

    @cached_property
    def _series(self) -> Occupation | None:
        chain = self.summed
        large = prod(n + 1 for n in chain.sizes) > MAX_CHAIN_STATES + 1
        if large or size_fault(chain) or count_transitions(chain.sizes) > MAX_TRANSITIONS:
            return None
        matrix = whole_matrix(chain)
        check_range(matrix.mu)
        occupation = Occupation(matrix, self._time, self._top)
        return occupation if occupation.is_affordable() else None

    @cached_property
    def _formula(self) -> HorizonFormula:
        try:
            return derive_within(self.summed, self.horizon)
        except InputError:
            raise SizeError(
                "with a horizon the chain is too large, or its rates too far apart; an "
                "exchangeable model reaches about d = 300. Use rvs(), or sample() with a horizon"
            ) from None

    @cached_property
    def _unlimited(self) -> Evaluator | None:
        """The law without a horizon, if no double can tell it from this one."""
        chain = self.summed
        late = min(map(to_float, chain.group_rates)) * self._time > 2 * (UNDERFLOW + chain.depth)
        return chain_evaluator(chain) if late else None

    @cached_property
    def _intervals(self) -> HorizonIntervals:
        return HorizonIntervals(self.summed, self._formula.horizon)

    def _exact(self, quantity: str, x: Floats) -> Floats:
        def value(at: float) -> float:
            if at == 0 or sign(self._formula.atom.point - sp.Rational(at)) != 1:
                return float(self._intervals.evaluate(quantity, sp.Rational(at), 17))
            return self._intervals.double(quantity, sp.Rational(at))

        return np.array(list(map(value, track(x.tolist(), "Evaluating", x.size))))

    @cached_property
    def _log_atom(self) -> float:
        chain = self.summed
        if not chain.hits:
            return -to_float(chain.psi(chain.sizes) * self.horizon)
        with np.errstate(all="ignore"):
            return self._require_series().log_atom()

    def _require_series(self) -> Occupation:
        if self._series is None:
            raise SizeError("with a horizon the chain is too large, or too stiff; use rvs()")
        return self._series

    def atoms(self) -> Floats:
        return np.array([self._top])

    def atom(self) -> float:
        return float(np.exp(self._log_atom))

    def _integrals(
        self, low: Floats, high: Floats, power: int = 0, centre: Floats | float = 0.0
    ) -> Floats:
        """log ∫ |y − centre|^power·density, over intervals that each lie between two knots.

        No centre lies inside its interval.
        """
        series, width = self._require_series(), high - low
        ahead = centre >= high
        gap = np.where(ahead, centre - high, low - centre)

        def integrand(shares: Floats, rows: Indices) -> Floats:
            logs = series.log_density(low[rows], high[rows], shares)
            away = gap[rows, None] + width[rows, None] * np.where(
                ahead[rows, None], 1 - shares, shares
            )
            return logs + power * np.log(away) if power else logs

        return np.asarray(integrate(integrand, np.tile([0.0, 1.0], (low.size, 1))) + np.log(width))

    @cached_property
    def _knots(self) -> Floats:
        return self._require_series().knots()

    @cached_property
    def _at_knots(self) -> dict[str, Floats]:
        """The logarithms of cdf, sf and stop-loss just below each knot."""
        low, high, add = self._knots[:-1], self._knots[1:], np.logaddexp.accumulate
        masses = self._integrals(low, high)
        sf = add(np.append(masses, self._log_atom)[::-1])[::-1]
        excess = np.logaddexp(self._integrals(low, high, 1, low), np.log(high - low) + sf[1:])
        stop_loss = add(np.append(excess, -np.inf)[::-1])[::-1]
        return {"cdf": add(np.append(-np.inf, masses)), "sf": sf, "stop_loss": stop_loss}

    def _logs(self, quantity: Quantity, x: Floats) -> Floats:
        series = self._require_series()
        if quantity == "pdf":
            return series.log_density(x, x, np.zeros((x.size, 1)))[:, 0]
        above, known = np.searchsorted(self._knots, x, side="right"), self._at_knots
        if quantity == "cdf":
            return np.logaddexp(known["cdf"][above - 1], self._integrals(self._knots[above - 1], x))
        high = self._knots[above]
        if quantity == "sf":
            return np.logaddexp(known["sf"][above], self._integrals(x, high))
        beyond = np.logaddexp(known["stop_loss"][above], np.log(high - x) + known["sf"][above])
        return np.logaddexp(beyond, self._integrals(x, high, 1, x))

    def inside(self, quantity: Quantity, x: Floats) -> Floats:
        if self._unlimited is not None:
            return self._unlimited.values(quantity, x)
        if self._series is None:
            return self._exact(quantity, x)
        values = np.exp(self._logs(quantity, x))
        return np.where(
            (x == 0) & (quantity == "sf"),
            1,
            values.clip(max=1) if quantity in ("sf", "cdf") else values,
        )

    def log_tiny(self, quantity: Quantity, x: Floats) -> Floats:
        if self._unlimited is not None and x.max() < self._time * self._least_weight:
            return self._unlimited.logs(quantity, x)
        # The series gives the logarithm as long as it gives that of the density.
        by_series = self._unlimited is None and self._series is not None
        if by_series and (np.isfinite(self._logs("pdf", x)) | (x == 0)).all():
            return self._logs(quantity, x)
        return self._exact(f"log{quantity}", x)

    @property
    def _least_weight(self) -> float:
        return min(map(to_float, self.summed.group_weights))

    def _central(self, n: int, centre: float) -> float:
        """E|S − centre|^n."""
        knots = np.union1d(self._knots, [centre])
        with np.errstate(all="ignore"):
            parts = self._integrals(knots[:-1], knots[1:], n, centre)
            at_the_top = self._log_atom + n * np.log(abs(self._top - centre))
            return float(np.exp(np.logaddexp.reduce([*parts, at_the_top])))

    def moment(self, n: int) -> float:
        if n == 1 and not self.summed.hits:
            return to_float(mean_within(self.summed, self.horizon))
        if self._unlimited is not None:
            return self._unlimited.moment(n)
        return self._central(n, 0) if self._series else to_float(self._formula.moment(n))

    def variance(self) -> float:
        if self._unlimited is not None:
            return self._unlimited.variance()
        if self._series is None:
            return to_float(self._formula.var())
        if self.atom() > 0.5:  # Then the mean is better known by its distance from the atom.
            return self._central(2, self._top) - self._central(1, self._top) ** 2
        return self._central(2, self.moment(1))

    def typical(self) -> float:
        return min(self.moment(1), self._top / 2)

    def draw(self, n: int, rng: np.random.Generator) -> Floats:
        weights = np.array(list(map(to_float, self.summed.weights)))
        sums = [np.zeros(0)]
        for rows in sample_blocks(self.summed.owner, n, rng, horizon=self.horizon):
            whole = (rows[:, weights > 0] == self._time).all(axis=1)
            sums.append(np.where(whole, self._top, np.minimum(rows @ weights, self._top)))
        return np.concatenate(sums)
