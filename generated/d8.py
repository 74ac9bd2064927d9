# Written by `symbolic-mo generate`. Do not edit.
"""The law of S, the sum of 8 exchangeable lifetimes, where lk is the rate of each shock of size k.

All arguments broadcast together. One mapping, Series or frame may stand for those after x.
The closed form takes 689 operations for each set of rates.
"""

from typing import Any

from ._arguments import Kernel as _Kernel
from ._evaluation import evaluate as _evaluate
from ._gradients import gradient as _gradient
from ._labels import placed as _placed
from ._logarithms import logarithm as _logarithm

__all__ = ['cdf', 'gradient', 'logcdf', 'logpdf', 'logsf', 'pdf', 'sf']


def sf(x: Any, l1: Any = None, l2: Any = None, l3: Any = None, l4: Any = None, l5: Any = None, l6: Any = None, l7: Any = None, l8: Any = None, **_named: Any) -> Any:
    """P(S > x)."""
    return _evaluate(_KERNEL, "sf", x, _placed(_KERNEL, [l1, l2, l3, l4, l5, l6, l7, l8], _named))


def cdf(x: Any, l1: Any = None, l2: Any = None, l3: Any = None, l4: Any = None, l5: Any = None, l6: Any = None, l7: Any = None, l8: Any = None, **_named: Any) -> Any:
    """P(S <= x)."""
    return _evaluate(_KERNEL, "cdf", x, _placed(_KERNEL, [l1, l2, l3, l4, l5, l6, l7, l8], _named))


def pdf(x: Any, l1: Any = None, l2: Any = None, l3: Any = None, l4: Any = None, l5: Any = None, l6: Any = None, l7: Any = None, l8: Any = None, **_named: Any) -> Any:
    """The density of S at x."""
    return _evaluate(_KERNEL, "pdf", x, _placed(_KERNEL, [l1, l2, l3, l4, l5, l6, l7, l8], _named))


def logsf(x: Any, l1: Any = None, l2: Any = None, l3: Any = None, l4: Any = None, l5: Any = None, l6: Any = None, l7: Any = None, l8: Any = None, **_named: Any) -> Any:
    """The logarithm of sf, also past underflow."""
    return _logarithm(_KERNEL, "sf", x, _placed(_KERNEL, [l1, l2, l3, l4, l5, l6, l7, l8], _named))


def logcdf(x: Any, l1: Any = None, l2: Any = None, l3: Any = None, l4: Any = None, l5: Any = None, l6: Any = None, l7: Any = None, l8: Any = None, **_named: Any) -> Any:
    """The logarithm of cdf, also past underflow."""
    return _logarithm(_KERNEL, "cdf", x, _placed(_KERNEL, [l1, l2, l3, l4, l5, l6, l7, l8], _named))


def logpdf(x: Any, l1: Any = None, l2: Any = None, l3: Any = None, l4: Any = None, l5: Any = None, l6: Any = None, l7: Any = None, l8: Any = None, **_named: Any) -> Any:
    """The logarithm of pdf, also past underflow."""
    return _logarithm(_KERNEL, "pdf", x, _placed(_KERNEL, [l1, l2, l3, l4, l5, l6, l7, l8], _named))


def gradient(quantity: str, x: Any, l1: Any = None, l2: Any = None, l3: Any = None, l4: Any = None, l5: Any = None, l6: Any = None, l7: Any = None, l8: Any = None, **_named: Any) -> Any:
    """The derivatives of "sf", "cdf" or "pdf" by the arguments after x, along a last axis."""
    return _gradient(_KERNEL, quantity, x, _placed(_KERNEL, [l1, l2, l3, l4, l5, l6, l7, l8], _named))


def _inputs(l1: Any, l2: Any, l3: Any, l4: Any, l5: Any, l6: Any, l7: Any, l8: Any) -> Any:
    """The shock rates and the weights."""
    return [l1, l2, l3, l4, l5, l6, l7, l8], []


