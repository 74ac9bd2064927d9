"""The acyclic Markov chain of living components, whose absorption time is the quantity of interest.

For S = Σ w_i X_i the clock runs at the speed w(alive), so every rate out of a state is divided
by it. For the k-th failure time the speed is 1 and the chain stops once k components are dead.
`SystemChain` stops it where any other system fails.
Derivation, kernels and evaluation all start from here.

Components that no shock joins form *blocks*, whose sums are independent. The chain of a sum runs
through its blocks one after the other, so that their states add and do not multiply.
"""

import operator
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import comb, prod

import numpy as np
import sympy as sp

from symbolic_mo.expressions.numbers import approximate, sign
from symbolic_mo.expressions.parameters import Substitution, whole
from symbolic_mo.expressions.substitution import substitute
from symbolic_mo.expressions.symbolic import with_values
from symbolic_mo.expressions.symbols import symbols_in
from symbolic_mo.models.base import Model
from symbolic_mo.models.rate_tables import Counts, RateTable, ShockTable, below, less, subsets
from symbolic_mo.models.shock_model import ShockModel, require_shock_model, structure_of
from symbolic_mo.models.structures import Groups, ListedShocks
from symbolic_mo.models.variance import listed_variance
from symbolic_mo.models.weights import averaging, weights_of

# A count of states is cut off here, so that it stays a double.
COUNTLESS = 1e300
# With more kinds of component than this, their covariances are added up in doubles.
MANY_GROUPS = 30


class Wounding(Model):
    """A model in which a component dies only at so many ``hits`` by the shocks of ``model``."""

    model: ShockModel
    hits: tuple[int, ...]


def shocks_and_hits(model: object) -> tuple[ShockModel, tuple[int, ...]]:
    """What a chain is made from. There are no hits if every shock is fatal."""
    if isinstance(model, Wounding):
        return model.model, model.hits if max(model.hits) > 1 else ()
    return require_shock_model(model), ()


