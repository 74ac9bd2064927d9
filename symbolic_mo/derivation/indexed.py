"""The statements of the law of an exchangeable sum or failure time for any d, with Σ and Π."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, TypeAlias

import sympy as sp

from symbolic_mo.derivation.base import Tail
from symbolic_mo.expressions.numbers import factored
from symbolic_mo.expressions.powers import raised
from symbolic_mo.expressions.substitution import substitute
from symbolic_mo.expressions.symbols import fresh_symbol

Rate: TypeAlias = Callable[[sp.Expr], sp.Expr]

# Up to this k, the terms of the k-th failure time are written one by one.
MAX_WRITTEN_ORDER = 3
# A binomial coefficient of more factors than this is left as it is.
MAX_FACTORS = 1000


class RightSides(NamedTuple):
    """Right sides by quantity, the tail and the moments.

    They may use the rates ``family[k]``, which ``rate`` gives for any index.
    """

    sides: Mapping[str, sp.Expr]
    tail: Tail
    moment: Callable[[int], sp.Expr]
    family: sp.IndexedBase
    rate: Rate

    def in_parameters(self, expr: sp.Expr) -> sp.Expr:
        """An expression with its rates replaced by their values."""
        rates = (node for node in expr.atoms(sp.Indexed) if node.base == self.family)
        return substitute(expr, {node: self.rate(node.indices[0]) for node in rates})


class Letters(NamedTuple):
    """The symbols of an indexed formula. None of them is a parameter."""

    x: sp.Symbol
    t: sp.Symbol
    k: sp.Symbol
    m: sp.Symbol
    j: sp.Symbol
    i: sp.Symbol
    mu: sp.IndexedBase
    psi: sp.IndexedBase
    shocks: sp.IndexedBase

    @staticmethod
    def beside(taken: Sequence[sp.Symbol]) -> "Letters":
        """Letters that differ from the taken symbols."""
        plain = [fresh_symbol(names, taken) for names in ("x y z", "t s", "k", "m", "j", "i")]
        # In print, μ[k] would look like a parameter mu_k.
        stems = [*taken, *(sp.Symbol(str(symbol).partition("_")[0]) for symbol in taken)]
        rates = [fresh_symbol(names, stems) for names in ("mu nu kappa rho", "Psi Phi Omega")]
        return Letters._make(
            [*plain, *map(sp.IndexedBase, [*rates, fresh_symbol("lambda", taken)])]
        )


def _mixture(total: Rate, x: sp.Expr, weight: sp.Expr, rate: sp.Expr) -> dict[str, sp.Expr]:
    """The functions of x, if the survival function is the ``total`` of weight·exp(−rate·x)."""
    term = weight * sp.exp(-rate * x)
    sf = total(term)
    return {"sf": sf, "cdf": 1 - sf, "pdf": total(rate * term), "stop_loss": total(term / rate)}


def _transform(d: sp.Expr, v: Letters, rate: sp.Expr) -> sp.Expr:
    """From μ_j."""
    holding = sp.Product(rate + v.t, (v.j, 1, v.m))
    return sp.Sum(sp.binomial(d, v.m) * (-v.t) ** v.m / holding, (v.m, 0, d))


def in_general(d: sp.Expr, v: Letters, rate: Rate) -> RightSides:
    """The closed form, for rates μ that all differ. They fall, so the last is the slowest."""
    mu, k, m = v.mu, v.k, v.m
    gap = mu[v.j] - mu[k]
    gaps = sp.Product(gap, (v.j, 1, k - 1)) * sp.Product(gap, (v.j, k + 1, m))
    coefficient = sp.Sum(sp.binomial(d, m) * mu[k] ** (m - 1) / gaps, (m, k, d))
    sides = _mixture(lambda term: sp.Sum(term, (k, 1, d)), v.x, coefficient, mu[k]) | {
        "laplace": _transform(d, v, mu[v.j]),
        "mean": d / mu[1],
        "variance": d / mu[1] ** 2 + d * (d - 1) / (mu[1] ** 2 * mu[2]) * (mu[1] - mu[2]),
    }
    last = mu[d] ** (d - 1) / sp.Product(mu[v.j] - mu[d], (v.j, 1, d - 1))
    return RightSides(sides, Tail(mu[d], last, 0), lambda n: _moment(d, v, n), mu, rate)


def with_one_shock(
    d: sp.Expr, v: Letters, own: sp.Expr, common: sp.Expr, unit: sp.Expr
) -> RightSides:
    """Own shocks at the rate own·unit, and one on all at common·unit: one product a term."""
    k = v.k
    hit = k * own + common
    product = (-k * own) ** (d - k) * sp.binomial(d, k) * hit ** (k - 1) / raised(common, d - 1)
    total = factored(own + common) * unit

    def rate(j: sp.Expr) -> sp.Expr:
        return unit * (own + common / j)

    decay = unit * hit / k
    sides = _mixture(lambda term: sp.Sum(term, (k, 1, d)), v.x, product, decay) | {
        "laplace": _transform(d, v, rate(v.j)),
        "mean": d / total,
        "variance": d / total**2 + d * (d - 1) * common / (total**2 * (2 * own + common)),
    }
    tail = Tail(decay.xreplace({k: d}), raised(1 + d * own / common, d - 1), 0)
    return RightSides(sides, tail, lambda n: _moment(d, v, n), v.mu, rate)


def erlang(d: sp.Expr, v: Letters, rate: sp.Expr) -> RightSides:
    """The law at independence."""
    decay, poisson = sp.exp(-rate * v.x), (rate * v.x) ** v.k / sp.factorial(v.k)
    orders = sp.factorial(d - 1, evaluate=False)
    sf = decay * sp.Sum(poisson, (v.k, 0, d - 1))
    sides = {
        "sf": sf,
        "cdf": 1 - sf,
        "pdf": raised(rate, d) * v.x ** (d - 1) * decay / orders,
        "stop_loss": decay / rate * sp.Sum((d - v.k) * poisson, (v.k, 0, d - 1)),
        "laplace": sp.Pow(rate / (rate + v.t), d, evaluate=False),
        "mean": d / rate,
        "variance": d / rate**2,
    }

    def moment(n: int) -> sp.Expr:
        return sp.Mul(*(d + j for j in range(n))) / rate**n

    tail = Tail(rate, raised(rate, d - 1) / orders, int(d - 1) if d.is_number else d - 1)
    return RightSides(sides, tail, moment, v.mu, lambda _: rate)


def kth_failure(d: sp.Expr, k: sp.Expr, v: Letters, psi: Rate, least: sp.Expr) -> RightSides:
    """The time until fewer than d − k + 1 live, by inclusion and exclusion. It has no singularity.

    The rates Ψ rise, so the first is the slowest. But if no shock hits fewer than ``least``
    components, so many fail at once, and for k up to that the rates of all terms are one.
    """
    needed, m, rate = d - k + 1, v.m, v.psi[v.m]

    def weight(m: sp.Expr) -> sp.Expr:
        return (-1) ** (m - needed) * _choose(m - 1, d - k) * _choose(d, m)

    def total(term: sp.Expr) -> sp.Expr:
        if not (k.is_number and k <= MAX_WRITTEN_ORDER):
            return sp.Sum(weight(m) * term, (m, needed, d))
        return sp.Add(*(weight(d - j) * term.xreplace({m: d - j}) for j in range(k)))

    def moment(n: int) -> sp.Expr:
        return sp.factorial(n) * total(rate**-n) if n else sp.S.One

    sides = _mixture(total, v.x, sp.S.One, rate) | {
        "laplace": total(rate / (rate + v.t)),
        "mean": moment(1),
        "variance": moment(2) - moment(1) ** 2,
    }
    constant = sp.S.One if least == d else _choose(d, k - 1)
    if least not in (1, d):
        constant = sp.Piecewise((1, k <= least), (constant, True))
    return RightSides(sides, Tail(v.psi[needed], constant, 0), moment, v.psi, psi)


def _choose(n: sp.Expr, j: sp.Expr) -> sp.Expr:
    """C(n, j) for 0 ≤ j ≤ n, by the shorter of its two forms."""
    j = min(j, n - j, key=lambda a: abs(a) if a.is_number else sp.oo)
    return sp.binomial(n, j, evaluate=not (j.is_number and j > MAX_FACTORS))


def psi_from_shocks(d: sp.Expr, v: Letters, shock: sp.Expr) -> Rate:
    """Ψ_k, where ``shock`` is λ_i."""
    return lambda k: sp.Sum((sp.binomial(d, v.i) - sp.binomial(d - k, v.i)) * shock, (v.i, 1, d))


def _moment(d: sp.Expr, v: Letters, n: int) -> sp.Expr:
    """E[S^n] = n!·Σ_m C(d, m)·h_(n−m)(1/μ_1 … 1/μ_m)/(μ_1 ⋯ μ_m), from the transform.

    Here h_j is the complete symmetric polynomial of degree j.
    """
    series, total = [sp.S.One, *[sp.S.Zero] * n], sp.Integer(n == 0)
    for m in range(1, int(sp.Min(n, d)) + 1 if d.is_number else n + 1):
        inverse, later = 1 / v.mu[m], [sp.S.Zero]
        for term in series[:-1]:
            later.append((term + later[-1]) * inverse)
        series = later
        total += sp.binomial(d, m) * series[n]
    return sp.factorial(n) * total
