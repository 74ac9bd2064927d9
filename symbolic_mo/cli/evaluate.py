"""``symbolic-mo eval``."""

import json
import math
from typing import TYPE_CHECKING, Annotated, Any, TypeAlias, cast

import typer

from symbolic_mo.cli import inputs, options
from symbolic_mo.cli.output import emit, notice
from symbolic_mo.cli.request import LawRequest, law_options
from symbolic_mo.errors import InputError, unknown
from symbolic_mo.progress import track
from symbolic_mo.render.csv import csv_text
from symbolic_mo.render.tables import table

if TYPE_CHECKING:
    import sympy as sp

    from symbolic_mo.laws.distribution import Distribution

# An exact number, or an infinite float.
Point: TypeAlias = "sp.Expr | float"


QUANTITIES = (
    *("sf", "cdf", "pdf", "logsf", "logcdf", "logpdf", "hazard", "stop-loss"),
    *("ppf", "isf", "tvar", "moment", "failure-counts", "average-cdf"),
)
# What a fault tree gives with its own laws. For the others, its events become constant rates.
OF_A_TREE = (*QUANTITIES[:7], "average-cdf")
ALIASES = {"VaR": "ppf", "TVaR": "tvar", "stop_loss": "stop-loss", "PFDavg": "average-cdf"}
ARGUMENTS = {
    "ppf": "q",
    "isf": "q",
    "tvar": "q",
    "moment": "n",
    "failure-counts": "t",
    "average-cdf": "tau",
}
INFINITIES = {"inf": math.inf, "+inf": math.inf, "-inf": -math.inf}


def _point(text: str, name: str) -> Point:
    from symbolic_mo.expressions.parameters import exact, probability
    from symbolic_mo.expressions.symbols import require_numbers

    if name in ("x", "t", "tau") and text.lower() in INFINITIES:
        return INFINITIES[text.lower()]
    value = probability(text, name) if name == "q" else exact(text, name)
    require_numbers(value.free_symbols, "POINTS")
    return value


def _rounded(points: list[Point]) -> list[float]:
    from symbolic_mo.expressions.numbers import to_float

    return [point if isinstance(point, float) else to_float(point) for point in points]


def _doubles(law: "Distribution", quantity: str, points: list[Point]) -> list[float]:
    from symbolic_mo.laws.systems.lifetimes import FailureLaw

    if quantity == "average-cdf" and not isinstance(law, FailureLaw):
        raise InputError("average-cdf is for a system; give --fails-when, --works-when or --of")
    if quantity == "moment":
        return [law.moment(cast(int, n)) for n in points]
    values: list[float] = getattr(law, quantity.replace("-", "_"))(_rounded(points)).tolist()
    # Near 1 the typed level has more digits than its double, so take the other tail exactly.
    for i, q in enumerate(points if ARGUMENTS.get(quantity) == "q" else ()):
        if q > 0.99 and (tail := _rounded([1 - q])[0]):
            x = law.ppf(tail) if quantity == "isf" else law.isf(tail)
            values[i] = float(x + law.stop_loss(x) / tail if quantity == "tvar" else x)
    return values


def _digits(law: "Distribution", quantity: str, points: list[Point], digits: str) -> list[str]:
    from symbolic_mo.derivation.sided_intervals import exact_digits
    from symbolic_mo.expressions.parameters import whole
    from symbolic_mo.laws.law import Law
    from symbolic_mo.laws.systems.lifetimes import FailureLaw
    from symbolic_mo.render.symbols import text_of

    if not isinstance(law, Law) or quantity in ("moment", "average-cdf"):
        raise InputError("--digits serves the functions of a sum or a failure time")
    if isinstance(law, FailureLaw):
        law._warn_if_converted(_rounded(points) if quantity.endswith(("sf", "cdf")) else math.nan)
    precise = law.formula() if law._chain is None else exact_digits(law._chain)
    values = (
        precise.evaluate(quantity, p, whole(digits, "digits"))
        for p in track(points, "Points", len(points))
    )
    texts = (text_of(value).replace("oo", "inf") for value in values)
    return [text.replace(".e", "e").removesuffix(".") for text in texts]


def _gradient(
    request: LawRequest, quantity: str, x: list[float]
) -> tuple[list[str], list[list[float]]]:
    """What the derivatives are by, and a row of them for each point."""
    from symbolic_mo.laws.gradients import Gradient

    chain = request.chain("--gradient", symbolic=True)
    beside = [request.order, *inputs.counts_of(request.source)]
    slopes = Gradient(chain, inputs.values_for(chain.parameters, request.values, beside))
    return slopes.names, slopes(quantity, x).tolist()


