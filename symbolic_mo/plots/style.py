"""The look that every picture shares, and the writing of one to a file."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from symbolic_mo.atomic import replacing
from symbolic_mo.errors import InputError, printable, shown

# Okabe and Ito's palette without its yellow. Each colour has a dash of its own, for grey print.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
DASHES: tuple[Any, ...] = (
    "-",
    (0, (5, 1.5)),
    (0, (5, 1.2, 1, 1.2)),
    (0, (1, 1.2)),
    (0, (2.5, 1.2)),
    (0, (5, 1.2, 1, 1.2, 1, 1.2)),
    (0, (9, 2)),
)
# Each format with the metadata that would make its bytes differ between runs or releases.
_FORMATS: dict[str, dict[str, None]] = {
    "png": {"Software": None},
    "svg": {"Date": None, "Creator": None},
    "pdf": {"CreationDate": None, "Creator": None, "Producer": None},
}
FORMATS = tuple(_FORMATS)


@contextmanager
def _settings() -> Iterator[None]:
    """Matplotlib with our settings, which are put back afterwards."""
    try:
        import matplotlib
        from cycler import cycler
    except ImportError:
        raise InputError(
            "pictures need matplotlib, from the extra `plot`: pip install 'symbolic-mo[plot]'"
        ) from None
    settings: Any = {
        "axes.prop_cycle": cycler(color=COLOURS, linestyle=DASHES),
        # Outside these powers of ten, an axis states a common factor, and its labels stay short.
        "axes.formatter.limits": (-3, 4),
        "axes.formatter.use_mathtext": True,
        "axes.grid": True,
        "axes.axisbelow": True,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "grid.color": "0.9",
        "pdf.fonttype": 42,
        "svg.hashsalt": "symbolic-mo",
    }
    with matplotlib.rc_context(settings):
        yield


def new_figure(rows: int = 1, columns: int = 1) -> tuple[Any, list[Any]]:
    """A figure that pyplot does not know of, and its axes row by row."""
    with _settings():
        from matplotlib.figure import Figure

        from symbolic_mo.plots.ticks import SpacedLocator

        width, height = (6.4, 4.2) if rows * columns == 1 else (4.8, 3.6)
        figure = Figure(figsize=(width * columns, height * rows), layout="constrained")
        panels = list(figure.subplots(rows, columns, squeeze=False).flat)
        for axes in panels:
            axes.xaxis.set_major_locator(SpacedLocator(axes))
        return figure, panels


def picture_format(path: str | os.PathLike[str]) -> str:
    """The format that a file's suffix names."""
    suffix = Path(path).suffix.lower().removeprefix(".")
    if suffix not in FORMATS:
        raise InputError(f"the picture is {shown(str(path))}; it must end in .png, .svg or .pdf")
    return suffix


def save_figure(figure: Any, path: str | os.PathLike[str], dpi: int = 150) -> None:
    """Write PNG, SVG or PDF, by the suffix. The same picture always gives the same bytes."""
    suffix = picture_format(path)
    with _settings(), replacing(path) as stream:
        figure.savefig(stream, format=suffix, dpi=dpi, metadata=_FORMATS[suffix])


def as_label(text: object) -> str:
    r"""A user's text as a label that Matplotlib prints as it is.

    >>> print(as_label("cost in $"))
    cost in \$
    """
    label = printable(str(text)).replace("$", r"\$")
    # A legend drops any label that starts with an underscore.
    return " " + label if label.startswith("_") else label
