# Written by `symbolic-mo generate`. Do not edit.
"""The law of S, the sum of 2 exchangeable lifetimes, where lk is the rate of each shock of size k.

The closed form takes 9 operations for each set of rates.
"""

from typing import Any

from ._arguments import Kernel as _Kernel
from ._evaluation import evaluate as _evaluate
from ._gradients import gradient as _gradient

__all__ = ["cdf", "gradient", "pdf", "sf"]


def _inputs(l1: Any, l2: Any) -> Any:
    """The shock rates and the weights."""
    return [l1, l2], []


def _closed_form(l1: Any, l2: Any) -> Any:
    """P(S > x) is the sum of coefficient * x**power * exp(-mu*x)."""
    f_1 = 2*l1 + l2
    f_2 = l1 + l2
    s0 = (1/l2)
    s1 = f_1*s0
    s2 = 2*l1*s0
    mu = [
        (1/2)*f_1,
        f_2,
    ]
    coefficient = [
        s1,
        -s2,
    ]
    magnitude = [
        s1,
        s2,
    ]
    return mu, coefficient, magnitude


def _chain(l1: Any, l2: Any) -> Any:
    """The rate out of each state, and of each move."""
    s0 = (1/2)*l2
    s1 = l1 + l2
    mu = [
        l1 + s0,
        s1,
    ]
    flow = [
        l1,
        s0,
        s1,
    ]
    return mu, flow


def _by_inputs(l1: Any, l2: Any, _by: Any) -> Any:
    """Derivatives by the rates and weights, from those by the moves."""
    slopes = [
        _by[0] + _by[2],
        (1/2)*_by[1] + _by[2],
    ]
    return slopes


def _by_arguments(l1: Any, l2: Any, _by: Any) -> Any:
    """Derivatives by the arguments, from those by the rates and weights."""
    return [_by[0], _by[1]]


_KERNEL = _Kernel(
    names=['l1', 'l2'],
    inputs=_inputs,
    closed_form=_closed_form,
    chain=_chain,
    by_inputs=_by_inputs,
    by_arguments=_by_arguments,
    powers=[0, 0],
    moves=[(0, 1), (0, 2), (1, 2)],
    hits=[[0, 1]],
    depth=2,
)


def sf(x: Any, l1: Any, l2: Any) -> Any:
    """P(S > x). The arguments broadcast together."""
    return _evaluate(_KERNEL, "sf", x, l1, l2)


def cdf(x: Any, l1: Any, l2: Any) -> Any:
    """P(S <= x). The arguments broadcast together."""
    return _evaluate(_KERNEL, "cdf", x, l1, l2)


def pdf(x: Any, l1: Any, l2: Any) -> Any:
    """The density of S at x. The arguments broadcast together."""
    return _evaluate(_KERNEL, "pdf", x, l1, l2)


def gradient(quantity: str, x: Any, l1: Any, l2: Any) -> Any:
    """The derivatives of "sf", "cdf" or "pdf" by the arguments after x, along a last axis."""
    return _gradient(_KERNEL, quantity, x, l1, l2)
