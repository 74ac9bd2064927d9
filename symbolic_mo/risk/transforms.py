"""Transforms as SymPy expressions: their values, their limits, and where they end."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import mpmath
import numpy as np
import sympy as sp
from scipy.special import loggamma

from symbolic_mo.errors import InputError, shown
from symbolic_mo.models.parameters import sign

# The arguments of E[exp(s1·U + s2·V)], and of M(r) = E[exp(r·X)]. No user's name can equal them.
S1, S2, R = sp.Dummy("s1"), sp.Dummy("s2"), sp.Dummy("r")

# Where the end of a domain is looked for, in steps of 1%.
_SCAN = np.geomspace(1e-100, 1e100, 46_001)
_TOO_LARGE = "a parameter is too large or too small for floating point; choose other units"


def _beta(a: Any, b: Any) -> Any:
    """SciPy's own beta function takes no complex arguments."""
    value = np.exp(loggamma(a + 0j) + loggamma(b + 0j) - loggamma(a + b + 0j))
    return value if np.iscomplexobj(a + b) else value.real


def on_arrays(expr: sp.Expr, *symbols: sp.Symbol) -> Callable[..., Any]:
    """The expression as a function of real or complex arrays, which broadcast."""
    # SymPy prints a negative power as a division, and the divisor would overflow.
    safe = expr.replace(
        lambda e: e.is_Pow and e.exp.is_number and e.exp < -8 and bool(e.base.free_symbols),
        lambda e: sp.Function("raised")(e.base, e.exp),
    )
    modules = [{"beta": _beta, "raised": np.float_power}, "scipy", "numpy"]
    if any(abs(number) > 10**300 for number in expr.atoms(sp.Rational)):
        raise InputError(_TOO_LARGE)
    function = sp.lambdify(symbols, safe, modules, docstring_limit=0)

    def values(*arguments: Any) -> Any:
        arrays = [np.asarray(argument) * 1.0 for argument in arguments]
        try:
            with np.errstate(all="ignore"):
                return np.broadcast_arrays(function(*arrays), *arrays)[0] * 1.0
        except OverflowError:
            raise InputError(_TOO_LARGE) from None

    return values


def in_mpmath(expr: Any, *symbols: sp.Symbol) -> Callable[..., Any]:
    """The expression as a function in mpmath's working precision."""
    return sp.lambdify(symbols, expr, "mpmath", docstring_limit=0)  # type: ignore[no-any-return]


def cancelled(expr: sp.Expr) -> sp.Expr:
    """A fraction in lowest terms. Sparse arithmetic, where it applies, is ten times as quick."""
    try:
        return sp.field(sorted(expr.free_symbols, key=str), sp.QQ)[0].from_expr(expr).as_expr()
    except (ValueError, sp.BasePolynomialError):
        return sp.cancel(sp.together(expr))


def _limit(expr: sp.Expr, symbol: sp.Symbol, point: sp.Expr) -> sp.Expr:
    try:
        return sp.limit(expr, symbol, point, "-" if point == 0 else "+")
    except (NotImplementedError, ValueError, TypeError, sp.PoleError):
        return sp.nan


def is_finite(value: sp.Expr) -> bool:
    """Whether a substitution or a limit gave a proper value."""
    return not value.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.Limit, sp.AccumBounds)


def at_zero(expr: sp.Expr, *symbols: sp.Symbol) -> sp.Expr:
    """The value at 0, or the limit where that is 0/0, as in (exp(s) − 1)/s."""
    for symbol in symbols:
        value = expr.xreplace({symbol: sp.S.Zero})
        expr = value if is_finite(value) else _limit(expr, symbol, sp.S.Zero)
    return expr.replace(sp.beta, lambda a, b: sp.beta(a, b).doit())


