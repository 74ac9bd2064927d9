# Written by `symbolic-mo generate`. Do not edit.
"""The law of S, the sum of 6 exchangeable lifetimes, where lk is the rate of each shock of size k.

All arguments broadcast together. One mapping, Series or frame may stand for those after x.
The closed form takes 307 operations for each set of rates.
"""

from typing import Any

from ._arguments import Kernel as _Kernel
from ._evaluation import evaluate as _evaluate
from ._gradients import gradient as _gradient
from ._labels import placed as _placed
from ._logarithms import logarithm as _logarithm

__all__ = ['cdf', 'gradient', 'logcdf', 'logpdf', 'logsf', 'pdf', 'sf']


def sf(x: Any, l1: Any = None, l2: Any = None, l3: Any = None, l4: Any = None, l5: Any = None, l6: Any = None, **_named: Any) -> Any:
    """P(S > x)."""
    return _evaluate(_KERNEL, "sf", x, _placed(_KERNEL, [l1, l2, l3, l4, l5, l6], _named))


def cdf(x: Any, l1: Any = None, l2: Any = None, l3: Any = None, l4: Any = None, l5: Any = None, l6: Any = None, **_named: Any) -> Any:
    """P(S <= x)."""
    return _evaluate(_KERNEL, "cdf", x, _placed(_KERNEL, [l1, l2, l3, l4, l5, l6], _named))


def pdf(x: Any, l1: Any = None, l2: Any = None, l3: Any = None, l4: Any = None, l5: Any = None, l6: Any = None, **_named: Any) -> Any:
    """The density of S at x."""
    return _evaluate(_KERNEL, "pdf", x, _placed(_KERNEL, [l1, l2, l3, l4, l5, l6], _named))


def logsf(x: Any, l1: Any = None, l2: Any = None, l3: Any = None, l4: Any = None, l5: Any = None, l6: Any = None, **_named: Any) -> Any:
    """The logarithm of sf, also past underflow."""
    return _logarithm(_KERNEL, "sf", x, _placed(_KERNEL, [l1, l2, l3, l4, l5, l6], _named))


def logcdf(x: Any, l1: Any = None, l2: Any = None, l3: Any = None, l4: Any = None, l5: Any = None, l6: Any = None, **_named: Any) -> Any:
    """The logarithm of cdf, also past underflow."""
    return _logarithm(_KERNEL, "cdf", x, _placed(_KERNEL, [l1, l2, l3, l4, l5, l6], _named))


def logpdf(x: Any, l1: Any = None, l2: Any = None, l3: Any = None, l4: Any = None, l5: Any = None, l6: Any = None, **_named: Any) -> Any:
    """The logarithm of pdf, also past underflow."""
    return _logarithm(_KERNEL, "pdf", x, _placed(_KERNEL, [l1, l2, l3, l4, l5, l6], _named))


def gradient(quantity: str, x: Any, l1: Any = None, l2: Any = None, l3: Any = None, l4: Any = None, l5: Any = None, l6: Any = None, **_named: Any) -> Any:
    """The derivatives of "sf", "cdf" or "pdf" by the arguments after x, along a last axis."""
    return _gradient(_KERNEL, quantity, x, _placed(_KERNEL, [l1, l2, l3, l4, l5, l6], _named))


def _inputs(l1: Any, l2: Any, l3: Any, l4: Any, l5: Any, l6: Any) -> Any:
    """The shock rates and the weights."""
    return [l1, l2, l3, l4, l5, l6], []


