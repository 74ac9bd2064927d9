# Written by `symbolic-mo generate`. Do not edit.
"""The law of S, the sum of 5 exchangeable lifetimes, where lk is the rate of each shock of size k.

All arguments broadcast together. One mapping, Series or frame may stand for those after x.
The closed form takes 185 operations for each set of rates.
"""

from typing import Any

from ._arguments import Kernel as _Kernel
from ._evaluation import evaluate as _evaluate
from ._gradients import gradient as _gradient
from ._labels import placed as _placed
from ._logarithms import logarithm as _logarithm

__all__ = ['cdf', 'gradient', 'logcdf', 'logpdf', 'logsf', 'pdf', 'sf']


def sf(x: Any, l1: Any = None, l2: Any = None, l3: Any = None, l4: Any = None, l5: Any = None, **_named: Any) -> Any:
    """P(S > x)."""
    return _evaluate(_KERNEL, "sf", x, _placed(_KERNEL, [l1, l2, l3, l4, l5], _named))


def cdf(x: Any, l1: Any = None, l2: Any = None, l3: Any = None, l4: Any = None, l5: Any = None, **_named: Any) -> Any:
    """P(S <= x)."""
    return _evaluate(_KERNEL, "cdf", x, _placed(_KERNEL, [l1, l2, l3, l4, l5], _named))


def pdf(x: Any, l1: Any = None, l2: Any = None, l3: Any = None, l4: Any = None, l5: Any = None, **_named: Any) -> Any:
    """The density of S at x."""
    return _evaluate(_KERNEL, "pdf", x, _placed(_KERNEL, [l1, l2, l3, l4, l5], _named))


def logsf(x: Any, l1: Any = None, l2: Any = None, l3: Any = None, l4: Any = None, l5: Any = None, **_named: Any) -> Any:
    """The logarithm of sf, also past underflow."""
    return _logarithm(_KERNEL, "sf", x, _placed(_KERNEL, [l1, l2, l3, l4, l5], _named))


def logcdf(x: Any, l1: Any = None, l2: Any = None, l3: Any = None, l4: Any = None, l5: Any = None, **_named: Any) -> Any:
    """The logarithm of cdf, also past underflow."""
    return _logarithm(_KERNEL, "cdf", x, _placed(_KERNEL, [l1, l2, l3, l4, l5], _named))


def logpdf(x: Any, l1: Any = None, l2: Any = None, l3: Any = None, l4: Any = None, l5: Any = None, **_named: Any) -> Any:
    """The logarithm of pdf, also past underflow."""
    return _logarithm(_KERNEL, "pdf", x, _placed(_KERNEL, [l1, l2, l3, l4, l5], _named))


def gradient(quantity: str, x: Any, l1: Any = None, l2: Any = None, l3: Any = None, l4: Any = None, l5: Any = None, **_named: Any) -> Any:
    """The derivatives of "sf", "cdf" or "pdf" by the arguments after x, along a last axis."""
    return _gradient(_KERNEL, quantity, x, _placed(_KERNEL, [l1, l2, l3, l4, l5], _named))


def _inputs(l1: Any, l2: Any, l3: Any, l4: Any, l5: Any) -> Any:
    """The shock rates and the weights."""
    return [l1, l2, l3, l4, l5], []


def _closed_form(l1: Any, l2: Any, l3: Any, l4: Any, l5: Any) -> Any:
    """P(S > x) is the sum of coefficient * x**power * exp(-decay_rate*x)."""
    f_1 = 5*l1 + 10*l2 + 10*l3 + 5*l4 + l5
    f_2 = 4*l1 + 10*l2 + 10*l3 + 5*l4 + l5
    f_3 = 3*l1 + 9*l2 + 10*l3 + 5*l4 + l5
    f_4 = 2*l1 + 7*l2 + 9*l3 + 5*l4 + l5
    f_5 = l1 + 4*l2 + 6*l3 + 4*l4 + l5
    f_6 = 10*l2 + 20*l3 + 15*l4 + 4*l5
    f_7 = 6*l2 + 14*l3 + 11*l4 + 3*l5
    f_8 = 3*l2 + 8*l3 + 7*l4 + 2*l5
    f_9 = l2 + 3*l3 + 3*l4 + l5
    f_10 = 15*l2 + 25*l3 + 15*l4 + 3*l5
    f_11 = 4*l2 + 8*l3 + 5*l4 + l5
    f_12 = 3*l2 + 7*l3 + 5*l4 + l5
    f_13 = 15*l2 + 20*l3 + 10*l4 + 2*l5
    f_14 = 6*l2 + 10*l3 + 5*l4 + l5
    f_15 = 10*l2 + 10*l3 + 5*l4 + l5
    s0 = (1/f_10)
    s1 = (1/f_13)
    s2 = (1/f_15)
    s3 = (1/f_6)
    s4 = 24*f_1**4*s0*s1*s2*s3
    s5 = (1/f_11)
    s6 = (1/f_14)
    s7 = (1/f_7)
    s8 = 60*f_2**3*l1*s2*s5*s6*s7
    s9 = f_3*s1
    s10 = 2*f_3*s6
    s11 = (1/f_12)
    s12 = (1/f_8)
    s13 = 20*f_3**2*s11*s12
    s14 = f_4*s0
    s15 = f_4*s5
    s16 = 3*f_4*s11
    s17 = (1/f_9)
    s18 = 10*f_4*s17
    s19 = f_5*s3
    s20 = 2*f_5*s7
    s21 = 3*f_5*s12
    s22 = 20*f_5*s17
    decay_rate = [
        (1/5)*f_1,
        (1/4)*f_2,
        (1/3)*f_3,
        (1/2)*f_4,
        f_5,
    ]
    coefficient = [
        s4,
        -s8,
        s13*(-s10*(1 - s9) + 1),
        s18*(-s16*(-s15*(1 - s14) + 1) + 1),
        -s22*(-s21*(-s20*(1 - s19) + 1) + 1) + 5,
    ]
    magnitude = [
        s4,
        s8,
        s13*(s10*(s9 + 1) + 1),
        s18*(s16*(s15*(s14 + 1) + 1) + 1),
        s22*(s21*(s20*(s19 + 1) + 1) + 1) + 5,
    ]
    return decay_rate, coefficient, magnitude