def _json_number(text: str) -> str:
    """Written by hand, because a JSON number may have more digits than a double."""
    return "null" if text.lstrip("-") in ("inf", "nan") else text


@law_options()
def command(
    quantity: Annotated[str, typer.Argument(help=f"{', '.join(QUANTITIES)}. VaR is ppf.")],
    points: Annotated[
        str, typer.Argument(metavar="POINTS", help="Where to evaluate, such as 1,2,4 or 0.99.")
    ],
    request: LawRequest,
    digits: Annotated[
        str | None, typer.Option(metavar="N", help="Exactly rounded values with N digits.")
    ] = None,
    gradient: Annotated[
        bool,
        typer.Option(
            "--gradient", help="Add derivatives by the rates, or by symbols that are set."
        ),
    ] = False,
    simulate: Annotated[
        str | None,
        options.option(
            "--simulate", "N", "Estimate it from N draws, for any model and --of expression."
        ),
    ] = None,
    seed: Annotated[int | None, typer.Option(min=0, help="The seed of --simulate.")] = None,
    style: options.TableFormat = "table",
    output: options.Output = None,
) -> None:
    """Evaluate a function of the law at some points."""
    import symbolic_mo as smo
    from symbolic_mo.files.lists import split_list

    quantity = ALIASES.get(quantity, quantity)
    if quantity not in QUANTITIES:
        raise unknown("quantity", quantity, QUANTITIES)
    if gradient and (quantity not in QUANTITIES[:3] or (request.horizon, digits) != (None, None)):
        raise InputError("--gradient goes with sf, cdf or pdf, and without --horizon or --digits")
    if simulate and (gradient or digits or quantity == "failure-counts"):
        raise InputError("--simulate goes without --gradient, --digits and failure-counts")
    if seed is not None and not simulate:
        raise InputError("--seed goes with --simulate")
    inputs.refuse_options([points])
    name = ARGUMENTS.get(quantity, "x")
    at = [_point(text, name) for text in split_list(points, "POINTS")]
    number = "{:.15g}".format if style == "table" else repr
    headers, places = [name, quantity], [[number(x)] for x in _rounded(at)]
    if quantity == "failure-counts":
        other_law = request.has("weights", "horizon", "failed") or request.of not in (None, "sum")
        if digits or other_law or request.system:
            raise InputError(
                "failure-counts takes no --of, --failed, --weights, --digits, --horizon or system"
            )
        counts = smo.failure_counts(request.model, _rounded(at))
        headers = [name, "failed", "probability"]
        places = [[*place, str(k)] for place in places for k in range(counts.shape[-1])]
        results = list(map(number, counts.ravel().tolist()))
    elif simulate is not None:
        law = request.simulated(simulate, seed)
        results = list(map(number, _doubles(law, quantity, at)))
        own: Any = quantity.replace("-", "_")
        errors: Any = law.error(own, _rounded(at)) if own in ("sf", "cdf", "stop_loss") else []
        listing = ", ".join(f"{error:.1e}" for error in errors)
        notice(f"estimated from {simulate} draws" + (listing and f"; standard errors: {listing}"))
    elif digits is None and not gradient and quantity in OF_A_TREE and (tree := request.tree()):
        results = list(map(number, tree._values(quantity, _rounded(at)).tolist()))
    elif digits is None:
        results = list(map(number, _doubles(request.law(), quantity, at)))
    else:
        results = _digits(request.law(), quantity, at, digits)

    rows = [[*place, result] for place, result in zip(places, results, strict=True)]
    more = ""
    if gradient:
        by, slopes = _gradient(request, quantity, _rounded(at))
        headers += [f"d/d({name})" for name in by]
        rows = [[*row, *map(number, own)] for row, own in zip(rows, slopes, strict=True)]
        more = f', "by": {json.dumps(by)}, "gradient": {json.dumps(slopes)}'
    if style == "json":
        listed = (", ".join(map(_json_number, xs)) for xs in (map(repr, _rounded(at)), results))
        text = '{{"quantity": "{}", "points": [{}], "values": [{}]{}}}'.format(
            quantity, *listed, more
        )
    else:
        text = table(rows, headers) if style == "table" else csv_text([headers, *rows])
    emit(text, output)
