"""`Sum` on many points and in large dimensions. Every time includes the model's set-up."""

import os
from functools import partial

from timing import best, duration, peak, ratio, report

# isort: split
import numpy as np
from peers import by_expm, by_plain_uniformization, by_uniformization, generator, spread_rates

import symbolic_mo as smo

N = 10**6
rng = np.random.default_rng(0)


def fresh(rates, name, x, compiled=True):
    os.environ["SYMBOLIC_MO_COMPILED"] = str(int(compiled))
    return getattr(smo.Sum(smo.Exchangeable(rates)), name)(x)


def many_points(d):
    rates = spread_rates(d)
    matrix, x, q = generator(rates), rng.uniform(0, 4 * d, N), rng.random(N)
    np.testing.assert_allclose(fresh(rates, "sf", x), by_uniformization(matrix, x), rtol=1e-11)
    works = [
        partial(by_expm, matrix, x[:300]),
        *(partial(peer, matrix, x) for peer in (by_plain_uniformization, by_uniformization)),
        partial(np.exp, x),
        *(
            partial(fresh, rates, *call, on)
            for on in (False, True)
            for call in (("sf", x), ("ppf", q))
        ),
    ]
    # In turns, so that a slow spell of the machine does not fall on one side alone.
    expm, plain, tuned, floor, *ours = np.min([list(map(best, works)) for _ in range(6)], axis=0)
    for path, (sf, ppf) in (("NumPy", ours[:2]), ("compiled", ours[2:])):
        ratios = (expm / 300 * N / sf, plain / sf, tuned / sf, sf / floor, ppf / sf)
        yield d, path, duration(sf), *map(ratio, ratios)


def scalar(d):
    law, matrix = smo.Sum(smo.Exchangeable(spread_rates(d))), generator(spread_rates(d))
    x = rng.uniform(0, 4 * d, 300).tolist()
    ours, theirs = best(lambda: [law.sf(at) for at in x]), best(lambda: by_expm(matrix, x))
    return d, duration(ours / 300), duration(theirs / 300), ratio(theirs / ours)


def growth(d, n):
    rates, x = spread_rates(d), rng.uniform(0, 4 * d, n)
    ours, matrix = best(lambda: fresh(rates, "sf", x), 2), generator(rates)
    expm = best(lambda: by_expm(matrix, x[:3]), 1) / 3
    memory = peak(lambda: fresh(rates, "sf", x))
    return d, f"{n:,}", duration(ours), f"{memory:.0f} MB", f"{ours / expm:.3g}"


if __name__ == "__main__":
    headers = [
        "Faster than `expm`",
        "than plain uniformization",
        "than tuned uniformization",
        "`sf` / `np.exp`",
        "`ppf` / `sf`",
    ]
    report(
        ["d", "Path", "`sf`, 10⁶ points", *headers],
        (r for d in (4, 12, 50) for r in many_points(d)),
    )
    report(["d", "Warm scalar `sf`", "`expm`", "Faster by"], map(scalar, (4, 12, 50)))
    sizes = [(100, 10**4), (300, 10**4), (1000, 10**4), (50, 10**6), (50, 10**7)]
    report(["d", "Points", "Time", "Memory", "Time / one `expm`"], (growth(*s) for s in sizes))
