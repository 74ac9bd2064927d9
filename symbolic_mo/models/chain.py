"""A chain joins a process with a quantity, and gives one graph.

The quantity is the time until the chain ends, on a clock that runs at the quantity's speed. So a
state that the process leaves at the rate Ψ is left at μ = Ψ/speed on that clock. Derivation,
kernels, numbers, gradients and sampling all read this graph, unless `shortcuts.gate` knows a
quicker way.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, cached_property
from typing import Any, NamedTuple, Self

import sympy as sp

from symbolic_mo.errors import AlwaysZeroError, InputError, shown
from symbolic_mo.expressions.numbers import assumed_sign, by_value
from symbolic_mo.expressions.parameters import Substitution
from symbolic_mo.expressions.symbols import symbols_in
from symbolic_mo.models.process import MarkovModel, Process, State
from symbolic_mo.models.quantities import Quantity, RealTime
from symbolic_mo.models.rate_tables import Counts


@dataclass(frozen=True, eq=False)
class Stage:
    """An exponential stay: it ends at the rate ``psi``, and the quantity grows at ``speed``.

    ``alive`` serves only to order and name its rate. An ``own`` stage is no state of the chain,
    but one member of a group under its own shock alone.
    """

    alive: Counts
    psi: sp.Expr
    speed: sp.Expr
    own: bool = False
    sign: int = 1  # That of the speed. With symbols, it is assumed.

    @property
    def mu(self) -> sp.Expr:
        """The rate on the chain's own clock."""
        return self.psi / self.speed

    @cached_property
    def rank(self) -> tuple[int, list[int]]:
        """A key that sorts by the number alive, and then by who they are."""
        return (-1, list(self.alive)) if self.own else (sum(self.alive), [-n for n in self.alive])


class Edge(NamedTuple):
    """A move between numbered states. In real time, it has the rate ``ways``·``rate``."""

    source: int
    target: int
    ways: Fraction | int
    rate: sp.Expr


class Graph(NamedTuple):
    """The states that can be reached, the first being the start, with the stage of each.

    Every edge leads to a later state. The number after the last state stands for the end.
    """

    states: Sequence[State]
    stages: Sequence[Stage]
    edges: Sequence[Edge]

    def trimmed(self) -> "Graph":
        """The graph without the states from which on the quantity stands still."""
        going = [stage.sign != 0 for stage in self.stages] + [False]
        for edge in self.edges[::-1]:
            going[edge.source] |= going[edge.target]
        kept = [i for i, goes in enumerate(going) if goes]
        number = defaultdict(lambda: len(kept), {old: new for new, old in enumerate(kept)})
        edges = [Edge(number[i], number[j], n, r) for i, j, n, r in self.edges if going[i]]
        return Graph([self.states[i] for i in kept], [self.stages[i] for i in kept], edges)

    def flows(self) -> dict[tuple[int, int], sp.Expr]:
        """The rate from each state to each other, on the chain's own clock."""
        flows: dict[tuple[int, int], sp.Expr] = defaultdict(int)
        for source, target, ways, rate in self.edges:
            flows[source, target] += ways * (rate / self.stages[source].speed)
        return dict(flows)


