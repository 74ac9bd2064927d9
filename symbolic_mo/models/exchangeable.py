"""The exchangeable model: the rate of a shock depends on its size alone."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise
from math import comb, lcm
from typing import Self, overload

import sympy as sp

from symbolic_mo.errors import InputError
from symbolic_mo.expressions.parameters import (
    Substitution,
    Value,
    dimension,
    nonnegative,
    positive,
    probability,
)
from symbolic_mo.expressions.substitution import substitute
from symbolic_mo.expressions.symbols import symbols_in
from symbolic_mo.labelled import numbered
from symbolic_mo.models import common_cause
from symbolic_mo.models.any_size import AnySize, symbolic_size
from symbolic_mo.models.grouped import Tabulated, from_table
from symbolic_mo.models.rate_tables import Counts, PsiTable, ShockTable
from symbolic_mo.models.shock_model import ShockModel, require_shock_model


@dataclass(frozen=True)
class _ListedPsi:
    values: tuple[sp.Expr, ...]

    def __call__(self, counts: Counts) -> sp.Expr:
        return self.values[counts[0] - 1]


def _psi_table(values: object) -> PsiTable:
    """The table of Ψ_1 … Ψ_d, checked."""
    psi = tuple(positive(v, f"psi_{k}") for k, v in enumerate(numbered(values, "values"), 1))
    d = dimension(len(psi), "the number of values")
    table = PsiTable((d,), _ListedPsi(psi), symbols_in(psi))
    if not table.parameters:
        table.totals()  # refuses a negative rate
    return table


class Exchangeable(Tabulated):
    """A model of d components that are alike: each set of k of them has a shock of rate λ_k.

    Parameters
    ----------
    rates : list, mapping or Series
        λ_1 … λ_d, each a number, text or Expr.

    Raises
    ------
    InputError
        If a rate is negative, or all are zero.

    Examples
    --------
    >>> m = Exchangeable([0.05, 0.1, 0.15, 0.2])
    >>> m.psi
    (1, 7/5, 31/20, 8/5)
    """

    def __init__(self, rates: Sequence[Value]) -> None:
        given = numbered(rates, "rates")
        d = dimension(len(given), "the number of rates")
        table = ShockTable(
            (d,), {(k,): nonnegative(v, f"lambda_{k}") for k, v in enumerate(given, 1)}
        )
        if not table.shocks:
            raise InputError("all rates are zero; at least one must be positive")
        self._hold(table, ((k,) for k in range(1, d + 1)))

    def _stating(self, sizes: Iterable[int]) -> Self:
        """This new model, in which only the shocks of these sizes were given a rate."""
        self._hold(self._held, ((k,) for k in dict.fromkeys(sizes)))
        return self

    @overload
    @staticmethod
    def symbolic(d: int) -> "Exchangeable": ...
    @overload
    @staticmethod
    def symbolic(d: str) -> AnySize: ...
    @staticmethod
    def symbolic(d: Value) -> "Exchangeable | AnySize":
        """Make the model with the symbols ``lambda_1`` … ``lambda_d`` for its rates.

        For `derive`, d may be a symbol too.
        """
        if (size := symbolic_size(d)) is not None:
            return any_rates(size)
        return Exchangeable([sp.Symbol(f"lambda_{k + 1}") for k in range(dimension(d))])

    @staticmethod
    def from_psi(values: Sequence[Value]) -> "Exchangeable":
        """Make the model in which shocks hit any of k given components at the rate Ψ_k."""
        return from_table(Exchangeable, _psi_table(values))

    @staticmethod
    def from_model(model: ShockModel) -> "Exchangeable":
        """The exchangeable form of a general or grouped model that is exchangeable."""
        if not require_shock_model(model).is_exchangeable:
            model = model.to_general()
        if not model.is_exchangeable:
            raise InputError("the model is not exchangeable: shocks of one size differ in rate")
        return from_table(Exchangeable, model._structure.table)

    @overload
    @staticmethod
    def beta_factor(d: int, rate: Value, beta: Value) -> "Exchangeable": ...
    @overload
    @staticmethod
    def beta_factor(d: str, rate: Value, beta: Value) -> AnySize: ...
    @staticmethod
    def beta_factor(d: Value, rate: Value, beta: Value) -> "Exchangeable | AnySize":
        """Make the beta-factor model, in which the share ``beta`` of all failures takes everyone.

        ``rate`` is the total rate of one component.

        Parameters
        ----------
        d : int
            The number of components. For `derive`, it may be a symbol.
        rate : number, text or Expr
            The total rate of one member.
        beta : number, text or Expr
            The share of failures that are common, from 0 to 1.

        Examples
        --------
        >>> Exchangeable.beta_factor(3, 1, 0.1).rates
        (9/10, 0, 1/10)
        """
        if (size := symbolic_size(d)) is not None:
            rate, beta = positive(rate, "rate"), probability(beta, "beta")
            return AnySize(Exchangeable, "beta_factor", d=size, rate=rate, beta=beta)
        rates = common_cause.beta_factor(d, rate, beta)
        return Exchangeable(rates)._stating([1, len(rates)])

    @staticmethod
    def mgl(d: int, rate: Value, factors: Sequence[Value]) -> "Exchangeable":
        """Make the model of the multiple Greek letters β, γ, δ, …. Those left out are zero.

        Parameters
        ----------
        d : int
            The number of components.
        rate : number, text or Expr
            The total rate of one member.
        factors : list
            At most d − 1 values from 0 to 1.

        Examples
        --------
        >>> Exchangeable.mgl(3, 1, [0.2, 0.5]).rates
        (4/5, 1/20, 1/10)
        """
        given = numbered(factors, "factors", 2, common_cause.GREEK_LETTERS)
        return Exchangeable(common_cause.mgl(d, rate, given))._stating(range(1, len(given) + 2))

    @staticmethod
    def alpha_factor(
        rate: Value, alphas: Sequence[Value], staggered: bool = False
    ) -> "Exchangeable":
        """Make the model of the alpha factors α_1 … α_d.

        They are divided by their sum, with a warning if that is far from 1.

        Parameters
        ----------
        rate : number, text or Expr
            The total rate of one member.
        alphas : list
            The share of events that take 1, 2, … members.
        staggered : bool
            Whether the members are tested in turn, so that the shares are those of one member's
            failures.

        Examples
        --------
        >>> Exchangeable.alpha_factor(0.1, [0.7, 0.2, 0.1]).rates
        (1/20, 1/70, 3/140)
        """
        return Exchangeable(common_cause.alpha_factor(rate, alphas, staggered))

    @staticmethod
    def phi_factor(rate: Value, phis: Sequence[Value]) -> "Exchangeable":
        """Make the model of phi factors, with λ_k = φ_k·rate as SCRAM reads them.

        The total rate of one component then differs from ``rate``.

        Parameters
        ----------
        rate : number, text or Expr
            The positive rate that the factors multiply.
        phis : list
            φ_1 … φ_d; they are normalised.

        Examples
        --------
        >>> Exchangeable.phi_factor(2, [0.75, 0.25]).rates
        (3/2, 1/2)
        """
        return Exchangeable(common_cause.phi_factor(rate, phis))

    @staticmethod
    def binomial_failure_rate(
        d: int, independent: Value, shock: Value, p: Value, lethal: Value = 0
    ) -> "Exchangeable":
        """Make the binomial failure rate model.

        It has own failures, shocks that take each member with probability p, and lethal shocks.

        Parameters
        ----------
        d : int
            The number of components.
        independent, shock, lethal : number, text or Expr
            The rates of own failures, of shocks that may spare members, and of those that take all.
        p : number, text or Expr
            The chance that a shock takes a given member, from 0 to 1.

        Examples
        --------
        >>> Exchangeable.binomial_failure_rate(2, 1, 4, 0.5).rates
        (2, 1)
        """
        return Exchangeable(common_cause.binomial_failure_rate(d, independent, shock, p, lethal))

    @cached_property
    def rates(self) -> tuple[sp.Expr, ...]:
        """The rates λ_1 … λ_d of one shock of each size.

        Past d = 20, those that follow from an irrational Ψ are rounded to 30 digits.
        """
        shocks = self._held.usable_shocks
        return tuple(shocks.get((k + 1,), sp.S.Zero) for k in range(self.dim))

    def _rate_names(self) -> list[str]:
        return [f"lambda_{k + 1}" for k in range(self.dim)]

    def _with_rates(self, rates: Sequence[sp.Expr]) -> "Exchangeable":
        return Exchangeable(rates)

    @cached_property
    def psi(self) -> tuple[sp.Expr, ...]:
        """The rates Ψ_1 … Ψ_d, where Ψ_k is that of the shocks that hit any of k components."""
        if not (isinstance(self._held, ShockTable) and all(r.is_Rational for r in self.rates)):
            return tuple(self._held.psi((k + 1,)) for k in range(self.dim))
        # Pascal's rule q(k, a) = q(k+1, a) + q(k+1, a+1), in integers; Ψ_k − Ψ_{k−1} = q(k, 1).
        scale = lcm(*(rate.q for rate in self.rates))
        row = [rate.p * (scale // rate.q) for rate in self.rates]
        steps = []
        while row:
            steps.append(row[0])
            row = [a + b for a, b in pairwise(row)]
        return tuple(sp.Rational(total, scale) for total in accumulate(reversed(steps)))

    def _size_totals(self) -> list[sp.Expr]:
        return [comb(self.dim, k) * rate for k, rate in enumerate(self.rates, 1)]

    def to_alpha_factors(self, staggered: bool = False) -> tuple[sp.Expr, ...]:
        """The alpha factors α_1 … α_d. With the rate ``psi[0]`` they give this model back."""
        return common_cause.alphas_of(self._size_totals(), staggered)

    def to_mgl_factors(self) -> tuple[sp.Expr, ...]:
        """The Greek letters β, γ, δ, …; with the rate ``psi[0]`` they give this model back."""
        return common_cause.greek_letters_of(self._size_totals())

    def _restricted(self, positions: Sequence[int]) -> ShockModel:
        return from_table(Exchangeable, self._held.split([0], (len(positions),)))

    def _substituted(self, values: Substitution) -> Self:
        if isinstance(self._held, PsiTable):
            return from_table(
                type(self),
                _psi_table([substitute(value, values, expandable=True) for value in self.psi]),
            )
        model = type(self)([substitute(rate, values, expandable=True) for rate in self.rates])
        return model._stating(k for (k,) in self._structure.stated or self._held.shocks)

    def __repr__(self) -> str:
        if isinstance(self._held, PsiTable):
            return f"Exchangeable.from_psi({list(self.psi)})"
        return f"Exchangeable({list(self.rates)})"


def any_rates(d: sp.Expr) -> AnySize:
    """A rate for every size of shock. None is written out, so d may be a symbol or any number."""
    return AnySize(Exchangeable, "symbolic", d=d)
