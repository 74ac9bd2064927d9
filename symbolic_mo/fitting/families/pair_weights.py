"""The weights of the pairs' taus, as a user gives them."""

from collections.abc import Hashable, Sequence
from itertools import combinations, permutations

import numpy as np

from symbolic_mo import labelled
from symbolic_mo.errors import InputError, shown
from symbolic_mo.labelled import is_pandas
from symbolic_mo.models.base import Label
from symbolic_mo.numerics.arrays import Floats

# The least eigenvalue of the weights, where the largest entry is 1. Below it a pair is ignored.
LEAST_WEIGHT = 1e-8
_JOINTS = ("+", "-", ",", ", ", "_", " ", "")


def weight_root(weights: object, components: Sequence[Label]) -> Floats:
    """R with Rᵀ R the weight matrix, scaled to a largest entry of 1."""
    pairs = len(components) * (len(components) - 1) // 2
    matrix = np.ones(pairs) if weights is None else _in_order(weights, components)
    matrix = np.diag(matrix) if matrix.ndim == 1 else matrix
    if matrix.shape == (pairs, pairs) and np.isfinite(matrix).all() and matrix.max() > 0:
        matrix = matrix / matrix.max()
        symmetric = np.allclose(matrix, matrix.T, atol=LEAST_WEIGHT)
        if symmetric and np.linalg.eigvalsh(matrix)[0] > LEAST_WEIGHT:
            return np.linalg.cholesky(matrix).T.astype(float)
    raise InputError(
        f"weights is {shown(weights)}; it must be a positive number for each of the {pairs} "
        "pairs, or a positive definite matrix, spanning at most eight decades"
    )


def _in_order(weights: object, components: Sequence[Label]) -> Floats:
    """A weight for each pair, or a matrix, with the pairs in the order (1, 2), (1, 3), …."""
    if labelled.pairs(weights) is not None and not labelled.is_table(weights):
        values = labelled.floats(labelled.listed(weights, "weights"), "weights")
        order = _pair_order(labelled.labels_of(weights, "weights"), components)
        if order is None and not is_pandas(weights):
            raise InputError(
                f"weights is {shown(weights)}; its keys must be pairs of components, "
                f"such as {tuple(components[:2])}"
            )
        return values if order is None else values[order]

    values, rows, columns = labelled.labelled_array(weights, "weights")
    if values.ndim != 2 or (rows is None and columns is None):
        return values
    if 1 in values.shape:
        order = _pair_order(columns if len(values) == 1 else rows, components)
        return values.ravel() if order is None else values.ravel()[order]
    if values.shape[0] != values.shape[1]:
        return values
    # A square table that is labelled along one side has the same order along the other.
    sides = (rows or columns, columns or rows)
    down, across = (_pair_order(side, components) for side in sides)
    if down and across:
        return values[np.ix_(down, across)]
    down, across = (labelled.order_of(side, components, "weights") for side in sides)
    if down and across:
        return _of_components(values[np.ix_(down, across)])
    return values


def _of_components(table: Floats) -> Floats:
    """The weights of the pairs, from a table with a row and a column for each component."""
    upper = np.triu_indices(len(table), 1)
    if not np.array_equal(table[upper], table.T[upper]):
        raise InputError("weights is labelled by components, so it must be full and symmetric")
    return table[upper]


def _pair_order(labels: labelled.Labels | None, components: Sequence[Label]) -> list[int] | None:
    """Where each pair stands among labels such as ("A", "B"), (2, 1) or "A+B"."""
    if labels is None:
        return None
    names = [str(component) for component in components]
    numbers = [str(i + 1) for i in range(len(names))]
    spellings: dict[Hashable, set[str]] = {}
    for words in (numbers, names):
        own: dict[Hashable, set[str]] = {}
        for i, j in permutations(range(len(names)), 2):
            pair = f"{names[min(i, j)]}+{names[max(i, j)]}"
            for key in [(words[i], words[j]), *(words[i] + joint + words[j] for joint in _JOINTS)]:
                own.setdefault(key, set()).add(pair)
        spellings |= own

    def standard(label: Hashable) -> str:
        key = tuple(map(str, label)) if isinstance(label, tuple | frozenset) else str(label)
        meanings = spellings.get(key, set())
        return next(iter(meanings)) if len(meanings) == 1 else str(label)

    expected = [f"{first}+{second}" for first, second in combinations(names, 2)]
    return labelled.order_of(tuple(map(standard, labels)), expected, "weights", "pair")
