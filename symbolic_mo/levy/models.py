"""Lévy-frailty models: a component fails when a subordinator passes its exponential threshold."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import sympy as sp

from symbolic_mo.errors import InputError
from symbolic_mo.expressions.numbers import sign
from symbolic_mo.expressions.parameters import (
    Substitution,
    Value,
    dimension,
    exact,
    nonnegative,
    positive,
)
from symbolic_mo.expressions.substitution import substitute
from symbolic_mo.expressions.symbols import require_numbers, symbols_in
from symbolic_mo.labelled import aligned_matrix, in_order, names_of
from symbolic_mo.levy.base import Subordinator, Superposition, require_subordinator
from symbolic_mo.levy.top_row import top_row
from symbolic_mo.models.any_size import AnySize, symbolic_size
from symbolic_mo.models.exchangeable import Exchangeable
from symbolic_mo.models.grouped import Grouped, Sizes, group_sizes
from symbolic_mo.models.rate_tables import Counts, PsiTable
from symbolic_mo.models.shock_model import ShockModel

Loadings = tuple[tuple[sp.Expr, ...], ...]

# A custom exponent that is to serve in every dimension has its rates checked in this one.
CHECKED_DIM = 100
# Up to this d the rates are differences of Ψ, and past it integrals where that is possible.
MAX_DIFFERENCED = 1024


@dataclass(frozen=True)
class _FactorPsi:
    factors: tuple[Subordinator, ...]
    loadings: Loadings

    def __call__(self, counts: Counts) -> sp.Expr:
        exposures = (
            sp.Add(*(n * row[f] for n, row in zip(counts, self.loadings, strict=True) if n))
            for f in range(len(self.factors))
        )
        return sp.Add(*(factor.psi(u) for factor, u in zip(self.factors, exposures, strict=True)))


class _FactorTable(PsiTable):
    """The table of groups that follow several subordinators."""

    _function: _FactorPsi

    def links(self) -> Iterable[Collection[int]]:
        """A factor that jumps may hit all groups that it bears on; a drift joins none."""
        columns = zip(
            self._function.factors, zip(*self._function.loadings, strict=True), strict=True
        )
        return [
            [g for g, a in enumerate(loadings) if sign(a) != 0]
            for factor, loadings in columns
            if sign(2 * factor.psi(1) - factor.psi(2)) != 0
        ]


class _FrailtyTable(PsiTable):
    """The table of one group that follows one subordinator."""

    def __init__(self, subordinator: Subordinator, d: int) -> None:
        super().__init__((d,), _FactorPsi((subordinator,), ((sp.S.One,),)), subordinator.parameters)
        self._subordinator = subordinator

    def psi_of(self, k: sp.Symbol) -> sp.Expr:
        return self._subordinator.psi(k)

    @cached_property
    def _totals(self) -> dict[Counts, float]:
        (d,) = self.sizes
        row = top_row(self._subordinator, d) if d > MAX_DIFFERENCED else None
        if row is None:
            return super()._totals
        return {(a,): rate for a, rate in enumerate(row.tolist()) if rate}


def _table(sizes: Counts, factors: tuple[Subordinator, ...], loadings: Loadings) -> PsiTable:
    symbols = [s for factor in factors for s in factor.parameters]
    parameters = symbols_in([*symbols, *(a for row in loadings for a in row)])
    table: PsiTable = _FactorTable(sizes, _FactorPsi(factors, loadings), parameters)
    if len(sizes) == 1 and symbols_in(loadings[0]) == ():
        parts = (f.scaled(space=a) for f, a in zip(factors, loadings[0], strict=True) if a != 0)
        table = _FrailtyTable(
            factors[0] if loadings == ((1,),) else Superposition(*parts), sizes[0]
        )
    for g in range(len(sizes)):
        whose = "" if len(sizes) == 1 else f" in group {g + 1}"
        positive(table.psi(table.unit(g)), f"the rate Ψ(1) of a component{whose}")
    if not parameters and not all(factor._is_built_in() for factor in factors):
        whole_rate, name = table.psi(sizes), f"Ψ({sum(sizes)})"
        if sign(exact(whole_rate, name)) == 0:
            positive(whole_rate, name)
        table.totals()  # refuses a negative rate
    return table


class LevyFrailty(Exchangeable):
    """A model in which one rising random process, a subordinator, wears all components down.

    It is the exchangeable model with Ψ_k = Ψ(k), where Ψ is the process's Laplace exponent.

    Ψ stays exact and is evaluated at the precision that d needs.

    Parameters
    ----------
    subordinator : Subordinator
        From `symbolic_mo.levy`.
    d : int
        The number of components. For `derive`, it may be a symbol.

    Raises
    ------
    InputError
        If a custom exponent gives a negative rate.

    Examples
    --------
    >>> from symbolic_mo import levy
    >>> LevyFrailty(levy.ExponentialJumps(2, 1), d=3).rates
    (1/6, 1/6, 1/2)
    """

    def __new__(cls, subordinator: Subordinator, d: Value) -> Any:
        """For a symbolic d, a model that serves only for formulas."""
        if (size := symbolic_size(d)) is None:
            return super().__new__(cls)
        cls(subordinator, CHECKED_DIM)
        return AnySize(cls, "", subordinator=subordinator, d=size)

    def __getnewargs__(self) -> tuple[Subordinator, int]:
        return self.subordinator, self.dim

    def __init__(self, subordinator: Subordinator, d: Value) -> None:
        self.subordinator = require_subordinator(subordinator)
        self._hold(_table((dimension(d),), (subordinator,), ((sp.S.One,),)))

    def _factors(self) -> Sequence[tuple[Subordinator, Sequence[sp.Expr]]]:
        return [(self.subordinator, [sp.S.One])]

    def _restricted(self, positions: Sequence[int]) -> ShockModel:
        return LevyFrailty(self.subordinator, len(positions))

    def _substituted(self, values: Substitution) -> Self:
        return type(self)(self.subordinator._substituted(values), self.dim)

    def __repr__(self) -> str:
        return f"LevyFrailty({self.subordinator!r}, d={self.dim})"


def require_valid(subordinator: Subordinator, purpose: str) -> Subordinator:
    """Refuse all but a numeric subordinator that is not zero, and that gives no negative rate."""
    require_numbers(require_subordinator(subordinator).parameters, purpose)
    LevyFrailty(subordinator, CHECKED_DIM)
    return subordinator


class MultiFactor(Grouped):
    """Groups driven by independent subordinators: group g follows Σ_f loadings[g][f]·Λ_f.

    Parameters
    ----------
    sizes : list, or mapping from names
        The number of components in each group.
    factors : list of Subordinator
        The independent subordinators Λ_f.
    loadings : matrix or DataFrame
        A row for each group and a column for each factor; none is negative.

    Examples
    --------
    >>> from symbolic_mo import levy
    >>> m = MultiFactor((2, 3), [levy.Drift(1), levy.Killing(1)], [[1, 1], [2, 1]])
    >>> dict(m.shocks)
    {(0, 1): 2, (1, 0): 1, (2, 3): 1}
    """

    def __init__(
        self,
        sizes: Sizes,
        factors: Sequence[Subordinator],
        loadings: Sequence[Sequence[Value]],
    ) -> None:
        counts = group_sizes(sizes)
        self.factors = tuple(map(require_subordinator, in_order(factors, "factors")))
        self._group_names = groups = names_of(sizes, len(counts))
        names = names_of(factors, len(self.factors))
        rows = aligned_matrix(loadings, "loadings", groups, names)
        if len(rows) != len(counts) or any(len(row) != len(self.factors) for row in rows):
            raise InputError(
                f"loadings must have {len(counts)} rows, one for each group, "
                f"of {len(self.factors)} values, one for each factor"
            )
        self.loadings = tuple(tuple(nonnegative(a, "a loading") for a in row) for row in rows)
        self._hold(_table(counts, self.factors, self.loadings))

    def _factors(self) -> Sequence[tuple[Subordinator, Sequence[sp.Expr]]]:
        return list(zip(self.factors, zip(*self.loadings, strict=True), strict=True))

    def _restricted(self, positions: Sequence[int]) -> ShockModel:
        kept = {g: n for g, n in enumerate(self._structure.counts(positions)) if n}
        return MultiFactor(list(kept.values()), self.factors, [self.loadings[g] for g in kept])

    def _substituted(self, values: Substitution) -> Self:
        factors = [factor._substituted(values) for factor in self.factors]
        loadings = [[substitute(a, values, expandable=True) for a in row] for row in self.loadings]
        return type(self)(self._labelled_sizes, factors, loadings)

    def __repr__(self) -> str:
        return f"MultiFactor({self.sizes}, {list(self.factors)}, {self.loadings})"
