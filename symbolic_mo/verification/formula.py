"""`check`: a user's own formula against the derived one.

Both are taken at random rational points. There each is a sum of rational multiples of exponentials
of rational numbers, and `identical` decides exactly whether two such sums are equal. Rational
functions of degree n that differ agree at such a point with a chance of at most n/2^127.
"""

import random
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice, pairwise, product
from textwrap import fill
from typing import Any, NamedTuple

import sympy as sp

from symbolic_mo.derivation.any_d import IndexedFormula
from symbolic_mo.derivation.base import BaseFormula
from symbolic_mo.derivation.pages.sheet import Request
from symbolic_mo.derivation.singular import inverted
from symbolic_mo.errors import InputError, SizeError, shown
from symbolic_mo.expressions.numbers import approximate, by_value, sign
from symbolic_mo.expressions.parameters import exact
from symbolic_mo.expressions.parser import MAX_EXPANDED_TERMS, expanded_terms
from symbolic_mo.expressions.symbols import natural_key
from symbolic_mo.render.reading import Claim, Reading, Statement, alike, spellings
from symbolic_mo.render.symbols import text_of
from symbolic_mo.verification.identity import coefficients, identical
from symbolic_mo.verification.points import RANDOM_BITS, Point, drawn

# The points for a formula of one piece, for one that may have several, and the tries for each.
POINTS, MANY_POINTS, TRIES = 2, 12, 40
# A symbolic d or k takes the values up to this.
LARGEST_SIZE = 6
MAX_BRANCHES, MAX_LISTED_TERMS, SHOWN_TERMS = 200, 5_000, 8
FUNCTIONS = ("sf", "cdf", "pdf", "stop_loss", "contribution")

Values = dict[sp.Expr, sp.Expr]


class Differing(NamedTuple):
    """A term, and its coefficient in the formula that was given and in the derived one."""

    term: sp.Expr
    given: sp.Expr
    derived: sp.Expr


@dataclass(frozen=True, repr=False)
class Verdict:
    """What `check` found. It is true if the formula holds, and prints as a report.

    Attributes
    ----------
    holds : bool
        Whether all that was checked is right.
    how : str
        How that was decided.
    checked, unchecked : tuple of str
        The equations that were compared, ending with any wrong one, and those that were not.
    counterexample : dict or None
        A value for each parameter and for the variable, by name.
    given, derived : Expr or None
        The two exact values there. The first is nan if the formula is undefined.
    terms : tuple
        Each ``term`` whose coefficients, ``given`` and ``derived``, differ at those parameters.
    """

    holds: bool
    how: str
    checked: tuple[str, ...]
    unchecked: tuple[str, ...] = ()
    counterexample: Mapping[str, sp.Expr] | None = None
    given: sp.Expr | None = None
    derived: sp.Expr | None = None
    terms: tuple[Differing, ...] = field(default=())

    def __bool__(self) -> bool:
        return self.holds

    def __repr__(self) -> str:
        if self.holds:
            lines = [f"The formula holds: {'; '.join(self.checked)}."]
        else:
            place = ", ".join(f"{n} = {text_of(v)}" for n, v in (self.counterexample or {}).items())
            lines = [f"The formula is wrong: {self.checked[-1]}."]
            lines += [f"At {place}:"] * bool(place)
            lines += [f"  {part}" for part in _compared(self.given, self.derived)]
        lines += ["The coefficients of these terms differ there:"] * bool(self.terms)
        for term, given, derived in self.terms[:SHOWN_TERMS]:
            lines.append(f"  {text_of(term)}: {', '.join(_compared(given, derived))}")
        lines += [f"  and {len(self.terms) - SHOWN_TERMS} more"] * (len(self.terms) > SHOWN_TERMS)
        lines += [self.how, *[f"Not checked: {'; '.join(self.unchecked)}."] * bool(self.unchecked)]
        return "\n".join(fill(line, 96, subsequent_indent="    ") for line in lines)


def _compared(given: sp.Expr, derived: sp.Expr) -> list[str]:
    def short(value: sp.Expr, digits: int) -> str:
        text = text_of(value)
        plain = value.free_symbols or value is sp.nan or (value.is_Rational and len(text) < 24)
        return text.replace("nan", "undefined") if plain else text_of(approximate(value, digits))

    parts = [f"given {short(given, 15)}", f"derived {short(derived, 15)}"]
    return parts + [f"difference {short(given - derived, 3)}"] * (given is not sp.nan)


