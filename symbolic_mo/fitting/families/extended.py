"""Two components with dependent individual shocks, and a common shock at the rate λ_3.

The likelihoods follow density (6.12) of Pinto and Kolev, "Extended Marshall–Olkin Model and Its
Dual Version". A censored time is one in which the survival function is not differentiated.
"""

from abc import abstractmethod
from collections.abc import Iterator
from typing import Literal, NamedTuple, cast

import numpy as np

from symbolic_mo.errors import InputError
from symbolic_mo.extensions.extended import Extended
from symbolic_mo.fitting.estimators.search import Points, Search, jacobian, spread_of_parameters
from symbolic_mo.fitting.estimators.solution import Solution, statuses
from symbolic_mo.fitting.families.base import COMMON_SHOCK, VAGUE, BayesianFamily, Prior
from symbolic_mo.fitting.families.shocks import GeneralFamily
from symbolic_mo.fitting.observations.checked import Observations
from symbolic_mo.models.base import Model
from symbolic_mo.numerics.arrays import Flags, Floats

Seen = Literal["both", "tie", "early", "late", "neither"]
# How near λ_1 + λ_2 comes to 0, relative to λ_12, in the model that stands for that limit.
NEAR_ZERO = 1e-8
# In log-likelihood for each row: a loss that shows a failed search, and a gain that counts as none.
REAL_LOSS, NO_GAIN = 1e-9, 1e-11
# Below this, four terms of the series of (1 − exp(−z))/z have every digit.
SERIES_BELOW = 1e-4


class Pairs(NamedTuple):
    """The rows in which component ``first`` has the earlier time and the same failures are seen."""

    seen: Seen
    first: int
    early: Floats
    late: Floats


def _pairs(data: Observations, ties: bool) -> Iterator[Pairs]:
    (x, y), (x_failed, y_failed) = data.times.T, ~data.censored.T
    second_first = (y < x) | ((y == x) & y_failed)
    tied = (x == y) & ties
    for first, rows in enumerate([~second_first, second_first]):
        early, late = (y_failed, x_failed) if first else (x_failed, y_failed)
        cases: dict[Seen, Flags] = {
            "both": early & late & ~tied,
            "tie": early & late & tied,
            "early": early & ~late,
            "late": ~early & late,
            "neither": ~early & ~late,
        }
        for seen, case in cases.items():
            times = data.times[rows & case]
            if len(times):
                yield Pairs(seen, first, times[:, first], times[:, 1 - first])


