"""Lévy subordinators, for `LevyFrailty`, `MultiFactor` and `ExponentialFunctional`."""

from symbolic_mo.levy import sampling as sampling  # It registers the sampler of frailty models.
from symbolic_mo.levy.base import Subordinator
from symbolic_mo.levy.subordinators import (
    Custom,
    Drift,
    ExponentialJumps,
    Gamma,
    InverseGaussian,
    Killing,
    ParetoJumps,
    Poisson,
    Stable,
)

__all__ = [
    "Custom",
    "Drift",
    "ExponentialJumps",
    "Gamma",
    "InverseGaussian",
    "Killing",
    "ParetoJumps",
    "Poisson",
    "Stable",
    "Subordinator",
]
