"""`check`: a user's own formula against the derived one.

Both are taken at random rational points. There each is a sum of rational multiples of exponentials
of rational numbers, and `identical` decides exactly whether two such sums are equal. Rational
functions of degree n that differ agree at such a point with a chance of at most n/2^127.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import islice, product

import sympy as sp

from symbolic_mo.derivation.any_d import IndexedFormula
from symbolic_mo.derivation.base import BaseFormula
from symbolic_mo.derivation.pages.sheet import Request
from symbolic_mo.errors import InputError, SizeError
from symbolic_mo.expressions.parameters import exact
from symbolic_mo.render.reading import Claim, Reading, spellings
from symbolic_mo.render.statements import Statement, alike
from symbolic_mo.render.symbols import text_of
from symbolic_mo.verification.points import RANDOM_BITS
from symbolic_mo.verification.trial import OF_X, Trial, Values
from symbolic_mo.verification.verdict import Verdict

# A symbolic d or k takes the values up to this.
LARGEST_SIZE = 6


def _sizes(formula: BaseFormula) -> Iterator[tuple[BaseFormula, Values]]:
    """The formula itself, or for a symbolic d and k, those of their first values."""
    counts = (sp.S(getattr(formula, name, None) or 0) for name in ("dim", "order"))
    symbols = sorted({s for count in counts for s in count.free_symbols}, key=str)
    if not symbols:
        yield formula, {}
        return
    found = []
    for numbers in product(map(sp.Integer, range(1, LARGEST_SIZE + 1)), repeat=len(symbols)):
        values = dict(zip(symbols, numbers, strict=True))
        with suppress(InputError):
            found.append((formula.subs(values), values))
    if not found:
        raise InputError(f"{symbols[0]} can take no value up to {LARGEST_SIZE}; use subs")
    for sized, values in found:  # A small d has no use for some parameters.
        idle = {*found[-1][0].parameters} - {*sized.parameters}
        yield sized, dict.fromkeys(sorted(idle, key=str), sp.S.Half) | values


def _claims(reading: Reading) -> Iterator[tuple[str, Claim]]:
    """Each claim with its description, and those that an atom and a table of cases imply."""
    for claim in reading.claims:
        line, left = claim.statement.line, claim.statement.left or claim.quantity
        where = " and ".join(" = ".join(s.right for s in chain) for chain in claim.conditions)
        sides = {0: "", 1: " from 0 on", -1: " below 0"}[claim.side * (claim.quantity in OF_X)]
        yield (
            f"{left}{sides}{f' where {where}' * bool(where)}{f' (line {line})' * bool(line)}",
            claim,
        )
        if claim.quantity == "atom":
            place = Statement(line, "", claim.at or "")
            yield (
                f"the place of the atom (line {line})",
                claim._replace(statement=place, quantity="place"),
            )
    if rows := list(reading.orderings()):
        first = rows[0][2]
        chances = " + ".join(f"{n}*({chance.right})" for _, n, chance in rows)
        yield (
            "the total chance of the orderings",
            Claim(Statement(first.line, "", chances), "total"),
        )
        name = next(s.left for s in reading.statements if s.line == first.line).rpartition("_")[0]
        parts = " + ".join(f"{n}*{name}_{i}" for i, n, _ in rows)
        yield "the sum over the orderings", Claim(Statement(first.line, "", parts), "sf", side=1)


def _is_own(formula: BaseFormula, claim: Claim, reading: Reading) -> bool:
    """Whether a claim and its definitions are those of the formula's own page."""

    def content(page: Reading, one: Claim) -> object:
        needed = page.needed([one.statement]).items()
        conditions = [[page.parsed(side) for side in chain] for chain in one.conditions]
        definitions = {name: (page.parsed(s), arguments) for name, (s, arguments) in needed}
        return one[1:4], page.parsed(one.statement), conditions, definitions

    own = Reading(
        formula.text(":".join(filter(None, [claim.quantity, claim.at]))), formula.parameters
    )
    return content(reading, claim) in [content(own, other) for other in own.claims]


_NOTES = {
    "digits": "The two write irrational numbers in different ways, so those were compared to "
    "2000 digits, and not exactly.",
    "piecewise": "The formula has branches that could not all be located, and an error on a small "
    "one may be missed.",
    "rounded": "The decimal was compared to as many digits as it has.",
    "invalid": "No parameters were found that the model accepts, so others were used.",
    "own": "Its sums are too long to work out, but are the derived ones, symbol for symbol.",
}


def check(
    formula: BaseFormula, given: object, quantity: str, values: Mapping[str, str] = {}
) -> Verdict:
    """See `Formula.check`. The ``values`` are those of symbols that the model no longer has."""
    request = Request.of(quantity, notation=None, tau="tau")
    quantity = f"moment:{request.order}" if request.quantity == "moment" else request.quantity
    known = {
        sp.Symbol(n): exact(v, n)
        for n, v in values.items()
        if not alike(n, spellings(formula.parameters))
    }
    source = given if isinstance(given, str) else _expression(given)
    reading = Reading(source, formula.parameters, quantity)
    claims, notes, checked, sizes = list(_claims(reading)), set[str](), [], list(_sizes(formula))
    used = {s for _, claim in claims for s, _ in reading.needed([claim.statement]).values()}
    used |= {claim.statement for _, claim in claims}
    # The first equation says what the law is of.
    unused = (s for s in islice(reading.statements, 1, None) if s not in used)
    unchecked, found = tuple(f"{s.left} (line {s.line})" for s in unused), None
    unchecked += ("the proof",) if reading.has_proof else ()
    is_huge = isinstance(formula, IndexedFormula) and formula.dim.is_number
    for words, claim in claims:
        checked.append(words)
        if is_huge:
            if not _is_own(formula, claim, reading):
                raise SizeError("for so large a d, only the derived Σ and Π can be recognised")
            notes.add("own")
            continue
        for sized, fixed in sizes:
            comparison = Trial(sized, claim, reading, known | fixed)
            found = comparison.counterexample()
            notes |= comparison.notes
            if found:
                break
        if found:
            break
    how = [
        f"Decided in exact arithmetic, at random rational points of {RANDOM_BITS} bits, where a "
        "wrong formula has no practical chance to pass."
    ]
    if found:
        how = ["" if "digits" in notes else "Decided in exact arithmetic."]
        notes = notes - {"piecewise"}
    else:
        notes -= {"invalid"}  # An identity holds there too.
    if not found and (names := " and ".join(map(str, sizes[-1][1]))):
        how.append(f"This covers {names} up to {LARGEST_SIZE}, and is no proof for larger ones.")
    if formula.assumptions:
        how.append(f"It assumes that {', '.join(map(text_of, formula.assumptions))}.")
    how = ([] if notes == {"own"} else how) + [text for key, text in _NOTES.items() if key in notes]
    return Verdict(not found, " ".join(how).strip(), tuple(checked), unchecked, **(found or {}))


def _expression(given: object) -> sp.Expr:
    """A user's SymPy expression or number, without floats."""
    if isinstance(given, sp.Eq):
        given = given.rhs
    if not isinstance(given, sp.Expr):
        return exact(given, "the formula")
    floats = {number: exact(number, "a number") for number in given.atoms(sp.Float)}
    return given.xreplace(floats) if floats else given
