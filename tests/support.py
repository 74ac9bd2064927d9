"""Reference values, helpers, and an oracle in high precision that owes nothing to the product."""

import json
from fractions import Fraction
from functools import cache
from itertools import combinations, product
from math import comb
from pathlib import Path

import mpmath
import numpy as np
from hypothesis import strategies as st

from symbolic_mo.verification.comparisons import Frequencies

ROOT = Path(__file__).parent.parent


@cache
def reference(name):
    return json.loads((ROOT / "tests" / "reference" / f"{name}.json").read_text())


def shocks_of(entry):
    return {tuple(members): rate for members, rate in entry["shocks"]}


def assert_close(got, expected, rtol):
    """Relative error wherever the true value is above 1e-300, and smallness elsewhere."""
    got = np.ravel(np.asarray(got, dtype=float))
    expected = np.array([float(value) for value in np.ravel(expected)])
    large = abs(expected) > 1e-300
    np.testing.assert_allclose(got[large], expected[large], rtol=rtol, atol=0)
    assert (abs(got[~large]) < 2e-300).all()


def _fraction(value):
    return Fraction(repr(float(value))) if isinstance(value, float) else Fraction(value)


class Oracle:
    """The law of an absorption time, from Parlett's recurrence on the generator.

    Equal rates are moved apart by 1e-60 of themselves, and the precision covers that.
    """

    def __init__(self, moves):
        self.mp = mp = mpmath.mp.clone()
        mp.dps = 150 * len(moves) + 700
        order = list(moves)  # every state comes before its targets; others are absorbing
        rate = {
            s: {t: mp.mpf(r.numerator) / r.denominator for t, r in moves[s].items() if r}
            for s in order
        }
        for i, s in enumerate(order):
            rate[s] = {t: r * (1 + (i + 1) * mp.mpf(10) ** -60) for t, r in rate[s].items()}
        self.mu = {s: sum(rate[s].values()) for s in order}
        # From state s, sf(x) = Σ_k c[s][k] exp(−mu_k x).
        c = {}
        for s in reversed(order):
            c[s] = {}
            for t, r in rate[s].items():
                for k, value in c.get(t, {}).items():
                    c[s][k] = c[s].get(k, 0) + r * value / (self.mu[s] - self.mu[k])
            c[s][s] = 1 - sum(c[s].values())
        self.terms = [(value, self.mu[k]) for k, value in c[order[0]].items()]

    @classmethod
    def exchangeable(cls, rates, order=None):
        lam, d = [0, *map(_fraction, rates)], len(rates)
        return cls(
            {
                k: {
                    k - a: comb(k, a)
                    * sum(comb(d - k, i) * lam[a + i] for i in range(d - k + 1))
                    / (1 if order else k)
                    for a in range(1, k + 1)
                }
                for k in range(d, d - (order or d), -1)
            }
        )

    @classmethod
    def general(cls, shocks, weights=None, order=None):
        labels = sorted({i for members in shocks for i in members})
        w = dict(zip(labels, map(_fraction, weights or [1] * len(labels)), strict=True))
        moves = {}
        for size in range(len(labels), len(labels) - (order or len(labels)), -1):
            for alive in map(frozenset, combinations(labels, size)):
                speed = 1 if order else sum(w[i] for i in alive)
                row = moves[alive] = {}
                for members, rate in shocks.items():
                    if (left := alive - set(members)) != alive:
                        row[left] = row.get(left, 0) + _fraction(rate) / speed
        return cls(moves)

    @classmethod
    def non_fatal(cls, shocks, hits, weights=None, order=None):
        """Components 1 … d, of which each dies at its last hit. A state has the hits left."""
        w, moves = list(map(_fraction, weights or [1] * len(hits))), {}
        for left in sorted(product(*(range(k + 1) for k in hits)), key=sum, reverse=True):
            if left.count(0) < (order or len(hits)):
                speed = 1 if order else sum(wi for wi, k in zip(w, left, strict=True) if k)
                row = moves[left] = {}
                for members, rate in shocks.items():
                    after = tuple(max(k - (i in members), 0) for i, k in enumerate(left, 1))
                    if after != left:
                        row[after] = row.get(after, 0) + _fraction(rate) / speed
        return cls(moves)

    def value(self, quantity, x):
        mp, x = self.mp, Fraction(x)
        power = {"sf": 0, "cdf": 0, "pdf": 1, "stop_loss": -1}[quantity]
        for digits in (150, 600, mp.dps):  # as few as leave 70 after cancellation
            with mp.workdps(digits):
                at = mp.mpf(x.numerator) / x.denominator
                terms = [c * mu**power * mp.exp(-mu * at) for c, mu in self.terms]
                total = 1 - sum(terms) if quantity == "cdf" else sum(terms)
                if abs(total) > max(map(abs, terms)) * mp.mpf(10) ** (70 - digits):
                    break
        return total

    def values(self, quantity, xs):
        return [self.value(quantity, x) for x in xs]

    def logs(self, quantity, xs):
        return [self.mp.log(value) for value in self.values(quantity, xs)]


