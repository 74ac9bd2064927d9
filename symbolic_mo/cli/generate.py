"""``symbolic-mo generate``."""

import re
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from symbolic_mo.cli.output import notice
from symbolic_mo.cli.request import LawRequest, law_options
from symbolic_mo.errors import InputError, shown
from symbolic_mo.progress import track

if TYPE_CHECKING:
    from symbolic_mo.codegen.plan import Plan
    from symbolic_mo.models.base import Model
    from symbolic_mo.models.chain import Chain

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


def _of_model(request: LawRequest) -> "Plan":
    from symbolic_mo.codegen.plan import described, plan

    chain = request.chain("a kernel")
    kind = request.kind(chain.quantity)
    return plan("model", f"{described(chain, kind)} of {chain.model.dim} lifetimes", chain, kind)


def _of_dimensions(request: LawRequest, dims: list[int] | None) -> list["Plan"]:
    from symbolic_mo.codegen.plan import bivariate_plan, exchangeable_plan
    from symbolic_mo.expressions.parameters import whole

    if request.failed is not None:
        raise InputError("--failed needs a model, as --rates l1,l2,l3")
    if dims is None and request.expression is not None:
        raise InputError("an expression needs --dims, or a model")
    if dims is None:
        named = request.system.components if request.system else [whole(request.order or 1, "k")]
        least = max((n for n in named if isinstance(n, int)), default=1)
        dims = [d for d in SHIPPED if d >= least] or [least]
    kind = "system" if request.system else (request.of or "sum").partition(":")[0]
    kind = "expression" if request.expression is not None else kind

    def chain(model: "Model") -> "Chain":
        own = replace(request)
        own.source = model
        return own.chain("a kernel")

    plans = [exchangeable_plan(d, kind, chain) for d in track(dims, "Deriving", len(dims))]
    return [*plans, bivariate_plan()] if 2 in dims and kind == "sum" else plans


@law_options(without=["horizon"])
def command(
    dims: Annotated[
        str | None,
        typer.Option(metavar="LIST", help="The values of d, as 12 or 2-8,12. [default: 2-8]"),
    ] = None,
    *,
    request: LawRequest,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="The folder. [default: generated/ for the shipped set, else kernels/]",
        ),
    ] = None,
    language: Annotated[
        str, typer.Option(help="The language of the kernels: python, c or r.")
    ] = "python",
    check: Annotated[
        bool, typer.Option("--check", help="Write nothing; fail on a stale or stray file.")
    ] = False,
    prefix: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="What C names and the header start with. [default: smo]"),
    ] = None,
) -> None:
    """Write fast kernels of sf, cdf, pdf, their logarithms and gradients.

    They serve the exchangeable models of some dimensions, or one model with its symbols.
    """
    from symbolic_mo.codegen.folder import Folder
    from symbolic_mo.codegen.languages import language_named

    printer = language_named(language, prefix)
    wanted = None if dims is None else _dimensions(dims)
    if own := request.has("rates", "file", "weights", "group", "values", "top", "split"):
        if dims is not None:
            raise InputError("give either --dims or a model")
        plans = [_of_model(request)]
    else:
        plans = _of_dimensions(request, wanted)
    if out is None:
        shipped = (
            not own and wanted in (None, SHIPPED) and (plans[0].law, language) == ("sum", "python")
        )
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
