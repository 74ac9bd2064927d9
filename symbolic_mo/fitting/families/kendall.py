"""Copulas fitted to pairwise Kendall's taus by weighted least squares.

This is estimator (2.11) of Durante, Girard and Mazo, "Copulas Based on Marshall–Olkin Machinery".
"""

from abc import abstractmethod

import numpy as np
from scipy.optimize import minimize, nnls
from scipy.spatial.distance import squareform

from symbolic_mo import copulas
from symbolic_mo.errors import InputError, SizeError, shown
from symbolic_mo.fitting.estimators.search import Points, jacobian
from symbolic_mo.fitting.estimators.solution import Solution, statuses, triangular_factor
from symbolic_mo.fitting.estimators.taus import sample_taus
from symbolic_mo.fitting.families.base import Family
from symbolic_mo.fitting.families.pair_weights import weight_root
from symbolic_mo.fitting.observations.checked import Observations
from symbolic_mo.models.general import MarshallOlkin
from symbolic_mo.models.shock_model import ShockModel
from symbolic_mo.numerics.arrays import Floats

MAX_RANKED_DIM = 30
MAX_INFLUENCES = 20_000_000
# The search keeps off 0, where the tau of a global shock is 0/0.
MARGIN = 1e-12
# The search places a parameter to half the digits, so one this near to a bound is on it.
ON_BOUND = 1e-7
# A singular value of the taus' slopes, or a slope of the distance, that is within that error.
NO_SLOPE = 1e-7
# The share of a parameter that may lie outside what the taus determine.
UNDETERMINED = 1e-6
# Parameters that add up to 1 are shrunk by this, so that their decimals do not exceed it.
SHRINK = 1 + 1e-14
# SLSQP is asked for every digit.
_OPTIONS = {"ftol": 1e-16, "maxiter": 1000}
# The slope that counts as none. A search by values alone places a minimum to half the digits.
FLAT = 1e-6


class TauFamily(Family):
    """Parameters in [0, 1], and the tau of each pair as a function of them."""

    _symbol: str

    def __init__(self, data: Observations, weights: object = None) -> None:
        d, pairs = data.dim, data.dim * (data.dim - 1) // 2
        if d < 2 or data.rows < 3:
            raise InputError(
                f"the data have shape {data.times.shape}; Kendall's taus need 3 rows and 2 columns"
            )
        if d > MAX_RANKED_DIM or data.rows * pairs > MAX_INFLUENCES:
            raise SizeError(
                f"the data have shape {data.times.shape}; the method kendall takes "
                f"{MAX_RANKED_DIM} columns and {MAX_INFLUENCES} rows × pairs at most, "
                "so use maximum likelihood"
            )
        if data.censored.any():
            raise InputError("Kendall's taus need uncensored data; use maximum likelihood")
        for label, span in zip(data.components, np.ptp(data.times, axis=0), strict=True):
            if span == 0:
                raise InputError(f"component {shown(label)} is constant, so it has no tau")
        self.data, self._root = data, weight_root(weights, data.components)
        self._first, self._second = np.triu_indices(d, 1)
        self.names = tuple(self._symbol + suffix for suffix in self._suffixes())
        self.observed, self._influence = sample_taus(data.times)

    def _suffixes(self) -> list[str]:
        return [f"_{i + 1}" for i in range(self.data.dim)]

    @property
    def errors(self) -> Floats:
        """The standard errors of the observed taus."""
        return np.asarray(np.linalg.norm(self._influence, axis=0))

    def fitted(self, values: Floats) -> Floats:
        """The taus that these parameters give."""
        return np.asarray(self.taus(np.maximum(values, MARGIN)[None])[0])

    @abstractmethod
    def taus(self, x: Points) -> Points:
        """The taus of the pairs, for each row of real or complex parameters."""

    def _limits(self) -> Floats:
        """A matrix whose product with the parameters must not exceed 1."""
        return np.zeros((0, len(self.names)))

    def estimate(self) -> Solution:
        size, limits = len(self.names), self._limits()

        def distance(x: Floats) -> tuple[float, Floats]:
            x = np.clip(x, MARGIN, 1)
            misses = self._root @ (self.fitted(x) - self.observed)
            return float(misses @ misses), 2 * misses @ self._root @ jacobian(self.taus, x)

        # SLSQP oversteps a limit by round-off, and SciPy 1.15 warns of that if the limit is given
        # as a bound. So the bounds are constraints like the others, and `distance` clips.
        unit = np.eye(size)
        sides = np.vstack([limits, unit, -unit])
        ends = np.concatenate([np.ones(len(limits) + size), np.full(size, -MARGIN)])
        room = {"type": "ineq", "fun": lambda x: ends - sides @ x, "jac": lambda x: -sides}
        starts = [1 / self.data.dim] if limits.size else [0.5, 0.1, 0.9]
        runs = [
            minimize(
                distance,
                np.full(size, start),
                jac=True,
                method="SLSQP",
                constraints=[room],
                options=_OPTIONS,
            )
            for start in starts
        ]
        best = min(runs, key=lambda run: run.fun)
        x = np.where(best.x < ON_BOUND, 0, np.where(best.x > 1 - ON_BOUND, 1, best.x))
        full = limits[limits @ x > 1 - ON_BOUND]
        x /= max(1, SHRINK * (limits @ x).max(initial=0))
        held = (x == 0) | (x > 1 - ON_BOUND) | full.any(axis=0)

        # SLSQP often reports failure at a minimum, since it is asked for every digit. The test is
        # therefore that the bounds that are met hold the whole of the gradient.
        gradient = distance(best.x)[1]
        normals = np.vstack([unit[x == 0], -unit[x > 1 - ON_BOUND], -full, np.zeros(size)])
        try:
            settled = nnls(normals.T, gradient)[1] < FLAT
        except RuntimeError:  # It ran out of iterations.
            settled = False

        # The sandwich: the taus' covariance, carried through the linearised estimator.
        slopes = self._root @ jacobian(self.taus, np.maximum(x, MARGIN))
        response = np.zeros((size, len(self.observed)))
        response[~held] = _inverse(slopes[:, ~held]) @ self._root
        spread = triangular_factor(self._influence @ response.T).T
        loose = ~held | ((abs(gradient) < NO_SLOPE) & (x > 0))
        unidentified = np.zeros(size, dtype=bool)
        unidentified[loose] = (
            np.diag(_inverse(slopes[:, loose]) @ slopes[:, loose]) < 1 - UNDETERMINED
        )
        found = Solution(x, spread, statuses(held, unidentified))
        if full.size:
            found.notes.append("A component's parameters add up to 1, the most that they may.")
        return found if settled else found.fail("it ended at a point that is no minimum")

    def dependence(self, values: Floats) -> ShockModel:
        copula = self.model(values)
        if isinstance(copula, copulas.MarshallOlkin):
            return copula.model
        return super().dependence(values)


