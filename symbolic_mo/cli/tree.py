"""``symbolic-mo tree``."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from symbolic_mo.cli import inputs, options
from symbolic_mo.cli.options import option
from symbolic_mo.cli.output import emit, to_json
from symbolic_mo.cli.request import LawRequest, law_options
from symbolic_mo.errors import InputError, printable
from symbolic_mo.render.csv import csv_text
from symbolic_mo.render.tables import table

_SUMMARY = ("time", "probability", "average", "sil")


@law_options("values", "top", "split")
def command(
    time: Annotated[str, typer.Argument(metavar="TIME", help="The mission time, in hours.")],
    files: Annotated[list[str], typer.Argument(metavar="FILE...", help="An Open-PSA model.")],
    request: LawRequest,
    limit: Annotated[str, option("--limit", "N", "How many cut sets to list.")] = "100",
    uncertainty: Annotated[
        str | None,
        option(
            "--uncertainty",
            "[N]",
            "Sample the file's uncertain parameters N times; without N, 10000 times.",
        ),
    ] = None,
    seed: Annotated[
        str | None, option("--seed", "N", "The seed of the draws. [default: 0]")
    ] = None,
    plot: Annotated[
        Path | None, option("--plot", "FILE", "Draw the top event, as .png, .svg or .pdf.")
    ] = None,
    style: Annotated[
        Literal["text", "table", "csv", "json"],
        typer.Option("--format", help="The output's format."),
    ] = "text",
    output: options.Output = None,
) -> None:
    """Report on a fault tree: top event, PFDavg, cut sets and importance.

    Each event keeps its own law. --set takes true or false for a basic or house event, and a
    number for a parameter.
    """
    from symbolic_mo.expressions.parameters import whole
    from symbolic_mo.files.openpsa.report import report, spread
    from symbolic_mo.laws.systems.fault_tree import hours
    from symbolic_mo.plots.style import picture_format, save_figure

    inputs.refuse_options([time, *files])
    t, most = hours(time, "TIME"), whole(limit, "--limit")
    if plot is not None:
        picture_format(plot)
    if seed is not None and uncertainty is None:
        raise InputError("--seed goes with --uncertainty")
    request.file, request.of = files, "system"
    if (reader := request.reader) is None:
        raise InputError(f"{printable(files[0])} is not an Open-PSA file, which is XML")
    facts = report(reader, tree := reader.tree(), t, most)
    if uncertainty is not None:
        samples = whole(uncertainty or 10_000, "--uncertainty")
        facts["uncertainty"] = spread(tree.uncertainty(t, samples, whole(seed or 0, "--seed", 0)))
    if plot is not None:
        save_figure(tree.plot(t), plot)
    if style == "json":
        emit(to_json(facts), output)
    elif style == "csv":
        emit(csv_text([("section", "name", "quantity", "value"), *_rows(facts)]), output)
    else:
        emit("\n\n".join(_text(facts, most)), output)


def _joined(names: list[str], sign: str) -> str:
    return sign.join(names) or "(no event)"


def _rows(facts: dict[str, Any]) -> Iterator[tuple[object, ...]]:
    """One value in each row."""
    records = [("top", facts["top"], {key: facts[key] for key in (*_SUMMARY, "split")})]
    records.append(("uncertainty", facts["top"], facts.get("uncertainty", {})))
    for event in facts["events"]:
        factors = {f"factor {level}": x for level, x in event.get("factors", {}).items()}
        members = {"members": "+".join(event["members"])} if "members" in event else {}
        records.append(("event", event["name"], event | event["arguments"] | factors | members))
    records += [("fixed", name, {"value": truth}) for name, truth in facts["fixed"].items()]
    records += [("parameter", row["name"], row) for row in facts["parameters"]]
    records += [("cut set", _joined(row["events"], " & "), row) for row in facts["cut_sets"] or ()]
    records += [("importance", "+".join(row["members"]), row) for row in facts["importance"] or ()]
    for section, name, record in records:
        for key, value in record.items():
            if key != "name" and isinstance(value, str | float | int):
                yield section, name, key, value


def _law(event: dict[str, Any]) -> str:
    words = [", ".join([event["law"], *(f"{k} {x:.6g}" for k, x in event["arguments"].items())])]
    if "members" in event:
        factors = ", ".join(f"{x:.6g} at level {level}" for level, x in event["factors"].items())
        words.append(f"{event['model']} group of {', '.join(event['members'])} with {factors}")
    return "; ".join(words + (["uncertain"] if event["uncertain"] else []))


def _text(facts: dict[str, Any], most: int) -> Iterator[str]:
    from symbolic_mo.laws.systems.importance import MEASURES

    at = f"at {facts['time']:g} h"
    rows = [["top event", facts["top"]], [f"probability {at}", f"{facts['probability']:.6g}"]]
    if (level := facts["sil"]) is not None:
        band = f"SIL {level}" + (", and below its band" if facts["average"] < 1e-5 else "")
        rows.append(["average (PFDavg)", f"{facts['average']:.6g}"])
        rows.append(["band for low demand", band if level else "no SIL"])
    if any("members" in event for event in facts["events"]):
        rows.append(["groups share out", f"the {facts['split']}"])
    yield table(rows)
    if drawn := dict(facts.get("uncertainty", {})):
        yield f"Uncertainty of the probability {at}, from {drawn.pop('samples')} draws"
        yield table([[f"{value:.4g}" for value in drawn.values()]], list(drawn))
    yield "Inputs, with times in hours and rates per hour"
    rows = [
        [event["name"], f"{event['probability']:.6g}", _law(event)] for event in facts["events"]
    ]
    rows += [[name, str(truth).lower(), "fixed"] for name, truth in facts["fixed"].items()]
    yield table(rows, ["event", at, "law"])
    if facts["parameters"]:
        notes = {"set": "set by you", "uncertain": "the mean of its deviates"}
        rows = [
            [
                row["name"],
                f"{row['value']:.6g}",
                row["unit"] or "",
                "".join(notes[k] for k in notes if row[k]),
            ]
            for row in facts["parameters"]
        ]
        yield table(rows, ["parameter", "value", "unit", ""])
    if (cuts := facts["cut_sets"]) is not None:
        count = f"The {most} likeliest" if len(cuts) == most else f"All {len(cuts)}"
        yield f"{count} minimal cut sets {at}" if cuts else "There are no cut sets"
    if cuts:
        rows = [
            [f"{row['probability']:.6g}", f"{row['share']:.4g}", _joined(row["events"], ", ")]
            for row in cuts
        ]
        yield table(rows, ["probability", "share", "cut set"])
    if ranks := facts["importance"]:
        yield f"Importance {at}"
        rows = [["+".join(row["members"]), *(f"{row[k]:.6g}" for k in MEASURES)] for row in ranks]
        yield table(rows, ["event", *MEASURES.values()])
