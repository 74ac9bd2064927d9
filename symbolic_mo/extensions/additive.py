"""First passages of an additive process: §1.4.1 of *Marshall–Olkin Distributions*."""

from collections.abc import Sequence
from functools import cached_property
from math import comb

import numpy as np
import sympy as sp
from numpy.polynomial import chebyshev

from symbolic_mo.errors import AccuracyError, InputError, SizeError, shown
from symbolic_mo.expressions.algebra import slope
from symbolic_mo.expressions.compiler import compiled
from symbolic_mo.expressions.functions import T, U, function, plain
from symbolic_mo.expressions.integrals import landmarks
from symbolic_mo.expressions.inverses import solve
from symbolic_mo.expressions.parameters import Value, dimension
from symbolic_mo.expressions.powers import exponential
from symbolic_mo.expressions.substitution import substitute
from symbolic_mo.extensions.curves import reading
from symbolic_mo.extensions.hazard_checks import check_hazard
from symbolic_mo.extensions.lifetimes import Lifetimes
from symbolic_mo.extensions.time_change import Steps, Times, by_order_of_times
from symbolic_mo.models.thinning import one_fewer
from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.numerics.precision import mp, working_bits
from symbolic_mo.sampling.constructions import FailureRecord, dealt

# The shocks are examined at the times where a component has met these hazards: always for the
# first of these numbers of components, and at some of the times for the second.
CHECKED_HAZARDS, CHECKED_SIZES = np.geomspace(30, 1e-8, 24), (64, 1023)
# The chances of the sizes of a shock are interpolated in log t, to this absolute error, on panels
# that start so wide and have so many nodes. A panel is not halved once it is so narrow.
SHARE_ERROR, WIDEST, NODES, NARROWEST = 1e-9, 8.0, 16, 1e-9
MAX_SAMPLED = 500


