"""The law of any expression in the lifetimes, against references, exact digits and simulation."""

import pickle
import random

import numpy as np
import pytest
import sympy as sp
from scipy.linalg import expm

import symbolic_mo as smo
from symbolic_mo import Exchangeable, Law, MarshallOlkin, derive
from symbolic_mo.extensions import Contagion, NonFatal
from symbolic_mo.models.shortcuts.failures import FatalFailure, FatalOrder
from symbolic_mo.models.shortcuts.sums import FatalSum
from tests.catalogue import model
from tests.support import assert_close, assert_slopes, frequent, reference, shocks_of

FOUR = MarshallOlkin(
    {1: 1, 2: 2, 3: "1/2", 4: 1, (1, 2): "1/3", (2, 3, 4): "1/4", (1, 2, 3, 4): 0.1}
)
KINDS = ["X(4) - X(1)", "X(3) - X(2)", "X1 - X2", "X1 + X2 - 2*X3", "-X1", "X1 + max(X2, X3)"]


def asked(entry, name):
    if "shocks" in entry:
        shocks = (Contagion if name == "contagion" else MarshallOlkin)(shocks_of(entry))
    else:
        rates = [entry["rates"].get(str(k), 0) for k in range(1, entry["d"] + 1)]
        shocks = (Contagion if name == "contagion" else Exchangeable)(rates)
    if "of" in entry:
        return shocks, entry["of"]
    return shocks, smo.output(entry["output"]) if "output" in entry else smo.ordered(
        entry["ordered"]
    )


@pytest.mark.parametrize(
    ("name", "i"), [(n, i) for n in ("quantities", "contagion") for i in range(len(reference(n)))]
)
def test_numbers_and_formulas_match_the_references(name, i):
    entry = reference(name)[i]
    shocks, of = asked(entry, name)
    law, formula = Law(shocks, of), derive(shocks, of=of)
    for function in ("sf", "cdf", "pdf"):
        assert_close(getattr(law, function)(entry["x"]), entry[function], 1e-11)
        assert_close(formula.evaluate(function, entry["x"][0], 17), entry[function][:1], 1e-15)
    # The references have 40 digits, so a mean that is smaller than that is 0.
    expected = [round(float(entry[key]), 40) for key in ("atom", "mean", "var")]
    assert_close([law.atom, law.mean(), law.var()], expected, 1e-11)
    assert_close([formula.atom.probability, formula.mean(), formula.var()], expected, 1e-15)
    if shocks.dim <= 4:
        for function in ("sf", "cdf", "pdf"):
            values = [
                getattr(formula, function).subs(formula.x, sp.Rational(str(x))) for x in entry["x"]
            ]
            assert_close([value.evalf(20) for value in values], entry[function], 1e-15)
        assert derive(shocks, of=of, method="orderings") == formula


def random_lifetime(rng, depth):
    """An expression, and its value on rows that NumPy alone works out."""
    if not depth or rng.random() < 0.3:
        i, ranked = rng.randrange(4), rng.random() < 0.3
        return (
            (f"X({i + 1})", lambda x: np.sort(x)[:, i])
            if ranked
            else (f"X{i + 1}", lambda x: x[:, i])
        )
    texts, values = zip(*(random_lifetime(rng, depth - 1) for _ in range(3)), strict=True)
    k = rng.randrange(3)
    start = ["min(", "kth(2, ", "max("][k]
    return f"{start}{', '.join(texts)})", lambda x: np.sort([v(x) for v in values], axis=0)[k]


@pytest.mark.parametrize("seed", range(12))
def test_random_expressions_agree_with_a_simulation_of_the_shocks(seed):
    rng = random.Random(seed)
    terms = [(rng.choice([-2, -1, 1, 4]), *random_lifetime(rng, 2)) for _ in range(3)]
    shocks = NonFatal(FOUR, [1, 2, 1, 1]) if seed % 4 == 0 else FOUR
    law = Law(shocks, " + ".join(f"{c}*{text}" for c, text, _ in terms))
    rows = shocks.sample(20_000, seed, "shocks")
    values = sum(c * value(rows) for c, _, value in terms).round(12)
    assert frequent(law.atom, values == 0)
    assert all(frequent(law.cdf(x), values <= x) for x in (-1, 0, 0.3, 2))
    assert frequent(law.sf(0.3), law.rvs(20_000, rng=1) > 0.3)
    assert frequent(law.atom, law.rvs(20_000, rng=1) == 0)


