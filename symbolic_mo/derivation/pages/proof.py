"""The steps that lead to a formula: by the orderings if they are few, and else by the chain."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import sympy as sp

from symbolic_mo.derivation.base import BaseFormula
from symbolic_mo.derivation.cases import check_table, named_parts
from symbolic_mo.derivation.closed_form import move_chances
from symbolic_mo.derivation.factored import Exact
from symbolic_mo.derivation.pages.paper import CASES
from symbolic_mo.derivation.pages.sheet import Request, Sheet
from symbolic_mo.derivation.terms import Naming, Terms
from symbolic_mo.derivation.transform import over_pole, partial_fractions
from symbolic_mo.errors import SizeError
from symbolic_mo.models.structures import first_members
from symbolic_mo.progress import track
from symbolic_mo.render.layout import Pieces
from symbolic_mo.render.page import Equation, Results, Section, Table, Words

# The most orderings that a proof goes through, and the most moves of a chain.
MAX_ORDERINGS, MAX_MOVES = 32, 600
# How each quantity follows from the law.
FROM_THE_LAW = {
    "cdf": "The distribution function is its complement",
    "pdf": "Differentiate, and change the sign",
    "stop_loss": "Integrate the survival function from {x} on",
    "tail": "Keep the term that falls most slowly",
    "laplace": "Take the transform of each term",
    "average-cdf": "Average the complement over the interval",
}


class CaseRow(NamedTuple):
    """One ordering, in named forms. ``left`` has the terms of its part of the cdf for x < 0."""

    members: tuple[tuple[Any, ...], ...]
    multiplicity: int
    probability: sp.Expr
    stages: Sequence[sp.Expr]
    joint: Terms
    left: Terms


class StateRow(NamedTuple):
    """One state, with the rate of its stage if it has one, and its chances of going to others."""

    living: Sequence[Any]
    rate: sp.Expr | None
    onward: Sequence[tuple[int, sp.Expr]]


def case_rows(formula: BaseFormula, naming: Naming, notation: str | None) -> list[CaseRow]:
    """The orderings of a formula."""
    check_table(formula.cases)
    cases = list(formula.cases)
    if notation == "paper" and len(cases) == len(CASES):
        cases.sort(key=lambda case: CASES.index(case.blocks))
    tracked = track(cases, "Orderings", len(cases))
    return [CaseRow(c.members, c.multiplicity, *named_parts(c, naming)) for c in tracked]


def has_few_orderings(formula: BaseFormula) -> bool:
    """Whether a proof goes by the orderings."""
    return formula._chain.model._has_no_memory() and formula.cases.total <= MAX_ORDERINGS


def state_rows(formula: BaseFormula, naming: Naming) -> list[StateRow]:
    """The states of a formula's chain."""
    chain, arithmetic = formula._chain, Exact(formula._chain)
    if chain.states > MAX_MOVES or len((graph := chain.graph()).edges) > MAX_MOVES:
        raise SizeError(f"a proof lists the moves of the chain, and the limit is {MAX_MOVES}")

    named = partial(naming.named, arithmetic)
    chances: list[dict[int, list[Any]]] = [defaultdict(list) for _ in graph.stages]
    for source, target, chance in move_chances(graph, arithmetic):
        chances[source][target].append(chance)
    rows = []
    for stage, moves in zip(graph.stages, chances, strict=True):
        living = sorted(first_members(chain.groups, stage.alive))
        mu = named(arithmetic.mu(stage)) if stage.sign else None
        onward = [(j, named(arithmetic.add(moves[j]))) for j in sorted(moves)]
        rows.append(StateRow([chain.model.components[i] for i in living], mu, onward))
    return rows


