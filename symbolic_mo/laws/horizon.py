"""A quantity up to a horizon T: a density that jumps at multiples of T, and an atom at the end."""

from fractions import Fraction
from functools import cached_property
from math import fsum, prod, sqrt

import numpy as np
import sympy as sp
from scipy.special import gammainc

from symbolic_mo.errors import InputError, SizeError, shown
from symbolic_mo.expressions.numbers import approximate, by_value, to_float
from symbolic_mo.laws.evaluator import Evaluator
from symbolic_mo.laws.markov.absorption import UNDERFLOW
from symbolic_mo.laws.markov.occupation import (
    MAX_COEFFICIENTS,
    MAX_OCCUPATION_TERMS,
    Occupation,
    Spans,
)
from symbolic_mo.laws.markov.rate_matrix import (
    MAX_CHAIN_STATES,
    check_range,
    size_fault,
    whole_matrix,
)
from symbolic_mo.laws.markov.stiff_occupation import StiffOccupation
from symbolic_mo.laws.routes import chain_evaluator
from symbolic_mo.models.chain import Chain
from symbolic_mo.models.process import Process
from symbolic_mo.models.quantities import WeightedSum
from symbolic_mo.models.questions import SIMULATE
from symbolic_mo.models.rate_tables import MAX_TRANSITIONS, count_transitions
from symbolic_mo.models.shock_process import ShockProcess
from symbolic_mo.models.shortcuts.sums import FatalSum
from symbolic_mo.numerics.arrays import TINY, Floats, Indices
from symbolic_mo.numerics.function_names import FunctionName
from symbolic_mo.numerics.precision import BELOW_DOUBLES, Precise
from symbolic_mo.progress import track
from symbolic_mo.sampling.driver import sample_batches

# An irrational weight or horizon gets so many digits, which outlast any ratio of two weights.
DIGITS = 330


