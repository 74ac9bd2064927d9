"""Chapter 6: Pinto and Kolev, *Extended Marshall–Olkin Model and Its Dual Version*."""

from collections.abc import Callable
from functools import cache
from math import exp, expm1, inf, log

import numpy as np
from scipy.integrate import quad

from symbolic_mo.extensions import Dual, Extended
from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.verification.agreement import DRAWS, at_points, points, simulated
from symbolic_mo.verification.checks import EXTRACTION, Check
from symbolic_mo.verification.comparisons import (
    Close,
    Frequencies,
    Inequality,
    Matching,
    Ordered,
    Relation,
)

# Gumbel's law with the rates A and B, beside a common shock at the rate C.
A, B, C, THETA = 1.0, 2.0, 0.5, 0.8
# Bounds that coincide differ by round-off, which vanishes at this many decimals.
DECIMALS = 13


@cache
def _model() -> Extended:
    return Extended.gumbel(A, B, C, THETA)


@cache
def _dual() -> Dual:
    return Dual(_model())


@cache
def _sample() -> Floats:
    return _model().sample(DRAWS, 6)


def _dependence(x: float, y: float) -> float:
    """H_{T1,T2} of (6.6)."""
    return -THETA * A * B * x * y


def _individual(x: float, y: float) -> float:
    """S_{T1,T2}, the joint survival function of the individual shocks."""
    return exp(-A * x - B * y + _dependence(x, y))


def _equation_6_4() -> list[Relation]:
    def printed(x: float, y: float) -> float:
        return _individual(x, y) * exp(-C * max(x, y))

    return [at_points(printed, _model().joint_sf), simulated(printed, _sample(), np.greater)]


def _margins(model: Extended, rows: Floats) -> tuple[Floats, Floats]:
    """The survival function of each margin, at its column of the rows."""
    return model.joint_sf(rows * [1, 0]), model.joint_sf(rows * [0, 1])


def _quotient(model: Extended, rows: Floats) -> Floats:
    """The joint survival function over the product of its margins."""
    first, second = _margins(model, rows)
    return np.asarray(model.joint_sf(rows) / (first * second))


def _sibuya(model: Extended) -> Close:
    return at_points(lambda x, y: exp(_dependence(x, y)), lambda rows: _quotient(model, rows))


def _theorem_6_1() -> list[Relation]:
    """The two sides of (6.8) have the quotient that decides the sign of the dependence."""
    rows = points(2)
    printed = np.array([exp(_dependence(x, y) + C * min(x, y)) for x, y in rows])
    ours = _quotient(_model(), rows)
    return [Close(printed, ours), Matching((printed <= 1).tolist(), (ours <= 1).tolist())]


def _example_6_1() -> Close:
    def printed(x: float, y: float) -> float:
        bracket = (a - b) * (1 - exp(-y)) * exp(-x) + b
        return exp(-x - y - max(x, y)) * (1 + (1 - exp(-x)) * (1 - exp(-y)) * bracket)

    a, b, u, v = -1, 1, "(1 - exp(-x1))", "(1 - exp(-x2))"
    copula = f"{u}*{v} + {u}*{v}*(1 - {u})*(1 - {v})*({a - b}*{v}*(1 - {u}) + {b})"
    return at_points(printed, Extended(f"1 - {u} - {v} + {copula}", "t").joint_sf)


def _bounds(
    model: Extended | Dual,
    joint: Callable[[Floats], Floats],
    margin: Callable[[float], float],
    common: Callable[[float, float], float],
) -> list[Relation]:
    """Lemmas 6.1 and 6.4, for a margin's probability at a hazard and that of the common shock."""
    rows = points(2)
    lower, upper = [], []
    for x, y in rows:
        first, second = margin(A * x), margin(B * y)
        lower.append(max(first + second - 1, 0) * common(x, y))
        upper.append(min(first, second) * common(x, y))
    return [Close([lower, upper], model.bounds(rows)), Ordered("≤", [lower, joint(rows), upper])]


