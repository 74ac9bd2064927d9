"""General and grouped models against expm_multiply, and the samplers against a Python loop."""

import random
from itertools import combinations, product
from math import comb

from timing import best, duration, peak, ratio, report

# isort: split
import numpy as np
from peers import spread_rates
from scipy import sparse
from scipy.sparse.linalg import expm_multiply

import symbolic_mo as smo
from symbolic_mo.derivation.driver import chain_of
from symbolic_mo.laws.markov.rate_matrix import rate_matrix

rng = np.random.default_rng(0)


def all_shocks(d):
    sets = (s for k in range(1, d + 1) for s in combinations(range(1, d + 1), k))
    return smo.MarshallOlkin({s: rng.uniform(0.5, 1.5) * spread_rates(d)[len(s) - 1] for s in sets})


def groups(n):
    counts = (c for c in product(range(n + 1), repeat=2) if sum(c) > 1)
    common = {(a, b): rng.uniform(0, 0.003) / comb(n, a) / comb(n, b) for a, b in counts}
    return smo.Grouped((n, n), {(1, 0): 0.7, (0, 1): 0.4, **common})


def against_expm_multiply(name, model):
    x = np.linspace(0, 4 * smo.Sum(model).mean(), 1000)
    building = best(lambda: rate_matrix(chain_of(model)), 1)
    chain = rate_matrix(chain_of(model))
    transposed = (chain.moves - sparse.diags_array(chain.mu)).T.tocsr()

    def theirs():
        return expm_multiply(transposed, np.eye(1, len(chain.mu))[0], 0, x[-1], 1000).sum(axis=1)

    laws = [smo.Sum(model) for _ in range(3)]
    for law in laws:
        law._evaluator._absorption  # noqa: B018 (the chain is timed apart)
    ours, peer = best(lambda: laws.pop().sf(x)), best(theirs, 2)
    np.testing.assert_allclose(smo.Sum(model).sf(x), theirs(), rtol=1e-9)
    memory = peak(lambda: smo.Sum(model).sf(x))
    return name, *map(duration, (building, ours, peer)), ratio(peer / ours), f"{memory:.0f} MB"


def stiff():
    model = smo.MarshallOlkin({(1,): 1e4, (2,): 1e-5, (3,): 1, (2, 3): 1e-9})
    seconds = best(lambda: smo.Sum(model).sf(np.geomspace(1e-6, 2e7, 1000)))
    return "rates 13 decades apart", "included", duration(seconds), "", "", ""


def loop(shocks, d, n):
    rows = []
    for _ in range(n):
        row = [float("inf")] * d
        for members, rate in shocks:
            arrival = random.expovariate(rate)
            for i in members:
                if arrival < row[i - 1]:
                    row[i - 1] = arrival
        rows.append(row)
    return rows


def against_a_loop(name, model, n=100_000):
    shocks = [(members, float(rate)) for members, rate in model.to_general().shocks.items()]
    few = 200_000 // len(shocks)
    ours, theirs = (
        best(lambda: smo.sample(model, n, 0)) / n,
        best(lambda: loop(shocks, model.dim, few)) / few,
    )
    return name, duration(ours), duration(theirs), ratio(theirs / ours)


if __name__ == "__main__":
    models = {"d = 12, all 4095 shocks": all_shocks(12), "groups (20, 20)": groups(20)}
    rows = [*(against_expm_multiply(*item) for item in models.items()), stiff()]
    report(
        ["Model", "Building the chain", "1000 points", "`expm_multiply`", "Faster by", "Memory"],
        rows,
    )
    models = {
        "d = 4, all 15 shocks": all_shocks(4),
        "d = 10, all 1023 shocks": all_shocks(10),
        "exchangeable d = 12": smo.Exchangeable(spread_rates(12)),
        "beta factor d = 100": smo.Exchangeable.beta_factor(100, 1, 0.1),
    }
    rows = [against_a_loop(*item) for item in models.items()]
    report(["Model", "`sample`, a row", "Python loop", "Faster by"], rows)
