import inspect
import pickle
from contextlib import suppress
from decimal import Context, Decimal

import mpmath
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import symbolic_mo as smo
from symbolic_mo.verification.identity import identical
from tests import catalogue
from tests.support import Oracle, assert_close, exchangeable_rates, reference

R = sp.Rational
UNIT = smo.MarshallOlkin({(1,): 1, (2,): 1, (1, 2): 1})


def same_limit(expr, symbol, value, limit):
    return sp.simplify(sp.limit(expr, symbol, value) - limit) == 0


@pytest.mark.parametrize("d", [1, 2, 5, 12])
def test_independence_is_erlang_and_a_lone_global_shock_exponential(d):
    f = smo.derive(d)
    first, last, x = f.rates[0], f.rates[-1], f.x
    erlang = sum((first * x) ** n / sp.factorial(n) for n in range(d)) * sp.exp(-first * x)
    assert identical(f.subs(dict.fromkeys(f.rates[1:], 0)).sf, erlang)
    assert f.subs(dict.fromkeys(f.rates[:-1], 0)).sf == sp.exp(-last * x / d)


@pytest.mark.parametrize("d", [2, 3])
def test_the_limit_at_independence_is_sympys(d):
    f, e = smo.derive(d), sp.Symbol("e", positive=True)
    (singularity,) = f.singularities
    assert singularity.substitution == dict.fromkeys(f.rates[1:], 0)
    along = f.sf.subs({rate: k * e for k, rate in enumerate(f.rates[1:], 1)})
    assert same_limit(along, e, 0, singularity.limit.sf)


@pytest.mark.parametrize("assumptions", [{}, {"positive": True}])
def test_the_bivariate_limit_does_not_depend_on_assumptions(assumptions):
    a, b, c = sp.symbols("a b c", **assumptions)
    f = smo.derive(smo.MarshallOlkin({(1,): a, (2,): b, (1, 2): c}))
    limit, x = f.subs({b: a + c}), f.x
    expected = (R(3, 2) + x) * sp.exp(-2 * x) - sp.exp(-3 * x) / 2
    assert identical(limit.sf.subs({a: 1, c: 1}), expected)
    assert identical(f.subs({a: 1, b: 2, c: 1}).sf, expected)
    assert same_limit(f.sf.subs({a: 1, c: 1}), b, 2, expected)


def test_every_listed_set_is_singular_and_has_the_right_limit():
    f = smo.derive(smo.MarshallOlkin.symbolic(3), [1, 2, 4])
    point = dict(zip(f.parameters, (R(p, 10) for p in sp.primerange(2, 18)), strict=True))
    assert len(f.singularities) == 12
    for singularity in f.singularities:
        values = point | {s: v.xreplace(point) for s, v in singularity.substitution.items()}
        assert all(e.lhs.xreplace(values) == e.rhs.xreplace(values) for e in singularity.equations)
        assert not f.sf.xreplace(values | {f.x: sp.S.One}).is_finite
        near = {s: v + R(k * k, 10**30) for k, (s, v) in enumerate(values.items(), 1)}
        limit = singularity.limit.sf.xreplace(point | {f.x: 1})
        assert abs((f.sf.xreplace(near | {f.x: 1}) - limit).evalf(50, maxn=500)) < 1e-20


def test_limits_hold_where_several_sets_meet():
    shocks = {(1,): 1, (2,): 2, (3,): 3, (1, 2): 1}
    weights = [1, 2, 3]
    f = smo.derive(smo.MarshallOlkin.symbolic(3), weights)
    values = dict.fromkeys(f.parameters, 0) | {"lambda_1": 1, "lambda_2": 2, "lambda_3": 3}
    erlang = smo.derive(smo.Exchangeable([1, 0, 0]))
    assert f.subs(values) == erlang
    mixed = f.subs(values | {"lambda_12": 1})
    assert (
        abs(mixed.sf.subs(f.x, 2).evalf(40) - Oracle.general(shocks, weights).value("sf", 2))
        < 1e-35
    )


