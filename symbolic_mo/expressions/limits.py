"""Limits of expressions: exact ones, and those that are read off numerically."""

from collections.abc import Mapping
from typing import Any

import sympy as sp

from symbolic_mo.expressions.substitution import substitute


def at_edge(expr: sp.Expr, values: Mapping[Any, Any]) -> sp.Expr:
    """`at`, with the limit from above where a variable at 0 leaves the expression undefined."""
    for variable in [variable for variable, value in values.items() if value == 0]:
        found = substitute(expr, {variable: sp.S.Zero})
        expr = sp.limit(expr, variable, 0) if found.has(sp.nan, sp.zoo) else found
    return substitute(expr, values)
