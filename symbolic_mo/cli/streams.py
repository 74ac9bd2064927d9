"""Standard output and standard error, which may be redirected, full or closed."""

import errno
import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TextIO

from symbolic_mo.errors import InputError


class ReaderGone(Exception):
    """The reader of standard output, such as ``head``, has seen enough.

    This is no `OSError`, because Typer would turn that into the status of a failed check.
    """


class CheckedOutput(io.TextIOBase):
    """Stands in for standard output, and turns a failed write into `ReaderGone` or `InputError`."""

    def __init__(self, stream: TextIO | None) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        """Write at once, so that no failure is left for the end of the program."""
        if text == "":  # Typer probes the stream so, and would swallow a failure.
            return 0
        if self._stream is None:
            raise InputError("cannot write standard output: it is closed")
        with _reporting_failure(self._stream):
            count = self._stream.write(text)
            self._stream.flush()
        return count


@contextmanager
def _reporting_failure(stream: TextIO) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        discard(stream)
        # Windows reports a closed pipe as an invalid argument.
        if error.errno == errno.EPIPE or (os.name == "nt" and error.errno == errno.EINVAL):
            raise ReaderGone from error
        raise InputError(f"cannot write standard output: {error.strerror or error}") from error


def discard(stream: TextIO) -> None:
    """Send the rest of a failed stream nowhere. Python would otherwise fail on it again at exit."""
    with suppress(OSError), open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())


def set_encodings() -> None:
    """Files and pipes get UTF-8. A terminal keeps its encoding, with escapes for what it lacks."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")