def _inside_frechet_bounds(relation: Inequality) -> Ordered:
    """How far the bounds of Lemma 6.1 lie inside those of Fréchet and Hoeffding, against 0."""
    rows = points(2)
    first, second = _margins(_model(), rows)
    lower, upper = _model().bounds(rows)
    room = [lower - np.maximum(first + second - 1, 0), np.minimum(first, second) - upper]
    return Ordered(relation, [np.round(room, DECIMALS), 0])


def _equation_6_9(second_case: Callable[[float, float], float]) -> Close:
    def printed(u: float, v: float) -> float:
        x, y = -log(u) / (A + C), -log(v) / (B + C)
        return u * v * exp(C * (y if x > y else second_case(x, y)) + _dependence(x, y))

    return at_points(printed, _model().survival_copula().cdf)


def _example_6_2() -> list[Relation]:
    def printed(u: float, v: float) -> float:
        return u * v * exp(-C * log(max(u, v)) / (1 + C) - THETA * log(u) * log(v) / (1 + C) ** 2)

    cdf, rows = Extended.gumbel(1, 1, C, THETA).survival_copula().cdf, points(2)
    positive = [bool(min(row) >= exp(-C * (1 + C) / THETA)) for row in rows]
    above_independence = cdf(rows) >= rows.prod(axis=1)
    return [
        at_points(printed, cdf),
        Matching(positive, above_independence.tolist()),
    ]


def _theorem_6_2() -> list[Relation]:
    def printed(x: float, y: float) -> float:
        return _individual(x + age, y + age) / _individual(age, age) * exp(-C * max(x, y))

    age = 0.1
    survivors = _sample()[(_sample() > age).all(axis=1)] - age
    ours = _model().residual(age).joint_sf
    return [at_points(printed, ours), simulated(printed, survivors, np.greater)]


def _density(x: float, y: float) -> float:
    """(6.12), with the derivatives of Gumbel's law written out."""
    first, second, late = A * (1 + THETA * B * y), B * (1 + THETA * A * x), max(x, y)
    if x == y:
        return C * exp(-C * x) * _individual(x, x)
    own = (first * second - THETA * A * B) * _individual(x, y)
    falling = (second if x > y else first) * _individual(x, y)
    return own * exp(-C * late) + falling * C * exp(-C * late)


def _equation_6_12() -> list[Close]:
    pdf = _model().joint_pdf
    on_diagonal = at_points(lambda x, _: _density(x, x), lambda rows: pdf(rows[:, [0, 0]]))
    return [on_diagonal, at_points(_density, pdf)]


def _singular_mass() -> list[Relation]:
    alpha = quad(lambda x: _individual(x, x) * C * exp(-C * x), 0, inf)[0]
    tied = _sample()[:, 0] == _sample()[:, 1]
    return [Close(alpha, float(_model().tie_probability())), Frequencies(alpha, tied.mean(), DRAWS)]


def _table_6_1() -> list[Relation]:
    """Block and Basu's law is that of Marshall and Olkin's lifetimes when they are not tied."""

    def printed(x: float, y: float) -> float:
        first = (A + B + C) / (A + B) * exp(-(A * x + B * y + C * max(x, y)))
        return first - C / (A + B) * exp(-(A + B + C) * max(x, y))

    shocks = np.random.default_rng(6).standard_exponential((DRAWS, 3)) / [A, B, C]
    x = np.minimum(shocks[:, :2], shocks[:, 2:])
    untied = simulated(printed, x[x[:, 0] != x[:, 1]], np.greater)
    return [at_points(printed, Extended.block_basu(A, B, C, 0).joint_sf), untied]


def _individual_cdf(x: float, y: float) -> float:
    return 1 - exp(-A * x) - exp(-B * y) + _individual(x, y)


