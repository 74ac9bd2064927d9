"""The exact posterior of two components' rates under gamma priors.

A survivor's failure is due to either of two shocks. Expanding those factors of the likelihood
by the binomial theorem leaves a finite mixture of products of gamma laws.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.optimize import brentq
from scipy.special import digamma, gammainc, gammaincc, gammaln

from symbolic_mo.errors import AccuracyError
from symbolic_mo.fitting.estimators.rates import RateLikelihood
from symbolic_mo.fitting.estimators.solution import Solution
from symbolic_mo.fitting.observations.checked import Integers
from symbolic_mo.numerics.arrays import Floats

# Terms below e^-50 of the largest are left out.
NEGLIGIBLE = 50
MAX_MIXTURE_TERMS = 12_000_000
MAX_QUANTILE_STEPS = 500


class GammaMixture:
    """A term gives ``splits[e]`` of the ambiguous events e to their first cause."""

    def __init__(self, likelihood: RateLikelihood, priors: Floats) -> None:
        self._likelihood = likelihood
        self._causes = [np.flatnonzero(row) for row in likelihood.design]
        self._ambiguous = [e for e, causes in enumerate(self._causes) if len(causes) > 1]
        self._prior_shapes = priors[:, 0]
        self._rates = priors[:, 1] * likelihood.units + likelihood.exposure

    def _terms(self, splits: Sequence[Integers]) -> tuple[Floats, list[Integers]]:
        """The log-weights on a grid of splits, and the events that each term gives each shock."""
        design, counts = self._likelihood.design, self._likelihood.counts.astype(np.int64)
        grid = dict(zip(self._ambiguous, np.ix_(*splits), strict=True))
        logs = np.zeros([len(split) for split in splits])
        taken = [np.zeros((), dtype=np.int64) for _ in self._rates]
        for e, causes in enumerate(self._causes):
            parts = (grid[e], counts[e] - grid[e]) if e in grid else (counts[e],)
            for cause, part in zip(causes, parts, strict=True):
                taken[cause] = taken[cause] + part
                logs += part * np.log(design[e, cause]) - gammaln(part + 1)
        for shape, rate, number in zip(self._prior_shapes, self._rates, taken, strict=True):
            shapes = shape + np.arange(number.min(), number.max() + 1)
            logs += (gammaln(shapes) - shapes * np.log(rate))[number - number.min()]
        return logs - logs.max(), taken

    def _window(self) -> list[Integers]:
        """The splits that matter, found on a coarse grid."""
        counts = [int(self._likelihood.counts[e]) for e in self._ambiguous]
        coarse = [np.unique(np.linspace(0, n, 1001).round().astype(np.int64)) for n in counts]
        kept = np.argwhere(self._terms(coarse)[0] > -NEGLIGIBLE)
        return [
            np.arange(axis[max(at.min() - 1, 0)], axis[min(at.max() + 1, len(axis) - 1)] + 1)
            for axis, at in zip(coarse, kept.T, strict=True)
        ]

    def posterior(self, level: float) -> Solution | None:
        """Means, covariances, intervals and the mean log-likelihood; None if too many terms."""
        splits = self._window()
        if np.prod([len(split) for split in splits]) > MAX_MIXTURE_TERMS:
            return None
        logs, taken = self._terms(splits)
        kept = logs > -NEGLIGIBLE
        weights = np.exp(logs[kept])
        weights /= weights.sum()
        numbers = np.array([np.broadcast_to(number, logs.shape)[kept] for number in taken])
        least = numbers.min(axis=1)
        numbers -= least[:, None]
        margins = [np.bincount(row, weights).astype(float) for row in numbers]
        shapes = [
            first + np.arange(len(margin))
            for first, margin in zip(self._prior_shapes + least, margins, strict=True)
        ]

        mean_shapes = np.array([a @ p for a, p in zip(shapes, margins, strict=True)])
        scatter = np.cov(numbers, aweights=weights, ddof=0) + np.diag(mean_shapes)
        means = mean_shapes / self._rates
        ends = [_interval(a, p, (1 - level) / 2) for a, p in zip(shapes, margins, strict=True)]

        at = self._likelihood
        mean_loglik = at.constant - at.exposure @ means
        for count, row, causes in zip(at.counts, at.design, self._causes, strict=True):
            scales = row[causes] / self._rates[causes]
            if len(causes) == 1:
                mean_log = margins[causes[0]] @ digamma(shapes[causes[0]]) + np.log(scales[0])
            else:
                joint = sparse.coo_array((weights, tuple(numbers[causes]))).tocsr()
                mean_log = _mean_log_sum(joint, [shapes[j] for j in causes], scales, row @ means)
            mean_loglik += count * mean_log
        units = (at.units / self._rates)[:, None]
        return Solution(
            means * at.units,
            units * np.linalg.cholesky(scatter),
            ["estimated"] * len(means),
            float(at(means)),
            intervals=units * np.array(ends),
            mean_loglik=float(mean_loglik),
        )


def _interval(shapes: Floats, weights: Floats, tail: float) -> Floats:
    """The quantiles that cut off ``tail`` on each side of a mixture of unit-rate gamma laws."""

    def end(mass: np.ufunc) -> float:
        def excess(z: float) -> float:
            return float(weights @ mass(shapes, np.exp(z)) - tail)

        low, high = -740.0, np.log(4 * shapes[-1] + 200)
        # A prior of tiny shape can put the quantile below the smallest double.
        if excess(low) * excess(high) > 0:
            return 0.0
        root, search = brentq(
            excess, low, high, maxiter=MAX_QUANTILE_STEPS, full_output=True, disp=False
        )
        if not search.converged:
            raise AccuracyError("the search for the end of a posterior interval failed")
        return float(np.exp(root))

    return np.array([end(gammainc), end(gammaincc)])


def _mean_log_sum(
    joint: sparse.csr_array, shapes: Sequence[Floats], scales: Floats, mean: float
) -> float:
    """E log Y for Y = G_1 + G_2, from log y = ∫ (e^−t − e^−ty) dt/t and Y's Laplace transform."""
    step = 0.25
    t = np.exp(np.arange(-20, 36, step))
    first, second = (
        np.exp(-np.outer(a, np.log1p(t * scale / mean)))
        for a, scale in zip(shapes, scales, strict=True)
    )
    transform = (first * (joint @ second)).sum(axis=0)
    return float(np.log(mean) + step * (np.exp(-t) - transform).sum())