def _closed_form(l1: Any, l2: Any, l3: Any, l4: Any, l5: Any, l6: Any) -> Any:
    """P(S > x) is the sum of coefficient * x**power * exp(-decay_rate*x)."""
    f_1 = 6*l1 + 15*l2 + 20*l3 + 15*l4 + 6*l5 + l6
    f_2 = 5*l1 + 15*l2 + 20*l3 + 15*l4 + 6*l5 + l6
    f_3 = 4*l1 + 14*l2 + 20*l3 + 15*l4 + 6*l5 + l6
    f_4 = 3*l1 + 12*l2 + 19*l3 + 15*l4 + 6*l5 + l6
    f_5 = 2*l1 + 9*l2 + 16*l3 + 14*l4 + 6*l5 + l6
    f_6 = l1 + 5*l2 + 10*l3 + 10*l4 + 5*l5 + l6
    f_7 = 15*l2 + 40*l3 + 45*l4 + 24*l5 + 5*l6
    f_8 = 10*l2 + 30*l3 + 35*l4 + 19*l5 + 4*l6
    f_9 = 6*l2 + 20*l3 + 25*l4 + 14*l5 + 3*l6
    f_10 = 3*l2 + 11*l3 + 15*l4 + 9*l5 + 2*l6
    f_11 = l2 + 4*l3 + 6*l4 + 4*l5 + l6
    f_12 = 12*l2 + 28*l3 + 27*l4 + 12*l5 + 2*l6
    f_13 = 15*l2 + 40*l3 + 40*l4 + 18*l5 + 3*l6
    f_14 = 4*l2 + 12*l3 + 13*l4 + 6*l5 + l6
    f_15 = 3*l2 + 10*l3 + 12*l4 + 6*l5 + l6
    f_16 = 9*l2 + 18*l3 + 15*l4 + 6*l5 + l6
    f_17 = 15*l2 + 35*l3 + 30*l4 + 12*l5 + 2*l6
    f_18 = 6*l2 + 16*l3 + 15*l4 + 6*l5 + l6
    f_19 = 12*l2 + 20*l3 + 15*l4 + 6*l5 + l6
    f_20 = 10*l2 + 20*l3 + 15*l4 + 6*l5 + l6
    f_21 = 15*l2 + 20*l3 + 15*l4 + 6*l5 + l6
    s0 = (1/f_12)
    s1 = (1/f_16)
    s2 = (1/f_19)
    s3 = (1/f_21)
    s4 = (1/f_7)
    s5 = 10*f_1**5*s0*s1*s2*s3*s4
    s6 = (1/f_13)
    s7 = (1/f_17)
    s8 = (1/f_20)
    s9 = (1/f_8)
    s10 = 720*f_2**4*l1*s3*s6*s7*s8*s9
    s11 = f_3*s2
    s12 = f_3*s8
    s13 = (1/f_18)
    s14 = (1/f_14)
    s15 = (1/f_9)
    s16 = 45*f_3**3*s13*s14*s15
    s17 = f_4*s1
    s18 = 2*f_4*s7
    s19 = f_4*s13
    s20 = (1/f_15)
    s21 = (1/f_10)
    s22 = 40*f_4**2*s20*s21
    s23 = f_5*s0
    s24 = f_5*s6
    s25 = 3*f_5*s14
    s26 = 2*f_5*s20
    s27 = (1/f_11)
    s28 = 15*f_5*s27
    s29 = f_6*s4
    s30 = 2*f_6*s9
    s31 = 3*f_6*s15
    s32 = 4*f_6*s21
    s33 = 30*f_6*s27
    decay_rate = [
        (1/6)*f_1,
        (1/5)*f_2,
        (1/4)*f_3,
        (1/3)*f_4,
        (1/2)*f_5,
        f_6,
    ]
    coefficient = [
        s5,
        -s10,
        s16*(-s12*(2 - s11) + 1),
        s22*(-s19*(-s18*(3 - s17) + 3) + 1),
        s28*(-s26*(-s25*(-s24*(2 - s23) + 1) + 2) + 1),
        -s33*(-s32*(-s31*(-s30*(1 - s29) + 1) + 1) + 1) + 6,
    ]
    magnitude = [
        s5,
        s10,
        s16*(s12*(s11 + 2) + 1),
        s22*(s19*(s18*(s17 + 3) + 3) + 1),
        s28*(s26*(s25*(s24*(s23 + 2) + 1) + 2) + 1),
        s33*(s32*(s31*(s30*(s29 + 1) + 1) + 1) + 1) + 6,
    ]
    return decay_rate, coefficient, magnitude


