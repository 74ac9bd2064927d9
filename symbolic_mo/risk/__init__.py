"""Insurance under dependence: ruin, and the aggregate claims of two lines."""

from symbolic_mo.risk import dependence as dependence  # It registers margins and copulas of pairs.
from symbolic_mo.risk.claims.aggregate import AggregateClaims, Exponential, Gamma, Line
from symbolic_mo.risk.claims.coefficients import laguerre_coefficients
from symbolic_mo.risk.claims.counts import Binomial, NegativeBinomial, Poisson
from symbolic_mo.risk.claims.expansion import Expansion
from symbolic_mo.risk.claims.moment_recovery import moment_recovered
from symbolic_mo.risk.pairs.base import Pair
from symbolic_mo.risk.pairs.copula_pair import CopulaPair
from symbolic_mo.risk.pairs.families import pair
from symbolic_mo.risk.ruin.model import Ruin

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
