"""``symbolic-mo loss``."""

import re
from itertools import pairwise
from typing import Annotated, Any

import typer

import symbolic_mo as smo
from symbolic_mo.cli import inputs, options
from symbolic_mo.cli.options import option
from symbolic_mo.cli.output import emit, to_json
from symbolic_mo.cli.request import MODEL, LawRequest, law_options
from symbolic_mo.errors import InputError, shown
from symbolic_mo.render.csv import csv_text
from symbolic_mo.render.tables import table


def _shares(text: str, flag: str) -> list[float]:
    from symbolic_mo.files.lists import read_floats

    shares = read_floats(text, flag)
    if not all(0 <= share <= 1 for share in shares):
        raise InputError(f"{flag} is {shown(text)}; give shares from 0 to 1, such as 0.03 or 3%")
    return shares


def _tranches(text: str) -> list[tuple[float, float]]:
    """From the points between them, or from ranges.

    >>> _tranches("0,3%,7%"), _tranches("0-3%, 0.1:0.15")
    ([(0.0, 0.03), (0.03, 0.07)], [(0.0, 0.03), (0.1, 0.15)])
    """
    ranges = re.sub(r"([0-9.]+)\s*[-–:]\s*(?=[0-9.]+%)", r"\1%,", text)
    ranges = re.sub(r"(?<=[0-9%])\s*[-–:]", ",", ranges)
    points = _shares(ranges, "--tranches")
    if len(points) < 2 or (ranges != text and len(points) != 2 * len(re.split("[,;]", text))):
        raise InputError(f"--tranches is {shown(text)}; write 0,3%,7% or 0-3%,3-7%")
    return list(pairwise(points))[:: 1 + (ranges != text)]


def _law(time: str, request: LawRequest, shocks: list[str] | None, unit: str | None) -> "smo.Loss":
    from symbolic_mo.files.tables.portfolio import sheet_of

    if shocks:
        if request.contents is None or request.rates is not None:
            raise InputError("--shocks belongs to the sheet of a portfolio, as --model book.csv")
        rates: dict[str, Any] = {}
        for key, rate in inputs.assignments(shocks, "--shocks", "COLUMN=RATE").items():
            column, colon, value = key.partition(":")
            if column in rates and not (colon and isinstance(rates[column], dict)):
                raise InputError(f"--shocks gives {shown(column)} both one rate and several")
            rates[column] = rates.get(column, {}) | {value: rate} if colon else rate
        request.source = smo.load_portfolio(request.contents, rates).model
    request.beside += [time, *inputs.typed_weights(request.weights)]
    exposures: Any = inputs.read_weights(request.weights, request.values, request.source)
    if exposures is None and (sheet := sheet_of(request.source)):
        exposures = sheet.exposures()
    return smo.Loss(request.model, inputs.put_in(time, request.values), exposures, unit)


@law_options(*MODEL, "weights")
def command(
    time: Annotated[str, typer.Argument(metavar="TIME", help="The date of the loss.")],
    request: LawRequest,
    shocks: Annotated[
        list[str] | None,
        option(
            "--shocks",
            "COLUMN=RATE",
            "The common shocks of a sheet: on all names (all=0.001), on each value of a column "
            "(sector=0.002), or on one value (sector:Oil=0.003).",
        ),
    ] = None,
    levels: Annotated[
        str, option("--levels", "LIST", "The levels of VaR and TVaR.")
    ] = "0.95,0.99,0.999",
    tranches: Annotated[
        str | None,
        option("--tranches", "LIST", "Tranches as shares of the total exposure: 0,3%,7% or 3-7%."),
    ] = None,
    contributions: Annotated[
        str,
        option(
            "--contributions",
            "N",
            "How many names to list, or all. A level such as 0.995 lists all at that level.",
        ),
    ] = "10",
    unit: Annotated[
        str | None, option("--unit", "SIZE", "Round each exposure to a multiple of this.")
    ] = None,
    plot: options.Plot = None,
    style: options.TableFormat = "table",
    output: options.Output = None,
) -> None:
    """Report a portfolio's loss by a date, and who contributes to it.

    The exposures are those of the model's sheet after any recovery, or --weights, or else 1. The
    contributions are to the TVaR at 99%, or else at the last of the levels.
    """
    from symbolic_mo.expressions.parameters import whole
    from symbolic_mo.plots.loss import loss_figure
    from symbolic_mo.plots.style import picture_format, save_figure

    inputs.refuse_options([time])
    if plot is not None:
        picture_format(plot)
    qs, slices = _shares(levels, "--levels"), [] if tranches is None else _tranches(tranches)
    level, count = 0.99 if 0.99 in qs else qs[-1], None
    if re.search("[.%]", contributions):
        level = _shares(contributions, "--contributions")[0]
        if level not in qs:
            qs.append(level)
    elif contributions != "all":
        count = whole(contributions, "--contributions", 0)
    law = _law(time, request, shocks, unit)
    rounded = bool(law._bounds)
    risks = [{"level": q, "var": float(law.ppf(q)), "tvar": float(law.tvar(q))} for q in qs]
    for risk, q in zip(risks, qs, strict=True) if rounded else ():
        risk |= {"var_error": float(law.error("ppf", q)), "tvar_error": float(law.error("tvar", q))}
    parts = law.contributions(level).tolist() if count != 0 else []
    largest = sorted(range(len(parts)), key=lambda i: -parts[i])[:count]
    facts = {
        "time": float(law.t),
        "names": law.model.dim,
        "exposure": float(law.exposures.sum()),
        "expected_loss": law.mean(),
        "std": law.std(),
    } | ({"unit": law.unit} if rounded else {})
    tables: dict[str, list[dict[str, Any]]] = {
        "levels": risks,
        "tranches": [
            {"attachment": a, "detachment": b, "expected_loss": float(law.tranche(a, b))}
            for a, b in slices
        ],
        "contributions": [
            {
                "name": str(law.model.components[i]),
                "exposure": float(law.exposures[i]),
                "level": level,
                "contribution": parts[i],
                "share": parts[i] / (sum(parts) or 1),
            }
            for i in largest
        ],
    }
    if plot is not None:
        save_figure(loss_figure(law, qs), plot)
    write = {"csv": _csv, "table": _text}.get(style)
    emit(write(facts, tables) if write else to_json(facts | tables), output)


def _csv(facts: dict[str, Any], tables: dict[str, list[dict[str, Any]]]) -> str:
    """One table, with a row for each number."""
    rows = [[name, "", "", "", "", value] for name, value in facts.items()]
    for risk in tables["levels"]:
        rows += [[key, "", risk["level"], "", "", risk[key]] for key in risk if key != "level"]
    rows += [["tranche", "", "", *tranche.values()] for tranche in tables["tranches"]]
    for part in tables["contributions"]:
        rows.append(["contribution", part["name"], part["level"], "", "", part["contribution"]])
    return csv_text([["measure", "name", "level", "attachment", "detachment", "value"], *rows])


def _text(facts: dict[str, Any], tables: dict[str, list[dict[str, Any]]]) -> str:
    def title(key: str) -> str:
        return re.sub("t?var", lambda m: m[0].upper().replace("A", "a"), key).replace("_", " ")

    blocks = [table((title(key), value) for key, value in facts.items())]
    for rows in filter(None, tables.values()):
        blocks.append(table((list(row.values()) for row in rows), list(map(title, rows[0]))))
    return "\n\n".join(blocks)
