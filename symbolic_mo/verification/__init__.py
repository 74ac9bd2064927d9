"""The printed formulas of the source texts, transcribed, and the checks on them."""

from importlib import import_module
from types import ModuleType

# Tests and benchmarks of other parts import these modules by their short names.
_SHORT_NAMES = {
    "printed_sums": "sums.printed",
    "book_copulas": "book.copulas",
    "book_models": "book.mixing",
}


def __getattr__(name: str) -> ModuleType:
    if name not in _SHORT_NAMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return import_module(f"{__name__}.{_SHORT_NAMES[name]}")
