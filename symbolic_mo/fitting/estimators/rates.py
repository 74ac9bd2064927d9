"""The likelihood of shock rates. It is concave, so its maximum is found and certified."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import null_space
from scipy.optimize import linprog, nnls

from symbolic_mo.errors import AccuracyError
from symbolic_mo.fitting.estimators.solution import (
    Solution,
    inverse_root,
    statuses,
    triangular_factor,
)
from symbolic_mo.numerics.arrays import Flags, Floats

MAX_NEWTON_STEPS = 200
# The slope that counts as none. The log-likelihood is then within this much a failure of the top.
FLAT = 1e-10
# An eigenvalue of the scaled information, and a singular value of the design, that are rounding.
NO_INFORMATION, NO_RANK = 1e-13, 1e-12
# A rate is unidentified if it has this much of a direction without information.
ALONG_FLAT = 1e-6
# An earlier solution is a start once this much of every rate is added, so that none stays at 0.
REVIVAL = 1e-6
# A shock with fewer expected events than this has the rate 0.
NO_EVENTS = 1e-7
# What the linear programs leave of a zero.
PROGRAM_NOISE = 1e-9
# A step may shrink the rate of an event to this share, and lose only rounding of the likelihood.
LEAST_SHARE, ROUNDING = 1e-3, 1e-14


@dataclass(frozen=True, eq=False)
class RateLikelihood:
    """ℓ(w) = Σ counts·log(design w) − exposure·w + constant, for w ≥ 0.

    A row of ``design`` says which shocks can have caused one kind of event. The reported
    parameters are ``units * w``.
    """

    counts: Floats
    design: Floats
    exposure: Floats
    constant: float
    units: Floats

    def __call__(self, w: Floats) -> Floats:
        return self.of_events(w) - w @ self.exposure

    def of_events(self, w: Floats) -> Floats:
        """ℓ without the exposure's term."""
        with np.errstate(divide="ignore"):
            return np.asarray(np.log(w @ self.design.T) @ self.counts + self.constant)

    def score(self, w: Floats) -> Floats:
        """The gradient."""
        return (self.counts / (self.design @ w)) @ self.design - self.exposure

    def spread(self, w: Floats) -> tuple[Floats, Flags]:
        """A root of the covariance, with the zero rates held fixed, and the unidentified rates."""
        free = w > 0
        slopes = self.design[:, free] * (np.sqrt(self.counts) / (self.design @ w))[:, None]
        root, blind = inverse_root(slopes.T @ slopes, NO_INFORMATION)
        spread, unidentified = np.zeros((len(w), root.shape[1])), np.zeros(len(w), dtype=bool)
        spread[free], unidentified[free] = root, (abs(blind) > ALONG_FLAT).any(axis=1)
        return spread, unidentified

    def maximise(self, start: Floats | None = None) -> tuple[Floats, bool]:
        """The best rates, with exact zeros, and whether the search converged.

        At the maximum exposure·w is the number of events, so this is the problem of mixture
        weights. Each step solves its quadratic model on the simplex by non-negative least
        squares (Wang's constrained Newton method).
        """
        total = self.counts.sum()
        weights, design = self.counts / total, self._mixture()
        share = np.full(len(self.exposure), 1 / len(self.exposure))
        if start is not None:
            share = start * self.exposure / (start @ self.exposure) + REVIVAL * share
        converged = False
        for step in range(MAX_NEWTON_STEPS):
            # Steps of EM cost little, and revive at once a share that is far too small.
            for _ in range(1 if step else 10):
                share = share * ((weights / (design @ share)) @ design)
            ratios = design / (design @ share)[:, None]
            slope = weights @ ratios - 1
            if converged := bool(slope.max() < FLAT and slope[share > 0].min() > -FLAT):
                break
            share = _newton_step(share, ratios, weights)
        share[share * total < NO_EVENTS] = 0
        return share * total / self.exposure, converged

    def _mixture(self) -> Floats:
        design = self.design / self.exposure
        return np.asarray(design / design.max(axis=1, keepdims=True))

    def centred(self, w: Floats) -> Floats:
        """Among rates as likely as the best ones ``w``, some with as few zeros as possible."""
        level = (w > 0) | (self.score(w) > -10 * FLAT * self.exposure)
        columns = self._mixture()[:, level]
        moves = null_space(triangular_factor(columns), rcond=NO_RANK)
        if not moves.size:
            return w
        expected = (w * self.exposure)[level]
        corners = [expected]
        for row in np.flatnonzero(abs(moves).max(axis=1) > PROGRAM_NOISE):
            best = linprog(-moves[row], -moves, expected, bounds=(None, None))
            if not best.success:
                raise AccuracyError(f"the search among equally likely rates failed: {best.message}")
            corners.append(expected + moves @ best.x)
        middle = np.mean(corners[1:] or corners, axis=0)
        result = w.copy()
        result[level] = np.where(middle > PROGRAM_NOISE, middle, 0) / self.exposure[level]
        return result

    def estimate(self) -> Solution:
        """The maximum, with standard errors from the observed information."""
        best, converged = self.maximise()
        w = self.centred(best) if converged else best
        spread, unidentified = self.spread(w)
        found = Solution(
            w * self.units,
            spread * self.units[:, None],
            statuses(w == 0, unidentified),
            float(self(w)),
        )
        return (
            found if converged else found.fail(f"no maximum after {MAX_NEWTON_STEPS} Newton steps")
        )


def _newton_step(share: Floats, ratios: Floats, weights: Floats) -> Floats:
    # The objective is homogeneous, so a row that pulls the sum towards 1 only scales the answer.
    system = np.vstack([np.sqrt(weights)[:, None] * (ratios - 2), np.ones(len(share))])
    wanted = np.append(np.zeros(len(weights)), 1.0)
    if len(system) > 2 * len(share):
        reduced = triangular_factor(np.column_stack([system, wanted]))
        system, wanted = reduced[:, :-1], reduced[:, -1]
    try:
        target = nnls(system, wanted, maxiter=30 * len(share))[0]
    except RuntimeError:  # Out of iterations; the steps of EM go on.
        return share
    target /= target.sum()
    for length in 0.5 ** np.arange(30):
        trial = (1 - length) * share + length * target
        gains = ratios @ trial
        if gains.min() > LEAST_SHARE and weights @ np.log(gains) > -ROUNDING:
            return np.asarray(trial)
    return share
