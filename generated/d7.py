# Written by `symbolic-mo generate`. Do not edit.
"""The law of S, the sum of 7 exchangeable lifetimes, where lk is the rate of each shock of size k.

All arguments broadcast together. One mapping, Series or frame may stand for those after x.
The closed form takes 476 operations for each set of rates.
"""

from typing import Any

from ._arguments import Kernel as _Kernel
from ._evaluation import evaluate as _evaluate
from ._gradients import gradient as _gradient
from ._labels import placed as _placed
from ._logarithms import logarithm as _logarithm

__all__ = ['cdf', 'gradient', 'logcdf', 'logpdf', 'logsf', 'pdf', 'sf']


def sf(x: Any, l1: Any = None, l2: Any = None, l3: Any = None, l4: Any = None, l5: Any = None, l6: Any = None, l7: Any = None, **_named: Any) -> Any:
    """P(S > x)."""
    return _evaluate(_KERNEL, "sf", x, _placed(_KERNEL, [l1, l2, l3, l4, l5, l6, l7], _named))


def cdf(x: Any, l1: Any = None, l2: Any = None, l3: Any = None, l4: Any = None, l5: Any = None, l6: Any = None, l7: Any = None, **_named: Any) -> Any:
    """P(S <= x)."""
    return _evaluate(_KERNEL, "cdf", x, _placed(_KERNEL, [l1, l2, l3, l4, l5, l6, l7], _named))


def pdf(x: Any, l1: Any = None, l2: Any = None, l3: Any = None, l4: Any = None, l5: Any = None, l6: Any = None, l7: Any = None, **_named: Any) -> Any:
    """The density of S at x."""
    return _evaluate(_KERNEL, "pdf", x, _placed(_KERNEL, [l1, l2, l3, l4, l5, l6, l7], _named))


def logsf(x: Any, l1: Any = None, l2: Any = None, l3: Any = None, l4: Any = None, l5: Any = None, l6: Any = None, l7: Any = None, **_named: Any) -> Any:
    """The logarithm of sf, also past underflow."""
    return _logarithm(_KERNEL, "sf", x, _placed(_KERNEL, [l1, l2, l3, l4, l5, l6, l7], _named))


def logcdf(x: Any, l1: Any = None, l2: Any = None, l3: Any = None, l4: Any = None, l5: Any = None, l6: Any = None, l7: Any = None, **_named: Any) -> Any:
    """The logarithm of cdf, also past underflow."""
    return _logarithm(_KERNEL, "cdf", x, _placed(_KERNEL, [l1, l2, l3, l4, l5, l6, l7], _named))


def logpdf(x: Any, l1: Any = None, l2: Any = None, l3: Any = None, l4: Any = None, l5: Any = None, l6: Any = None, l7: Any = None, **_named: Any) -> Any:
    """The logarithm of pdf, also past underflow."""
    return _logarithm(_KERNEL, "pdf", x, _placed(_KERNEL, [l1, l2, l3, l4, l5, l6, l7], _named))


def gradient(quantity: str, x: Any, l1: Any = None, l2: Any = None, l3: Any = None, l4: Any = None, l5: Any = None, l6: Any = None, l7: Any = None, **_named: Any) -> Any:
    """The derivatives of "sf", "cdf" or "pdf" by the arguments after x, along a last axis."""
    return _gradient(_KERNEL, quantity, x, _placed(_KERNEL, [l1, l2, l3, l4, l5, l6, l7], _named))


def _inputs(l1: Any, l2: Any, l3: Any, l4: Any, l5: Any, l6: Any, l7: Any) -> Any:
    """The shock rates and the weights."""
    return [l1, l2, l3, l4, l5, l6, l7], []


