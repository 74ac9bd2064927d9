"""`probability`: the exact chance that expressions in the lifetimes compare in a given way."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise

import sympy as sp

from symbolic_mo.derivation.formula import Formula, derive_chain
from symbolic_mo.derivation.pipeline import check_derivable
from symbolic_mo.derivation.terms import total
from symbolic_mo.errors import AlwaysZeroError, InputError, notify, shown
from symbolic_mo.expressions.numbers import assumed_sign, factored, safe_to_round
from symbolic_mo.expressions.symbols import symbols_in
from symbolic_mo.models.base import Label, Model, require_model
from symbolic_mo.models.combinations import Combination, ScaledSystem
from symbolic_mo.models.quantities import RealTime
from symbolic_mo.models.questions import SIMULATE, Expression, still_to_come
from symbolic_mo.models.shortcuts.gate import chain_for
from symbolic_mo.models.structures import first_members
from symbolic_mo.models.systems.bound import BoundSystem
from symbolic_mo.models.systems.system import System

# The signs of left − right that satisfy each relation.
RELATIONS = {"<": {-1}, ">": {1}, "=": {0}, "==": {0}, "!=": {-1, 1}, "≠": {-1, 1}}
RELATIONS |= {"<=": {-1, 0}, "≤": {-1, 0}, ">=": {0, 1}, "≥": {0, 1}}
# A result with more operations than this is not factored.
MAX_FACTORED_OPERATIONS = 300


def probability(model: Model, event: str, *, failed: Iterable[Label] | None = None) -> sp.Expr:
    """The exact probability of a comparison between expressions in the lifetimes.

    Parameters
    ----------
    model : Marshall–Olkin model, NonFatal or Contagion
        It may have symbols.
    event : str
        Two linear expressions, or a ratio of two and a bound, with <, <=, =, !=, >= or > between
        them. Or a longer row of lifetimes, minima and maxima, such as ``"X1 = X2 < X3"``.
    failed : collection of labels, optional
        The components that have failed already.

    Warns
    -----
    InputWarning
        If the result holds only for one sign of a symbolic coefficient. It says which.

    Examples
    --------
    >>> probability(smo.MarshallOlkin({1: "a", 2: "b", (1, 2): "c"}), "X1 > X2")
    b/(a + b + c)
    >>> probability(smo.Exchangeable([1, 0, 0]), "X1 + X2 > 2*X3")
    5/9
    """
    parts = re.split("(<=|>=|==|!=|[<>=≤≥≠])", event) if isinstance(event, str) else []
    if len(parts) < 3:
        raise InputError(f'event is {shown(event)}; it must be a comparison, as in "X1 > X2"')
    sides = [Expression(require_model(model), side) for side in parts[::2]]
    allowed = [RELATIONS[relation] for relation in parts[1::2]]
    if all(side.is_lifetime() for side in sides):
        value = _of_order(model, [side.system(side.expression) for side in sides], allowed, failed)
    elif len(sides) == 2:
        value = _of_difference(model, sides[0].expression - sides[1].expression, allowed[0], failed)
    else:
        raise InputError(
            f"in a row of comparisons such as {shown(event)}, each part must be one lifetime, "
            f"minimum or maximum; for others, {SIMULATE}"
        )
    return safe_to_round(
        factored(value) if sp.count_ops(value) < MAX_FACTORED_OPERATIONS else value
    )


def _of_order(
    model: Model,
    systems: Sequence[System],
    allowed: Sequence[set[int]],
    failed: Iterable[Label] | None,
) -> sp.Expr:
    """Each comparison is decided by the move at which the first of its two systems fails."""
    bound = [BoundSystem(model, system) for system in systems]
    together = Combination.of_systems(model, [(sp.Integer(k), s) for k, s in enumerate(systems, 1)])
    chain = chain_for(
        still_to_come(model, together, failed)[0], RealTime(together.weights, together)
    )
    check_derivable(chain, "direct")
    try:
        states, stages, edges = chain.graph()
    except AlwaysZeroError:  # All that are compared have failed already.
        return sp.Integer(all(0 in signs for signs in allowed))
    living = (set(first_members(chain.groups, stage.alive)) for stage in stages)
    works = [[system.works(alive) for system in bound] for alive in (*living, set())]

    def agrees(before: Sequence[bool], after: Sequence[bool]) -> bool:
        pairs = zip(pairwise(before), pairwise(after), allowed, strict=True)
        return all(a - b in signs for old, (a, b), signs in pairs if all(old) and not (a and b))

    chances = defaultdict[int, sp.Expr](int, {0: sp.Integer(agrees([True] * len(bound), works[0]))})
    for source, target, ways, rate in edges:
        if agrees(works[source], works[target]):
            chances[target] += chances[source] * ways * rate / stages[source].psi
    return sp.S(chances[len(states)])


def _formula(
    model: Model, terms: Sequence[ScaledSystem], failed: Iterable[Label] | None
) -> Formula | None:
    """That of a linear combination, unless it is always 0."""
    try:
        law = derive_chain(chain_for(*still_to_come(model, Combination.of(model, terms), failed)))
        return law if law.terms or law.left_terms else None
    except AlwaysZeroError:
        return None


def _is_positive(read: Expression, part: sp.Expr, failed: Iterable[Label] | None) -> bool:
    """Whether a linear part of an expression is surely above 0."""
    terms, constant = read.linear(part)
    if assumed_sign(constant) < 0:
        return False
    if failed is None and all(assumed_sign(c) > 0 for c, _ in terms):
        return True
    if (law := _formula(read.model, terms, failed)) is None:
        return bool(constant != 0)
    return not law.left_terms and (constant != 0 or law.atom.probability == 0)


def _of_difference(
    model: Model, difference: sp.Expr, allowed: set[int], failed: Iterable[Label] | None
) -> sp.Expr:
    read = Expression(model, difference)
    top, bottom = difference.as_numer_denom()
    is_ratio = bottom.has(*read.symbols)  # That is compared through its numerator.
    if is_ratio and not _is_positive(read, bottom, failed):
        raise InputError(f"the denominator {shown(bottom)} may be zero or negative; {SIMULATE}")
    terms, constant = read.linear(top if is_ratio else difference)
    formula = _formula(model, terms, failed)
    side, assumed = assumed_sign(-constant), list(formula.assumptions if formula else ())
    if constant.free_symbols:
        assumed.append(-side * constant > 0)
    if assumed:
        message = f"this probability holds where {', '.join(map(str, assumed))}"
        for symbol in symbols_in([constant]):
            message += (
                f". {symbol} is a parameter, and no component{read.nearest_component(symbol)}"
            )
        notify(message)
    if formula is None:
        return sp.Integer(-side in allowed)
    right, left = (
        total(terms, -constant, formula.forms) for terms in (formula.terms, formula.left_terms)
    )
    tie = formula.atom.probability if side == 0 else sp.S.Zero
    chances = {0: tie, 1: right if side >= 0 else 1 - left, -1: left if side <= 0 else 1 - right}
    return sp.Add(*(chances[sign] for sign in allowed))
