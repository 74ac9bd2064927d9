"""Chapter 6: Pinto and Kolev, *Extended Marshall–Olkin Model and Its Dual Version*."""

from collections.abc import Callable
from functools import cache
from math import exp, expm1, inf, log
from typing import Any

import numpy as np
from scipy.integrate import quad

from symbolic_mo.extensions import Dual, Extended
from symbolic_mo.verification.agreement import DRAWS, close, frequent, points, same, simulated
from symbolic_mo.verification.checks import Check

# Gumbel's law with the rates A and B, beside a common shock at the rate C.
A, B, C, THETA = 1.0, 2.0, 0.5, 0.8


@cache
def _model() -> Extended:
    return Extended.gumbel(A, B, C, THETA)


@cache
def _dual() -> Dual:
    return Dual(_model())


@cache
def _sample() -> Any:
    return _model().sample(DRAWS, 6)


def _dependence(x: float, y: float) -> float:
    """H_{T1,T2} of (6.6)."""
    return -THETA * A * B * x * y


def _individual(x: float, y: float) -> float:
    return exp(-A * x - B * y + _dependence(x, y))


def _joint(x: float, y: float) -> float:
    return _individual(x, y) * exp(-C * max(x, y))


def _sibuya(model: Extended) -> bool:
    def quotient(rows: Any) -> Any:
        return model.joint_sf(rows) / model.joint_sf(rows * [1, 0]) / model.joint_sf(rows * [0, 1])

    return same(lambda x, y: exp(_dependence(x, y)), quotient)


def _theorem_6_1() -> bool:
    rows = points(2)
    apart = _model().joint_sf(rows * [1, 0]) * _model().joint_sf(rows * [0, 1])
    printed = [_dependence(x, y) + C * min(x, y) <= 0 for x, y in rows]
    return 0 < sum(printed) < len(rows) and printed == list(_model().joint_sf(rows) <= apart)


def _example_6_1() -> bool:
    def printed(x: float, y: float) -> float:
        bracket = (a - b) * (1 - exp(-y)) * exp(-x) + b
        return exp(-x - y - max(x, y)) * (1 + (1 - exp(-x)) * (1 - exp(-y)) * bracket)

    a, b, u, v = -1, 1, "(1 - exp(-x1))", "(1 - exp(-x2))"
    copula = f"{u}*{v} + {u}*{v}*(1 - {u})*(1 - {v})*({a - b}*{v}*(1 - {u}) + {b})"
    return same(printed, Extended(f"1 - {u} - {v} + {copula}", "t").joint_sf)


def _bounded(model: Any, value: Any, margin: Any, common: Any) -> bool:
    """Lemmas 6.1 and 6.4, for a margin's probability at a hazard and that of the common shock."""

    def printed(x: float, y: float) -> tuple[float, float]:
        own = margin(A * x), margin(B * y)
        return max(sum(own) - 1, 0) * common(x, y), min(own) * common(x, y)

    lower, upper = np.array([printed(*row) for row in points(2)]).T
    between = (lower <= value(points(2))) & (value(points(2)) <= upper)
    return bool(between.all()) and close([lower, upper], model.bounds(points(2)))


def _sharper(below: Any) -> bool:
    rows = points(2)
    first, second = (_model().joint_sf(rows * mask) for mask in ([1, 0], [0, 1]))
    lower, upper = _model().bounds(rows)
    pairs = (np.maximum(first + second - 1, 0), lower), (upper, np.minimum(first, second))
    return all(below(np.round(a - b, 13), 0).all() for a, b in pairs)


def _equation_6_9(second_case: Callable[[float, float], float]) -> bool:
    def printed(u: float, v: float) -> float:
        x, y = -log(u) / (A + C), -log(v) / (B + C)
        return u * v * exp(C * (y if x > y else second_case(x, y)) + _dependence(x, y))

    return same(printed, _model().survival_copula().cdf)


def _example_6_2() -> bool:
    def printed(u: float, v: float) -> float:
        return u * v * exp(-C * log(max(u, v)) / (1 + C) - THETA * log(u) * log(v) / (1 + C) ** 2)

    cdf, rows = Extended.gumbel(1, 1, C, THETA).survival_copula().cdf, points(2)
    positive = (rows >= exp(-C * (1 + C) / THETA)).all(axis=1)
    return same(printed, cdf) and bool((positive == (cdf(rows) >= rows.prod(axis=1))).all())


