"""The law of a system: numbers, formulas and importance, on every route."""

import random

import numpy as np
import pytest
import sympy as sp
from scipy import stats
from scipy.stats import binom

import symbolic_mo as smo
from symbolic_mo import System, SystemLifetime
from symbolic_mo.extensions import Extended, Frailty, HazardShocks, Mixture
from symbolic_mo.laws.systems import importance
from symbolic_mo.models.systems import diagram
from tests.support import assert_close, reference
from tests.systems.support import MP, random_structure, tails

BRIDGE = System.from_cut_sets([[1, 2], [4, 5], [1, 3, 5], [2, 3, 4]])
TWO_OF_THREE = smo.derive(
    smo.Exchangeable.beta_factor(3, "lambda", "beta"), system=System.k_out_of_n(2, 3)
)


def floats(values):
    return np.array(values, dtype=float)


@pytest.mark.parametrize("entry", reference("systems"), ids=lambda entry: entry["name"])
def test_reference_values(entry):
    shocks = {tuple(members): rate for members, rate in entry["shocks"]}
    system = System.from_cut_sets(entry["cut_sets"])
    law = SystemLifetime(smo.MarshallOlkin(shocks), system)
    formula = smo.derive(law.model, system=system)
    for quantity in ("sf", "cdf", "pdf"):
        assert_close(getattr(law, quantity)(entry["x"]), floats(entry[quantity]), 1e-13)
        exact = [formula.evaluate(quantity, x) for x in entry["x"]]
        assert_close(floats(exact), floats(entry[quantity]), 1e-13)
    assert_close(floats([law.mean(), formula.mean()]), [float(entry["mean"])] * 2, 1e-13)
    averages = [law.average_cdf(entry["at"]), formula.average_cdf(entry["at"]).evalf(20)]
    assert_close(floats(averages), [float(entry["average_cdf"])] * 2, 1e-13)
    birnbaum = law.importance(entry["at"]).birnbaum
    assert_close([birnbaum[members] for members in shocks], floats(entry["birnbaum"]), 1e-13)
    assert list(map(str, system.signature())) == entry["signature"]
    assert law.formula() == formula


@pytest.mark.parametrize("seed", range(12))
def test_random_systems_against_all_outcomes(seed):
    rng = random.Random(seed)
    text, fails = random_structure(rng, 5)
    sets = [(i,) for i in range(1, 6)] + [tuple(sorted(rng.sample(range(1, 6), k))) for k in (2, 3)]
    shocks = {members: 10 ** rng.uniform(-9, 0) for members in sets}
    law = SystemLifetime(smo.MarshallOlkin(shocks), System.fails_when(text))

    def truth(t):
        hazards = {members: MP.mpf(rate) * t for members, rate in shocks.items()}
        return tails(hazards, fails)

    for t in law.median() * np.array([1e-9, 0.5, 60, 3000]):
        (cdf, sf), step = truth(t), MP.mpf(t) * 1e-30
        later = truth(t + step)
        pdf = (later[0] - cdf if cdf < sf else sf - later[1]) / step
        assert_close([law.cdf(t), law.sf(t), law.pdf(t)], floats([cdf, sf, pdf]), 1e-12)
        found = [law.logsf(t), law.logpdf(t), law.hazard(t)]
        assert_close(found, floats([MP.log(sf), MP.log(pdf), pdf / sf]), 1e-11)
    t = law.median() / 100
    assert_importance(law.importance(t), {k: MP.mpf(r) * t for k, r in shocks.items()}, fails)