@pytest.mark.parametrize("of", KINDS)
def test_every_function_has_the_digits_of_the_exact_formula(of):
    law, formula = Law(FOUR, of), derive(FOUR, of=of)
    x = [-2000, -3, -1e-9, 0, 1e-9, 2, 2000]
    for name in ("sf", "cdf", "pdf", "stop_loss", "logsf", "logcdf", "logpdf"):
        assert_close(getattr(law, name)(x), [formula.evaluate(name, v) for v in x], 1e-11)
    assert (
        abs(law.sf(x) - [float(formula.evaluate("sf", v)) for v in x]) <= law.error("sf", x)
    ).all()
    levels = [0, 1e-12, 0.3, 0.5, 0.99]
    for name in ("ppf", "isf", "tvar"):
        assert_close(
            getattr(law, name)(levels), [formula.evaluate(name, q, 13) for q in levels], 1e-10
        )
    assert_close([law.moment(3)], [formula.moment(3)], 1e-11)
    assert_close(
        formula.laplace.subs(formula.t, sp.Rational(1, 10)), formula.evaluate("laplace", 0.1), 1e-12
    )
    assert_close(law.expect(lambda y: np.exp(-y / 10)), formula.evaluate("laplace", 0.1), 1e-9)
    assert pickle.loads(pickle.dumps(law)) == law
    assert pickle.loads(pickle.dumps(formula)) == formula


@pytest.mark.parametrize("of", ["X(3) - X(1)", "a*X1 - X2", "X(2) + a*X(3)"])
def test_gradients_are_those_of_the_formula(of):
    formula, x = derive(Exchangeable(["p", "q", "r"]), of=of), [-0.7, 0.4, 6]
    point = {s: sp.Rational(k, 7) for k, s in enumerate(formula.parameters, 1)}
    for name in ("sf", "cdf", "pdf"):
        sides = [getattr(formula, name).subs(formula.x, sp.Rational(str(v))) for v in x]
        sides[0] = sides[0] if formula.left_terms else sp.S.Zero
        expected = [[side.diff(s).subs(point).evalf(20) for s in point] for side in sides]
        assert_slopes(formula.gradient(name, x, point), expected)
    numeric = formula.subs(point)
    assert_slopes(
        Law(numeric.model, numeric._quantity).gradient("pdf", x), np.array(expected)[:, :3]
    )


def test_sums_and_systems_take_their_shortcuts():
    routes = {"X1 + 2*X3": FatalSum, "X(2)": FatalOrder, "max(X1, X2, X3, X4)": FatalOrder}
    routes |= {"X(1) + X(2) + X(3) + X(4)": FatalSum, "min(X1, max(X2, X3))": FatalFailure}
    assert {of: type(Law(FOUR, of)._chain) for of in routes} == routes
    assert Law(FOUR, "X1 + 2*X_3") == smo.Sum(FOUR, [1, 0, 2, 0])
    assert isinstance(smo.OrderStatistic(FOUR, 2), Law)
    named = model("general")
    assert Law(named, "A - X_B").sf(1) == Law(named, "X1 - X2").sf(1)


def test_components_that_an_expression_treats_alike_are_counted():
    many = Exchangeable.beta_factor(60, 1, 0.1)
    law = Law(many, "X1 + X(60) - X(1)")
    assert law._chain.sizes == (1, 59)
    assert_close(law.mean(), 1 + smo.OrderStatistic(many, 60).mean() - 1 / 54.1, 1e-12)


def test_a_formula_says_which_signs_it_assumed_and_takes_any_other():
    pair = Exchangeable(["p", "q"])
    formula = derive(pair, of="a*X(2) - b*X(1)")
    assert list(map(str, formula.assumptions)) == ["a > 0", "b > 0", "a > b"]
    assert "This assumes that a > 0, b > 0, a > b." in formula.text()
    assert formula.subs({"a": 1, "b": 2}) == derive(pair, of="X(2) - 2*X(1)")
    assert formula.subs({"b": "a"}).atom.probability == sp.S("q/(2*p + q)")
    weighted = derive(pair, of="X1 + c*X2")
    assert "assumes that c > 0" in weighted.text()
    assert weighted.subs({"c": -1}) == derive(pair, of="X1 - X2")


def test_a_weight_is_positive_whatever_it_looks_like():
    formula = derive(Exchangeable([1, 2]), ["b - a", 1])
    assert not formula.left_terms
    assert formula.sf.subs({"a": 1, "b": 6}) == derive(Exchangeable([1, 2]), [5, 1]).sf


def test_singular_sets_have_exact_limits():
    formula = derive(3, of="X(1) + X(2) + X(3) + X1")
    assert formula.singularities
    point = dict(zip(formula.parameters, (1, 0, 0), strict=True))
    assert_close(
        formula.subs(point).evaluate("sf", 2),
        Law(Exchangeable([1, 0, 0]), "2*X1 + X2 + X3").sf(2),
        1e-13,
    )


