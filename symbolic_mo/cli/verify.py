"""``symbolic-mo verify``."""

from collections import Counter
from typing import Annotated

import typer

from symbolic_mo._progress import track
from symbolic_mo.cli.options import Output, choice, refuse_options
from symbolic_mo.cli.output import emit, table, to_json
from symbolic_mo.verification.checks import SOURCES, checks_of


def command(
    papers: Annotated[
        list[str] | None,
        typer.Argument(metavar="[PAPER]...", help=f"{', '.join(SOURCES)}. [default: all]"),
    ] = None,
    style: Annotated[str, typer.Option("--format", help="text or json.")] = "text",
    output: Output = None,
) -> None:
    """Check the formulas that the papers print, a line for each."""
    refuse_options(papers or [])
    choice("format", style, ["text", "json"])
    checks = [(source, check) for source in papers or SOURCES for check in checks_of(source)]
    results = [
        {
            "paper": source,
            "label": check.label,
            "verdict": check.verdict(),
            "statement": check.statement,
            "correction": check.correction or None,
        }
        for source, check in track(checks, "Verifying", len(checks))
    ]
    tally = Counter(result["verdict"] for result in results)
    if style == "json":
        emit(to_json({"checks": results}), output)
    else:
        sections = []
        for source in dict.fromkeys(papers or SOURCES):
            rows = [
                (r["verdict"], r["label"], ". Correction: ".join(filter(None, texts)))
                for r in results
                if r["paper"] == source and (texts := (r["statement"], r["correction"]))
            ]
            sections.append(f"{SOURCES[source][0]}\n{table(rows)}")
        summary = f"holds: {tally['holds']}, misprints corrected: {tally['misprint']}"
        failures = f", FAILED: {tally['FAILS']}" if tally["FAILS"] else ""
        emit("\n\n".join([*sections, summary + failures]), output)
    if tally["FAILS"]:
        raise typer.Exit(1)