@pytest.mark.parametrize(
    "model",
    [
        smo.Exchangeable([1, "1/3", 0, "1/7", "1/100", 2]),
        smo.Grouped((2, 3), {(1, 0): 1, (0, 1): 1e-6, (1, 2): 1e-3, (2, 1): 2}),
        smo.LevyFrailty(smo.levy.Poisson(2), 5),
    ],
)
def test_the_chain_of_counts_agrees_with_the_diagram(model):
    counted, listed = SystemLifetime(model, BRIDGE), SystemLifetime(model, BRIDGE)._over_shocks
    x = np.array([1e-12, 0.3, 2, 20])
    for quantity in ("sf", "cdf", "pdf"):
        with np.errstate(all="ignore"):
            assert_close(getattr(counted, quantity)(x), listed.values(quantity, x), 1e-12)
    assert_close(counted.mean(), float(counted.formula().mean()), 1e-13)
    assert_close(counted.pdf(0), float(counted.formula().evaluate("pdf", 0)), 1e-13)


def test_shocks_that_are_too_many_to_list():
    model = smo.LevyFrailty(smo.levy.Gamma(2, 1), 60)
    system = System.from_cut_sets([(i, i + 1, i + 2) for i in range(1, 59)])
    x, law = np.array([1e-8, 0.1, 30]), SystemLifetime(model, system)
    ended = np.cumsum([0, *system.signature()]).astype(float)
    assert_close(law.cdf(x), smo.failure_counts(model, x) @ ended, 1e-11)
    assert stats.kstest(law.rvs(1000, rng=1), law.cdf).pvalue > 0.01
    with pytest.raises(smo.SizeError, match="too many to list"):
        law.importance(1)
    half = SystemLifetime(model, System.k_out_of_n(31, 60))
    assert half.sf(0.3) == smo.OrderStatistic(model, 30).sf(0.3)


def test_hundreds_of_components():
    pairs = {(i, i + 1): 1e-7 * i for i in range(1, 600, 2)}
    model = smo.MarshallOlkin(dict.fromkeys(range(1, 601), 1e-4) | pairs)
    law, t = SystemLifetime(model, System.from_cut_sets(pairs)), np.array([1e-9, 10, 1e4])
    logs = 300 * np.log1p(-(np.expm1(-1e-4 * t) ** 2)) - sum(pairs.values()) * t
    assert_close([law.sf(t), law.cdf(t)], [np.exp(logs), -np.expm1(logs)], 1e-12)


def test_the_approximation_of_the_standard_comes_out():
    rate, beta, tau = sp.symbols("lambda beta tau")
    f = TWO_OF_THREE
    assert (
        sp.expand(f.leading_average_cdf() - beta * rate * tau / 2 - ((1 - beta) * rate * tau) ** 2)
        == 0
    )
    point = {rate: sp.Rational(1, 3), beta: sp.Rational(1, 7)}
    series = sp.series(f.average_cdf().subs(point), tau, 0, 4).removeO()
    assert sp.expand(f.average_cdf(order=3).subs(point) - series) == 0
    text = f.subs({"lambda": 2.5e-5, "beta": "2%"}).text("average-cdf", tau=8760)
    assert "PFDavg = 0.03756856" in text
    assert "leading = 0.0482517" in text
    assert f.subs({"beta": 0}).mean() == 5 / (6 * rate)
    assert f == smo.derive(f.model, order=2)
    assert smo.Formula.from_json(f.to_json()).system == f.system
    with pytest.raises(smo.InputError, match="not for a sum"):
        smo.derive(2).average_cdf()


def test_the_average_of_the_cdf_has_limits():
    law = smo.OrderStatistic(smo.Exchangeable([2]), 1)
    tau = np.array([1e-200, 1, 1e9])
    assert_close(law.average_cdf(tau), [1e-200, *(1 + np.expm1(-2 * tau) / (2 * tau))[1:]], 1e-12)
    np.testing.assert_array_equal(law.average_cdf([0, np.inf, -1, np.nan]), [0, 1, np.nan, np.nan])


