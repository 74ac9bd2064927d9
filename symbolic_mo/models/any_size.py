"""Exchangeable models whose number of components is a symbol."""

import sympy as sp

from symbolic_mo.expressions.parameters import exact
from symbolic_mo.expressions.symbolic import Symbolic


class AnySize(Symbolic):
    """What ``Exchangeable.symbolic`` and ``beta_factor`` give for a symbolic d.

    It serves `derive`, and `subs` with a whole number gives the ordinary model.

    Attributes
    ----------
    d : Expr
        The number of components.
    rate, beta : Expr or None
        Those of a beta factor. Without them, every size of shock has a rate of its own.
    """

    def __init__(
        self, d: sp.Expr, rate: sp.Expr | None = None, beta: sp.Expr | None = None
    ) -> None:
        self.d, self.rate, self.beta = d, rate, beta
        self._made(**{name: value for name, value in vars(self).items() if value is not None})


def symbolic_size(d: object) -> sp.Expr | None:
    """A number of components as an expression, if it has symbols."""
    if not isinstance(d, str | sp.Expr):
        return None
    size = exact(d, "d")
    return None if size.is_number else size
