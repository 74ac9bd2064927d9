"""The loss under a random factor, as a mixture over the nodes of Gauss's rule for that factor."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache, partial, reduce
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import sympy as sp

from symbolic_mo.expressions.compiler import compiled
from symbolic_mo.expressions.functions import S, T
from symbolic_mo.expressions.numbers import sign, to_float
from symbolic_mo.laws.large.shock_plan import ShockPlan, apart, members_of, set_of
from symbolic_mo.laws.large.tallies import BATCH, Part, Scenarios, Tally
from symbolic_mo.models.shock_model import ShockModel
from symbolic_mo.numerics.arrays import Floats, Indices, groups_of
from symbolic_mo.numerics.gauss import gauss_rule
from symbolic_mo.numerics.precision import DOUBLE_BITS, mp, working_bits

# Given the factor Z, a component survives with a chance such as exp(−aZ). That is a power of
# U = exp(−cZ), and smooth enough at U = 0 if it is a whole one, or at least this one.
LEAST_POWER = 4


class Powers(NamedTuple):
    """The c of a rule, and the highest power of U in the chance of any loss."""

    c: sp.Rational
    degree: float

    @staticmethod
    def of(least: float, total: float) -> "Powers":
        """For the least a, and that of all components together. Many a then share one rule."""
        c = sp.Integer(2) ** int(np.floor(np.log2(np.clip(least, 1e-300, 1e300) / LEAST_POWER)))
        return Powers(c, float(np.clip(total / float(c), 1, 1e300)))


@lru_cache(maxsize=256)
def _rule(transform: sp.Expr, t: float, powers: Powers, n: int) -> tuple[Floats, Floats]:
    function, time = compiled(transform, S, T), mp.mpf(t)
    p, q = powers.c.p, powers.c.q
    nodes, weights = gauss_rule(
        lambda k: function.precise(mp.mpf(k * p) / q, time), n, powers.degree
    )
    return nodes / (p / q), weights


@dataclass(eq=False)
class Factor(Part):
    """A part, given a random Z with E exp(−s·Z) = ``transform``, an expression in `S` and `T`.

    ``given`` turns cases into those of the part, given a value of Z for each. ``powers`` may depend
    on the time, and so many ``own_nodes`` make the rule exact.
    """

    part: Part
    transform: sp.Expr
    given: Callable[[Scenarios, Floats], Scenarios]
    powers: Powers | Callable[[Scenarios], Powers]
    own_nodes: float = np.inf

    def __post_init__(self) -> None:
        self.size, self.is_plain = self.part.size, False
        self.exact_from = max(self.own_nodes, self.part.exact_from)

    def work(self, nodes: int) -> float:
        return min(nodes, self.own_nodes) * (self.part.work(nodes) + self.size)

    def _times(self, scenarios: Scenarios) -> Iterator[tuple[Indices, float, Powers]]:
        for (t,), rows in groups_of(np.arange(scenarios.t.size), scenarios.t):
            powers = self.powers(scenarios.rows(rows[:1])) if callable(self.powers) else self.powers
            yield rows, t if self.transform.has(T) else 1.0, powers

    def spared(self, scenarios: Scenarios) -> Floats:
        """A lower bound on the chance of no loss, if the factor bears on every shock."""
        bounds, function = np.zeros(scenarios.t.size), compiled(self.transform, S, T)
        with working_bits(DOUBLE_BITS):
            for rows, time, (c, degree) in self._times(scenarios):
                bounds[rows] = float(function.precise(mp.mpf(degree) * c.p / c.q, time))
        return bounds

    def _cases(self, scenarios: Scenarios) -> Iterator[tuple[Indices, Floats, Scenarios]]:
        """Some rows, the weights of the nodes, and scenarios with each row at each node."""
        for rows, time, powers in self._times(scenarios):
            n = int(min(scenarios.nodes, self.own_nodes))
            nodes, weights = _rule(self.transform, time, powers, n)
            nodes = nodes.clip(max=np.finfo(float).max)
            batches = 1 + rows.size * nodes.size * (self.size + len(scenarios.hazards)) // BATCH
            for some in np.array_split(rows, min(rows.size, batches)):
                cases = scenarios.rows(some.repeat(nodes.size))
                yield some, weights, self.given(cases, np.tile(nodes, some.size))

    def tally(self, scenarios: Scenarios) -> Tally:
        tally = Tally.empty(scenarios, self.size)
        for rows, weights, cases in self._cases(scenarios):
            chances = self.part.tally(cases).chances
            tally.chances[rows] = weights @ chances.reshape(rows.size, weights.size, -1)
        return tally

    def attribute(self, scenarios: Scenarios, payoff: Floats, shares: Floats) -> None:
        for rows, weights, cases in self._cases(scenarios):
            weighted = payoff[rows, None] * weights[:, None]
            self.part.attribute(cases, weighted.reshape(cases.t.size, -1), shares)


def _loaded(loadings: Floats, scenarios: Scenarios, values: Floats) -> Scenarios:
    return scenarios._replace(hazards=scenarios.hazards + np.outer(loadings, values), rates=None)


def _has_light_tail(psi: sp.Expr, rate: float) -> bool:
    """Whether E exp(rate·Z) seems to be finite, for a subordinator with an exponent in `S`."""
    with suppress(ArithmeticError, ValueError):
        values = [compiled(psi, S).rounded(mp.mpf(-rate * k / 8)) for k in range(1, 9)]
        return all(not b.imag and -mp.inf < b.real < a.real for a, b in pairwise([0, *values]))
    return False


def _powers(psi: sp.Expr, loadings: Sequence[sp.Expr]) -> tuple[Powers, float]:
    """For the positive loadings of some components; and the nodes that make the rule exact."""
    if not psi.has(S):  # It only kills, and so has two values.
        return Powers(sp.S.One, 1.0), 2
    numbers = list(map(to_float, loadings))
    # A light tail of Z is itself a power of U. A larger c then does, which takes fewer nodes.
    least = min(numbers)
    gain = next((k for k in range(LEAST_POWER - 1, 0, -1) if _has_light_tail(psi, k * least)), 0)
    c = sp.Rational(least * (1 + gain) / LEAST_POWER)
    if all(a.is_Rational for a in loadings) and 2 * (unit := reduce(sp.gcd, set(loadings))) >= c:
        degree = int(sp.Add(*loadings) / unit)
        return Powers(unit, degree), degree // 2 + 1
    return Powers(c, sum(numbers) / float(c)), np.inf


def by_subordinators(model: ShockModel, units: Indices | None) -> tuple[Part, Floats]:
    """The part of a model that follows subordinators, and the rates that their drifts give.

    The widest factor is integrated outermost, so that those of single sectors stay apart.
    """
    group_of = model._structure.group_of
    drifts, factors = np.zeros(len(model._structure.groups) + 1), []
    for psi, loadings in model._factors():
        numbers = np.array([*map(to_float, loadings), 0])
        if sign(2 * psi(1) - psi(2)) == 0:
            drifts += to_float(psi(1)) * numbers
        else:
            factors.append(
                (set_of(i for i, g in enumerate(group_of) if numbers[g]), psi(S), loadings, numbers)
            )
    factors.sort(key=lambda factor: -factor[0].bit_count())
    sets = [factor[0] for factor in factors]

    def part_of(names: int, left: Sequence[int]) -> Part:
        free, parts = apart(names, left, sets)
        others = []
        for members, (first, *rest) in parts:
            bears, psi, loadings, numbers = factors[first]
            powers, nodes = _powers(
                psi, [loadings[group_of[i]] for i in members_of(members & bears)]
            )
            inner, given = part_of(members, rest), partial(_loaded, numbers)
            others.append(Factor(inner, sp.exp(-T * psi), given, powers, nodes))
        return ShockPlan((([i], group_of[i]) for i in members_of(free)), units, others=others)

    everyone = set_of(i for i in range(model.dim) if units is None or units[i])
    return part_of(everyone, range(len(sets))), drifts
