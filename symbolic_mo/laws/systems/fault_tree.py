"""`FaultTree`: any gates on independent events, whose probabilities need not rise."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from symbolic_mo.errors import AccuracyError, InputError, SizeError, notify, shown
from symbolic_mo.expressions.numbers import to_float
from symbolic_mo.expressions.parameters import Value, nonnegative, whole
from symbolic_mo.expressions.symbols import require_numbers
from symbolic_mo.laws.evaluator import broadcast_over
from symbolic_mo.laws.systems.cut_sets import CutSets, ranked
from symbolic_mo.laws.systems.importance import Importance, Shock, measured, swept
from symbolic_mo.laws.systems.operands import Deviate, Operand, Term, Values, dependencies, edges_of
from symbolic_mo.laws.systems.sweeps import (
    by_smaller_tail,
    density,
    in_batches,
    logarithms,
    top_chance,
)
from symbolic_mo.laws.systems.unavailability import ON_A_TEST, glm, weibull
from symbolic_mo.models.systems.diagram import FALSE, TRUE, Diagram, diagram_of
from symbolic_mo.models.systems.logic import Logic
from symbolic_mo.numerics.arrays import TINY, Floats, Indices, Seed, generator
from symbolic_mo.numerics.quadrature import TOLERANCE, integrate

MAX_SAMPLES = 10_000_000
# The steps of an average, and their number times the size of the tree.
MAX_STEPS, MAX_STEP_WORK = 100_000, 300_000_000
# The values that working out an event's law holds at once.
HELD_BY_EVENT = 12


class Event(NamedTuple):
    """A basic or common-cause event, which fails its ``members``. ``place`` is for messages."""

    members: Shock
    hazard: Operand
    place: Callable[[], str]


class Negated(NamedTuple):
    """The leaf that says that an event has not occurred."""

    name: str


def hours(t: Value, name: str = "t") -> float:
    """A user's time."""
    time = nonnegative(t, name)
    require_numbers(time.free_symbols, name)
    return to_float(time)


