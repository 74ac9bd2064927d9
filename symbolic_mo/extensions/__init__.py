"""Lifetimes beyond exponential shocks."""

from symbolic_mo.extensions.extended import Extended
from symbolic_mo.extensions.hazards import HazardShocks

__all__ = ["Extended", "HazardShocks"]
