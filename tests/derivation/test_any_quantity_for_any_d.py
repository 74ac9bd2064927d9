"""Averages, failure times and Lévy frailties for a symbolic d and k."""

import pickle

import mpmath
import pytest
import sympy as sp

import symbolic_mo as smo
from symbolic_mo import Exchangeable, LevyFrailty, derive, levy
from tests.render.reading import written_out

PROCESSES = [
    levy.Poisson("a", 2),
    levy.ExponentialJumps(2, "a"),
    levy.ParetoJumps(1, "a", 1),
    levy.Gamma("a", 3),
    levy.Stable("a"),
    levy.InverseGaussian(1, "a"),
    levy.Drift("a"),
    levy.Killing("a"),
    levy.Custom("log(1 + sqrt(k))*a", "k"),
    2 * levy.Gamma(1, 1).scaled(space="a") + levy.Drift(1),
]
MODELS = [
    Exchangeable.symbolic("d"),
    Exchangeable.beta_factor("d", 2, "a"),
    Exchangeable.beta_factor("d", "a", 1),
    *(LevyFrailty(process, "d") for process in PROCESSES),
]
LAWS = [{}, {"of": "average"}, {"order": "k"}]
RATES = [sp.Rational(n, 7) for n in (5, 2, 3, 1, 4)]
A, X = sp.Rational(2, 5), sp.Rational(3, 4)
mp = mpmath.mp.clone()
mp.dps = 40


def number(expr, d, k=1, rates=RATES):
    point = {"d": d, "k": k, "a": sp.Float(A, 60), "x": X, "t": X}
    free = sp.S(expr).free_symbols
    expr = sp.S(expr).subs({s: point[s.name] for s in free if s.is_Symbol and s.name in point})
    expr = written_out(expr)
    expr = expr.xreplace({r: rates[r.indices[0] - 1] for r in expr.atoms(sp.Indexed)})
    return mp.mpf(str(expr.evalf(40)))


def generator(model, law, k):
    """The chain of the number alive, from d downwards, on the quantity's own clock."""
    d, rates = model.dim, [mp.mpf(str(rate.evalf(45))) for rate in model.rates]
    states = k if "order" in law else d
    matrix = mp.zeros(states)
    for row in range(states):
        n = d - row
        speed = 1 if "order" in law else mp.mpf(n) / (d if law else 1)
        for hit in range(1, n + 1):
            rate = sum(mp.binomial(row, i) * rates[hit + i - 1] for i in range(row + 1))
            rate *= mp.binomial(n, hit) / speed
            matrix[row, row] -= rate
            if row + hit < states:
                matrix[row, row + hit] = rate
    return matrix


@pytest.mark.parametrize("law", LAWS, ids=["sum", "average", "order"])
@pytest.mark.parametrize("place", range(len(MODELS)))
def test_every_expression_is_that_of_the_matrix_exponential(place, law):
    model, f = MODELS[place], derive(MODELS[place], **law)
    for d, k in [(1, 1), (2, 2), (4, 3)] if place < 2 else [(3, 2)]:
        sized = model.subs({"d": d})
        sized = sized.subs(dict(zip(sized.parameters, [A] if place else RATES, strict=False)))
        matrix, x = generator(sized, law, k), mp.mpf(3) / 4
        ones, stay, times = mp.ones(matrix.rows, 1), mp.expm(matrix * x), -(matrix**-1)
        moments = [mp.factorial(n) * (times**n * ones)[0] for n in range(4)]
        pairs = [
            (f.sf, (stay * ones)[0]),
            (f.cdf, 1 - (stay * ones)[0]),
            (f.pdf, -(stay * matrix * ones)[0]),
            (f.stop_loss, (stay * times * ones)[0]),
            (f.laplace, 1 - x * ((x * mp.eye(matrix.rows) - matrix) ** -1 * ones)[0]),
            (f.mean(), moments[1]),
            (f.var(), moments[2] - moments[1] ** 2),
            (f.moment(3), moments[3]),
        ]
        for expr, truth in pairs:
            assert abs(number(expr, d, k) / truth - 1) < 1e-28
        rate, constant, power = (number(part, d, k) for part in f.tail)
        far = mp.mpf(10) ** 9
        leading = constant * far**power * mp.exp(-rate * far)
        assert abs((mp.expm(matrix * far) * ones)[0] / leading - 1) < 1e-7


@pytest.mark.parametrize("model", [*MODELS[:2], MODELS[6], MODELS[7]], ids=repr)
def test_whole_numbers_give_what_derive_gives(model):
    for d in (1, 3, 300):
        sized = d if model is MODELS[0] else model.subs({"d": d})
        assert derive(model).subs({"d": d}) == derive(sized)
        assert derive(model, of="average").subs({"d": d}) == derive(sized, of="average")
        assert derive(model, order="d").subs({"d": d}) == derive(sized, order=d)
        assert derive(model, order="k").subs({"d": d}) == derive(sized, order="k")
    expected = derive(model.subs({"d": 4}), order=3)
    assert derive(model, order="k").subs({"d": 4, "k": 3}) == expected
    assert derive(model, of="X(k)").subs({"k": "d - 1"}).subs({"d": 4}) == expected
    assert derive(model, order="k").subs({"d": 4}).subs({"k": 3}) == expected
    assert derive(model, order=3).subs({"d": 4}) == expected


