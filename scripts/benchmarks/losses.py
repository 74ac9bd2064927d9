"""A portfolio's loss and its contributions, against a simulation of a million portfolios."""

from timing import best, duration, peak, ratio, report

# isort: split
import numpy as np

import symbolic_mo as smo
from symbolic_mo import levy
from symbolic_mo.extensions import Frailty, Mixture
from symbolic_mo.laws.large import factors

T, LEVEL = 5, 0.999


def portfolio(d, sectors=10, regions=0):
    """Unequal names with exposures from 1 to 20, and shocks on sectors, on regions and on all."""
    rng, names = np.random.default_rng(0), np.arange(1, d + 1)
    rates = 10 ** rng.uniform(-2.7, -1.5, d)
    shocks = {(i + 1,): float(f"{rate:.3g}") for i, rate in enumerate(rates)}
    shocks |= {tuple(part.tolist()): 0.002 for part in np.split(names, sectors)}
    shocks |= {tuple(names[r::regions].tolist()): 0.001 for r in range(regions)}
    return shocks | {tuple(names.tolist()): 0.0001}, rng.integers(1, 21, d)


def simulate(shocks, exposures, n=10**6, rows=200):
    """The TVaR from n portfolios, in blocks that stay in the cache."""
    rng, d, losses = np.random.default_rng(0), len(exposures), []
    chances = -np.expm1(-T * np.array(list(shocks.values())))
    for _ in range(n // rows):
        come = rng.random((rows, len(chances))) < chances
        failed = come[:, :d].reshape(rows, 10, -1) | (come[:, d:-1] | come[:, -1:])[:, :, None]
        losses.append(failed.reshape(rows, d) @ exposures.astype(float))
    return np.sort(np.concatenate(losses))[round(LEVEL * n) :].mean()


def cases():
    def listed(*size):
        shocks, exposures = portfolio(*size)
        return lambda: smo.MarshallOlkin(shocks), exposures

    yield "1000 names, ten sectors", *listed(1000)
    yield "10,000 names, ten sectors", *listed(10_000)
    yield "125 names, five sectors across four regions", *listed(125, 5, 4)
    nested, exposures = listed(125, 5)
    yield "125 names, gamma frailty", lambda: Mixture(nested(), Frailty.gamma(2, 2)), exposures
    processes = [levy.Drift(0.01), levy.Gamma(0.02, 1.5), *[levy.Gamma(0.03, 2)] * 5]
    own = [[1, 1, *row] for row in np.eye(5, dtype=int).tolist()]
    shared = [[1, 1, 0.3], [1, 0.8, 0.5], [2, 1.2, 0.4], [1, 0.5, 1], [0.5, 0.7, 0.9]]
    for name, rows in {
        "a factor on all and one for each sector": own,
        "two factors": shared,
    }.items():
        yield (
            f"125 names, {name}",
            lambda rows=rows: smo.MultiFactor([25] * 5, processes[: len(rows[0])], rows),
            exposures,
        )


def rows():
    peer = best(lambda: simulate(*portfolio(1000)), 1)
    for name, model, exposures in cases():

        def work(method, model=model, exposures=exposures):
            factors._rule.cache_clear()
            return getattr(smo.Loss(model(), T, exposures), method)(LEVEL)

        repeat = 5 if name.startswith("1000") else 1
        tvar, shares = (best(lambda m=m: work(m), repeat) for m in ("tvar", "contributions"))
        share = f"1/{peer / tvar:.0f}" if repeat > 1 else ""
        memory = peak(lambda: work("contributions"))
        yield name, duration(tvar), share, ratio(shares / tvar), f"{memory:.0f} MB"


if __name__ == "__main__":
    headers = ["Portfolio", "99.9% TVaR", "Of the simulation's time", "All contributions", "Memory"]
    report(headers, rows())
