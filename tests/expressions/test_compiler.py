"""The compiler's values and error bounds, against mpmath in 600 digits."""

import mpmath
import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import symbolic_mo as smo
from symbolic_mo.expressions.compiler import TOLERANCE, compiled
from symbolic_mo.expressions.parser import parse
from tests.support import assert_close

U, V = sp.symbols("u v", positive=True)
X, Y = np.random.default_rng(0).random((2, 25)) ** np.geomspace(1, 40, 25)


def function(text):
    return parse(text).xreplace({sp.Symbol("u"): U, sp.Symbol("v"): V})


def reference(expr, *columns):
    plain = sp.lambdify((U, V), expr, "mpmath")
    with mpmath.workdps(600):
        return [plain(*map(mpmath.mpmathify, point)) for point in zip(*columns, strict=True)]


@pytest.mark.parametrize(
    "text",
    [
        "-log(1 + (exp(-40*u) - 1)*(exp(-40*v) - 1)/(exp(-40) - 1))/40",
        "(u^-50 + v^-50 - 1)^(-1/50)",
        "(1 + u/100)^(-10000)*v",
        "(1 - exp(-3*u))/(1 - exp(-3)) - v*u^2",
        "erf(u) - erf(u + v/1000)",
        "1 - ((1 - u)^9 + (1 - v)^9 - (1 - u)^9*(1 - v)^9)^(1/9)",
        "log(1 + exp(1/(u + 1/900))) - 1/(u + 1/900) + v",
        "(gamma(1 + u) - 1)/v",
    ],
)
def test_values_and_slopes_keep_their_digits(text):
    for expr in (function(text), function(text).diff(U)):
        assert_close(compiled(expr, U, V)(X, Y), reference(expr, X, Y), TOLERANCE)


def combined(parts):
    binary = st.sampled_from([sp.Add, sp.Mul, lambda a, b: a - b, lambda a, b: a / (1 + b**2)])
    unary = st.sampled_from(
        [sp.atan, lambda a: sp.exp(-(a**2)), lambda a: sp.log(1 + a**2), lambda a: a**3]
    )
    return st.builds(lambda f, a, b: f(a, b), binary, parts, parts) | st.builds(
        lambda f, a: f(a), unary, parts
    )


@settings(max_examples=60)
@given(st.recursive(st.sampled_from([U, V, 1 - U, sp.S.One, sp.Rational(1, 3)]), combined))
def test_the_error_bound_holds(expr):
    values, errors = compiled(expr, U, V).bounded(X, Y)
    truth = reference(expr, X, Y)
    # The last attempt rounds to a double once more.
    assert all(
        abs(v - t) <= e + 2e-16 * abs(v) + 1e-307
        for v, e, t in zip(values, errors, truth, strict=True)
    )


def test_complex_arguments_keep_their_digits():
    expr, z = function("(exp(u) - 1 - u)/u^2 + log(1 + v) - v"), X * np.exp(1j * np.arange(25))
    expected = np.array(reference(expr, z, z), dtype=complex)
    assert (abs(compiled(expr, U, V)(z, z) - expected) <= TOLERANCE * abs(expected)).all()


def test_a_removable_zero_gets_its_limit_and_an_undefined_value_stays_undefined():
    assert compiled(function("(1 - u*exp((u - 1)/4))/(1 - u)"), U)(1.0) == 1.25
    assert np.isnan(compiled(function("sqrt(u - 2)"), U)(1.0))


def test_steep_powers_in_a_users_function_are_accepted():
    clayton = smo.copulas.Bivariate("(u^(-0.005) + v^(-0.005) - 1)^(-200)")
    truth = (2 * 2**0.005 - 1) ** -200
    assert clayton.cdf(np.array([0.5, 0.5])) == pytest.approx(truth, rel=1e-12, abs=0)
    frailty = smo.extensions.Frailty("(1+s)^(-10^14)")
    law = smo.extensions.Mixture(smo.Exchangeable([1e-14]), frailty).margin(1)
    assert law.sf(1) == pytest.approx(np.exp(-1), rel=1e-12, abs=0)


def test_branches_are_chosen_point_by_point():
    expr = sp.Piecewise((U, U < 1), (sp.Max(U**2, 2), U < 5), (1 / (U - 3), True))
    assert compiled(expr, U)([0.5, 1.2, 3, 7]).tolist() == [0.5, 2, 9, 0.25]
