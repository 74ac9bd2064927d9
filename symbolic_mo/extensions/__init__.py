"""Lifetimes beyond exponential shocks: other hazards, frailties, and other ways to act."""

# `routes` and `survival_copula` register what the models can do.
from symbolic_mo.extensions import routes as routes
from symbolic_mo.extensions import survival_copula as survival_copula
from symbolic_mo.extensions.additive import AdditiveFrailty
from symbolic_mo.extensions.clock import Clock
from symbolic_mo.extensions.clocked import Clocked
from symbolic_mo.extensions.contagion import Contagion
from symbolic_mo.extensions.dependent_shocks import DependentShocks
from symbolic_mo.extensions.extended import Dual, Extended
from symbolic_mo.extensions.frailty import Frailty
from symbolic_mo.extensions.hazards import HazardShocks
from symbolic_mo.extensions.joined import Joined
from symbolic_mo.extensions.lifetimes import Lifetimes
from symbolic_mo.extensions.min_stable import MinStable
from symbolic_mo.extensions.mixture import Mixture
from symbolic_mo.extensions.nonfatal import NonFatal

__all__ = [
    "AdditiveFrailty",
    "Clock",
    "Clocked",
    "Contagion",
    "DependentShocks",
    "Dual",
    "Extended",
    "Frailty",
    "HazardShocks",
    "Joined",
    "Lifetimes",
    "MinStable",
    "Mixture",
    "NonFatal",
]