def _closed_form(l1: Any, l2: Any, l3: Any, l4: Any, l5: Any, l6: Any, l7: Any) -> Any:
    """P(S > x) is the sum of coefficient * x**power * exp(-decay_rate*x)."""
    f_1 = 7*l1 + 21*l2 + 35*l3 + 35*l4 + 21*l5 + 7*l6 + l7
    f_2 = 6*l1 + 21*l2 + 35*l3 + 35*l4 + 21*l5 + 7*l6 + l7
    f_3 = 5*l1 + 20*l2 + 35*l3 + 35*l4 + 21*l5 + 7*l6 + l7
    f_4 = 4*l1 + 18*l2 + 34*l3 + 35*l4 + 21*l5 + 7*l6 + l7
    f_5 = 3*l1 + 15*l2 + 31*l3 + 34*l4 + 21*l5 + 7*l6 + l7
    f_6 = 2*l1 + 11*l2 + 25*l3 + 30*l4 + 20*l5 + 7*l6 + l7
    f_7 = l1 + 6*l2 + 15*l3 + 20*l4 + 15*l5 + 6*l6 + l7
    f_8 = 21*l2 + 70*l3 + 105*l4 + 84*l5 + 35*l6 + 6*l7
    f_9 = 15*l2 + 55*l3 + 85*l4 + 69*l5 + 29*l6 + 5*l7
    f_10 = 10*l2 + 40*l3 + 65*l4 + 54*l5 + 23*l6 + 4*l7
    f_11 = 6*l2 + 26*l3 + 45*l4 + 39*l5 + 17*l6 + 3*l7
    f_12 = 3*l2 + 14*l3 + 26*l4 + 24*l5 + 11*l6 + 2*l7
    f_13 = l2 + 5*l3 + 10*l4 + 10*l5 + 5*l6 + l7
    f_14 = 35*l2 + 105*l3 + 140*l4 + 98*l5 + 35*l6 + 5*l7
    f_15 = 12*l2 + 40*l3 + 55*l4 + 39*l5 + 14*l6 + 2*l7
    f_16 = 15*l2 + 55*l3 + 80*l4 + 58*l5 + 21*l6 + 3*l7
    f_17 = 4*l2 + 16*l3 + 25*l4 + 19*l5 + 7*l6 + l7
    f_18 = 3*l2 + 13*l3 + 22*l4 + 18*l5 + 7*l6 + l7
    f_19 = 42*l2 + 112*l3 + 133*l4 + 84*l5 + 28*l6 + 4*l7
    f_20 = 9*l2 + 27*l3 + 33*l4 + 21*l5 + 7*l6 + l7
    f_21 = 15*l2 + 50*l3 + 65*l4 + 42*l5 + 14*l6 + 2*l7
    f_22 = 6*l2 + 22*l3 + 31*l4 + 21*l5 + 7*l6 + l7
    f_23 = 42*l2 + 98*l3 + 105*l4 + 63*l5 + 21*l6 + 3*l7
    f_24 = 12*l2 + 32*l3 + 35*l4 + 21*l5 + 7*l6 + l7
    f_25 = 10*l2 + 30*l3 + 35*l4 + 21*l5 + 7*l6 + l7
    f_26 = 35*l2 + 70*l3 + 70*l4 + 42*l5 + 14*l6 + 2*l7
    f_27 = 15*l2 + 35*l3 + 35*l4 + 21*l5 + 7*l6 + l7
    f_28 = 21*l2 + 35*l3 + 35*l4 + 21*l5 + 7*l6 + l7
    s0 = (1/f_14)
    s1 = (1/f_19)
    s2 = (1/f_23)
    s3 = (1/f_26)
    s4 = (1/f_28)
    s5 = (1/f_8)
    s6 = 720*f_1**6*s0*s1*s2*s3*s4*s5
    s7 = (1/f_15)
    s8 = (1/f_20)
    s9 = (1/f_24)
    s10 = (1/f_27)
    s11 = (1/f_9)
    s12 = 420*f_2**5*l1*s10*s11*s4*s7*s8*s9
    s13 = f_3*s3
    s14 = 2*f_3*s10
    s15 = (1/f_21)
    s16 = (1/f_25)
    s17 = (1/f_16)
    s18 = (1/f_10)
    s19 = 504*f_3**4*s15*s16*s17*s18
    s20 = f_4*s2
    s21 = f_4*s9
    s22 = 3*f_4*s16
    s23 = (1/f_22)
    s24 = (1/f_17)
    s25 = (1/f_11)
    s26 = 105*f_4**3*s23*s24*s25
    s27 = f_5*s1
    s28 = 2*f_5*s8
    s29 = f_5*s15
    s30 = 4*f_5*s23
    s31 = (1/f_18)
    s32 = (1/f_12)
    s33 = 70*f_5**2*s31*s32
    s34 = f_6*s0
    s35 = f_6*s7
    s36 = 3*f_6*s17
    s37 = 2*f_6*s24
    s38 = 5*f_6*s31
    s39 = (1/f_13)
    s40 = 21*f_6*s39
    s41 = f_7*s5
    s42 = 2*f_7*s11
    s43 = 3*f_7*s18
    s44 = 4*f_7*s25
    s45 = 5*f_7*s32
    s46 = 42*f_7*s39
    decay_rate = [
        (1/7)*f_1,
        (1/6)*f_2,
        (1/5)*f_3,
        (1/4)*f_4,
        (1/3)*f_5,
        (1/2)*f_6,
        f_7,
    ]
    coefficient = [
        s6,
        -s12,
        s19*(-s14*(1 - s13) + 1),
        s26*(-s22*(-s21*(1 - s20) + 1) + 1),
        s33*(-s30*(-s29*(-s28*(1 - s27) + 3) + 1) + 1),
        s40*(-s38*(-s37*(-s36*(-s35*(1 - s34) + 1) + 1) + 1) + 1),
        -s46*(-s45*(-s44*(-s43*(-s42*(1 - s41) + 1) + 1) + 1) + 1) + 7,
    ]
    magnitude = [
        s6,
        s12,
        s19*(s14*(s13 + 1) + 1),
        s26*(s22*(s21*(s20 + 1) + 1) + 1),
        s33*(s30*(s29*(s28*(s27 + 1) + 3) + 1) + 1),
        s40*(s38*(s37*(s36*(s35*(s34 + 1) + 1) + 1) + 1) + 1),
        s46*(s45*(s44*(s43*(s42*(s41 + 1) + 1) + 1) + 1) + 1) + 7,
    ]
    return decay_rate, coefficient, magnitude


