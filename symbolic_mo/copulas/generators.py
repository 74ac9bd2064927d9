"""Generators, as in chapter 2 of *Marshall–Olkin Distributions*.

A generator F is a distribution function on [0, 1] for which F(t)/t never rises.
"""

import numpy as np
import sympy as sp

from symbolic_mo.errors import InputError, shown
from symbolic_mo.expressions.compiler import compiled
from symbolic_mo.expressions.functions import T, function, plain
from symbolic_mo.expressions.integrals import integral
from symbolic_mo.expressions.limits import limit
from symbolic_mo.expressions.numbers import sign
from symbolic_mo.expressions.parameters import Value
from symbolic_mo.expressions.substitution import substitute

# A generator is examined on a grid that is fine near both ends. It may break a rule there by so
# much of itself, which is more than its rounding.
GRID_TOLERANCE = 1e-12
_SMALL = np.geomspace(1e-100, 1e-3, 400)
_GRID = np.unique(np.concatenate([_SMALL, np.linspace(0, 1, 4001)[1:], 1 - _SMALL]))


def generator_fault(generator: sp.Expr) -> str:
    """Which condition of Theorem 2.3 fails, as far as a grid shows."""
    end = substitute(generator, {T: sp.S.One})
    if end.is_number and (not end.is_comparable or sign(end - 1) != 0):
        return "be 1 at t = 1"
    if generator.free_symbols - {T}:
        return ""
    logs = np.log(np.where((values := compiled(generator, T)(_GRID)) > 0, values, np.nan))
    faults = {
        "be positive and finite": ~np.isfinite(logs[:-1]),
        "never decrease": np.diff(logs) < -GRID_TOLERANCE,
        "be such that F(t)/t never rises": np.diff(logs - np.log(_GRID)) > GRID_TOLERANCE,
    }
    found = (
        f"{rule}; it fails at t = {_GRID[1:][bad][-1]:.3g}"
        for rule, bad in faults.items()
        if bad.any()
    )
    return next(found, "")


def read_generator(value: Value, name: str) -> sp.Expr:
    generator = function(value, name, T)
    if fault := generator_fault(generator):
        raise InputError(f"{name} is {shown(plain(generator))}; a generator must {fault}")
    return generator


def limit_at_end(expr: sp.Expr, end: int) -> sp.Expr:
    """The limit at t = 0 or t = 1, from inside the unit interval."""
    near = {T: abs(end - sp.Rational(1, 10**40))}
    steps = expr.atoms(sp.Heaviside, sp.sign, sp.core.relational.Relational)
    inside = expr.xreplace({step: substitute(step, near) for step in steps})
    return limit(inside, T, sp.Integer(end), "-" if end else "+")


def semilinear_tau(generator: sp.Expr) -> sp.Expr:
    """Kendall's tau of the copula min(u, v)·F(max(u, v))."""
    return 4 * integral(T * generator**2, sp.S.One) - 1


def semilinear_rho(generator: sp.Expr) -> sp.Expr:
    """Spearman's rho of the same copula."""
    return 12 * integral(T**2 * generator, sp.S.One) - 3