def test_poles_that_meet_through_a_relation_among_constants_are_merged():
    f = smo.derive(smo.Exchangeable.from_psi([sp.log(2), sp.log(4), sp.log(8)]))
    assert [term.power for term in f.terms] == [0, 1, 2]


def test_rates_that_are_quotients_are_handled():
    f = smo.derive(smo.MarshallOlkin({(1,): "a/(a+b)", (2,): 1, (1, 2): "b/(a+b)"}))
    assert f.subs({"a": 1, "b": 3}).sf == f.sf.subs({"a": 1, "b": 3})
    assert max(term.power for term in f.terms) == 1


@pytest.mark.parametrize(
    "f",
    [
        smo.derive(3),
        smo.derive(3, order=2),
        smo.derive(smo.Exchangeable(["a", 0, 0])),
        smo.derive(smo.MarshallOlkin({(1,): 1, (2,): 2, (1, 2): 1}), [1, "w"]),
    ],
    ids=repr,
)
def test_density_transform_and_moments_follow_from_the_survival_function(f):
    assert identical(f.pdf, -f.sf.diff(f.x))
    terms = [(f.in_parameters(c), p, f.in_parameters(r)) for c, p, r in f.terms]
    integral = sum(c * sp.factorial(p) / (rate + f.t) ** (p + 1) for c, p, rate in terms)
    assert identical(f.laplace, 1 - f.t * integral)
    for n in range(4):
        assert identical(f.moment(n), (-1) ** n * f.laplace.diff(f.t, n).subs(f.t, 0))
    assert identical(f.var(), f.moment(2) - f.mean() ** 2)


def test_the_tail_is_the_leading_term():
    assert smo.derive(UNIT).tail == (R(3, 2), 3, 0)
    assert smo.derive(smo.Exchangeable([2, 0, 0])).tail == (2, 2, 2)
    f = smo.derive(4)
    assert f.tail.rate == f.model.psi[3] / 4
    with pytest.raises(smo.InputError, match="depends on the parameters"):
        _ = smo.derive(smo.MarshallOlkin.symbolic(2)).tail


def test_variables_and_forms_never_collide_with_parameters():
    f = smo.derive(smo.Exchangeable(["x + y", "t*f_1", "s"]))
    names = {symbol.name for symbol in f.parameters}
    assert names.isdisjoint(symbol.name for symbol in (f.x, f.t, *f.forms))
    plain = f.subs({"x": 1, "y": 1, "t": 3, "f_1": 1, "s": 5})
    assert plain == smo.derive(smo.Exchangeable([2, 3, 5]))


def test_a_beta_factor_formula_is_in_the_rate_and_beta():
    f = smo.derive(smo.Exchangeable.beta_factor(4, "lambda", "beta"))
    assert {symbol.name for symbol in f.sf.free_symbols} == {"x", "lambda", "beta"}
    assert [s.substitution for s in f.singularities] == [{sp.Symbol("beta"): 0}]


def test_sets_outside_the_valid_parameters_are_not_listed():
    f = smo.derive(smo.Exchangeable.mgl(4, "q", ["beta", "gamma"]))
    assert [s.substitution for s in f.singularities] == [{sp.Symbol("beta"): 0}]
    f = smo.derive(smo.Exchangeable.beta_factor(2, "-log(1-Q)/T", "beta"))
    assert [s.substitution for s in f.singularities] == [{sp.Symbol("beta"): 0}]


def test_a_beta_factor_formula_has_plain_products_for_coefficients():
    f, beta = smo.derive(smo.Exchangeable.beta_factor(6, 1, "beta")), sp.Symbol("beta")
    assert f.in_parameters(f.terms[-1].coefficient) == -6 * (1 - beta) ** 5 / beta**5


