# Written by `symbolic-mo generate`. Do not edit.
"""The law of S, the sum of 2 exchangeable lifetimes, where lk is the rate of each shock of size k.

All arguments broadcast together. One mapping, Series or frame may stand for those after x.
The closed form takes 9 operations for each set of rates.
"""

from typing import Any

from ._arguments import Kernel as _Kernel
from ._evaluation import evaluate as _evaluate
from ._gradients import gradient as _gradient
from ._labels import placed as _placed
from ._logarithms import logarithm as _logarithm

__all__ = ['cdf', 'gradient', 'logcdf', 'logpdf', 'logsf', 'pdf', 'sf']


def sf(x: Any, l1: Any = None, l2: Any = None, **_named: Any) -> Any:
    """P(S > x)."""
    return _evaluate(_KERNEL, "sf", x, _placed(_KERNEL, [l1, l2], _named))


def cdf(x: Any, l1: Any = None, l2: Any = None, **_named: Any) -> Any:
    """P(S <= x)."""
    return _evaluate(_KERNEL, "cdf", x, _placed(_KERNEL, [l1, l2], _named))


def pdf(x: Any, l1: Any = None, l2: Any = None, **_named: Any) -> Any:
    """The density of S at x."""
    return _evaluate(_KERNEL, "pdf", x, _placed(_KERNEL, [l1, l2], _named))


def logsf(x: Any, l1: Any = None, l2: Any = None, **_named: Any) -> Any:
    """The logarithm of sf, also past underflow."""
    return _logarithm(_KERNEL, "sf", x, _placed(_KERNEL, [l1, l2], _named))


def logcdf(x: Any, l1: Any = None, l2: Any = None, **_named: Any) -> Any:
    """The logarithm of cdf, also past underflow."""
    return _logarithm(_KERNEL, "cdf", x, _placed(_KERNEL, [l1, l2], _named))


def logpdf(x: Any, l1: Any = None, l2: Any = None, **_named: Any) -> Any:
    """The logarithm of pdf, also past underflow."""
    return _logarithm(_KERNEL, "pdf", x, _placed(_KERNEL, [l1, l2], _named))


def gradient(quantity: str, x: Any, l1: Any = None, l2: Any = None, **_named: Any) -> Any:
    """The derivatives of "sf", "cdf" or "pdf" by the arguments after x, along a last axis."""
    return _gradient(_KERNEL, quantity, x, _placed(_KERNEL, [l1, l2], _named))


def _inputs(l1: Any, l2: Any) -> Any:
    """The shock rates and the weights."""
    return [l1, l2], []


def _closed_form(l1: Any, l2: Any) -> Any:
    """P(S > x) is the sum of coefficient * x**power * exp(-decay_rate*x)."""
    f_1 = 2*l1 + l2
    f_2 = l1 + l2
    s0 = (1/l2)
    s1 = f_1*s0
    s2 = 2*l1*s0
    decay_rate = [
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
    return decay_rate, coefficient, magnitude


def _chain(l1: Any, l2: Any) -> Any:
    """The rate out of each state, and of each move."""
    s0 = (1/2)*l2
    s1 = l1 + l2
    exit_rate = [
        l1 + s0,  # out of state 0 (2 alive)
        s1,  # out of state 1 (1 alive)
    ]
    flow = [
        l1,  # from state 0 (2 alive) to state 1 (1 alive)
        s0,  # from state 0 (2 alive) to the end
        s1,  # from state 1 (1 alive) to the end
    ]
    return exit_rate, flow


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
    labels={'1': 0, '2': 1, 'l1': 0, 'l2': 1},
    by_size=True,
    inputs=_inputs,
    closed_form=_closed_form,
    chain=_chain,
    by_inputs=_by_inputs,
    by_arguments=_by_arguments,
    powers=[0, 0],
    moves=[(0, 1), (0, 2), (1, 2)],
    shocks_of_group=[[0, 1]],
    depth=2,
)
