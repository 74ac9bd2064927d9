"""Names that are imported on first use."""

from collections.abc import Callable, Mapping
from importlib import import_module


def loader(namespace: dict[str, object], homes: Mapping[str, str]) -> Callable[[str], object]:
    """A module's ``__getattr__``. ``homes`` gives each name's module; a module is its own home."""

    def load(name: str) -> object:
        if name not in homes:
            raise AttributeError(f"module {namespace['__name__']!r} has no attribute {name!r}")
        module = import_module(f"symbolic_mo.{homes[name]}")
        namespace[name] = module if homes[name] == name else getattr(module, name)
        return namespace[name]

    return load