def at_infinity(expr: sp.Expr, symbol: sp.Symbol) -> sp.Expr:
    """The limit of a transform as its argument goes to −∞."""
    if not expr.has(symbol):
        return expr
    if expr.is_rational_function(symbol):
        top, bottom = (sp.Poly(part, symbol) for part in sp.fraction(sp.together(expr)))
        if top.degree() <= bottom.degree():
            return sp.factor(top.nth(bottom.degree()) / bottom.LC())
    elif expr.is_Pow and expr.exp.is_negative and expr.base.is_polynomial(symbol):
        base = sp.expand(expr.base)
        return sp.S.Zero if base.has(symbol) else base**expr.exp
    elif expr.is_Add or expr.is_Mul:
        try:
            return expr.func(*(at_infinity(arg, symbol) for arg in expr.args))
        except InputError:
            pass
    if not is_finite(value := _limit(expr, symbol, -sp.oo)):
        raise InputError(f"the transform {shown(expr)} has no limit at infinity that can be found")
    return value


def singular_factors(expr: sp.Expr, *symbols: sp.Symbol) -> tuple[sp.Expr, ...]:
    """Expressions that are positive at 0, and vanish where ``expr`` may be singular.

    By Pringsheim's theorem a transform converges up to its first real singularity, so the
    first zero of any of them along a ray is the end of the domain.
    """
    bases = [p.base for p in expr.atoms(sp.Pow) if not (p.exp.is_Integer and p.exp > 0)]
    bases += [arg for f in expr.atoms(sp.log, sp.gamma, sp.beta) for arg in f.args]
    found: dict[sp.Expr, None] = {}
    for base in sorted(bases, key=sp.default_sort_key):
        factors = [base]
        if base.has(*symbols) and base.is_rational_function(*symbols):
            factors = [f.as_base_exp()[0] for f in sp.Mul.make_args(sp.factor(base))]
        for factor in factors:
            if factor.has(*symbols) and sign(origin := at_zero(factor, *symbols)) != 0:
                found[sp.expand(factor / origin)] = None
    return tuple(found)


def all_positive(conditions: Sequence[sp.Expr], *symbols: sp.Symbol) -> Callable[..., Any]:
    """The test, on real arrays, that every condition is positive."""
    functions = [on_arrays(condition, *symbols) for condition in (sp.S.One, *conditions)]
    return lambda *at: np.logical_and.reduce([function(*at) > 0 for function in functions])


def edge(inside: Callable[[Any], Any]) -> float:
    """The first t > 0 at which a test on arrays fails; infinite if it never does."""
    points = _SCAN
    for _ in range(5):
        passed = inside(points)
        if passed.all():
            return np.inf if points is _SCAN else float(points[-1])
        if (first := int(np.argmin(passed))) == 0:
            return 0.0 if points is _SCAN else float(points[0])
        points = np.linspace(points[first - 1], points[first], 4097)
    return float(points[-1])


def parameters_of(values: Iterable[sp.Expr]) -> tuple[sp.Symbol, ...]:
    """The users' symbols in some transforms."""
    found = set().union(*(value.free_symbols for value in values)) - {S1, S2, R}
    return tuple(sorted(found, key=str))


def substituted(exprs: Iterable[sp.Expr], values: Mapping[Any, Any]) -> tuple[sp.Expr, ...]:
    """Each expression, with the symbols replaced all at once."""
    return tuple(expr.xreplace(values) for expr in exprs)


def has_atoms_away_from_zero(mgf: sp.Expr) -> bool:
    """Whether U, V, their sum or their difference takes some value other than 0 with mass.

    Such an atom comes from a factor like exp(c·s), and keeps the characteristic function turning
    at frequencies where that of any density has settled.
    """
    if not any(power.exp.has(S1, S2) for power in mgf.atoms(sp.exp, sp.Pow)):
        return False
    with mpmath.workdps(120):
        for a, b in ((1, 0), (0, 1), (1, 1), (1, -1)):
            along = in_mpmath(at_zero(mgf, *(s for s, n in ((S1, a), (S2, b)) if not n)), S1, S2)
            frequencies = (mpmath.mpc(0, 10**60 + 10**40 * k) for k in range(4))
            first, *others = (along(a * w, b * w) for w in frequencies)
            if any(abs(value - first) > 1e-12 for value in others):
                return True
    return False
