"""The statements of the law of an exchangeable sum for any d, written with Σ and Π."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, TypeAlias

import sympy as sp

from symbolic_mo.expressions.numbers import factored
from symbolic_mo.expressions.symbols import fresh_symbol

Rate: TypeAlias = Callable[[sp.Expr], sp.Expr]


class Statement(NamedTuple):
    """Right sides by quantity. They may use μ[k], which ``rate`` gives for any index."""

    sides: Mapping[str, sp.Expr]
    rate: Rate


class Letters(NamedTuple):
    """The symbols of an indexed formula. None of them is a parameter."""

    x: sp.Symbol
    t: sp.Symbol
    k: sp.Symbol
    m: sp.Symbol
    j: sp.Symbol
    i: sp.Symbol
    mu: sp.IndexedBase
    shocks: sp.IndexedBase

    @staticmethod
    def beside(taken: Sequence[sp.Symbol]) -> "Letters":
        """Letters that differ from the taken symbols."""
        plain = [fresh_symbol(names, taken) for names in ("x y z", "t s", "k", "m", "j", "i")]
        # In print, μ[k] would look like a parameter mu_k.
        stems = [*taken, *(sp.Symbol(str(symbol).partition("_")[0]) for symbol in taken)]
        mu, shocks = fresh_symbol("mu nu kappa rho", stems), fresh_symbol("lambda", taken)
        return Letters._make([*plain, sp.IndexedBase(mu), sp.IndexedBase(shocks)])


def _completed(
    d: sp.Expr, v: Letters, summand: sp.Expr, rate: sp.Expr, **others: sp.Expr
) -> dict[str, sp.Expr]:
    """All sides, from term k of the survival function, which decays at a rate."""
    sf = sp.Sum(summand, (v.k, 1, d))
    return {"sf": sf, "cdf": 1 - sf, "pdf": sp.Sum(rate * summand, (v.k, 1, d)), **others}


def _transform(d: sp.Expr, v: Letters, rate: sp.Expr) -> sp.Expr:
    """From μ_j."""
    holding = sp.Product(rate + v.t, (v.j, 1, v.m))
    return sp.Sum(sp.binomial(d, v.m) * (-v.t) ** v.m / holding, (v.m, 0, d))


def in_general(d: sp.Expr, v: Letters, rate: Rate) -> Statement:
    """The closed form, for rates μ that all differ."""
    mu, k, m = v.mu, v.k, v.m
    gap = mu[v.j] - mu[k]
    gaps = sp.Product(gap, (v.j, 1, k - 1)) * sp.Product(gap, (v.j, k + 1, m))
    coefficient = sp.Sum(sp.binomial(d, m) * mu[k] ** (m - 1) / gaps, (m, k, d))
    sides = _completed(
        d,
        v,
        sp.exp(-mu[k] * v.x) * coefficient,
        mu[k],
        laplace=_transform(d, v, mu[v.j]),
        mean=d / mu[1],
        variance=d / mu[1] ** 2 + d * (d - 1) / (mu[1] ** 2 * mu[2]) * (mu[1] - mu[2]),
    )
    return Statement(sides, rate)


def with_one_shock(
    d: sp.Expr, v: Letters, own: sp.Expr, common: sp.Expr, unit: sp.Expr
) -> Statement:
    """Own shocks at the rate own·unit, and one on all at common·unit: one product a term."""
    k = v.k
    hit = k * own + common
    product = (-k * own) ** (d - k) * sp.binomial(d, k) * hit ** (k - 1) / common ** (d - 1)
    total = factored(own + common) * unit
    sides = _completed(
        d,
        v,
        product * sp.exp(-unit * hit * v.x / k),
        unit * hit / k,
        laplace=_transform(d, v, unit * (own + common / v.j)),
        mean=d / total,
        variance=d / total**2 + d * (d - 1) * common / (total**2 * (2 * own + common)),
    )
    return Statement(sides, lambda j: unit * (own + common / j))


def erlang(d: sp.Expr, v: Letters, rate: sp.Expr) -> Statement:
    """The law at independence."""
    sf = sp.exp(-rate * v.x) * sp.Sum((rate * v.x) ** v.k / sp.factorial(v.k), (v.k, 0, d - 1))
    pdf = rate**d * v.x ** (d - 1) * sp.exp(-rate * v.x) / sp.factorial(d - 1, evaluate=False)
    laplace = sp.Pow(rate / (rate + v.t), d, evaluate=False)
    sides = {"sf": sf, "cdf": 1 - sf, "pdf": pdf, "laplace": laplace}
    return Statement(sides | {"mean": d / rate, "variance": d / rate**2}, lambda _: rate)


def rate_from_shocks(d: sp.Expr, v: Letters, shock: sp.Expr) -> Rate:
    """μ_k = Ψ_k/k, where ``shock`` is λ_i."""
    return lambda k: (
        sp.Sum((sp.binomial(d, v.i) - sp.binomial(d - k, v.i)) * shock, (v.i, 1, d)) / k
    )


def moment(d: sp.Expr, rate: Rate, n: int) -> sp.Expr:
    """E[S^n] = n!·Σ_m C(d, m)·h_(n−m)(1/μ_1 … 1/μ_m)/(μ_1 ⋯ μ_m), from the transform.

    Here h_j is the complete symmetric polynomial of degree j.
    """
    series, total = [sp.S.One, *[sp.S.Zero] * n], sp.Integer(n == 0)
    for m in range(1, int(sp.Min(n, d)) + 1 if d.is_number else n + 1):
        inverse, later = 1 / rate(sp.Integer(m)), [sp.S.Zero]
        for term in series[:-1]:
            later.append((term + later[-1]) * inverse)
        series = later
        total += sp.binomial(d, m) * series[n]
    return sp.factorial(n) * total