def _chain(l1: Any, l2: Any, l3: Any, l4: Any, l5: Any) -> Any:
    """The rate out of each state, and of each move."""
    s0 = (1/5)*l5
    s1 = 2*l2
    s2 = l1 + s1
    s3 = 2*l3
    s4 = l4 + s3
    s5 = (1/4)*l5
    s6 = (1/3)*l5
    s7 = l1 + 3*l2
    s8 = (1/2)*l5
    s9 = l1 + 4*l2 + 6*l3 + 4*l4 + l5
    s10 = (3/2)*l3
    exit_rate = [
        s0 + s2 + s4,  # out of state 0 (5 alive)
        l1 + (5/2)*l2 + (5/2)*l3 + (5/4)*l4 + s5,  # out of state 1 (4 alive)
        (10/3)*l3 + (5/3)*l4 + s6 + s7,  # out of state 2 (3 alive)
        l1 + (7/2)*l2 + (9/2)*l3 + (5/2)*l4 + s8,  # out of state 3 (2 alive)
        s9,  # out of state 4 (1 alive)
    ]
    flow = [
        l1,  # from state 0 (5 alive) to state 1 (4 alive)
        s1,  # from state 0 (5 alive) to state 2 (3 alive)
        s3,  # from state 0 (5 alive) to state 3 (2 alive)
        l4,  # from state 0 (5 alive) to state 4 (1 alive)
        s0,  # from state 0 (5 alive) to the end
        l1 + l2,  # from state 1 (4 alive) to state 2 (3 alive)
        (3/2)*l2 + s10,  # from state 1 (4 alive) to state 3 (2 alive)
        l3 + l4,  # from state 1 (4 alive) to state 4 (1 alive)
        (1/4)*l4 + s5,  # from state 1 (4 alive) to the end
        l3 + s2,  # from state 2 (3 alive) to state 3 (2 alive)
        l2 + s4,  # from state 2 (3 alive) to state 4 (1 alive)
        (1/3)*l3 + (2/3)*l4 + s6,  # from state 2 (3 alive) to the end
        3*l3 + l4 + s7,  # from state 3 (2 alive) to state 4 (1 alive)
        (1/2)*l2 + (3/2)*l4 + s10 + s8,  # from state 3 (2 alive) to the end
        s9,  # from state 4 (1 alive) to the end
    ]
    return exit_rate, flow


def _by_inputs(l1: Any, l2: Any, l3: Any, l4: Any, l5: Any, _by: Any) -> Any:
    """Derivatives by the rates and weights, from those by the moves."""
    s0 = (1/2)*_by[13]
    s1 = _by[10] + 4*_by[14]
    s2 = 3*_by[12] + (3/2)*_by[6]
    s3 = (1/3)*_by[11]
    s4 = (3/2)*_by[13] + _by[7]
    s5 = (1/4)*_by[8]
    slopes = [
        _by[0] + _by[12] + _by[14] + _by[5] + _by[9],
        2*_by[1] + _by[5] + 2*_by[9] + s0 + s1 + s2,
        2*_by[10] + 6*_by[14] + 2*_by[2] + _by[9] + s2 + s3 + s4,
        (2/3)*_by[11] + _by[12] + _by[3] + s1 + s4 + s5,
        _by[14] + (1/5)*_by[4] + s0 + s3 + s5,
    ]
    return slopes


def _by_arguments(l1: Any, l2: Any, l3: Any, l4: Any, l5: Any, _by: Any) -> Any:
    """Derivatives by the arguments, from those by the rates and weights."""
    return [_by[0], _by[1], _by[2], _by[3], _by[4]]


_KERNEL = _Kernel(
    names=['l1', 'l2', 'l3', 'l4', 'l5'],
    labels={'1': 0, '2': 1, '3': 2, '4': 3, '5': 4, 'l1': 0, 'l2': 1, 'l3': 2, 'l4': 3, 'l5': 4},
    by_size=True,
    inputs=_inputs,
    closed_form=_closed_form,
    chain=_chain,
    by_inputs=_by_inputs,
    by_arguments=_by_arguments,
    powers=[0, 0, 0, 0, 0],
    moves=[(0, 1), (0, 2), (0, 3), (0, 4), (0, 5), (1, 2), (1, 3), (1, 4), (1, 5), (2, 3), (2, 4), (2, 5), (3, 4), (3, 5), (4, 5)],
    shocks_of_group=[[0, 1, 2, 3, 4]],
    depth=5,
)
