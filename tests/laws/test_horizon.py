"""The sum up to a horizon. Its series and its formula share nothing but the model."""

import mpmath
import numpy as np
import pytest
import sympy as sp
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy import special, stats

import symbolic_mo as smo
from symbolic_mo.plots.curves import plot_law
from tests.support import (
    assert_close,
    decades,
    exchangeable_rates,
    general_shocks,
    reference,
    shocks_of,
)

SHARES = np.array([1e-30, 1e-4, 0.13, 0.48, 0.77, 0.9999])


@pytest.mark.parametrize("entry", reference("horizon"), ids=lambda entry: entry["name"])
def test_numbers_and_formulas_meet_the_reference(entry):
    model, weights, time = smo.MarshallOlkin(shocks_of(entry)), entry["weights"], entry["horizon"]
    assert_close(smo.Sum(model, weights, horizon=time).sf(entry["x"]), entry["sf"], 1e-12)
    f = smo.derive(model, weights, horizon="T")
    (symbol,) = f.parameters
    values = [
        f.sf.subs({f.x: sp.Rational(str(x)), symbol: sp.Rational(str(time))}).n(30)
        for x in entry["x"]
    ]
    assert_close(values, entry["sf"], 1e-12)


def assert_routes_agree(law):
    formula, x = law.formula(), [float(f"{at:.6g}") for at in SHARES * law.support()[1]]
    for quantity in ("sf", "cdf", "pdf", "stop_loss"):
        assert_close(
            getattr(law, quantity)(x), [formula.evaluate(quantity, at, 20) for at in x], 1e-10
        )


@settings(max_examples=10)
@given(exchangeable_rates(st.integers(1, 6)), decades(-3, 1))
@example([1.0, *[0] * 10, 1e-12], 2.0)
@example([0, 0, 1.0], 2.0)
def test_both_tails_of_exchangeable_models(rates, lifetimes):
    model = smo.Exchangeable(rates)
    assert_routes_agree(smo.Sum(model, horizon=float(f"{lifetimes / float(model.psi[0]):.3g}")))


@settings(max_examples=8)
@given(general_shocks(st.integers(2, 3)), st.sampled_from([[1, 1, 1], [0.1, 0.2, 0.3], [2, 0, 5]]))
def test_both_tails_of_weighted_models(shocks, weights):
    model = smo.MarshallOlkin(shocks)
    assert_routes_agree(smo.Average(model, weights[: model.dim], horizon=0.7))


def test_125_independent_components_follow_inclusion_and_exclusion():
    law, time = smo.Sum(smo.Exchangeable.beta_factor(125, 1, 0), horizon=2), 2
    # Below 2T at most one component has reached the horizon.
    x, erlang = np.array([0.5, 3.5]), stats.gamma
    later = 125 * np.exp(-time) * (erlang.cdf(x - time, 124) - erlang.cdf(x - time, 125))
    assert_close(law.cdf(x), erlang.cdf(x, 125) + later, 1e-10)
    assert_close(law.sf(250 - 1e-9), np.exp(-250) * (1 + 125e-9), 1e-10)
    single = 1 - 2 * time * np.exp(-time) - np.exp(-2 * time)
    assert_close([law.stop_loss(0), law.var()], [125 * -np.expm1(-time), 125 * single], 1e-10)


def test_a_stiff_chain():
    law = smo.Sum(smo.MarshallOlkin({(1,): 1e6, (2,): 0.1}), horizon=10)
    assert_close(law.sf([5, 10]), [np.exp(-0.5) / (1 - 1e-7), np.exp(-1) / (1 - 1e-7)], 1e-12)
    assert law.sf(15) == law.pdf(15) == 0
    assert_close(law.cdf(law.ppf(0.3)), 0.3, 1e-10)


@pytest.mark.parametrize("rate", [1, 1e5])
@pytest.mark.parametrize("ratio", [1e4, 1e9, 1e15, 1e40])
def test_weights_far_apart(ratio, rate):
    law = smo.Sum(smo.MarshallOlkin({(1,): rate, (2,): 0.1}), [1, ratio], horizon=0.7)
    with mpmath.workdps(120):
        time, x, fall = mpmath.mpf("0.7"), 0.35 * ratio, mpmath.mpf("0.1") / ratio
        # The second must outlast x less the first's life, which gives that life's transform.
        spared = mpmath.exp((fall - rate) * time)
        sf = mpmath.exp(-fall * x) * (rate - fall * spared) / (rate - fall)
        assert_close([law.sf(x), law.cdf(x), law.pdf(x)], [sf, 1 - sf, fall * sf], 1e-12)
    assert_close(law.ppf(float(1 - sf)), x, 1e-11)


