"""What a family of models brings to a fit, and what an estimator makes of it."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from symbolic_mo.errors import InputError
from symbolic_mo.fitting.data import Flags, Lifetimes
from symbolic_mo.models.base import Model
from symbolic_mo.numerics.arrays import Floats

Status = Literal["estimated", "boundary", "unidentified", "failed"]
# The shape and rate of a gamma prior; None is uniform on [0, 1].
Prior = tuple[float, float] | None

# Table 6.3 of Pinto and Kolev, "Extended Marshall–Olkin Model and Its Dual Version".
VAGUE: Prior = (0.1, 0.1)
COMMON_SHOCK: Prior = (1.0, 1.0)


@dataclass(eq=False)
class Estimate:
    """Values of the parameters, and how far to trust each."""

    values: Floats
    spread: Floats  # the covariance is spread @ spread.T
    status: list[Status]
    loglik: float | None = None
    notes: list[str] = field(default_factory=list)
    # Posterior summaries.
    intervals: Floats | None = None
    mean_loglik: float | None = None
    effective_draws: int | None = None
    # Values and spread that stand for the posterior, where its means do not.
    centre: tuple[Floats, Floats] | None = None

    def fail(self, reason: str) -> "Estimate":
        """Mark the values as the place where a search gave up."""
        self.status = ["failed"] * len(self.values)
        self.notes = [f"The search failed: {reason}."]
        return self


def statuses(boundary: Flags, unidentified: Flags) -> list[Status]:
    """A value that could as well be another is unidentified, even if it lies on the boundary."""
    return [
        "unidentified" if free else "boundary" if edge else "estimated"
        for edge, free in zip(boundary, unidentified, strict=True)
    ]


def inverse_root(information: Floats, tolerance: float) -> tuple[Floats, Floats]:
    """R with R Rᵀ a generalised inverse, and unit vectors along which there is no information.

    The matrix is scaled to a unit diagonal first, so the parameters' units do not matter.
    """
    diagonal = np.diag(information)
    scale = np.sqrt(np.where(diagonal > 0, diagonal, 1))
    values, vectors = np.linalg.eigh(information / scale / scale[:, None])
    kept = values > tolerance
    return vectors[:, kept] / np.sqrt(values[kept]) / scale[:, None], vectors[:, ~kept]


def triangle(matrix: Floats) -> Floats:
    """A matrix R with Rᵀ R = matrixᵀ matrix, and no more rows than columns."""
    return np.asarray(np.linalg.qr(matrix, mode="r"))


def listing(names: Sequence[str]) -> str:
    """Some names in a sentence."""
    shown = [*names[:6], f"{len(names) - 6} more"] if len(names) > 7 else names
    return " and ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))


class Family(ABC):
    """A parametric family, bound to the data."""

    data: Lifetimes
    names: tuple[str, ...]

    @abstractmethod
    def estimate(self) -> Estimate:
        """The parameters that fit best."""

    @abstractmethod
    def model(self, values: Floats) -> Any:
        """The model with these parameters."""

    def cautions(self) -> list[str]:
        """What a reader of any fit of this family to these data should know."""
        return []

    def dependence(self, values: Floats) -> Model:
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