def _closed_form(l1: Any, l2: Any, l3: Any, l4: Any, l5: Any, l6: Any, l7: Any, l8: Any) -> Any:
    """P(S > x) is the sum of coefficient * x**power * exp(-decay_rate*x)."""
    f_1 = 8*l1 + 28*l2 + 56*l3 + 70*l4 + 56*l5 + 28*l6 + 8*l7 + l8
    f_2 = 7*l1 + 28*l2 + 56*l3 + 70*l4 + 56*l5 + 28*l6 + 8*l7 + l8
    f_3 = 6*l1 + 27*l2 + 56*l3 + 70*l4 + 56*l5 + 28*l6 + 8*l7 + l8
    f_4 = 5*l1 + 25*l2 + 55*l3 + 70*l4 + 56*l5 + 28*l6 + 8*l7 + l8
    f_5 = 4*l1 + 22*l2 + 52*l3 + 69*l4 + 56*l5 + 28*l6 + 8*l7 + l8
    f_6 = 3*l1 + 18*l2 + 46*l3 + 65*l4 + 55*l5 + 28*l6 + 8*l7 + l8
    f_7 = 2*l1 + 13*l2 + 36*l3 + 55*l4 + 50*l5 + 27*l6 + 8*l7 + l8
    f_8 = l1 + 7*l2 + 21*l3 + 35*l4 + 35*l5 + 21*l6 + 7*l7 + l8
    f_9 = 28*l2 + 112*l3 + 210*l4 + 224*l5 + 140*l6 + 48*l7 + 7*l8
    f_10 = 21*l2 + 91*l3 + 175*l4 + 189*l5 + 119*l6 + 41*l7 + 6*l8
    f_11 = 15*l2 + 70*l3 + 140*l4 + 154*l5 + 98*l6 + 34*l7 + 5*l8
    f_12 = 10*l2 + 50*l3 + 105*l4 + 119*l5 + 77*l6 + 27*l7 + 4*l8
    f_13 = 6*l2 + 32*l3 + 71*l4 + 84*l5 + 56*l6 + 20*l7 + 3*l8
    f_14 = 3*l2 + 17*l3 + 40*l4 + 50*l5 + 35*l6 + 13*l7 + 2*l8
    f_15 = l2 + 6*l3 + 15*l4 + 20*l5 + 15*l6 + 6*l7 + l8
    f_16 = 24*l2 + 88*l3 + 150*l4 + 144*l5 + 80*l6 + 24*l7 + 3*l8
    f_17 = 35*l2 + 140*l3 + 245*l4 + 238*l5 + 133*l6 + 40*l7 + 5*l8
    f_18 = 12*l2 + 52*l3 + 95*l4 + 94*l5 + 53*l6 + 16*l7 + 2*l8
    f_19 = 15*l2 + 70*l3 + 135*l4 + 138*l5 + 79*l6 + 24*l7 + 3*l8
    f_20 = 4*l2 + 20*l3 + 41*l4 + 44*l5 + 26*l6 + 8*l7 + l8
    f_21 = 3*l2 + 16*l3 + 35*l4 + 40*l5 + 25*l6 + 8*l7 + l8
    f_22 = 60*l2 + 200*l3 + 310*l4 + 272*l5 + 140*l6 + 40*l7 + 5*l8
    f_23 = 42*l2 + 154*l3 + 245*l4 + 217*l5 + 112*l6 + 32*l7 + 4*l8
    f_24 = 9*l2 + 36*l3 + 60*l4 + 54*l5 + 28*l6 + 8*l7 + l8
    f_25 = 15*l2 + 65*l3 + 115*l4 + 107*l5 + 56*l6 + 16*l7 + 2*l8
    f_26 = 6*l2 + 28*l3 + 53*l4 + 52*l5 + 28*l6 + 8*l7 + l8
    f_27 = 16*l2 + 48*l3 + 68*l4 + 56*l5 + 28*l6 + 8*l7 + l8
    f_28 = 42*l2 + 140*l3 + 203*l4 + 168*l5 + 84*l6 + 24*l7 + 3*l8
    f_29 = 12*l2 + 44*l3 + 67*l4 + 56*l5 + 28*l6 + 8*l7 + l8
    f_30 = 10*l2 + 40*l3 + 65*l4 + 56*l5 + 28*l6 + 8*l7 + l8
    f_31 = 60*l2 + 160*l3 + 210*l4 + 168*l5 + 84*l6 + 24*l7 + 3*l8
    f_32 = 35*l2 + 105*l3 + 140*l4 + 112*l5 + 56*l6 + 16*l7 + 2*l8
    f_33 = 15*l2 + 50*l3 + 70*l4 + 56*l5 + 28*l6 + 8*l7 + l8
    f_34 = 24*l2 + 56*l3 + 70*l4 + 56*l5 + 28*l6 + 8*l7 + l8
    f_35 = 21*l2 + 56*l3 + 70*l4 + 56*l5 + 28*l6 + 8*l7 + l8
    f_36 = 28*l2 + 56*l3 + 70*l4 + 56*l5 + 28*l6 + 8*l7 + l8
    s0 = (1/f_16)
    s1 = (1/f_22)
    s2 = (1/f_27)
    s3 = (1/f_31)
    s4 = (1/f_34)
    s5 = (1/f_36)
    s6 = (1/f_9)
    s7 = 315*f_1**7*s0*s1*s2*s3*s4*s5*s6
    s8 = (1/f_10)
    s9 = (1/f_17)
    s10 = (1/f_23)
    s11 = (1/f_28)
    s12 = (1/f_32)
    s13 = (1/f_35)
    s14 = 40320*f_2**6*l1*s10*s11*s12*s13*s5*s8*s9
    s15 = f_3*s4
    s16 = f_3*s13
    s17 = (1/f_24)
    s18 = (1/f_33)
    s19 = (1/f_29)
    s20 = (1/f_18)
    s21 = (1/f_11)
    s22 = 280*f_3**5*s17*s18*s19*s20*s21
    s23 = f_4*s3
    s24 = 2*f_4*s12
    s25 = 3*f_4*s18
    s26 = (1/f_30)
    s27 = (1/f_25)
    s28 = (1/f_19)
    s29 = (1/f_12)
    s30 = 1344*f_4**4*s26*s27*s28*s29
    s31 = f_5*s2
    s32 = f_5*s11
    s33 = 3*f_5*s19
    s34 = f_5*s26
    s35 = (1/f_26)
    s36 = (1/f_20)
    s37 = (1/f_13)
    s38 = 210*f_5**3*s35*s36*s37
    s39 = f_6*s1
    s40 = 2*f_6*s10
    s41 = f_6*s17
    s42 = 4*f_6*s27
    s43 = 5*f_6*s35
    s44 = (1/f_21)
    s45 = (1/f_14)
    s46 = 112*f_6**2*s44*s45
    s47 = f_7*s0
    s48 = f_7*s9
    s49 = 3*f_7
    s50 = s20*s49
    s51 = 2*f_7*s28
    s52 = 5*f_7*s36
    s53 = s44*s49
    s54 = (1/f_15)
    s55 = 28*f_7*s54
    s56 = f_8*s6
    s57 = 2*f_8*s8
    s58 = 3*f_8*s21
    s59 = 4*f_8*s29
    s60 = 5*f_8*s37
    s61 = 6*f_8*s45
    s62 = 56*f_8*s54
    decay_rate = [
        (1/8)*f_1,
        (1/7)*f_2,
        (1/6)*f_3,
        (1/5)*f_4,
        (1/4)*f_5,
        (1/3)*f_6,
        (1/2)*f_7,
        f_8,
    ]
    coefficient = [
        s7,
        -s14,
        s22*(-s16*(2 - s15) + 1),
        s30*(-s25*(-s24*(1 - s23) + 1) + 1),
        s38*(-s34*(-s33*(-s32*(4 - s31) + 2) + 4) + 1),
        s46*(-s43*(-s42*(-s41*(-s40*(1 - s39) + 1) + 1) + 1) + 1),
        s55*(-s53*(-s52*(-s51*(-s50*(-s48*(2 - s47) + 1) + 2) + 1) + 2) + 1),
        -s62*(-s61*(-s60*(-s59*(-s58*(-s57*(1 - s56) + 1) + 1) + 1) + 1) + 1) + 8,
    ]
    magnitude = [
        s7,
        s14,
        s22*(s16*(s15 + 2) + 1),
        s30*(s25*(s24*(s23 + 1) + 1) + 1),
        s38*(s34*(s33*(s32*(s31 + 4) + 2) + 4) + 1),
        s46*(s43*(s42*(s41*(s40*(s39 + 1) + 1) + 1) + 1) + 1),
        s55*(s53*(s52*(s51*(s50*(s48*(s47 + 2) + 1) + 2) + 1) + 2) + 1),
        s62*(s61*(s60*(s59*(s58*(s57*(s56 + 1) + 1) + 1) + 1) + 1) + 1) + 8,
    ]
    return decay_rate, coefficient, magnitude