@pytest.mark.parametrize("of", ["X1 - X2", "X(3) - X(1)", "min(X1, max(X2, X3))"])
def test_the_cases_add_up_to_the_formula(of):
    formula = derive(Exchangeable([1, 2, 3]), of=of)
    assert sum(case.multiplicity * case.probability for case in formula.cases) == 1
    total = sum(case.multiplicity * case.joint_sf for case in formula.cases)
    for x in (-1, 1)[not formula.left_terms :]:
        assert_close(total.subs(formula.x, x), formula.sf.subs(formula.x, x), 1e-14)


@pytest.mark.parametrize(
    ("event", "happens"),
    [
        ("X1 + X2 > 2*X3", lambda a, b, c, d: a + b > 2 * c),
        ("X1 + X2 >= 2*X3", lambda a, b, c, d: a + b >= 2 * c),
        ("X2 + X3 = 2*X4", lambda a, b, c, d: b + c == 2 * d),
        ("X1 = X2 < X3", lambda a, b, c, d: (a == b) & (b < c)),
        (
            "X4 >= min(X1, X2) != X3",
            lambda a, b, c, d: (d >= np.minimum(a, b)) & (np.minimum(a, b) != c),
        ),
        ("X1/(X1 + X2) <= 1/3", lambda a, b, c, d: a / (a + b) <= 1 / 3),
        ("X1 - X2 < 1/2", lambda a, b, c, d: a - b < 0.5),
        ("X1 - X2 > -1/2", lambda a, b, c, d: a - b > -0.5),
        ("X1 <= X1", lambda a, b, c, d: a <= a),
    ],
)
def test_probabilities_are_exact_and_are_the_frequencies(event, happens):
    chance = smo.probability(FOUR, event)
    assert not chance.has(sp.Float)
    assert frequent(float(chance), happens(*FOUR.sample(40_000, 1, "shocks").T))


def test_the_law_of_a_ratio_says_what_it_assumes():
    with pytest.warns(smo.InputWarning, match="r > 0, .*1 > r"):
        assert smo.probability(Exchangeable([1, 0]), "X1/(X1 + X2) <= r") == sp.Symbol("r")


def test_what_is_still_to_come_is_the_law_of_the_survivors():
    assert Law(FOUR, failed=[2]) == smo.Sum(FOUR, [1, 0, 1, 1])
    rest = FOUR.submodel([1, 3, 4])
    for of, own in [("X(3) - X(2)", "X(2) - X(1)"), ("X(2)", "X(1)"), ("X2 + X1 - X4", "X1 - X4")]:
        assert derive(FOUR, of=of, failed=[2]) == derive(rest, of=own)
        assert_close(Law(FOUR, of, failed=[2]).sf([0, 1]), Law(rest, own).sf([0, 1]), 1e-13)
    spare = Contagion({"A": "a", "B": "b + c*failed(A)"})
    formula = derive(spare, of="B", failed=["A"])
    assert formula.mean() == sp.S("1/(b + c)")
    assert "exactly component 1 has failed" in formula.text()
    assert smo.probability(FOUR, "X2 < X1", failed=[2]) == 1


def test_a_simulation_serves_any_model_and_function_with_its_standard_error():
    exact = Law(FOUR, "X1 - X2")
    laws = [
        Law(FOUR, lambda x: x[:, 0] - x[:, 1], method="simulation", samples=2000, rng=s)
        for s in range(60)
    ]
    for name in ("sf", "stop_loss"):
        scores = [
            (getattr(law, name)(0.2) - getattr(exact, name)(0.2)) / law.error(name, 0.2)
            for law in laws
        ]
        assert abs(np.mean(scores)) < 0.4
        assert 0.75 < np.std(scores) < 1.25
    aged = model("hazards")
    law = Law(aged, "min(X1 + X2, 1)*X(1)", method="simulation", samples=1000, rng=3)
    rows = aged.sample(1000, rng=3)
    values = np.minimum(rows.sum(axis=1), 1) * rows.min(axis=1)
    assert_close([law.mean(), law.expect(np.sqrt)], [values.mean(), np.sqrt(values).mean()], 1e-12)
    assert law.ppf(0.25) == law.isf(0.75) == np.sort(values)[249]
    assert "method='simulation'" in repr(law)
    with pytest.warns(smo.AccuracyWarning, match="fewer than 10"):
        law.ppf(0.9999)


