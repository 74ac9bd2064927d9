"""What each term S_i = w_i X_i contributes to a sum, from the transforms E[S_i·exp(sS)].

While the sum grows in a state, each living component gets its share of the speed. So one pass
forwards and one backwards, through the chain or through the tree of shocks, give all transforms.
They are inverted like the law's own, and so serve stiff chains and far tails alike.
"""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse

from symbolic_mo.errors import AccuracyError
from symbolic_mo.expressions.numbers import to_float
from symbolic_mo.laws.evaluator import Evaluator
from symbolic_mo.laws.large.inverted import InvertedEvaluator
from symbolic_mo.laws.large.nested import NestedTransform
from symbolic_mo.laws.large.parts import RepeatedPart
from symbolic_mo.laws.markov.rate_matrix import RateMatrix, rate_matrix, stage_rate
from symbolic_mo.laws.markov.resolvent import BATCH, Resolvent
from symbolic_mo.laws.markov.tilting import log_transforms
from symbolic_mo.models.chain import Chain
from symbolic_mo.models.shortcuts.sums import FatalSum
from symbolic_mo.numerics.arrays import Complexes, Floats
from symbolic_mo.numerics.estimates import EPSILON
from symbolic_mo.numerics.laplace import LaplaceInversion
from symbolic_mo.numerics.saddles import Contour, Generating

TOLERANCE = 1e-9
# M' comes from a circle of so many points, whose radius is this share of the scale of M.
CIRCLE, RADIUS = np.exp(2j * np.pi * (np.arange(6) + 0.5) / 6), 0.01

# M(s)/M(c) of a part, and a row with E[S_i·exp(sS)]/M(s) for a member of each of its groups.
Ratios: TypeAlias = Callable[[Contour], tuple[Complexes, Complexes]]


def _tilted(matrix: RateMatrix, c: float) -> tuple[Any, Floats]:
    """The moves and exits under the weight exp(cS), with which no value leaves the doubles."""
    logs = log_transforms(matrix, np.log(matrix.mu - c)[:, None])[:, 0]
    moves = matrix.moves.copy()
    moves.data = np.exp(np.log(moves.data) + logs[moves.indices] - logs[matrix.sources])
    return moves, np.exp(np.log(matrix.exits) - logs)


