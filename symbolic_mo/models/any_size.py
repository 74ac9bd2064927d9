"""Exchangeable models whose number of components is a symbol."""

from collections.abc import Iterable
from copy import copy
from typing import Any

import sympy as sp

from symbolic_mo.errors import InputError, shown
from symbolic_mo.expressions.parameters import Substitution, exact, whole
from symbolic_mo.expressions.symbolic import Call, Symbolic, made_by
from symbolic_mo.expressions.symbols import symbols_in


class _NeedsSize(InputError, AttributeError):
    """A refusal that `hasattr` understands."""


class AnySize(Symbolic):
    """What ``Exchangeable.symbolic``, ``beta_factor`` and `LevyFrailty` give for a symbolic d.

    It serves `derive`, and `subs` with a whole number gives the ordinary model.

    Attributes
    ----------
    d : Expr
        The number of components.
    rate, beta : Expr or None
        Those of a beta factor.
    subordinator : Subordinator or None
        That of a Lévy frailty. With none of the three, every size of shock has a rate of its own.
    """

    def __init__(self, kind: type, constructor: str, /, **arguments: Any) -> None:
        self._call = Call(kind, constructor, arguments)
        self.rate, self.beta, self.subordinator = map(
            arguments.get, ("rate", "beta", "subordinator")
        )

    @property
    def d(self) -> sp.Expr:
        """The number of components."""
        return self._call.arguments["d"]

    @property
    def _is_free(self) -> bool:
        """Whether every size of shock has a rate of its own."""
        return self.beta is None and self.subordinator is None

    def _resized(self, d: sp.Expr) -> "AnySize":
        """The same with another d. It is of this class also if d is whole."""
        return made_by(copy(self), self._call._replace(arguments={**self._call.arguments, "d": d}))

    def _sized(self, d: int | sp.Expr, values: Substitution | None = None) -> Any:
        """The model for a d, with values put in. It is the ordinary one if d is whole."""
        size = sp.Dummy("d")
        return self._resized(size)._substituted({**(values or {}), size: sp.S(d)})

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or not hasattr(self._call.kind, name):
            raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
        refuse_open_size(self, name)


def refuse_open_size(model: object, what: str = "this") -> None:
    """Refuse a model whose number of components is a symbol."""
    if isinstance(model, AnySize):
        raise (InputError if what == "this" else _NeedsSize)(
            f"the number of components is {shown(model.d)}, which serves only for `derive`; "
            f"{what} needs a whole number, which subs puts in"
        )


def symbolic_size(d: object) -> sp.Expr | None:
    """A number of components as an expression, if it has symbols."""
    if not isinstance(d, str | sp.Expr):
        return None
    size = exact(d, "d")
    return None if size.is_number else size


def checked_order(order: object, d: sp.Expr, taken: Iterable[sp.Symbol]) -> sp.Expr:
    """The k of the k-th failure among d. It may have symbols: those of d, and others not taken."""
    k = exact(order, "k")
    if k.is_number:
        return sp.Integer(whole(k, "k", 1, int(d) if d.is_number else None))
    sizes = {str(symbol): symbol for symbol in d.free_symbols}
    k = k.xreplace({symbol: sizes.get(str(symbol), symbol) for symbol in k.free_symbols})
    for name in sorted(set(map(str, k.free_symbols)) & (set(map(str, taken)) - sizes.keys())):
        raise InputError(
            f"k is {shown(k)}, but {shown(name)} is a parameter of the model; choose another name"
        )
    # Every symbol counts something, so it is 1 or more.
    counts = {s: 1 + sp.Dummy(integer=True, nonnegative=True) for s in symbols_in([k, d])}
    rank, size = k.xreplace(counts), d.xreplace(counts)
    if rank.is_integer is False or any(sp.expand(v).is_negative for v in (rank - 1, size - rank)):
        raise InputError(f"k is {shown(k)}; it must be a whole number from 1 to {shown(d)}")
    return k
