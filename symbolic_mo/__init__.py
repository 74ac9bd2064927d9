"""Exact formulas and trustworthy numbers for lifetimes that fail together.

The names in ``__all__`` are the public interface. They load on first use, so that the kernels
and ``--help`` never import SymPy. Type checkers read the imports below instead.
"""

import os
from typing import TYPE_CHECKING

from symbolic_mo.lazy import loader

if TYPE_CHECKING:
    from symbolic_mo import copulas, extensions, generated, levy, risk
    from symbolic_mo.derivation.any_d import IndexedFormula
    from symbolic_mo.derivation.driver import derive
    from symbolic_mo.derivation.formula import Formula
    from symbolic_mo.derivation.horizon import HorizonFormula
    from symbolic_mo.derivation.probability import probability
    from symbolic_mo.derivation.survival import SurvivalFormula
    from symbolic_mo.errors import (
        AccuracyError,
        AccuracyWarning,
        InputError,
        InputWarning,
        SizeError,
    )
    from symbolic_mo.files.loading import load, load_system, load_tree
    from symbolic_mo.files.portfolio import load_portfolio
    from symbolic_mo.files.saving import save
    from symbolic_mo.fitting.driver import fit
    from symbolic_mo.laws.comparison import Comparison, compare
    from symbolic_mo.laws.counts import failure_counts
    from symbolic_mo.laws.law import Law
    from symbolic_mo.laws.loss import Loss
    from symbolic_mo.laws.sums import Average, Sum
    from symbolic_mo.laws.systems.lifetimes import OrderStatistic, SystemLifetime
    from symbolic_mo.levy.convergence import convergence
    from symbolic_mo.levy.fraction import FractionFailed
    from symbolic_mo.levy.limit.law import ExponentialFunctional
    from symbolic_mo.levy.models import LevyFrailty, MultiFactor
    from symbolic_mo.models.exchangeable import Exchangeable
    from symbolic_mo.models.general import MarshallOlkin
    from symbolic_mo.models.grouped import Grouped
    from symbolic_mo.models.questions import ordered, output
    from symbolic_mo.models.systems.system import System
    from symbolic_mo.sampling.driver import sample

__version__ = "0.1.0"

__all__ = [
    "AccuracyError",
    "AccuracyWarning",
    "Average",
    "Comparison",
    "Exchangeable",
    "ExponentialFunctional",
    "Formula",
    "FractionFailed",
    "Grouped",
    "HorizonFormula",
    "IndexedFormula",
    "InputError",
    "InputWarning",
    "Law",
    "LevyFrailty",
    "Loss",
    "MarshallOlkin",
    "MultiFactor",
    "OrderStatistic",
    "SizeError",
    "Sum",
    "SurvivalFormula",
    "System",
    "SystemLifetime",
    "compare",
    "convergence",
    "copulas",
    "derive",
    "extensions",
    "failure_counts",
    "fit",
    "generated",
    "levy",
    "load",
    "load_portfolio",
    "load_system",
    "load_tree",
    "ordered",
    "output",
    "probability",
    "risk",
    "sample",
    "save",
]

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
    "IndexedFormula": "derivation.any_d",
    "HorizonFormula": "derivation.horizon",
    "InputError": "errors",
    "InputWarning": "errors",
    "Law": "laws.law",
    "LevyFrailty": "levy.models",
    "Loss": "laws.loss",
    "MarshallOlkin": "models.general",
    "MultiFactor": "levy.models",
    "OrderStatistic": "laws.systems.lifetimes",
    "SizeError": "errors",
    "Sum": "laws.sums",
    "SurvivalFormula": "derivation.survival",
    "System": "models.systems.system",
    "SystemLifetime": "laws.systems.lifetimes",
    "compare": "laws.comparison",
    "convergence": "levy.convergence",
    "copulas": "copulas",
    "derive": "derivation.driver",
    "extensions": "extensions",
    "failure_counts": "laws.counts",
    "fit": "fitting.driver",
    "generated": "generated",
    "levy": "levy",
    "load": "files.loading",
    "load_portfolio": "files.portfolio",
    "load_system": "files.loading",
    "load_tree": "files.loading",
    "ordered": "models.questions",
    "output": "models.questions",
    "probability": "derivation.probability",
    "risk": "risk",
    "sample": "sampling.driver",
    "save": "files.saving",
}

# In a clone, `generated` links to the folder beside this package. Where Git makes no symbolic
# links it is a plain file, and the subpackage has to be looked for there.
if os.path.isfile(os.path.join(__path__[0], "generated")):
    __path__.append(os.path.dirname(__path__[0]))

if not TYPE_CHECKING:
    __getattr__ = loader(globals(), _HOMES)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