def test_a_law_that_is_narrower_than_the_rounding_of_its_mean():
    law = smo.Sum(smo.MarshallOlkin({(1,): 1, (2,): 1e-60}), [1e-20, 1], horizon=0.7)
    assert_close(law.var(), 1e-40 * (1 - 1.4 * np.exp(-0.7) - np.exp(-1.4)), 1e-10)
    assert_close([law.sf(0.7), law.atom], [1, np.exp(-0.7)], 1e-12)


def test_a_stiff_chain_whose_shocks_wound():
    shocks = smo.MarshallOlkin({(1,): 1, (2,): 1e-6})
    law = smo.Sum(smo.extensions.NonFatal(shocks, [2, 1]), [2, 1], horizon=8760)
    assert_close(law.mean(), 4 - 1e6 * np.expm1(-0.00876), 1e-14)
    with mpmath.workdps(40):
        exposure = mpmath.mpf("0.00876")
        second = 1 - 2 * exposure * mpmath.exp(-exposure) - mpmath.exp(-2 * exposure)
        assert_close(law.var(), [8 + 10**12 * second], 1e-12)
    sf = np.exp(-0.005) / (1 - 2e-6) ** 2
    assert_close([law.sf(5000), law.pdf(5000), law.isf(sf)], [sf, sf * 1e-6, 5000], 1e-11)
    assert_close(law.stop_loss(0), law.mean(), 1e-13)


@settings(max_examples=5)
@given(general_shocks(st.integers(2, 3)), st.sampled_from([1, 2]))
def test_the_route_for_stiff_chains_meets_the_series(shocks, hits):
    shocks = smo.MarshallOlkin(shocks)
    model, weights = smo.extensions.NonFatal(shocks, [hits, 2, 1][: shocks.dim]), [1, 2, 1e-7]

    def values():
        law = smo.Sum(model, weights[: shocks.dim], horizon=0.3)
        x = SHARES * law.support()[1]
        return [*law.sf(x), *law.cdf(x), *law.pdf(x), *law.stop_loss(x), law.moment(3), law.var()]

    expected = values()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("symbolic_mo.laws.markov.occupation.MAX_COEFFICIENTS", 0)
        assert_close(values(), expected, 1e-10)


def test_a_refusal_names_its_cause():
    shocks = smo.MarshallOlkin({(i,): 10.0**-i for i in range(1, 10)})
    law = smo.Sum(smo.extensions.NonFatal(shocks, [2, *[1] * 8]), horizon=1e6)
    with pytest.raises(smo.SizeError, match=r"767 states.*far apart"):
        law.sf(1)
    assert law.mean() > 0


def test_the_atom():
    law = smo.Average(smo.Exchangeable([0.1, 0.1]), horizon=2)
    atom = np.exp(-0.6)
    assert_close([law.atom, law.sf(2 - 1e-14)], [atom, atom], 1e-12)
    assert (law.sf(2), law.cdf(2), law.support()) == (0, 1, (0, 2))
    assert (
        law.ppf([1 - atom + 1e-9, 0.5, 0.99, 1]).tolist()
        == law.tvar([0.46, 0.5, 0.9, 1]).tolist()
        == [2] * 4
    )
    assert law.ppf(1 - atom - 1e-9) < 2
    draws = np.sort(law.rvs(100_000, rng=0))
    assert (draws == 2).mean() == pytest.approx(atom, abs=0.007)
    assert law.tvar(0.2) == pytest.approx(draws[20_000:].mean(), abs=0.005)
    assert law.formula().evaluate("ppf", 0.5) == 2.0
    assert "atom of 0.549" in plot_law(law).axes[1].get_title()
    with pytest.raises(smo.InputError, match="atom"):
        law.to_scipy()


def test_a_long_horizon_gives_the_whole_sum():
    model, x = smo.Exchangeable.beta_factor(5, 1, 0.2), [0.1, 4, 30]
    gaps = [
        abs(smo.Sum(model, horizon=T).sf(x) / smo.Sum(model).sf(x) - 1).max() for T in (5, 15, 1e5)
    ]
    assert gaps[0] > gaps[1] > 1e-3
    assert gaps[2] < 1e-12
    assert_close(smo.Sum(model, horizon=60).stop_loss(x), smo.Sum(model).stop_loss(x), 1e-10)