class FaultTree:
    """A fault tree in which each event keeps its own law. `load_tree` makes one.

    Times are in hours. A random deviate stands at its mean, except in `uncertainty`.

    Attributes
    ----------
    top : str
        The name of the top gate.
    """

    def __init__(
        self,
        source: str,
        top: str,
        logic: Logic | bool,
        events: Sequence[Event],
        given: Callable[[Mapping[str, Any]], "FaultTree"],
    ) -> None:
        self.top, self._logic, self._events, self._given = top, logic, events, given
        self._source, self._operands = source, [event.hazard for event in events]

    def __reduce__(self) -> tuple[Any, ...]:
        return self._given, ({},)

    def __repr__(self) -> str:
        return f"<FaultTree {self.top!r} of {len(self._events)} events>"

    @cached_property
    def _negated(self) -> set[int]:
        leaves = () if isinstance(self._logic, bool) else self._logic.leaves
        return {i for i, leaf in enumerate(leaves) if isinstance(leaf, Negated)}

    @cached_property
    def _diagram(self) -> Diagram:
        if isinstance(self._logic, bool):
            return Diagram(np.arange(2), np.arange(2), [], [int(self._logic)])
        touching = defaultdict(list)
        for j, event in enumerate(self._events):
            for member in event.members:
                touching[member].append(j)
        causes = [touching[x.name if isinstance(x, Negated) else x] for x in self._logic.leaves]
        return diagram_of(self._logic, causes, negated=self._negated)

    @cached_property
    def _terms(self) -> list[Term]:
        return dependencies(self._operands)

    def _hazards(self, t: Floats, values: Values | None = None) -> Floats:
        if (bad := t[~(t >= 0)]).size:
            raise InputError(f"t is {bad[0]:g}; it must be zero or positive")
        hazards = (values or Values(t)).of(self._operands)
        if not (hazards >= 0).all():
            j, column = np.argwhere(~(hazards >= 0))[0]
            (alone := Values(t[[column]])).of([self._operands[j]])
            cause = next(iter(alone.faults), "it has no probability, since a value is out of range")
            when = f"at t = {t[column]:g}{' in some draws' * bool(values)}"
            raise InputError(f"{self._source}: {self._events[j].place()}: {when}, {cause}")
        return hazards

    def _in_batches(self, function: Callable[[Floats], Floats], t: Floats) -> Floats:
        return in_batches(function, self._diagram, t, HELD_BY_EVENT * len(self._events))

    def _tail(self, terminal: int, t: Floats) -> Floats:
        def at(times: Floats) -> Floats:
            return top_chance(self._diagram, self._hazards(times), terminal)

        return self._in_batches(at, t) if t.size else t

    def probability(self, t: ArrayLike) -> Floats:
        """The probability of the top event at ``t``, a number or an array."""
        return broadcast_over(partial(self._tail, TRUE), t, "t")

    def _values(self, quantity: str, x: ArrayLike) -> Floats:
        """A function by the name that it has for a lifetime, whose cdf is `probability`."""

        def at(t: Floats) -> Floats:
            if quantity.endswith(("cdf", "sf")):
                tail = self._log_tail if quantity.startswith("log") else self._tail
                return tail(TRUE if quantity.endswith("cdf") else FALSE, t)
            pdf = self._density(t)
            if quantity != "pdf" and (self._tail(FALSE, t) < TINY).any():
                raise AccuracyError(f"the {quantity} of a tree needs an sf above 1e-300")
            if quantity == "hazard":
                return pdf / self._tail(FALSE, t)
            return pdf if quantity == "pdf" else np.log(pdf)

        return self.average(x) if quantity == "average-cdf" else broadcast_over(at, x, "x")

    def _log_tail(self, terminal: int, t: Floats) -> Floats:
        tail, hazards = self._tail(terminal, t), self._hazards(t)
        logs = np.where(tail > 0.5, np.log1p(-self._tail(1 - terminal, t)), np.log(tail))
        if (tiny := tail < TINY).any():
            logs[tiny] = logarithms(self._diagram, hazards[:, tiny], hazards[:, tiny], terminal)[0]
        return logs

    def _density(self, t: Floats) -> Floats:
        """The derivative of the probability. Those of the hazards come from a complex step."""

        def from_tail(terminal: int, x: Floats) -> Floats:
            step = np.where(x > 0, x, 1e-100) * 1e-30
            rates = Values(x + 1j * step).of(self._operands).imag / step
            if (rates < 0).any():
                raise refusal
            # At the start, the rate of a Weibull law is 0 or infinite.
            rates = np.where(x > 0, rates, np.where(rates > 1e10, np.inf, rates * (rates > 1e-30)))
            return density(self._diagram, self._hazards(x), rates, terminal)

        refusal = InputError(
            "with repair, tests, steps or negations the tree is no lifetime, and has no density; "
            "cdf and average-cdf give the probability of its top event"
        )
        repair = (x.function is glm and x.operands[2] != 0 for x in self._terms)
        steps = (x.steps and x.function is not weibull for x in self._terms)
        if self._negated or any(repair) or any(steps):
            raise refusal
        return by_smaller_tail(from_tail, t, self._tail(TRUE, t))

    def _edges(self, ends: Floats) -> Floats:
        size = len(self._diagram.low) + HELD_BY_EVENT * len(self._events)
        with np.errstate(all="ignore"):
            return edges_of(self._terms, ends, min(MAX_STEPS, MAX_STEP_WORK // size))

    def average(self, t: ArrayLike) -> Floats:
        """The mean of `probability` over (0, ``t``): PFDavg, with the tests that the file has."""
        return broadcast_over(self._averages, t, "t")

    def _averages(self, t: Floats) -> Floats:
        if np.isinf(t).any():
            raise InputError("t is infinite; an average needs a finite time")
        if not t.any() or not (t >= 0).all():
            return self._tail(TRUE, t)
        edges, at_end = self._edges(np.unique(t)), self._tail(TRUE, t)
        low, high = edges[:-1, None], edges[1:, None]
        width = high - low
        # The rule's nodes include both ends, where the other side of a step must not be seen.
        margin = 8 * ON_A_TEST * edges[:, None]
        first = low + np.minimum(margin[:-1], width / 2)
        last = high - np.minimum(margin[1:], width / 2)

        def integrand(u: Floats, rows: Indices) -> Floats:
            times = (low[rows] + u).clip(first[rows], last[rows])
            return np.log(self._tail(TRUE, times.ravel())).reshape(u.shape)

        # A quick repair could come and go between two nodes, so the panels start at its scale.
        pace = max((term.pace for term in self._terms), default=0)
        levels = int(np.log(np.clip(pace * width.max(), 1, 1e30)) / np.log(16))
        cuts = np.minimum(width, width.max() * np.append(0, 16.0 ** np.arange(-levels, 1)))
        so_far = np.cumsum(self._tail(TRUE, (low + width / 2)[:, 0]) * width[:, 0])
        beside = np.log(so_far / np.arange(1, len(edges)))
        # The time since a test is rounded as the time itself is.
        areas = integrate(integrand, cuts, beside, TOLERANCE + ON_A_TEST * len(edges))
        totals = np.append(0, np.cumsum(np.exp(areas)))[np.searchsorted(edges, t)]
        return np.where(t > 0, totals / t, at_end).clip(max=1)

    def importance(self, t: Value) -> Importance:
        """How much each basic and common-cause event matters at ``t``, by its members.

        The Birnbaum measure of an event that makes the top event less likely is negative.
        """
        hazards = self._hazards(np.array([time := hours(t)]))[:, 0].tolist()
        shocks = [event.members for event in self._events]
        return measured(time, shocks, hazards, *swept(self._diagram, hazards))

    def cut_sets(self, t: Value, limit: int = 100) -> CutSets:
        """The ``limit`` likeliest minimal cut sets at ``t``, as pairs `(events, probability)`.

        Under negations, a cut set is a least set of events that cause the top event while no other
        has occurred. Its probability leaves that condition out.
        """
        hazards = self._hazards(np.array([hours(t)]))
        shocks = [event.members for event in self._events]
        top = float(top_chance(self._diagram, hazards)[0])
        return ranked(self._diagram, shocks, hazards[:, 0], top, limit, not self._negated)

    def given(self, values: Mapping[str, Any]) -> "FaultTree":
        """Another tree, with ``values`` put in by name.

        A basic or house event takes `True` or `False`. A parameter takes a number in its own unit.
        """
        if not isinstance(values, Mapping):
            raise InputError(f"values is {shown(values)}; it must map names to values")
        return self._given(values)

    def uncertainty(self, t: Value, samples: int = 10_000, rng: Seed = 0) -> Floats:
        """The `probability` at ``t`` for ``samples`` draws of the deviates, with the seed ``rng``.

        All events that share a parameter share its draw. A draw that is no probability, or a
        negative rate or time, is moved to the nearest value that is allowed, with a warning.
        """
        time, random, faults = hours(t), generator(rng), dict[str, None]()
        if (count := whole(samples, "samples")) > MAX_SAMPLES:
            raise SizeError(f"samples is {shown(count)}; the limit is {MAX_SAMPLES}")

        def drawn(times: Floats) -> Floats:
            hazards = self._hazards(times, values := Values(times, random))
            faults.update(values.faults)
            return top_chance(self._diagram, hazards)

        point = self.probability(time)
        if not any(isinstance(term.function, Deviate) for term in self._terms):
            message = "the tree has no random deviates, so all draws are the same"
            notify(message)
            return np.full(count, point)
        result = self._in_batches(drawn, np.full(count, time))
        if faults:
            message = f"some draws were moved to the nearest allowed value: {'; '.join(faults)}"
            notify(message)
        return result

    def plot(self, t: Value) -> Any:
        """A Matplotlib figure of `probability` up to ``t``, with its average and the SIL bands."""
        from symbolic_mo.plots.trees import plot_tree

        return plot_tree(self, t)