def _inverse(matrix: Floats) -> Floats:
    """The pseudo-inverse of a matrix whose entries matter only if they are near order 1."""
    left, values, right = np.linalg.svd(matrix, full_matrices=False)
    kept = values > NO_SLOPE
    return np.asarray(right[kept].T / values[kept] @ left[:, kept].T)


class GlobalShockFamily(TauFamily):
    """C(u) = Π u_i^(1−θ_i) · min u_i^θ_i, the copula of the chapter's section 2.5."""

    _symbol = "theta"

    def taus(self, x: Points) -> Points:
        a, b = x[:, self._first], x[:, self._second]
        return a * b / (a + b - a * b)

    def model(self, values: Floats) -> copulas.Copula:
        thetas = dict(enumerate(values.tolist(), 1))
        shocks = {(i,): (1 - theta) / theta if theta else 1.0 for i, theta in thetas.items()}
        shared = tuple(i for i, theta in thetas.items() if theta)
        return copulas.MarshallOlkin(MarshallOlkin(shocks | ({shared: 1.0} if shared else {})))


class CuadrasAugeFamily(TauFamily):
    """C(u) = (Π u_i)^(1−θ) · (min u_i)^θ."""

    _symbol = "theta"

    def _suffixes(self) -> list[str]:
        return [""]

    def taus(self, x: Points) -> Points:
        return np.repeat(x / (2 - x), len(self._first), axis=1)

    def model(self, values: Floats) -> copulas.Copula:
        return copulas.CuadrasAuge(float(values[0]), self.data.dim)


class PairwiseFamily(TauFamily):
    """A shock for each pair, as in section 2.4; those on one component add up to at most 1."""

    _symbol = "lambda"

    def _suffixes(self) -> list[str]:
        joint = "" if self.data.dim < 10 else "_"
        return [f"_{i + 1}{joint}{j + 1}" for i, j in zip(self._first, self._second, strict=True)]

    def taus(self, x: Points) -> Points:
        return x / (2 - x)

    def _limits(self) -> Floats:
        components = np.arange(self.data.dim)[:, None]
        return np.asarray((components == self._first) | (components == self._second), dtype=float)

    def model(self, values: Floats) -> copulas.Copula:
        return copulas.Pairwise(squareform(values).tolist())


class FrechetFactorFamily(TauFamily):
    """The one-factor copula (2.10) with generators α_i t + 1 − α_i."""

    _symbol = "alpha"

    def taus(self, x: Points) -> Points:
        tied = (1 - x[:, self._first]) * (1 - x[:, self._second])
        return tied * (tied + 2) / 3

    def model(self, values: Floats) -> copulas.Copula:
        return copulas.OneFactor([f"1 - {alpha!r} * (1 - t)" for alpha in values.tolist()])


class PowerFactorFamily(TauFamily):
    """The one-factor copula (2.10) with the Cuadras–Augé generators t^α_i."""

    _symbol = "alpha"

    def taus(self, x: Points) -> Points:
        # 4 ∫ t F(t)² dt − 1 for the generator of Example 2.4, whose singularity cancels.
        a, b = x[:, self._first], x[:, self._second]
        return (2 + a * b * (4 + a * b) / (a + b + 3)) / (a + b + 1) - 1

    def model(self, values: Floats) -> copulas.Copula:
        return copulas.OneFactor([f"t^{alpha!r}" for alpha in values.tolist()])
