"""A guard against the one place where SymPy changes mpmath's global precision on our behalf.

To find the sign of a number such as 1 − exp(−3), SymPy sets the global precision to two bits and
then puts it back. It does that inside ordinary arithmetic, so it cannot be avoided. If two threads
overlap there, one puts back the other's two bits, and the user's precision stays at that.
"""

import threading
from functools import wraps

import sympy as sp

_TURN = threading.RLock()


def make_sympy_take_turns() -> None:
    """Let one thread at a time evaluate a SymPy function. No value changes by this."""
    unguarded = sp.Function._eval_evalf

    @wraps(unguarded)
    def guarded(function: sp.Function, bits: int) -> sp.Expr | None:
        with _TURN:
            return unguarded(function, bits)

    sp.Function._eval_evalf = guarded
