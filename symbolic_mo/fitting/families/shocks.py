"""The families with exponential shocks: general and exchangeable."""

from abc import abstractmethod
from functools import cached_property
from itertools import combinations
from math import comb

import numpy as np
from scipy.special import gammaln

from symbolic_mo.errors import InputError, SizeError, shown
from symbolic_mo.expressions.parameters import dimension, exact
from symbolic_mo.fitting.estimators.rates import RateLikelihood
from symbolic_mo.fitting.estimators.solution import Solution
from symbolic_mo.fitting.families.base import COMMON_SHOCK, VAGUE, BayesianFamily, Prior
from symbolic_mo.fitting.observations.checked import Integers, Observations
from symbolic_mo.fitting.observations.history import History, history
from symbolic_mo.models.exchangeable import Exchangeable
from symbolic_mo.models.general import MarshallOlkin
from symbolic_mo.models.shock_model import ShockModel
from symbolic_mo.numerics.arrays import Floats

MAX_GENERAL = 8
# Past this, λ_k nears the smallest double, and the parameters are the totals C(d, k)·λ_k.
MAX_PER_SUBSET = 500
MAX_DESIGN_CELLS = 20_000_000


class ShockFamily(BayesianFamily):
    """A family whose parameters are rates of shocks."""

    history: History
    _design: Floats  # events by shocks
    _hits: Floats  # states by shocks: the chance that the shock hits anything at risk
    _units: Floats
    _constant = 0.0

    @abstractmethod
    def model(self, values: Floats) -> ShockModel: ...

    def dependence(self, values: Floats) -> ShockModel:
        return self.model(values)

    def on_clock(self, clock: Floats, constant: float = 0) -> RateLikelihood:
        """The likelihood of the rates, were the sorted times those of ``clock``."""
        return RateLikelihood(
            self.history.counts,
            self._design,
            self.history.occupation(clock) @ self._hits,
            self._constant + constant,
            self._units,
        )

    @cached_property
    def last_chances(self) -> Floats:
        """For each sorted time, the chance that a shock hits its component and no later one.

        The times, as one flat row, times this matrix are the exposures.
        """
        hits = self._hits[self.history.states]
        return -np.diff(hits, axis=1, append=0).reshape(-1, len(self.names))

    @cached_property
    def likelihood(self) -> RateLikelihood:
        return self.on_clock(self.history.times)

    def estimate(self) -> Solution:
        return self.likelihood.estimate()

    def loglik(self, values: Floats) -> Floats:
        return self.likelihood(values / self._units)

    def priors(self) -> list[Prior]:
        return [VAGUE] * (len(self.names) - 1) + [COMMON_SHOCK if self.data.dim > 1 else VAGUE]


class GeneralFamily(ShockFamily):
    """A rate for each of the 2^d − 1 subsets."""

    def __init__(self, data: Observations) -> None:
        d = data.dim
        if d > MAX_GENERAL:
            raise SizeError(
                f"the data have {d} columns, and all 2^d − 1 rates are fitted only up to "
                f"d = {MAX_GENERAL}; use the family exchangeable or exchangeable-weibull"
            )
        self.data, self.history = data, history(data, labelled=True)
        self._subsets = [s for size in range(d) for s in combinations(range(d), size + 1)]
        self.names = tuple("lambda_" + "".join(str(i + 1) for i in s) for s in self._subsets)
        masks = np.array([sum(1 << i for i in s) for s in self._subsets])
        alive, block = self.history.alive[:, None], self.history.block[:, None]
        self._design = (alive & masks == block).astype(float)
        self._hits = (np.arange(1 << d)[:, None] & masks != 0).astype(float)
        self._units = np.ones(len(masks))

    def model(self, values: Floats) -> ShockModel:
        labels = self.data.components
        for label, censored in zip(labels, self.data.censored.T, strict=True):
            if censored.all() and not any(
                rate
                for s, rate in zip(self._subsets, values, strict=True)
                if labels.index(label) in s
            ):
                raise InputError(
                    f"component {shown(label)} never failed, so its fitted rate is 0 and there "
                    "is no model; use the method bayes, or the family exchangeable"
                )
        members = [tuple(labels[i] for i in s) for s in self._subsets]
        return MarshallOlkin(dict(zip(members, values.tolist(), strict=True)), labels)


def _log_comb(n: Integers | int, k: Integers) -> Floats:
    """log C(n, k), which is −∞ outside 0 ≤ k ≤ n."""
    return np.asarray(gammaln(n + 1.0) - gammaln(k + 1.0) - gammaln(n - k + 1.0))


class ExchangeableFamily(ShockFamily):
    """A rate for each size of shock. The search runs on the totals C(d, j)·λ_j."""

    def __init__(self, data: Observations) -> None:
        d = dimension(data.dim, "the number of columns")
        self.data, self.history = data, history(data, labelled=False)
        if (len(self.history.counts) + d) * d > MAX_DESIGN_CELLS:
            raise SizeError(
                f"{d} rates and {len(self.history.counts)} kinds of event are too many: "
                f"d × (d + kinds) is at most {MAX_DESIGN_CELLS}; use a Lévy-frailty family"
            )
        sizes = np.arange(1, d + 1)
        subsets = _log_comb(d, sizes)
        alive, block = self.history.alive[:, None], self.history.block[:, None]
        # q(k, a) = Σ_j C(d − k, j − a) λ_j, each row scaled by its largest entry.
        logs = _log_comb(d - alive, sizes - block) - subsets
        largest = logs.max(axis=1)
        self._design = np.exp(logs - largest[:, None])
        self._constant = float(self.history.counts @ largest)
        self._hits = -np.expm1(_log_comb(d - np.arange(d + 1)[:, None], sizes) - subsets)
        per_subset = d <= MAX_PER_SUBSET
        self.names = tuple(f"{'lambda' if per_subset else 'total'}_{j}" for j in sizes)
        self._units = np.array([1 / comb(d, j) if per_subset else 1.0 for j in range(1, d + 1)])

    def model(self, values: Floats) -> ShockModel:
        d = self.data.dim
        rates = [exact(value, name) for name, value in zip(self.names, values, strict=True)]
        if d > MAX_PER_SUBSET:
            rates = [rate / comb(d, j) for j, rate in enumerate(rates, 1)]
        return Exchangeable(rates)