def decades(low, high):
    """A Hypothesis strategy for short decimals spread over powers of ten."""
    return st.builds(
        lambda m, e: float(f"{m}e{e - 2}"), st.integers(100, 999), st.integers(low, high)
    )


@st.composite
def exchangeable_rates(draw, dims):
    """Rates with zeros among them, at any distance from independence and on any scale."""
    d, scale, common = draw(dims), draw(st.integers(-8, 8)), draw(st.integers(-18, 1))
    others = st.one_of(st.just(0.0), decades(scale + common - 2, scale + common))
    rates = [draw(st.one_of(decades(scale, scale), others)), *(draw(others) for _ in range(d - 1))]
    return rates if any(rates) else [1.0, *rates[1:]]


@st.composite
def general_shocks(draw, dims, spread=1):
    """Shocks on components 1 … d, each of which is hit."""
    labels = range(1, draw(dims) + 1)
    members = st.sets(st.sampled_from(labels), min_size=1).map(lambda s: tuple(sorted(s)))
    shocks = draw(st.dictionaries(members, decades(-spread, spread), min_size=1, max_size=8))
    for i in labels:
        if not any(i in key for key in shocks):
            shocks[(i,)] = draw(decades(-spread, spread))
    return shocks


def assert_slopes(got, expected):
    """Each gradient is right to 1e-9 of its largest entry."""
    expected = np.array(expected, dtype=float)
    assert np.shape(got) == expected.shape
    allowed = 1e-9 * abs(expected).max(axis=-1, keepdims=True, initial=1e-290)
    assert (abs(got - expected) <= allowed).all(), (got, expected)


def assert_gradients(gradient, oracle_at, point, xs):
    """``gradient(quantity, xs)`` against forward differences of oracles, 1e-30 of a value apart."""
    point = list(map(_fraction, point))
    least = min((value for value in point if value), default=1)
    steps = [(value or least / 10**10) / 10**30 for value in point]
    here = oracle_at(point)
    moved = [oracle_at([*point[:k], point[k] + h, *point[k + 1 :]]) for k, h in enumerate(steps)]
    for quantity in ("sf", "cdf", "pdf"):
        expected = []
        for x in xs:
            # The larger tail has too few digits left for a difference.
            taken = "pdf" if quantity == "pdf" else min("sf", "cdf", key=lambda q: here.value(q, x))
            value, sign = here.value(taken, x), 1 if taken == quantity else -1
            changes = (sign * (other.value(taken, x) - value) for other in moved)
            expected.append(
                [c * h.denominator / h.numerator for c, h in zip(changes, steps, strict=True)]
            )
        assert_slopes(gradient(quantity, xs), expected)


def frequent(probability, events):
    """Whether simulated events happen as often as a probability says."""
    return Frequencies(probability, np.mean(events), len(events)).agrees()
