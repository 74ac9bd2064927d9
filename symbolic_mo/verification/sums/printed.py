"""What the paper prints in its sections 2 and 3, transcribed. It imports nothing of ours."""

from collections.abc import Sequence
from math import comb, factorial, prod

import sympy as sp
from sympy import exp

x, t, a, b = sp.symbols("x t a b")
l1, l2, l3, l4 = sp.symbols("lambda_1:5")
l12 = sp.Symbol("lambda_12")


def equation_4() -> sp.Expr:
    """P(aX_1 + bX_2 > x)."""
    first, second = singular_sets()
    return (
        l1 / first * exp(-(l2 + l12) * x / b) * (1 - exp(-first * x / (a + b)))
        + l2 / second * exp(-(l1 + l12) * x / a) * (1 - exp(-second * x / (a + b)))
        + exp(-(l1 + l2 + l12) * x / (a + b))
    )


def equation_5() -> sp.Expr:
    """The Laplace transform of aX_1 + bX_2."""
    first = l1 * (l2 + l12) / (l1 * b - (l2 + l12) * a)
    second = l2 * (l1 + l12) / (l2 * a - (l1 + l12) * b)
    return (
        first * b / (l2 + l12 + t * b)
        + second * a / (l1 + l12 + t * a)
        - (first + second) * (a + b) / (l1 + l2 + l12 + t * (a + b))
        + l12 / (l1 + l2 + l12 + t * (a + b))
    )


def equation_6(last_rate: sp.Expr = l1 + l2 + l12) -> sp.Expr:
    """The density of aX_1 + bX_2. The book's (3.6) has λ_12 alone as the last rate."""
    first, second = (1 - exp(-gap * x / (a + b)) for gap in singular_sets())
    return (
        l1 * (l2 + l12) / (l1 * b - (l2 + l12) * a) * exp(-(l2 + l12) * x / b) * first
        + l2 * (l1 + l12) / (l2 * a - (l1 + l12) * b) * exp(-(l1 + l12) * x / a) * second
        + l12 / (a + b) * exp(-last_rate * x / (a + b))
    )


def singular_sets() -> tuple[sp.Expr, sp.Expr]:
    """Remark 1: the three equations above are undefined where one of these is zero."""
    return l1 - (l2 + l12) * a / b, l2 - (l1 + l12) * b / a


def equation_9(rates: Sequence[sp.Expr], ordered: Sequence[sp.Expr]) -> sp.Expr:
    """The joint survival function, at times in increasing order."""
    d = len(rates)
    inner = [sum(comb(d - k, i) * rates[i] for i in range(d - k + 1)) for k in range(1, d + 1)]
    return exp(-sum(ordered[d - k] * inner[k - 1] for k in range(1, d + 1)))


def equation_10() -> sp.Expr:
    """P(S_2 > x)."""
    tied = exp(-(2 * l1 + l2) * x / 2)
    return 2 * l1 * exp(-(l1 + l2) * x) / l2 * (exp(l2 * x / 2) - 1) + tied


def equation_11() -> sp.Expr:
    """P(S_3 > x)."""
    second = 6 * l1 * (2 * l1 + 3 * l2 + l3) / ((3 * l2 + l3) * (l2 + l3))
    third = (3 * l2 * (l2 + l3) - 6 * l1 * (l1 + l2)) / ((l2 + l3) * (3 * l2 + 2 * l3))
    return (
        exp(-(3 * l1 + 3 * l2 + l3) * x / 3)
        + second * exp(-(2 * l1 + 3 * l2 + l3) * x / 2) * (exp((3 * l2 + l3) / 2 * x / 3) - 1)
        + third * exp(-(l1 + 2 * l2 + l3) * x) * (exp((3 * l2 + 2 * l3) * x / 3) - 1)
    )


def forms() -> list[sp.Expr]:
    """f_1 … f_11."""
    return [
        4 * l1 + 6 * l2 + 4 * l3 + l4,
        6 * l2 + 4 * l3 + l4,
        3 * l1 + 6 * l2 + 4 * l3 + l4,
        4 * l2 + 4 * l3 + l4,
        6 * l2 + 8 * l3 + 3 * l4,
        l2 + 2 * l3 + l4,
        3 * l2 + 4 * l3 + l4,
        3 * l2 + 5 * l3 + 2 * l4,
        2 * l1 + 5 * l2 + 4 * l3 + l4,
        l1 + 3 * l2 + 3 * l3 + l4,
        l1 + 2 * l2 + l3,
    ]


def case_terms() -> dict[tuple[int, ...], sp.Expr]:
    """P_1 … P_8, keyed by the sizes of their tied blocks."""
    f1, f2, f3, f4, f5, f6, f7, f8, f9, f10, f11 = forms()
    e4, e3, e2, e1 = exp(-f1 * x / 4), exp(-f3 * x / 3), exp(-f9 * x / 2), exp(-f10 * x)
    p1 = (
        32 * f10 / (f1 * f2 * f4 * f5) * e4
        - 27 * f10 / (f2 * f3 * f7 * f8) * e3
        + 4 * f10 / (f4 * f6 * f7 * f9) * e2
        - 1 / (f5 * f6 * f8) * e1
    )
    p2 = 8 / (f1 * f2 * f4) * e4 - 9 / (f2 * f3 * f7) * e3 + 2 / (f4 * f7 * f9) * e2
    p3 = f10 / f2 * (16 / (f1 * f5) * e4 - 9 / (f3 * f8) * e3) + 1 / (f5 * f8) * e1
    p4 = (
        (2 * f10 / (f4 * f6 * f9) - 1 / (f5 * f6) + 1 / (f1 * f9)) * e4
        - 2 * f10 / (f4 * f6 * f9) * e2
        + 1 / (f5 * f6) * e1
    )
    return {
        (1, 1, 1, 1): l1 * (l1 + l2) * f11 * p1,
        (1, 1, 2): l1 * (l1 + l2) * f6 * p2,
        (1, 2, 1): l1 * (l2 + l3) * p3,
        (2, 1, 1): l2 * f11 * p4,
        (3, 1): l3 * (4 * f10 / (f1 * f5) * e4 - 1 / f5 * e1),
        (1, 3): l1 / f2 * (l3 + l4) * (4 / f1 * e4 - 3 / f3 * e3),
        (2, 2): l2 * f6 / f4 * (2 / f1 * e4 - 1 / f9 * e2),
        (4,): l4 / f1 * e4,
    }


def equation_12() -> sp.Expr:
    """P(S_4 > x)."""
    counts = (24, 12, 12, 12, 4, 4, 6, 1)
    return sum(n * term for n, term in zip(counts, case_terms().values(), strict=True))


def equation_14(rates: Sequence[sp.Expr]) -> sp.Expr:
    """P(S_d > x, X_1 = … = X_d)."""
    d = len(rates)
    total = sum(comb(d, i) * rate for i, rate in enumerate([0, *rates]))
    return rates[-1] / total * exp(-total * x / d)


def equation_15(blocks: Sequence[int]) -> int:
    """The number of labelled orderings of a case."""
    return factorial(sum(blocks)) // prod(map(factorial, blocks))


def cases_with_ties(d: int, k: int) -> int:
    """Remark 2: the number of cases with k equalities."""
    return comb(d - 1, k)


def equation_16() -> list[tuple[int, ...]]:
    """The superscripts of PM in the sum for d = 4."""
    return [(1, 1, 1, 1), (2, 1, 1), (1, 2, 1), (1, 1, 2), (2, 2), (3, 1), (1, 3), (4,)]
