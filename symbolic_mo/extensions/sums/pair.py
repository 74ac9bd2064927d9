"""The law of aX_1 + bX_2, from the joint survival function G. With m = s/(a + b),

    P(aX_1 + bX_2 > s) = G(m, m) + ∫_0^m −∂_1G(x, (s − ax)/b) dx + ∫_0^m −∂_2G((s − by)/a, y) dy,

by whether both outlive m, or which of them does not. No term is negative, and the density and the
distribution function split in the same way. The integrands are evaluated in doubles over the range
of s in which high precision confirms them, and in high precision outside it.
"""

from collections.abc import Callable, Sequence
from functools import cached_property, partial

import numpy as np
import sympy as sp

from symbolic_mo.errors import AccuracyError
from symbolic_mo.expressions.integrals import landmarks
from symbolic_mo.extensions.closed_form_law import SurvivalLaw
from symbolic_mo.extensions.densities import Densities
from symbolic_mo.laws.quadrature_law import QuadratureLaw
from symbolic_mo.numerics.arrays import LEAST_DOUBLE, TINY, Flags, Floats, Indices, entrywise
from symbolic_mo.numerics.function_names import FunctionName
from symbolic_mo.numerics.precision import (
    Precise,
    mp,
    settled,
)
from symbolic_mo.numerics.quadrature import outward, tails
from symbolic_mo.numerics.roots import bisect

# Distances in log s from the typical size, at which doubles are compared with high precision.
CHECKPOINTS = (0, 1, 2, 3, 4, 6, 8, 12, 16, 32, 64, 128, 230)
# Two routes to a probability must agree to this.
CONFIRMED = 1e-11
# Doubles serve where a logarithm agrees with the precise one to this, absolutely plus relatively.
AGREEMENT = (1e-13, 3e-15)
# The end of that range is found to so many bits, and a point this near to it counts as inside.
REACH_BITS, ON_EDGE = 5, 1e-9
# A cdf below this is integrated from the density, which must be known so far down in log s.
SMALL_CDF, CDF_DEPTH = 0.01, 100
# Below this logarithm of the survival function, every quantity is 0 in doubles.
SURELY_ZERO = -1500


