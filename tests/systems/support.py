"""Random structures, and their laws from a list of all outcomes of the shocks."""

from itertools import combinations, product
from math import prod

import mpmath

MP = mpmath.mp.clone()
MP.dps = 120


def random_structure(rng, d, depth=3):
    """Its text, and whether a set of failed components ends it."""
    if depth == 0 or (depth < 3 and rng.random() < 0.3):
        i = rng.randint(1, d)
        return str(i), lambda failed: i in failed
    parts = dict(random_structure(rng, d, depth - 1) for _ in range(rng.randint(2, 4)))
    k = rng.randint(1, len(parts))
    chosen = map(" & ".join, combinations(parts, k))
    return f"({' | '.join(chosen)})", lambda failed: sum(f(failed) for f in parts.values()) >= k


def tails(hazards, fails):
    """The cdf and the sf, for the cumulative hazard of each shock."""
    found = [MP.zero, MP.zero]
    for come in product((False, True), repeat=len(hazards)):
        failed = {i for members, hit in zip(hazards, come, strict=True) if hit for i in members}
        pairs = zip(hazards.values(), come, strict=True)
        found[not fails(failed)] += prod(-MP.expm1(-h) if hit else MP.exp(-h) for h, hit in pairs)
    return found