def _label(formula: BaseFormula, text: str) -> int | str:
    is_number = text.isdecimal() and text not in formula._chain.model.components
    return int(text) if is_number else text


def _derived(formula: BaseFormula, claim: Claim) -> sp.Expr:
    """Our side of a claim."""
    if claim.quantity == "tail":
        rate, constant, power = formula.tail
        return constant * formula.x**power * sp.exp(-rate * formula.x)
    methods: dict[str, Callable[[], sp.Expr]] = {
        "mean": formula.mean,
        "variance": formula.var,
        "moment": lambda: formula.moment(int(claim.at or 2)),
        "average-cdf": lambda: formula.average_cdf(claim.variable or "tau"),
        "contribution": lambda: formula.contribution(_label(formula, claim.at or "")),
        "atom": lambda: formula.atom.probability,
        "place": lambda: formula.atom.point,
        "total": lambda: sp.S.One,
    }
    if claim.quantity in methods:
        return methods[claim.quantity]()
    return getattr(formula, claim.quantity)


class _Comparison:
    """One claim against a formula of one size. Some symbols of the claim may be ``fixed``."""

    def __init__(self, formula: BaseFormula, claim: Claim, reading: Reading, fixed: Values) -> None:
        self.claim, self.reading, self.fixed, self.formula = claim, reading, fixed, formula
        self.notes: set[str] = set()
        # The same text is always tried at the same points.
        self.rng = random.Random("".join(s.right for s in reading.statements))
        self.landing = self._landing() if claim.conditions else {}
        if met := {s: value for s, value in self.landing.items() if s in formula.parameters}:
            self.formula = formula.subs(met)
        self.ours = _derived(self.formula, claim)
        # Our variable, and the claim's name for it.
        self.own = self.variable = sp.Dummy()
        if claim.quantity == "average-cdf":
            if (name := claim.variable or "tau") not in reading.names:
                self.own = self.variable = sp.Symbol(name)
        elif claim.quantity in (*FUNCTIONS, "tail", "laplace"):
            letter = "t" if claim.quantity == "laplace" else "x"
            self.own, usual = getattr(self.formula, letter), getattr(formula, letter)
            self.variable = sp.Symbol(claim.variable or usual.name)
            if self.variable.name in reading.names:
                raise InputError(f"{self.variable} is a parameter; call the variable {usual}")

    def _landing(self) -> Values:
        """The substitution that meets the claim's conditions."""
        chains, landing = self.claim.conditions, Values()
        generic = {s: s for s in [*self.formula.parameters, *self.reading.names.values()]}
        given = {s: v for s, v in self.fixed.items() if s not in generic or v.is_Integer}
        point = Point(generic | given, sp.Dummy(), self.reading)
        for *sides, last in ([point.of(side) for side in chain] for chain in chains):
            for side in sides:
                terms = sp.Add.make_args(side)
                if last == 0 and all(term.is_Symbol for term in terms):  # No rate is negative.
                    landing |= dict.fromkeys(terms, last)
                elif (gap := (side - last).xreplace(landing)) != 0:
                    known = getattr(self.formula, "singularities", ())
                    sets = (getattr(s, "substitution", None) for s in known)
                    solved = (
                        [{side: last}] if side.is_Symbol else filter(None, [*sets, inverted(gap)])
                    )
                    found = next((s for s in solved if sp.cancel(gap.xreplace(s)) == 0), None)
                    if found is None:
                        raise InputError(f"cannot solve the condition {shown(gap)} = 0")
                    landing = {s: v.xreplace(found) for s, v in landing.items()} | dict(found)
        return landing

    def _is_valid(self, values: Values) -> bool:
        try:
            met = all(condition.xreplace(values) for condition in self.formula.assumptions)
            return met and (not values or self.formula.subs(values) is not None)
        except (InputError, TypeError):
            return False

    def _parameters(self, number: Callable[[], sp.Expr], spread: bool = False) -> Values:
        """Values that the model accepts, if any are found. An identity holds at others too."""
        symbols = sorted(self.formula.parameters, key=natural_key)
        for attempt in range(TRIES):
            values, c = {s: number() for s in symbols}, number()
            if attempt % 4 == 3:  # A Bernstein function, as the Ψ_k must be.
                values = {
                    s: k / (k + c) + values[s] / 10**attempt for k, s in enumerate(symbols, 1)
                }
            elif (spread or attempt) and attempt % 4 < 2:
                values = {s: v * sp.S(10) ** self.rng.randint(-1, 2) for s, v in values.items()}
            values = {s: sp.ceiling(9 * v) if s.is_integer else v for s, v in values.items()}
            values = {s: -v if s.is_negative else v for s, v in values.items()}
            if self._is_valid(values):
                return values
        self.notes.add("invalid")
        return values

    def _points(self, parameters: Values, at: sp.Expr, **how: Any) -> tuple[Point, Point]:
        landed = {s: v.xreplace(parameters) for s, v in {**self.fixed, **self.landing}.items()}
        theirs = Point(
            landed | parameters | {self.variable: at}, self.variable, self.reading, **how
        )
        return theirs, Point(parameters | {self.own: at}, self.own, self.reading, **how)

    def _values(self, theirs: Point, ours: Point) -> tuple[sp.Expr, sp.Expr]:
        """The given value and the derived one."""
        below = sign(ours.values[self.own]) == -1 and not self.formula.left_terms
        if below and self.claim.quantity in ("sf", "cdf", "pdf"):
            derived = sp.Integer(self.claim.quantity == "sf")
        else:
            derived = ours.value(self.ours)
        try:
            return theirs.of(self.claim.statement), derived
        except ZeroDivisionError:
            return sp.nan, derived

    def _agree(self, parameters: Values, at: sp.Expr, kinks: set[sp.Expr]) -> bool:
        masks: Values = {}
        points = self._points(parameters, at, masks=masks)
        given, derived = self._values(*points)
        kinks |= points[0].kinks | points[1].kinks
        self.notes |= {"piecewise"} if points[0].is_piecewise else set()
        if given is sp.nan:
            return False
        gap = given - derived
        if any(p.exp < 0 and p.base.is_Add for p in gap.atoms(sp.Pow)):
            gap = gap.as_numer_denom()[0]
        if expanded_terms(gap) <= MAX_EXPANDED_TERMS and (
            (same := identical(gap, sp.S.Zero)) or not masks
        ):
            return same or self._is_rounded(derived)
        given, derived = self._values(*self._points(parameters, at))
        self.notes.add("digits")
        gap = approximate(given - derived, 5)
        return bool(gap == 0) or self._is_rounded(derived)

    def _is_rounded(self, derived: sp.Expr) -> bool:
        """Whether a PFDavg that has no symbol is given as a decimal, whose digits are right."""
        numeral = re.fullmatch(r"[0.]*([0-9.]{6,})(e-?[0-9]+)?", self.claim.statement.right.strip())
        if not (numeral and self.claim.quantity == "average-cdf"):
            return False
        self.notes.add("rounded")
        return bool(
            exact(approximate(derived, len(numeral[1].replace(".", ""))), "")
            == exact(numeral[0], "")
        )

    def _miss(self, parameters: Values, number: Callable[[], sp.Expr]) -> sp.Expr | None:
        """A value of the variable at which the two differ, after a try on every branch of both."""
        claim, formula = self.claim, self.formula
        low, high = sp.S.Zero, sp.oo
        if claim.quantity in FUNCTIONS:
            low = -sp.oo if claim.side < 0 or (formula.left_terms and not claim.side) else low
            high = sp.S.Zero if claim.side < 0 else high
            if formula._horizon is not None and claim.side >= 0:
                ends = self.reading.parsed(claim.statement).has(sp.Piecewise, sp.Heaviside)
                high = high if ends else formula.atom.point.xreplace(parameters)
        kinks, tried = {sp.S.Zero}, set[tuple[sp.Expr, sp.Expr]]()
        while len(tried) < MAX_BRANCHES:
            inside = (k for k in kinks if sp.Lt(low, k) and sp.Lt(k, high))
            stretches = pairwise([low, *sorted(inside, key=by_value), high])
            if (stretch := next((s for s in stretches if s not in tried), None)) is None:
                return None
            tried.add(stretch)
            a, b = (
                e if e.is_Rational or e.is_infinite else exact(approximate(e, 60), "")
                for e in stretch
            )
            share = number()
            at = b - 2 * share if a == -sp.oo else a + (2 if b == sp.oo else b - a) * share
            if not self._agree(parameters, at, kinks):
                return at
        raise SizeError(f"the formula has more than {MAX_BRANCHES} branches")

    def counterexample(self) -> dict[str, Any] | None:
        """The fields of a `Verdict` that show a difference, in small numbers if those do."""

        def large() -> sp.Expr:
            return drawn(self.rng)

        def small() -> sp.Expr:
            return sp.Rational(self.rng.randint(1, 9), 10)

        for count in range(MANY_POINTS):
            if count >= POINTS and "piecewise" not in self.notes:
                break
            parameters = self._parameters(large, spread=count > 0)
            if (at := self._miss(parameters, large)) is not None:
                is_undefined = self._values(*self._points(parameters, at))[0] is sp.nan
                for number in [small] * 6 + [lambda: small() + small() / 10] * 6:
                    # Small numbers may hit a singular set, which is no fault of the formula.
                    with suppress(ZeroDivisionError):
                        simple = self._parameters(number)
                        place = self._miss(simple, number)
                        found = {} if place is None else self._shown(simple, place)
                        if found and (found["given"] is not sp.nan or is_undefined):
                            return found
                return self._shown(parameters, at)
        return None

    def _shown(self, parameters: Values, at: sp.Expr) -> dict[str, Any]:
        theirs, ours = self._points(parameters, at)
        given, derived = self._values(theirs, ours)
        place = {n: theirs.values[s] for n, s in theirs.names.items() if not s.is_Dummy}
        terms = self._terms(parameters, at) if given is not sp.nan else ()
        return {"counterexample": place, "given": given, "derived": derived, "terms": terms}

    def _terms(self, parameters: Values, at: sp.Expr) -> tuple[Differing, ...]:
        """The terms x^p·exp(−μx) that differ, if both sides are sums of such."""
        x, sides = self.variable, []
        if self.claim.quantity not in (*FUNCTIONS, "tail"):
            return ()
        for value in self._values(*self._points(parameters, at, kept=True)):
            value, side = value.xreplace({self.own: x}), Values()
            outside = value.xreplace({e: sp.Dummy() for e in value.atoms(sp.exp)})
            constants = {c: sp.Dummy() for c in value.atoms(sp.Function, sp.Pow) if c.is_number}
            if max(expanded_terms(outside), len(constants)) > MAX_LISTED_TERMS:
                return ()
            back = {dummy: c for c, dummy in constants.items()}
            try:
                for exponent, coefficient in coefficients(value.xreplace(constants)).items():
                    shift, rest = exponent.xreplace(back).expand().as_independent(x, as_Add=True)
                    for (p,), c in sp.Poly(coefficient, x).terms():
                        term = x**p * sp.exp(sp.collect(rest, x))
                        side[term] = side.get(term, sp.S.Zero) + c.xreplace(back) * sp.exp(shift)
            except (TypeError, ValueError, sp.PolynomialError):
                return ()
            sides.append(side)
        terms = sorted({*sides[0], *sides[1]}, key=sp.default_sort_key)
        rows = (Differing(term, *(side.get(term, sp.S.Zero) for side in sides)) for term in terms)
        return tuple(row for row in rows if sign(row.given - row.derived))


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
        sides = {0: "", 1: " from 0 on", -1: " below 0"}[claim.side * (claim.quantity in FUNCTIONS)]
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
    unchecked += ("the proof",) * reading.has_proof
    is_huge = isinstance(formula, IndexedFormula) and formula.dim.is_number
    for words, claim in claims:
        checked.append(words)
        if is_huge:
            if not _is_own(formula, claim, reading):
                raise SizeError("for so large a d, only the derived Σ and Π can be recognised")
            notes.add("own")
            continue
        for sized, fixed in sizes:
            comparison = _Comparison(sized, claim, reading, known | fixed)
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
        how, notes = (
            ["Decided in exact arithmetic." * ("digits" not in notes)],
            notes - {"piecewise"},
        )
    else:
        notes -= {"invalid"}  # An identity holds there too.
    if not found and (names := " and ".join(map(str, sizes[-1][1]))):
        how.append(f"This covers {names} up to {LARGEST_SIZE}, and is no proof for larger ones.")
    if formula.assumptions:
        how.append(f"It assumes that {', '.join(map(text_of, formula.assumptions))}.")
    how = how * (notes != {"own"}) + [text for key, text in _NOTES.items() if key in notes]
    return Verdict(not found, " ".join(how).strip(), tuple(checked), unchecked, **(found or {}))


def _expression(given: object) -> sp.Expr:
    """A user's SymPy expression or number, without floats."""
    if isinstance(given, sp.Eq):
        given = given.rhs
    if not isinstance(given, sp.Expr):
        return exact(given, "the formula")
    floats = {number: exact(number, "a number") for number in given.atoms(sp.Float)}
    return given.xreplace(floats) if floats else given
