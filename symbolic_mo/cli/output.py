"""Results to standard output or a file; notices and progress to standard error.

Nothing here passes through Rich's markup, so users' names are printed as they are.
"""

import json
import math
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Protocol, runtime_checkable

from symbolic_mo.atomic import replacing
from symbolic_mo.cli.streams import ReaderGone, discard
from symbolic_mo.errors import InputError, printable
from symbolic_mo.progress import Item

# A loop that ends sooner shows no progress bar.
PATIENCE = 0.5


@runtime_checkable
class _NumPyValue(Protocol):
    """An array or a scalar of NumPy, which ``--help`` should not have to import."""

    def tolist(self) -> object: ...


def emit(text: str | Iterable[str], path: Path | None = None) -> None:
    """Write a result, given whole or as a stream of pieces. A file is replaced only on success.

    If the reader of a pipe leaves, the writing stops, and the command goes on to its own status.
    """
    pieces = [text if text.endswith("\n") else text + "\n"] if isinstance(text, str) else text
    if path is None or str(path) == "-":
        with suppress(ReaderGone):
            sys.stdout.writelines(pieces)
        return
    try:
        with replacing(path) as stream:
            stream.writelines(piece.encode() for piece in pieces)
    except InputError as error:
        if not isinstance(error.__cause__, BrokenPipeError):
            raise


def notice(message: str) -> None:
    """One line on standard error. If that is closed or full, the command goes on without it."""
    if sys.stderr is None:
        return
    try:
        print(printable(message), file=sys.stderr, flush=True)
    except OSError:
        discard(sys.stderr)


def to_json(document: object) -> str:
    """Strict JSON: an infinite or undefined number becomes null."""

    def plain(value: object) -> object:
        value = value.tolist() if isinstance(value, _NumPyValue) else value
        if isinstance(value, dict):
            return {str(key): plain(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [plain(item) for item in value]
        return None if isinstance(value, float) and not math.isfinite(value) else value

    return json.dumps(plain(document), indent=2, allow_nan=False)


def progress_bar(items: Iterable[Item], description: str, total: int) -> Iterator[Item]:
    """Show a bar on a terminal, once a loop has proved to be long."""
    start, rest = time.monotonic(), iter(items)
    for done, item in enumerate(rest, 1):
        yield item
        if time.monotonic() - start > PATIENCE and sys.stderr and sys.stderr.isatty():
            from rich.console import Console
            from rich.progress import Progress

            with Progress(
                console=Console(stderr=True), transient=True, redirect_stdout=False
            ) as progress:
                yield from progress.track(rest, total, completed=done, description=description)
