"""The loss by a date, against lists of all outcomes and against stored values."""

import json
import pickle
from itertools import product

import mpmath
import numpy as np
import pytest
from scipy import stats

import symbolic_mo as smo
from symbolic_mo import extensions, levy
from symbolic_mo.laws import counts
from symbolic_mo.laws.large import shock_plan, tallies
from tests.catalogue import LIFETIMES, model
from tests.support import ROOT


def close(expected, rel=1e-11):
    return pytest.approx(np.asarray(expected, dtype=float), rel=rel, abs=0)


def outcomes(d, survive):
    """Each set of failures, and its chance from the chances that sets of names all survive."""
    failed = np.array(list(product([0, 1], repeat=d)))
    with mpmath.workdps(120):
        grid = np.array([survive(np.flatnonzero(1 - row)) for row in failed]).reshape([2] * d)
        for axis in range(d):
            alive, either = np.split(grid, 2, axis)
            grid = np.concatenate([alive, either - alive], axis)
        return failed, grid.ravel().astype(float).clip(0)


def outcomes_of(m, t):
    def survive(some):
        return mpmath.mpf(m.joint_sf([t * (i in some) for i in range(m.dim)]).evalf(120))

    return outcomes(m.dim, survive)


def assert_law(law, failed, chances):
    losses = failed @ law.exposures
    x = np.unique(losses[chances > 1e-100])
    assert law.pmf(x) == close([chances[losses == v].sum() for v in x])
    assert law.sf(x[:-1]) == close([chances[losses > v].sum() for v in x[:-1]])
    for level in (x[0], x[len(x) // 2 - 1], x[-2]):
        weights = chances * (losses > level)
        assert law.contributions(beyond=level) == close(
            weights @ failed * law.exposures / weights.sum(), 1e-10
        )
    assert law.contributions([0, 0.3, 0.99]).sum(axis=1) == close(law.tvar([0, 0.3, 0.99]))


@pytest.mark.parametrize("case", json.loads((ROOT / "tests/reference/losses.json").read_text()))
def test_stored_losses(case):
    m = smo.MarshallOlkin({tuple(members): rate for members, rate in case["shocks"]})
    law = smo.Loss(m, case["t"], case["exposures"])
    assert law.sf(case["x"]) == close(case["sf"])
    assert law.stop_loss(case["x"]) == close(case["stop_loss"])
    assert (law.ppf(0.99), law.tvar(0.99)) == close([case["var99"], case["tvar99"]])
    assert law.contributions(0.99) == close(case["contributions99"])


@pytest.mark.parametrize("name", LIFETIMES)
def test_every_model_of_lifetimes_has_a_loss(name):
    m = model(name)
    failed, chances = outcomes_of(m, 0.75)
    assert_law(smo.Loss(m, 0.75, [2, 5, 3, 7, 1, 4][: m.dim]), failed, chances)
    assert smo.failure_counts(m, 0.75) == close(np.bincount(failed.sum(axis=1), chances))


@pytest.mark.parametrize("seed", range(12))
def test_any_shocks_give_the_law_of_all_outcomes(seed):
    rng, d = np.random.default_rng(seed), 8
    sets = [rng.choice(d, rng.integers(2, d), replace=False) for _ in range(1 + 3 * seed)]
    sets += [[i] for i in range(d) if rng.random() < 0.8 or seed < 6]
    shocks = {tuple(sorted(int(i) + 1 for i in s)): 10 ** rng.uniform(-5, 0) for s in sets}
    m = smo.MarshallOlkin(shocks, range(1, d + 1))

    def survive(some):
        hit = (mpmath.mpf(str(r)) for s, r in shocks.items() if set(s) & set(some + 1))
        return mpmath.exp(-2 * mpmath.fsum(hit))

    assert_law(smo.Loss(m, 2, rng.integers(0, 40, d)), *outcomes(d, survive))


GAMMA = levy.Gamma(0.02, 1.5)
ON_FACTORS = {
    "gamma": smo.LevyFrailty(GAMMA + levy.Drift(0.01), 6),
    "atoms": smo.LevyFrailty(levy.Poisson(0.1, 0.7) + levy.Killing(1e-3), 6),
    "two values": smo.LevyFrailty(levy.Drift(3) + levy.Killing(1e-30), 6),
    "heavy": smo.MultiFactor([2, 3, 1], [levy.Stable(0.5)], [[0.013], [0.0371], [0.02]]),
    "two": smo.MultiFactor(
        [2, 2, 2],
        [GAMMA, levy.Poisson(0.05, 0.3), levy.Drift(0.01)],
        [[1, 0.37, 1], [0.71, 1, 2], [2, 0.5, 0]],
    ),
    "sectors": smo.MultiFactor(
        [3, 3], [GAMMA, levy.Gamma(0.1, 3), levy.Killing(0.01)], [[1, 1, 0], [2, 0, 1]]
    ),
}


@pytest.mark.parametrize("name", ON_FACTORS)
def test_integrals_over_subordinators_give_the_law_of_all_outcomes(name, monkeypatch):
    monkeypatch.setattr(counts, "FEW_NAMES", 0)
    m = ON_FACTORS[name]
    law = smo.Loss(m, 5, [1, 2, 3, 5, 8, 13])
    assert law._lattice.counting.part.exact_from
    assert_law(law, *outcomes_of(m, 5))


@pytest.mark.parametrize("frailty", ["(1 + s/2)^-2", "exp(-s^(2/3))", "(exp(-s) + exp(-4*s))/2"])
@pytest.mark.parametrize("shape", [1, 2])
def test_unequal_names_under_a_frailty(frailty, shape):
    d, frailty = 11, extensions.Frailty(frailty)
    base = smo.MarshallOlkin({(i,): f"{i + 2}/500" for i in range(1, d + 1)} | {(1, 2, 3): 0.004})
    m = extensions.Mixture(extensions.HazardShocks.weibull(base, shape), frailty)
    known = {}

    def survive(some):
        total = int((some + 3).sum()) + 2 * (some < 3).any()
        if total not in known:
            known[total] = mpmath.mpf(frailty.laplace(f"{total * 2**shape}/500").evalf(120))
        return known[total]

    assert_law(smo.Loss(m, 2, range(1, d + 1)), *outcomes(d, survive))


def crossing(d, sectors, regions):
    names = np.arange(1, d + 1)
    shocks = {(i,): (20 + 7 * i % 31) / 5000 for i in names.tolist()}
    shocks |= {tuple(part.tolist()): 0.002 for part in np.array_split(names, sectors)}
    return shocks | {tuple(names[r::regions].tolist()): 0.001 * (r + 1) for r in range(regions)}


def test_sectors_that_cross_regions_against_all_outcomes_of_the_shocks():
    shocks, d, t = crossing(125, 5, 3), 125, 5
    common = [(np.array(s) - 1, -np.expm1(-t * r)) for s, r in shocks.items() if len(s) > 1]
    own, expected = -np.expm1(-t * np.array([shocks[i + 1,] for i in range(d)])), np.zeros(d + 1)
    for come in product([False, True], repeat=len(common)):
        p, law = own.copy(), np.ones(1)
        for (members, chance), yes in zip(common, come, strict=True):
            p[members] = np.maximum(p[members], yes)
            law *= chance if yes else 1 - chance
        for chance in p:
            law = np.convolve(law, [1 - chance, chance])
        expected += law
    m = smo.MarshallOlkin(shocks)
    assert smo.failure_counts(m, t) == close(expected)
    assert_order_statistic(m, 40, t, expected)


def assert_order_statistic(m, k, t, chances):
    law = smo.OrderStatistic(m, k)
    assert (law.cdf(t), law.sf(t)) == close([chances[k:].sum(), chances[:k].sum()])
    before, after = law.cdf([t * (1 - 2e-5), t * (1 + 2e-5)])
    assert law.pdf(t) == close((after - before) / (4e-5 * t), 1e-7)


def test_a_large_portfolio_on_factors_against_its_chain(monkeypatch):
    m = smo.MultiFactor([22, 12], [GAMMA, levy.Gamma(0.05, 3)], [[1, 0.37], [0.71, 1]])
    monkeypatch.setattr(counts, "FEW_STATES", 0)
    found = smo.failure_counts(m, 5)
    monkeypatch.setattr(counts, "FEW_STATES", np.inf)
    assert found == close(smo.failure_counts(m, 5))


def test_five_sectors_with_factors_of_their_own():
    loadings = np.column_stack([np.ones(5), np.eye(5)])
    m = smo.MultiFactor([25] * 5, [GAMMA] + [levy.Gamma(0.03, 2)] * 5, loadings)
    chances, k = smo.failure_counts(m, 5), np.arange(126)
    one, near, far = (np.exp(-5 * float(m.hit_rate(some))) for some in ([1], [1, 2], [1, 26]))
    alive = chances[::-1]
    assert (alive @ k, alive @ (k * (k - 1))) == close([125 * one, 125 * (24 * near + 100 * far)])
    assert chances[0] == close(np.exp(-5 * float(m.hit_rate())))
    assert_order_statistic(m, 20, 5, chances)


def test_failure_times_of_many_names_on_a_clock():
    base = smo.MarshallOlkin(crossing(125, 5, 2))
    m = extensions.HazardShocks.weibull(base, 2)
    assert_order_statistic(m, 40, 2, smo.failure_counts(base, 4))
    base = smo.MarshallOlkin({(i,): i for i in range(1, 12)})
    m = extensions.Mixture(base, extensions.Frailty.gamma(3, 2))
    assert_order_statistic(m, 5, 0.1, smo.failure_counts(m, 0.1))
    assert smo.OrderStatistic(m, 5).mean() == close(smo.OrderStatistic(base, 5).mean())


def test_shocks_that_overlap_too_much_take_other_routes(monkeypatch):
    joined, hazards = model("joined by min"), model("hazards")
    x = np.arange(7)
    expected = smo.Loss(joined, 1, [3, 3]).pmf(x), smo.Loss(hazards, 1, [2, 4]).pmf(x)
    monkeypatch.setattr(shock_plan, "MAX_EFFORT", 0)
    assert smo.Loss(joined, 1, [3, 3]).pmf(x) == close(expected[0])
    assert smo.Loss(hazards, 1, [2, 4]).pmf(x) == close(expected[1])
    with pytest.raises(smo.SizeError, match="unequal exposures"):
        smo.Loss(joined, 1, [2, 4])


def test_the_noise_of_doubles_does_not_hide_a_unit():
    assert smo.Loss(model("general"), 1, [0.1 * 3, 0.6 * 7, 1 / 3]).unit == 1 / 30


def test_equal_names_are_binomial_in_both_tails_and_past_underflow():
    law, k = (
        smo.Loss(smo.Exchangeable([0.1] + [0] * 1999), 1, [0.25] * 2000),
        np.array([3, 190, 600]),
    )
    p = -np.expm1(-0.1)
    assert law.cdf(k / 4) == close(stats.binom.cdf(k, 2000, p))
    assert law.sf(k / 4) == close(stats.binom.sf(k, 2000, p))
    assert law.logsf(499.9) == close(2000 * np.log(p))
    assert (law.mean(), law.var()) == close([500 * p, 125 * p * (1 - p)])
    assert law.contributions(at=100) == close(np.full(2000, 0.05))


def test_long_convolutions_keep_their_tails():
    a, b = np.random.default_rng(0).random((2, 1, 1500)) * 0.9 ** np.arange(1500)
    assert tallies.convolved(a, b[:, :1100])[0] == close(np.convolve(a[0], b[0, :1100]), 1e-13)


def test_a_tranche_is_the_mean_share_of_its_slice():
    m = model("general")
    failed, chances = outcomes_of(m, 0.25)
    law, shares = smo.Loss(m, 0.25, [2, 5, 3]), failed @ [0.2, 0.5, 0.3]
    expected = [chances @ ((shares - a) / (b - a)).clip(0, 1) for a, b in [(0, 0.3), (0.25, 1)]]
    assert law.tranche([0, 0.25], [0.3, 1]) == close(expected)
    assert pickle.loads(pickle.dumps(law)).tranche(0, 1) == close(law.mean() / 10)


def test_the_error_bounds_what_rounding_costs():
    m, exposures = model("general"), np.array([np.pi, np.e, 2**0.5])
    failed, chances = outcomes_of(m, 0.25)
    with pytest.warns(smo.AccuracyWarning, match="rounded to multiples of 0.0002"):
        fine = smo.Loss(m, 0.25, exposures)
    x, losses = np.linspace(-1, 8, 400), failed @ exposures
    for law in (fine, smo.Loss(m, 0.25, exposures, unit=0.5)):
        assert (abs(law.sf(x) - (losses > x[:, None]) @ chances) <= law.error("sf", x)).all()
        excess = (losses - x[:, None]).clip(0) @ chances
        assert (abs(law.stop_loss(x) - excess) <= law.error("stop_loss", x)).all()
        assert abs(law.tvar(0) - losses @ chances) <= law.error("tvar", 0) < 3 * law.unit


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda m: smo.Loss(m, -1), "t is -1"),
        (lambda m: smo.Loss(m, 1, [1, -2, 3]), "exposure of component 'B' is -2"),
        (lambda m: smo.Loss(m, 1, [1, 2]), "exposures has 2 values"),
        (lambda m: smo.Loss(m, 1, [1, "a", 2]), "Loss"),
        (lambda m: smo.Loss(m, 1, unit=1e-9), "larger unit"),
        (lambda m: smo.Loss(m, 1, unit=5), "every exposure to 0"),
        (lambda m: smo.Loss(m, 1).tranche(3, 7), "shares"),
        (lambda m: smo.Loss(m, 1).pdf(1), "pmf"),
        (lambda m: smo.Loss(m, 1).contributions(99), "probability"),
        (lambda m: smo.Loss(m, 1).contributions(0.9, at=1), "one of"),
        (lambda m: smo.Loss(m, 1).contributions(at=1.5), "never there"),
        (lambda m: smo.Loss(model("pairwise"), 1), "model of lifetimes"),
        (lambda m: smo.Loss(smo.MarshallOlkin(crossing(250, 15, 15)), 1), "overlap"),
    ],
)
def test_bad_input_is_refused_with_its_cause(call, words):
    with pytest.raises(smo.InputError, match=words):
        call(model("general"))


def test_a_name_whose_hazard_still_rests_cannot_be_lost():
    late = smo.extensions.HazardShocks({(1,): "t", (2,): "max(t - 2, 0)"})
    loss = smo.Loss(late, 1, [3, 4])
    assert (loss.ppf(1), loss.tvar(1), list(loss.contributions(1))) == (3, 3, [3, 0])
    assert smo.Loss(late, 3, [3, 4]).ppf(1) == 7
