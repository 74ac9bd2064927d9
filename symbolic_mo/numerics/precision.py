"""Numbers of any precision, without mpmath's global state.

All of the package computes in the one context `mp`. Each thread has a precision of its own in it,
which is 53 bits outside a `working_bits` block. A number that one thread has cached can therefore
be used by another, at that other thread's precision. A context for each thread would not allow
this, because an mpmath number rounds with the precision of the context that made it.
"""

import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any, TypeAlias

from mpmath.ctx_mp import MPContext
from mpmath.libmp import dps_to_prec, round_nearest

from symbolic_mo.errors import AccuracyError

# A real or complex number of `mp`. mpmath makes their classes at run time, so they have no type.
Precise: TypeAlias = Any

DOUBLE_BITS = 53
MAX_BITS = 1 << 15


class _Precision(threading.local):
    """One thread's precision, in the three forms in which mpmath keeps it."""

    def __init__(self) -> None:
        self.bits, self.digits = DOUBLE_BITS, 15
        self.bits_and_rounding = [DOUBLE_BITS, round_nearest]


_current = _Precision()


def _per_thread(name: str) -> property:
    return property(
        lambda _: getattr(_current, name), lambda _, value: setattr(_current, name, value)
    )


def _operator_data(result: type, new: object) -> property:
    return property(lambda _: (result, new, _current.bits_and_rounding))


class _Context(MPContext):
    """mpmath's context, with its precision looked up in the calling thread."""

    _prec = _per_thread("bits")
    _dps = _per_thread("digits")
    _prec_rounding = _per_thread("bits_and_rounding")

    def __init__(self) -> None:
        super().__init__()
        # The operators of a number read the precision from its class, not from the context.
        for kind in (self.mpf, self.mpc, self.constant):
            kind._ctxdata = _operator_data(*kind._ctxdata[:2])


mp: Any = _Context()
# An error this small changes no double.
UNDERFLOW_BITS = 1100
BELOW_DOUBLES = mp.ldexp(1, -UNDERFLOW_BITS)


@contextmanager
def working_bits(bits: int) -> Iterator[None]:
    """Let `mp` work with so many bits, in this thread alone."""
    before = mp.prec
    mp.prec = bits
    try:
        yield
    finally:
        mp.prec = before


def working_digits(digits: int) -> AbstractContextManager[None]:
    """`working_bits`, for so many decimal digits."""
    return working_bits(dps_to_prec(digits))


def rising_bits(first: int, what: str, most: int = MAX_BITS) -> Iterator[int]:
    """Ever higher precisions, for a loop that leaves as soon as its result is certain.

    A loop that has not left by ``most`` bits gets an `AccuracyError` that names ``what``.
    """
    bits = first
    while bits < most:
        yield bits
        bits *= 2
    yield max(most, first)
    raise AccuracyError(f"{what} does not settle with {most} bits of precision")


def settled(
    compute: Callable[[], Precise], what: str, scale: Precise = 1, floor: Precise = 0
) -> Precise:
    """A value that more precision no longer changes in a double, or by more than ``floor``.

    This is for a computation that has no error bound. Its value may be a difference of terms as
    large as ``scale``. Two precisions can agree because both drop the same small term, so a value
    counts only if its precision also covers that cancellation.
    """
    spare = 64  # bits that must be left after the cancellation
    for bits in rising_bits(max(mp.mag(scale), 0) + 2 * spare, what):
        with working_bits(bits):
            value = compute()
        cancelled = mp.mag(scale) - mp.mag(max(abs(value), floor))
        # A value far below the range of doubles is taken to be small, not to have cancelled.
        deepest = max(mp.mag(scale), 0) - mp.mag(BELOW_DOUBLES) * (1 if value else 3)
        if bits < min(cancelled, deepest) + spare:
            continue
        with working_bits(bits + spare):
            check = compute()
            if abs(check - value) <= abs(check) / 2 ** (DOUBLE_BITS + 4) + floor:
                break
    return check
