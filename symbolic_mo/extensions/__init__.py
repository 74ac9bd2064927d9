"""Lifetimes beyond exponential shocks: other hazards, frailties, and dependent shocks."""

from symbolic_mo.extensions.extended import Dual, Extended
from symbolic_mo.extensions.frailty import Frailty
from symbolic_mo.extensions.hazards import HazardShocks
from symbolic_mo.extensions.lifetimes import Lifetimes
from symbolic_mo.extensions.mixture import Mixture

__all__ = ["Dual", "Extended", "Frailty", "HazardShocks", "Lifetimes", "Mixture"]