class PairSum(QuadratureLaw):
    """The law of aX_1 + bX_2, by quadrature."""

    def __init__(
        self,
        sf: sp.Expr,
        margins: Sequence[sp.Expr],
        weights: tuple[float, float],
        draw: Callable[[int, np.random.Generator], Floats],
    ) -> None:
        self._forms, self._weights, self._sampler = Densities(sf), weights, draw
        self._margins = [SurvivalLaw(margin) for margin in margins]
        self._checked: dict[tuple[FunctionName, float], bool] = {}

    def draw(self, n: int, rng: np.random.Generator) -> Floats:
        return self._sampler(n, rng)

    @cached_property
    def typical(self) -> float:
        return sum(w * m.typical for w, m in zip(self._weights, self._margins, strict=True))

    def moment(self, n: int) -> float:
        own = [margin.moment(n) for margin in self._margins]
        if n == 1 or np.inf in own:
            return float(np.dot(self._weights, own))
        return super().moment(n)

    def _head(self, quantity: FunctionName, m: Floats, fast: bool) -> Floats:
        """The logarithm of the term without an integral."""
        form = self._forms.tie if quantity == "pdf" else self._forms.sf[0]

        def value(point: Precise) -> Precise:
            both = form.precise(point, point)
            if quantity != "cdf":
                return both
            return 1 - sum(margin.form("sf", point) for margin in self._margins) + both

        logs = form.logs(m, m) if fast else entrywise(lambda v: _log(value, v), m)
        return logs - np.log(sum(self._weights)) if quantity == "pdf" else logs

    def _line(
        self, quantity: FunctionName, i: int, m: Floats, v: Floats | float, fast: bool
    ) -> Floats:
        """The logarithm of the integrand in v, where component i fails first, at m·exp(v)."""
        form = (self._forms.pdf if quantity == "pdf" else self._forms.first)[i]
        steep, order = self._weights[i] / self._weights[1 - i], -1 if i else 1
        if form.rest == 0:
            return np.full(np.broadcast(m, v).shape, -np.inf)

        def value(middle: Precise, step: Precise) -> Precise:
            early = middle * mp.exp(step)
            found = form.precise(*(early, middle + steep * (middle - early))[::order])
            return form.precise(*(early, middle)[::order]) - found if quantity == "cdf" else found

        if fast:
            first, second = (m * np.exp(v), m - steep * m * np.expm1(v))[::order]
            logs = form.logs(first, second)
        else:
            logs = np.vectorize(partial(_log, value), otypes=[float])(m, v)
        scale = np.log(self._weights[1 - i]) if quantity == "pdf" else 0
        result: Floats = logs + np.log(m) + v - scale
        return result

    def _ordinary(self, i: int, m: Floats) -> Floats:
        """How far below m a lifetime is ordinary. That may be the likeliest way to a large sum."""
        return np.maximum(np.log(m / self._margins[i].typical), 0) + 1

    def _marks(self, i: int, m: Floats) -> Floats:
        """The v at which the earlier or the later lifetime passes a landmark of its law."""
        own, other = (np.exp(landmarks(self._margins[k].hazard)) for k in (i, 1 - i))
        steep = self._weights[i] / self._weights[1 - i]
        shares = np.hstack([own / m[:, None], 1 - (other / m[:, None] - 1) / steep])
        return np.log(np.where((shares > 0) & (shares < 1), shares, 1))

    def _integrated(self, quantity: FunctionName, s: Floats, fast: bool) -> Floats:
        m = np.maximum(s / sum(self._weights), LEAST_DOUBLE)
        logs = self._head(quantity, m, fast)
        for i in (0, 1):

            def line(v: Floats, rows: Indices, i: int = i) -> Floats:
                return self._line(quantity, i, m[rows][:, None], v, fast)

            depth = self._ordinary(i, m)
            stop = -700 - np.log(m) if fast else -2048 - depth
            logs = np.logaddexp(logs, outward(line, 0 * m, stop, depth, logs, self._marks(i, m)))
        return logs if quantity == "pdf" else np.minimum(logs, 0)

    def _outline(self, quantity: FunctionName, s: Floats, fast: bool) -> Floats:
        """The logarithm of a rough value, from a few points of each integrand."""
        m = s / sum(self._weights)
        parts = [self._head(quantity, m, fast)]
        for i in (0, 1):
            parts += (self._line(quantity, i, m, v, fast) for v in (-0.1, -self._ordinary(i, m)))
        logs: Floats = np.logaddexp.reduce(parts)
        return logs

    def _agrees(self, quantity: FunctionName, u: float) -> bool:
        if (quantity, u) not in self._checked:
            with np.errstate(all="ignore"):
                rough, right = (self._outline(quantity, np.exp([u]), f)[0] for f in (True, False))
                near = abs(rough - right) < AGREEMENT[0] + AGREEMENT[1] * abs(rough)
            self._checked[quantity, u] = bool(rough == right or near)
        return self._checked[quantity, u]

    def _reach(self, quantity: FunctionName, way: int, wanted: float) -> float:
        """The log s, above or below the typical size, up to which doubles serve.

        The search ends once it has passed ``wanted``.
        """
        centre = float(np.log(self.typical))

        def agrees(distance: float) -> bool:
            return self._agrees(quantity, centre + way * distance)

        good = -1.0
        for distance in CHECKPOINTS:
            if not agrees(distance):
                if distance:  # The bisection needs positive ends, so it counts from −1.
                    good = (
                        bisect(lambda d: agrees(d - 1), good + 1, distance + 1.0, REACH_BITS)[0] - 1
                    )
                break
            good = distance
            if good >= way * (wanted - centre):
                break
        return centre + way * good

    @cached_property
    def _far(self) -> float:  # type: ignore[override]
        return self._reach("sf", 1, np.inf)

    def _log_values(self, quantity: FunctionName, s: Floats) -> Floats:
        """log sf, pdf or cdf at s > 0."""
        logs, u = np.empty(s.shape), np.log(s)
        if not s.size:
            return logs
        # In doubles, a small cdf is the integral of the density.
        checked: FunctionName = "sf" if quantity == "sf" else "pdf"
        low = self._reach(checked, -1, -np.inf if quantity == "cdf" else u.min())
        high = self._reach(checked, 1, u.max())
        fast = (u >= low + CDF_DEPTH * (quantity == "cdf") - ON_EDGE) & (u <= high + ON_EDGE)
        logs[~fast] = self._integrated(quantity, s[~fast], fast=False)
        if quantity != "cdf":
            logs[fast] = self._integrated(quantity, s[fast], fast=True)
        elif fast.any():
            try:
                logs[fast] = tails(lambda v: v + self._at_logs("pdf", v), u[fast], low)
            except AccuracyError:  # The density is so steep at 0 that doubles miss some mass.
                logs[fast] = self._integrated(quantity, s[fast], fast=False)
        return logs

    def _at_logs(self, quantity: FunctionName, u: Floats) -> Floats:
        return self._log_values(quantity, np.exp(u).ravel()).reshape(u.shape)

    def log_sf(self, u: Floats) -> Floats:
        return self._at_logs("sf", u)

    def _vanishes(self, x: Floats, bound: float) -> Flags:
        """Where the margins alone show that log sf is below a bound."""
        gone, far = np.zeros(x.shape, dtype=bool), x > 10 * self.typical
        u = np.log(x[far] / sum(self._weights))
        gone[far] = np.maximum(*(margin.log_sf(u) for margin in self._margins)) < bound
        return gone

    def _log_stop_loss(self, x: Floats) -> Floats:
        logs, live = np.full(x.shape, -np.inf), ~self._vanishes(x, SURELY_ZERO)
        if (np.log(x[live]) >= self._far).any():
            raise AccuracyError(f"x = {x.max():g} is too far in the tail for the stop-loss")
        logs[live] = super()._log_stop_loss(x[live])
        return logs

    def function(self, quantity: FunctionName, x: Floats) -> Floats:
        values, live = np.zeros(x.shape), (x > 0) & ~self._vanishes(x, SURELY_ZERO)
        values[live] = np.exp(self._log_values("pdf" if quantity == "pdf" else "sf", x[live]))
        if quantity == "pdf":
            if not x.all():
                values[x == 0] = self._density_at_zero(partial(self._outline, "pdf", fast=False))
            return values
        values[x == 0] = 1
        if quantity == "cdf":
            values = 1 - values
            small = np.flatnonzero(live & (values < SMALL_CDF))
            direct = np.exp(self._log_values("cdf", x[small]))
            # The integral of the density may step over a narrow peak, which 1 − sf then shows.
            missed = abs(direct - values[small]) > CONFIRMED
            direct[missed] = np.exp(self._integrated("cdf", x[small[missed]], fast=False))
            values[small] = direct
        return values

    def log_tiny(self, quantity: FunctionName, x: Floats) -> Floats:
        logs = np.full(x.shape, -np.inf)
        live = (x > 0) & ~self._vanishes(x, -0.1 / TINY)
        logs[live] = self._log_values(quantity, x[live])
        return logs


def _log(function: Callable[..., Precise], *point: float) -> float:
    """The logarithm of a function of mpmath numbers that is not negative."""
    scale = max(1, 1 / mp.mpf(point[0])) ** 2
    value = settled(lambda: function(*map(mp.mpf, point)), "an integrand", scale)
    return float(mp.log(max(value, 0)))
