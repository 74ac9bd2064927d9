"""The exact value of a formula at one point, with its definitions, sums and branches put in."""

import random
from collections.abc import Mapping
from itertools import count
from types import MappingProxyType

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import BooleanAtom

from symbolic_mo.errors import InputError, SizeError, shown, unknown
from symbolic_mo.expressions.formula_parser import KNOWN
from symbolic_mo.expressions.numbers import sign
from symbolic_mo.expressions.parser import FUNCTIONS, MAX_GAMMA_ARGUMENT
from symbolic_mo.expressions.powers import MAX_DEGREE, exponential, raised
from symbolic_mo.render.reading import Reading, spellings
from symbolic_mo.render.statements import Statement, alike

# The terms of all sums and products in one value.
MAX_STEPS = 5_000
MAX_EXACT_POWER, MAX_INNER_EXPONENT = 300, 2_000
RANDOM_BITS = 128
_CONSTANTS = {"e": sp.E, "E": sp.E, "pi": sp.pi, "π": sp.pi}
_HYPERBOLIC = (sp.sinh, sp.cosh, sp.tanh, sp.coth)

Bound = Mapping[sp.Expr, sp.Expr]
NOTHING: Bound = MappingProxyType({})


def drawn(rng: random.Random) -> sp.Rational:
    """A number between 0 and 1 that no formula singles out."""
    return sp.Rational(rng.getrandbits(RANDOM_BITS) | 1, 2**RANDOM_BITS)


def _is_huge(power: sp.exp) -> bool:
    return sign(power.exp - MAX_INNER_EXPONENT) == 1