def _chain(l1: Any, l2: Any, l3: Any, l4: Any, l5: Any, l6: Any, l7: Any) -> Any:
    """The rate out of each state, and of each move."""
    s0 = 5*l4
    s1 = 5*l3
    s2 = (1/7)*l7
    s3 = 3*l2
    s4 = l1 + s3
    s5 = 3*l5
    s6 = l6 + s5
    s7 = (1/6)*l7
    s8 = (1/5)*l7
    s9 = l1 + 4*l2
    s10 = (1/4)*l7
    s11 = (1/3)*l7
    s12 = l1 + 5*l2
    s13 = (1/2)*l7
    s14 = l1 + 6*l2 + 15*l3 + 20*l4 + 15*l5 + 6*l6 + l7
    s15 = (5/2)*l3
    s16 = 2*l2
    s17 = 4*l3
    s18 = 4*l4
    s19 = 2*l5
    s20 = 5*l5
    exit_rate = [
        s0 + s1 + s2 + s4 + s6,  # out of state 0 (7 alive)
        l1 + (7/2)*l2 + (35/6)*l3 + (35/6)*l4 + (7/2)*l5 + (7/6)*l6 + s7,  # out of state 1 (6 alive)
        7*l3 + 7*l4 + (21/5)*l5 + (7/5)*l6 + s8 + s9,  # out of state 2 (5 alive)
        l1 + (9/2)*l2 + (17/2)*l3 + (35/4)*l4 + (21/4)*l5 + (7/4)*l6 + s10,  # out of state 3 (4 alive)
        (31/3)*l3 + (34/3)*l4 + 7*l5 + (7/3)*l6 + s11 + s12,  # out of state 4 (3 alive)
        l1 + (11/2)*l2 + (25/2)*l3 + 15*l4 + 10*l5 + (7/2)*l6 + s13,  # out of state 5 (2 alive)
        s14,  # out of state 6 (1 alive)
    ]
    flow = [
        l1,  # from state 0 (7 alive) to state 1 (6 alive)
        s3,  # from state 0 (7 alive) to state 2 (5 alive)
        s1,  # from state 0 (7 alive) to state 3 (4 alive)
        s0,  # from state 0 (7 alive) to state 4 (3 alive)
        s5,  # from state 0 (7 alive) to state 5 (2 alive)
        l6,  # from state 0 (7 alive) to state 6 (1 alive)
        s2,  # from state 0 (7 alive) to the end
        l1 + l2,  # from state 1 (6 alive) to state 2 (5 alive)
        (5/2)*l2 + s15,  # from state 1 (6 alive) to state 3 (4 alive)
        (10/3)*l3 + (10/3)*l4,  # from state 1 (6 alive) to state 4 (3 alive)
        (5/2)*l4 + (5/2)*l5,  # from state 1 (6 alive) to state 5 (2 alive)
        l5 + l6,  # from state 1 (6 alive) to state 6 (1 alive)
        (1/6)*l6 + s7,  # from state 1 (6 alive) to the end
        l1 + l3 + s16,  # from state 2 (5 alive) to state 3 (4 alive)
        2*l4 + s16 + s17,  # from state 2 (5 alive) to state 4 (3 alive)
        2*l3 + s18 + s19,  # from state 2 (5 alive) to state 5 (2 alive)
        l4 + l6 + s19,  # from state 2 (5 alive) to state 6 (1 alive)
        (1/5)*l5 + (2/5)*l6 + s8,  # from state 2 (5 alive) to the end
        3*l3 + l4 + s4,  # from state 3 (4 alive) to state 4 (3 alive)
        (3/2)*l2 + (9/2)*l3 + (9/2)*l4 + (3/2)*l5,  # from state 3 (4 alive) to state 5 (2 alive)
        l3 + 3*l4 + s6,  # from state 3 (4 alive) to state 6 (1 alive)
        (1/4)*l4 + (3/4)*l5 + (3/4)*l6 + s10,  # from state 3 (4 alive) to the end
        6*l3 + l5 + s18 + s9,  # from state 4 (3 alive) to state 5 (2 alive)
        l2 + 6*l4 + 4*l5 + l6 + s17,  # from state 4 (3 alive) to state 6 (1 alive)
        (1/3)*l3 + (4/3)*l4 + (4/3)*l6 + s11 + s19,  # from state 4 (3 alive) to the end
        10*l3 + 10*l4 + l6 + s12 + s20,  # from state 5 (2 alive) to state 6 (1 alive)
        (1/2)*l2 + (5/2)*l6 + s0 + s13 + s15 + s20,  # from state 5 (2 alive) to the end
        s14,  # from state 6 (1 alive) to the end
    ]
    return exit_rate, flow