def cases(rows: Sequence[CaseRow], sheet: Sheet, signed: bool, summed: bool) -> Iterator[Section]:
    """The table of orderings, and each one's part of the law; ``summed`` adds their sum."""
    style, i = sheet.style, sheet.letter("i j l", indexed=False)
    event, count, chance, joint, rates = map(sheet.letter, ("O A B", "n m", "p q", "P Q", "M R"))

    def cells(case: CaseRow) -> list[Pieces]:
        ties = (style.chained(map(sheet.lifetime, tied), "=") for tied in case.members)
        stages = style.listed(map(style.expression, case.stages))
        values = map(style.expression, (sp.Integer(case.multiplicity), case.probability))
        return [style.chained(ties, "<"), *values, stages or [style.piece("-")]]

    names = {"i": i, "O": event, "n": count, "p": chance, "M": rates}
    yield Words(sheet.phrase("orderings", **names))
    headings = ("ordering", "count", "probability", "stage rates")
    columns = list(zip(headings, (event, count, chance, rates), strict=True))
    yield Table(i, columns, list(map(cells, rows)))
    sides = [("sf", "joint", sheet.phrase("from"), joint, [row.joint for row in rows])]
    if signed and summed:
        below = f"{style.spelt(sheet.x)} < 0"
        sides.append(("cdf", "joint cdf", below, sheet.letter("Q R"), [row.left for row in rows]))
    for function, key, where, letter, parts in sides:
        names["P"] = sheet.indexed(letter, i)
        meaning = sheet.inline(f"{names['P']} = {sheet.phrase(key, **names)}")
        start = f"For {sheet.inline(where)}, " if signed else ""
        total = sheet.phrase("cases", F=sheet.phrase(function), **names)
        yield Words(f"{start}{total}, where {meaning}:")
        numbered = [sheet.indexed(letter, k) for k in range(1, len(rows) + 1)]
        yield Results(list(map(Equation, numbered, (style.terms(p, sheet.x) for p in parts))))
        if summed:
            counted = zip(rows, numbered, strict=True)
            terms = [(sp.Integer(row.multiplicity), [style.piece(name)]) for row, name in counted]
            yield Words("So")
            yield sheet.result(function, style.combination(terms))


def stages_in_words(sheet: Sheet, signed: bool) -> Words:
    """The argument that both routes rest on."""
    name = sheet.inline(sheet.name)
    return Words(
        "The time until the next shock that changes anything is exponential, and does not depend "
        f"on which shock that is. Meanwhile {name} changes at a constant speed. So each such stay "
        f"adds to {name} an exponential stage, whose rate is that of the stay over the speed."
        + (" A stage with a negative rate is subtracted." if signed else "")
    )


def by_the_chain(rows: Sequence[StateRow], terms: Terms, sheet: Sheet) -> Iterator[Section]:
    """The transform state by state, and then in partial fractions."""
    style, t, i = sheet.style, sheet.t, sheet.letter("i j l", indexed=False)
    living, letter = sheet.letter("A B C"), sheet.letter("L K N")
    names = [*(sp.Symbol(f"{letter}_{k + 1}") for k in range(len(rows))), sp.S.One]
    yield Words(
        "These are the states of the chain, each with its living components "
        f"{sheet.inline(sheet.indexed(living, i))}. Components that are alike stand for each other."
    )
    listing = [[style.listed(map(sheet.lifetime, row.living), most=4)] for row in rows]
    yield Table(i, [("alive", living)], listing)
    yield Words(
        f"Let {sheet.inline(sheet.indexed(letter, i))} be the transform of what is still to come "
        f"in the state {sheet.inline(i)}. It is that of the state's stage, times the mean of the "
        "transforms of the states that can follow:"
    )
    equations = []
    for name, (_, rate, onward) in zip(names, rows, strict=False):
        factors = [style.expression(over_pole(rate, t) * rate)] if rate is not None else []
        if onward != [(len(rows), 1)] or not factors:
            parts = [
                (chance, style.leaf(names[j]) if j < len(rows) else []) for j, chance in onward
            ]
            mean = style.combination(parts)
            factors.append(style.bracket(mean, True) if factors and onward[1:] else mean)
        equations.append(Equation(style.spelt(name), style.product(factors)))
    yield Results(equations)
    yield Words(
        f"The transform of {sheet.inline(sheet.name)} is {sheet.inline(style.spelt(names[0]))}. "
        "Its poles are at minus the rates of the stages, and the residues there give"
    )
    fractions = partial_fractions(terms, t)
    inner = style.product([style.leaf(t), style.bracket(style.expression(fractions), True)])
    yield sheet.result("laplace", style.chained([style.leaf(sp.S.One), inner], "-"))


def conclusion(
    law: Sequence[Section], sheet: Sheet, request: Request, by_orderings: bool
) -> Iterator[Section]:
    """From the last step to the ``law``, and from that to the requested quantity."""
    step = "Collecting the terms of each rate" if by_orderings else "Inverting each fraction"
    result = sheet.phrase("result")
    if request.quantity == "sf":
        yield Words(f"{step} gives {result}.")
        return
    yield Words(f"{step} gives the law.")
    yield from law
    x = sheet.inline(sheet.style.spelt(sheet.x))
    how = FROM_THE_LAW.get(request.quantity, "Integrate each term against a power of {x}")
    yield Words(f"{how.format(x=x)}. That gives {result}.")
