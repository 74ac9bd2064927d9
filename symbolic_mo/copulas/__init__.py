"""Copulas from shocks. Every model has one too, as ``survival_copula()``."""

from symbolic_mo.copulas import survival as survival  # It registers margins and survival copulas.
from symbolic_mo.copulas.base import Copula
from symbolic_mo.copulas.bivariate import Bivariate
from symbolic_mo.copulas.global_shock import Generator, GlobalShock
from symbolic_mo.copulas.one_factor import OneFactor
from symbolic_mo.copulas.shocks import CuadrasAuge, MarshallOlkin, Pairwise

__all__ = [
    "Bivariate",
    "Copula",
    "CuadrasAuge",
    "Generator",
    "GlobalShock",
    "MarshallOlkin",
    "OneFactor",
    "Pairwise",
]