class AdditiveFrailty(Lifetimes):
    """X_i is the time at which a process Λ with independent increments passes an exponential level.

    Parameters
    ----------
    exponent : text or Expr
        −log E exp(−uΛ_t), in ``u`` and ``t``. Sato's process has Ψ(u·t^H), where Ψ is the Laplace
        exponent of a self-decomposable law, such as a gamma law.
    d : int
        The number of components, which are exchangeable.

    Raises
    ------
    InputError
        If the exponent does not start at 0 and rise, or a grid shows a negative probability.

    Examples
    --------
    >>> sato = AdditiveFrailty("2*log(1 + u*t^(1/2))", d=60)
    >>> sato.marginal_sf(1), smo.derive(sato, order=1).sf
    ((sqrt(t) + 1)**(-2), (60*sqrt(x) + 1)**(-2))
    """

    def __init__(self, exponent: Value, d: int) -> None:
        self._psi = function(exponent, "exponent", U, T)
        self.components = tuple(range(1, dimension(d) + 1))
        self._made(exponent=self._psi, d=self.dim)
        if not self._psi.has(U) or not self._psi.has(T):
            raise InputError(f"exponent is {shown(exponent)}; it must be a function of u and t")
        for n in {1, self.dim}:
            check_hazard(self._first(n, T), f"the exponent at u = {n}")
        self._require_failure()
        if not self.parameters:
            times = solve(self._first(1, T), CHECKED_HAZARDS)
            for k, t in enumerate(times[(times > 0) & (times < np.inf)]):
                size = min(self.dim, CHECKED_SIZES[1])
                self._shock_rates(t, size if k % (1 + size // 80) == 0 else CHECKED_SIZES[0])

    def _first(self, n: int, time: sp.Expr) -> sp.Expr:
        """The cumulative hazard of the first failure among n."""
        return substitute(self._psi, {U: sp.Integer(n), T: time}) if n else sp.S.Zero

    def _among(self, times: Times) -> sp.Expr:
        def along(steps: Steps) -> sp.Expr:
            counts = [len(alive) for _, alive in steps]
            drops = zip(steps, counts, [*counts[1:], 0], strict=True)
            return exponential(
                sp.Add(*(self._first(m, t) - self._first(n, t) for (t, _), n, m in drops))
            )

        return by_order_of_times(times, along)

    def _sf_of_rows(self, x: Floats) -> Floats:
        rises = compiled(substitute(self._psi, {U: U + 1}) - self._psi, U, T)
        x, later = np.sort(x, axis=1)[:, ::-1], np.arange(1, self.dim) + np.zeros((len(x), 1))
        exponents, used = np.zeros(later.shape), x[:, 1:] > 0
        exponents[used] = rises(later[used], x[:, 1:][used], floor=1e-15)
        first = reading(self._first(1, T), x[:, 0])
        return np.where(first < np.inf, np.exp(-first - exponents.sum(axis=1)), 0)

    def _aged(self, age: sp.Expr) -> Lifetimes:
        later, spent = (substitute(self._psi, {T: time}) for time in (T + age, age))
        return AdditiveFrailty(later - spent, self.dim)

    def _kinds(self) -> Sequence[int]:
        return [0] * self.dim

    def _shock_rates(self, t: float, d: int) -> Floats:
        """The rates at t of the shocks that hit 1 … d of d components, over the rate of one."""
        rate = compiled(slope(self._psi, T), U, T).rounded
        with working_bits(bits := 2 * d + 128 + int(abs(np.log2(t)))):
            psi = [mp.zero, *(rate(n, t) for n in range(1, d + 1))]
            if not any(psi):
                return np.zeros(d)
            if any(value.imag or not mp.isfinite(value) for value in psi):
                raise InputError(f"the exponent has no finite real slope at t = {t:.3g}")
            unit = abs(psi[1]) or max(map(abs, psi))
            row = np.array([int(mp.ldexp(value / unit, bits)) for value in psi], dtype=object)
        rates = []
        for size in range(1, d + 1):
            row = row[:-1] - row[1:]
            rates.append(-comb(d, size) * row[-1] / (1 << bits))
        if min(rates) < -SHARE_ERROR / 1000:
            raise InputError(
                f"exponent is {shown(plain(self._psi))}; it gives a negative probability: at "
                f"t = {t:.3g}, a shock on {np.argmin(rates) + 1} of {d} components has a negative "
                "rate. Its derivative by t must be a Laplace exponent in u"
            )
        return np.array(rates)

    @cached_property
    def _panels(self) -> dict[tuple[float, float], Floats]:
        return {}

    def _tabulated(self, u: Floats, low: float, high: float, thinning: Floats) -> Floats:
        """`_shock_rates` times a matrix at t = exp(u), from panels that are made as needed."""
        nodes, middle, half = chebyshev.chebpts1(NODES), (low + high) / 2, (high - low) / 2
        if (low, high) not in self._panels:
            rates = [self._shock_rates(np.exp(middle + half * v), self.dim) for v in nodes]
            self._panels[low, high] = chebyshev.chebfit(nodes, rates, NODES - 1).astype(float)
        series, result = self._panels[low, high], np.empty((u.size, thinning.shape[1]))
        if abs(series[-2:]).sum() < SHARE_ERROR * series[0].sum() or half < NARROWEST:
            return np.asarray(
                chebyshev.chebvander((u - middle) / half, NODES - 1) @ (series @ thinning)
            )
        for part, ends in ((u < middle, (low, middle)), (u >= middle, (middle, high))):
            if part.any():
                result[part] = self._tabulated(u[part], *ends, thinning)
        return result

    def _draw(self, n: int, rng: np.random.Generator) -> Floats:
        """Follow the number alive. The times of the failures are exact."""
        if (d := self.dim) > MAX_SAMPLED:
            raise SizeError(f"an additive frailty is sampled for up to {MAX_SAMPLED} components")
        record, alive, time = FailureRecord(np.array([d]), n), np.full(n, d), np.zeros(n)
        edges = np.union1d(np.r_[-708:709:WIDEST], landmarks(self._first(d, T)))
        thinning = np.eye(d + 1)[1:]  # From the size of a shock to the living that it hits.
        for m in range(d, 0, -1):
            if (rows := np.flatnonzero(alive == m)).size:
                hazard = self._first(m, T)
                levels = reading(hazard, time[rows]) + rng.standard_exponential(rows.size)
                time[rows] = solve(hazard, levels)
                record.mark(rows, 0, alive[rows], time[rows])
                panels = np.searchsorted(edges, u := np.log(time[rows]))
                if not ((panels > 0) & (panels < edges.size)).all():
                    raise AccuracyError(
                        "the lifetimes spread so widely that a draw leaves floating point"
                    )
                for k in np.unique(panels):
                    rates = self._tabulated(u[panels == k], edges[k - 1], edges[k], thinning[:, 1:])
                    sums = np.maximum(rates, 0).cumsum(axis=1)
                    spared = (sums < rng.random((len(sums), 1)) * sums[:, -1:]).sum(axis=1)
                    alive[rows[panels == k]] -= 1 + spared
            thinning = one_fewer(thinning)
        return dealt((tuple(range(d)),), record.lifetimes(), rng)
