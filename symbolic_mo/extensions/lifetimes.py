"""What every generalised model answers, given its joint survival function."""

from abc import abstractmethod
from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np
import sympy as sp

from symbolic_mo.copulas.base import Copula, TailCoefficients
from symbolic_mo.errors import InputError, shown
from symbolic_mo.expressions.algebra import minus_log
from symbolic_mo.expressions.compiler import compiled
from symbolic_mo.expressions.functions import DIAGONAL, X1, X2, T, plain
from symbolic_mo.expressions.inverses import Preimage, inverse
from symbolic_mo.expressions.limits import at_edge
from symbolic_mo.expressions.numbers import sign, to_float
from symbolic_mo.expressions.parameters import Value, nonnegative
from symbolic_mo.expressions.substitution import substitute
from symbolic_mo.expressions.symbols import require_numbers, symbols_in
from symbolic_mo.extensions.densities import Densities
from symbolic_mo.extensions.sums.pair import PairSum
from symbolic_mo.extensions.sums.precise_law import SurvivalLaw
from symbolic_mo.extensions.survival_copula import SurvivalCopula
from symbolic_mo.laws.distribution import Distribution
from symbolic_mo.models.base import Model
from symbolic_mo.models.chain import read_weights_of
from symbolic_mo.models.shock_model import Label
from symbolic_mo.numerics.arrays import Floats

# Where users' functions of time are examined: forty points a decade in the middle, fewer outside.
GRID = 10.0 ** np.unique(np.concatenate([np.linspace(-9, 9, 721), np.arange(-100, 101)]))
# The cumulative hazard past which a shock has surely come.
SURELY_COME = 100
# The error allowed in a hazard on that grid, which is well below a fall that is refused.
GRID_TOLERANCE = 1e-12


@np.errstate(all="ignore")
def _fault(hazard: sp.Expr) -> str:
    start = at_edge(hazard, {T: sp.S.Zero})
    if not hazard.has(T) or (start.is_number and not (start.is_real and sign(start) == 0)):
        return "" if hazard == 0 else "be a function of t that is 0 at t = 0"
    if hazard.free_symbols != {T}:
        return ""
    curve = compiled(hazard, T)
    values, errors = curve.bounded(GRID)
    # Once the shock has surely come, no further digit matters.
    over = np.maximum.accumulate(np.nan_to_num(values - errors, nan=0)) >= SURELY_COME
    poor = ~(errors <= GRID_TOLERANCE * (1 + abs(values)))
    values[poor & ~over] = curve(GRID[poor & ~over], floor=GRID_TOLERANCE)
    values[poor & over] = np.nan
    finite = np.isfinite(values)
    if (~finite & (np.maximum.accumulate(np.where(finite, values, 0)) < SURELY_COME)).any():
        return "be a finite real number at every t > 0"
    values = np.minimum(np.append(0, values[finite]), 700)
    if (falls := np.diff(values) < -1e-11 * (1 + values[1:])).any():
        return f"never decrease, but does before t = {GRID[finite][falls][0]:.3g}"
    for condition in hazard.atoms(sp.core.relational.Relational):
        edge = inverse(condition.lhs - condition.rhs, T, sp.S.Zero)
        if not edge.has(Preimage) and edge.is_positive:
            before, after = curve(to_float(edge) * np.array([1 - 1e-15, 1 + 1e-15]))
            if abs(after - before) > 1e-7 * (1 + before):
                return f"be continuous, but jumps at t = {edge}"
    return ""


def bounded(hazard: sp.Expr) -> bool:
    """Whether a cumulative hazard without parameters stops growing."""
    far, farther, end = compiled(hazard, T)(np.array([1e100, 1e150, np.inf]))
    return bool(np.isfinite(end) or (np.isfinite(farther) and farther <= far * (1 + 1e-12)))


def check_hazard(hazard: sp.Expr, name: str) -> None:
    """Refuse what is no cumulative hazard; without parameters it is examined on a grid."""
    if fault := _fault(hazard):
        raise InputError(f"{name} is {shown(plain(hazard))}; a cumulative hazard must {fault}")


