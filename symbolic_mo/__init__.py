"""Exact formulas and trustworthy numbers for lifetimes that fail together.

The names in ``__all__`` are the public interface. They load on first use, so that the kernels
and ``--help`` never import SymPy.
"""

import os
from importlib import import_module
from typing import Any

__version__ = "0.1.0"

# In a clone, `generated` links to the folder beside this package. Where Git makes no symbolic
# links it is a plain file, and the subpackage has to be looked for there.
if os.path.isfile(os.path.join(__path__[0], "generated")):
    __path__.append(os.path.dirname(__path__[0]))

_HOMES = {
    "AccuracyError": "errors",
    "AccuracyWarning": "errors",
    "Average": "laws.sums",
    "Comparison": "laws.comparison",
    "Exchangeable": "models.exchangeable",
    "ExponentialFunctional": "levy.limit.law",
    "Formula": "derivation.formula",
    "FractionFailed": "levy.fraction",
    "Grouped": "models.grouped",
    "InputError": "errors",
    "InputWarning": "errors",
    "LevyFrailty": "levy.models",
    "MarshallOlkin": "models.general",
    "MultiFactor": "levy.models",
    "OrderStatistic": "laws.sums",
    "SizeError": "errors",
    "Sum": "laws.sums",
    "compare": "laws.comparison",
    "convergence": "levy.convergence",
    "derive": "derivation.driver",
    "failure_counts": "laws.counts",
    "fit": "fitting.driver",
    "load": "files.loading",
    "sample": "sampling.driver",
    "save": "files.saving",
}
_MODULES = ("copulas", "extensions", "generated", "levy", "risk")

__all__ = sorted([*_HOMES, *_MODULES])


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return import_module(f"{__name__}.{name}")
    if name in _HOMES:
        value = globals()[name] = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
        return value
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
