"""Lifetimes beyond exponential shocks: other hazards, frailties, and other ways to act."""

# `routes` and `survival_copula` register what the models can do.
from symbolic_mo.extensions import routes as routes
from symbolic_mo.extensions import survival_copula as survival_copula
from symbolic_mo.extensions.extended import Dual, Extended
from symbolic_mo.extensions.frailty import Frailty
from symbolic_mo.extensions.hazards import HazardShocks
from symbolic_mo.extensions.joined import Joined
from symbolic_mo.extensions.lifetimes import Lifetimes
from symbolic_mo.extensions.mixture import Mixture
from symbolic_mo.extensions.nonfatal import NonFatal

__all__ = [
    "Dual",
    "Extended",
    "Frailty",
    "HazardShocks",
    "Joined",
    "Lifetimes",
    "Mixture",
    "NonFatal",
]
