"""The joint law of lifetimes that follow a process of counts.

The process runs from one sorted time to the next. Members of a group fail in random order, so if n
of its N live at a time, the chance that a given one is among them, beside the r that must last
longer, is (n − r)/(N − r).
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np
import sympy as sp

from symbolic_mo.codegen.runtime.chains import Rewarded, squared
from symbolic_mo.derivation.probability import probability
from symbolic_mo.derivation.terms import Term, from_zero
from symbolic_mo.errors import SizeError, shown
from symbolic_mo.expressions.numbers import by_value, expanded, safe_to_round, to_float
from symbolic_mo.expressions.powers import exponential
from symbolic_mo.extensions.lifetimes import Lifetimes
from symbolic_mo.extensions.time_change import by_order_of_times
from symbolic_mo.models.chain import Chain, Graph
from symbolic_mo.models.combinations import lifetime_symbols
from symbolic_mo.models.process import MarkovModel
from symbolic_mo.models.quantities import RealTime, WeightedSum
from symbolic_mo.models.structures import group_numbers
from symbolic_mo.numerics.arrays import Floats

# The states for an exact joint survival function, and for one in doubles.
MAX_EXACT_JOINT_STATES, MAX_JOINT_STATES = 63, 1024
MAX_SYMBOLIC_TIMES = 4
# The entries of the matrices that are held at once.
MATRIX_ENTRIES = 1 << 20


class MarkovLifetimes(MarkovModel, Lifetimes):
    """A model whose joint survival function is read from its process."""

    def __getstate__(self) -> dict[str, object]:
        """The chain refers to this model, and is made again after pickling."""
        return {key: value for key, value in vars(self).items() if key != "_counts_chain"}

    @cached_property
    def _counts_chain(self) -> Chain:
        total = WeightedSum.of(self)
        return Chain(self, RealTime(total.weights, total))

    def _graph(self, limit: int) -> Graph:
        if (states := self._counts_chain.states) > limit:
            raise SizeError(
                f"the chain has {shown(states)} states; the joint survival function reaches "
                f"{MAX_EXACT_JOINT_STATES} exactly, and {MAX_JOINT_STATES} in doubles. Use sample()"
            )
        return self._counts_chain.graph()

    def _kinds(self) -> Sequence[int]:
        return group_numbers(self._counts_chain.groups)

    def _aged(self, age: sp.Expr) -> Lifetimes:
        return self

    def _tie(self, positions: Sequence[int]) -> sp.Expr:
        names = ", ".join(lifetime_symbols(self.components)[i].name for i in positions)
        return probability(self, f"min({names}) = max({names})")

    def _sf(self, x: Sequence[sp.Expr]) -> sp.Expr:
        times = list(dict.fromkeys(time for time in x if time != 0))
        if all(time.is_number for time in times):
            if self._counts_chain.states > MAX_EXACT_JOINT_STATES and not self.parameters:
                return sp.Float(self._sf_of_rows(np.array([list(map(to_float, x))]))[0])
            return safe_to_round(self._in_order(x, sorted(times, key=by_value)))
        if len(times) > MAX_SYMBOLIC_TIMES:
            raise SizeError(f"with symbols, at most {MAX_SYMBOLIC_TIMES} times may differ")
        if len(times) == 2:  # Each order's form is right on its side, and they meet at a tie.
            (a, b), least = times, sp.Min(*times)
            a_first = self._in_order(x, (a, b), (least, b))
            b_first = self._in_order(x, (b, a), (least, a))
            return a_first + b_first - self._in_order(x, (a, b), (least, least))
        return by_order_of_times(
            dict(enumerate(x)), lambda steps: self._in_order(x, [t for t, _ in steps])
        )

    def _in_order(
        self, x: Sequence[sp.Expr], times: Sequence[sp.Expr], values: Sequence[sp.Expr] = ()
    ) -> sp.Expr:
        """The exact value if the distinct times rise in this order; ``values`` replace them."""
        graph = self._graph(MAX_EXACT_JOINT_STATES)
        kinds, sizes = self._kinds(), self._counts_chain.sizes
        chances = [sp.Integer(i == 0) for i in range(len(graph.states))]
        left = Counter(g for g, time in zip(kinds, x, strict=True) if time != 0)
        for time, (start, stop) in zip(times, pairwise([0, *(values or times)]), strict=True):
            chances = list(_followed(graph, chances, stop - start))
            for g in (g for g, own in zip(kinds, x, strict=True) if own == time):
                left[g] -= 1
                shares = (
                    sp.Rational(max(s.alive[g] - left[g], 0), sizes[g] - left[g])
                    for s in graph.stages
                )
                chances = [chance * share for chance, share in zip(chances, shares, strict=True)]
        return sp.Add(*chances)

    def _sf_of_rows(self, x: Floats) -> Floats:
        graph, sizes = self._graph(MAX_JOINT_STATES), np.array(self._counts_chain.sizes)
        n, alive = len(graph.states), np.array([stage.alive for stage in graph.stages]).T
        moves = [(i, j, to_float(rate)) for (i, j), rate in graph.flows().items() if j < n]
        chain = Rewarded(
            [to_float(s.psi) for s in graph.stages], moves, [], self._counts_chain.depth
        )
        values = []
        for rows in np.array_split(x, 1 + len(x) * n * n // MATRIX_ENTRIES):
            order, chances = np.argsort(rows, axis=1), np.eye(1, n).repeat(len(rows), axis=0)
            spans = np.diff(np.take_along_axis(rows, order, axis=1), axis=1, prepend=0)
            left, every = np.tile(sizes, (len(rows), 1)), np.arange(len(rows))
            for span, g in zip(spans.T, np.array(self._kinds())[order].T, strict=True):
                if (moving := span > 0).any():
                    matrices, exponents = squared(chain, span[moving])
                    onward = np.einsum("ri,rij->rj", chances[moving], matrices)
                    chances[moving] = onward * np.exp(-exponents)[:, None]
                left[every, g] -= 1
                later = left[every, g, None]
                chances *= (alive[g] - later).clip(0) / (sizes[g, None] - later)
            values.append(chances.sum(axis=1))
        return np.concatenate(values).clip(max=1)


def _followed(graph: Graph, chances: Sequence[sp.Expr], span: sp.Expr) -> Iterator[sp.Expr]:
    """The chance of each state after a time t: exp(−Ψt)·(its start + ∫ inflow·exp(Ψs) ds)."""
    inflow: dict[int, list[Term]] = defaultdict(list)
    flows = graph.flows().items()
    for i, stage in enumerate(graph.stages):
        psi = expanded(stage.psi)
        gained = from_zero(Term(c, p, rate - psi) for c, p, rate in inflow[i])
        own = [Term(chances[i], 0, psi), *(Term(c, p, rate + psi) for c, p, rate in gained)]
        for (source, target), flow in flows:
            if source == i:
                inflow[target] += (Term(flow * c, p, rate) for c, p, rate in own)
        yield sp.Add(*(c * span**p * exponential(-rate * span) for c, p, rate in own))
