"""Likelihoods from the definition: the chance of a tiny box, from a survival function alone."""

from itertools import combinations, product

import mpmath
import numpy as np

mp = mpmath.mp.clone()
mp.dps = 150
WIDTH = mp.mpf(10) ** -20


def loglik(sf, times, censored):
    """Tied failures share one side of the box, so it shrinks like WIDTH^(distinct times)."""
    total = 0
    for row, cut in zip(times, censored, strict=True):
        failed = np.flatnonzero(~cut)
        chance = 0
        for earlier in product((0, 1), repeat=len(failed)):
            corner = [mp.mpf(float(time)) for time in row]
            for i, step in zip(failed, earlier, strict=True):
                corner[i] -= step * WIDTH
            chance += (-1) ** (len(failed) - sum(earlier)) * sf(corner)
        total += np.log(float(chance / WIDTH ** len(set(row[failed]))))
    return total


def shocks_sf(rates, shape=1):
    """``rates`` maps tuples of positions to rates."""
    return lambda x: mp.exp(
        -sum(mp.mpf(rate) * max(x[i] for i in key) ** shape for key, rate in rates.items())
    )


def subsets(d):
    return [key for size in range(d) for key in combinations(range(d), size + 1)]


def psi_sf(psi):
    def sf(x):
        times = [0, *sorted(x)]
        return mp.exp(-sum((times[i + 1] - times[i]) * psi(len(x) - i) for i in range(len(x))))

    return sf


def censor(times, mean):
    """Cut each lifetime at an exponential time of its own, from a seed that no sample uses."""
    limits = np.random.default_rng(1000).exponential(mean, times.shape)
    return np.minimum(times, limits), times > limits


def values(result):
    return np.array([*result.parameters.values()])


def errors(result):
    return np.array([*result.standard_errors.values()])


def assert_recovers(result, truth, precision):
    """Within four standard errors, and those small enough for that to mean something."""
    assert set(result.status.values()) == {"estimated"}
    assert (abs(values(result) - truth) < 4 * errors(result)).all()
    assert (errors(result) < precision * np.array(truth)).all()


def assert_peak(result, function):
    """The estimates are a stationary point, and their covariance is the inverse curvature."""
    x, steps = values(result), np.diag(1e-3 * errors(result))
    slope = [(function(x + h) - function(x - h)) / 2e-3 for h in steps]
    np.testing.assert_allclose(slope, 0, atol=1e-4)
    curvature = [
        [
            function(x + h + k) - function(x + h - k) - function(x - h + k) + function(x - h - k)
            for h in steps
        ]
        for k in steps
    ]
    scaled = result.covariance / np.outer(errors(result), errors(result))
    np.testing.assert_allclose(np.linalg.inv(np.array(curvature) / -4e-6), scaled, atol=2e-3)
