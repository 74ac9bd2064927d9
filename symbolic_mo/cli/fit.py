"""``symbolic-mo fit``."""

import os
import re
import warnings
from pathlib import Path
from typing import Annotated, Literal

import typer

from symbolic_mo.cli import inputs, options
from symbolic_mo.cli.options import Output, option
from symbolic_mo.cli.output import emit, to_json
from symbolic_mo.errors import AccuracyError, AccuracyWarning, InputError, shown

_FAMILIES = (
    "marshall-olkin, exchangeable, weibull, exchangeable-weibull, levy:PARTS (as "
    "levy:gamma+drift), gumbel, block-basu, gumbel-continuous or block-basu-continuous. By "
    "Kendall's taus: global-shock, cuadras-auge, pairwise, one-factor-frechet or "
    "one-factor-cuadras-auge. [default: marshall-olkin]"
)


def command(
    file: Annotated[
        str,
        typer.Argument(
            metavar="FILE", help="CSV, TSV or xlsx with a row for each system; 12+ is censored."
        ),
    ],
    family: Annotated[str | None, option("--family", "NAME", _FAMILIES)] = None,
    method: Annotated[
        Literal["likelihood", "bayes", "kendall"] | None, typer.Option(help="The estimator.")
    ] = None,
    columns: Annotated[
        str | None, option("--columns", "LIST", "The columns to fit, by title or number.")
    ] = None,
    failed: Annotated[
        str | None, option("--failed", "LIST", "Status columns in which 1 or yes is a failure.")
    ] = None,
    censored: Annotated[
        str | None, option("--censored", "LIST", "Status columns in which 1 or yes is censored.")
    ] = None,
    tie_tolerance: Annotated[
        str | None,
        option("--tie-tolerance", "TIME", "Times this close are tied. [default: round-off]"),
    ] = None,
    level: Annotated[str, option("--level", "P", "The probability of an interval.")] = "0.95",
    priors: Annotated[
        list[str] | None, option("--prior", "NAME=SHAPE,RATE", "A gamma prior; may be repeated.")
    ] = None,
    draws: Annotated[
        str | None,
        option("--draws", "N", "Effective draws of a sampled posterior. [default: 4000]"),
    ] = None,
    seed: Annotated[str, option("--seed", "N", "The seed of a sampled posterior.")] = "0",
    weights: Annotated[
        str | None, option("--pair-weights", "LIST", "A weight for the tau of each pair.")
    ] = None,
    periods: Annotated[
        str | None, option("--return-periods", "LIST", "Give the critical levels of these periods.")
    ] = None,
    save: Annotated[Path | None, option("--save", "FILE", "Write the fitted model's file.")] = None,
    picture: Annotated[
        Path | None, option("--plot", "FILE", "Draw the fit against the data: .png, .svg or .pdf.")
    ] = None,
    style: options.TextOrJson = "text",
    output: Output = None,
) -> None:
    """Fit a model to a table of lifetimes, with ties and censoring."""
    import symbolic_mo as smo
    from symbolic_mo.cli.fit_report import fit_document, fit_report
    from symbolic_mo.expressions.parameters import whole
    from symbolic_mo.files.lists import read_floats, split_list
    from symbolic_mo.fitting.critical_levels import return_periods
    from symbolic_mo.plots.style import picture_format, save_figure

    _check_distinct(file, {"--save": save, "--plot": picture, "--output": output})
    if picture is not None:
        picture_format(picture)
    wanted = None if periods is None else return_periods(read_floats(periods, "--return-periods"))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", AccuracyWarning)  # The report says it.
        result = smo.fit(
            file,
            family,
            method=method,
            columns=None if columns is None else split_list(columns, "--columns"),
            failed=_status_columns(failed, "--failed"),
            censored=_status_columns(censored, "--censored"),
            tie_tolerance=tie_tolerance,
            level=level,
            priors=_priors(priors) if priors else None,
            draws=draws,
            rng=whole(seed, "--seed", 0),
            weights=None if weights is None else read_floats(weights, "--pair-weights"),
        )
    if save is not None and result.method == "kendall":
        raise InputError(
            "--save needs a model of lifetimes, and Kendall's taus estimate only a copula; "
            "fit by maximum likelihood"
        )
    levels = result.critical_levels(wanted) if wanted is not None and result.converged else None
    if result.converged and save is not None:
        smo.save(result.model, save)
    if result.converged and picture is not None:
        from symbolic_mo.plots.fit import fit_figure

        save_figure(fit_figure(result, levels), picture)
    text = to_json(fit_document(result, levels)) if style == "json" else fit_report(result, levels)
    emit(text, output)
    if not result.converged:
        raise AccuracyError("the search failed, so the values are no estimates")


def _check_distinct(data: str, targets: dict[str, Path | None]) -> None:
    """No file that the command writes may replace the data, or another one that it writes."""
    taken = {os.path.realpath(os.path.expanduser(data)): "the data"}
    for flag, path in targets.items():
        if path is not None and str(path) != "-":
            owner = taken.setdefault(os.path.realpath(path), flag)
            if owner != flag:
                raise InputError(f"{flag} is {shown(str(path))}, the same file as {owner}")


def _status_columns(text: str | None, flag: str) -> list[str] | dict[str, str] | None:
    """A list of status columns, or a mapping if each is written as LIFETIME=STATUS."""
    from symbolic_mo.files.lists import split_list

    if text is None:
        return None
    items = split_list(text, flag)
    # A title may explain itself in brackets, as "status (1=failed)" does.
    matches = [re.fullmatch(r"([^=(\[]+?) *= *(.+)", item) for item in items]
    paired = {match[1]: match[2] for match in matches if match}
    if paired and len(paired) < len(items):
        raise InputError(
            f"{flag} is {shown(text)}; list status columns, or write LIFETIME=STATUS "
            "once for each lifetime"
        )
    return paired or items


def _priors(items: list[str]) -> dict[str, list[str]]:
    from symbolic_mo.files.lists import split_list

    given = inputs.assignments(items, "--prior", "NAME=SHAPE,RATE")
    return {name: split_list(values, "--prior") for name, values in given.items()}
