"""One claim of a user's page against the derived formula, at random points on every branch."""

import random
import re
from collections.abc import Callable
from contextlib import suppress
from itertools import pairwise
from typing import Any

import sympy as sp

from symbolic_mo.derivation.base import BaseFormula
from symbolic_mo.derivation.singular import inverted
from symbolic_mo.errors import InputError, SizeError, shown
from symbolic_mo.expressions.numbers import approximate, by_value, sign
from symbolic_mo.expressions.parameters import exact
from symbolic_mo.expressions.parser import MAX_EXPANDED_TERMS, expanded_terms
from symbolic_mo.expressions.symbols import natural_key
from symbolic_mo.models.base import label_in
from symbolic_mo.render.reading import Claim, Reading
from symbolic_mo.verification.identity import coefficients, identical
from symbolic_mo.verification.points import Point, drawn
from symbolic_mo.verification.verdict import Differing

# The points for a formula of one piece, for one that may have several, and the tries for each.
POINTS, MANY_POINTS, TRIES = 2, 12, 40
MAX_BRANCHES, MAX_LISTED_TERMS = 200, 5_000
# The quantities that are functions of x.
OF_X = ("sf", "cdf", "pdf", "stop_loss", "contribution")
Values = dict[sp.Expr, sp.Expr]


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
        "contribution": lambda: formula.contribution(
            label_in(formula._chain.model, claim.at or "")
        ),
        "atom": lambda: formula.atom.probability,
        "place": lambda: formula.atom.point,
        "total": lambda: sp.S.One,
    }
    if claim.quantity in methods:
        return methods[claim.quantity]()
    return getattr(formula, claim.quantity)


class Trial:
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
        elif claim.quantity in (*OF_X, "tail", "laplace"):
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
        if claim.quantity in OF_X:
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
        if self.claim.quantity not in (*OF_X, "tail"):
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
