"""Rates that depend on who has failed: §1.3.1 of *Marshall–Olkin Distributions*."""

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cached_property
from types import MappingProxyType
from typing import Any

import numpy as np
import sympy as sp

from symbolic_mo.errors import InputError, shown
from symbolic_mo.expressions.calls import on_arrays
from symbolic_mo.extensions.contagion_process import ContagionProcess
from symbolic_mo.extensions.markov_lifetimes import MarkovLifetimes
from symbolic_mo.labelled import listed, pairs
from symbolic_mo.models.base import Label, Model, OwnSampler, shock_name
from symbolic_mo.models.counters import Counters, with_counts
from symbolic_mo.models.exchangeable import Exchangeable
from symbolic_mo.models.general import MarshallOlkin, read_members
from symbolic_mo.models.process import Kinds, MarkovModel, Process
from symbolic_mo.models.shock_model import ShockModel
from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.sampling.constructions import Sampler
from symbolic_mo.sampling.driver import sampler_for

# A model with more moves than this is sampled shock by shock, without its chain.
FEW_MOVES = 5000


class Contagion(MarkovLifetimes):
    """Shocks whose rates are expressions in ``alive(…)`` and ``failed(…)``.

    These count the components listed, or all. That gives Freund's model, load sharing, default
    contagion and standby. `derive`, `Law` and all other laws take it as any Marshall–Olkin model.

    Parameters
    ----------
    shocks : mapping or list
        From members to rates, as for `MarshallOlkin`. Or the rate of each shock of size 1, 2, …,
        as for `Exchangeable`.
    components : list, optional
        Their order, if the shocks are a mapping.

    Raises
    ------
    InputError
        If a state that can be reached has a negative rate, or can never be left. In a large model
        that may show only when its law is computed.

    Examples
    --------
    >>> standby = Contagion({"main": "a", "spare": "b*failed(main)"})
    >>> smo.derive(standby, of="spare").mean()
    (a + b)/(a*b)
    >>> smo.Sum(Contagion(["1/alive()", 0, 0])).mean()  # three share one load
    6.0
    """

    def __init__(self, shocks: Any, components: Sequence[Label] | None = None) -> None:
        if isinstance(shocks, list | tuple | np.ndarray):
            if components is not None:
                raise InputError("rates by size have numbered components; leave components out")
            rates = enumerate(listed(shocks, "shocks"), 1)
            given: Any = tuple(with_counts(rate, f"the rate of size {k}") for k, rate in rates)
            self._shock_model: ShockModel = Exchangeable(given)
        else:
            given = {}
            for key, rate in pairs(shocks) or ():
                members = tuple(read_members(key))
                name = "the rate of " + shown(shock_name(members))
                given[members] = given.get(members, 0) + with_counts(rate, name)
            self._shock_model = MarshallOlkin(given or shocks, components)
            given, components = dict(self._shock_model.shocks), self._shock_model.components
        self.components = self._shock_model.components
        self._counters = Counters(self, self._shock_model.rates)
        self._made(shocks=given, **({} if components is None else {"components": components}))
        self._process([0] * self.dim).count_states()  # This walks the states, and checks them.

    @property
    def shocks(self) -> Mapping[tuple[Label, ...], sp.Expr]:
        """The rates by members, smaller shocks first."""
        return MappingProxyType(dict(self._shock_model.to_general().shocks))

    @property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        return self._counters.parameters

    def _identity(self) -> object:
        return self._shock_model

    def _simplest(self) -> Model:
        return self if self._counters.counts else self._shock_model

    @cached_property
    def _symmetric(self) -> tuple[ShockModel, Counters]:
        """The same shocks, spelt so that components which are treated alike look alike.

        A component's own shock matters only while it lives, so a count may as well include it. In
        Freund's model, failed(B) for A and failed(A) for B both become failed(A, B).
        """
        if not isinstance(self._shock_model, MarshallOlkin):
            return self._shock_model, self._counters
        shocks, counts = dict(self._shock_model._structure.shocks), self._counters.counts
        uses = [
            (k, s) for k, r in shocks.items() if len(k) == 1 for s in r.free_symbols & {*counts}
        ]
        narrow = Counter(counts[symbol].positions for _, symbol in uses)
        wide = Counter(counts[symbol].positions | key for key, symbol in uses)
        for key, symbol in uses:
            positions, failed = counts[symbol]
            united = wide[positions | key] > narrow[positions]
            members = sorted(positions | key if united else positions)
            labels = (
                self.components[i] if isinstance(self.components[i], int) else i + 1
                for i in members
            )
            listing = ", ".join(map(str, labels)) if len(members) < self.dim else ""
            count = sp.Symbol(f"{'failed' if failed else 'alive'}({listing})")
            extra = united and not failed and not key <= positions
            shocks[key] = shocks[key].xreplace({symbol: count - extra * sp.S.One})
        by_labels = {tuple(self.components[i] for i in key): rate for key, rate in shocks.items()}
        return MarshallOlkin(by_labels, self.components), Counters(self, shocks.values())

    def _process(self, kinds: Kinds) -> Process:
        shocks, counters = self._symmetric
        return ContagionProcess(shocks, counters, kinds)

    def _has_no_memory(self) -> bool:
        return True

    def _as_shocks(self) -> tuple[Model, dict[str, Any]]:
        return self._shock_model, {"contagion": True}

    @staticmethod
    def _from_shocks(shock_model: ShockModel) -> "Contagion":
        """The model that `_as_shocks` stood for."""
        if isinstance(shock_model, Exchangeable):
            return Contagion(shock_model.rates)
        return Contagion(shock_model.to_general().shocks, shock_model.components)

    def _width(self) -> int:
        return max(self.dim, len(self._shock_model.rates))

    def _draw(self, n: int, rng: np.random.Generator) -> Floats:
        """Shock by shock, for components that are too unequal for a chain."""
        shocks = self._shock_model.to_general()._structure.shocks
        hits = np.array([[i in members for i in range(self.dim)] for members in shocks])
        lifetimes, rows, time = np.full((n, self.dim), np.inf), np.arange(n), np.zeros(n)
        while rows.size:
            alive = lifetimes[rows] == np.inf
            counts = self._counters.of_rows(alive)
            known = {r: on_arrays(r, counts) + np.zeros(rows.size) for r in set(shocks.values())}
            rates = np.where(
                alive @ hits.T, np.column_stack([known[r] for r in shocks.values()]), 0
            )
            totals = rates.cumsum(axis=1)
            valid = (rates >= 0).all(axis=1) & (totals[:, -1] > 0) & (totals[:, -1] < np.inf)
            if not valid.all():
                # The process says what is wrong with that state.
                self._process(range(self.dim)).moves(tuple(alive[np.argmin(valid)].astype(int)))
            time = time + rng.standard_exponential(rows.size) / totals[:, -1]
            which = (totals <= rng.random((rows.size, 1)) * totals[:, -1:]).sum(axis=1)
            lifetimes[rows] = np.where(alive & hits[which], time[:, None], lifetimes[rows])
            going = (alive & ~hits[which]).any(axis=1)
            rows, time = rows[going], time[going]
        return lifetimes


@sampler_for.register
def _sampler(model: Contagion, method: str) -> Sampler:
    may_choose = method == "auto" and isinstance(model._shock_model, MarshallOlkin)
    if may_choose and model._process([0] * model.dim).count_moves() > FEW_MOVES:
        return OwnSampler(model)
    return sampler_for.dispatch(MarkovModel)(model, method)