class HorizonEvaluator(Evaluator):
    """It integrates the density of an `Occupation`, or for a stiff chain a `StiffOccupation`."""

    tabulates = False
    # What a refusal offers.
    _instead = SIMULATE

    def __init__(self, chain: Chain, horizon: sp.Expr) -> None:
        if not chain.quantity.always_grows:  # Its shortcut has a generator only in real time.
            chain = Chain(chain.model, chain.quantity, chain.process)
        self.chain, self.horizon = chain, horizon
        total, step = chain.speed(chain.process.alive(chain.process.start)), self._first_fall()
        self._time, self._top = to_float(horizon), to_float(total * horizon)
        if not TINY < min(self._time, self._top) <= max(self._time, self._top) < 1 / TINY:
            raise InputError(f"horizon is {shown(horizon)}; choose another unit of time")
        # Each term of a user's sum is rounded, but the last jump stays apart from the atom.
        self.rounding *= 1 + len(chain.weights) / 16
        self.rounding = min(self.rounding, to_float(step / total) / 4)
        last = to_float((total - step) * horizon)
        self._top = max(self._top, float(np.nextafter(last, np.inf)))

    def _first_fall(self) -> sp.Expr:
        """The least by which the speed can fall from its first value."""
        *_, second, first = 0, *_falling_speeds(self.chain)
        return first - second

    def _fault(self) -> str:
        """Why the chain is too large, if it is."""
        chain = self.chain
        if sum(chain.sizes) * chain.depth**2 > MAX_COEFFICIENTS and _one_by_one(chain.process):
            return f"{sum(chain.sizes)} components that fail one by one are too many"
        return size_fault(chain)

    def _speeds(self, counts: Indices) -> list[Fraction]:
        return [_fraction(self.chain.speed(tuple(alive))) for alive in counts.tolist()]

    def support(self) -> tuple[float, float]:
        return 0.0, self._top

    @cached_property
    def _series(self) -> Occupation:
        if fault := self._fault():
            raise SizeError(f"with a horizon {fault}. {self._instead}")
        matrix = whole_matrix(self.chain)
        check_range(matrix.mu)
        assert matrix.counts is not None
        return Occupation(matrix, self._speeds(matrix.counts), _fraction(self.horizon))

    @cached_property
    def _stiff(self) -> StiffOccupation:
        series = self._series
        if (stiff := StiffOccupation(series)).is_affordable():
            return stiff
        fault = f"and {len(series.widths)} jumps of the density, which is too many"
        if series.is_affordable():
            fault = "which is too many for the logarithm of so small a value"
        elif series.waits > MAX_OCCUPATION_TERMS / 10:
            fault = (
                "which is too many for rates so far apart: times the horizon they differ by "
                f"{series.waits:.3g}"
            )
        states = len(series.rates) - 1
        raise SizeError(f"with a horizon the chain has {states} states, {fault}. {self._instead}")

    @cached_property
    def _log_atom(self) -> float:
        with np.errstate(all="ignore"):
            return self._series.log_atom()

    def atoms(self) -> Floats:
        return np.array([self._top])

    def atom(self) -> float:
        return float(np.exp(self._log_atom))

    def _stiff_logs(self, quantity: FunctionName, x: Floats, floor: Precise) -> Floats:
        stiff, edges = self._stiff, self._series.edges

        def at(point: Fraction) -> float:
            if quantity == "pdf":
                return stiff.log_density(point, floor if point else BELOW_DOUBLES)
            if quantity == "cdf":
                return stiff.log_integral(edges[0], point, 0, point, floor)
            return self._beyond(point, int(quantity == "stop_loss"), floor)

        spans = self._series.spans(x)
        on_edge = zip(spans.after == 0, spans.sector, x.tolist(), strict=True)
        points = (edges[sector] if on else Fraction(value) for on, sector, value in on_edge)
        return np.array(list(map(at, track(points, "Evaluating", x.size))))

    def _beyond(self, point: Fraction, power: int, floor: Precise = 0) -> float:
        """log E[(S − point)^power; S > point], of a stiff chain."""
        top = self._series.edges[-1]
        density = self._stiff.log_integral(point, top, power, point, floor)
        return float(np.logaddexp(density, self._of_atom(point, power)))

    def _of_atom(self, point: Fraction, power: int) -> float:
        away = float(self._series.edges[-1] - point)
        return self._log_atom + (power * np.log(away) if power else 0)

    @cached_property
    def _panels(self) -> tuple[Spans, dict[str, Floats]]:
        """The panels, and the logarithms of cdf, sf and stop-loss just below their ends."""
        series, add = self._series, np.logaddexp.accumulate
        masses = series.log_integrals(panels := series.panels())
        sf = add(np.append(masses, self._log_atom)[::-1])[::-1]
        excess = np.logaddexp(series.log_integrals(panels, 1), np.log(panels.width) + sf[1:])
        stop_loss = add(np.append(excess, -np.inf)[::-1])[::-1]
        return panels, {"cdf": add(np.append(-np.inf, masses)), "sf": sf, "stop_loss": stop_loss}

    def _logs(self, quantity: FunctionName, x: Floats) -> Floats:
        series = self._series
        points = series.spans(x)
        if quantity == "pdf":
            return series.log_density(points, np.zeros((x.size, 1)))[:, 0]
        panels, known = self._panels
        index, below, above = panels.cut(points)
        if quantity == "cdf":
            return np.logaddexp(known["cdf"][index], series.log_integrals(below))
        sf = known["sf"][index + 1]
        if quantity == "sf":
            return np.logaddexp(sf, series.log_integrals(above))
        beyond = np.logaddexp(known["stop_loss"][index + 1], np.log(above.width) + sf)
        return np.logaddexp(beyond, series.log_integrals(above, 1))

    def inside(self, quantity: FunctionName, x: Floats) -> Floats:
        if self._series.is_affordable():
            values = np.exp(self._logs(quantity, x))
        else:
            values = np.exp(self._stiff_logs(quantity, x, BELOW_DOUBLES))
        values[(x == 0) & (quantity == "sf")] = 1
        return values.clip(max=1) if quantity in ("sf", "cdf") else values

    def log_tiny(self, quantity: FunctionName, x: Floats) -> Floats:
        # The series gives the logarithm as long as it gives that of the density.
        if self._series.is_affordable() and (np.isfinite(self._logs("pdf", x)) | (x == 0)).all():
            return self._logs(quantity, x)
        return self._stiff_logs(quantity, x, 0)

    def solve(self, tails: Floats, upper: bool) -> Floats:
        x = super().solve(tails, upper)
        self._polish("sf" if upper else "cdf", tails, x)
        return x

    def _sides(self, n: int, centre: Fraction) -> Floats:
        """log E|S − centre|^n, over the outcomes below the centre and over those above."""
        if self._series.is_affordable():
            below, above = self._series.log_moments(n, centre)
            return np.array([below, np.logaddexp(above, self._of_atom(centre, n))])
        below = self._stiff.log_integral(Fraction(0), centre, n, centre, 0)
        return np.array([below, self._beyond(centre, n)])

    @cached_property
    def _mean(self) -> float:
        return float(np.exp(self._sides(1, Fraction(0))[1]))

    @np.errstate(all="ignore")
    def moment(self, n: int) -> float:
        return self._mean if n == 1 else float(np.exp(self._sides(n, Fraction(0))[1]))

    @np.errstate(all="ignore")
    def deviation(self) -> float:
        top, centre = self._series.edges[-1], Fraction(self._mean)
        while True:  # The law may be narrower than the rounding of its mean.
            centre = min(centre, top)
            below, above = np.exp(self._sides(1, centre))
            shift, root = above - below, np.exp(np.logaddexp(*self._sides(2, centre)) / 2)
            if not abs(shift) > root / sqrt(2):
                return sqrt(root - shift) * sqrt(root + shift)
            centre += Fraction(shift)

    @cached_property
    def typical(self) -> float:
        return min(self.moment(1), self._top / 2)

    def draw(self, n: int, rng: np.random.Generator) -> Floats:
        sums = [np.zeros(0)]
        for rows in sample_batches(self.chain.model, n, rng, horizon=self.horizon):
            values = self.chain.quantity.of_sample(rows)
            sums.append(np.where(values < self._top * (1 - self.rounding), values, self._top))
        return np.concatenate(sums)


