"""Models past the reach of a matrix, against simulation and against one expm at d = 1000."""

from timing import best, duration, peak, ratio, report

# isort: split
import numpy as np
from peers import by_expm, generator

import symbolic_mo as smo
from symbolic_mo import levy
from symbolic_mo.laws.markov import propagator


def portfolio(d):
    """Unequal names with weights, a shock for each of five sectors, and one on all."""
    rng = np.random.default_rng(0)
    shocks = {
        (i + 1,): float(f"{rate:.3g}") for i, rate in enumerate(10 ** rng.uniform(-2.4, -1.3, d))
    }
    shocks |= {tuple(part.tolist()): 0.004 for part in np.split(np.arange(1, d + 1), 5)}
    return shocks | {tuple(range(1, d + 1)): 0.001}, rng.uniform(0.5, 3, d).round(1)


def curve(model, weights=None, points=100):
    law = smo.Sum(model, weights)
    return law.sf(np.linspace(0, 3 * law.mean(), points + 1)[1:])


def simulate(shocks, weights, n):
    """The sums of n portfolios, in blocks that stay in the cache."""
    rng, rates = np.random.default_rng(0), np.array(list(shocks.values()))
    d, rows, sums = len(weights), 2000, []
    for _ in range(n // rows):
        times = rng.standard_exponential((rows, len(rates))) / rates
        sectors = np.minimum(times[:, d : d + 5], times[:, -1:])
        lifetimes = np.minimum(times[:, :d].reshape(rows, 5, -1), sectors[:, :, None])
        sums.append(lifetimes.reshape(rows, d) @ weights)
    return np.concatenate(sums)


def nested_rows():
    peer = best(lambda: simulate(*portfolio(125), 5 * 10**6), 1)
    first = None
    for d in (100, 125, 1000):
        shocks, weights = portfolio(d)

        def work(shocks=shocks, weights=weights):
            return curve(smo.MarshallOlkin(shocks), weights)

        seconds = best(work, 1 if d > 200 else 2)
        first = first or seconds
        growth = f"d^{np.log(seconds / first) / np.log(d / 100):.2f}" if d == 1000 else ""
        share = ratio(seconds / peer) if d == 125 else ""
        shares = best(
            lambda s=shocks, w=weights: smo.Sum(smo.MarshallOlkin(s), w).contributions(0.99), 1
        )
        yield d, duration(seconds), share, growth, duration(shares), f"{peak(work):.0f} MB"


def exchangeable_rows():
    matrix = generator([0.9, *[0] * 998, 0.1])
    peer = best(lambda: by_expm(matrix, [1000]), 2)
    models = {
        "beta factor": lambda: smo.Exchangeable.beta_factor(10_000, 1, 0.1),
        "Gamma(2, 1)": lambda: smo.LevyFrailty(levy.Gamma(2, 1), 10_000),
        "Gamma(0.02, 1.5) + Drift(0.01)": lambda: smo.LevyFrailty(
            levy.Gamma(0.02, 1.5) + levy.Drift(0.01), 10_000
        ),
    }
    for name, model in models.items():

        def work(model=model):
            return curve(model(), points=1000)

        seconds = best(work, 1)
        yield name, duration(seconds), ratio(seconds / peer), f"{peak(work):.0f} MB"


def stiff_rows():
    rates = np.geomspace(1e-9, 1, 12)
    ring = {(i + 1, (i + 1) % 12 + 1): 1e-9 for i in range(12)}
    models = {
        "12 unequal components": smo.MarshallOlkin(
            {(i + 1,): r for i, r in enumerate(rates)} | ring
        ),
        "groups (40, 40)": smo.Grouped((40, 40), {(1, 0): 1, (0, 1): 1e-9, (2, 2): 1e-16}),
    }
    for name, model in models.items():
        ours = best(lambda model=model: curve(model, points=1000), 1)
        quick, propagator.QUICK = propagator.QUICK, 1e300
        squaring = best(lambda model=model: curve(model, points=1000), 1)
        propagator.QUICK = quick
        yield name, duration(ours), duration(squaring), ratio(ours / squaring)


if __name__ == "__main__":
    headers = ["Names", "sf, 100 points", "Of the simulation's time", "Growth from 100"]
    report([*headers, "99% contributions", "Memory"], nested_rows())
    report(["d = 10,000", "sf, 1000 points", "Of one `expm`", "Memory"], exchangeable_rows())
    report(["Stiff chain", "sf, 1000 points", "By squaring alone", "Share"], stiff_rows())
