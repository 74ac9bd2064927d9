"""``symbolic-mo verify``."""

from collections import Counter
from typing import TYPE_CHECKING, Annotated, TypedDict

import typer

from symbolic_mo.cli import options
from symbolic_mo.cli.derive import formula_for
from symbolic_mo.cli.inputs import assignments, refuse_options
from symbolic_mo.cli.options import Output
from symbolic_mo.cli.output import emit, to_json
from symbolic_mo.cli.request import LawRequest, law_options
from symbolic_mo.errors import InputError, located
from symbolic_mo.progress import track
from symbolic_mo.render.tables import table
from symbolic_mo.verification.checks import Check, Subject, Verdict
from symbolic_mo.verification.sources import SOURCES, checks_of

if TYPE_CHECKING:
    from symbolic_mo.verification.verdict import Verdict as FormulaVerdict


class Result(TypedDict):
    """An entry of the JSON list ``checks``."""

    paper: str
    label: str
    verdict: Verdict
    statement: str
    correction: str | None
    doubt: str | None
    subject: Subject


def _result(source: str, check: Check) -> Result:
    return {
        "paper": source,
        "label": check.label,
        "verdict": check.verdict(),
        "statement": check.statement,
        "correction": check.correction or None,
        "doubt": check.doubt or None,
        "subject": check.subject,
    }


def _counts(results: list[Result], subject: Subject) -> dict[Verdict, int]:
    tally = Counter(result["verdict"] for result in results if result["subject"] == subject)
    verdicts: list[Verdict] = ["holds", "misprint", "doubtful", "FAILS"]
    return {verdict: tally[verdict] for verdict in verdicts}


def _description(result: Result) -> str:
    statement, correction = result["statement"], result["correction"]
    if result["doubt"]:
        return f"{statement}. Our reading: {correction}. Doubt: {result['doubt']}"
    return f"{statement}. Correction: {correction}" if correction else statement


def _section(title: str, results: list[Result]) -> str:
    rows = [(result["verdict"], result["label"], _description(result)) for result in results]
    return f"{title}\n{table(rows)}"


def _failures(counts: dict[Verdict, int]) -> str:
    return f", FAILED: {counts['FAILS']}" if counts["FAILS"] else ""


def _report(results: list[Result]) -> str:
    """A table for each text, one for the checks of the toolkit itself, and the counts."""
    printed = [result for result in results if result["subject"] == "text"]
    own = [result for result in results if result["subject"] == "toolkit"]
    sections = [
        _section(SOURCES[source].title, [result for result in printed if result["paper"] == source])
        for source in dict.fromkeys(result["paper"] for result in printed)
    ]
    summary = ""
    if own:
        sections.append(_section("The toolkit's own kernels and simulations", own))
        counts = _counts(results, "toolkit")
        summary = f"own checks passed: {counts['holds']}{_failures(counts)}\n"
    counts = _counts(results, "text")
    summary += (
        f"holds: {counts['holds']}, misprints corrected: {counts['misprint']}, "
        f"doubtful: {counts['doubtful']}{_failures(counts)}"
    )
    return "\n\n".join([*sections, summary])


def _check_formula(
    path: str, d: str | None, request: LawRequest, general: bool, quantity: str
) -> "FormulaVerdict":
    from symbolic_mo.files.sources import read_file
    from symbolic_mo.verification.formula import check

    file, formula = read_file(path), formula_for(d, request, general)
    with located(file.name):
        return check(formula, file.text(), quantity, assignments(request.values or [], "--set"))


def _as_json(verdict: "FormulaVerdict") -> str:
    """Exact numbers are given as text."""
    from symbolic_mo.render.symbols import text_of

    point = verdict.counterexample
    exact = {
        "counterexample": point and {name: text_of(value) for name, value in point.items()},
        "given": None if verdict else text_of(verdict.given),
        "derived": None if verdict else text_of(verdict.derived),
        "terms": [dict(zip(t._fields, map(text_of, t), strict=True)) for t in verdict.terms],
    }
    return to_json(vars(verdict) | exact)


@law_options()
def command(
    papers: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[PAPER]...",
            help=f"{', '.join(SOURCES)}. [default: all] With --formula: D, as for derive.",
        ),
    ] = None,
    *,
    formula: Annotated[
        str | None,
        options.option("--formula", "FILE", "Check your own formula for D or for a model."),
    ] = None,
    quantity: Annotated[
        str | None,
        options.option(
            "--quantity", "NAME", "What it gives, if its left side does not say. [default: sf]"
        ),
    ] = None,
    request: LawRequest,
    general: options.General = False,
    style: options.TextOrJson = "text",
    output: Output = None,
) -> None:
    """Check the formulas that the papers print, or your own."""
    refuse_options(papers or [])
    if formula is not None:
        d, more = (papers[0], papers[1:]) if papers else (None, [])
        if more or d in SOURCES:
            raise InputError("--formula goes with one D or a model, and with no paper")
        verdict = _check_formula(formula, d, request, general, quantity or "sf")
        emit(_as_json(verdict) if style == "json" else str(verdict), output)
        raise typer.Exit(0 if verdict else 1)
    if quantity or general or request != LawRequest():
        raise InputError("the options of a model go with --formula FILE")
    sources = dict.fromkeys(papers or SOURCES)
    checks = [(source, check) for source in sources for check in checks_of(source)]
    results = [_result(source, check) for source, check in track(checks, "Verifying", len(checks))]
    if style == "json":
        counts = {"text": _counts(results, "text"), "toolkit": _counts(results, "toolkit")}
        emit(to_json({"checks": results, "counts": counts}), output)
    else:
        emit(_report(results), output)
    if any(result["verdict"] == "FAILS" for result in results):
        raise typer.Exit(1)
