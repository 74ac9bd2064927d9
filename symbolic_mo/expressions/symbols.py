"""The symbols in expressions: finding them, ordering them, and naming new ones."""

import re
from collections.abc import Iterable

import sympy as sp
from sympy.core.function import AppliedUndef

from symbolic_mo.errors import InputError, first_few


def natural_key(name: object) -> list[tuple[int, str]]:
    """Sort key that puts ``lambda_2`` before ``lambda_10``."""
    parts = re.findall(r"[0-9]{1,18}|[^0-9]+", str(name))
    return [(int(p), "") if p[0] in "0123456789" else (-1, p) for p in parts]


def symbols_in(values: Iterable[sp.Expr]) -> tuple[sp.Symbol, ...]:
    """The free symbols of the values, in natural order. An undefined L(1) counts as a symbol."""
    found: set[sp.Expr] = set()
    for value in values:
        if not value.is_Rational:
            found |= value.free_symbols | value.atoms(AppliedUndef)
    return tuple(sorted(found, key=natural_key))


def fresh_symbol(names: str, taken: Iterable[sp.Symbol]) -> sp.Symbol:
    """A symbol with the first of the space-separated names that no taken symbol has."""
    used = {str(symbol) for symbol in taken}
    choices = names.split()
    choices += [f"{choices[0]}_{i}" for i in range(len(used) + 1)]
    return sp.Symbol(next(name for name in choices if name not in used))


def require_numbers(parameters: Iterable[sp.Symbol], purpose: str) -> None:
    """Refuse symbols where numbers are needed."""
    names = list(dict.fromkeys(map(str, parameters)))
    if names:
        raise InputError(f"{purpose} needs numbers, but these are symbols: {first_few(names, 8)}")