def _chain(l1: Any, l2: Any, l3: Any, l4: Any, l5: Any, l6: Any, l7: Any, l8: Any) -> Any:
    """The rate out of each state, and of each move."""
    s0 = 7*l3
    s1 = 7*l5
    s2 = (1/8)*l8
    s3 = (7/2)*l2
    s4 = (7/2)*l6
    s5 = (35/4)*l4
    s6 = l1 + l7
    s7 = (1/7)*l8
    s8 = 4*l6
    s9 = 10*l4
    s10 = l1 + 4*l2
    s11 = (1/6)*l8
    s12 = (1/5)*l8
    s13 = l1 + 5*l2
    s14 = (1/4)*l8
    s15 = 6*l2
    s16 = (1/3)*l8
    s17 = (1/2)*l8
    s18 = l1 + 7*l2 + 21*l3 + 35*l4 + 35*l5 + 21*l6 + 7*l7 + l8
    s19 = 3*l3
    s20 = 3*l2 + s19
    s21 = 5*l3
    s22 = 5*l4
    s23 = 5*l5
    s24 = 3*l5 + 3*l6
    s25 = 2*l2
    s26 = (5/2)*l4
    s27 = (10/3)*l5
    s28 = 2*l6
    s29 = l5 + l7
    s30 = 6*l3
    s31 = 6*l4
    s32 = 6*l5
    s33 = 4*l4
    s34 = (3/2)*l6
    s35 = 10*l5
    exit_rate = [
        s0 + s1 + s2 + s3 + s4 + s5 + s6,  # out of state 0 (8 alive)
        8*l3 + 8*l5 + (8/7)*l7 + s10 + s7 + s8 + s9,  # out of state 1 (7 alive)
        l1 + (9/2)*l2 + (28/3)*l3 + (35/3)*l4 + (28/3)*l5 + (14/3)*l6 + (4/3)*l7 + s11,  # out of state 2 (6 alive)
        11*l3 + 14*l4 + (56/5)*l5 + (28/5)*l6 + (8/5)*l7 + s12 + s13,  # out of state 3 (5 alive)
        l1 + (11/2)*l2 + 13*l3 + (69/4)*l4 + 14*l5 + 7*l6 + 2*l7 + s14,  # out of state 4 (4 alive)
        l1 + (46/3)*l3 + (65/3)*l4 + (55/3)*l5 + (28/3)*l6 + (8/3)*l7 + s15 + s16,  # out of state 5 (3 alive)
        l1 + (13/2)*l2 + 18*l3 + (55/2)*l4 + 25*l5 + (27/2)*l6 + 4*l7 + s17,  # out of state 6 (2 alive)
        s18,  # out of state 7 (1 alive)
    ]
    flow = [
        l1,  # from state 0 (8 alive) to state 1 (7 alive)
        s3,  # from state 0 (8 alive) to state 2 (6 alive)
        s0,  # from state 0 (8 alive) to state 3 (5 alive)
        s5,  # from state 0 (8 alive) to state 4 (4 alive)
        s1,  # from state 0 (8 alive) to state 5 (3 alive)
        s4,  # from state 0 (8 alive) to state 6 (2 alive)
        l7,  # from state 0 (8 alive) to state 7 (1 alive)
        s2,  # from state 0 (8 alive) to the end
        l1 + l2,  # from state 1 (7 alive) to state 2 (6 alive)
        s20,  # from state 1 (7 alive) to state 3 (5 alive)
        s21 + s22,  # from state 1 (7 alive) to state 4 (4 alive)
        s22 + s23,  # from state 1 (7 alive) to state 5 (3 alive)
        s24,  # from state 1 (7 alive) to state 6 (2 alive)
        l6 + l7,  # from state 1 (7 alive) to state 7 (1 alive)
        (1/7)*l7 + s7,  # from state 1 (7 alive) to the end
        l1 + l3 + s25,  # from state 2 (6 alive) to state 3 (5 alive)
        (5/2)*l2 + s21 + s26,  # from state 2 (6 alive) to state 4 (4 alive)
        (10/3)*l3 + (20/3)*l4 + s27,  # from state 2 (6 alive) to state 5 (3 alive)
        (5/2)*l6 + s23 + s26,  # from state 2 (6 alive) to state 6 (2 alive)
        s28 + s29,  # from state 2 (6 alive) to state 7 (1 alive)
        (1/6)*l6 + (1/3)*l7 + s11,  # from state 2 (6 alive) to the end
        l1 + l4 + s20,  # from state 3 (5 alive) to state 4 (4 alive)
        2*l5 + s25 + s30 + s31,  # from state 3 (5 alive) to state 5 (3 alive)
        2*l3 + s28 + s31 + s32,  # from state 3 (5 alive) to state 6 (2 alive)
        l4 + l7 + s24,  # from state 3 (5 alive) to state 7 (1 alive)
        (1/5)*l5 + (3/5)*l6 + (3/5)*l7 + s12,  # from state 3 (5 alive) to the end
        l5 + s10 + s30 + s33,  # from state 4 (4 alive) to state 5 (3 alive)
        (3/2)*l2 + 9*l4 + s30 + s32 + s34,  # from state 4 (4 alive) to state 6 (2 alive)
        l3 + l7 + s32 + s33 + s8,  # from state 4 (4 alive) to state 7 (1 alive)
        (1/4)*l4 + s14 + s29 + s34,  # from state 4 (4 alive) to the end
        10*l3 + l6 + s13 + s23 + s9,  # from state 5 (3 alive) to state 6 (2 alive)
        l2 + 5*l6 + l7 + s21 + s35 + s9,  # from state 5 (3 alive) to state 7 (1 alive)
        (1/3)*l3 + (5/3)*l4 + (10/3)*l6 + (5/3)*l7 + s16 + s27,  # from state 5 (3 alive) to the end
        15*l3 + 20*l4 + 15*l5 + 6*l6 + s15 + s6,  # from state 6 (2 alive) to state 7 (1 alive)
        (1/2)*l2 + (15/2)*l4 + (15/2)*l6 + 3*l7 + s17 + s19 + s35,  # from state 6 (2 alive) to the end
        s18,  # from state 7 (1 alive) to the end
    ]
    return exit_rate, flow