def _chain(l1: Any, l2: Any, l3: Any, l4: Any, l5: Any, l6: Any) -> Any:
    """The rate out of each state, and of each move."""
    s0 = (1/6)*l6
    s1 = (5/2)*l2
    s2 = (5/2)*l4
    s3 = (10/3)*l3
    s4 = l1 + l5
    s5 = (1/5)*l6
    s6 = 3*l4
    s7 = l1 + 3*l2
    s8 = (1/4)*l6
    s9 = 4*l2
    s10 = 2*l5
    s11 = (1/3)*l6
    s12 = (1/2)*l6
    s13 = l1 + 5*l2 + 10*l3 + 10*l4 + 5*l5 + l6
    s14 = 2*l2
    s15 = 2*l3
    s16 = 2*l4
    s17 = l4 + l5
    s18 = 3*l3
    exit_rate = [
        s0 + s1 + s2 + s3 + s4,  # out of state 0 (6 alive)
        4*l3 + (6/5)*l5 + s5 + s6 + s7,  # out of state 1 (5 alive)
        l1 + (7/2)*l2 + 5*l3 + (15/4)*l4 + (3/2)*l5 + s8,  # out of state 2 (4 alive)
        l1 + (19/3)*l3 + 5*l4 + s10 + s11 + s9,  # out of state 3 (3 alive)
        l1 + (9/2)*l2 + 8*l3 + 7*l4 + 3*l5 + s12,  # out of state 4 (2 alive)
        s13,  # out of state 5 (1 alive)
    ]
    flow = [
        l1,  # from state 0 (6 alive) to state 1 (5 alive)
        s1,  # from state 0 (6 alive) to state 2 (4 alive)
        s3,  # from state 0 (6 alive) to state 3 (3 alive)
        s2,  # from state 0 (6 alive) to state 4 (2 alive)
        l5,  # from state 0 (6 alive) to state 5 (1 alive)
        s0,  # from state 0 (6 alive) to the end
        l1 + l2,  # from state 1 (5 alive) to state 2 (4 alive)
        s14 + s15,  # from state 1 (5 alive) to state 3 (3 alive)
        s15 + s16,  # from state 1 (5 alive) to state 4 (2 alive)
        s17,  # from state 1 (5 alive) to state 5 (1 alive)
        (1/5)*l5 + s5,  # from state 1 (5 alive) to the end
        l1 + l3 + s14,  # from state 2 (4 alive) to state 3 (3 alive)
        (3/2)*l2 + (3/2)*l4 + s18,  # from state 2 (4 alive) to state 4 (2 alive)
        l3 + l5 + s16,  # from state 2 (4 alive) to state 5 (1 alive)
        (1/4)*l4 + (1/2)*l5 + s8,  # from state 2 (4 alive) to the end
        l4 + s18 + s7,  # from state 3 (3 alive) to state 4 (2 alive)
        l2 + l5 + s18 + s6,  # from state 3 (3 alive) to state 5 (1 alive)
        (1/3)*l3 + s11 + s17,  # from state 3 (3 alive) to the end
        6*l3 + 4*l4 + s4 + s9,  # from state 4 (2 alive) to state 5 (1 alive)
        (1/2)*l2 + s10 + s12 + s15 + s6,  # from state 4 (2 alive) to the end
        s13,  # from state 5 (1 alive) to the end
    ]
    return exit_rate, flow


def _by_inputs(l1: Any, l2: Any, l3: Any, l4: Any, l5: Any, l6: Any, _by: Any) -> Any:
    """Derivatives by the rates and weights, from those by the moves."""
    s0 = (1/2)*_by[19]
    s1 = _by[16] + 5*_by[20]
    s2 = 3*_by[15] + 2*_by[7]
    s3 = (3/2)*_by[12] + 4*_by[18]
    s4 = (1/3)*_by[17]
    s5 = _by[13] + 2*_by[19]
    s6 = 3*_by[16] + 10*_by[20] + 2*_by[8]
    s7 = (1/4)*_by[14]
    s8 = _by[17] + _by[9]
    s9 = (1/5)*_by[10]
    slopes = [
        _by[0] + _by[11] + _by[15] + _by[18] + _by[20] + _by[6],
        2*_by[11] + (5/2)*_by[1] + _by[6] + s0 + s1 + s2 + s3,
        _by[11] + 3*_by[12] + 6*_by[18] + (10/3)*_by[2] + s2 + s4 + s5 + s6,
        2*_by[13] + _by[15] + 3*_by[19] + (5/2)*_by[3] + s3 + s6 + s7 + s8,
        (1/2)*_by[14] + _by[18] + _by[4] + s1 + s5 + s8 + s9,
        _by[20] + (1/6)*_by[5] + s0 + s4 + s7 + s9,
    ]
    return slopes


def _by_arguments(l1: Any, l2: Any, l3: Any, l4: Any, l5: Any, l6: Any, _by: Any) -> Any:
    """Derivatives by the arguments, from those by the rates and weights."""
    return [_by[0], _by[1], _by[2], _by[3], _by[4], _by[5]]


_KERNEL = _Kernel(
    names=['l1', 'l2', 'l3', 'l4', 'l5', 'l6'],
    labels={'1': 0, '2': 1, '3': 2, '4': 3, '5': 4, '6': 5, 'l1': 0, 'l2': 1, 'l3': 2, 'l4': 3, 'l5': 4, 'l6': 5},
    by_size=True,
    inputs=_inputs,
    closed_form=_closed_form,
    chain=_chain,
    by_inputs=_by_inputs,
    by_arguments=_by_arguments,
    powers=[0, 0, 0, 0, 0, 0],
    moves=[(0, 1), (0, 2), (0, 3), (0, 4), (0, 5), (0, 6), (1, 2), (1, 3), (1, 4), (1, 5), (1, 6), (2, 3), (2, 4), (2, 5), (2, 6), (3, 4), (3, 5), (3, 6), (4, 5), (4, 6), (5, 6)],
    shocks_of_group=[[0, 1, 2, 3, 4, 5]],
    depth=6,
)
