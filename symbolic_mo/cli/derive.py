"""``symbolic-mo derive``."""

from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

import symbolic_mo as smo
from symbolic_mo.cli import inputs, options
from symbolic_mo.cli.output import emit
from symbolic_mo.cli.request import SYSTEM, LawRequest, law_options
from symbolic_mo.errors import InputError

if TYPE_CHECKING:
    from symbolic_mo.derivation.driver import AnyFormula
    from symbolic_mo.models.any_size import AnySize
    from symbolic_mo.models.base import Model


@law_options()
def command(
    d: Annotated[
        str | None,
        typer.Argument(
            metavar="[D]",
            help="The number of components of a model with symbolic rates; d stands for any.",
        ),
    ] = None,
    *,
    request: LawRequest,
    general: options.General = False,
    quantity: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="What to print: sf, cdf, pdf, stop-loss, tail, laplace, mean, variance, moment:N, "
            "average-cdf for PFDavg, or contribution:I for component I.",
        ),
    ] = "sf",
    tau: Annotated[
        str, typer.Option("--tau", metavar="TAU", help="The test interval of PFDavg.")
    ] = "tau",
    notation: Annotated[
        Literal["forms", "mu", "paper"] | None,
        typer.Option(
            help="Abbreviate by numbered sums of rates (forms), by the rates of the exponential "
            "terms (mu), or as Fernández, Mai and Scherer do (paper). [default: forms up to d = 64]"
        ),
    ] = None,
    cases: Annotated[
        bool,
        typer.Option("--cases", help="Add a table of the orders in which components can fail."),
    ] = False,
    proof: Annotated[
        bool, typer.Option("--proof", help="Add the derivation, step by step.")
    ] = False,
    width: Annotated[
        str | None,
        typer.Option(metavar="LENGTH", help="The width that LaTeX must fit, such as 8.4cm."),
    ] = None,
    method: Annotated[
        Literal["direct", "orderings"],
        typer.Option(
            help="Use the closed form, or add up the orders of failure; both give one formula."
        ),
    ] = "direct",
    style: Annotated[
        Literal["text", "latex", "json", "mathematica", "maple", "julia"] | None,
        typer.Option("--format", help="The output's format. [default: text]"),
    ] = None,
    standalone: Annotated[
        bool, typer.Option("--standalone", help="Write a whole LaTeX document, not a fragment.")
    ] = False,
    output: options.Output = None,
) -> None:
    """Print the exact law, for D components or for a model."""
    from symbolic_mo.derivation.cases import check_table

    inputs.refuse_options([d or ""])
    style = style or ("latex" if standalone or width else "text")
    if (standalone or width) and style != "latex":
        raise InputError(f"--{'width' if width else 'standalone'} goes with --format latex")
    if proof and style not in ("text", "latex"):
        raise InputError("--proof goes with --format text or latex")
    if tau != "tau" and quantity != "average-cdf":
        raise InputError("--tau goes with --quantity average-cdf")
    if cases and style not in ("text", "latex"):
        raise InputError("--cases goes with --format text or latex")
    request.beside = [tau if quantity == "average-cdf" else None]
    formula = formula_for(d, request, general, method, cases)
    if cases:
        check_table(formula.cases)
    more: dict[str, Any] = {"cases": cases, "notation": notation, "proof": proof}
    more["tau"] = inputs.put_in(tau, request.values)
    if style == "latex":
        emit(formula.latex(quantity, standalone=standalone, width=width, **more), output)
    elif style in ("text", "json"):
        emit(formula.to_json() if style == "json" else formula.text(quantity, **more), output)
    else:
        emit(formula.code(style, quantity, **more), output)


def formula_for(
    d: str | None, request: LawRequest, general: bool, method: str = "direct", cases: bool = False
) -> "AnyFormula":
    """The formula that D or the options name."""
    from symbolic_mo.derivation.driver import formula_of

    if (d is None) == (not request.has("rates", "file")) or (general and d is None):
        raise InputError("give either D (as in `derive 5`, with --general if wanted) or a model")
    request.beside.append(d)
    if d is not None:
        request.source = _of_size(d, general, request.values)
    request.require_lifetimes(finite=True)

    formula = _indexed(request) if method == "direct" and not cases else None
    if formula is None:
        model, measured, horizon = request.question
        formula = formula_of(model, measured, method, horizon)
    return formula


def _of_size(d: str, general: bool, values: list[str] | None) -> "Model | AnySize":
    import sympy as sp

    from symbolic_mo.expressions.parameters import whole
    from symbolic_mo.models.any_size import symbolic_size
    from symbolic_mo.models.exchangeable import any_rates

    if general:
        return smo.MarshallOlkin.symbolic(inputs.whole_size(d, values))
    return any_rates(symbolic_size(d) or sp.Integer(whole(d, "d")))


def _indexed(request: LawRequest) -> "AnyFormula | None":
    """The formula for every d or k, or for a large one, if the quantity has such a formula."""
    from symbolic_mo.derivation.driver import indexed_for

    source, order = request.source, request.order
    stored = source if isinstance(source, smo.IndexedFormula) else None
    if request.has("weights", "failed", "horizon", *SYSTEM):
        return None
    if stored is None and inputs.stored_law(source) != (None, None) and order is None:
        return None
    found = stored
    if stored is None or request.of is not None:
        found = indexed_for(inputs.bare_model(source), order, None if order else request.of)
        if found and stored and stored._independent:
            found = smo.IndexedFormula(stored.model, True, found.order, found._average)
    if found is None:
        return None
    formula, given = found._simplest(), inputs.assignments(request.values or [], "--set")
    if formula.parameters:
        beside = [*request.beside, *inputs.counts_of(source)]
        given = inputs.values_for(formula.parameters, request.values, beside)
    return formula.subs(given)