def _by_inputs(l1: Any, l2: Any, l3: Any, l4: Any, l5: Any, l6: Any, l7: Any, l8: Any, _by: Any) -> Any:
    """Derivatives by the rates and weights, from those by the moves."""
    s0 = (1/2)*_by[34]
    s1 = _by[31] + 7*_by[35]
    s2 = 3*_by[21] + 3*_by[9]
    s3 = (3/2)*_by[27] + 6*_by[33]
    s4 = (5/2)*_by[16] + 4*_by[26]
    s5 = 2*_by[22] + 5*_by[30]
    s6 = (1/3)*_by[32]
    s7 = _by[28] + 3*_by[34]
    s8 = 2*_by[23] + 5*_by[31] + 21*_by[35]
    s9 = 5*_by[10] + 6*_by[22] + 10*_by[30]
    s10 = (10/3)*_by[17] + 6*_by[27] + 15*_by[33]
    s11 = (1/4)*_by[29]
    s12 = _by[24] + (5/3)*_by[32]
    s13 = (5/2)*_by[18] + 4*_by[28] + (15/2)*_by[34]
    s14 = 5*_by[11] + 6*_by[23] + 10*_by[31] + 35*_by[35]
    s15 = (1/5)*_by[25]
    s16 = _by[19] + _by[29]
    s17 = 3*_by[12] + 3*_by[24] + (10/3)*_by[32]
    s18 = (1/6)*_by[20]
    s19 = _by[13] + (3/5)*_by[25]
    s20 = (1/7)*_by[14]
    slopes = [
        _by[0] + _by[15] + _by[21] + _by[26] + _by[30] + _by[33] + _by[35] + _by[8],
        2*_by[15] + (7/2)*_by[1] + _by[8] + s0 + s1 + s2 + s3 + s4 + s5,
        _by[15] + 5*_by[16] + 6*_by[26] + 7*_by[2] + s10 + s2 + s6 + s7 + s8 + s9,
        (20/3)*_by[17] + _by[21] + 9*_by[27] + 20*_by[33] + (35/4)*_by[3] + s11 + s12 + s13 + s14 +
            s4 + s9,
        5*_by[18] + _by[26] + 6*_by[28] + 10*_by[34] + 7*_by[4] + s10 + s14 + s15 + s16 + s17 + s5,
        2*_by[19] + (3/2)*_by[29] + _by[30] + (7/2)*_by[5] + s13 + s17 + s18 + s19 + s3 + s8,
        (1/3)*_by[20] + _by[33] + _by[6] + s1 + s12 + s16 + s19 + s20 + s7,
        _by[35] + (1/8)*_by[7] + s0 + s11 + s15 + s18 + s20 + s6,
    ]
    return slopes


