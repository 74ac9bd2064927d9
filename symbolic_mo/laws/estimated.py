"""Laws whose values come with an estimate of their error, and say so when it is too large."""

import warnings
from abc import abstractmethod
from contextvars import ContextVar
from functools import partial
from pathlib import Path
from sys import _getframe
from typing import Any, get_args

import numpy as np
from numpy.typing import NDArray

from symbolic_mo.errors import AccuracyError, AccuracyWarning, unknown
from symbolic_mo.laws.distribution import Distribution, broadcast_over
from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.numerics.estimates import Estimate
from symbolic_mo.numerics.quantities import Quantity

ABSOLUTE = 1e-10
RELATIVE = 1e-6
# Relative error of a density or a logarithm so large that an absolute one has no meaning.
OF_LARGE = 1e-9

# A search passes through points whose values it does not return.
_searching = ContextVar("searching", default=False)


class EstimatedLaw(Distribution):
    """A law that gives `_estimate` in place of `_inside`."""

    # Whether sf, pdf and stop_loss promise a relative error to the right of the mean.
    _relative_tail = True

    @abstractmethod
    def _estimate(self, quantity: Quantity, x: Floats, logs: bool) -> Estimate:
        """Values inside the support. Unless ``logs``, those that underflow may come as 0."""

    def error(self, quantity: Quantity, x: Any) -> Any:
        """The estimated absolute error of "sf", "cdf", "pdf" or "stop_loss" at x."""
        if quantity not in get_args(Quantity):
            raise unknown("quantity", quantity, get_args(Quantity))

        def at(points: Floats) -> Floats:
            errors, inside = np.where(np.isnan(points), np.nan, 0), self._within(points)
            if inside.any():
                estimate = self._estimate(quantity, points[inside], logs=False)
                dropped = abs(self._cleaned(quantity, estimate) - estimate.numbers)
                errors[inside] = estimate.absolute + dropped
            return errors

        return broadcast_over(at, x, "x")

    def tvar(self, q: Any) -> Any:
        """Tail value at risk: the mean of the largest 1 − q of all outcomes."""

        def at(level: Floats) -> Floats:
            x = self._quantiles(level, upper=False)
            if (inside := self._within(x) & (level < 1)).any():
                excess, share = self._estimate("stop_loss", x[inside], False), 1 - level[inside]
                values = x[inside] + self._cleaned("stop_loss", excess) / share
                errors = excess.absolute / share / values
                self._report("tvar", x[inside], errors, RELATIVE, "relative")
                x[inside] = values
            return x

        return broadcast_over(at, q, "q")

    def _within(self, x: Floats) -> NDArray[np.bool_]:
        low, high = self.support()
        return (x >= low) & (x < high)

    def _report(self, name: str, x: Floats, errors: Floats, allowed: Any, kind: str) -> None:
        missed = np.flatnonzero(~(errors <= allowed))
        if not missed.size or _searching.get():
            return
        worst = missed[np.argmax((errors / allowed)[missed])]
        where = f"{name} of {self!r} at x = {float(x[worst])!r}"
        if not np.isfinite(errors[worst]):
            raise AccuracyError(f"no digit of {where} could be computed")
        others = f", and {missed.size - 1} more points miss it" if missed.size > 1 else ""
        warnings.warn(
            f"{where} has an estimated {kind} error of {errors[worst]:.1e}; "
            f"the tolerance is {np.broadcast_to(allowed, x.shape)[worst]:.1e}{others}",
            AccuracyWarning,
            stacklevel=_caller_level(),
        )

    @staticmethod
    def _cleaned(quantity: Quantity, estimate: Estimate) -> Floats:
        """Within the possible range, and 0 for what cannot be told from 0."""
        noise = (estimate.value <= 2 * estimate.error) & (estimate.absolute < ABSOLUTE / 4)
        values = np.where(noise, 0, np.maximum(estimate.numbers, 0))
        return np.minimum(values, 1) if quantity in ("sf", "cdf") else values

    def _inside(self, quantity: Quantity, x: Floats) -> Floats:
        estimate, mean = self._estimate(quantity, x, logs=False), self.mean()
        values = self._cleaned(quantity, estimate)
        unit = {"pdf": 1 / mean, "stop_loss": mean}.get(quantity, 1.0)
        allowed = np.maximum(ABSOLUTE * unit, OF_LARGE * values * (quantity == "pdf"))
        if self._relative_tail and quantity != "cdf":
            allowed = np.where(x > mean, np.minimum(allowed, RELATIVE * values + 1e-300), allowed)
        self._report(quantity, x, estimate.absolute, allowed, "absolute")
        return values

    def _logs(self, quantity: Quantity, x: Floats) -> Floats:
        inside = self._within(x)
        logs = np.log(self._values(quantity, np.where(inside, np.nan, x)))
        if inside.any():
            estimate = self._estimate(quantity, x[inside], logs=True)
            found = estimate.scale + np.log(estimate.value)
            errors = np.where(estimate.value > estimate.error, estimate.relative, np.inf)
            errors[estimate.error == 0] = estimate.blur[estimate.error == 0]
            allowed = np.maximum(RELATIVE, OF_LARGE * abs(np.nan_to_num(found)))
            self._report(f"log{quantity}", x[inside], errors, allowed, "absolute")
            logs[inside] = found
        if quantity != "pdf" and (large := inside & (logs > -0.5)).any():
            logs[large] = np.log1p(0 - self._values("cdf" if quantity == "sf" else "sf", x[large]))
        return logs

    def _far_hazard(self, x: Floats) -> Floats:
        hazards, inside = np.full(x.shape, np.inf), self._within(x)
        if inside.any():
            sf, pdf = (self._estimate(q, x[inside], logs=True) for q in ("sf", "pdf"))
            same = sf.scale == pdf.scale  # then the scale cancels, and its error with it
            hazards[inside] = pdf.value / sf.value * np.exp(np.where(same, 0, pdf.scale - sf.scale))
            errors = sum(abs(e.error / e.value) + np.where(same, 0, e.blur) for e in (sf, pdf))
            self._report("hazard", x[inside], np.asarray(errors), RELATIVE, "relative")
        return hazards

    def _solve(self, tails: Floats, upper: bool) -> Floats:
        tail: Quantity = "sf" if upper else "cdf"
        token = _searching.set(True)
        try:
            x, low = np.empty(tails.shape), self.support()[0]
            first = self._values(tail, np.array([low]))  # an atom there answers many levels
            atom = (tails > 0) & (tails >= first if upper else tails <= first)
            x[atom], x[~atom] = low, super()._solve(tails[~atom], upper)
            if np.isfinite(self.support()[1]):
                # Newton's steps are tiny, yet far from the root, where the density is unbounded.
                rough = (tails > 0) & ~atom & ~(abs(self._values(tail, x) / tails - 1) < 1e-11)
                x[rough] = self._bisect(partial(self._values, tail), tails[rough], x[rough], upper)
        finally:
            _searching.reset(token)
        if (found := self._within(x) & (tails > 0) & ~atom).any():
            errors = self._estimate(tail, x[found], logs=False).absolute / tails[found]
            if (poor := errors > RELATIVE).any():
                # A poor probability still pins its quantile down where the law is steep.
                at = x[found][poor]
                steep = at * self._estimate("pdf", at, logs=False).numbers / tails[found][poor]
                errors[poor] = np.where(errors[poor] < 1e-12 * steep, 0, errors[poor])
            self._report(f"{tail} (for a quantile)", x[found], errors, RELATIVE, "relative")
        return x

    def _bisect(self, function: Any, tails: Floats, guess: Floats, upper: bool) -> Floats:
        """The least double at which the tail has passed each level."""
        ends = np.array(self.support()).view(np.int64)
        low, high = np.full(tails.shape, ends[0]), np.full(tails.shape, ends[1])
        probes = [guess.view(np.int64) + s * 2**k for k in (28, 6) for s in (1, -1)]
        while (todo := np.flatnonzero(high - low > 1)).size:
            middle = low + (high - low) // 2
            if probes:
                probe = probes.pop()
                middle = np.where((low < probe) & (probe < high), probe, middle)
            values = function(middle[todo].view(np.float64))
            passed = values <= tails[todo] if upper else values >= tails[todo]
            high[todo[passed]], low[todo[~passed]] = middle[todo[passed]], middle[todo[~passed]]
        return high.view(np.float64)


def _caller_level() -> int:
    """The ``stacklevel`` of the first frame outside the package."""
    package, frame, level = str(Path(__file__).parent.parent), _getframe(1), 1
    while frame.f_back is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    return level
