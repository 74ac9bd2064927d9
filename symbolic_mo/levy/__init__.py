"""Lévy subordinators, for `LevyFrailty`, `MultiFactor` and `ExponentialFunctional`."""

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
    Subordinator,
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