@pytest.mark.parametrize("law", LAWS[:2])
@pytest.mark.parametrize(
    "model", [*MODELS[:2], MODELS[7], LevyFrailty(levy.Drift(1) + levy.Killing("a"), "d")]
)
def test_the_limit_is_that_of_each_d(model, law):
    (general,), (own,) = (derive(m, **law).singularities for m in (model, model.subs({"d": 3})))
    assert general.limit.subs({"d": 3}) == own.limit
    assert general.limit.tail.power == sp.Symbol("d") - 1


def test_without_small_shocks_early_failures_have_the_tail_of_the_first():
    model = Exchangeable([0, 0, 1, 2, 1])
    for same in (model, Exchangeable.from_psi(model.psi)):
        tail = derive(same, order="k").tail
        for k in range(1, 6):
            assert tuple(sp.S(part).subs("k", k) for part in tail) == derive(model, order=k).tail


def test_a_moment_above_d_has_no_pole_where_only_common_shocks_come():
    assert number(derive("d").moment(3), 2, rates=[0, 1]) == 6 * 2**3


@pytest.mark.parametrize(
    ("model", "order", "words"),
    [
        *(("d", k, "whole number") for k in (0, "1/2", "d + 1", "2*d", "-k", "k + 1/2")),
        (300, 301, "from 1 to 300"),
        ("d", "lambda_1", "parameter of the model"),
        (3, "lambda_1", "parameter of the model"),
        (MODELS[1], "a", "parameter of the model"),
        (smo.MarshallOlkin.symbolic(2), "k", "symbol cannot stand here"),
    ],
)
def test_a_bad_k_is_refused(model, order, words):
    with pytest.raises(smo.InputError, match=words):
        derive(model, order=order)


@pytest.mark.parametrize("values", [{"d": 3, "k": 4}, {"k": 0}, {"k": "a"}, {"a": "k"}, {"a": 2}])
def test_bad_values_are_refused(values):
    with pytest.raises(smo.InputError):
        derive(MODELS[7], order="k").subs(values)


def test_a_frailty_of_any_size_gives_no_numbers():
    model = LevyFrailty(levy.Gamma(2, 1), "d")
    for ask in (
        smo.Sum,
        lambda m: smo.OrderStatistic(m, 1),
        lambda m: m.sample(1),
        lambda m: m.psi,
    ):
        with pytest.raises(smo.InputError, match="needs a whole number"):
            ask(model)
    with pytest.raises(smo.InputError, match="needs a number"):
        derive(model).evaluate("sf", 1)
    with pytest.raises(smo.InputError, match="negative rate"):
        LevyFrailty(levy.Custom("u**2"), "d")
    assert pickle.loads(pickle.dumps(model)).subs({"d": 3}) == LevyFrailty(levy.Gamma(2, 1), 3)


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("model", [*MODELS[:2], *MODELS[-2:], MODELS[6].subs({"d": 257})])
def test_files_keep_the_model_and_the_quantity(model, law, tmp_path):
    f = derive(model, **law)
    for formula in (f, *(s.limit for s in f.singularities)):
        assert smo.Formula.from_json(formula.to_json()) == formula
        assert pickle.loads(pickle.dumps(formula)) == formula
    smo.save(f, tmp_path / "f.toml")
    assert smo.load(tmp_path / "f.toml").text() == f.text()


def test_a_stored_sum_of_the_first_format_opens():
    head = '{"format": 1, "kind": "formula", "indexed": true, "limit": true, "model": '
    model = '{"kind": "any-size", "d": {"symbol": "d"}, "rate": "2", "beta": {"symbol": "a"}}}'
    assert smo.Formula.from_json(head + model) == derive(MODELS[1]).singularities[0].limit


@pytest.mark.parametrize(
    ("of", "law", "values", "whole"),
    [("average", LAWS[1], "d=3", "average"), ("order:k", LAWS[2], "d=3,k=2", "order:2")],
)
def test_the_command_line_derives_stores_and_evaluates(cli, tmp_path, of, law, values, whole):
    assert cli("derive", "d", "--of", of).out == derive("d", **law).text() + "\n"
    sized = cli("derive", 3, "--of", whole).out
    assert cli("derive", "d", "--of", of, "--set", values).out == sized
    model, file, stored = (
        LevyFrailty(levy.Gamma(2, 1), "d"),
        tmp_path / "m.toml",
        tmp_path / "f.json",
    )
    smo.save(model, file)
    stored.write_text(cli("derive", "--model", file, "--of", of, "--format", "json").out)
    tail = cli("derive", "--model", stored, "--quantity", "tail").out
    assert tail == derive(model, **law).text("tail") + "\n"
    assert "whole" in cli("eval", "sf", 1, "--model", stored).refusal()
    expected = cli("eval", "sf", 1, "--model", file, "--of", whole, "--set", "d=3").out
    assert cli("eval", "sf", 1, "--model", stored, "--set", values).out == expected
    assert cli("eval", "sf", 1, "--model", file, "--of", of, "--set", values).out == expected