def _equation_6_15() -> list[Relation]:
    def printed(x: float, y: float) -> float:
        return _individual_cdf(x, y) * -expm1(-C * min(x, y))

    # The dual lifetimes are long, so the simulation looks at points three times as far out.
    drawn = _dual().sample(DRAWS, 6)
    stretched = simulated(lambda x, y: printed(3 * x, 3 * y), drawn / 3, np.less_equal)
    return [at_points(printed, _dual().joint_cdf), stretched]


def _equation_6_21(exponent: Callable[[Callable[[float], float], float, float], float]) -> Close:
    """At u and v that the margins take at y_1 and y_2, so that no inverse is needed."""

    def reversed_hazard(y: float) -> float:
        return -log(-expm1(-C * y)) if y > 0 else inf

    def printed(x: float, y: float) -> float:
        first, second = -expm1(-A * x), -expm1(-B * y)
        u, v = first * -expm1(-C * x), second * -expm1(-C * y)
        dependence = log(_individual_cdf(x, y) / (first * second))
        return u * v * exp(exponent(reversed_hazard, max(x, y), dependence))

    return at_points(printed, _dual().joint_cdf)


def checks() -> list[Check]:
    """The checks, in the order of the chapter."""
    return [
        Check("(6.4)", "the extended model", _equation_6_4),
        Check(
            "§6.2.1",
            "Sibuya's function exp(H_{T1,T2}) is S_{X1,X2}/(S_{X1} S_{X2})",
            lambda: _sibuya(_model()),
            "the quotient is that of T_1 and T_2",
            lambda: _sibuya(Extended.gumbel(A, B, 0, THETA)),
        ),
        Check("Theorem 6.1", "where the dependence is negative", _theorem_6_1),
        Check("Example 6.1", "equal margins without exchangeability", _example_6_1),
        Check(
            "Lemma 6.1",
            "bounds on the joint survival function",
            lambda: _bounds(
                _model(), _model().joint_sf, lambda h: exp(-h), lambda *x: exp(-C * max(x))
            ),
        ),
        Check(
            "Remark 6.4",
            "these bounds lie strictly inside those of Fréchet and Hoeffding",
            lambda: _inside_frechet_bounds(">"),
            "they can be equal: ≥ and ≤",
            lambda: _inside_frechet_bounds("≥"),
            doubt=EXTRACTION,
        ),
        Check("(6.9)", "the survival copula", lambda: _equation_6_9(lambda x, _: x)),
        Check(
            "Lemma 6.2, proof",
            "the second case has H_3(G_2⁻¹(−ln v)) too",
            lambda: _equation_6_9(lambda _, y: y),
            "H_3(G_1⁻¹(−ln u)), as in (6.9)",
            lambda: _equation_6_9(lambda x, _: x),
        ),
        Check("Example 6.2", "the copula with Gumbel's law, and its sign", _example_6_2),
        Check("Theorem 6.2", "the residual life is again extended", _theorem_6_2),
        Check("(6.12)", "the joint density", _equation_6_12),
        Check("§6.3", "the mass on the diagonal", _singular_mass),
        Check("Table 6.1", "Block and Basu's survival function", _table_6_1),
        Check("(6.15)", "the dual model", _equation_6_15),
        Check(
            "Lemma 6.4",
            "bounds on its distribution function",
            lambda: _bounds(
                _dual(), _dual().joint_cdf, lambda h: -expm1(-h), lambda *y: -expm1(-C * min(y))
            ),
        ),
        Check(
            "(6.21)",
            "its copula has the exponent M_3(Ḡ⁻¹(·) + Ḡ(u, v))",
            lambda: _equation_6_21(lambda m, y, dependence: m(y + dependence)),
            "M_3(Ḡ⁻¹(·)) + Ḡ(u, v)",
            lambda: _equation_6_21(lambda m, y, dependence: m(y) + dependence),
            doubt=EXTRACTION,
        ),
    ]
