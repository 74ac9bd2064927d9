from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp

import symbolic_mo as smo
from symbolic_mo.expressions.parameters import exact
from symbolic_mo.expressions.parser import parse
from symbolic_mo.files.lists import split_list

a, b = sp.symbols("a b")


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1/3", sp.Rational(1, 3)),
        ("2e-5", sp.Rational(1, 50000)),
        (".5 + 5%", sp.Rational(11, 20)),
        ("-a**2", -(a**2)),
        ("2^-1*a", a / 2),
        ("2**3**2", 512),
        ("a - b - 1", a - b - 1),
        ("a/b/2", a / b / 2),
        ("exp(-a)*sqrt(b)", sp.exp(-a) * sp.sqrt(b)),
    ],
)
def test_arithmetic_is_read_exactly(text, value):
    assert parse(text) == value


@pytest.mark.parametrize("name", ["lambda", "beta", "gamma", "E", "I", "S", "N", "pi", "λ"])
def test_reserved_names_are_plain_symbols(name):
    assert parse(name) == sp.Symbol(name)


@pytest.mark.parametrize(
    "text",
    ["", "1 +", "(1", "2 3", "2a", "a.b", "a[0]", "f(1)", "1/0", "nan", "inf", "sqrt(-1)", "'a'"],
)
def test_text_that_is_no_expression_is_refused(text):
    with pytest.raises(smo.InputError, match="rate"):
        exact(text, "rate")


def test_text_is_never_run(tmp_path):
    with pytest.raises(smo.InputError):
        parse(f"__import__('pathlib').Path('{tmp_path}/ran').touch()")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "text",
    [
        "9**9**9",
        "1e999999999",
        "(" * 100 + "1" + ")" * 100,
        "-" * 100 + "1",
        "exp(exp(exp(9)))",
        "exp(10**9*log(9))",
        "gamma(10**9)",
        "((a+b)**100)**1000",
        "(a+b+c+d+e)**100",
        "1+" * 20000 + "1",
    ],
    ids=range(10),
)
def test_huge_expressions_are_refused(text):
    with pytest.raises(smo.SizeError):
        parse(text)


@pytest.mark.parametrize("text", ["(24*a)^1.6954123456789", "exp(1.6954123456789*log(24))"])
def test_a_long_decimal_exponent_is_read(text):
    assert float(parse(text).subs(a, 1)) == pytest.approx(24**1.6954123456789, rel=1e-15, abs=0)


def test_a_substitution_cannot_build_a_power_tower():
    with pytest.raises(smo.SizeError):
        smo.Exchangeable(["a**b**c"]).subs({"a": 9, "b": 9, "c": 9})


@pytest.mark.parametrize(
    "value", [0.1, np.float64(0.1), np.float32(0.1), Fraction(1, 10), Decimal("0.1"), sp.Float(0.1)]
)
def test_floats_are_the_decimals_that_they_print_as(value):
    assert exact(value, "rate") == sp.Rational(1, 10)


def test_min_and_max_take_several_arguments():
    a, b = sp.symbols("a b")
    assert parse("min(3, 1/2, 2) + max(a, min(b, 1))") == sp.S.Half + sp.Max(a, sp.Min(b, 1))
    assert split_list("max(a, min(b,1)), 2", "--rates") == ["max(a, min(b,1))", "2"]


@pytest.mark.parametrize("text", ["min(1)", "max(1,)", "exp(1, 2)", "(1, 2)", "max(sqrt(-1), 1)"])
def test_arguments_that_do_not_suit_a_function_are_refused(text):
    with pytest.raises(smo.InputError, match="cannot read"):
        parse(text)
