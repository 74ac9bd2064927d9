"""Insurance under dependence: ruin, and the aggregate claims of two lines."""

from symbolic_mo.risk.coefficients import laguerre_coefficients
from symbolic_mo.risk.compound import (
    AggregateClaims,
    Binomial,
    Exponential,
    Gamma,
    Line,
    NegativeBinomial,
    Poisson,
)
from symbolic_mo.risk.copula import CopulaPair
from symbolic_mo.risk.expansion import Expansion
from symbolic_mo.risk.families import pair
from symbolic_mo.risk.pairs import Pair
from symbolic_mo.risk.recovered import moment_recovered
from symbolic_mo.risk.ruin import Ruin

__all__ = [
    "AggregateClaims",
    "Binomial",
    "CopulaPair",
    "Expansion",
    "Exponential",
    "Gamma",
    "Line",
    "NegativeBinomial",
    "Pair",
    "Poisson",
    "Ruin",
    "laguerre_coefficients",
    "moment_recovered",
    "pair",
]