class Chain:
    """The plain chain of any quantity of any process. Make one with `shortcuts.gate.chain_for`."""

    def __init__(self, model: MarkovModel, quantity: Quantity, process: Process | None = None):
        self.model, self.quantity, self.weights = model, quantity, quantity.weights
        self.process = process or model._process(quantity.kinds)
        self.groups, self.sizes = self.process.groups, self.process.sizes
        # What makes the chain of other values; the gate puts itself here.
        self.remake: Callable[[Any, Quantity], Chain] = type(self)
        self._speeds: Mapping[sp.Expr, sp.Expr] = {}
        self._stages: dict[State, Stage] = {}
        self._alike: dict[tuple[Counts, sp.Expr], Stage] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return self.remake, (self.model, self.quantity)

    @cached_property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        """The model's symbols, then those of the quantity."""
        return tuple(dict.fromkeys([*self.model.parameters, *self.quantity.parameters]))

    def substituted(self, values: Substitution) -> "Chain":
        """The chain with parameters replaced, and validated anew."""
        model = self.model._substituted(values)
        return self.remake(model, self.quantity.substituted(model, values))

    def in_real_time(self) -> "Chain":
        """The chain of the same states at the speed 1."""
        return type(self)(self.model, RealTime(self.weights, self.quantity), self.process)

    def with_stand_ins(
        self, rates: Mapping[sp.Expr, sp.Symbol], speeds: Mapping[sp.Expr, sp.Symbol]
    ) -> Self:
        """The same chain with a symbol for each of the process's rates, and for its `speeds`."""
        quantity, linear = self.quantity, self.quantity.always_grows
        if linear:
            quantity = replace(quantity, weights=tuple(speeds.get(w, w) for w in self.weights))
        chain = type(self)(self.model, quantity, self.process.with_rates(rates))
        chain._speeds = {} if linear else speeds
        chain.parameters = (*symbols_in(rates.values()), *dict.fromkeys(speeds.values()))
        return chain

    @cached_property
    def states(self) -> int:
        """A bound on the states in which the chain runs, known before anything is built."""
        return self.process.count_states()

    @property
    def terms(self) -> int:
        """The most terms that the formula can have."""
        return self.states

    @property
    def depth(self) -> int:
        """The most moves that the chain can make."""
        return self.process.height(self.process.start)

    @cached_property
    def group_weights(self) -> tuple[sp.Expr, ...]:
        """The weight of one member of each group."""
        return tuple(self.weights[members[0]] for members in self.groups)

    def speed(self, alive: Counts) -> sp.Expr:
        """How fast the quantity grows."""
        speed = self.quantity.speed(self.groups, alive)
        return self._speeds.get(speed, speed) if self._speeds else speed

    def stage(self, state: State) -> Stage:
        """The stay in a state. States that are alike in this share one object."""
        if state not in self._stages:
            alive, psi = self.process.alive(state), self.process.exit_rate(state)
            speed = self.speed(alive)
            side = int(speed != 0) if self.quantity.always_grows else assumed_sign(speed)
            stage = Stage(alive, psi, speed, sign=side)
            self._stages[state] = self._alike.setdefault((alive, psi), stage)
        return self._stages[state]

    def graph(self) -> Graph:
        """Follow the process for as long as the quantity goes on."""
        return self._graph_through([self.process.start])

    def _graph_through(self, starts: Sequence[State]) -> Graph:
        """Where the run from one start ends, that from the next begins.

        The quantity may end in only some of the sets with given counts. A move from a to b then
        lets the chain go on with the probability working(b)/working(a).
        """
        process, states = self.process, list[State]()
        found: list[tuple[int, State, Fraction | int, sp.Expr]] = []
        working = cache(lambda alive: self.quantity.working(self.groups, alive))
        outlook = cache(lambda state: (process.height(state), working(process.alive(state))))
        for start, following in zip(starts, [*starts[1:], None], strict=True):
            reached = defaultdict(set, {outlook(start)[0]: {start}})
            while reached:
                for state in sorted(reached.pop(top := max(reached))):
                    source, share = len(states), outlook(state)[1]
                    states.append(state)
                    for after, ways, rate in process.moves(state):
                        height, left = outlook(after)
                        assert height < top, "a process must not come back to a state"
                        onward = 1 if left == share != 0 else left and Fraction(left) / share
                        if onward:
                            reached[height].add(after)
                            found.append((source, after, ways * onward, rate))
                        if onward != 1:
                            found.append((source, following, ways * (1 - onward), rate))
        number = {state: i for i, state in enumerate([*states, None])}
        stages = list(map(self.stage, states))
        first = process.alive(starts[0])
        if not (any(first) and working(first) and any(stage.sign for stage in stages)):
            raise AlwaysZeroError(f"{shown(self.quantity)} is always 0")
        if any(stage.psi == 0 for stage in stages):
            raise InputError(f"under {shown(self.model)}, some state can never be left")
        graph = Graph(
            states, stages, [Edge(i, number[s], ways, rate) for i, s, ways, rate in found]
        )
        return graph if self.quantity.always_grows else graph.trimmed()

    def poles(self) -> Iterable[Stage]:
        """The stages whose rates may stand in the formula's exponents."""
        return self._poles

    @cached_property
    def _poles(self) -> list[Stage]:
        return [stage for stage in dict.fromkeys(self.graph().stages) if stage.sign]

    @property
    def speeds(self) -> Iterable[sp.Expr]:
        """Values of which every speed is a linear combination."""
        if self.quantity.always_grows:
            return [weight for weight in self.group_weights if weight != 0] or [sp.S.One]
        return list(dict.fromkeys(stage.speed for stage in self.poles()))

    @cached_property
    def assumptions(self) -> tuple[sp.Rel, ...]:
        """The signs taken for the quantity's symbols, and for speeds that those leave open."""
        if not self.quantity.has_free_signs:
            return ()
        found = [
            (sp.Lt if assumed_sign(s) < 0 else sp.Gt)(s, 0, evaluate=False)
            for s in self.quantity.parameters
        ]
        for speed in (speed for speed in self.speeds if speed.free_symbols):
            size = sp.factor_terms(speed * assumed_sign(speed)).as_coeff_Mul()[1]
            size *= assumed_sign(size)
            if not size.xreplace(
                {s: sp.Dummy(positive=True) for s in size.free_symbols}
            ).is_positive:
                more = sp.Add(
                    *(t for t in sp.Add.make_args(size) if not t.could_extract_minus_sign())
                )
                found.append(sp.Gt(more, more - size, evaluate=False))
        return tuple(dict.fromkeys(found))

    def slowest(self) -> sp.Expr:
        """The rate at which the tail falls, if the chain has no symbols."""
        return min({stage.mu for stage in self.graph().stages if stage.sign > 0}, key=by_value)

    def first_density(self) -> sp.Expr:
        """The density at 0, which is the rate of the moves that end the chain at once."""
        graph = self.graph()
        return graph.flows().get((0, len(graph.states)), sp.S.Zero)
