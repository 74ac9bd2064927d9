"""``symbolic-mo figures``."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from symbolic_mo.cli.output import emit
from symbolic_mo.errors import InputError
from symbolic_mo.progress import track
from symbolic_mo.render.tables import table


def command(
    out: Annotated[
        Path, typer.Option("--out", "-o", metavar="DIR", help="The folder; it is made if missing.")
    ] = Path("figures"),
    style: Annotated[
        Literal["png", "svg", "pdf"], typer.Option("--format", help="The files' format.")
    ] = "png",
) -> None:
    """Redraw the figures of Fernández, Mai and Scherer.

    These are Figures 1 to 5, and Figure 4 extended to d = 1000.
    """
    from symbolic_mo.plots.figures import FIGURES
    from symbolic_mo.plots.style import new_figure, save_figure

    new_figure()  # without matplotlib, fail before making the folder
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {out}: {error.strerror}") from error
    rows = []
    for figure in track(FIGURES, "Drawing", len(FIGURES)):
        path = out / f"{figure.name}.{style}"
        save_figure(figure.draw(), path)
        rows.append((path, figure.parameters))
    emit(table(rows))
