"""The margins, the survival copula and the summary of any pair."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property

import numpy as np
import sympy as sp

from symbolic_mo.copulas.base import Copula, TailCoefficients
from symbolic_mo.copulas.bivariate import Bivariate
from symbolic_mo.copulas.survival import survival_copula
from symbolic_mo.errors import AccuracyError, InputError
from symbolic_mo.expressions.functions import S1, S2, U, V
from symbolic_mo.expressions.numbers import steep_powers, to_float
from symbolic_mo.expressions.symbols import require_numbers, symbols_in
from symbolic_mo.laws.evaluator import Evaluator
from symbolic_mo.laws.margins import exponential_evaluator, margin_evaluator
from symbolic_mo.laws.summary import Facts, as_fact, outline, summary
from symbolic_mo.models.general import MarshallOlkin
from symbolic_mo.models.weights import Weights
from symbolic_mo.numerics.arrays import TINY, Floats
from symbolic_mo.risk.claims.expansion import Expansion
from symbolic_mo.risk.pairs.base import Pair
from symbolic_mo.risk.pairs.families import ModelPair, NamedPair
from symbolic_mo.risk.pairs.transforms import at_zero
from symbolic_mo.risk.ranks import RANK_DIGITS, rank_correlation


@margin_evaluator.register
def _margin(law: Pair, position: int) -> Evaluator:
    """An exponential margin is exact, and any other comes from its series."""
    own, other = (S1, S2)[position], (S2, S1)[position]
    mgf, mean = at_zero(law._joint.mgf, other), law.mean()[position]
    short = not steep_powers(mgf) and mgf.is_rational_function(own)
    if mean != 0 and short and sp.cancel(mgf * (1 - mean * own)) == 1:
        return exponential_evaluator(1 / mean)
    return Expansion(law).margin(position + 1)._evaluator


class Frechet(Bivariate):
    """A mixture of the comonotone, the countermonotone and the independent copula."""

    def __init__(self, together: sp.Expr, opposed: sp.Expr) -> None:
        self._together, self._opposed = together, opposed
        rest = (1 - together - opposed) * U * V
        self._expr = together * sp.Min(U, V) + opposed * sp.Max(U + V - 1, 0) + rest
        self._made(together=together, opposed=opposed)

    def _pair_tau(self, i: int, j: int) -> sp.Expr:
        return (self._together - self._opposed) * (self._together + self._opposed + 2) / 3

    def _pair_rho(self, i: int, j: int) -> sp.Expr:
        return self._together - self._opposed


class Fgm(Bivariate):
    """The Farlie–Gumbel–Morgenstern copula with a given Spearman's rho."""

    def __init__(self, rho: sp.Expr) -> None:
        self._spearman, self._expr = rho, U * V * (1 + 3 * rho * (1 - U) * (1 - V))
        self._made(rho=rho)

    def _pair_tau(self, i: int, j: int) -> sp.Expr:
        return 2 * self._spearman / 3

    def _pair_rho(self, i: int, j: int) -> sp.Expr:
        return self._spearman


def _of_shocks(first: sp.Expr, second: sp.Expr, both: sp.Expr) -> Copula:
    return MarshallOlkin({(1,): first, (2,): second, (1, 2): both}).survival_copula()


# The survival copulas that are known in closed form, from a named pair's parameters.
NAMED_COPULAS: Mapping[str, Callable[..., Copula]] = {
    "independent": lambda *_: Frechet(sp.S.Zero, sp.S.Zero),
    "comonotone": lambda *_: Frechet(sp.S.One, sp.S.Zero),
    "countermonotone": lambda *_: Frechet(sp.S.Zero, sp.S.One),
    "spearman-positive": lambda *values: Frechet(values[-1], sp.S.Zero),
    "spearman-negative": lambda *values: Frechet(sp.S.Zero, -values[-1]),
    "fgm": lambda *values: Fgm(values[-1]),
    "marshall-olkin": _of_shocks,
}


@survival_copula.register
def _of_pair(law: Pair) -> Copula:
    name, *values = law._call.arguments.values()
    if isinstance(law, NamedPair) and name in NAMED_COPULAS:
        return NAMED_COPULAS[name](*values)
    return name.survival_copula() if isinstance(law, ModelPair) else SeriesCopula(law)


class SeriesCopula(Copula):
    """The survival copula of a pair, to the tolerance of its `Expansion`.

    Where an amount has an atom at 0, the copula is linear across it.
    """

    components = (1, 2)

    def __init__(self, law: Pair) -> None:
        self._law = law
        self._made(law=law)

    @cached_property
    def _expansion(self) -> Expansion:
        return Expansion(self._law)

    def _cdf(self, u: Sequence[sp.Expr]) -> sp.Expr:
        require_numbers([*self.parameters, *symbols_in(u)], "this copula, which has no formula,")
        return sp.Float(self._cdf_of_rows(np.array([list(map(to_float, u))]))[0], RANK_DIGITS)

    def _cdf_of_rows(self, u: Floats) -> Floats:
        law, amounts, inner, shares = self._expansion, [], [], []
        for line, column in enumerate(u.T, 1):
            margin = law.margin(line)
            positive = float(margin.sf(0))
            inner.append(np.minimum(column, positive))
            amounts.append(margin.isf(np.maximum(inner[-1], law.tolerance)))
            # How far u lies on the way across the atom.
            shares.append((column - inner[-1]) / max(1 - positive, TINY))
        (a, b), both = shares, np.minimum(law.sf(*amounts), np.minimum(*inner))
        return np.asarray((1 - a) * ((1 - b) * both + b * inner[0]) + a * ((1 - b) * inner[1] + b))

    def _draw(self, n: int, rng: np.random.Generator) -> Floats:
        pairs = self._law.sample(n, rng)
        above = np.column_stack([self._expansion.margin(i + 1).sf(pairs[:, i]) for i in (0, 1)])
        return np.asarray(above + (pairs == 0) * (1 - above) * rng.random(pairs.shape))

    def _pair_tau(self, i: int, j: int) -> sp.Expr:
        return rank_correlation(self._law, kendall=True)

    def _pair_rho(self, i: int, j: int) -> sp.Expr:
        return rank_correlation(self._law, kendall=False)

    def _tails(self, i: int, j: int) -> TailCoefficients:
        raise AccuracyError("a series has an absolute error, and so does not show tail dependence")

    def __repr__(self) -> str:
        return f"{self._law!r}.survival_copula()"


@summary.register
def _facts(law: Pair, weights: Weights = None) -> Facts:
    if weights is not None:
        raise InputError("weights belong to a model of lifetimes, not to a pair of amounts")
    moments = zip((1, 2), law.mean(), law.var(), strict=True)
    margins = [
        {"component": line, "mean": as_fact(mean), "std": as_fact(sp.sqrt(variance))}
        for line, mean, variance in moments
    ]
    return outline(law) | {"margins": margins, "covariance": as_fact(law.covariance())}