OTHER_KINDS = {
    "any d": lambda: smo.derive("d"),
    "large": lambda: smo.derive(smo.Exchangeable.beta_factor(257, 1, "beta")),
    "horizon": lambda: smo.derive(smo.Exchangeable([1, 2]), [1, 2], horizon=1),
    "symbolic horizon": lambda: smo.derive(2, horizon="T"),
    "mixture": lambda: smo.derive(catalogue.LIFETIMES["mixture"]("p")),
    "ageing": lambda: smo.derive(catalogue.model("hazards"), order=2),
}


@pytest.mark.parametrize("kind", OTHER_KINDS)
def test_each_member_of_a_formula_works_or_is_refused_for_the_other_kinds(kind):
    formula = OTHER_KINDS[kind]()
    arguments = {
        "contribution": [1],
        "check": ["0"],
        "code": ["julia"],
        "moment": [2],
        "subs": [{}],
        "evaluate": ["sf", 1],
        "gradient": ["sf", 1],
        "in_parameters": [sp.S.One],
        "from_json": [formula.to_json()],
    }
    answered = set()
    for name in (name for name in dir(smo.derive(1)) if name[0] != "_"):
        with suppress(smo.InputError):
            if inspect.isroutine(member := getattr(formula, name)):
                member(*arguments.get(name, ()))
            answered.add(name)
    assert answered >= {"sf", "cdf", "pdf", "model", "subs", "text", "latex", "singularities"}


def test_bad_substitutions_are_named():
    with pytest.raises(smo.InputError, match="did you mean 'lambda_2'"):
        smo.derive(2).subs({"lamda_2": 1})
    with pytest.raises(smo.InputError, match="lambda_2 is -1"):
        smo.derive(2).subs({"lambda_2": -1})
    with pytest.raises(smo.InputError, match="lambda_1, lambda_2"):
        smo.derive(2).evaluate("sf", 1)


def test_a_formula_is_immutable_and_pickles_after_use():
    f = smo.derive(UNIT)
    f.evaluate("sf", 1)
    assert pickle.loads(pickle.dumps(f)) == f
    with pytest.raises(AttributeError):
        f.terms = ()


@pytest.mark.parametrize("entry", reference("exchangeable"), ids=lambda entry: entry["name"])
def test_evaluate_matches_the_reference(entry):
    f = smo.derive(smo.Exchangeable([R(rate) for rate in entry["rates"]]))
    for name in ("sf", "cdf", "pdf", "stop_loss"):
        pairs = zip(entry["x"], entry[name], strict=False)
        for x, expected in [(entry["stop_loss_at"], entry[name])] if name == "stop_loss" else pairs:
            assert abs(f.evaluate(name, R(x), digits=25) / sp.Float(expected, 30) - 1) < 1e-19


@settings(max_examples=15)
@given(exchangeable_rates(st.integers(1, 5)), st.sampled_from([R(1, 10**20), R(1, 2), 3, 500]))
def test_every_digit_is_right(rates, times_mean):
    f, oracle = smo.derive(smo.Exchangeable(rates)), Oracle.exchangeable(rates)
    x = times_mean * f.mean()
    for name in ("sf", "cdf", "pdf", "stop_loss"):
        assert abs(oracle.mp.mpf(f.evaluate(name, x, 50)) / oracle.value(name, x) - 1) < 1e-50


def test_the_last_printed_digit_is_correctly_rounded():
    f = smo.derive(smo.Exchangeable([1]))
    for n in range(1, 200):
        assert Decimal(str(f.evaluate("sf", n, 6))) == Decimal(-n).exp(Context(prec=6))


def test_digits_hold_a_hair_from_independence_and_for_irrational_rates():
    near = smo.derive(smo.Exchangeable([1, 0, 0, "1e-300"])).evaluate("sf", 4, digits=100)
    assert abs(near - (R(71, 3) * sp.exp(-4)).evalf(120)) < 1e-100
    f = smo.derive(smo.LevyFrailty(smo.levy.Gamma(2, 1), 3))
    assert abs(f.evaluate("sf", 1, 60) - f.sf.subs(f.x, 1).evalf(80)) < 1e-60