@pytest.mark.parametrize("of", ["sum", "X(4) - X(1)", "X(3) - X(2)", "min(X1, X2)"])
def test_the_phase_type_form_is_the_law(of):
    law = Law(FOUR, of)
    start, generator = law.phase_type()
    assert_close([start.sum(), start @ expm(generator).sum(axis=1)], law.sf([0, 1]), 1e-12)


@pytest.mark.parametrize(
    "of", [smo.output("min(2, alive())"), "X(1) + 3*X(3)", "X(2)", "X1 + max(X2, X3)", "sum"]
)
@pytest.mark.parametrize("failed", [None, [4]])
def test_a_horizon_is_exact_where_the_speed_only_falls(of, failed):
    shocks = FOUR if failed is None else Contagion({i: f"{i}/2 + failed()" for i in range(1, 5)})
    law = Law(shocks, of, horizon=0.5, failed=failed)
    drawn = Law(shocks, of, horizon=0.5, failed=failed, method="simulation", samples=20_000, rng=1)
    top = law.support()[1]
    x = top * np.array([0.2, 0.55, 0.999999])
    assert (abs(law.sf(x) - drawn.sf(x)) < 4 * drawn.error("sf", x)).all()
    assert frequent(law.atom, law.rvs(5000, rng=2) == top)
    assert_close(law.sf(top * (1 - 1e-13)), law.atom, 1e-10)
    assert_close(law.cdf(x) + law.sf(x), [1, 1, 1], 1e-13)
    # Below the least speed times the horizon, the horizon has not been reached.
    assert_close(law.pdf(0.4), Law(shocks, of, failed=failed).pdf(0.4), 1e-11)


def test_expectations_count_atoms_and_bounds():
    mission = smo.Sum(FOUR, horizon=0.5)
    assert_close(mission.expect(lambda x: x * x), mission.moment(2), 1e-9)
    assert_close(mission.expect(lambda x: 1, lb=2), mission.atom, 1e-12)
    total = smo.Sum(FOUR)
    assert_close(total.expect(lb=total.ppf(0.99), conditional=True), total.tvar(0.99), 1e-9)


@pytest.mark.parametrize("suffix", [".toml", ".json"])
@pytest.mark.parametrize(
    "of",
    ["2*min(A, B) - kth(2, A, B, C)", smo.ordered([-1, 0, 1]), smo.output("min(3, 2*alive(A, C))")],
)
def test_laws_and_formulas_are_saved(of, suffix, tmp_path):
    for failed in (None, ["B"]):
        law = Law(model("general"), of, failed=failed)
        for item in (law, law.formula()):
            smo.save(item, tmp_path / f"law{suffix}")
            assert smo.load(tmp_path / f"law{suffix}") == item


