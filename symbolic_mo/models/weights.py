"""The weights of a sum, as users give them."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import sympy as sp
from numpy.typing import ArrayLike

from symbolic_mo.errors import InputError
from symbolic_mo.expressions.parameters import Value, nonnegative
from symbolic_mo.labelled import aligned, labels_of, listed
from symbolic_mo.models.base import Model, per_component

Weights: TypeAlias = ArrayLike | Sequence[Value] | Mapping[Any, Value] | None


def weights_of(model: Model, weights: object, what: str = "weight") -> tuple[sp.Expr, ...]:
    """A weight for each component, from those given by position, by name or for each group."""
    if weights is None:
        return (sp.S.One,) * model.dim
    name = f"{what}s"
    count, groups = len(listed(weights, name)), model._named_groups()
    labels = labels_of(weights, name)
    if count == len(groups) and (count != model.dim or set(labels or ()) == set(groups)):
        by_group = aligned(weights, name, list(groups), "group")
        given = [
            weight for weight, n in zip(by_group, groups.values(), strict=True) for _ in range(n)
        ]
    else:
        given = per_component(model, weights, name, advice="give 0 to leave it out")
    names = (f"the {what} of component {label!r}" for label in model.components)
    result = tuple(map(nonnegative, given, names))
    if all(weight is sp.S.Zero for weight in result):
        raise InputError(f"all {name} are zero; at least one must be positive")
    return result


def averaging(weights: Sequence[sp.Expr]) -> tuple[sp.Expr, ...]:
    """The weights, scaled to add up to 1."""
    total = sp.Add(*weights)
    return tuple(weight / total for weight in weights)
