"""Laws whose values come with an estimate of their error, and say so when it is too large."""

from abc import abstractmethod

import numpy as np

from symbolic_mo.laws.evaluator import Evaluator, search
from symbolic_mo.numerics.arrays import TINY, Floats
from symbolic_mo.numerics.estimates import Estimate
from symbolic_mo.numerics.function_names import OTHER_TAIL, FunctionName

# The absolute tolerance of a probability.
ABSOLUTE = 1e-10
# Relative error of a density or a logarithm so large that an absolute one has no meaning.
OF_LARGE = 1e-9
# A quantile is exact once it is known to this.
PINNED = 1e-12


class EstimatingEvaluator(Evaluator):
    """An evaluator that gives `estimate` in place of `inside`."""

    # Whether sf, pdf and stop_loss promise a relative error to the right of the mean.
    _relative_tail = True

    @abstractmethod
    def estimate(self, quantity: FunctionName, x: Floats, logs: bool) -> Estimate:
        """Values inside the support. Unless ``logs``, those that underflow may come as 0."""

    def errors(self, quantity: FunctionName, x: Floats) -> Floats:
        errors, inside = np.where(np.isnan(x), np.nan, 0), self.within(x)
        if inside.any():
            estimate = self.estimate(quantity, x[inside], logs=False)
            dropped = abs(self._cleaned(quantity, estimate) - estimate.numbers)
            errors[inside] = estimate.absolute + dropped
        return errors

    def tail_means(self, q: Floats) -> Floats:
        x = self.quantiles(q, upper=False)
        if (inside := self.within(x) & (q < 1)).any():
            excess, share = self.estimate("stop_loss", x[inside], logs=False), 1 - q[inside]
            values = x[inside] + self._cleaned("stop_loss", excess) / share
            self.report(
                "tvar", x[inside], excess.absolute / share / values, self.tolerance, "relative"
            )
            x[inside] = values
        return x

    @staticmethod
    def _cleaned(quantity: FunctionName, estimate: Estimate) -> Floats:
        """Within the possible range, and 0 for what cannot be told from 0."""
        noise = (estimate.value <= 2 * estimate.error) & (estimate.absolute < ABSOLUTE / 4)
        values = np.where(noise, 0, np.maximum(estimate.numbers, 0))
        return np.minimum(values, 1) if quantity in ("sf", "cdf") else values

    def inside(self, quantity: FunctionName, x: Floats) -> Floats:
        estimate = self.estimate(quantity, x, logs=False)
        values = self._cleaned(quantity, estimate)
        self.report(quantity, x, estimate.absolute, self.allowed(quantity, x, values), "absolute")
        return values

    def allowed(self, quantity: FunctionName, x: Floats, values: Floats) -> Floats:
        """The absolute error that each value may have."""
        mean = self.moment(1)
        unit = {"pdf": 1 / mean, "stop_loss": mean}.get(quantity, 1.0)
        allowed = np.maximum(ABSOLUTE * unit, OF_LARGE * values * (quantity == "pdf"))
        if self._relative_tail and quantity != "cdf":
            allowed = np.where(
                x > mean, np.minimum(allowed, self.tolerance * values + TINY), allowed
            )
        return allowed

    def logs(self, quantity: FunctionName, x: Floats) -> Floats:
        inside = self.within(x)
        logs = np.log(self.values(quantity, np.where(inside, np.nan, x)))
        if inside.any():
            estimate = self.estimate(quantity, x[inside], logs=True)
            found = estimate.scale + np.log(estimate.value)
            errors = np.where(estimate.value > estimate.error, estimate.relative, np.inf)
            errors[estimate.error == 0] = estimate.blur[estimate.error == 0]
            allowed = np.maximum(self.tolerance, OF_LARGE * abs(np.nan_to_num(found)))
            self.report(f"log{quantity}", x[inside], errors, allowed, "absolute")
            logs[inside] = found
        if quantity != "pdf" and (large := inside & (logs > -0.5)).any():
            logs[large] = np.log1p(0 - self.values(OTHER_TAIL[quantity], x[large]))
        return logs

    def far_hazard(self, x: Floats) -> Floats:
        hazards, inside = np.full(x.shape, np.inf), self.within(x)
        if inside.any():
            sf, pdf = (self.estimate(q, x[inside], logs=True) for q in ("sf", "pdf"))
            same = sf.scale == pdf.scale  # then the scale cancels, and its error with it
            hazards[inside] = pdf.value / sf.value * np.exp(np.where(same, 0, pdf.scale - sf.scale))
            errors = sum(abs(e.error / e.value) + np.where(same, 0, e.blur) for e in (sf, pdf))
            self.report("hazard", x[inside], np.asarray(errors), self.tolerance, "relative")
        return hazards

    def solve(self, tails: Floats, upper: bool) -> Floats:
        tail: FunctionName = "sf" if upper else "cdf"
        with search():
            x = super().solve(tails, upper)
            self._polish(tail, tails, x)
        if (found := self.within(x) & (tails > 0)).any():
            self._check_quantiles(tail, tails[found], x[found])
        return x

    def _check_quantiles(self, tail: FunctionName, tails: Floats, x: Floats) -> None:
        errors = self.estimate(tail, x, logs=False).absolute / tails
        if (poor := errors > self.tolerance).any():
            # A poor probability still pins its quantile down where the law is steep.
            steep = x[poor] * self.estimate("pdf", x[poor], logs=False).numbers / tails[poor]
            errors[poor] = np.where(errors[poor] < PINNED * steep, 0, errors[poor])
        self.report(f"{tail} (for a quantile)", x, errors, self.tolerance, "relative")