class HorizonSum(HorizonEvaluator):
    """A weighted sum. Its support and its mean need no chain, and so serve models of any size."""

    _instead = "Use rvs(), or sample() with a horizon; the mean still works"

    def _first_fall(self) -> sp.Expr:
        return min((w for w in self.chain.group_weights if w != 0), key=to_float)

    def _fault(self) -> str:
        """Independent parts share the horizon, so their states multiply."""
        sizes = self.chain.sizes
        if (states := prod(n + 1 for n in sizes) - 1) > MAX_CHAIN_STATES:
            return f"the chain has {shown(states)} states, and the limit is {MAX_CHAIN_STATES}"
        if (moves := count_transitions(sizes)) > MAX_TRANSITIONS:
            return f"the chain has {shown(moves)} transitions, and the limit is {MAX_TRANSITIONS}"
        return super()._fault()

    def _speeds(self, counts: Indices) -> list[Fraction]:
        return list(counts.astype(object) @ list(map(_fraction, self.chain.group_weights)))

    @cached_property
    def _log_atom(self) -> float:
        if not isinstance(chain := self.chain, FatalSum):
            return super()._log_atom
        return -to_float(chain.stage(chain.sizes).psi * self.horizon)

    @cached_property
    def _mean(self) -> float:
        """Each component lives through the waits for its hits, as far as the horizon lets it."""
        chain, parts = self.chain, []
        if (margins := chain.process.margins()) is None:
            return super()._mean
        for n, weight, (rate, hits) in zip(chain.sizes, chain.group_weights, margins, strict=True):
            exposure = max(to_float(rate * self.horizon), TINY)
            waits = gammainc(np.arange(2, hits + 1), exposure).sum() - np.expm1(-exposure)
            short = waits / exposure * to_float(weight * self.horizon)
            parts.append(n * (short if exposure < 1 else waits * to_float(weight / rate)))
        return fsum(parts)


class FarHorizonSum(HorizonSum):
    """A horizon so late that only logarithms tell the law from that without one."""

    @cached_property
    def _unlimited(self) -> Evaluator:
        return chain_evaluator(self.chain)

    def inside(self, quantity: FunctionName, x: Floats) -> Floats:
        return self._unlimited.values(quantity, x)

    def log_tiny(self, quantity: FunctionName, x: Floats) -> Floats:
        if x.max() < to_float(self._first_fall() * self.horizon):  # There the density first jumps.
            return self._unlimited.logs(quantity, x)
        return self._stiff_logs(quantity, x, 0)

    def moment(self, n: int) -> float:
        return self._mean if n == 1 else self._unlimited.moment(n)

    def deviation(self) -> float:
        return self._unlimited.deviation()


def horizon_evaluator(chain: Chain, horizon: sp.Expr) -> HorizonEvaluator:
    """What computes the law of a chain's quantity up to a horizon."""
    if not isinstance(chain.quantity, WeightedSum):
        return HorizonEvaluator(chain, horizon)
    slowest = min((to_float(rate) for rate, _ in chain.process.margins() or ()), default=0)
    is_far = slowest * to_float(horizon) > 2 * (UNDERFLOW + chain.depth)
    return (FarHorizonSum if is_far else HorizonSum)(chain, horizon)


def _falling_speeds(chain: Chain) -> list[sp.Expr]:
    """The different speeds, the least first. A horizon is refused if the speed can rise."""
    if chain.quantity.is_time:
        return [sp.S.One]
    if fault := size_fault(chain):
        raise SizeError(f"with a horizon {fault}; {SIMULATE}")
    graph = chain.graph()
    levels = sorted({sp.S.Zero, *(stage.speed for stage in graph.stages)}, key=by_value)
    rank = {speed: k for k, speed in enumerate(levels)}
    ranks = [*(rank[stage.speed] for stage in graph.stages), rank[sp.S.Zero]]
    if any(ranks[edge.target] > ranks[edge.source] for edge in graph.edges):
        raise InputError(
            f"with a horizon, the law is exact only if the quantity's speed never rises, and that "
            f"of {shown(chain.quantity)} can; {SIMULATE}"
        )
    return levels[1:]


def _one_by_one(process: Process) -> bool:
    """Whether every component is known to have a shock of its own."""
    if not isinstance(process, ShockProcess):
        return False
    units = map(process.table.unit, range(len(process.sizes)))
    return all(process.block_rate(process.sizes, unit) != 0 for unit in units)


def _fraction(value: sp.Expr) -> Fraction:
    exact = value if value.is_Rational else sp.Rational(approximate(value, DIGITS))
    return Fraction(exact.p, exact.q)
