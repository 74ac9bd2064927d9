# Written by `symbolic-mo generate`. Do not edit.
"""The law of S, a*X1 + b*X2, with shocks on X1, on X2 and on both at the rates l1, l2 and l12.

All arguments broadcast together. One mapping, Series or frame may stand for those after x.
The closed form takes 49 operations for each set of rates.
"""

from typing import Any

from ._arguments import Kernel as _Kernel
from ._evaluation import evaluate as _evaluate
from ._gradients import gradient as _gradient
from ._labels import placed as _placed
from ._logarithms import logarithm as _logarithm

__all__ = ['cdf', 'gradient', 'logcdf', 'logpdf', 'logsf', 'pdf', 'sf']


def sf(x: Any, l1: Any = None, l2: Any = None, l12: Any = None, a: Any = None, b: Any = None, **_named: Any) -> Any:
    """P(S > x)."""
    return _evaluate(_KERNEL, "sf", x, _placed(_KERNEL, [l1, l2, l12, a, b], _named))


def cdf(x: Any, l1: Any = None, l2: Any = None, l12: Any = None, a: Any = None, b: Any = None, **_named: Any) -> Any:
    """P(S <= x)."""
    return _evaluate(_KERNEL, "cdf", x, _placed(_KERNEL, [l1, l2, l12, a, b], _named))


def pdf(x: Any, l1: Any = None, l2: Any = None, l12: Any = None, a: Any = None, b: Any = None, **_named: Any) -> Any:
    """The density of S at x."""
    return _evaluate(_KERNEL, "pdf", x, _placed(_KERNEL, [l1, l2, l12, a, b], _named))


def logsf(x: Any, l1: Any = None, l2: Any = None, l12: Any = None, a: Any = None, b: Any = None, **_named: Any) -> Any:
    """The logarithm of sf, also past underflow."""
    return _logarithm(_KERNEL, "sf", x, _placed(_KERNEL, [l1, l2, l12, a, b], _named))


def logcdf(x: Any, l1: Any = None, l2: Any = None, l12: Any = None, a: Any = None, b: Any = None, **_named: Any) -> Any:
    """The logarithm of cdf, also past underflow."""
    return _logarithm(_KERNEL, "cdf", x, _placed(_KERNEL, [l1, l2, l12, a, b], _named))


def logpdf(x: Any, l1: Any = None, l2: Any = None, l12: Any = None, a: Any = None, b: Any = None, **_named: Any) -> Any:
    """The logarithm of pdf, also past underflow."""
    return _logarithm(_KERNEL, "pdf", x, _placed(_KERNEL, [l1, l2, l12, a, b], _named))


def gradient(quantity: str, x: Any, l1: Any = None, l2: Any = None, l12: Any = None, a: Any = None, b: Any = None, **_named: Any) -> Any:
    """The derivatives of "sf", "cdf" or "pdf" by the arguments after x, along a last axis."""
    return _gradient(_KERNEL, quantity, x, _placed(_KERNEL, [l1, l2, l12, a, b], _named))


def _inputs(l1: Any, l2: Any, l12: Any, a: Any, b: Any) -> Any:
    """The shock rates and the weights."""
    return [l1, l2, l12], [a, b]


def _closed_form(l1: Any, l2: Any, l12: Any, a: Any, b: Any) -> Any:
    """P(S > x) is the sum of coefficient * x**power * exp(-decay_rate*x)."""
    f_1 = a + b
    f_2 = l1 + l12 + l2
    f_3 = l1 + l12
    f_4 = l12 + l2
    f_5 = a*l12 + a*l2 - b*l1
    f_6 = a*l2 - b*l1 - b*l12
    size_f_5 = a*l12 + a*l2 + b*l1
    size_f_6 = a*l2 + b*l1 + b*l12
    s0 = (1/f_6)
    s1 = (1/f_5)
    s2 = a*b*f_2*l12
    s3 = a*l2
    s4 = b*l1
    s5 = size_f_6/f_6**2
    s6 = size_f_5/f_5**2
    decay_rate = [
        f_2/f_1,
        f_3/a,
        f_4/b,
    ]
    coefficient = [
        -s0*s1*s2,
        s0*s3,
        -s1*s4,
    ]
    magnitude = [
        s2*s5*s6,
        s3*s5,
        s4*s6,
    ]
    return decay_rate, coefficient, magnitude


def _chain(l1: Any, l2: Any, l12: Any, a: Any, b: Any) -> Any:
    """The rate out of each state, and of each move."""
    s0 = l12 + l2
    s1 = (1/(a + b))
    s2 = s0/b
    s3 = (l1 + l12)/a
    exit_rate = [
        s1*(l1 + s0),  # out of state 0 (X1, X2 alive)
        s2,  # out of state 1 (X2 alive)
        s3,  # out of state 2 (X1 alive)
    ]
    flow = [
        l2*s1,  # from state 0 (X1, X2 alive) to state 2 (X1 alive)
        l1*s1,  # from state 0 (X1, X2 alive) to state 1 (X2 alive)
        l12*s1,  # from state 0 (X1, X2 alive) to the end
        s2,  # from state 1 (X2 alive) to the end
        s3,  # from state 2 (X1 alive) to the end
    ]
    return exit_rate, flow


def _by_inputs(l1: Any, l2: Any, l12: Any, a: Any, b: Any, _by: Any) -> Any:
    """Derivatives by the rates and weights, from those by the moves."""
    s0 = _by[4]/a
    s1 = a + b
    s2 = (1/s1)
    s3 = _by[3]/b
    s4 = (1/s1**2)
    s5 = _by[0]*l2*s4 + _by[1]*l1*s4 + _by[2]*l12*s4
    slopes = [
        _by[1]*s2 + s0,
        _by[0]*s2 + s3,
        _by[2]*s2 + s0 + s3,
        -_by[4]*(l1 + l12)/a**2 - s5,
        -_by[3]*(l12 + l2)/b**2 - s5,
    ]
    return slopes


def _by_arguments(l1: Any, l2: Any, l12: Any, a: Any, b: Any, _by: Any) -> Any:
    """Derivatives by the arguments, from those by the rates and weights."""
    return [_by[0], _by[1], _by[2], _by[3], _by[4]]


_KERNEL = _Kernel(
    names=['l1', 'l2', 'l12', 'a', 'b'],
    labels={'1': 0, '2': 1, '1+2': 2, 'l1': 0, 'l2': 1, 'l12': 2, 'a': 3, 'b': 4},
    by_size=False,
    inputs=_inputs,
    closed_form=_closed_form,
    chain=_chain,
    by_inputs=_by_inputs,
    by_arguments=_by_arguments,
    powers=[0, 0, 0],
    moves=[(0, 2), (0, 1), (0, 3), (1, 3), (2, 3)],
    shocks_of_group=[[0, 2], [1, 2]],
    depth=2,
)