def _through_chain(
    chain: Chain, matrix: RateMatrix, points: Contour
) -> tuple[Complexes, Complexes]:
    moves, exits = _tilted(matrix, points.c)
    weights, counts = np.array(list(map(to_float, chain.group_weights))), np.asarray(matrix.counts)
    shares = counts * weights / (counts @ weights)[:, None] / chain.sizes
    into, found = sparse.csr_array(moves.T), []
    for s in np.array_split(points.s, 1 + 4 * points.s.size * len(exits) // BATCH):
        holding = 1 / (matrix.mu[:, None] - s)
        rest, stay = np.zeros((2, *holding.shape), dtype=complex)
        stay[0] = 1
        for back, forth in zip(matrix.levels, matrix.levels[::-1], strict=True):
            onward = (moves[back] @ rest.view(float)).view(complex)
            rest[back] = (exits[back, None] + onward) * holding[back]
            stay[forth] += (into[forth] @ stay.view(float)).view(complex)
            stay[forth] *= holding[forth]
        found.append(np.vstack([rest[0], shares.T @ (stay * rest) / rest[0]]))
    return np.hstack(found)[0], np.hstack(found)[1:]


def _shared_equally(transform: Generating, n: int, points: Contour) -> tuple[Complexes, Complexes]:
    radius = RADIUS * (transform.pole - points.c) / n
    s = points.s + radius * np.append(0, CIRCLE)[:, None]
    ((values, _),) = transform.samples([points._replace(s=s.ravel(), step=None)])
    centre, *around = values.reshape(s.shape)
    return centre, (1 / CIRCLE @ np.array(around) / (CIRCLE.size * radius * n * centre))[None]


def _of_nest(
    transform: NestedTransform, heads: list[int], points: Contour
) -> tuple[Complexes, Complexes]:
    values, ratios = transform.terms(points)
    return values, ratios[heads]


def _of_free(transform: Generating, rates: Floats, points: Contour) -> tuple[Complexes, Complexes]:
    return transform.samples([points])[0].values, 1 / (rates[:, None] - points.s)


class SumContributions:
    """The contributions to the sum whose chain and evaluator are given."""

    def __init__(self, chain: Chain, law: Evaluator) -> None:
        self._chain, self._law = chain, law

    def _part(self, own: Generating, part: RepeatedPart | None) -> tuple[Ratios, Sequence[Any]]:
        """The ratios of a part, and the positions of its groups in each copy."""
        if part is None:
            chain = self._chain
            assert isinstance(chain, FatalSum)
            free = [groups[0] for groups in chain.independent_parts if chain.is_free(groups)]
            rates = np.array([stage_rate(chain, g) for g in free])
            return partial(_of_free, own, rates), [[chain.groups[g] for g in free]]
        if isinstance(own, NestedTransform):
            return partial(_of_nest, own, [some[0] for some in part.chain.groups]), part.places
        if len(part.chain.sizes) == 1:
            return partial(_shared_equally, own, part.chain.sizes[0]), part.places
        return partial(_through_chain, part.chain, rate_matrix(part.chain)), part.places

    @cached_property
    def _parts(self) -> tuple[LaplaceInversion, dict[Generating, tuple[Ratios, Sequence[Any]]]]:
        chain, law = self._chain, self._law
        if isinstance(chain, FatalSum):
            law = law if isinstance(law, InvertedEvaluator) else InvertedEvaluator(chain)
            return law._inversion, {own: self._part(own, part) for own, part in law.parts.items()}
        own = Resolvent.of(matrix := rate_matrix(chain))
        ratios = partial(_through_chain, chain, matrix)
        return LaplaceInversion(own, law.moment(1)), {own: (ratios, [chain.groups])}

    def _transforms(self, points: Contour) -> Complexes:
        """A row with E[S_i·exp(sS)]/M(c) for each component."""
        total = np.ones_like(points.s)
        ratios = np.zeros((self._chain.model.dim, points.s.size), dtype=complex)
        for own, (function, places) in self._parts[1].items():
            cumulant = float(own.cumulants(np.array([points.c]))[0])
            values, rows = function(points._replace(cumulant=cumulant))
            total = total * values ** len(places)
            for groups in places:
                for members, row in zip(groups, rows, strict=True):
                    ratios[list(members)] = row
        return np.where(total == 0, 0, ratios * total)

    @cached_property
    def _means(self) -> Floats:
        chain, means = self._chain, np.zeros(self._chain.model.dim)
        if (margins := chain.process.margins()) is None:
            return self._transforms(Contour(np.zeros(1, dtype=complex), 0.0, 0.0))[:, 0].real
        for members, weight, (rate, shape) in zip(
            chain.groups, chain.group_weights, margins, strict=True
        ):
            means[list(members)] = to_float(weight * shape / rate)
        return means

    def __call__(self, kind: str, level: float) -> Floats:
        law, point = self._law, np.array([level])
        x = law.quantiles(point, upper=False) if kind == "q" else point
        if kind == "q" and level == 1:
            return np.where(self._means > 0, np.inf, 0)
        if not 0 < x[0] < np.inf:
            at_start = self._means * (kind != "at")
            return at_start if x[0] == 0 or (x[0] < 0 and kind != "at") else at_start * np.nan
        if kind != "at" and x[0] * law.values("cdf", x)[0] < EPSILON**2 * self._means.sum():
            return self._means
        total = x[0] if kind == "at" else law.tail_means(point)[0] if kind == "q" else None
        if len(self._chain.sizes) == 1 and total is not None:
            return np.asarray(self._means / self._means.sum() * total)
        chance = law.logs("pdf" if kind == "at" else "sf", x)[0]
        found = self._parts[0].weighted(int(kind != "at"), x[0], self._transforms)
        if kind == "at" or x[0] >= law.moment(1):
            parts, errors = found.times(-chance).numbers, found.times(-chance).absolute
        else:
            parts, errors = (self._means - found.numbers, found.absolute) / np.exp(chance)
        if total is None:
            excess = law.logs("stop_loss", x)[0]
            total = x[0] + np.exp(excess - chance)
        if not (parts[used := self._means > 0] > 0).all():
            raise AccuracyError(f"no digit of a contribution at x = {x[0]:g} could be computed")
        # Their sum is known apart from them, up to the rounding of a large logarithm.
        gap = abs(parts.sum() / total - 1) - 1e-14 * abs(chance)
        worst = np.array([max(gap, (errors[used] / parts[used]).max())])
        law.report("a contribution", x, worst, TOLERANCE, "relative")
        return np.asarray(parts * (total / parts.sum()))