def test_evaluate_serves_quantiles_logarithms_and_edges():
    f = smo.derive(UNIT)
    with mpmath.workdps(60):

        def sf(x):
            return 3 * mpmath.exp(-1.5 * x) - 2 * mpmath.exp(-2 * x)

        q = mpmath.findroot(lambda x: sf(x) - mpmath.mpf(1) / 100, 3)
        expected = {
            ("ppf", 0.99): q,
            ("isf", 0.01): q,
            ("tvar", 0.99): q + 100 * mpmath.quad(sf, [q, 20, mpmath.inf]),
            ("logsf", 10**6): mpmath.log(sf(10**6)),
            ("logcdf", 10**6): -sf(10**6),
            ("hazard", 1): -mpmath.diff(sf, 1) / sf(1),
            ("laplace", -1): 5,
            ("pdf", 0): 0.5,
            ("stop_loss", -1): 2,
        }
        for (name, at), value in expected.items():
            assert abs(mpmath.mpf(f.evaluate(name, at, 30)) / value - 1) < 1e-30
    assert [f.evaluate(name, -1) for name in ("cdf", "pdf", "logcdf")] == [0, 0, -sp.oo]
    assert f.evaluate("hazard", float("inf")) == 1.5
    with pytest.raises(smo.InputError, match="t > -3/2"):
        f.evaluate("laplace", -2)


@pytest.mark.parametrize(
    "process",
    [
        smo.levy.Gamma("a", "b"),
        smo.levy.InverseGaussian("a", "b"),
        smo.levy.Gamma("a", "b") + smo.levy.Poisson("r"),
        smo.levy.Gamma(1, 1) + smo.levy.Stable("alpha"),
    ],
)
def test_a_frailty_that_always_jumps_is_singular_nowhere(process):
    formula = smo.derive(smo.LevyFrailty(process, 3))
    assert formula.singularities == ()
    assert "singular" not in formula.text() + smo.derive(smo.LevyFrailty(process, 300)).text()


def test_a_set_that_holds_no_valid_model_is_not_singular():
    assert smo.derive(smo.Exchangeable(["1 - a", "2 - a + b"])).singularities == ()


def test_a_set_is_solved_for_a_symbol_in_an_exponent():
    (singular,) = smo.derive(smo.LevyFrailty(smo.levy.Stable("alpha"), 3)).singularities
    assert singular.substitution == {sp.Symbol("alpha"): 1}
    assert singular.limit == smo.derive(smo.Exchangeable([1, 0, 0]))


def test_rates_may_be_values_of_an_undefined_function():
    rate = sp.Function("L")
    formula = smo.derive(smo.Exchangeable([rate(1), rate(2)]))
    assert formula.subs({rate(1): 1, rate(2): 2}) == smo.derive(smo.Exchangeable([1, 2]))
    assert "L(1)" in formula.text()
    with pytest.raises(smo.InputError, match=r"symbols: L\(1\), L\(2\)"):
        smo.Sum(formula.model)


def test_exact_results_round_rightly_however_much_cancels():
    parallel = smo.derive(smo.Exchangeable([1e-9, *[0] * 15]), order=16)
    assert_close(float(parallel.average_cdf(24)), 7.1273956434155e-124, 1e-13)
    assert_close(float(2 * parallel.average_cdf(24).evalf(30)), 2 * 7.1273956434155e-124, 1e-13)
    # As the rate r goes to 0, min(X, 1) has the mean 1 and the variance r/3.
    short = smo.derive(smo.Exchangeable(["1e-200"]), horizon=1)
    assert_close([float(short.mean()), float(short.var())], [1, 1e-200 / 3], 1e-14)


@pytest.mark.parametrize("rate", ["max(a, b)", "min(a, b)", "min(a, 1000)"])
def test_a_rate_with_a_kink_does_not_equal_one_of_its_branches(rate):
    kinked = smo.Exchangeable([rate, "c"])
    for branch in ("a", "b"):
        assert smo.derive(kinked) != smo.derive(smo.Exchangeable([branch, "c"]))
    assert smo.derive(kinked) == smo.derive(kinked, method="orderings")
