"""Expressions as JSON trees, so that reading one back never parses or runs text.

A number is a string such as ``"-3/4"``, a symbol is ``{"symbol": name}``, and anything else is a
list of an operation and its arguments: ``["*", "2", {"symbol": "f_1"}]``.
"""

import re
from collections.abc import Callable
from typing import Any

import sympy as sp

from symbolic_mo.errors import InputError, SizeError, shown, unknown
from symbolic_mo.expressions.calls import OF_LIFETIMES
from symbolic_mo.expressions.parser import FUNCTIONS
from symbolic_mo.expressions.powers import Held, power

MAX_TREE_DEPTH = 300
MAX_NUMERAL = 400_000

_SPECIAL = (
    "Abs Ei LambertW Max Min acos asin asinh cos cosh expint loggamma lowergamma polygamma sin "
    "sinh tan tanh uppergamma"
)
_CONSTANTS = {"e": sp.E, "pi": sp.pi, "euler-gamma": sp.EulerGamma}
_OPERATIONS: dict[str, Callable[..., sp.Expr]] = {
    "+": sp.Add,
    "*": sp.Mul,
    "^": power,
    **FUNCTIONS,
    "kth": OF_LIFETIMES["kth"],
    **{name: getattr(sp, name) for name in _SPECIAL.split()},
}
_NAMES = {sp.Add: "+", sp.Mul: "*", sp.Pow: "^"}


def to_tree(expr: sp.Expr) -> Any:
    """The tree of an expression."""
    if expr.is_Rational:
        return str(expr)
    if isinstance(expr, Held):
        return to_tree(expr.args[0])
    if expr.is_Symbol:
        if expr.is_Dummy:
            raise InputError(f"the parameter {expr} is a Dummy, which a file cannot identify")
        assumed = dict(sorted(expr._assumptions_orig.items()))
        assumed.pop("commutative", None)
        return {"symbol": expr.name, "assume": assumed} if assumed else {"symbol": expr.name}
    for name, constant in _CONSTANTS.items():
        if expr is constant:
            return [name]
    name = _NAMES.get(expr.func, expr.func.__name__)
    if name not in _OPERATIONS:
        raise InputError(f"{shown(expr)} cannot be stored: JSON has no operation {name}")
    return [name, *map(to_tree, expr.args)]


def from_tree(tree: Any, depth: int = 0) -> sp.Expr:
    """The expression of a tree."""
    if depth > MAX_TREE_DEPTH:
        raise SizeError(f"an expression nests deeper than {MAX_TREE_DEPTH} levels")
    if isinstance(tree, str) and len(tree) <= MAX_NUMERAL:
        if match := re.fullmatch(r"(-?[0-9]+)(?:/([1-9][0-9]*))?", tree):
            return sp.Rational(int(match[1]), int(match[2] or 1))
    elif isinstance(tree, dict) and isinstance(tree.get("symbol"), str):
        return sp.Symbol(tree["symbol"], **tree.get("assume", {}))
    elif isinstance(tree, list) and tree and isinstance(tree[0], str):
        if tree[0] in _CONSTANTS:
            return _CONSTANTS[tree[0]]
        if tree[0] not in _OPERATIONS:
            raise unknown("operation", tree[0], _OPERATIONS)
        return _OPERATIONS[tree[0]](*(from_tree(branch, depth + 1) for branch in tree[1:]))
    raise InputError(f"{shown(tree)} is not an expression")
