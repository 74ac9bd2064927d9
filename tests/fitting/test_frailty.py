import numpy as np
import pytest
from scipy.special import betaln

import symbolic_mo as smo
from symbolic_mo import levy
from symbolic_mo.fitting.families.levy_frailty import JUMPS, block_rates
from symbolic_mo.fitting.observations.checked import checked
from symbolic_mo.fitting.observations.history import history
from tests.fitting import oracle
from tests.fitting.oracle import assert_peak, assert_recovers, censor, mp, values

CASES = {
    "poisson": (levy.Poisson(2, 0.4), [2, 0.4]),
    "exponential-jumps": (levy.ExponentialJumps(3, 1), [3, 1]),
    "gamma": (levy.Gamma(2, 3), [2, 3]),
    "stable": (0.7 * levy.Stable(0.6), [0.7, 0.6]),
    "inverse-gaussian": (levy.InverseGaussian(1, 1.5), [1, 1.5]),
    "drift+killing": (levy.Drift(1) + levy.Killing(0.3), [1, 0.3]),
    "killing+poisson+drift": (
        levy.Poisson(1, 0.5) + levy.Drift(0.4) + levy.Killing(0.2),
        [1, 0.5, 0.4, 0.2],
    ),
}


@pytest.mark.parametrize("parts", CASES)
def test_a_subordinator_is_recovered_under_censoring(parts):
    subordinator, truth = CASES[parts]
    times, censored = censor(smo.sample(smo.LevyFrailty(subordinator, 12), 3000, rng=0), 4)
    result = smo.fit(times, f"levy:{parts}", censored=censored)
    assert_recovers(result, truth, 0.08)
    assert float(result.model.psi[4]) == pytest.approx(float(subordinator.psi(5)), rel=0.05, abs=0)


def test_the_estimate_is_the_peak_of_the_chance_of_the_data():
    model = smo.LevyFrailty(levy.Gamma(1, 1) + levy.Drift(0.5), 4)
    times, censored = censor(smo.sample(model, 300, rng=1), 3)
    result = smo.fit(times, "levy:gamma+drift", censored=censored)
    shape, rate, drift = map(mp.mpf, values(result))
    psi = {k: shape * mp.log(1 + k / rate) + drift * k for k in range(1, 5)}
    assert result.loglik == pytest.approx(
        oracle.loglik(oracle.psi_sf(psi.get), times, censored), rel=1e-6, abs=0
    )

    free = smo.fit(times, "exchangeable", censored=censored)._family
    differences = np.array([[0, 0, -1, 1], [0, -1, 2, -1], [-1, 3, -3, 1], [4, -6, 4, -1]])
    k = np.arange(1, 5)
    assert_peak(result, lambda x: free.loglik(differences @ (x[0] * np.log1p(k / x[1]) + x[2] * k)))


@pytest.mark.parametrize("jump_rate", [1, 1e-6, 40])
def test_block_rates_keep_their_digits_through_a_hundred_differences(jump_rate):
    times = np.ones((4, 100))
    times[0, 3:], times[1, 60:], times[2, 1:] = 2, 2, 2
    events = history(checked(times), labelled=False)
    found = block_rates(lambda k: k / (k + jump_rate), events, 456)
    exact = np.log(jump_rate) + betaln(events.alive - events.block + jump_rate, events.block + 1)
    assert found.exact
    np.testing.assert_allclose(found.logs, exact, rtol=1e-12, atol=1e-12)


def test_a_rate_just_above_a_quarter_keeps_its_logarithm():
    events = history(checked([[1, 1, 1]]), labelled=False)
    for bits in range(256, 262):
        assert block_rates(lambda k: k / (k + 1), events, bits).logs == pytest.approx(
            np.log(0.25), rel=1e-6, abs=0
        )


def test_precision_rises_when_the_best_fit_needs_it():
    # One tie of all 60 among independent failures makes the jump small, and q(60, 60) ≈ jump^60.
    times = np.random.default_rng(0).exponential(size=(2000, 60))
    times[0] = 0.5
    result = smo.fit(times, "levy:poisson")
    rate, jump = values(result)
    events = history(checked(times), labelled=False)
    logs = np.log(rate) - jump * (events.alive - events.block)
    logs += events.block * np.log(-np.expm1(-jump))
    psi = -rate * np.expm1(-jump * np.arange(61))
    assert jump < 1e-3
    assert result.loglik == pytest.approx(
        events.counts @ logs - events.occupation(events.times) @ psi, rel=1e-12, abs=0
    )


@pytest.mark.parametrize("parts", JUMPS)
def test_independent_failures_are_a_limit_of_every_kind_of_jumps(parts):
    times = np.random.default_rng(0).exponential(size=(100, 4))
    result = smo.fit(times, f"levy:{parts}")
    assert set(result.status.values()) == {"boundary"}
    assert "tends to" in result.notes[-1]
    assert result.loglik == pytest.approx(-400 * (1 + np.log(times.mean())), abs=1e-4)


def test_jumps_that_never_show_have_no_size():
    result = smo.fit(np.random.default_rng(0).exponential(size=(100, 4)), "levy:gamma+drift")
    assert result.status == {"shape": "boundary", "rate": "unidentified", "drift": "estimated"}


def test_two_components_cannot_identify_three_parameters():
    times = smo.sample(smo.Exchangeable([1, 1]), 200, rng=0)
    result = smo.fit(times, "levy:gamma+drift")
    assert set(result.status.values()) == {"unidentified"}
    assert result.loglik == pytest.approx(smo.fit(times, "exchangeable").loglik, rel=1e-6, abs=0)


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ("gama", "did you mean 'gamma'"),
        ("", "unknown subordinator"),
        ("gamma+poisson", "at most one kind"),
        ("drift+drift", "once each"),
        ("drift+killing", "2 of 3 living components fail at once"),
    ],
)
def test_a_subordinator_that_cannot_be_fitted_is_refused(parts, message):
    with pytest.raises(smo.InputError, match=message):
        smo.fit([[1, 1, 2], [1, 2, 3]], f"levy:{parts}")
