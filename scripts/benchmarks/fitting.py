"""Exchangeable fitting at d = 10, against reading the same rows."""

from timing import best, duration, ratio, report  # isort: skip

import tempfile
from pathlib import Path

import numpy as np

import symbolic_mo as smo
from symbolic_mo.files.tables.observations import read_lifetimes

MODEL = smo.LevyFrailty(smo.levy.Gamma(2, 1) + smo.levy.Drift(0.5), d=10)


def by_rows(n, path):
    times = smo.sample(MODEL, n, rng=0)
    np.savetxt(path, times, fmt="%.12g", delimiter=",")
    reading = best(lambda: read_lifetimes(path))
    loadtxt = best(lambda: np.loadtxt(path, delimiter=","))
    fitting = best(lambda: smo.fit(times, "exchangeable"))
    times = map(duration, (fitting, fitting / n, reading, loadtxt))
    return f"{n:,}", *times, ratio(fitting / reading), ratio(fitting / loadtxt)


def by_family(family, d, n=10_000):
    times = smo.sample(smo.LevyFrailty(MODEL.subordinator, d), n, rng=0)
    return family, d, f"{n:,}", duration(best(lambda: smo.fit(times, family), repeat=2))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        report(
            ["rows", "fit", "a row", "read", "numpy.loadtxt", "fit / read", "fit / loadtxt"],
            [by_rows(n, Path(folder) / "lifetimes.csv") for n in (1000, 10_000, 100_000, 300_000)],
        )
    cases = [
        ("marshall-olkin", 2),
        ("marshall-olkin", 8),
        ("exchangeable", 125),
        ("weibull", 4),
        ("levy:gamma+drift", 125),
        ("gumbel", 2),
        ("block-basu", 2),
        ("global-shock", 5),
    ]
    report(["family", "d", "rows", "fit"], [by_family(*case) for case in cases])