def test_weibull_pumps_are_exponential_on_another_clock():
    pumps = smo.Exchangeable.mgl(4, 1e-3, [0.1, 0.3, 0.5])
    model, t = HazardShocks.weibull(pumps, "1/2"), np.array([1e-20, 100, 1e9])
    law, plain = SystemLifetime(model, System.k_out_of_n(2, 4)), smo.OrderStatistic(pumps, 3)
    assert_close([law.sf(t), law.cdf(t)], [plain.sf(t**0.5), plain.cdf(t**0.5)], 1e-12)
    assert_close(law.pdf(t), plain.pdf(t**0.5) / (2 * t**0.5), 1e-12)
    assert_close(law.mean(), plain.moment(2), 1e-11)
    assert (law.pdf(0), law.sf(100)) == (np.inf, smo.OrderStatistic(model, 3).sf(100))
    assert_close(smo.failure_counts(model, t), smo.failure_counts(pumps, t**0.5), 1e-13)
    assert_close(law.importance(100).birnbaum[1, 2], plain.importance(10).birnbaum[1, 2], 1e-13)


HAZARDS = HazardShocks({1: "t^2", 2: "t", 3: "log(1 + t)", (1, 2): "sqrt(t)/5", (2, 3): "t/3"})


@pytest.mark.parametrize(
    "model",
    [
        HAZARDS,
        Mixture(HAZARDS, Frailty.stable("3/4")),
        Mixture(smo.Exchangeable([1, "1/2", "1/5"]), Frailty.gamma(3, 2)),
        Extended.gumbel(1, 2, 1, "1/2"),
    ],
)
def test_generalised_models_against_simulation(model):
    rows = np.sort(model.sample(4000, rng=3), axis=1)
    counts = smo.failure_counts(model, [1e-14, 0.4])
    assert_close(counts.sum(axis=1), [1, 1], 1e-13)
    for k in range(1, model.dim + 1):
        law = smo.OrderStatistic(model, k)
        assert stats.kstest(rows[:, k - 1], law.cdf).pvalue > 0.001
        assert_close(law.cdf([1e-14, 0.4]), counts[:, k:].sum(axis=1), 1e-12)


def test_a_mixture_is_the_average_over_its_frailty():
    shocks = smo.MarshallOlkin({i: i for i in range(1, 6)} | {(1, 4): 1})
    law, plain = (
        SystemLifetime(Mixture(shocks, Frailty.gamma(3)), BRIDGE),
        SystemLifetime(shocks, BRIDGE),
    )
    nodes, weights = np.polynomial.laguerre.laggauss(80)
    for t in (1e-12, 0.05):
        assert_close(law.cdf(t), weights * nodes**2 / 2 @ plain.cdf(t * nodes), 1e-11)
    assert_close(law.mean(), plain.mean() / 2, 1e-11)
    with pytest.raises(smo.InputError, match="independent shocks"):
        law.importance(1)


def assert_importance(found, hazards, fails):
    assert set(found.birnbaum) == set(hazards)
    cdf = tails(hazards, fails)[0]
    for members in hazards:
        come, spared = (tails(hazards | {members: h}, fails)[0] for h in (MP.inf, MP.zero))
        assert_close(found.birnbaum[members], float(MP.chop(come - spared, 1e-110)), 1e-12)
        assert_close(found.criticality[members], float(MP.chop(1 - spared / cdf, 1e-100)), 1e-12)
        assert_close(found.risk_achievement_worth[members], float(come / cdf), 1e-12)
        assert_close(1 / found.risk_reduction_worth[members], float(spared / cdf), 1e-12)


IDLE = {1: 1, 2: 1, (1, 2): 0}


