"""``symbolic-mo derive``."""

from typing import Annotated, Any, Literal

import typer

import symbolic_mo as smo
from symbolic_mo.cli import inputs, options
from symbolic_mo.cli.output import emit
from symbolic_mo.cli.request import LawRequest
from symbolic_mo.errors import InputError, shown


def command(
    d: Annotated[
        str | None,
        typer.Argument(
            metavar="[D]", help="Components of a symbolic model: a number, or d for any."
        ),
    ] = None,
    rates: options.Rates = None,
    model: options.ModelFile = None,
    weights: options.WeightList = None,
    group: options.Group = None,
    mission_time: options.MissionTime = None,
    general: Annotated[
        bool, typer.Option("--general", help="With D: a rate for every subset, not for every size.")
    ] = False,
    values: options.Values = None,
    of: options.Of = None,
    fails_when: options.FailsWhen = None,
    works_when: options.WorksWhen = None,
    top: options.Top = None,
    split: options.Split = None,
    horizon: options.Horizon = None,
    quantity: Annotated[
        Literal["sf", "cdf", "pdf", "laplace", "mean", "average-cdf"],
        typer.Option(help="The function, or the mean, or PFDavg."),
    ] = "sf",
    tau: Annotated[
        str, typer.Option("--tau", metavar="TAU", help="The test interval of PFDavg.")
    ] = "tau",
    notation: Annotated[
        Literal["forms", "mu"] | None,
        typer.Option(help="The paper's forms, or the rates mu. [default: forms up to d = 64]"),
    ] = None,
    cases: Annotated[bool, typer.Option("--cases", help="Add the table of orderings.")] = False,
    method: Annotated[Literal["direct", "orderings"], typer.Option(help="The route.")] = "direct",
    style: Annotated[
        Literal["text", "latex", "json"] | None, typer.Option("--format", help="Of the output.")
    ] = None,
    standalone: Annotated[bool, typer.Option("--standalone", help="A LaTeX document.")] = False,
    output: options.Output = None,
) -> None:
    """Print the exact law, for D components or for a model."""
    from symbolic_mo.derivation.cases import Cases, check_table
    from symbolic_mo.derivation.driver import indexed_for
    from symbolic_mo.derivation.formula import derive_chain
    from symbolic_mo.expressions.parameters import dimension, exact, substitution
    from symbolic_mo.models.any_size import AnySize

    inputs.refuse_options([d or ""])
    style = style or ("latex" if standalone else "text")
    request = LawRequest(
        rates,
        model,
        group,
        mission_time,
        None,
        weights,
        of,
        fails_when,
        works_when,
        top,
        split,
        horizon,
    )
    if standalone and style != "latex":
        raise InputError("--standalone goes with --format latex")
    if tau != "tau" and quantity != "average-cdf":
        raise InputError("--tau goes with --quantity average-cdf")
    if cases and style == "json":
        raise InputError("--cases goes with --format text or latex")
    if (d is None) == (rates is None and model is None) or (general and d is None):
        raise InputError("give either D (as in `derive 5`, with --general if wanted) or a model")

    as_stored = request.system is None and of in (None, "sum") and weights is None
    plain = as_stored and method == "direct" and not cases
    source: object = request.source if d is None else d
    # Only the plain sum has a formula for every d. For any other, D gets its value first.
    size: object = None
    if general or horizon is not None or not plain:
        source = source.model if isinstance(source, smo.IndexedFormula) else source
        size = source.d if isinstance(source, AnySize) else d
    if size is not None:
        if not (number := exact(inputs.put_in(str(size), values), "d")).is_number:
            raise InputError(
                f"D is {shown(str(size))}, but a formula for every d exists only for the plain sum "
                "of exchangeable lifetimes (`derive d`); --general, --weights, --of, --horizon, "
                "--cases, --method orderings and systems need a whole number, as in `derive 3` "
                "or by --set"
            )
        if isinstance(source, AnySize) and source.rate is not None:
            source = smo.Exchangeable.beta_factor(dimension(number), source.rate, source.beta)
        else:
            source = smo.MarshallOlkin.symbolic(dimension(number)) if general else number
    if horizon is not None or isinstance(source, smo.HorizonFormula):
        if cases or notation:
            raise InputError("--cases and --notation go without a horizon")
        within = _within(request, source, method)
        within = within.subs(inputs.values_for(within.parameters, values, [size]))
        emit(_written(within, style, quantity, standalone), output)
        return
    if plain and (
        indexed := source if isinstance(source, smo.IndexedFormula) else indexed_for(source)
    ):
        source, values = indexed.subs(inputs.assignments(values or [], "--set")), None
    if isinstance(source, smo.IndexedFormula):
        emit(_written(source, style, quantity, standalone, notation=notation), output)
        return

    if isinstance(source, smo.Formula) and as_stored and source.system is None:
        chain = source._chain
    else:
        chain = request.chain(
            source.model if isinstance(source, smo.Formula | smo.SystemLifetime) else source
        )
    beside = [size, tau if quantity == "average-cdf" else None]
    if given := inputs.values_for(chain.parameters, values, beside):
        chain = chain.substituted(substitution(given, chain.parameters))
    if cases:
        check_table(Cases(chain, None))
    formula = derive_chain(chain, method)
    more = {"cases": cases, "notation": notation, "tau": inputs.put_in(tau, values)}
    emit(_written(formula, style, quantity, standalone, **more), output)


def _within(request: LawRequest, source: object, method: str) -> "smo.HorizonFormula":
    from symbolic_mo.derivation.horizon import derive_within

    if not isinstance(source, smo.HorizonFormula):
        stored = isinstance(source, smo.Formula | smo.SystemLifetime)
        model = request.model if stored else source
        return derive_within(request.chain(model), request.horizon, method)
    if (request.horizon, request.weights, request.of, request.system) != (None,) * 4:
        raise InputError("the file holds a formula with a horizon, which names its law already")
    return source


def _written(
    formula: "smo.Formula | smo.IndexedFormula | smo.HorizonFormula",
    style: str,
    quantity: str,
    standalone: bool,
    **more: Any,
) -> str:
    """A formula in a format. ``more`` has the options that only some kinds of formula take."""
    if style == "latex":
        return formula.latex(quantity, standalone=standalone, **more)
    return formula.to_json() if style == "json" else formula.text(quantity, **more)