def test_the_command_line_takes_expressions(cli, tmp_path):
    rates, shocks = ("--rates", "1,2,3"), Exchangeable([1, 2, 3])

    def value(*more):
        return cli("eval", "sf", 0.3, *rates, *more, "--format", "json").json()["values"]

    assert_close(value("--of", "X1 - X2"), Law(shocks, "X1 - X2").sf(0.3), 1e-14)
    assert_close(
        value("--of", "ordered:-1,0,1", "--digits", 20), Law(shocks, "X(3) - X(1)").sf(0.3), 1e-13
    )
    assert_close(value("--of", "output:alive()"), smo.Sum(shocks).sf(0.3), 1e-13)
    assert_close(value("--of", "order:2", "--failed", 1), np.exp(-0.3 * 11), 1e-13)
    assert_close(
        value("--of", "X1/X2", "--simulate", 9999, "--seed", 0),
        1 - float(smo.probability(shocks, "X1 <= 0.3*X2")),
        0.02,
    )
    draws = "--simulate", 999, "--seed", 0
    assert value("--of", "a*X1*X2", "--set", "a=9", *draws) == value("--of", "9*X1*X2", *draws)
    sharing = cli("eval", "moment", 1, "--rates", "1/alive(1,2),0", "--format", "json")
    assert_close(sharing.json()["values"], 3, 1e-13)
    assert "and for x < 0" in cli("derive", 2, "--of", "X1 - X2").out
    assert "unknown law 'averge'" in cli("derive", 2, "--of", "averge").refusal()
    for of in ("X1 - X2", "-X1", "X(3) - X(2)"):
        assert cli("plot", *rates, "--of", of, "-o", tmp_path / "law.svg").status == 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Law(FOUR, "min(X1 + X2, X3)"), "not sums or multiples.*simulation"),
        (lambda: Law(FOUR, "X1*X2"), "multiplies.*simulation"),
        (lambda: Law(FOUR, "X1 + 1"), "constant"),
        (lambda: Law(FOUR, "X1 + X7"), "unknown component 7"),
        (lambda: Law(FOUR, "X(5)"), "from 1 to 4"),
        (lambda: Law(model("general"), "A + Bb"), "Bb is an unknown component.*'B'"),
        (lambda: Law(FOUR, smo.output("alive(9)")), "unknown component 9"),
        (lambda: Law(FOUR, smo.ordered([1, 2])), "2 coefficients"),
        (lambda: Law(FOUR, "X1 - X_1"), "always 0"),
        (lambda: Law(FOUR, "min(X1, X2) + max(X1, X2) - X1 - X2").sf(1), "always 0"),
        (lambda: Law(FOUR, "__import__('os')"), "cannot read"),
        (lambda: Law(FOUR, "a*X1 - X2"), "needs numbers"),
        (lambda: Law(FOUR, np.sum), "Python function.*simulation"),
        (lambda: Law(FOUR, np.sum, method="simulation"), "one number for each row"),
        (lambda: Law(FOUR, "X(4) - X(1)", horizon=1), "horizon.*simulation"),
        (lambda: Law(model("hazards"), "X1 - X2"), "simulation"),
        (lambda: Law(model("non-fatal"), failed=[1]), "more than who has failed"),
        (lambda: Law(FOUR, failed=[1, 2, 3, 4]), "nothing is still to come"),
        (lambda: Law(FOUR, "X1 - X2").phase_type(), "can be negative"),
        (
            lambda: Law(MarshallOlkin({i: i for i in range(1, 31)}), "X(30) - X(1)").sf(1),
            "simulation",
        ),
        (lambda: derive(20, of="X(20) - X(1)"), "paths"),
        (lambda: derive(2, [1, 2], of="X1"), "leave out"),
        (lambda: smo.probability(FOUR, "X1"), "comparison"),
        (lambda: smo.probability(FOUR, "X1/(X(4) - X(1)) > 1"), "zero or negative"),
        (lambda: smo.probability(FOUR, "X1/(X1 + X2) > 0", failed=[1, 2]), "zero or negative"),
        (lambda: Law(FOUR, "X1", failed=[1]).sf(1), "always 0"),
    ],
)
def test_what_has_no_exact_law_is_refused_with_the_reason(call, message):
    with pytest.raises(smo.InputError, match=message):
        call()


@pytest.mark.parametrize(
    ("event", "failed", "chance"),
    [
        ("min(X1, X2) + max(X1, X2) = X1 + X2", None, 1),
        ("X1 - X_1 < -1", None, 0),
        ("X1 > 0", [1], 0),
        ("X1 = X2", [1, 2], 1),
        ("X1 != X2", [1, 2], 0),
        ("X1 + X2 <= 0", [1, 2], 1),
        # Dixon's ratio: the two spacings are exponential, with the rates 2 and 1.
        ("(X(3) - X(2))/(X(3) - X(1)) > 1/2", None, sp.Rational(2, 3)),
    ],
)
def test_a_comparison_is_decided_by_what_can_happen(event, failed, chance):
    assert smo.probability(Exchangeable([1, 0, 0]), event, failed=failed) == chance


def test_functions_serve_lifetimes_and_coefficients():
    assert Law(FOUR, "abs(2*X2 - 2*X1)") == Law(FOUR, "2*max(X1, X2) - 2*min(X1, X2)")
    assert Law(FOUR, "max(2, 3)*X1 + abs(-2)*X2") == smo.Sum(FOUR, [3, 2, 0, 0])
    assert derive(FOUR, of="min(a, 3)*X1").subs({"a": 2}) == derive(FOUR, of="2*X1")
    law = Law(FOUR, "abs(X1 - 2*X2 + X3)", method="simulation", samples=100, rng=0)
    assert_close(law.mean(), abs(FOUR.sample(100, rng=0) @ [1, -2, 1, 0]).mean(), 1e-12)


def test_a_simulation_with_a_horizon_has_its_atom_at_the_upper_end():
    law = Law(FOUR, "X1 + 0.1*X2", horizon=0.3, method="simulation", samples=10_000, rng=0)
    assert abs(law.atom - float(FOUR.joint_sf([0.3, 0.3, 0, 0]))) < 0.02


def test_a_gradient_holds_beside_rates_that_are_far_smaller():
    # With two of three failing at the rate q, the last spacing is positive by the chance 3q/r.
    slopes = Law(Exchangeable([1e-100, 0, 1]), "X(3) - X(2)").gradient("sf", 2)
    assert_slopes(slopes, [0, 3 * np.exp(-2), 0])
