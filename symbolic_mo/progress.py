"""Progress of long loops. The library is silent unless a caller installs a reporter."""

from collections.abc import Callable, Iterable
from contextvars import ContextVar
from typing import Any, TypeVar

Item = TypeVar("Item")
Reporter = Callable[[Iterable[Any], str, int], Iterable[Any]]

reporter: ContextVar[Reporter | None] = ContextVar("reporter", default=None)


def track(items: Iterable[Item], description: str, total: int) -> Iterable[Item]:
    """Pass the items through the installed reporter, if there is one."""
    report = reporter.get()
    return items if report is None else report(items, description, total)
