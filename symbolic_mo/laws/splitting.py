"""Whether one model comes from another by splitting shocks (the book's Proposition 4.4).

A split moves a rate from a shock to two blocks that partition it; any partition is a series of
those. A linear program proposes the splits, and exact arithmetic then has to confirm them.
"""

from collections import defaultdict

import numpy as np
import sympy as sp
from scipy import sparse
from scipy.optimize import linprog
from sympy.polys.matrices import DomainMatrix

from symbolic_mo.expressions.numbers import sign, to_float
from symbolic_mo.models.rate_tables import Counts, below, count_transitions, subsets
from symbolic_mo.models.shock_model import ShockModel

MAX_SHOCK_SPLITS = 40_000
# The solver resolves differences down to this share of the largest.
SOLVER_RANGE = 1e-8


def _differences(a: ShockModel, b: ShockModel) -> dict[Counts, sp.Expr]:
    """Total rates of a minus those of b, on the groups within which both are exchangeable."""
    homes = [dict(zip(m.components, m._structure.group_of, strict=True)) for m in (a, b)]
    classes: dict[tuple[int, int], int] = defaultdict(int)
    for label in a.components:
        classes[homes[0][label], homes[1][label]] += 1
    sizes = tuple(classes.values())
    if count_transitions(sizes) > 100 * MAX_SHOCK_SPLITS:
        return {}
    first, second = (
        m._structure.table.split([c[k] for c in classes], sizes) for k, m in enumerate((a, b))
    )
    if max(sizes) ** 2 > MAX_SHOCK_SPLITS and not all(
        r.is_Rational for r in (first.psi(sizes), second.psi(sizes))
    ):
        return {}
    differences = {
        hit: sp.expand(subsets(sizes, hit) * (first.shocks.get(hit, 0) - second.shocks.get(hit, 0)))
        for hit in {*first.shocks, *second.shocks}
    }
    return {hit: value for hit, value in differences.items() if sign(value)}


def _splits(tops: list[Counts]) -> list[tuple[Counts, Counts, Counts]]:
    """(whole, part, rest) for everything within the given shocks; none if they are too many."""
    splits = []
    for whole in sorted({counts for top in tops for counts in below(top)}):
        for part in below(whole):
            rest = tuple(n - k for n, k in zip(whole, part, strict=True))
            if any(part) and part <= rest:
                splits.append((whole, part, rest))
        if len(splits) > MAX_SHOCK_SPLITS:
            return []
    return splits


def splits_into(a: ShockModel, b: ShockModel) -> bool:
    """True only if splitting shocks of a provably gives b."""
    if set(a.components) != set(b.components):
        return False
    if any(sign(a.marginal_rate(i) - b.marginal_rate(i)) for i in a.components):
        return False
    differences = _differences(a, b)
    splits = _splits([hit for hit, value in differences.items() if sign(value) == 1])
    if not splits:
        return False
    hits = sorted({*differences, *(counts for split in splits for counts in split)})
    row = {hit: i for i, hit in enumerate(hits)}
    rows = [row[counts] for split in splits for counts in split]
    columns = np.repeat(np.arange(len(splits)), 3)
    matrix = sparse.csc_array(
        ([1, -1, -1] * len(splits), (rows, columns)), (len(hits), len(splits))
    )
    wanted = [differences.get(hit, sp.S.Zero) for hit in hits]
    target = np.array(list(map(to_float, wanted)))
    # The solver's tolerance is absolute, so the smallest differences are scaled up to meet it.
    scale = max(abs(target[target != 0]).min(), abs(target).max() * SOLVER_RANGE)
    found = linprog(np.ones(len(splits)), A_eq=matrix, b_eq=target / scale, method="highs-ds")
    return bool(found.success) and _confirmed(matrix[:, found.x > 0].toarray().tolist(), wanted)


def _confirmed(matrix: list[list[int]], wanted: list[sp.Expr]) -> bool:
    """Whether matrix · rates = wanted has an exact solution with no negative rate."""
    parts = [value.as_coefficients_dict() for value in wanted]
    atoms, count = list({atom for part in parts for atom in part}), len(matrix[0])
    rows = [
        [*row, *(part.get(atom, 0) for atom in atoms)]
        for row, part in zip(matrix, parts, strict=True)
    ]
    reduced, pivots = DomainMatrix.from_Matrix(sp.Matrix(rows)).to_field().rref()
    if any(pivot >= count for pivot in pivots):
        return False
    rates = reduced.to_Matrix()[:, count:] * sp.Matrix(atoms)
    return all(sign(rate) != -1 for rate in rates)
