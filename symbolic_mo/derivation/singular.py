"""Where a formula's denominators vanish, for non-negative parameters and positive weights."""

import random
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

import sympy as sp
from sympy.solvers.solveset import invert_real

from symbolic_mo.derivation.terms import Term
from symbolic_mo.errors import InputError
from symbolic_mo.expressions.limits import is_finite
from symbolic_mo.expressions.numbers import factored, sign
from symbolic_mo.expressions.substitution import substitute
from symbolic_mo.expressions.symbols import natural_key, symbols_in
from symbolic_mo.models.rate_tables import RateTable
from symbolic_mo.progress import track

Landing = dict[sp.Symbol, sp.Expr]
# The points at which a valid model is looked for on a set, before the set counts as empty.
TRIAL_POINTS = 120
# After so many, the signs of the symbols are asked whether there can be any.
FIRST_TRIALS = 8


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
    values: Sequence[sp.Expr],
    build: Callable[[Landing], object],
    parameters: Sequence[sp.Symbol],
    weights: Iterable[sp.Expr],
) -> Iterator[tuple[tuple[sp.Eq, ...], Landing | None]]:
    """The sets on which a value is 0 and the model is valid, which means that it can be built.

    Each set comes as equations, with a substitution that lands on it if there is one.
    """

    def is_valid(point: Landing) -> bool:
        try:
            build(point)
        except InputError:
            return False
        return True

    positive, seen = {weight for weight in weights if weight.is_Symbol}, set()
    for value in track(values, "Finding singular sets", len(values)):
        value = value.args[0] - 1 if isinstance(value, sp.log) else value
        terms = sp.Add.make_args(value)
        value = -value if all(term.could_extract_minus_sign() for term in terms) else value
        vanishing = _must_vanish(value, positive)
        if vanishing is None:
            plus = sp.Add(*(t for t in sp.Add.make_args(value) if not t.could_extract_minus_sign()))
            landing = _solve(value, positive) or inverted(value)
            if _has_a_model(value, landing, parameters, is_valid):
                yield (sp.Eq(plus, plus - value, evaluate=False),), landing
        elif vanishing and vanishing not in seen:
            seen.add(vanishing)
            if is_valid(landing := dict.fromkeys(vanishing, sp.S.Zero)):
                yield tuple(sp.Eq(symbol, 0, evaluate=False) for symbol in vanishing), landing


def _has_a_model(
    value: sp.Expr,
    landing: Landing | None,
    parameters: Sequence[sp.Symbol],
    is_valid: Callable[[Landing], bool],
) -> bool:
    """Whether a search finds a valid model where a value is 0, or valid ones on both sides."""
    signs = set()
    for trial, point in enumerate(_trial_points(parameters)):
        if trial == FIRST_TRIALS and landing and not is_valid(landing):
            return False
        for symbol, solved in (landing or {}).items():
            point[symbol] = substitute(solved, point)
        numbers = all(is_finite(v) and v.is_extended_real is not False for v in point.values())
        if numbers and all(sign(v) != -1 for v in point.values()) and is_valid(point):
            signs.add(0 if landing else sign(substitute(value, point)))
            if 0 in signs or len(signs) > 1:
                return True
    return False


def _trial_points(parameters: Sequence[sp.Symbol]) -> Iterator[Landing]:
    """Seeded points on more and more scales, many of them on the borders 0 and 1."""
    rng = random.Random(0)
    for trial in range(TRIAL_POINTS):
        point, decades = {}, trial // 8
        for symbol in parameters:
            scale = sp.Integer(10) ** rng.randint(-decades, decades)
            inner = sp.Rational(rng.randint(1, 19), 10)
            point[symbol] = rng.choice([sp.S.Zero, sp.S.One, inner / 2, inner, inner * scale])
        yield point


def inverted(value: sp.Expr) -> Landing | None:
    """Solve for a symbol that occurs once, inside a power or a function."""
    for symbol in symbols_in([value]):
        if symbol.is_Symbol and value.count(symbol) == 1:
            rest, roots = invert_real(value, 0, symbol)
            finite = [found for found in roots.atoms(sp.FiniteSet) if found in (roots, *roots.args)]
            kept = [root for found in finite for root in found if sign(root) != -1]
            if rest == symbol and len(kept) == 1:
                return {symbol: kept[0]}
    return None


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