def test_a_frailty_average_has_the_moments_of_the_exponential_functional_in_the_limit():
    time, psi = 1.5, 2 * np.log1p(np.arange(4))
    # E[I_T^n] is n! times a divided difference of exp(−Ψ·T).
    limits = [
        special.factorial(n)
        * sum(
            np.exp(-psi[k] * time) / np.prod(np.delete(psi[: n + 1] - psi[k], k))
            for k in range(n + 1)
        )
        for n in (1, 2, 3)
    ]
    laws = (
        smo.Average(smo.LevyFrailty(smo.levy.Gamma(2, 1), d), horizon=time) for d in (10, 20, 40)
    )
    moments = np.array([[law.moment(n) for n in (1, 2, 3)] for law in laws])
    # These moments are polynomials of degree 2 in 1/d, so three sizes give the limit exactly.
    assert_close(np.array([1, -6, 8]) / 3 @ moments, limits, 1e-10)


def test_symbolic_formulas_have_exact_limits_and_consistent_parts():
    f = smo.derive(2, horizon="T")
    (singular,) = (s for s in f.singularities if str(s.substitution) == "{lambda_2: 0}")
    g = singular.limit.subs({"lambda_1": 1, "T": 1})
    assert g.cdf.subs(g.x, sp.S.Half).equals(1 - 3 * sp.exp(-sp.S.Half) / 2)
    h = f.subs({"lambda_1": 1, "lambda_2": 2, "T": 1})
    law = smo.Sum(h.model, horizon=1)
    slope = -h.laplace.diff(h.t).subs(h.t, 0)
    found = [h.pdf.subs(h.x, 1.5), slope, h.moment(3), h.var(), h.atom.probability]
    assert_close(found, [law.pdf(1.5), law.mean(), law.moment(3), law.var(), law.atom], 1e-12)
    assert_close(h.evaluate("laplace", 2), [h.laplace.subs(h.t, 2)], 1e-14)


def test_the_command_line_and_files(cli, tmp_path):
    model = "--rates", "1,2", "--horizon", 1
    assert "P(S = 2) = exp(-4)" in cli("derive", *model).out.splitlines()
    value = cli("eval", "sf", 1.5, *model, "--format", "json").json()["values"]
    assert_close(value, cli("eval", "sf", 1.5, *model, "--digits", 20).out.split()[-1:], 1e-12)
    assert (
        max(
            float(v)
            for line in cli("sample", 99, *model, "--seed", 0).out.split()[1:]
            for v in line.split(",")
        )
        == 1
    )
    assert "--horizon goes with" in cli("eval", "sf", 1, *model, "--of", "order:1").refusal()
    f = smo.derive(2, ["a", 1], horizon="T")
    for name in ("f.json", "f.toml"):
        smo.save(f, tmp_path / name)
        assert smo.load(tmp_path / name) == f != f.subs({"T": 1})
    assert cli("derive", "--model", tmp_path / "f.json").out.strip() == f.text()


@pytest.mark.parametrize("horizon", [0, -1, "T", float("nan")])
def test_a_bad_horizon_is_refused(horizon):
    with pytest.raises(smo.InputError, match="horizon"):
        smo.Sum(smo.Exchangeable([1, 1]), horizon=horizon)


def test_a_large_model_is_refused_but_has_a_mean():
    law = smo.Sum(smo.Exchangeable.beta_factor(1000, 1, 0.1), horizon=1)
    assert_close(law.mean(), 1000 * -np.expm1(-1), 1e-14)
    for call in (lambda: law.sf(1), law.formula):
        with pytest.raises(smo.SizeError, match="horizon"):
            call()


def test_a_knot_may_lie_next_to_a_jump():
    assert_routes_agree(smo.Sum(smo.Exchangeable([1, 1e-8, 1e-8]), horizon=3))


def test_an_atom_may_hold_nearly_everything():
    law = smo.Sum(smo.Exchangeable([1e-8, 1e-9]), horizon=1)
    assert_close(law.var(), [law.formula().var().n(30)], 1e-10)
    wounded = smo.Sum(smo.extensions.NonFatal(smo.Exchangeable([2.6e-9]), 3), horizon=1)
    assert_close(wounded.ppf(1e-30), stats.gamma.ppf(1e-30, 3) / 2.6e-9, 1e-10)
    assert_close(wounded.var(), 2.6e-9**3 / 60, 1e-8)


def test_a_faint_atom_does_not_take_the_levels_next_to_one():
    law = smo.Sum(smo.Exchangeable([1]), horizon=100)
    assert law.ppf(1 - 2.0**-53) == pytest.approx(53 * np.log(2), rel=1e-12, abs=0)