def _by_inputs(l1: Any, l2: Any, l3: Any, l4: Any, l5: Any, l6: Any, l7: Any, _by: Any) -> Any:
    """Derivatives by the rates and weights, from those by the moves."""
    s0 = (1/2)*_by[26]
    s1 = _by[23] + 6*_by[27]
    s2 = 3*_by[18] + (5/2)*_by[8]
    s3 = (3/2)*_by[19] + 5*_by[25]
    s4 = 2*_by[14] + 4*_by[22]
    s5 = (1/3)*_by[24]
    s6 = _by[20] + (5/2)*_by[26]
    s7 = 2*_by[15] + 4*_by[23] + 15*_by[27]
    s8 = (9/2)*_by[19] + 10*_by[25] + (10/3)*_by[9]
    s9 = (1/4)*_by[21]
    s10 = _by[16] + (4/3)*_by[24]
    s11 = (5/2)*_by[10] + 3*_by[20] + 5*_by[26]
    s12 = (1/5)*_by[17]
    s13 = _by[11] + (3/4)*_by[21]
    s14 = (1/6)*_by[12]
    slopes = [
        _by[0] + _by[13] + _by[18] + _by[22] + _by[25] + _by[27] + _by[7],
        2*_by[13] + 3*_by[1] + _by[7] + s0 + s1 + s2 + s3 + s4,
        _by[13] + 4*_by[14] + 6*_by[22] + 5*_by[2] + s2 + s5 + s6 + s7 + s8,
        4*_by[15] + _by[18] + 6*_by[23] + 20*_by[27] + 5*_by[3] + s10 + s11 + s4 + s8 + s9,
        2*_by[16] + _by[22] + 2*_by[24] + 3*_by[4] + s11 + s12 + s13 + s3 + s7,
        (2/5)*_by[17] + _by[25] + _by[5] + s1 + s10 + s13 + s14 + s6,
        _by[27] + (1/7)*_by[6] + s0 + s12 + s14 + s5 + s9,
    ]
    return slopes


def _by_arguments(l1: Any, l2: Any, l3: Any, l4: Any, l5: Any, l6: Any, l7: Any, _by: Any) -> Any:
    """Derivatives by the arguments, from those by the rates and weights."""
    return [_by[0], _by[1], _by[2], _by[3], _by[4], _by[5], _by[6]]


_KERNEL = _Kernel(
    names=['l1', 'l2', 'l3', 'l4', 'l5', 'l6', 'l7'],
    labels={'1': 0, '2': 1, '3': 2, '4': 3, '5': 4, '6': 5, '7': 6, 'l1': 0, 'l2': 1, 'l3': 2, 'l4': 3, 'l5': 4, 'l6': 5, 'l7': 6},
    by_size=True,
    inputs=_inputs,
    closed_form=_closed_form,
    chain=_chain,
    by_inputs=_by_inputs,
    by_arguments=_by_arguments,
    powers=[0, 0, 0, 0, 0, 0, 0],
    moves=[(0, 1), (0, 2), (0, 3), (0, 4), (0, 5), (0, 6), (0, 7), (1, 2), (1, 3), (1, 4), (1, 5), (1, 6), (1, 7), (2, 3), (2, 4), (2, 5), (2, 6), (2, 7), (3, 4), (3, 5), (3, 6), (3, 7), (4, 5), (4, 6), (4, 7), (5, 6), (5, 7), (6, 7)],
    shocks_of_group=[[0, 1, 2, 3, 4, 5, 6]],
    depth=7,
)
