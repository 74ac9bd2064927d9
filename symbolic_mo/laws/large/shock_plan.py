"""The loss under independent shocks, as a list of steps that is run forwards and backwards.

Losses of independent parts convolve. Within a part, the shock that meets most others has either
come, and all its members are lost, or not; either way the rest may fall apart. For nested shocks
that walks up their tree. Where sectors cross regions, it goes through the outcomes of the smaller
family. What two outcomes have in common is computed once.

A set of components is a whole number, with a bit for each position.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from functools import reduce
from heapq import heapify, heappop, heappush
from operator import or_
from typing import NamedTuple, TypeAlias

import numpy as np

from symbolic_mo.errors import SizeError, TooManyUnitsError
from symbolic_mo.laws.large.tallies import (
    BATCH,
    DENSE_GAIN,
    Part,
    Scenarios,
    Tally,
    averaged,
    joined,
    shocked,
)
from symbolic_mo.numerics.arrays import Floats, Indices

# One step takes in up to so many components one by one, or at least so many equal ones at once.
RUN, EQUAL = 64, 8
# A part with more shocks than this for each component is better served by another route.
CROWDED = 3
# The shocks that may be looked at while one part is taken apart, and what a visit counts as.
MAX_EFFORT, VISIT = 800_000, 20
# The chances that all steps hold for one case, and those of one step that stay in the cache.
MAX_HELD, CACHED = 80_000_000, 60_000


class OwnShocks(NamedTuple):
    """Components that only their own shocks hit, after the step ``before``."""

    before: int
    kinds: tuple[int, ...]
    units: tuple[int, ...]
    who: tuple[int, ...]


class Equals(NamedTuple):
    """So many such components, of one kind and cost."""

    kind: int
    unit: int
    n: int
    who: tuple[int, ...]


class Join(NamedTuple):
    """Two independent steps."""

    first: int
    second: int


class Shock(NamedTuple):
    """The steps without a shock, and for the components that it misses. It hits the set ``who``."""

    spared: int
    come: int
    kind: int
    who: int


# Step 0 is None, the loss of no component.
Step: TypeAlias = OwnShocks | Equals | Join | Shock | Part | None
# A set of components, and the shared shocks on it that may still come.
Task: TypeAlias = tuple[int, tuple[int, ...]]


def set_of(positions: Iterable[int]) -> int:
    """The set of some positions."""
    return reduce(or_, (1 << i for i in positions), 0)


def members_of(bits: int) -> list[int]:
    """The positions in a set."""
    data = np.frombuffer(bits.to_bytes(bits.bit_length() // 8 + 1, "little"), np.uint8)
    return np.flatnonzero(np.unpackbits(data, bitorder="little")).tolist()


def apart(alive: int, links: Iterable[int], sets: Sequence[int]) -> tuple[int, list[Task]]:
    """The components on which none of some ``sets`` bears, and the parts that those sets link."""
    parts: list[tuple[int, list[int]]] = []
    seen = 0
    for j in links:
        whole, inside, place = sets[j] & alive, [j], len(parts)
        overlap, seen = whole & seen, seen | whole
        while overlap:
            if parts[place := place - 1][0] & overlap:
                members, others = parts.pop(place)
                others += inside
                whole, inside, overlap = whole | members, others, overlap & ~members
        if whole:
            parts.append((whole, inside))
    return alive & ~seen, [(whole, tuple(sorted(inside))) for whole, inside in parts]


class ShockPlan(Part):
    """Independent shocks, each with its members and its kind, beside some ``others``.

    ``units`` has the cost of each component. Without it failures are counted, and equal parts are
    computed once. A part whose shocks overlap too much is handed to ``otherwise``, which raises a
    `SizeError` if it cannot serve.
    """

    def __init__(
        self,
        shocks: Iterable[tuple[Collection[int], int]],
        units: Indices | None,
        otherwise: Callable[[list[int]], Part] | None = None,
        others: Iterable[Part] = (),
    ) -> None:
        self._units = None if units is None else units.tolist()
        self._own: dict[int, int] = {}
        shared, touching = list[tuple[list[int], int]](), defaultdict[int, int](int)
        for members, kind in shocks:
            hit = [i for i in members if self._units is None or self._units[i]]
            if len(hit) == 1 and hit[0] not in self._own:
                self._own[hit[0]] = kind
            elif hit:
                bit = 1 << len(shared)
                touching.update({i: touching[i] | bit for i in hit})
                shared.append((hit, kind))
        # Those that meet most others come first, and so a shock comes before those within it.
        shared.sort(
            key=lambda s: (-reduce(or_, (touching[i] for i in s[0])).bit_count(), -len(s[0]))
        )
        self._sets, self._kinds = [set_of(hit) for hit, _ in shared], [kind for _, kind in shared]
        self._numbers: dict[Step, int] = {None: 0}
        self._sizes, self._done = [0], dict[Task, int]()
        everyone = reduce(or_, self._sets, set_of(self._own))
        by_place = sorted(range(len(shared)), key=lambda j: self._sets[j].bit_length())
        free, parts = apart(everyone, by_place, self._sets)
        steps = [self._step(part, part.size) for part in others]
        steps += [self._part(task, otherwise) for task in parts]
        self._root = self._together(free, steps)
        self._steps, self.size = list(self._numbers), self._sizes[self._root]
        self._others = [step for step in self._steps if isinstance(step, Part)]
        self.is_plain = all(part.is_plain for part in self._others)
        self.exact_from = max((part.exact_from for part in self._others), default=0)
        self._held = sum(self._sizes) + len(self._sizes)
        del self._numbers, self._done

    def _step(self, step: Step, size: int) -> int:
        if (number := self._numbers.setdefault(step, len(self._sizes))) == len(self._sizes):
            self._sizes.append(size)
        return number

    def _part(self, task: Task, otherwise: Callable[[list[int]], Part] | None) -> int:
        names, shocks = task[0].bit_count(), len(task[1])
        refusal = SizeError(
            f"{shocks} shocks on {names} components overlap in too many ways to count the "
            "failures. They may be nested, or cross like sectors and up to about ten regions; "
            "otherwise use sample()"
        )
        crowded = shocks > CROWDED * names
        for planned in (not crowded, crowded):
            try:
                if planned:
                    return self._solved(task, refusal)
                if otherwise:
                    return self._step(part := otherwise(members_of(task[0])), part.size)
            except SizeError:
                continue
        raise refusal

    def _solved(self, whole: Task, refusal: SizeError) -> int:
        """The step of a part. Shocks may nest too deeply for recursion."""
        waiting, done, known = [whole], self._done, len(self._sizes)
        splits: dict[Task, list[tuple[int, list[Task]]]] = {}
        effort = -(len(whole[1]) ** 2) * (len(whole[1]) < whole[0].bit_count())  # that of a nest
        while waiting:
            alive, (first, *rest) = task = waiting[-1]
            if task in done:
                waiting.pop()
            elif task not in splits:
                left = alive & ~self._sets[first]
                splits[task] = [
                    apart(some, rest if some else (), self._sets) for some in (alive, left)
                ]
                waiting += [part for _, parts in splits[task] for part in parts]
                effort += (
                    VISIT + len(rest) + (left and sum(len(p) + 1 for _, p in splits[task]) * 4)
                )
                if effort > MAX_EFFORT:
                    self._numbers = dict(list(self._numbers.items())[:known])
                    del self._sizes[known:]
                    done.clear()
                    raise refusal
            else:
                spared, come = (
                    self._together(free, [done[part] for part in parts])
                    for free, parts in splits.pop(task)
                )
                who = alive & self._sets[first] if self._units else 0
                done[task] = self._step(
                    Shock(spared, come, self._kinds[first], who), self._sizes[spared]
                )
        return done[whole]

    def _together(self, free: int, steps: list[int]) -> int:
        """The shortest two are joined first, which keeps the work low."""
        if free and (free, ()) not in self._done:
            self._done[free, ()] = self._together(0, self._alone(members_of(free)))
        steps = [*steps, self._done[free, ()]] if free else steps
        heap = [(self._sizes[step], step) for step in steps] or [(0, 0)]
        heapify(heap)
        while len(heap) > 1:
            (m, a), (n, b) = heappop(heap), heappop(heap)
            heappush(heap, (m + n, self._step(Join(a, b), m + n)))
        return heap[0][1]

    def _alone(self, positions: list[int]) -> list[int]:
        alike, named = defaultdict(list), self._units is not None
        for i in positions:
            alike[self._units[i] if self._units else 1, self._own.get(i, -1)].append(i)
        steps, single = [], []
        for (unit, kind), who in sorted(alike.items()):
            if (n := len(who)) >= EQUAL:
                steps.append(self._step(Equals(kind, unit, n, tuple(who) * named), n * unit))
            else:
                single += [(kind, unit, i) for i in who]
        before = 0
        for start in range(0, len(single), RUN):
            kinds, units, some = zip(*single[start : start + RUN], strict=True)
            if before and units[0] < 2 * DENSE_GAIN:  # Then a convolution is quicker.
                steps, before = [*steps, before], 0
            size = self._sizes[before] + sum(units)
            before = self._step(OwnShocks(before, kinds, units, some * named), size)
        return steps + ([before] if before > 0 else [])

    def work(self, nodes: int) -> float:
        total = sum(part.work(nodes) for part in self._others) + self._held
        for step, size in zip(self._steps, self._sizes, strict=True):
            if isinstance(step, OwnShocks):
                total += len(step.units) * (size + self._sizes[step.before]) / 2
            elif isinstance(step, Join):
                total += self._sizes[step.first] * self._sizes[step.second] / DENSE_GAIN
        return total

    def _batches(self, scenarios: Scenarios) -> list[slice]:
        if self._held > MAX_HELD:
            raise TooManyUnitsError(
                f"the outcomes of the shocks take {self._held} values, and the limit is "
                f"{MAX_HELD}; give the exposures a larger unit, or use sample()"
            )
        rows = max(1, min(8 * BATCH // self._held, CACHED // (self.size + 1)))
        return [slice(start, start + rows) for start in range(0, scenarios.t.size or 1, rows)]

    def _forwards(self, scenarios: Scenarios) -> list[Tally]:
        found: list[Tally] = []
        for step, size in zip(self._steps, self._sizes, strict=True):
            match step:
                case OwnShocks():
                    tally = _taken_in(
                        scenarios, step, found[step.before], Tally.empty(scenarios, size)
                    )
                case Join(first, second):
                    tally = joined(found[first], found[second], scenarios.ring)
                case Shock(spared, come, kind):
                    tally = shocked(scenarios, kind, found[spared], found[come])
                case Equals(kind, unit, n):
                    tally = Tally.empty(scenarios, size)
                    tally.chances[:, ::unit] = scenarios.hit(kind, n)
                    if scenarios.passing:
                        rates = scenarios.ring.times(
                            scenarios.rate(kind), scenarios.ring.of(np.arange(n, 0, -1))
                        )
                        tally.passing[:, 1:] = scenarios.ring.times(tally.chances[:, :-1], rates)
                case Part():
                    tally = step.tally(scenarios)
                case _:
                    tally = Tally.empty(scenarios, 0)
                    tally.chances[:] = scenarios.ring.of(1.0)
            found.append(tally)
        return found

    def tally(self, scenarios: Scenarios) -> Tally:
        parts = [
            self._forwards(scenarios.rows(rows))[self._root] for rows in self._batches(scenarios)
        ]
        return Tally(*map(np.concatenate, zip(*parts, strict=True)))

    def attribute(self, scenarios: Scenarios, payoff: Floats, shares: Floats) -> None:
        for rows in self._batches(scenarios):
            self._backwards(scenarios.rows(rows), payoff[rows], shares)

    def _backwards(self, scenarios: Scenarios, whole: Floats, shares: Floats) -> None:
        """Each step gets the payoff of its own loss, averaged over all else."""
        laws = [tally.chances for tally in self._forwards(scenarios)]
        payoffs: dict[int, Floats | float] = defaultdict(float, {self._root: whole})
        for number in range(self._root, 0, -1):
            step, payoff = self._steps[number], np.asarray(payoffs.pop(number))
            match step:
                case OwnShocks():
                    payoffs[step.before] += _taken_out(
                        scenarios, step, laws[step.before], payoff, shares
                    )
                case Join(first, second):
                    payoffs[first] += averaged(payoff, laws[second])
                    payoffs[second] += averaged(payoff, laws[first])
                case Shock(spared, come, kind, who):
                    (no,), (yes,) = scenarios.either([kind])
                    struck = yes * payoff[:, -laws[come].shape[1] :]
                    shares[members_of(who)] += np.vdot(struck, laws[come])
                    payoffs[spared] += no * payoff
                    payoffs[come] += struck
                case Equals(_, unit, n, members):
                    by_count = (payoff * laws[number])[:, ::unit].sum(axis=0)
                    shares[list(members)] += by_count @ np.arange(n + 1) / n
                case Part():
                    step.attribute(scenarios, payoff, shares)


def _taken_in(scenarios: Scenarios, step: OwnShocks, before: Tally, tally: Tally) -> Tally:
    """Fill an empty tally with another, and take in some components one by one."""
    (add, times, *_), width = scenarios.ring, before.chances.shape[1]
    chances, passing = tally
    chances[:, :width], passing[:, :width] = before
    arrays = tally if scenarios.passing else tally[:1]
    for kind, unit, no, yes in zip(
        step.kinds, step.units, *scenarios.either(list(step.kinds)), strict=True
    ):
        moves = [times(array[:, :width], yes) for array in arrays]
        if scenarios.passing:
            add(moves[1], times(chances[:, :width], times(no, scenarios.rate(kind))), out=moves[1])
        for array, moved in zip(arrays, moves, strict=True):
            stay, land = array[:, :width], array[:, unit : width + unit]
            times(stay, no, out=stay)
            add(land, moved, out=land)
        width += unit
    return tally


def _taken_out(
    scenarios: Scenarios, step: OwnShocks, law: Floats, payoff: Floats, shares: Floats
) -> Floats:
    """The reverse of `_taken_in`. It gives the payoff for the step before."""
    laws, names = [law], list(zip(step.units, *scenarios.either(list(step.kinds)), strict=True))
    for unit, no, yes in names[:-1]:
        laws.append(law := np.zeros((len(law), law.shape[1] + unit)))
        law[:, :-unit] = laws[-2] * no
        law[:, unit:] += laws[-2] * yes
    for i, (unit, no, yes) in zip(step.who[::-1], names[::-1], strict=True):
        struck = payoff[:, unit:] * yes
        shares[i] += np.vdot(struck, laws.pop())
        payoff = payoff[:, :-unit] * no + struck
    return payoff
