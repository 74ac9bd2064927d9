"""Clocks: a curve, a piecewise-constant intensity, or a CIR intensity."""

from collections.abc import Sequence
from itertools import pairwise

import sympy as sp

from symbolic_mo.errors import InputError, SizeError, shown
from symbolic_mo.expressions.algebra import clamped
from symbolic_mo.expressions.functions import T, function
from symbolic_mo.expressions.numbers import sign
from symbolic_mo.expressions.parameters import Value, nonnegative, positive
from symbolic_mo.expressions.symbolic import Argument, Symbolic
from symbolic_mo.extensions.cir import Cir
from symbolic_mo.extensions.curves import BrokenLine, Curves
from symbolic_mo.extensions.hazard_checks import check_hazard
from symbolic_mo.extensions.time_change import TimeChange
from symbolic_mo.labelled import listed

MAX_CHANGES = 200


class Clock(Symbolic):
    """A clock for `Clocked`, or the cumulative hazard of one of `HazardShocks`.

    Parameters
    ----------
    curve : text or Expr
        What the clock shows at the time ``t``, which is the integral of its intensity.

    Raises
    ------
    InputError
        If it does not start at 0, or a grid shows that it falls or jumps.

    Examples
    --------
    >>> smo.extensions.Clocked(smo.Exchangeable([3]), Clock("t^2")).marginal_sf(1)
    exp(-3*t**2)
    """

    _change: TimeChange

    def __init__(self, curve: Value) -> None:
        expr = function(curve, "the clock", T)
        check_hazard(expr, "the clock", "a clock")
        self._change = Curves([expr])
        self._made(curve=expr)

    @staticmethod
    def piecewise(times: Sequence[Value], intensities: Sequence[Value]) -> "Clock":
        """The integral of a piecewise-constant intensity, as a credit curve has.

        Parameters
        ----------
        times : list
            The rising times at which the intensity changes.
        intensities : list
            Those before, between and after the changes. They are zero or positive.

        Examples
        --------
        >>> clock = Clock.piecewise([1, 3], [0.5, 2, 1])
        >>> smo.extensions.Clocked(smo.Exchangeable([1]), clock).marginal_sf(1, 4)
        exp(-11/2)
        """
        edges = tuple(positive(time, "a time of change") for time in listed(times, "times"))
        levels = tuple(nonnegative(v, "an intensity") for v in listed(intensities, "intensities"))
        if len(levels) != len(edges) + 1:
            raise InputError(
                f"intensities has {len(levels)} values; {len(edges)} times of change need "
                f"{len(edges) + 1}: one before the first, and one after each"
            )
        if len(edges) > MAX_CHANGES:
            raise SizeError(f"a clock has up to {MAX_CHANGES} times of change")
        if any(sign(b - a) in (-1, 0) for a, b in pairwise(edges)):
            raise InputError(f"times is {shown(list(edges))}; the times of change must rise")
        spans = [sp.Min(sp.Max(T - a, 0), b - a) for a, b in pairwise([0, *edges])]
        spans.append(sp.Max(T - edges[-1], 0) if edges else T)
        curve = sp.Add(*(level * span for level, span in zip(levels, spans, strict=True)))
        return _named(
            BrokenLine(curve, edges, levels[-1]), "piecewise", times=edges, intensities=levels
        )

    @staticmethod
    def cir(speed: Value, mean: Value, volatility: Value, start: Value) -> "Clock":
        """The integral of dλ = speed·(mean − λ)dt + volatility·√λ dW: (1.8). Sampling is exact.

        Parameters
        ----------
        speed, mean : number, text or Expr
            Positive. The intensity may touch 0: Feller's condition is not needed.
        volatility, start : number, text or Expr
            Zero or positive. The second is λ at the time 0.

        Examples
        --------
        >>> m = smo.extensions.Clocked(smo.Exchangeable([0.1, 0]), Clock.cir(0.5, 1, 0.8, 1))
        >>> round(float(m.joint_sf([5, 5])), 6)
        0.406072
        """
        k, level = positive(speed, "speed"), positive(mean, "mean")
        noise, first = nonnegative(volatility, "volatility"), nonnegative(start, "start")
        change: TimeChange = Cir(k, level, noise, first)
        if noise == 0:
            change = Curves([level * T + (first - level) * (1 - sp.exp(-k * T)) / k])
        return _named(change, "cir", speed=k, mean=level, volatility=noise, start=first)

    def _identity(self) -> object:
        change = self._change
        return clamped(change.hazard(), T) if isinstance(change, Curves) else change


def _named(change: TimeChange, constructor: str, **arguments: Argument) -> Clock:
    clock = Clock.__new__(Clock)
    clock._change = change
    return clock._made(constructor, **arguments)
