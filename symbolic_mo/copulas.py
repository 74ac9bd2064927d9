"""Copulas from shocks. Every model of `extensions` has one too, as ``survival_copula()``."""

from symbolic_mo.extensions.copula import Copula, CuadrasAuge, MarshallOlkin, Pairwise
from symbolic_mo.extensions.machinery import Bivariate, Generator, GlobalShock, OneFactor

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
