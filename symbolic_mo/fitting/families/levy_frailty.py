"""Lévy-frailty families: one kind of jumps, with a drift and killing if asked for."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from scipy.special import expit

from symbolic_mo import levy
from symbolic_mo.errors import InputError, SizeError, shown, unknown
from symbolic_mo.expressions.compiler import compiled
from symbolic_mo.fitting.estimators.profile import Profile
from symbolic_mo.fitting.estimators.rates import RateLikelihood
from symbolic_mo.fitting.estimators.solution import Solution
from symbolic_mo.fitting.families.base import Family
from symbolic_mo.fitting.observations.checked import Observations
from symbolic_mo.fitting.observations.history import History, history
from symbolic_mo.levy.models import LevyFrailty
from symbolic_mo.models.shock_model import ShockModel
from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.numerics.precision import Precise, mp, rising_bits, working_bits

MAX_FRAILTY_DIM = 2000
# A tie of a components has a rate of about jump^a, which is 2^-52000 at the ends of both ranges.
MAX_DIFFERENCE_BITS = 1 << 17


@dataclass(frozen=True)
class JumpFamily:
    """A subordinator whose exponent is proportional to its first argument."""

    build: Callable[[Any, Any], levy.Subordinator]
    names: tuple[str, str]
    value: Callable[[float], float] = np.exp  # the second argument, from the real line
    reach: tuple[float, float] = (-18, 18)
    limit: str = "infinity"


def _stable(scale: Any, alpha: Any) -> levy.Subordinator:
    return levy.Stable(alpha).scaled(time=scale)


JUMPS = {
    "poisson": JumpFamily(levy.Poisson, ("rate", "jump"), reach=(-18, 3.2)),
    "exponential-jumps": JumpFamily(levy.ExponentialJumps, ("rate", "jump_rate")),
    "gamma": JumpFamily(levy.Gamma, ("shape", "rate")),
    "stable": JumpFamily(_stable, ("scale", "alpha"), expit, limit="1"),
    "inverse-gaussian": JumpFamily(levy.InverseGaussian, ("scale", "eta"), reach=(-18, 10)),
}
PLAIN = {"drift": levy.Drift, "killing": levy.Killing}


class FrailtyFamily(Family):
    """``parts`` is text such as ``gamma+drift``. All parameters but one enter Ψ linearly."""

    def __init__(self, data: Observations, parts: str) -> None:
        named = [part.strip() for part in parts.split("+")]
        for part in named:
            if part not in JUMPS and part not in PLAIN:
                raise unknown("subordinator", part, [*JUMPS, *PLAIN])
        kinds = [JUMPS[part] for part in named if part in JUMPS]
        if len(kinds) > 1 or len(set(named)) < len(named):
            raise InputError(
                f"the subordinator is {shown(parts)}; it takes at most one kind of jumps, "
                "and drift and killing once each"
            )
        if data.dim > MAX_FRAILTY_DIM:
            raise SizeError(f"the data have {data.dim} columns; the limit is {MAX_FRAILTY_DIM}")
        self.data, self._history = data, history(data, labelled=False)
        self._jumps = kinds[0] if kinds else None
        self._plain = [part for part in PLAIN if part in named]
        self.names = (*(self._jumps.names if self._jumps else ()), *self._plain)

        self._occupation = self._history.occupation(self._history.times)[1:]
        alive, block = self._history.alive, self._history.block
        self._causes = {"drift": block == 1, "killing": block == alive}
        self._exposures = {
            "drift": self._occupation @ np.arange(1, data.dim + 1),
            "killing": self._occupation.sum(),
        }
        explained = np.any([self._causes[part] for part in self._plain], axis=0)
        if not self._jumps and not explained.all():
            row = explained.argmin()
            raise InputError(
                f"in the data {block[row]} of {alive[row]} living components fail at once, which "
                f"{shown(parts)} cannot cause; add jumps, as in levy:gamma+drift"
            )

    def _likelihood(self, jumps: tuple[Floats, float, float] | None = None) -> RateLikelihood:
        """``jumps`` has their log-rates for each event, their exposure and their unit."""
        columns = [
            (np.where(self._causes[part], 0, -np.inf), self._exposures[part], 1.0)
            for part in self._plain
        ]
        logs, exposure, units = map(
            np.array, zip(*([jumps] if jumps else []), *columns, strict=True)
        )
        largest, counts = logs.max(axis=0), self._history.counts
        return RateLikelihood(counts, np.exp(logs - largest).T, exposure, counts @ largest, units)

    def estimate(self) -> Solution:
        jumps = self._jumps
        if jumps is None:
            return self._likelihood().estimate()
        found = self._maximum(jumps)
        order = [0, -1, *range(1, len(self.names) - 1)]
        found.values, found.spread = found.values[order], found.spread[order]
        found.status = [found.status[i] for i in order]
        if found.status[1] == "boundary":
            limit = "0" if found.values[1] < jumps.value(0) else jumps.limit
            found.status[0] = "boundary"
            found.notes.append(
                f"The likelihood rises as {jumps.names[1]} tends to {limit}; {jumps.names[0]} and "
                f"{jumps.names[1]} are given where the search ends, which is next to that limit."
            )
        return found

    def _maximum(self, jumps: JumpFamily) -> Solution:
        """The maximum, with as many bits as the rates of the observed ties need there."""
        first = 256 + self.data.dim + int(self._history.block.max())
        precisions = rising_bits(first, "the likelihood of the ties", MAX_DIFFERENCE_BITS)
        searches = (self._search(jumps, bits) for bits in precisions)
        return next(found for found in searches if found is not None)

    def _search(self, jumps: JumpFamily, bits: int) -> Solution | None:
        """The maximum, or None if it lies where these bits only bound the likelihood from above."""
        u, second = sp.Dummy(positive=True), sp.Dummy(positive=True)
        exponent = compiled(jumps.build(1, second).psi(u), u, second).rounded
        bounded = set()

        def likelihood(z: float) -> RateLikelihood:
            value = float(jumps.value(z))
            rates = block_rates(lambda k: exponent(k, mp.mpf(value)), self._history, bits)
            if not rates.exact:
                bounded.add(value)
            # In units of Ψ(1), the coefficient hardly moves with z.
            first, exposure = rates.psi[0], self._occupation @ rates.psi
            return self._likelihood((rates.logs - np.log(first), exposure / first, 1 / first))

        found = Profile(likelihood, np.linspace(*jumps.reach, 25), jumps.value).estimate()
        return None if found.values[-1] in bounded else found

    def model(self, values: Floats) -> ShockModel:
        given = values.tolist()
        parts = [self._jumps.build(*given[:2])] if self._jumps and given[0] else []
        rates = given[len(given) - len(self._plain) :]
        parts += [PLAIN[part](rate) for part, rate in zip(self._plain, rates, strict=True) if rate]
        return LevyFrailty(sum(parts[1:], parts[0]), self.data.dim)

    dependence = model


class BlockRates(NamedTuple):
    psi: Floats  # Ψ(1) … Ψ(d)
    logs: Floats  # log q(k, a) for each event
    exact: bool  # if not, some of the logs are only upper bounds


def block_rates(exponent: Callable[[Precise], Precise], events: History, bits: int) -> BlockRates:
    """q(k, a) is an a-th difference of Ψ, and can be thousands of bits smaller than Ψ.

    So the differences are taken in integers of the given length. Each loses one of the bits.
    """
    d = events.times.shape[1]
    with working_bits(bits + 64):  # The exponent's own formula may cancel.
        psi = [mp.mpf(0), *(exponent(mp.mpf(k)) for k in range(1, d + 1))]
        point = bits - mp.mag(psi[-1])
        row = np.array([-int(mp.ldexp(value, point)) for value in psi], dtype=object)
    rates = np.empty(len(events.block), dtype=object)
    for a in range(1, events.block.max() + 1):
        row = row[:-1] - row[1:]
        these = np.flatnonzero(events.block == a)
        rates[these] = np.maximum(row[events.alive[these] - a], np.array(1 << a + 50, dtype=object))
    # Not mpmath's logarithm, which returns about 0 for a long number just above 1/4.
    lengths = np.array([rate.bit_length() for rate in rates])
    fractions = np.array([rate / (1 << rate.bit_length()) for rate in rates])
    logs = np.log(fractions) + (lengths - point) * np.log(2)
    return BlockRates(np.array(psi[1:], dtype=float), logs, (lengths - events.block).min() > 120)