class Point:
    """Values for the parameters and the variable. A value that reads 0/0 raises ZeroDivisionError.

    With ``masks``, each irrational constant but an exponential gets a random rational value there.
    What is equal then is equal whatever those constants are. A ``kept`` variable stays a symbol,
    and its value only chooses between branches.
    """

    def __init__(
        self,
        values: Bound,
        variable: sp.Symbol,
        reading: Reading,
        *,
        masks: dict[sp.Expr, sp.Expr] | None = None,
        kept: bool = False,
    ) -> None:
        self.values, self.variable, self.reading = values, variable, reading
        self.masks, self.kept = masks, kept
        self.names = spellings(values)
        # The values of the variable at which a branch ends, and whether parameters choose any.
        self.kinks: set[sp.Expr] = set()
        self.is_piecewise = False
        self._known: dict[tuple[sp.Expr, Statement | None], sp.Expr] = {}
        self._steps = count()
        self._plain = self if kept and masks is None else None

    def of(self, statement: Statement, bound: Bound = NOTHING) -> sp.Expr:
        """The value of a right side."""
        return self.value(self.reading.parsed(statement), statement, bound)

    def value(
        self, expr: sp.Expr, user: Statement | None = None, bound: Bound = NOTHING
    ) -> sp.Expr:
        """The value of an expression, which is part of a ``user``'s statement or else is ours."""
        if expr.is_Rational:
            return expr
        if bound:
            return bound[expr] if expr in bound else self._value(expr, user, bound)
        if (expr, user) not in self._known:
            self._known[expr, user] = self._value(expr, user, bound)
        return self._known[expr, user]

    def _value(self, expr: sp.Expr, user: Statement | None, bound: Bound) -> sp.Expr:
        def value(part: sp.Expr) -> sp.Expr:
            return self.value(part, user, bound)

        if expr.is_Add or expr.is_Mul:
            return expr.func(*map(value, expr.args))
        if expr.is_Symbol or isinstance(expr, AppliedUndef):
            return self._named(expr, tuple(map(value, expr.args)), user)
        if isinstance(expr, sp.Indexed):
            base, indices = expr.base, tuple(map(value, expr.indices))
            if not isinstance(base, sp.NDimArray):
                return self._named(base.label, indices, user)
            if indices[0] not in range(len(base)):
                raise InputError(f"a list has no entry {shown(indices[0])}")
            return value(base[indices])
        if isinstance(expr, sp.Sum | sp.Product):
            return self._ranging(expr, user, bound)
        if isinstance(expr, sp.Piecewise):
            chosen = (e for e, condition in expr.args if self.holds(condition, user, bound))
            return value(next(chosen, sp.nan))
        if isinstance(expr, sp.Abs | sp.sign | sp.Heaviside | sp.Min | sp.Max):
            return self._branch(expr, user, bound)
        if isinstance(expr, _HYPERBOLIC):
            return value(expr.rewrite(sp.exp, deep=False))
        if isinstance(expr, sp.UnevaluatedExpr):
            return value(expr.args[0])
        if isinstance(expr, sp.Integral):
            inner = {v: sp.Symbol(f"#{len(bound) + i}") for i, v in enumerate(expr.variables)}
            return self._masked(self._unmasked(expr.func, expr.args, user, {**bound, **inner}))
        if expr in (sp.nan, sp.zoo) or (expr in (sp.oo, -sp.oo) and not bound):
            raise ZeroDivisionError
        if expr.is_Atom:
            return expr if expr is sp.E else self._masked(expr)
        if expr.is_Pow or isinstance(expr, sp.exp):
            base, exponent = expr.args if expr.is_Pow else (sp.E, expr.exp)
            return self._power(value(base), value(exponent))
        return self._function(expr.func, *map(value, expr.args))

    def _function(self, function: type, *arguments: sp.Expr) -> sp.Expr:
        counts = arguments * (function in (sp.factorial, sp.binomial, sp.gamma))
        if any(a.is_Rational and abs(a) > MAX_GAMMA_ARGUMENT for a in counts):
            raise SizeError(f"an argument of {function.__name__} is too large")
        if (result := function(*arguments)).has(sp.zoo, sp.nan):
            raise ZeroDivisionError
        return self._masked(result)

    def _masked(self, constant: sp.Expr) -> sp.Expr:
        if self.masks is None or constant.is_Rational:
            return constant
        if constant not in self.masks:
            self.masks[constant] = 1 + drawn(random.Random(len(self.masks)))
        return self.masks[constant]

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
        if base == 0:
            if sign(exponent) == -1:
                raise ZeroDivisionError
            return base**exponent
        if base is sp.E or isinstance(base, sp.exp):
            exponent *= base.as_base_exp()[1]
            if exponent.is_number and any(map(_is_huge, exponent.atoms(sp.exp))):
                raise SizeError("an exponential of an exponential is too large")
            return exponential(self._masked(exponent))
        if exponent.is_Integer and abs(exponent) > MAX_DEGREE and abs(base) != 1:
            raise SizeError(f"the power with exponent {shown(exponent)} is too large")
        if exponent.is_Integer and abs(exponent) <= MAX_EXACT_POWER:
            return base**exponent
        if self.masks is None or exponent.is_Integer:
            return self._masked(raised(base, exponent))
        # So b^(a + 1) is seen to be b·b^a.
        exponent = self._masked(exponent)
        rest = sp.exp(exponent % 1 * self._masked(sp.log(base, evaluate=False)))
        return self._power(base, exponent // 1) * rest

    def _unmasked(
        self, kind: type, parts: tuple[sp.Expr, ...], user: Statement | None, bound: Bound
    ) -> sp.Expr:
        """An integral, with the values put into it."""
        plain = Point(self.values, self.variable, self.reading, kept=self.kept)
        return kind(*(plain.value(part, user, bound) for part in parts))

    def _ranging(self, expr: sp.Expr, user: Statement | None, bound: Bound) -> sp.Expr:
        *inner, (index, *ends) = expr.limits
        body = expr.func(expr.function, *inner) if inner else expr.function
        low, high = (self.value(end, user, bound) for end in ends)
        if not (low.is_Integer and high.is_Integer):
            raise InputError(f"the limits of {shown(expr)} must be whole numbers")
        terms = []
        for k in range(low, high + 1):
            if next(self._steps) > MAX_STEPS:
                raise SizeError(f"the sums and products have more than {MAX_STEPS} terms")
            terms.append(self.value(body, user, {**bound, index: sp.Integer(k)}))
        return (sp.Add if isinstance(expr, sp.Sum) else sp.Mul)(*terms)

    def _named(
        self, symbol: sp.Expr, arguments: tuple[sp.Expr, ...], user: Statement | None
    ) -> sp.Expr:
        name = symbol.name
        if user and (definition := self.reading.definition(name, user)):
            statement, formal = definition
            if len(formal) != len(arguments):
                raise InputError(f"line {user.line}: {name} takes {len(formal)} arguments")
            if self.reading.starts_at_zero(definition) and self._sign(symbol.args[0], user, {}) < 0:
                return sp.S.Zero
            return self.of(statement, dict(zip(formal, arguments, strict=True)))
        listed = ", ".join(map(str, arguments))
        for spelt in (f"{name}({listed})", f"{name}_{listed}") if arguments else (name,):
            found = symbol if symbol in self.values else self.names.get(spelt)
            if (found := found or self.names.get(alike(spelt, self.names) or "")) is not None:
                return found if self.kept and found == self.variable else self.values[found]
        if name in _CONSTANTS and not arguments:
            return self.value(_CONSTANTS[name])
        what = "function" if isinstance(symbol, AppliedUndef) else "symbol"
        choices = FUNCTIONS if what == "function" else [*self.names, *self.reading.definitions]
        error = unknown(what, name if what == "function" else spelt, choices)
        if not (user and user.line):
            raise error
        line = user.line + user.right.count("\n", 0, max(user.right.find(name), 0))
        hint = ". A product needs its *" if name in self.names and name not in KNOWN else ""
        raise InputError(f"line {line}: {error}{hint}")

    def _sign(self, gap: sp.Expr, user: Statement | None, bound: Bound) -> int:
        """The sign of a quantity that chooses a branch, with a note of where it changes."""
        if self._plain is None:
            self._plain = Point(self.values, self.variable, self.reading, kept=True)
        x, line = self.variable, self._plain.value(gap, user, bound)
        slope = line.diff(x)
        if slope.is_number and slope != 0:
            self.kinks.add(-line.xreplace({x: sp.S.Zero}) / slope)
        elif line.has(x) or not gap.free_symbols <= bound.keys():
            self.is_piecewise = True
        return sign(line.xreplace({x: self.values[x]})) or 0

    def holds(
        self, condition: sp.Basic, user: Statement | None = None, bound: Bound = NOTHING
    ) -> bool:
        """Whether a condition is met."""
        if condition.is_Relational:
            return bool(condition.func(self._sign(condition.lhs - condition.rhs, user, bound), 0))
        if not isinstance(condition, sp.And | sp.Or | sp.Not | BooleanAtom):
            raise InputError(f"{shown(condition)} is not a condition")
        return bool(condition.func(*(self.holds(c, user, bound) for c in condition.args)))

    def _branch(self, expr: sp.Expr, user: Statement | None, bound: Bound) -> sp.Expr:
        best, *others = expr.args
        if isinstance(expr, sp.Min | sp.Max):
            for other in others:
                if (self._sign(other - best, user, bound) > 0) == isinstance(expr, sp.Max):
                    best = other
            return self.value(best, user, bound)
        side = sp.Integer(self._sign(best, user, bound))
        return side * self.value(best, user, bound) if expr.func is sp.Abs else expr.func(side)