class ExtendedFamily(BayesianFamily):
    """Without the ``common`` shock λ_3 is 0, and the law has no ties."""

    _names: tuple[str, ...]
    _priors: tuple[Prior, ...]
    _top: float  # the bound on the third coordinate

    def __init__(self, data: Observations, common: bool) -> None:
        if data.dim != 2:
            raise InputError(f"the data have {data.dim} columns; this family needs exactly 2")
        self.data, self._common = data, common
        self.names = (*self._names, "lambda_3")[: 3 + common]
        self._groups = list(_pairs(data, ties=common))
        self._crude = ((~data.censored).sum(axis=0) + 0.5) / data.times.sum(axis=0)

    @abstractmethod
    def _terms(self, pairs: Pairs, x: Points, common: Points) -> Points:
        """The log-likelihood of a group; ``x`` holds three columns of coordinates."""

    @abstractmethod
    def _parameters(self, x: Points) -> Points:
        """Rows of the first three parameters, from rows of coordinates."""

    @abstractmethod
    def _coordinates(self, values: Floats) -> Floats: ...

    @abstractmethod
    def _starts(self) -> list[list[float]]: ...

    def _loglik(self, x: Points) -> Points:
        """The last coordinate is λ_3 over the smaller of the crude rates."""
        columns = x.T[:, :, None]
        common = columns[3] * self._crude.min() if self._common else 0 * columns[0]
        return np.asarray(sum(self._terms(pairs, columns[:3], common) for pairs in self._groups))

    def _values(self, x: Points) -> Points:
        return np.column_stack([self._parameters(x[:, :3]), x[:, 3:] * self._crude.min()])

    def loglik(self, values: Floats) -> Floats:
        x = np.column_stack([self._coordinates(values[:, :3]), values[:, 3:] / self._crude.min()])
        return np.asarray(self._loglik(x))

    def priors(self) -> list[Prior]:
        return [*self._priors, COMMON_SHOCK][: len(self.names)]

    def estimate(self) -> Solution:
        n, size = self.data.rows, len(self.names)
        unit = (~self.data.censored).sum() * np.log(self._crude.mean())
        search = Search(
            lambda x: (unit - self._loglik(x)) / n,
            np.array([np.inf, np.inf, self._top, np.inf][:size]),
        )
        best = search.minimum(np.array([*start, 0.4][:size]) for start in self._starts())
        values = self._values(best.x[None])[0]
        root, unidentified = spread_of_parameters(best, jacobian(self._values, best.x))
        on_bound = values == 0
        on_bound[2] |= self.names[2] == "theta" and values[2] == 1
        loglik = float(self._loglik(best.x[None])[0])
        converged = best.converged
        if self._common:
            # A third parameter of 0 gives the Marshall–Olkin model, whose maximum is certain.
            # If it fits as well, what it cannot identify is not identified here either.
            nested = GeneralFamily(self.data).likelihood.estimate()
            gain = (loglik - cast(float, nested.loglik)) / n
            converged &= gain > -REAL_LOSS
            unidentified[[0, 1, 3]] |= (gain < NO_GAIN) & (
                np.array(nested.status) == "unidentified"
            )
        found = Solution(values, root / np.sqrt(n), statuses(on_bound, unidentified), loglik)
        self._interpret(found, best.x)
        return found if converged else found.fail("it ended at a point that is no maximum")

    def cautions(self) -> list[str]:
        ties = sum(int((p.early == p.late).sum()) for p in self._groups if p.seen == "both")
        caution = (
            f"This family has no ties, so the {ties} in the data count as the second component "
            "failing just before the first. Its likelihood, AIC and DIC cannot be compared "
            "with those of a family that has ties."
        )
        return [caution] if ties else []

    def _interpret(self, found: Solution, x: Floats) -> None:
        """Adjust an estimate whose coordinates have no counterpart among the parameters."""
        return None

    def _arguments(self, values: Floats) -> list[float]:
        return [*values.tolist(), 0.0][:4]


def _log_sum(values: Points, pairs: Pairs) -> Points:
    """Σ log over the rows of the group, for values that may be the same in each."""
    return np.log(values).sum(axis=1) * (len(pairs.early) / values.shape[1])


class GumbelFamily(ExtendedFamily):
    """Individual shocks with survival exp(−λ_1 x − λ_2 y − θ λ_1 λ_2 x y)."""

    _names = ("lambda_1", "lambda_2", "theta")
    _priors = (VAGUE, VAGUE, None)
    _top = 1

    def _parameters(self, x: Points) -> Points:
        return x * [*self._crude, 1]

    def _coordinates(self, values: Floats) -> Floats:
        return np.asarray(values / np.append(self._crude, 1))

    def _starts(self) -> list[list[float]]:
        return [[0.6, 0.6, 0.1], [0.6, 0.6, 0.9]]

    def _terms(self, pairs: Pairs, x: Points, common: Points) -> Points:
        seen, first, early, late = pairs
        a, b, theta = x[first] * self._crude[first], x[1 - first] * self._crude[1 - first], x[2]
        c = theta * a * b
        hazard = a * early.sum() + (b + common) * late.sum() + c * (early @ late)
        if seen == "both":  # The two hazards' product less c, arranged so that nothing cancels.
            factor = a * (b * (1 - theta) + common) + c * (
                a * early + (b + common + c * early) * late
            )
        elif seen == "tie":
            factor = common
        elif seen == "early":
            factor = a + c * late
        elif seen == "late":
            factor = b + common + c * early
        else:
            return -hazard[:, 0]
        return _log_sum(factor, pairs) - hazard[:, 0]

    def model(self, values: Floats) -> Model:
        first, second, theta, common = self._arguments(values)
        return Extended.gumbel(first, second, common, theta)


