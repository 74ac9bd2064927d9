"""The errors and warnings of the package, and the wording that their messages share."""

import os
import sys
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from difflib import get_close_matches
from math import log10

# The characters that a message keeps of its start and of its end.
KEPT_OF_MESSAGE = 450


class _Brief(Exception):
    """A message that quotes something huge loses its middle."""

    def __init__(self, message: object = "", *more: object) -> None:
        if isinstance(message, str) and len(message) > 2 * KEPT_OF_MESSAGE + 5:
            message = f"{message[:KEPT_OF_MESSAGE]} ... {message[-KEPT_OF_MESSAGE:]}"
        super().__init__(message, *more)


class InputError(_Brief, ValueError):
    """Input that has no meaning. The message names the parameter and what is allowed."""


class SizeError(InputError):
    """Valid input past a stated limit. The message says what to use instead."""


class TooManyUnitsError(SizeError):
    """A loss is past a limit, which a larger unit of exposure may avoid."""


class MissingColumnError(InputError):
    """A table lacks a column that it must have. It may be a table of another kind."""


class AlwaysZeroError(InputError):
    """A quantity has no law to speak of. A comparison with it still has a probability."""


class AccuracyError(_Brief, ArithmeticError):
    """A number could not be computed to the promised accuracy, so none is returned."""


class InputWarning(UserWarning):
    """Input that was accepted, but read in a way that the user should know about.

    It is never cut short, since any part of it may say why a number has changed.
    """


class AccuracyWarning(_Brief, UserWarning):
    """A number was returned whose estimated error misses the tolerance."""


class ConversionWarning(InputWarning, AccuracyWarning):
    """A number came from constant rates that stand in for a file's own laws."""


def shown(value: object, width: int = 60) -> str:
    """A user's value as one short line that is safe to print."""
    if isinstance(value, int) and value > 10**18:
        return f"about 1e{round(log10(value))}"
    try:
        text = repr(value) if isinstance(value, str) else str(value)
    except ValueError:  # Python refuses to print integers of thousands of digits.
        return "a number of thousands of digits"
    return clipped(printable(text), width)


def clipped(text: str, width: int) -> str:
    """Text that ends in dots where it would be longer."""
    return text if len(text) <= width else text[: width - 3] + "..."


def printable(text: str) -> str:
    """Text with its control characters spelt out, so that a terminal does not obey them."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def first_few(names: Sequence[str], most: int) -> str:
    """Names with commas between them, and dots for those past the first ``most``."""
    return ", ".join([*names[:most], "..."] if len(names) > most else names)


def in_a_sentence(names: Sequence[str]) -> str:
    """Names as in "a, b and c". Of many, only the first are given."""
    kept = [*names[:6], f"{len(names) - 6} more"] if len(names) > 7 else names
    return " and ".join(filter(None, [", ".join(kept[:-1]), kept[-1]]))


def unknown(what: str, value: object, choices: Iterable[object]) -> InputError:
    """The error for a name that is not among the choices, with the nearest one suggested."""
    names = [printable(str(choice)) for choice in choices]
    close = get_close_matches(str(value), names, n=1)
    hint = f"did you mean {close[0]!r}? Choose" if close else "choose"
    return InputError(
        f"unknown {what} {shown(value)}; {hint} from: {first_few(names, 20) or '(none)'}"
    )


def notify(message: str, category: type[InputWarning] = InputWarning) -> None:
    """Tell the user how their input was taken."""
    _warn(message, category)


def warn_of_error(message: str) -> None:
    """Give an `AccuracyWarning`."""
    _warn(message, AccuracyWarning)


def _warn(message: str, category: type[Warning]) -> None:
    """Warn at the first line outside the package that led here."""
    package, frame, level = os.path.dirname(__file__), sys._getframe(), 1
    while frame.f_back is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


@contextmanager
def located(where: str) -> Iterator[None]:
    """Say where the input errors of a block come from, unless they say so already."""
    try:
        yield
    except InputError as error:
        if str(error).startswith(where):
            raise
        raise type(error)(f"{where}: {error}") from None