@dataclass(frozen=True)
class Chain:
    """A model with one weight for each component, and ``order`` k for the k-th failure time.

    A ``labelled`` chain keeps exchangeable components apart. ``stand_ins`` has a symbol for each
    rate of its table, in place of the model's value. With ``hits``, a component dies only at so
    many shocks; `wounds` then lists the states, whose rates follow from the counts of the living.
    """

    model: ShockModel
    weights: tuple[sp.Expr, ...]
    order: int | None = None
    labelled: bool = False
    stand_ins: RateTable | None = None
    hits: tuple[int, ...] = ()

    @staticmethod
    def of_sum(model: object, weights: object = None) -> "Chain":
        """The chain of Σ w_i X_i. Weights come by position, by name, or one for each group."""
        checked, hits = shocks_and_hits(model)
        return Chain(checked, weights_of(checked, weights), hits=hits)

    @staticmethod
    def of_failure(model: object, k: object) -> "Chain":
        """The chain of the k-th failure time."""
        checked, hits = shocks_and_hits(model)
        return Chain(checked, weights_of(checked, None), whole(k, "k", 1, checked.dim), hits=hits)

    def averaged(self) -> "Chain":
        """The chain with weights that add up to 1."""
        return Chain(self.model, averaging(self.weights), hits=self.hits)

    def substituted(self, values: Substitution) -> "Chain":
        """The chain with parameters replaced, and validated anew."""
        model = with_values(self.model, values)
        weights = weights_of(
            model, [substitute(weight, values, expandable=True) for weight in self.weights]
        )
        return replace(self, model=model, weights=weights)

    @property
    def is_sum(self) -> bool:
        """Whether the quantity is a sum, and not the time of a failure."""
        return self.order is None

    @property
    def is_fatal_sum(self) -> bool:
        """Whether it is a sum under fatal shocks, whose variance and transform need no terms."""
        return self.is_sum and not self.hits

    @cached_property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        """The model's symbols, then those of the weights."""
        of_weights = (s for weight in self.weights for s in symbols_in([weight]))
        return tuple(dict.fromkeys([*(self.stand_ins or self.model).parameters, *of_weights]))

    @cached_property
    def _parts(self) -> list[tuple[int, tuple[int, ...]]]:
        """The model's groups, split by weight and hits, without the components of weight zero."""
        parts = []
        for parent, members in enumerate(structure_of(self.model).groups):
            alike = defaultdict(list)
            for i in members:
                if self.weights[i] is not sp.S.Zero:
                    alike[i if self.labelled else (self.weights[i], self.hits[i : i + 1])].append(i)
            parts += [(parent, tuple(group)) for group in alike.values()]
        return sorted(parts, key=lambda part: part[1])

    @cached_property
    def groups(self) -> Groups:
        """The positions of the components that each count of a state stands for."""
        return tuple(members for _, members in self._parts)

    @cached_property
    def sizes(self) -> Counts:
        """The first state."""
        return tuple(map(len, self.groups))

    @cached_property
    def blocks(self) -> Groups:
        """The groups of each block. A group of independent components is a block by itself."""
        if self.hits:
            return (tuple(range(len(self.sizes))),)
        by_parent = defaultdict(list)
        for g, (parent, _) in enumerate(self._parts):
            by_parent[parent].append(g)
        block_of = {g: [g] for g in range(len(self._parts))}
        for link in structure_of(self.model).links():
            linked = {id(block_of[g]): block_of[g] for parent in link for g in by_parent[parent]}
            *others, largest = sorted(linked.values(), key=len) or [[]]
            for other in others:
                largest += other
                block_of.update(dict.fromkeys(other, largest))
        distinct = {id(block): block for block in block_of.values()}
        return tuple(sorted(tuple(sorted(block)) for block in distinct.values()))

    def is_free(self, block: Sequence[int]) -> bool:
        """Whether a block is one group of independent components."""
        two = self.groups[block[0]][:2]
        return len(block) == 1 and (
            len(two) == 1 or sign(structure_of(self.model).common(two)) == 0
        )

    def part(self, block: Iterable[int]) -> "Chain":
        """The chain of the sum over some groups alone."""
        positions = sorted(i for g in block for i in self.groups[g])
        model = self.model
        if len(positions) < model.dim:
            model = model.submodel([model.components[i] for i in positions])
        return Chain(model, tuple(self.weights[i] for i in positions))

    def full(self, block: Iterable[int]) -> Counts:
        """The state in which a block starts."""
        inside = set(block)
        return tuple(n if g in inside else 0 for g, n in enumerate(self.sizes))

    @cached_property
    def states(self) -> int:
        """The number of states in which the chain runs, known before anything is built."""
        if self.hits:
            return (
                prod(comb(n + k, k) for n, k in zip(self.sizes, self.group_hits, strict=True)) - 1
            )
        if self.is_sum:
            return sum(prod(self.sizes[g] + 1 for g in block) - 1 for block in self.blocks)
        by_dead = np.ones(1)
        for n in self.sizes:
            by_dead = np.minimum(np.convolve(by_dead, np.ones(n + 1))[: self.order], COUNTLESS)
        return int(by_dead.sum())

    @cached_property
    def table(self) -> RateTable:
        """The rates on `groups`."""
        if self.stand_ins is not None:
            return self.stand_ins
        if self.groups == structure_of(self.model).groups:
            return structure_of(self.model).table
        return structure_of(self.model).table.split(
            [parent for parent, _ in self._parts], self.sizes
        )

    @cached_property
    def group_weights(self) -> tuple[sp.Expr, ...]:
        """The weight of one member of each group."""
        return tuple(self.weights[members[0]] for members in self.groups)

    @cached_property
    def group_rates(self) -> tuple[sp.Expr, ...]:
        """The rate at which one member of each group is hit."""
        return tuple(structure_of(self.model).hit(members[:1]) for members in self.groups)

    @cached_property
    def group_hits(self) -> Counts:
        """The shocks that it takes to kill one member of each group."""
        return tuple(self.hits[members[0]] if self.hits else 1 for members in self.groups)

    @property
    def owner(self) -> Model:
        """The model whose lifetimes these are."""
        from symbolic_mo.extensions.nonfatal import NonFatal

        return NonFatal(self.model, self.hits) if self.hits else self.model

    @property
    def is_signed(self) -> bool:
        """Whether the law is the sum that `signed` gives."""
        return not (self.is_sum or self.hits)

    @property
    def fewest_alive(self) -> int:
        """The chain runs while at least so many components live."""
        return 1 if self.order is None else sum(self.sizes) - self.order + 1

    def running(self) -> Iterator[Counts]:
        """The states in which the chain runs; each comes after those that it can move to."""
        if self.order is None:
            fulls = map(self.full, reversed(self.blocks))
            return (state for full in fulls for state in below(full) if any(state))
        levels = [{self.sizes}]
        for _ in range(self.order - 1):
            levels.append({less(s, [(g, 1)]) for s in levels[-1] for g, n in enumerate(s) if n})
        return iter(sorted(state for level in levels for state in level))

    def working(self, alive: Counts) -> sp.Expr:
        """The share of the sets with these counts on which the chain still runs."""
        return sp.Integer(sum(alive) >= self.fewest_alive)

    @cached_property
    def signed(self) -> Mapping[Counts, int]:
        """For the time of a failure, the c in P(T > t) = Σ c·exp(−Ψ(state)·t)."""
        r = self.fewest_alive
        return {
            s: (-1) ** (sum(s) - r) * comb(sum(s) - 1, r - 1) * subsets(self.sizes, s)
            for s in self.running()
        }

    @property
    def depth(self) -> int:
        """The most moves that the chain can make."""
        return sum(map(operator.mul, self.sizes, self.group_hits)) - self.fewest_alive + 1

    @property
    def terms(self) -> int:
        """The most terms that the formula can have."""
        return self.states

    def poles(self) -> Iterable[Counts]:
        """The states whose rates stand in the formula's exponents."""
        return self.signed if self.is_signed else self.running()

    def moves(self) -> Iterator[tuple[Counts, Counts | None, sp.Expr]]:
        """Each move out of a state that can be reached: the state, the next, and their rate.

        The rate is on the chain's own clock. A state comes before those that it moves to, and None
        stands for the end.
        """
        starts = list(map(self.full, self.blocks)) if self.is_sum else [self.sizes]
        reached: set[Counts | None] = set(starts)
        following: Counts | None = None
        for alive in reversed(list(self.running())):
            if starts and alive == starts[0]:
                starts.pop(0)
                following = starts[0] if starts else None
            for block in below(alive) if alive in reached else ():
                rate = self.table.block_rate(alive, block) if any(block) else sp.S.Zero
                if rate != 0 and (not rate.is_number or sign(rate)):
                    left = less(alive, enumerate(block))
                    rate *= subsets(alive, block) / self.speed(alive)
                    if onward := self.working(left) / self.working(alive):
                        reached.add(left)
                        yield alive, left, rate * onward
                    if onward != 1:
                        reached.add(following)
                        yield alive, following, rate * (1 - onward)

    def psi(self, alive: Counts) -> sp.Expr:
        """The rate of the shocks that hit a state, or of an `own_shock`."""
        if min(alive) < 0:
            return self.table.shocks.get(tuple(map(abs, alive)), sp.S.Zero)
        return self.table.psi(alive)

    def own_shock(self, group: int) -> Counts:
        """Stands, where a state could, for one member of a group under its own shock alone."""
        return tuple(-n for n in self.table.unit(group))

    @cached_property
    def has_one_common_shock(self) -> bool:
        """Whether this is a sum of unequal components with own shocks, and one shock on all."""
        if not self.is_sum or len(self.sizes) == 1 or sum(self.sizes) == 2 or self.blocks[1:]:
            return False
        listed = isinstance(self.table, ShockTable) and not self.hits
        return listed and all(sum(hit) == 1 or hit == self.sizes for hit in self.table.shocks)

    def mu(self, alive: Counts) -> sp.Expr:
        """The rate at which a state is left, on the chain's own clock."""
        return self.psi(alive) / self.speed(alive)

    def speed(self, alive: Counts) -> sp.Expr:
        """How fast the quantity grows in a state."""
        if not self.is_sum:
            return sp.S.One
        return sp.Add(*(abs(n) * w for n, w in zip(alive, self.group_weights, strict=True) if n))

    def mean(self) -> sp.Expr:
        """E[Σ w_i X_i], without the chain."""
        if self.hits:
            parts = zip(
                self.sizes, self.group_weights, self.group_hits, self.group_rates, strict=True
            )
            return sp.Add(*(n * weight * k / rate for n, weight, k, rate in parts))
        return sp.Add(*(total / rate for total, _, rate in self._margins))

    def variance(self) -> sp.Expr:
        """Var(Σ w_i X_i) under fatal shocks, without the chain."""
        return sp.Add(*self._covariances())

    def rounded_variance(self) -> sp.Float:
        """The same to about 15 digits. No term is negative, and the exact sum can be huge."""
        structure = structure_of(self.model)
        if isinstance(structure, ListedShocks) and len(structure.groups) > MANY_GROUPS:
            return listed_variance(structure, self.weights)
        return sum(approximate(term, 20) for term in self._covariances())

    def _covariances(self) -> list[sp.Expr]:
        groups = structure_of(self.model).groups
        terms = [squares / rate**2 for _, squares, rate in self._margins]
        for g, h in structure_of(self.model).linked_pairs():
            (total, squares, a), (other, _, b) = self._margins[g], self._margins[h]
            pairs = total**2 - squares if g == h else 2 * total * other
            if g != h or len(groups[g]) > 1:
                both = structure_of(self.model).common([groups[g][0], groups[h][-1]])
                terms.append(pairs * both / (a * b * (a + b - both)))
        return terms

    @cached_property
    def _margins(self) -> list[tuple[sp.Expr, sp.Expr, sp.Expr]]:
        """For each of the model's groups: Σw, Σw² and the marginal rate."""
        return [
            (
                sp.Add(*(self.weights[i] for i in members)),
                sp.Add(*(self.weights[i] ** 2 for i in members)),
                structure_of(self.model).hit(members[:1]),
            )
            for members in structure_of(self.model).groups
        ]
