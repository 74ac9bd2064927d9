"""``symbolic-mo sample``."""

from collections.abc import Iterator
from itertools import chain
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from symbolic_mo.cli import inputs, options
from symbolic_mo.cli.output import emit
from symbolic_mo.cli.request import MODEL, LawRequest, law_options
from symbolic_mo.progress import track
from symbolic_mo.render.csv import csv_line, number_lines

if TYPE_CHECKING:
    from symbolic_mo.numerics.arrays import Floats


# Values turned into text at once.
PIECE = 1 << 16


def _lines(batch: "Floats") -> Iterator[str]:
    rows = max(1, PIECE // batch.shape[1])
    for start in range(0, len(batch), rows):
        yield number_lines(batch[start : start + rows].tolist())


@law_options(*MODEL, "horizon")
def command(
    n: Annotated[str, typer.Argument(metavar="N", help="The number of rows.")],
    request: LawRequest,
    seed: Annotated[
        str | None, typer.Option(metavar="N", help="Makes the sample repeatable.")
    ] = None,
    method: Annotated[
        Literal["auto", "shocks", "arnold", "chain", "first-passage"],
        typer.Option(help="How the lifetimes are drawn."),
    ] = "auto",
    output: options.Output = None,
) -> None:
    """Write N random rows as CSV.

    Memory does not grow with N.
    """
    from symbolic_mo.expressions.parameters import whole
    from symbolic_mo.files.numerals import is_numeral
    from symbolic_mo.sampling.driver import BATCH, sample_batches

    count = whole(n, "N", 0)
    source, horizon = request.model, inputs.put_in(request.horizon, request.values)
    batches = sample_batches(
        source, count, None if seed is None else whole(seed, "--seed", 0), method, horizon
    )
    rows = BATCH // source.dim
    names = [f"X{label}" if is_numeral(str(label)) else label for label in source.components]
    tracked = track(batches, "Sampling", -(-count // rows))
    emit(chain([csv_line(names)], chain.from_iterable(map(_lines, tracked))), output)