class BlockBasuFamily(ExtendedFamily):
    """Individual shocks with the Block–Basu law.

    With s = (λ_1 + λ_2)/(λ_1 + λ_2 + λ_12), the coordinates are multiples of λ_1/s and λ_2/s, the
    failure rates while both live, and of 1 − s. In them the likelihood stays smooth as λ_1 and λ_2
    tend to 0 together, where its maximum often is.
    """

    _names = ("lambda_1", "lambda_2", "lambda_12")
    _priors = (VAGUE, VAGUE, VAGUE)

    def __init__(self, data: Observations, common: bool) -> None:
        super().__init__(data, common)
        self._top = self._crude.sum() / self._crude.min()

    def _parameters(self, x: Points) -> Points:
        rates = x[:, :2] * self._crude
        own = rates * (self._top - x[:, 2:])
        return np.column_stack([own, rates.sum(axis=1) * x[:, 2]]) / self._top

    def _coordinates(self, values: Floats) -> Floats:
        own, total = values[:, :2].sum(axis=1), values.sum(axis=1)
        rates = values[:, :2] * (total / own)[:, None]
        return np.column_stack([rates / self._crude, self._top * values[:, 2] / total])

    def _starts(self) -> list[list[float]]:
        return [[0.6, 0.6, 0.2], [0.6, 0.6, 1.8]]

    def _terms(self, pairs: Pairs, x: Points, common: Points) -> Points:
        seen, first, early, late = pairs
        # The rates of the earlier component and of the other while both live; then of the survivor.
        lead, other = x[first] * self._crude[first], x[1 - first] * self._crude[1 - first]
        alone = other + lead * x[2] / self._top + common
        total, own, gap = lead + other, lead * (1 - x[2] / self._top), late - early
        hazard = (total + common) * early.sum() + alone * gap.sum()
        if seen in ("both", "tie", "early"):
            factor = {"both": lead * alone, "tie": common, "early": lead}[seen]
        else:  # The censored component either outlives the other, or fails unseen before it.
            outlives, unseen = np.exp(-own * gap), lead * gap * _decay_mean(own * gap)
            factor = (
                outlives * (other + common) + unseen * alone
                if seen == "late"
                else outlives + unseen
            )
        return _log_sum(factor, pairs) - hazard[:, 0]

    def _interpret(self, found: Solution, x: Floats) -> None:
        if x[2] == self._top and x[:2].any():
            found.values[:3] = self._parameters(x[None, :3] * [1, 1, 1 - NEAR_ZERO])[0]
            share = found.values[0] / found.values[:2].sum()
            found.notes.append(
                f"The likelihood rises as lambda_1 and lambda_2 tend to 0 in the ratio "
                f"{share:.4g} : {1 - share:.4g}. They are given next to that limit, since at 0 "
                "there is no Block–Basu law."
            )

    def model(self, values: Floats) -> Model:
        first, second, both, common = self._arguments(values)
        if first == second == 0:  # Only ties were seen, and only the common shock is left.
            return Extended.gumbel(0, 0, common, 0)
        return Extended.block_basu(first, second, both, common)


def _decay_mean(z: Points) -> Points:
    """(1 − exp(−z))/z, with a derivative that is also accurate near 0."""
    small = abs(z) < SERIES_BELOW
    return np.where(small, 1 - z / 2 + z * z / 6 - z**3 / 24, -np.expm1(-z) / np.where(small, 1, z))
