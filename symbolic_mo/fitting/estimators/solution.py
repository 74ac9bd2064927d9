"""What an estimator returns, and the linear algebra of its spread."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from symbolic_mo.numerics.arrays import Flags, Floats

Status = Literal["estimated", "boundary", "unidentified", "failed"]


@dataclass(eq=False)
class Solution:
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

    def fail(self, reason: str) -> "Solution":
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


def triangular_factor(matrix: Floats) -> Floats:
    """A matrix R with Rᵀ R = matrixᵀ matrix, and no more rows than columns."""
    return np.asarray(np.linalg.qr(matrix, mode="r"))