def _by_arguments(l1: Any, l2: Any, l3: Any, l4: Any, l5: Any, l6: Any, l7: Any, l8: Any, _by: Any) -> Any:
    """Derivatives by the arguments, from those by the rates and weights."""
    return [_by[0], _by[1], _by[2], _by[3], _by[4], _by[5], _by[6], _by[7]]


_KERNEL = _Kernel(
    names=['l1', 'l2', 'l3', 'l4', 'l5', 'l6', 'l7', 'l8'],
    labels={'1': 0, '2': 1, '3': 2, '4': 3, '5': 4, '6': 5, '7': 6, '8': 7, 'l1': 0, 'l2': 1, 'l3': 2, 'l4': 3, 'l5': 4, 'l6': 5, 'l7': 6, 'l8': 7},
    by_size=True,
    inputs=_inputs,
    closed_form=_closed_form,
    chain=_chain,
    by_inputs=_by_inputs,
    by_arguments=_by_arguments,
    powers=[0, 0, 0, 0, 0, 0, 0, 0],
    moves=[(0, 1), (0, 2), (0, 3), (0, 4), (0, 5), (0, 6), (0, 7), (0, 8), (1, 2), (1, 3), (1, 4), (1, 5), (1, 6), (1, 7), (1, 8), (2, 3), (2, 4), (2, 5), (2, 6), (2, 7), (2, 8), (3, 4), (3, 5), (3, 6), (3, 7), (3, 8), (4, 5), (4, 6), (4, 7), (4, 8), (5, 6), (5, 7), (5, 8), (6, 7), (6, 8), (7, 8)],
    shocks_of_group=[[0, 1, 2, 3, 4, 5, 6, 7]],
    depth=8,
)
