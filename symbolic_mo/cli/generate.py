"""``symbolic-mo generate``."""

import re
from pathlib import Path
from typing import Annotated

import typer

from symbolic_mo.cli import inputs, options
from symbolic_mo.cli.output import notice
from symbolic_mo.errors import InputError, shown
from symbolic_mo.progress import track

SHIPPED = [2, 3, 4, 5, 6, 7, 8]


def _dimensions(text: str) -> list[int]:
    from symbolic_mo.codegen.plan import check_size

    dims: set[int] = set()
    for item in re.split(r"[,\s]+", text.strip()):
        match = re.fullmatch(r"([0-9]{1,9})(?:-([0-9]{1,9}))?", item)
        low, high = (int(match[1]), int(match[2] or match[1])) if match else (0, 0)
        if not 1 <= low <= high:
            raise InputError(f"--dims is {shown(text)}; it takes numbers from 1, as 12 or 2-8,12")
        check_size(high, high)
        dims.update(range(low, high + 1))
    return sorted(dims)


def _shipped_folder() -> Path:
    inside = Path(__file__).parent.parent / "generated"
    # In a clone this is a symbolic link, or a plain file where Git makes no links.
    return inside.parent.parent / "generated" if inside.is_file() else inside.resolve()


def command(
    dims: Annotated[
        str | None, typer.Option(metavar="LIST", help="As 12 or 2-8,12. [default: 2-8]")
    ] = None,
    rates: options.Rates = None,
    model: options.ModelFile = None,
    weights: options.WeightList = None,
    group: options.Group = None,
    mission_time: options.MissionTime = None,
    values: options.Values = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="[default: generated/ for the shipped set, else kernels/]"
        ),
    ] = None,
    language: Annotated[str, typer.Option(help="python or c.")] = "python",
    check: Annotated[
        bool, typer.Option("--check", help="Write nothing; fail on a stale or stray file.")
    ] = False,
) -> None:
    """Write fast kernels of sf, cdf and pdf.

    They serve the exchangeable models of some dimensions, or one model with its symbols.
    """
    from symbolic_mo.codegen.folder import Folder
    from symbolic_mo.codegen.languages import language_named
    from symbolic_mo.codegen.plan import bivariate_plan, exchangeable_plan, plan
    from symbolic_mo.models.chain import Chain

    printer = language_named(language)
    wanted = SHIPPED if dims is None else _dimensions(dims)
    if own := any(given is not None for given in (rates, model, weights, group, values)):
        if dims is not None:
            raise InputError("give either --dims or a model")
        source = inputs.read_model(rates, model, group, mission_time, values)
        chain = Chain.of_sum(source, inputs.read_weights(weights))
        plans = [plan("model", f"the weighted sum of {source.dim} lifetimes", chain)]
    else:
        plans = [exchangeable_plan(d) for d in track(wanted, "Deriving", len(wanted))]
        plans += [bivariate_plan()] if 2 in wanted else []

    if out is None:
        shipped = not own and wanted == SHIPPED and language == "python"
        out = _shipped_folder() if shipped else Path("kernels")
    folder = Folder(out, plans, printer)
    if not check:
        for path in folder.write():
            notice(f"removed {path}, a kernel of an earlier run")
        notice(f"wrote {len(folder.files)} files to {out}")
    elif problems := list(folder.problems()):
        for problem in problems:
            notice(problem)
        notice("run this command without --check, and remove stray files of your own")
        raise typer.Exit(1)
    else:
        notice(f"{out} is up to date")
