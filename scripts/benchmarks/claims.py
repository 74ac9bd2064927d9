"""The four values of Table 1 by the expansion, against a NumPy simulation of the same model."""

from timing import best, duration, ratio, report

# isort: split
import numpy as np
from sympy.core.cache import clear_cache

from symbolic_mo import risk

COSTS = np.array([0, 2, 4, 6])
# From the mixed-Erlang series; see tests/reference/claims.json.
EXACT = np.array([0.8987919385812933, 0.7247510634681312, 0.4350262734655214, 0.2375850304546344])
STANDARD_ERROR = 1e-4
SAMPLES = int((EXACT * (1 - EXACT)).max() / STANDARD_ERROR**2)
BLOCK = 1 << 16


def expanded() -> np.ndarray:
    """From the parameters on, with nothing kept from an earlier run."""
    clear_cache()
    line = risk.Line(risk.NegativeBinomial(1, "3/4"), risk.Exponential(1), priority=1, limit=4)
    sizes = risk.pair("downton", mu1=1, mu2=1, rho="1/4")
    model = risk.AggregateClaims(risk.NegativeBinomial(1, "1/2"), sizes, [line, line])
    return risk.Expansion(model).layer.sf(COSTS)


def simulated() -> np.ndarray:
    """A quick simulation: each total is drawn as one gamma variable, never claim by claim."""
    rng, hits = np.random.default_rng(0), np.zeros(COSTS.size)
    for start in range(0, SAMPLES, BLOCK):
        n = min(BLOCK, SAMPLES - start)
        # Some events happen with probability 1/2, and their stages together are then geometric.
        stages = rng.geometric(3 / 8, n) * (rng.random(n) < 1 / 2)
        own = 4 * rng.standard_exponential((2, n)) * (rng.random((2, n)) < 3 / 4)
        costs = np.clip(3 / 4 * rng.standard_gamma(stages, (2, n)) + own - 1, 0, 4).sum(axis=0)
        hits += [np.count_nonzero(costs > z) for z in COSTS]
    return hits / SAMPLES


def main() -> None:
    methods = {"Expansion": expanded, f"NumPy, {SAMPLES:,} samples": simulated}
    errors = [abs(method() - EXACT).max() for method in methods.values()]
    times = [best(expanded), best(simulated, repeat=1)]
    rows = [
        (name, f"{error:.0e}", duration(seconds), ratio(seconds / times[0]))
        for name, error, seconds in zip(methods, errors, times, strict=True)
    ]
    report(["P(Z > z) at z = 0, 2, 4, 6", "Largest error", "Time", "Relative"], rows)


if __name__ == "__main__":
    main()