def _theorem_6_2() -> bool:
    def printed(x: float, y: float) -> float:
        return _individual(x + age, y + age) / _individual(age, age) * exp(-C * max(x, y))

    age = 0.1
    survivors = _sample()[(_sample() > age).all(axis=1)] - age
    return simulated(printed, survivors, np.greater) and same(
        printed, _model().residual(age).joint_sf
    )


def _density(x: float, y: float) -> float:
    """(6.12), with the derivatives of Gumbel's law written out."""
    first, second, late = A * (1 + THETA * B * y), B * (1 + THETA * A * x), max(x, y)
    if x == y:
        return C * exp(-C * x) * _individual(x, x)
    own = (first * second - THETA * A * B) * _individual(x, y)
    falling = (second if x > y else first) * _individual(x, y)
    return own * exp(-C * late) + falling * C * exp(-C * late)


def _equation_6_12() -> bool:
    on_diagonal = same(
        lambda x, _: _density(x, x), lambda rows: _model().joint_pdf(rows[:, [0, 0]])
    )
    return on_diagonal and same(_density, _model().joint_pdf)


def _singular_mass() -> bool:
    alpha = quad(lambda x: _individual(x, x) * C * exp(-C * x), 0, inf)[0]
    return frequent(alpha, np.equal(*_sample().T)) and close(alpha, _model().tie_probability())


def _table_6_1() -> bool:
    """Block and Basu's law is that of Marshall and Olkin's lifetimes when they are not tied."""

    def printed(x: float, y: float) -> float:
        first = (A + B + C) / (A + B) * exp(-(A * x + B * y + C * max(x, y)))
        return first - C / (A + B) * exp(-(A + B + C) * max(x, y))

    shocks = np.random.default_rng(6).standard_exponential((DRAWS, 3)) / [A, B, C]
    x = np.minimum(shocks[:, :2], shocks[:, 2:])
    untied = simulated(printed, x[x[:, 0] != x[:, 1]], np.greater)
    return untied and same(printed, Extended.block_basu(A, B, C, 0).joint_sf)


def _individual_cdf(x: float, y: float) -> float:
    return 1 - exp(-A * x) - exp(-B * y) + _individual(x, y)


def _equation_6_15() -> bool:
    def printed(x: float, y: float) -> float:
        return _individual_cdf(x, y) * -expm1(-C * min(x, y))

    drawn = _dual().sample(DRAWS, 6)
    return simulated(lambda x, y: printed(3 * x, 3 * y), drawn / 3, np.less_equal) and same(
        printed, _dual().joint_cdf
    )


def _equation_6_21(exponent: Callable[[Callable[[float], float], float, float], float]) -> bool:
    """At u and v that the margins take at y_1 and y_2, so that no inverse is needed."""

    def reversed_hazard(y: float) -> float:
        return -log(-expm1(-C * y)) if y > 0 else inf

    def printed(x: float, y: float) -> float:
        first, second = -expm1(-A * x), -expm1(-B * y)
        u, v = first * -expm1(-C * x), second * -expm1(-C * y)
        dependence = log(_individual_cdf(x, y) / (first * second))
        return u * v * exp(exponent(reversed_hazard, max(x, y), dependence))

    return same(printed, _dual().joint_cdf)


def checks() -> list[Check]:
    return [
        Check("(6.4)", "the extended model", lambda: simulated(_joint, _sample(), np.greater)),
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
            lambda: _bounded(
                _model(), _model().joint_sf, lambda h: exp(-h), lambda *x: exp(-C * max(x))
            ),
        ),
        Check(
            "Remark 6.4",
            "these bounds lie strictly inside those of Fréchet and Hoeffding",
            lambda: _sharper(np.less),
            "they can be equal: ≥ and ≤",
            lambda: _sharper(np.less_equal),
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
            lambda: _bounded(
                _dual(), _dual().joint_cdf, lambda h: -expm1(-h), lambda *y: -expm1(-C * min(y))
            ),
        ),
        Check(
            "(6.21)",
            "its copula has the exponent M_3(Ḡ⁻¹(·) + Ḡ(u, v))",
            lambda: _equation_6_21(lambda m, y, dependence: m(y + dependence)),
            "M_3(Ḡ⁻¹(·)) + Ḡ(u, v)",
            lambda: _equation_6_21(lambda m, y, dependence: m(y) + dependence),
        ),
    ]
