"""What every formula answers, whatever its kind."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeVar, cast

import sympy as sp
from numpy.typing import ArrayLike

from symbolic_mo.derivation.cases import Cases
from symbolic_mo.derivation.intervals import IntervalLaw
from symbolic_mo.derivation.pages.settings import frame_of
from symbolic_mo.derivation.pages.sheet import Request, Sheet
from symbolic_mo.derivation.sided_intervals import exact_digits
from symbolic_mo.derivation.terms import Terms
from symbolic_mo.errors import InputError, notify
from symbolic_mo.expressions.numbers import safe_to_round
from symbolic_mo.expressions.parameters import Value
from symbolic_mo.expressions.symbols import fresh_symbol, symbols_in
from symbolic_mo.models.chain import Chain
from symbolic_mo.models.quantities import FailureTime, KthFailure, Quantity
from symbolic_mo.models.systems.system import System
from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.render.code import to_code
from symbolic_mo.render.languages import printer_of
from symbolic_mo.render.latex import for_notebook, to_latex
from symbolic_mo.render.latex_style import FULL_WIDTH, LatexStyle, in_points
from symbolic_mo.render.layout import Style
from symbolic_mo.render.page import PROOF, Frame, Page, Section, Subject
from symbolic_mo.render.reading import Reading
from symbolic_mo.render.symbols import long_integers
from symbolic_mo.render.text import TextStyle, to_text

if TYPE_CHECKING:
    from symbolic_mo.verification.verdict import Verdict

AnyStyle = TypeVar("AnyStyle", bound=Style)
Kind = TypeVar("Kind", bound="BaseFormula")


class Tail(NamedTuple):
    """As x → ∞, P(S > x) ~ constant · x^power · exp(−rate·x)."""

    rate: sp.Expr
    constant: sp.Expr
    power: int


class Atom(NamedTuple):
    """A value that may have a probability of its own: 0, or with a horizon the greatest."""

    point: sp.Expr
    probability: sp.Expr


@dataclass(frozen=True)
class Singularity(Generic[Kind]):
    """A set on which a formula reads 0/0, though the law is continuous there.

    ``substitution`` lands on the set. It is None if the equations cannot be solved for a symbol.
    """

    equations: tuple[sp.Eq, ...]
    substitution: Mapping[sp.Symbol, sp.Expr] | None
    _formula: Any = field(repr=False, compare=False)

    @cached_property
    def limit(self) -> Kind:
        """The formula on the set."""
        if self.substitution is None:
            raise InputError(f"{self.equations[0]} has no explicit solution; use subs with values")
        limit: Kind = self._formula.subs(self.substitution)
        return limit


class BaseFormula(ABC):
    """An exact law. What one kind cannot answer, it refuses with an `InputError` that says why."""

    model: Any
    parameters: tuple[sp.Symbol, ...] = ()
    method = "direct"
    _horizon: sp.Expr | None = None
    # How a refusal names this kind of formula, and what it offers instead.
    _kind: str
    _instead: str

    def _lacks(self, what: str) -> InputError:
        return InputError(f"{self._kind} has no {what}; {self._instead}")

    @cached_property
    def x(self) -> sp.Symbol:
        """The point at which the functions are taken."""
        return fresh_symbol("x y z", self.parameters)

    @cached_property
    def t(self) -> sp.Symbol:
        """The argument of the transform."""
        return fresh_symbol("t s", self.parameters)

    @property
    def _chain(self) -> Chain:
        """The chain that it was derived from."""
        raise self._lacks("Markov chain")

    @property
    def _quantity(self) -> Quantity:
        """What it is the law of."""
        return self._chain.quantity

    @property
    def rates(self) -> tuple[sp.Expr, ...]:
        """The model's rates: λ_1 … λ_d if it is exchangeable, else in the order of its shocks."""
        return self._chain.model.rates

    @property
    def weights(self) -> tuple[sp.Expr, ...]:
        """The weight of each component."""
        return self._quantity.weights

    @property
    def order(self) -> int | None:
        """The number k if this is the law of the k-th failure time, and otherwise None."""
        return self._quantity.k if isinstance(self._quantity, KthFailure) else None

    @property
    def system(self) -> System | None:
        """The system whose lifetime this is, if one was given."""
        return self._quantity.system if type(self._quantity) is FailureTime else None

    @property
    @abstractmethod
    def sf(self) -> sp.Expr:
        """The survival function P(S > x), as a SymPy expression."""

    @cached_property
    def cdf(self) -> sp.Expr:
        """The distribution function P(S ≤ x), as a SymPy expression."""
        return 1 - self.sf

    @property
    @abstractmethod
    def pdf(self) -> sp.Expr:
        """The density, without any atom."""

    @property
    def laplace(self) -> sp.Expr:
        """The Laplace transform E[exp(−tS)], as a SymPy expression in `t`."""
        raise self._lacks("closed form of its transform")

    @property
    def stop_loss(self) -> sp.Expr:
        """E[(S − x)₊], the stop-loss transform."""
        raise self._lacks("closed form of its stop-loss transform")

    @property
    def terms(self) -> Terms:
        """The terms coefficient · x^power · exp(−rate·x) of the survival function."""
        raise self._lacks("list of exponential terms")

    @property
    def left_terms(self) -> Terms:
        """The terms of P(S ≤ x) for x < 0. There are none unless the quantity can be negative."""
        return ()

    @cached_property
    def atom(self) -> Atom:
        """The probability that the quantity is exactly 0."""
        return Atom(sp.S.Zero, sp.S.Zero)

    @property
    def assumptions(self) -> tuple[sp.Rel, ...]:
        """The signs that were assumed for symbolic coefficients. `subs` accepts any values."""
        return ()

    @property
    def forms(self) -> Mapping[sp.Symbol, sp.Expr]:
        """The forms f_1, f_2, … that the formula uses, in the parameters."""
        return {}

    def in_parameters(self, expr: sp.Expr) -> sp.Expr:
        """An expression with the names of forms replaced by their values."""
        return expr.xreplace(self.forms)

    @abstractmethod
    def moment(self, n: int) -> sp.Expr:
        """The exact moment E[S^n]."""

    def mean(self) -> sp.Expr:
        """The exact mean."""
        return self.moment(1)

    def var(self) -> sp.Expr:
        """The variance."""
        return safe_to_round(self.moment(2) - self.mean() ** 2)

    def average_cdf(self, tau: Value = "tau", *, order: int | None = None) -> sp.Expr:
        """PFDavg; see `Formula.average_cdf`."""
        raise self._lacks("closed form of the average of its cdf")

    def leading_average_cdf(self, tau: Value = "tau") -> sp.Expr:
        """The leading terms of PFDavg; see `Formula.leading_average_cdf`."""
        raise self._lacks("leading terms of the average of its cdf")

    def contribution(self, i: int | str) -> sp.Expr:
        """E[w_i X_i·1{S > x}]; see `Formula.contribution`."""
        raise self._lacks("closed form of a contribution")

    @property
    def tail(self) -> Tail:
        """The leading term for large x, off the singular sets."""
        raise self._lacks("leading exponential term")

    @property
    def cases(self) -> Cases:
        """The orders in which the components can fail, made on demand."""
        raise self._lacks("table of cases")

    @abstractmethod
    def subs(self, values: Mapping[Any, Value]) -> "BaseFormula":
        """The formula with parameters replaced all at once; on a singular set, the exact limit."""

    @cached_property
    def _precise(self) -> IntervalLaw:
        return exact_digits(self._chain)

    def evaluate(self, quantity: str, x: Value, digits: int = 15) -> sp.Expr:
        """Evaluate the formula with every digit right. All parameters must be numbers.

        Parameters
        ----------
        quantity : str
            sf, cdf, pdf, logsf, logcdf, logpdf, hazard, stop_loss or laplace, or, with a
            probability for x, ppf, isf or tvar.
        x : number or text
            The point, which is taken exactly.
        digits : int
            The number of significant digits.

        Returns
        -------
        Float
            Correctly rounded.

        Examples
        --------
        >>> smo.derive(smo.Exchangeable([1])).evaluate("ppf", "1/2", 20)
        0.69314718055994530942
        """
        return self._precise.evaluate(quantity, x, digits)

    def gradient(
        self, quantity: str, x: ArrayLike, values: Mapping[Any, Value] | None = None
    ) -> Floats:
        """The numeric derivatives by the `parameters`, at given values of them.

        They stay accurate near a singular set, where the formula's own derivatives cancel.

        Parameters
        ----------
        quantity : {"sf", "cdf", "pdf"}
            The function.
        x : float or array_like
            The points. The result has one more axis.
        values : mapping
            A number for each parameter. Without parameters, the derivatives are by the `rates`.

        Examples
        --------
        >>> f = smo.derive(smo.Exchangeable.beta_factor(4, 1, "beta"))
        >>> f.gradient("sf", 4, {"beta": 0}).round(4)
        array([0.059])
        """
        from symbolic_mo.laws.gradients import Gradient

        return Gradient(self._chain, values)(quantity, x)

    def text(
        self,
        quantity: str = "sf",
        *,
        cases: bool = False,
        notation: str | None = None,
        tau: Value = "tau",
        proof: bool = False,
    ) -> str:
        """The formula as plain text, with its forms and singular sets.

        Parameters
        ----------
        quantity : str
            One of the functions sf, cdf, pdf, stop_loss and laplace; tail, for the asymptote of
            the sf; mean, variance or a moment such as "moment:3"; average-cdf, for PFDavg; or
            "contribution:i", for the component i of a sum.
        cases : bool
            Whether to add the table of orderings.
        notation : {"forms", "mu", "paper"}, optional
            Named forms f_1, f_2, …; for a sum its rates μ; or for d = 2, 3 and 4 the paper's own
            numbering. The default is the first, unless there are symbols and d is past 64.
        tau : number, str or Expr
            The test interval of "average-cdf".
        proof : bool
            Whether to add the derivation, step by step.

        Examples
        --------
        >>> print(smo.derive(1).text("cdf").splitlines()[-1])
        P(S_1 <= x) = 1 - exp(-lambda_1*x)
        """
        flags = {"cases": cases, "proof": proof, "complete": True}
        request = Request.of(quantity, notation=notation, tau=tau, **flags)
        with long_integers():
            return to_text(*self._page(TextStyle, request))

    def latex(
        self,
        quantity: str = "sf",
        *,
        cases: bool = False,
        standalone: bool = False,
        notation: str | None = None,
        tau: Value = "tau",
        proof: bool = False,
        width: str | None = None,
    ) -> str:
        """The formula as a theorem in LaTeX, which needs amsmath and amssymb.

        It takes the arguments of `text`, and two more.

        Parameters
        ----------
        standalone : bool
            Whether to write a whole document, which also lists the singular sets.
        width : str, optional
            That of the column, such as "8.4cm", for type of 10 pt. The default is an article's.
        """
        flags = {"cases": cases, "proof": proof, "complete": standalone or proof, "theorem": True}
        request = Request.of(quantity, notation=notation, tau=tau, **flags)
        points = FULL_WIDTH if width is None else in_points(width)
        with long_integers():
            return to_latex(*self._page(partial(LatexStyle, width=points), request), standalone)

    def code(
        self, language: str, quantity: str = "sf", *, notation: str | None = None, **more: Any
    ) -> str:
        """The definitions and the function, as a program in another language.

        Parameters
        ----------
        language : {"mathematica", "maple", "julia"}
            The function takes the point, if it has one, and then the parameters.
        quantity, notation, **more
            As for `text`.

        Examples
        --------
        >>> print(smo.derive(1).code("mathematica").splitlines()[-1])
        sf[x_, lambda1_] := Exp[-lambda1*x]
        """
        printer, page = printer_of(language), self.text(quantity, notation=notation, **more)
        end = None if self._horizon is None else self.atom.point
        return to_code(Reading(page, self.parameters), printer, end, self.assumptions)

    def check(self, formula: sp.Expr | str, quantity: str = "sf") -> "Verdict":
        """Whether your own formula is this one, in whatever form it is written.

        Parameters
        ----------
        formula : Expr or str
            An expression. Text may go on with definitions, ``f_1 = …``, and may be a whole page
            as `text` writes it.
        quantity : str
            What the formula gives, as for `text`, unless a left side such as ``pdf(x) =`` says so.

        Returns
        -------
        Verdict
            With ``holds``, and otherwise a ``counterexample``. Printed, it says how it was decided.

        Examples
        --------
        >>> f = smo.derive(smo.Exchangeable(["a", "b"]), order=2)
        >>> f.check("exp(-(a + b)*x) * (2 - exp(-a*x))").holds
        True
        >>> f.check("exp(-(a + b)*x) * (2 - exp(-b*x))").holds
        False
        """
        from symbolic_mo.verification.formula import check

        return check(self, formula, quantity)

    def _unlike(self, other: object) -> bool:
        """The answer of ``==`` to another kind. An expression has another hash, so is not equal."""
        if isinstance(other, sp.Expr) and not other.is_number:
            advice = "a formula never equals an expression; use formula.check(expression).holds"
            notify(advice)
        return NotImplemented  # type: ignore[no-any-return]

    def _page(
        self, kind: Callable[[Iterable[sp.Symbol]], AnyStyle], request: Request
    ) -> tuple[Page, AnyStyle]:
        if request.component and type(self).contribution is BaseFormula.contribution:
            raise self._lacks("closed form of a contribution")
        interval = symbols_in([request.tau] if request.quantity == "average-cdf" else [])
        sheet = Sheet(kind, [*self.parameters, *interval])
        subject = self._subject(sheet)
        sheet.name = subject.name
        body = list(self._sections(sheet, request))
        remarks = list(self._remarks(sheet, request)) if request.complete else []
        page = Page(subject, body, remarks)
        if request.proof:
            if PROOF not in body:
                raise self._lacks("written proof")
            start = body.index(PROOF)
            steps = [*body[start + 1 :], *self._proof_of_limits(sheet, request)]
            page = Page(subject, body[:start], remarks, steps)
        if request.theorem:
            page = page._replace(frame=self._frame(sheet, request))
        return page, cast(AnyStyle, sheet.style)

    def _frame(self, sheet: Sheet, request: Request) -> Frame:
        """The model, and where the formula holds."""
        return frame_of(self.model, self._quantity, sheet, request)

    def _refuse_options(self, request: Request, notation: str) -> None:
        """For a kind of formula that has one notation, and no table of cases."""
        if request.cases:
            raise self._lacks("table of cases")
        if request.notation not in (None, notation):
            raise self._lacks(f"notation {request.notation}")

    def _proof_of_limits(self, sheet: Sheet, request: Request) -> Iterable[Section]:
        return ()

    @abstractmethod
    def _subject(self, sheet: Sheet) -> Subject:
        """What the law is of."""

    @abstractmethod
    def _sections(self, sheet: Sheet, request: Request) -> Iterable[Section]:
        """The requested quantity, with the definitions that it needs."""

    @abstractmethod
    def _remarks(self, sheet: Sheet, request: Request) -> Iterable[Section]:
        """Where the printed formula is singular."""

    def _is_quick_to_print(self) -> bool:
        return True

    def _repr_latex_(self) -> str:
        if self._is_quick_to_print():
            with long_integers():
                page, style = self._page(LatexStyle, Request())
            if display := for_notebook(page.body, style):
                return display
        return r"$\text{A formula that is too long to show here; text() and latex() write it}$"

    def __str__(self) -> str:
        return self.text()

    def to_json(self) -> str:
        """The formula as JSON, for `from_json`."""
        from symbolic_mo.files.documents.formulas import dumps
        from symbolic_mo.files.documents.kinds import NESTED

        return dumps(self, NESTED)

    @staticmethod
    def from_json(text: str) -> Any:
        """Read what `to_json` wrote, for a formula of any kind."""
        from symbolic_mo.files.documents.formulas import loads
        from symbolic_mo.files.documents.kinds import NESTED

        return loads(text, NESTED)
