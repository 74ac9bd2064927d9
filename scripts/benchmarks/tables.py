"""Reading 100,000 rows of 10 numbers, against Python's csv module, which detects nothing."""

from timing import best, duration, ratio, report  # isort: skip

import csv
import random
import tempfile
from pathlib import Path

from symbolic_mo.files.tables.numeric import read_table

STYLES = {
    "commas, 17 digits": (",", "{!r}", "."),
    "commas, 3 decimals": (",", "{:.3f}", "."),
    "semicolons, decimal commas": (";", "{:.4f}", ","),
}


def measure(path: Path, delimiter: str, form: str, mark: str) -> list[str]:
    draw = random.Random(0).expovariate
    rows = (delimiter.join(form.format(draw(0.1)) for _ in range(10)) for _ in range(100_000))
    path.write_text("\n".join(rows).replace(".", mark))

    def ours() -> list[list[float]]:
        table = read_table(path)
        return [[float(table.numeral(cell)) for cell in row] for row in table.rows]

    def peer() -> list[list[float]]:
        with path.open(newline="") as stream:
            cells = csv.reader(stream, delimiter=delimiter)
            return [[float(cell.replace(mark, ".")) for cell in row] for row in cells]

    assert ours() == peer()
    whole, bare = best(ours), best(peer)
    return [*map(duration, (best(lambda: read_table(path)), whole, bare)), ratio(whole / bare)]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        report(
            ["File", "Cells", "Cells and numbers", "csv and float", "Ratio"],
            ([name, *measure(Path(folder, "t.csv"), *style)] for name, style in STYLES.items()),
        )
