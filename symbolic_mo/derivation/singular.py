"""Where a formula's denominators vanish, for non-negative parameters and positive weights."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

import sympy as sp

from symbolic_mo.derivation.terms import Term
from symbolic_mo.errors import InputError
from symbolic_mo.expressions.numbers import factored
from symbolic_mo.expressions.symbols import natural_key, symbols_in
from symbolic_mo.models.chain import Chain
from symbolic_mo.models.rate_tables import RateTable
from symbolic_mo.progress import track

Landing = dict[sp.Symbol, sp.Expr]


def denominators(terms: Iterable[Term], forms: Mapping[sp.Symbol, sp.Expr]) -> list[sp.Expr]:
    """What the coefficients divide by, in the parameters."""
    bases = {p.base for term in terms for p in term.coefficient.atoms(sp.Pow) if p.exp.is_negative}
    values = (base.xreplace(forms) for base in sorted(bases, key=natural_key))
    return [value for value in values if not value.is_number]


def independence(table: RateTable) -> list[sp.Expr]:
    """The factors of 2Ψ_1 − Ψ_2. In a valid exchangeable model, no gap vanishes before this one."""
    shared = 2 * table.psi((1,)) - table.psi((2,))
    if all(term.as_coeff_Mul()[1].is_Symbol for term in sp.Add.make_args(shared)):
        return [shared.primitive()[1]]  # Factoring hundreds of symbols would take minutes.
    top = factored(shared).as_numer_denom()[0]
    bases = (f.base if f.is_Pow else f for f in sp.Mul.make_args(top) if not isinstance(f, sp.exp))
    return [base for base in bases if not base.is_number]


def valid_sets(
    values: Sequence[sp.Expr], chain: Chain
) -> Iterator[tuple[tuple[sp.Eq, ...], Landing | None]]:
    """The `zero_sets` that hold a valid model."""
    weights = {weight for weight in chain.weights if weight.is_Symbol}
    for equations, solution in zero_sets(
        track(values, "Finding singular sets", len(values)), weights
    ):
        try:
            if solution is not None and not all(v.free_symbols for v in solution.values()):
                chain.substituted(solution)
        except InputError:
            continue
        yield equations, solution


def zero_sets(
    values: Iterable[sp.Expr], positive: set[sp.Symbol]
) -> Iterator[tuple[tuple[sp.Eq, ...], Landing | None]]:
    """Each distinct set as equations, with a substitution that lands on it if there is one."""
    seen = set()
    for value in (v.args[0] - 1 if isinstance(v, sp.log) else v for v in values):
        value = (
            -value if all(t.could_extract_minus_sign() for t in sp.Add.make_args(value)) else value
        )
        vanishing = _must_vanish(value, positive)
        if vanishing is None:
            plus = sp.Add(*(t for t in sp.Add.make_args(value) if not t.could_extract_minus_sign()))
            yield (sp.Eq(plus, plus - value, evaluate=False),), _solve(value, positive)
        elif vanishing and vanishing not in seen:
            seen.add(vanishing)
            equations = tuple(sp.Eq(symbol, 0, evaluate=False) for symbol in vanishing)
            yield equations, dict.fromkeys(vanishing, sp.S.Zero)


def _must_vanish(value: sp.Expr, positive: set[sp.Symbol]) -> tuple[sp.Symbol, ...] | None:
    """For a sum of positive terms, the symbols that are zero when it is; none if it never is."""
    needed = []
    for term in sp.Add.make_args(value):
        constant, monomial = term.as_coeff_Mul()
        factors = [f.as_base_exp()[0] for f in sp.Mul.make_args(monomial) if f != 1]
        if constant < 0 or not all(f.is_Symbol for f in factors):
            return None
        needed.append([f for f in factors if f not in positive])
    if not all(needed):
        return ()
    return symbols_in(n[0] for n in needed) if all(len(n) == 1 for n in needed) else None


def _solve(value: sp.Expr, positive: set[sp.Symbol]) -> Landing | None:
    """Solve for a symbol that enters linearly; best is a rate that comes out as a positive sum."""
    terms, holding = sp.Add.make_args(value), defaultdict(list)
    for term in terms:
        for symbol in term.free_symbols:
            holding[symbol].append(term)
    negative = {term for term in terms if term.could_extract_minus_sign()}

    def rank(symbol: sp.Symbol) -> tuple[bool, ...]:
        own = set(holding[symbol])
        others = set().union(*(term.free_symbols for term in own)) - {symbol}
        return (
            not others <= positive,
            own not in (negative, set(terms) - negative),
            symbol in positive,
        )

    for symbol in sorted(symbols_in([value]), key=rank):
        slope = sp.Add(*(term / symbol for term in holding[symbol]))
        if not slope.has(symbol):
            top = sp.Add(*holding[symbol]) - value
            return {symbol: (-top) / (-slope) if slope.could_extract_minus_sign() else top / slope}
    return None
