"""``symbolic-mo sample``."""

from collections.abc import Iterator
from itertools import chain
from typing import Annotated, Any

import typer

from symbolic_mo.cli import options
from symbolic_mo.cli.output import emit
from symbolic_mo.progress import track

# Values turned into text at once.
PIECE = 1 << 16


def _lines(block: Any) -> Iterator[str]:
    rows = max(1, PIECE // block.shape[1])
    for start in range(0, len(block), rows):
        yield "".join(
            ",".join(map(repr, row)) + "\n" for row in block[start : start + rows].tolist()
        )


def command(
    n: Annotated[str, typer.Argument(metavar="N", help="The number of rows.")],
    rates: options.Rates = None,
    model: options.ModelFile = None,
    group: options.Group = None,
    mission_time: options.MissionTime = None,
    values: options.Values = None,
    seed: Annotated[str | None, typer.Option(metavar="N", help="For a repeatable sample.")] = None,
    method: Annotated[
        str, typer.Option(help="auto, shocks, arnold, chain or first-passage.")
    ] = "auto",
    output: options.Output = None,
) -> None:
    """Write N rows of lifetimes as CSV. Memory does not grow with N."""
    from symbolic_mo.expressions.parameters import whole
    from symbolic_mo.files.numerals import is_numeral
    from symbolic_mo.files.tables.cells import csv_line
    from symbolic_mo.models.shock_model import ShockModel
    from symbolic_mo.numerics.arrays import generator
    from symbolic_mo.sampling.driver import BLOCK, sample_blocks

    count = whole(n, "N", 0)
    source = options.read_model(rates, model, group, mission_time, values)
    rng, rows = generator(None if seed is None else whole(seed, "--seed", 0)), BLOCK // source.dim
    if isinstance(source, ShockModel):
        blocks = sample_blocks(source, count, rng, method)
    else:
        options.choice("method for this model", method, ["auto"])
        source.sample(0, rng)  # refuses a symbolic model before anything is written
        blocks = (source.sample(min(rows, count - done), rng) for done in range(0, count, rows))
    names = [f"X{label}" if is_numeral(str(label)) else label for label in source.components]
    tracked = track(blocks, "Sampling", -(-count // rows))
    emit(chain([csv_line(names)], chain.from_iterable(map(_lines, tracked))), output)
