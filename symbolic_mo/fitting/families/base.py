"""What a family of models brings to a fit, and what an estimator makes of it."""

from abc import ABC, abstractmethod

from symbolic_mo.errors import InputError
from symbolic_mo.fitting.estimators.solution import Solution
from symbolic_mo.fitting.observations.checked import Observations
from symbolic_mo.models.base import Model
from symbolic_mo.models.shock_model import ShockModel
from symbolic_mo.numerics.arrays import Floats

# The shape and rate of a gamma prior; None is uniform on [0, 1].
Prior = tuple[float, float] | None

# Table 6.3 of Pinto and Kolev, "Extended Marshall–Olkin Model and Its Dual Version".
VAGUE: Prior = (0.1, 0.1)
COMMON_SHOCK: Prior = (1.0, 1.0)


class Family(ABC):
    """A parametric family, bound to the data."""

    data: Observations
    names: tuple[str, ...]

    @abstractmethod
    def estimate(self) -> Solution:
        """The parameters that fit best."""

    @abstractmethod
    def model(self, values: Floats) -> Model:
        """The model with these parameters."""

    def cautions(self) -> list[str]:
        """What a reader of any fit of this family to these data should know."""
        return []

    def dependence(self, values: Floats) -> ShockModel:
        """A Marshall–Olkin model with the same survival copula."""
        raise InputError("critical levels need a family with a Marshall–Olkin copula")


class BayesianFamily(Family):
    """A family that has priors."""

    @abstractmethod
    def priors(self) -> list[Prior]:
        """The default prior of each parameter."""

    @abstractmethod
    def loglik(self, values: Floats) -> Floats:
        """The log-likelihood at each row of parameters."""

    def centre(self, draws: Floats) -> tuple[Floats, Floats] | None:
        """A typical point of posterior draws and their spread about it, if the mean is not one."""
        return None
