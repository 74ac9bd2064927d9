"""Progress of long loops. The library is silent unless a caller installs a reporter."""

from collections.abc import Callable, Iterable
from contextvars import ContextVar
from typing import Any, TypeVar

T = TypeVar("T")
Reporter = Callable[[Iterable[Any], str, int], Iterable[Any]]

reporter: ContextVar[Reporter | None] = ContextVar("reporter", default=None)


def track(items: Iterable[T], description: str, total: int) -> Iterable[T]:
    """Pass the items through the installed reporter, if there is one."""
    report = reporter.get()
    return items if report is None else report(items, description, total)
