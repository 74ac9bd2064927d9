# Written by `symbolic-mo generate`. Do not edit.
"""The law of S, the sum of 3 exchangeable lifetimes, where lk is the rate of each shock of size k.

All arguments broadcast together. One mapping, Series or frame may stand for those after x.
The closed form takes 40 operations for each set of rates.
"""

from typing import Any

from ._arguments import Kernel as _Kernel
from ._evaluation import evaluate as _evaluate
from ._gradients import gradient as _gradient
from ._labels import placed as _placed
from ._logarithms import logarithm as _logarithm

__all__ = ['cdf', 'gradient', 'logcdf', 'logpdf', 'logsf', 'pdf', 'sf']


def sf(x: Any, l1: Any = None, l2: Any = None, l3: Any = None, **_named: Any) -> Any:
    """P(S > x)."""
    return _evaluate(_KERNEL, "sf", x, _placed(_KERNEL, [l1, l2, l3], _named))


def cdf(x: Any, l1: Any = None, l2: Any = None, l3: Any = None, **_named: Any) -> Any:
    """P(S <= x)."""
    return _evaluate(_KERNEL, "cdf", x, _placed(_KERNEL, [l1, l2, l3], _named))


def pdf(x: Any, l1: Any = None, l2: Any = None, l3: Any = None, **_named: Any) -> Any:
    """The density of S at x."""
    return _evaluate(_KERNEL, "pdf", x, _placed(_KERNEL, [l1, l2, l3], _named))


def logsf(x: Any, l1: Any = None, l2: Any = None, l3: Any = None, **_named: Any) -> Any:
    """The logarithm of sf, also past underflow."""
    return _logarithm(_KERNEL, "sf", x, _placed(_KERNEL, [l1, l2, l3], _named))


def logcdf(x: Any, l1: Any = None, l2: Any = None, l3: Any = None, **_named: Any) -> Any:
    """The logarithm of cdf, also past underflow."""
    return _logarithm(_KERNEL, "cdf", x, _placed(_KERNEL, [l1, l2, l3], _named))


def logpdf(x: Any, l1: Any = None, l2: Any = None, l3: Any = None, **_named: Any) -> Any:
    """The logarithm of pdf, also past underflow."""
    return _logarithm(_KERNEL, "pdf", x, _placed(_KERNEL, [l1, l2, l3], _named))


def gradient(quantity: str, x: Any, l1: Any = None, l2: Any = None, l3: Any = None, **_named: Any) -> Any:
    """The derivatives of "sf", "cdf" or "pdf" by the arguments after x, along a last axis."""
    return _gradient(_KERNEL, quantity, x, _placed(_KERNEL, [l1, l2, l3], _named))


def _inputs(l1: Any, l2: Any, l3: Any) -> Any:
    """The shock rates and the weights."""
    return [l1, l2, l3], []


def _closed_form(l1: Any, l2: Any, l3: Any) -> Any:
    """P(S > x) is the sum of coefficient * x**power * exp(-decay_rate*x)."""
    f_1 = 3*l1 + 3*l2 + l3
    f_2 = 2*l1 + 3*l2 + l3
    f_3 = l1 + 2*l2 + l3
    f_4 = 3*l2 + 2*l3
    f_5 = l1 - l2 - l3
    f_6 = l2 + l3
    f_7 = 3*l2 + l3
    size_f_5 = l1 + l2 + l3
    s0 = (1/f_4)
    s1 = (1/f_7)
    s2 = 2*f_1**2*s0*s1
    s3 = 6/f_6
    s4 = f_2*l1*s1*s3
    s5 = f_3*s0*s3
    decay_rate = [
        (1/3)*f_1,
        (1/2)*f_2,
        f_3,
    ]
    coefficient = [
        s2,
        -s4,
        f_5*s5 + 3,
    ]
    magnitude = [
        s2,
        s4,
        s5*size_f_5 + 3,
    ]
    return decay_rate, coefficient, magnitude


def _chain(l1: Any, l2: Any, l3: Any) -> Any:
    """The rate out of each state, and of each move."""
    s0 = (1/3)*l3
    s1 = l1 + l2
    s2 = (1/2)*l3
    s3 = l1 + 2*l2 + l3
    exit_rate = [
        s0 + s1,  # out of state 0 (3 alive)
        l1 + (3/2)*l2 + s2,  # out of state 1 (2 alive)
        s3,  # out of state 2 (1 alive)
    ]
    flow = [
        l1,  # from state 0 (3 alive) to state 1 (2 alive)
        l2,  # from state 0 (3 alive) to state 2 (1 alive)
        s0,  # from state 0 (3 alive) to the end
        s1,  # from state 1 (2 alive) to state 2 (1 alive)
        (1/2)*l2 + s2,  # from state 1 (2 alive) to the end
        s3,  # from state 2 (1 alive) to the end
    ]
    return exit_rate, flow


def _by_inputs(l1: Any, l2: Any, l3: Any, _by: Any) -> Any:
    """Derivatives by the rates and weights, from those by the moves."""
    s0 = (1/2)*_by[4]
    slopes = [
        _by[0] + _by[3] + _by[5],
        _by[1] + _by[3] + 2*_by[5] + s0,
        (1/3)*_by[2] + _by[5] + s0,
    ]
    return slopes


def _by_arguments(l1: Any, l2: Any, l3: Any, _by: Any) -> Any:
    """Derivatives by the arguments, from those by the rates and weights."""
    return [_by[0], _by[1], _by[2]]


_KERNEL = _Kernel(
    names=['l1', 'l2', 'l3'],
    labels={'1': 0, '2': 1, '3': 2, 'l1': 0, 'l2': 1, 'l3': 2},
    by_size=True,
    inputs=_inputs,
    closed_form=_closed_form,
    chain=_chain,
    by_inputs=_by_inputs,
    by_arguments=_by_arguments,
    powers=[0, 0, 0],
    moves=[(0, 1), (0, 2), (0, 3), (1, 2), (1, 3), (2, 3)],
    shocks_of_group=[[0, 1, 2]],
    depth=3,
)
