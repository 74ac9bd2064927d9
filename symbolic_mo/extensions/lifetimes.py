"""What every generalised model answers, given its joint survival function."""

from abc import abstractmethod
from collections.abc import Sequence

import numpy as np
import sympy as sp

from symbolic_mo.copulas.base import TailCoefficients
from symbolic_mo.errors import InputError, shown
from symbolic_mo.expressions.algebra import minus_log
from symbolic_mo.expressions.functions import DIAGONAL, X1, X2, T, plain
from symbolic_mo.expressions.numbers import sign
from symbolic_mo.expressions.parameters import Value, nonnegative
from symbolic_mo.expressions.substitution import substitute
from symbolic_mo.expressions.symbolic import Call, made_by
from symbolic_mo.extensions.densities import Densities
from symbolic_mo.extensions.hazard_checks import is_bounded
from symbolic_mo.models.base import Label, LifetimeModel, Point, position_of
from symbolic_mo.numerics.arrays import Floats


class Lifetimes(LifetimeModel):
    """Dependent lifetimes whose law is a SymPy expression."""

    @abstractmethod
    def _aged(self, age: sp.Expr) -> "Lifetimes":
        """The model of the remaining lifetimes."""

    @abstractmethod
    def _sf_of_rows(self, x: Floats) -> Floats:
        """The joint survival function at rows of finite times."""

    def _among(self, times: dict[int, sp.Expr]) -> sp.Expr:
        """The survival function of the components at some positions."""
        return self._sf([times.get(i, sp.S.Zero) for i in range(self.dim)])

    def _together(self, positions: Sequence[int]) -> sp.Expr:
        """The probability that the components at some positions all outlive T."""
        return self._among(dict.fromkeys(positions, T))

    def _hazard(self, position: int) -> sp.Expr:
        """One component's cumulative hazard."""
        return minus_log(self._among({position: T}))

    def _require_failure(self) -> None:
        for i, label in enumerate(self.components):
            hazard = self._hazard(i)
            if not hazard.has(T) or (hazard.free_symbols == {T} and is_bounded(hazard)):
                raise InputError(
                    f"the cumulative hazard of component {shown(label)} is {shown(plain(hazard))}; "
                    "it must grow without bound, or the component might never fail"
                )

    def joint_pdf(self, x: Point) -> sp.Expr | Floats:
        """The density of two lifetimes, (6.12): by area off the diagonal, and by time on it."""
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
        """P(X_i > t), exactly.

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

    def _tails(self, i: int, j: int) -> TailCoefficients | None:
        """The survival copula's tail coefficients, where they are known exactly."""
        return None

    def residual(self, age: Value) -> "Lifetimes":
        """The law of the remaining lifetimes, given that all components have reached an age."""
        checked = nonnegative(age, "age")
        aged = self._aged(checked) if checked != 0 else self
        if aged is self or aged._call.constructor:
            return aged
        return made_by(aged, Call(Lifetimes, "_residual", {"model": self, "age": checked}))

    @staticmethod
    def _residual(model: "Lifetimes", age: Value) -> "Lifetimes":
        if not isinstance(model, Lifetimes):
            raise InputError(f"model is {shown(model)}; only a model that ages has a residual life")
        return model.residual(age)

    def __repr__(self) -> str:
        if self._call.constructor == "_residual":
            return "{model!r}.residual({age})".format(**self._call.arguments)
        return super().__repr__()
