"""Lévy-frailty models: a thousand components, the limit law, and its two inversions."""

from timing import best, duration, ratio, report  # isort: skip

import warnings

import mpmath
import numpy as np
from scipy.linalg import expm

import symbolic_mo as smo
from symbolic_mo import levy
from symbolic_mo.derivation.driver import chain_of
from symbolic_mo.laws.markov.rate_matrix import rate_matrix

PROCESSES = {
    "Poisson(1)": levy.Poisson(1),
    "Stable(1/2)": levy.Stable("1/2"),
    "Gamma(0.02, 1.5) + Drift(0.01)": levy.Gamma(0.02, 1.5) + levy.Drift(0.01),
    "ParetoJumps(1, 1.5)": levy.ParetoJumps(1, 1.5),
}


def large_model(name: str, process: levy.Subordinator, d: int = 1000) -> list[str]:
    chain = rate_matrix(chain_of(smo.LevyFrailty(process, d), None))
    matrix = chain.moves.toarray() - np.diag(chain.mu)
    mean = d / float(process.psi(1))
    x = np.linspace(0, 5 * mean, 10_000)
    ours = best(lambda: smo.Sum(smo.LevyFrailty(process, d)).sf(x), 2)
    some = x[1000::2000]
    peer = best(lambda: [expm(matrix * point)[0].sum() for point in some], 1) / len(some)
    return [name, duration(ours), duration(peer), f"{ours / peer:.1f}"]


def poisson_sf(x: float, method: str) -> float:
    """Equation (21), inverted by mpmath at its default precision."""

    def transform(p: mpmath.mpf) -> mpmath.mpf:
        factors = range(int(mpmath.mp.prec * 0.7) + 10)
        return (1 - 1 / mpmath.fprod(1 + p * mpmath.exp(-j) for j in factors)) / p

    return float(mpmath.invertlaplace(transform, x, method=method))


def limit_curve(method: str, peer: float) -> list[str]:
    x = np.linspace(0.01, 10, 1000)
    first = best(lambda: smo.ExponentialFunctional(levy.Poisson(1), method).sf(x))
    law = smo.ExponentialFunctional(levy.Poisson(1), method)
    law.sf(x)
    later = best(lambda: law.sf(x + 0.001), 5)
    return [method, duration(first), duration(later), duration(peer), ratio(peer / later)]


def errors(method: str, degree: int | None) -> list[str]:
    """Against the series of exponentials in 60 digits."""
    x = [0.1, 0.5, 1, 2, 6, 12, 21]
    with mpmath.workdps(60):
        q = mpmath.exp(-1)
        weights = [(-1) ** n * q ** (n * (n + 1) // 2) / mpmath.qp(q, q, n) for n in range(20)]
        sums = (sum(w * mpmath.exp(-t / q**n) for n, w in enumerate(weights)) for t in x)
        exact = np.array([float(total / mpmath.qp(q)) for total in sums])
    law = smo.ExponentialFunctional(levy.Poisson(1), method, degree=degree)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        wrong = abs(law.sf(x) - exact)
    name = f"{method}, degree {degree}" if degree else method
    return [name, f"{wrong.max():.0e}", f"{wrong[-1] / exact[-1]:.0e}", "yes" if caught else "no"]


def sampling(d: int, n: int) -> list[str]:
    model = smo.LevyFrailty(levy.ExponentialJumps(1, 2) + levy.Drift(0.1), d)
    paths, chain = (
        best(lambda method=method: smo.sample(model, n, 0, method))
        for method in ("first-passage", "chain")
    )
    return [f"{n:,} × {d}", duration(paths), duration(chain), ratio(chain / paths)]


if __name__ == "__main__":
    report(
        ["d = 1000", "set-up and 10,000 points", "one `expm` point", "ours / `expm`"],
        (large_model(*item) for item in PROCESSES.items()),
    )
    points = np.linspace(0.01, 10, 20)
    quickest = min(
        best(lambda method=method: [poisson_sf(x, method) for x in points], 2)
        for method in ("talbot", "stehfest", "cohen")
    )
    report(
        ["Poisson limit, 1000 points", "with set-up", "after it", "`invertlaplace`", "speed-up"],
        (limit_curve(method, quickest * 1000 / len(points)) for method in ("auto", "mellin")),
    )
    stehfest = (("gaver-stehfest", degree) for degree in (14, 32, 64))
    report(
        ["Poisson limit, x from 0.1 to 21", "absolute error", "relative error at 21", "warns"],
        (errors(*case) for case in [("auto", None), ("mellin", None), *stehfest]),
    )
    report(
        ["Lifetimes", "first passage", "chain", "speed-up"],
        (sampling(d, n) for d, n in ((4, 250_000), (125, 8000), (1000, 1000))),
    )
