import numpy as np
import pytest

from symbolic_mo.errors import AccuracyError
from symbolic_mo.numerics.quadrature import integrate, outward


def test_a_step_beside_the_edge_of_a_panel_is_found():
    steps = np.array([1e-9, 1 / 3, 1 - 1e-9])
    logs = integrate(
        lambda u, rows: np.log(1.0 + (u > steps[rows, None])), np.array([[0, 1.0]] * 3)
    )
    np.testing.assert_allclose(np.exp(logs), 2 - steps, rtol=1e-11)


def test_integrals_survive_underflow():
    logs = integrate(lambda u, _: -5000 - 1e4 * u**2, np.array([[-1, 3.0]]))
    assert logs[0] == pytest.approx(-5000 + np.log(np.pi / 1e4) / 2, abs=1e-11)


def test_noise_and_slow_tails_are_refused():
    noise = np.random.default_rng(0)
    with pytest.raises(AccuracyError, match="does not reach"):
        integrate(lambda u, _: 1e-6 * noise.random(u.shape), np.array([[0, 1.0]]))
    with pytest.raises(AccuracyError, match="too slowly"):
        outward(lambda u, _: -2 * np.log1p(u), np.zeros(1), 700)


def test_an_exponential_tail_is_continued_and_may_diverge():
    rates = np.array([1e-4, 0, -1])
    logs = outward(lambda u, rows: -rates[rows, None] * u, np.zeros(3), 700)
    np.testing.assert_allclose(np.exp(logs), [1e4, np.inf, np.inf], rtol=1e-11)
