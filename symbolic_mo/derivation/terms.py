"""Terms coefficient · x^power · exp(−rate·x), and the names of the forms that they use."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from math import factorial
from typing import NamedTuple

import sympy as sp

from symbolic_mo.derivation.factored import Exact, Factored
from symbolic_mo.derivation.network import PoleTerm
from symbolic_mo.expressions.arithmetic import Number
from symbolic_mo.expressions.numbers import by_value


class Term(NamedTuple):
    """coefficient · x^power · exp(−rate·x)."""

    coefficient: sp.Expr
    power: int
    rate: sp.Expr


Terms = tuple[Term, ...]


def total(terms: Iterable[Term], x: sp.Symbol, forms: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    """The sum of the terms, with the names of forms replaced by their values."""
    return sp.Add(
        *(c.xreplace(forms) * x**p * sp.exp(-rate.xreplace(forms) * x) for c, p, rate in terms)
    )


def _collected(parts: Mapping[tuple[sp.Expr, int], list[sp.Expr]]) -> Terms:
    """A term for each rate and power whose coefficients do not add up to 0."""
    sums = (Term(sp.Add(*values), power, rate) for (rate, power), values in parts.items())
    return tuple(term for term in sums if term.coefficient != 0)


def density(terms: Iterable[Term]) -> Terms:
    """The terms of minus the derivative."""
    parts = defaultdict(list)
    for coefficient, power, rate in terms:
        parts[rate, power].append(coefficient * rate)
        if power:
            parts[rate, power - 1].append(-power * coefficient)
    return _collected(parts)


def beyond(terms: Iterable[Term]) -> Terms:
    """The terms of a function whose derivative is minus their sum: the integral from x on."""
    parts = defaultdict(list)
    for c, power, rate in terms:
        if rate == 0:
            parts[rate, power + 1].append(-c / (power + 1))
        for j in range(power + 1) if rate != 0 else ():
            parts[rate, j].append(c * (factorial(power) // factorial(j)) / rate ** (power - j + 1))
    return _collected(parts)


def negated(terms: Iterable[Term]) -> Terms:
    """The terms with the other sign."""
    return tuple(term._replace(coefficient=-term.coefficient) for term in terms)


def from_zero(terms: Iterable[Term]) -> Terms:
    """The terms of the integral from 0 to x."""
    later = beyond(terms)
    at_zero = sp.Add(*(c for c, power, _ in later if not power))
    return ((Term(at_zero, 0, sp.S.Zero),) if at_zero != 0 else ()) + negated(later)


def stop_loss_below(left: Terms, mean: sp.Expr) -> Terms:
    """The terms of E[(S − x)₊] for x < 0, from those of the cdf there."""
    zero = sp.S.Zero
    line = ([Term(mean, 0, zero)] if mean != 0 else []) + [Term(sp.S.NegativeOne, 1, zero)]
    return (*line, *negated(beyond(left)))


def integrals(terms: Iterable[Term], t: Number) -> Iterator[Number]:
    """For each term, its integral against exp(−t·x) over x > 0. The numbers may be of any kind."""
    return (c * factorial(p) / (mu + t) ** (p + 1) for c, p, mu in terms)


class Written(NamedTuple):
    """The terms of P(S > x) for x ≥ 0, the forms of all terms, and those of P(S ≤ x) for x < 0."""

    terms: Terms
    forms: Mapping[sp.Symbol, sp.Expr]
    left: Terms = ()


def two_sided(right: sp.Expr, left: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """One expression for x ≥ 0, and another below."""
    return sp.Piecewise((right, x >= 0), (left, True), evaluate=False)


class Naming:
    """Turns an arithmetic's anonymous forms into f_1, f_2, …; equal forms share a name."""

    def __init__(
        self, taken: Iterable[sp.Symbol], forms: Mapping[sp.Symbol, sp.Expr] | None = None
    ) -> None:
        names = [str(symbol) for symbol in taken]
        letters = [*"fghuv", *("f" * n for n in range(2, len(names) + 3))]
        self._letter = next(c for c in letters if not any(n.startswith(c + "_") for n in names))
        self.forms = dict(forms or {})
        self._by_value = {value: name for name, value in self.forms.items()}
        self._given: dict[sp.Symbol, sp.Symbol] = {}

    def rename(self, arithmetic: Exact, values: Iterable[sp.Expr]) -> list[sp.Expr]:
        """The values with their forms named; new names follow the order of derivation."""
        values = list(values)
        used = set().union(*(value.free_symbols for value in values))
        for dummy, form in arithmetic.forms.items():
            if dummy in used and dummy not in self._given:
                value = arithmetic.polynomials.expression(form)
                if value not in self._by_value:
                    name = sp.Symbol(f"{self._letter}_{len(self.forms) + 1}")
                    self._by_value[value], self.forms[name] = name, value
                self._given[dummy] = self._by_value[value]
        return [value.xreplace(self._given) for value in values]

    def named(self, arithmetic: Exact, value: Factored) -> sp.Expr:
        """One value as an expression in named forms."""
        return self.rename(arithmetic, [value.expression()])[0]

    def sides(self, arithmetic: Exact, parts: Iterable[PoleTerm]) -> tuple[Terms, Terms]:
        """The `terms` of the stages in which the quantity rises, and of those in which it falls."""
        every = list(parts)
        right, left = ([part for part in every if part.pole.sign == sign] for sign in (1, -1))
        return self.terms(arithmetic, right), self.terms(arithmetic, left)

    def terms(self, arithmetic: Exact, parts: Iterable[PoleTerm]) -> Terms:
        """Parts as terms, the slowest first wherever that is known."""
        chain = arithmetic.polynomials.chain
        kept = [part for part in parts if part.coefficient]
        if chain.parameters:
            side = 1 if chain.quantity.is_time else -1
            kept.sort(key=lambda p: (side * p.pole.rank[0], p.pole.rank[1], p.power))
        else:
            kept.sort(key=lambda p: (by_value(p.pole.sign * p.pole.mu), p.power))
        rates = [self.named(arithmetic, arithmetic.mu(part.pole)) for part in kept]
        coefficients = self.rename(arithmetic, (part.coefficient.expression() for part in kept))
        return tuple(map(Term, coefficients, (part.power for part in kept), rates))


def evaluate_terms(
    terms: Iterable[Term], quantity: str, x: Number, decay: Callable[[Number, int], Number]
) -> Iterator[Number]:
    """What each term of a survival function adds to its "sf", "pdf" or "stop_loss" at x > 0.

    The numbers may be of any kind. ``decay(μx, p)`` is exp(−μx) for the law as it stands. Under a
    frailty Λ it is E[Λ^p exp(−Λμx)], for p from −1.
    """
    for c, p, mu in terms:
        if quantity == "sf":
            yield c * x**p * decay(mu * x, p)
        elif quantity == "pdf":
            yield c * x**p * mu * decay(mu * x, p + 1)
            if p:
                yield -c * p * x ** (p - 1) * decay(mu * x, p)
        else:
            for j in range(p + 1):
                weight = factorial(p) // factorial(j)
                yield c * weight * x**j * decay(mu * x, j - 1) / mu ** (p - j + 1)
