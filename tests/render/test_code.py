"""`code`: Mathematica read back by SymPy's parser, and the names of all three languages."""

import re

import pytest
import sympy as sp
from sympy.parsing.mathematica import parse_mathematica

import symbolic_mo as smo


def from_mathematica(code):
    """The arguments and the value of a function whose definitions are plain values."""
    code = " ".join(re.sub(r"\(\*.*?\*\)", "", code).split())
    head, body = re.fullmatch(r"\w+\[(.*?)\] := (.*)", code).groups()
    *steps, value = re.sub(r"^Module\[\{.*?\}, (.*)\]$", r"\1", body).split(";")
    value = parse_mathematica(value.strip())
    for name, form in (step.split(" = ") for step in steps[::-1]):
        value = value.subs(sp.Symbol(name.strip()), parse_mathematica(form))
    return sp.symbols(head.replace("_", ""), seq=True), value


@pytest.mark.parametrize("quantity", ["sf", "cdf", "pdf", "laplace"])
@pytest.mark.parametrize("notation", ["forms", "mu"])
def test_mathematica_reads_back_as_the_law(quantity, notation):
    f = smo.derive(smo.Exchangeable(["E", "N", "lambda_1"]))
    arguments, value = from_mathematica(f.code("mathematica", quantity, notation=notation))
    got = value.subs(dict(zip(arguments, [2, 1, 2, 3], strict=True)))
    true = f.subs(dict(zip(f.parameters, [1, 2, 3], strict=True))).evaluate(quantity, 2, 30)
    assert abs(got.evalf(30) - true) < 1e-25


@pytest.mark.parametrize(
    ("language", "head"),
    [
        ("mathematica", "sf[x_, pD_, end_, gamma_]"),
        ("maple", "sf := proc(x, D_, end_, gamma_)"),
        ("julia", "function sf(x, D, end_, gamma_)"),
    ],
)
def test_no_name_is_a_built_in(language, head):
    assert head in smo.derive(smo.Exchangeable(["D", "end", "gamma"])).code(language)


def test_an_unknown_language_is_refused():
    with pytest.raises(smo.InputError, match="julia"):
        smo.derive(2).code("matlab")
