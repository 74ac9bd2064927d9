"""The number of defaults among 125 names on a random clock, against 10⁶ simulated portfolios."""

from timing import best, duration, ratio, report  # isort: skip

import numpy as np

import symbolic_mo as smo
from symbolic_mo.extensions import Clock, Clocked, Frailty, Mixture

NAMES, TIME, PORTFOLIOS, STEPS = 125, 5, 10**6, 20
SHAPE, RATE, CIR = 0.03, 1.98, (0.38, 1.33, 0.83, 0.95)


def cir_readings(rng: np.random.Generator) -> np.ndarray:
    """Exact transitions of the intensity each quarter, and the trapezoidal rule."""
    speed, mean, volatility, now = CIR
    kept, total = np.exp(-speed * TIME / STEPS), np.zeros(PORTFOLIOS)
    scale, freedom = volatility**2 * (1 - kept) / (4 * speed), 4 * speed * mean / volatility**2
    for _ in range(STEPS):
        before, now = now, scale * rng.noncentral_chisquare(freedom, now * kept / scale, PORTFOLIOS)
        total += (before + now) * TIME / STEPS / 2
    return total


def row(name: str, clocked, readings) -> list[str]:
    def model():
        return clocked(smo.LevyFrailty(smo.levy.Gamma(SHAPE, RATE), NAMES))

    def simulate(by_name: bool) -> np.ndarray:
        rng = np.random.default_rng(0)
        chances = -np.expm1(-rng.standard_gamma(SHAPE * readings(rng)) / RATE)
        if not by_name:
            return np.bincount(rng.binomial(NAMES, chances))
        parts = np.array_split(chances[:, None], 1000)
        return np.bincount(
            np.concatenate([(rng.random((len(p), NAMES)) < p).sum(1) for p in parts])
        )

    ours = best(lambda: smo.failure_counts(model(), TIME), 1)  # Once, so that nothing is cached.
    peers = [best(lambda by_name=by_name: simulate(by_name), 2) for by_name in (True, False)]
    return [name, duration(ours), *(f"{duration(peer)}, {ratio(peer / ours)}" for peer in peers)]


if __name__ == "__main__":
    smo.failure_counts(Mixture(smo.Exchangeable([1, 1]), Frailty.stable(0.5)), 1)  # Loads modules.
    rows = [
        row("CIR", lambda m: Clocked(m, Clock.cir(*CIR)), cir_readings),
        row(
            "gamma frailty",
            lambda m: Mixture(m, Frailty.gamma(2)),
            lambda rng: TIME * rng.standard_gamma(2, PORTFOLIOS),
        ),
    ]
    report(["Clock", "`failure_counts`", "NumPy, name by name", "NumPy, one binomial"], rows)