@pytest.mark.parametrize(
    "model",
    [
        smo.MarshallOlkin(IDLE),
        smo.MarshallOlkin(IDLE | {1: "a"}).subs({"a": 1}),
        smo.MarshallOlkin(IDLE | {(1, 2): "c"}).subs({"c": 0}),
        smo.MarshallOlkin(IDLE | {3: 1}).submodel([1, 2]),
        smo.Exchangeable([1, 0.0]),
        smo.Exchangeable.beta_factor(2, 1, "beta").subs({"beta": 0}),
        smo.Exchangeable.mgl(2, 1, [0]),
        smo.Exchangeable.alpha_factor(1, [1, 0]),
        smo.Grouped([1, 1], {(1, 0): "a", (0, 1): 1, (1, 1): 0}).subs({"a": 1}),
        HazardShocks({1: "a*t^2", 2: "t", (1, 2): 0}).subs({"a": 1}),
        HazardShocks.weibull(smo.Exchangeable([1, 0]), 2),
    ],
)
def test_a_shock_of_rate_0_has_an_importance(model, tmp_path):
    law = SystemLifetime(model, System.fails_when("1 & 2"))
    smo.save(law, tmp_path / "law.toml")
    for each in (law, smo.load_system(tmp_path / "law.toml"), smo.OrderStatistic(model, 2)):
        hazards = {(1,): MP.one, (2,): MP.one, (1, 2): MP.zero}
        assert_importance(each.importance(1), hazards, {1, 2}.issubset)


@pytest.mark.parametrize("dense", [0, 100])
@pytest.mark.parametrize("seed", range(4))
def test_both_routes_to_importance_against_all_outcomes(seed, dense, monkeypatch):
    monkeypatch.setattr(importance, "DENSE", dense)
    rng = random.Random(seed)
    text, fails = random_structure(rng, 4)
    shocks = {(1, 2): 30, (3, 4, 5): 1e-20, (1,): 0, (2, 3): 0, (4, 5): 0}
    shocks |= {(rng.randint(2, 4),): 10 ** rng.uniform(-9, 0)}
    law = SystemLifetime(smo.MarshallOlkin(shocks), System.fails_when(text))
    for t in (1e-6, 1):
        assert_importance(law.importance(t), {k: MP.mpf(r) * t for k, r in shocks.items()}, fails)


def test_importance_under_alpha_factors_needs_no_diagram_over_the_shocks():
    model = smo.Exchangeable.alpha_factor(1e-5, [0.9, 0] + [0.01] * 10)
    law = smo.OrderStatistic(model, 9)
    found = law.importance(1000)
    assert len(found.birnbaum) == 4095
    assert_close(found.cdf, law.cdf(1000), 1e-11)
    rest = smo.OrderStatistic(model.submodel(range(3, 13)), 7)
    assert_close(found.birnbaum[1, 2], rest.cdf(1000) - law.cdf(1000), 1e-9)


def test_a_vote_under_a_common_shock_is_built_without_copies(monkeypatch):
    # Taken in a poor order, each input copies the diagram so far, and the copies fill this room.
    monkeypatch.setattr(diagram, "ATTEMPTS", [(1 << 15, 0)])
    shocks = dict.fromkeys(range(1, 101), 1) | {tuple(range(1, 101)): 0.1}
    law = SystemLifetime(smo.MarshallOlkin(shocks), System.k_out_of_n(50, 100))
    assert_close(law.sf(0.7), np.exp(-0.07) * binom.sf(49, 100, np.exp(-0.7)), 1e-12)


def test_only_stated_shocks_are_weighed_and_too_many_are_reported():
    model = smo.Exchangeable.beta_factor(20, 1, 0.1)
    assert len(smo.OrderStatistic(model, 2).importance(1).birnbaum) == 21
    with pytest.warns(smo.InputWarning, match="rate 0"):
        smo.OrderStatistic(smo.Exchangeable(model.rates), 2).importance(1)


def test_the_plot_shows_the_most_critical_shocks():
    law = SystemLifetime(
        smo.MarshallOlkin({"$A": 1, "B": 2, "C": 3}), System.fails_when("'$A' & (B | C)")
    )
    found = law.importance(0.1)
    assert found.risk_reduction_worth["$A",] == np.inf
    assert [label.get_text() for label in found.plot(2).axes[0].get_yticklabels()] == [r"\$A", "C"]
    assert "2 most critical of 3" in found.plot(2).get_suptitle()
