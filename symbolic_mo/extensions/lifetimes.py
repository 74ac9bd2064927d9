"""What every generalised model answers, given its joint survival function."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import combinations
from math import prod

import numpy as np
import sympy as sp

from symbolic_mo.copulas.base import TailCoefficients
from symbolic_mo.errors import InputError, SizeError, shown
from symbolic_mo.expressions.algebra import minus_log, side, slope
from symbolic_mo.expressions.compiler import compiled, precise_value
from symbolic_mo.expressions.functions import DIAGONAL, X1, X2, S, T, plain
from symbolic_mo.expressions.integrals import integral
from symbolic_mo.expressions.numbers import sign
from symbolic_mo.expressions.parameters import Value, nonnegative
from symbolic_mo.expressions.substitution import substitute
from symbolic_mo.expressions.symbolic import Call, made_by
from symbolic_mo.extensions.densities import Densities, kinks
from symbolic_mo.extensions.hazard_checks import is_bounded
from symbolic_mo.models.base import Label, LifetimeModel, Point, exchangeable_groups, position_of
from symbolic_mo.models.rate_tables import below, subsets
from symbolic_mo.models.shock_model import ShockModel
from symbolic_mo.models.structures import first_members
from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.numerics.precision import Precise, mp, working_bits

MAX_TIE_TERMS = 256


class Lifetimes(LifetimeModel):
    """Dependent lifetimes whose law is a SymPy expression."""

    def _sf(self, x: Sequence[sp.Expr]) -> sp.Expr:
        """A subclass gives this or `_among`; each follows from the other."""
        return self._among(dict(enumerate(x)))

    def _aged(self, age: sp.Expr) -> "Lifetimes":
        """The model of the remaining lifetimes."""
        raise InputError(f"the survivors of {shown(self)} follow no model of this kind")

    def _tie(self, positions: Sequence[int]) -> sp.Expr:
        """By inclusion and exclusion, over the sets that have a part in the first failure."""
        if not kinks(self._among({positions[0]: X1, positions[1]: X2})):
            return sp.S.Zero
        kinds, terms = self._kinds(), []
        groups = [[i for i in positions if kinds[i] == k] for k in {kinds[i] for i in positions}]
        sizes = tuple(map(len, groups))
        if prod(n + 1 for n in sizes) > MAX_TIE_TERMS:
            raise SizeError(f"this tie takes more than {MAX_TIE_TERMS} terms; use sample()")
        for counts in filter(any, below(sizes)):
            later = dict.fromkeys(first_members(groups, counts), X2)
            branch = side(self._among(dict.fromkeys(positions, X1) | later), X1, X2)
            for kink in kinks(branch):
                ends = [
                    substitute(a, DIAGONAL) for a in (*kink.args, 0 * T)[: max(2, len(kink.args))]
                ]
                apart = all((a - b).is_nonzero for a, b in combinations(ends, 2))
                if not apart:
                    raise InputError("it is not known where these lifetimes are tied; use sample()")
            rise = substitute(slope(branch, X2), DIAGONAL)
            terms.append((-1) ** sum(counts) * subsets(sizes, counts) * rise)
        if (density := sp.Add(*(sp.expand_mul(term, deep=False) for term in terms))) == 0:
            return density
        return integral(density, hazards=[minus_log(self._together(positions))], below=True)

    def _precisely(self, positions: Sequence[int]) -> Callable[[Precise], Precise]:
        """`_together` as a function of the time, right to the working precision."""
        return partial(precisely, self._together(positions) if positions else sp.S.One, sp.S.One)

    def _hazard(self, position: int) -> sp.Expr:
        """One component's cumulative hazard."""
        return minus_log(self._among({position: T}))

    def _require_failure(self) -> None:
        for i, *_ in exchangeable_groups(self):
            hazard, label = self._hazard(i), self.components[i]
            if not hazard.has(T) or (hazard.free_symbols == {T} and is_bounded(hazard)):
                raise InputError(
                    f"the cumulative hazard of component {shown(label)} is {shown(plain(hazard))}; "
                    "it must grow without bound, or the component might never fail"
                )

    def joint_pdf(self, x: Point) -> sp.Expr | Floats:
        """The joint density of two lifetimes, the book's (6.12).

        It is per unit of area where they differ, and per unit of time where they are equal.
        """
        if self.dim != 2:
            raise InputError(f"the model has {self.dim} components; joint_pdf is for two")
        forms = Densities(self._sf([X1, X2]))
        branches = [forms.pdf[0].expr, forms.pdf[1].expr, substitute(forms.tie.expr, DIAGONAL)]

        def exactly(given: Sequence[sp.Expr]) -> sp.Expr:
            a, b = given
            if any(v.is_number and (v is sp.oo or sign(v) == -1) for v in given):
                return sp.S.Zero
            values = (substitute(branch, {X1: a, X2: b, T: a}) for branch in branches)
            return sp.Piecewise(*zip(values, (a < b, a > b, True), strict=True))

        def on_rows(rows: Floats) -> Floats:
            values, (a, b) = np.zeros(len(rows)), rows.T
            inside = ((rows >= 0) & (rows < np.inf)).all(axis=1)
            for form, where in zip([*forms.pdf, forms.tie], (a < b, a > b, a == b), strict=True):
                values[where & inside] = np.exp(
                    form.logs(a[where & inside], b[where & inside], checked=True)
                )
            return values

        return self._at(x, "x", exactly, on_rows)

    def marginal_sf(self, component: Label, t: Value = "t") -> sp.Expr:
        """The survival function P(X_i > t) of one component, as an exact expression.

        Parameters
        ----------
        component : int or str
            Its label.
        t : number, text or Expr
            The time.

        Examples
        --------
        >>> smo.extensions.Extended.gumbel(1, 1, 1, 0).marginal_sf(1, 3)
        exp(-6)
        """
        return self._among({position_of(self, component): nonnegative(t, "t")})

    def _known_tau(self, i: int, j: int) -> sp.Expr | None:
        """Kendall's tau, where it takes no double integral."""
        return None

    def _known_rho(self, i: int, j: int) -> sp.Expr | None:
        """Spearman's rho, likewise."""
        return None

    def _tails(self, i: int, j: int) -> TailCoefficients | None:
        """The survival copula's tail coefficients, where they are known exactly."""
        return None

    def residual(self, age: Value) -> "Lifetimes":
        """The law of the remaining lifetimes, given that all components have reached an age."""
        checked = nonnegative(age, "age")
        older = self._aged(checked) if checked != 0 else self
        if older is self or older._call.constructor:
            return older
        return made_by(older, Call(Lifetimes, "_residual", {"model": self, "age": checked}))

    @staticmethod
    def _residual(model: LifetimeModel, age: Value) -> "Lifetimes":
        if not isinstance(model, Lifetimes):
            raise InputError(f"model is {shown(model)}; only a model that ages has a residual life")
        return model.residual(age)

    def __repr__(self) -> str:
        if self._call.constructor == "_residual":
            return "{model!r}.residual({age})".format(**self._call.arguments)
        return super().__repr__()


def precisely(chance: sp.Expr, s: sp.Expr, t: Precise) -> Precise:
    """An expression in `S` and `T`."""
    with working_bits(mp.prec + 16):
        rate = precise_value(s)
    return compiled(chance, S, T).precise(rate, t)


def require_lifetimes(model: object, name: str) -> LifetimeModel:
    """Refuse anything but a model with a joint survival function."""
    if not isinstance(model, LifetimeModel):
        raise InputError(
            f"{name} is {shown(model)}; it must be a model of lifetimes with a joint survival "
            "function, such as a Marshall–Olkin model"
        )
    return model


def aged(model: LifetimeModel, age: sp.Expr) -> LifetimeModel:
    """`Lifetimes.residual`, also for a Marshall–Olkin model, which has no memory."""
    return model if isinstance(model, ShockModel) else Lifetimes._residual(model, age)