class Lifetimes(Model):
    """Dependent lifetimes whose law is a SymPy expression."""

    @abstractmethod
    def _sf(self, x: Sequence[sp.Expr]) -> sp.Expr:
        """The joint survival function at non-negative times."""

    @abstractmethod
    def _sf_of_rows(self, x: Floats) -> Floats:
        """The same for rows of finite, non-negative times."""

    @abstractmethod
    def _tie(self, positions: Sequence[int]) -> sp.Expr: ...

    @abstractmethod
    def _aged(self, age: sp.Expr) -> "Lifetimes": ...

    def _among(self, times: dict[int, sp.Expr]) -> sp.Expr:
        """The survival function of the components at some positions."""
        return self._sf([times.get(i, sp.S.Zero) for i in range(self.dim)])

    def _hazard(self, position: int) -> sp.Expr:
        """One component's cumulative hazard."""
        return minus_log(self._among({position: T}))

    def _require_failure(self) -> None:
        for i, label in enumerate(self.components):
            hazard = self._hazard(i)
            if not hazard.has(T) or (hazard.free_symbols == {T} and bounded(hazard)):
                raise InputError(
                    f"the cumulative hazard of component {shown(label)} is {shown(plain(hazard))}; "
                    "it must grow without bound, or the component might never fail"
                )

    def _at_times(self, x: Any, exactly: Any, on_rows: Any) -> Any:
        """`_at` for a function that is constant before 0, and vanishes at infinity."""

        def clipped(given: Sequence[sp.Expr]) -> Any:
            return exactly([sp.S.Zero if v.is_number and sign(v) == -1 else v for v in given])

        def finite(rows: Floats) -> Floats:
            values, inside = np.zeros(len(rows)), (rows < np.inf).all(axis=1)
            values[inside] = on_rows(np.maximum(rows[inside], 0))
            return values

        return self._at(x, "x", clipped, finite)

    def joint_sf(self, x: Any) -> Any:
        """P(X_1 > x_1, …, X_d > x_d).

        A list of d values gives an exact expression; symbols in it stand for non-negative times.
        A NumPy array with d columns gives floats, one for each row.
        """
        return self._at_times(x, self._sf, self._sf_of_rows)

    def joint_pdf(self, x: Any) -> Any:
        """The density of two lifetimes, (6.12): by area off the diagonal, and by time on it."""
        if self.dim != 2:
            raise InputError(f"the model has {self.dim} components; joint_pdf is for two")
        forms = Densities(self._sf([X1, X2]))
        branches = [forms.pdf[0].expr, forms.pdf[1].expr, substitute(forms.tie.expr, DIAGONAL)]

        def exactly(given: Sequence[sp.Expr]) -> sp.Expr:
            a, b = given
            if any(v.is_number and sign(v) == -1 for v in given):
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
        """P(X_i > t), exactly."""
        return self._among({self._positions([component])[0]: nonnegative(t, "t")})

    def margin(self, component: Label) -> Distribution:
        """The law of one lifetime, with the methods of `Sum`."""
        require_numbers(self.parameters, "margin")
        sf = self._among({self._positions([component])[0]: T})
        return SurvivalLaw(sf, f"{self!r}.margin({component!r})")

    def survival_copula(self) -> Copula:
        """The copula of the margins' survival probabilities."""
        return SurvivalCopula(self)

    def _tails(self, i: int, j: int) -> TailCoefficients | None:
        """The survival copula's tail coefficients, where they are known exactly."""
        return None

    def tie_probability(self, members: Iterable[Label] | None = None) -> sp.Expr:
        """The probability that the members (by default, all) fail at the same instant.

        It is exact where the integral is plain. Otherwise it is a Float from quadrature or, with
        parameters, an unevaluated Integral.
        """
        positions = self._positions(members)
        return self._tie(positions) if len(positions) > 1 else sp.S.One

    def residual(self, age: Value) -> "Lifetimes":
        """The law of the remaining lifetimes, given that all components have reached an age."""
        checked = nonnegative(age, "age")
        aged = self._aged(checked) if checked != 0 else self
        if aged is self or aged._constructor:
            return aged
        return aged._made("_residual", model=self, age=checked)

    @staticmethod
    def _residual(model: "Lifetimes", age: Value) -> "Lifetimes":
        if not isinstance(model, Lifetimes):
            raise InputError(f"model is {shown(model)}; only a model that ages has a residual life")
        return model.residual(age)

    def __repr__(self) -> str:
        if self._constructor == "_residual":
            return "{model!r}.residual({age})".format(**self._arguments)
        return super().__repr__()

    def _sum_law(self, weights: Any, average: bool) -> Distribution:
        """What `Sum` and `Average` give for this model."""
        given = read_weights_of(getattr(self, "model", self), weights)  # type: ignore[arg-type]
        kind = "Average" if average else "Sum"
        require_numbers([*self.parameters, *symbols_in(given)], kind)
        name = f"{kind}({self!r}" + (")" if weights is None else f", weights={list(given)})")
        total = sp.Add(*given) if average else 1
        return self._weighted_sum([weight / total for weight in given], name)

    def _weighted_sum(self, weights: Sequence[sp.Expr], name: str) -> Distribution:
        used = [i for i, weight in enumerate(weights) if weight != 0]
        if len(used) == 1:
            return SurvivalLaw(self._among({used[0]: T / weights[used[0]]}), name)
        if len(used) > 2:
            raise InputError(
                f"the sum has {len(used)} components, and without exponential shocks its law is "
                "computed for two; simulate it with model.sample(n) or `symbolic-mo sample`"
            )
        a, b = (to_float(weights[i]) for i in used)
        sf = self._among({used[0]: X1, used[1]: X2})
        margins = [self._among({i: T}) for i in used]
        return PairSum(sf, margins, (a, b), partial(self._draw_sum, weights), name)

    def _draw_sum(self, weights: Sequence[sp.Expr], n: int, rng: np.random.Generator) -> Floats:
        used = [i for i, weight in enumerate(weights) if weight != 0]
        sums: Floats = self.sample(n, rng)[:, used] @ [to_float(weights[i]) for i in used]
        return sums
