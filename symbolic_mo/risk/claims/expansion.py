"""Probabilities for a bivariate law, by Laguerre series."""

from functools import cached_property, partial
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike, NDArray

from symbolic_mo.errors import InputError
from symbolic_mo.expressions.parameters import Value, whole
from symbolic_mo.models.shock_model import ShockModel
from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.risk.claims.aggregate import AggregateClaims, Line
from symbolic_mo.risk.claims.amount import AmountLaw
from symbolic_mo.risk.claims.approximation import Approximation, broadcast, refinable
from symbolic_mo.risk.claims.coefficients import Scales, laguerre_coefficients
from symbolic_mo.risk.claims.layer import Layer, LineTotal
from symbolic_mo.risk.claims.orders import Orders
from symbolic_mo.risk.claims.refinement import Refiner
from symbolic_mo.risk.claims.sets import Corners
from symbolic_mo.risk.pairs.base import Pair
from symbolic_mo.risk.pairs.families import as_pair

# A point this far out is beyond every law, and its products are still doubles.
FAR = 1e150


class Expansion:
    """Probabilities for two dependent amounts, such as the total claims of two lines.

    They come from the joint transform, by a series in Laguerre polynomials. By default its
    scales and its order are chosen so that each result meets the tolerance, and a result that
    does not comes with an `AccuracyWarning`.

    Parameters
    ----------
    law : Pair, AggregateClaims, Line, or a Marshall–Olkin model of two components
        Every parameter must be a number, and no symbol.
    order : int, optional
        Cut the density of the common events off at this order, as Goffard, Loisel and Pommeret do.
    scales : number or two numbers, optional
        The scales of their reference densities.
    tolerance : float
        From 1e-11 to 0.1. It is absolute for a probability, and otherwise relative to the value or
        to the law's spread, whichever is larger.

    Raises
    ------
    InputError
        If the law has symbols or an atom away from 0, or the scales are too small.

    Examples
    --------
    >>> law = Expansion(smo.risk.pair("marshall-olkin", lambda1="1/2", lambda2=2, lambda3=1))
    >>> print(f"{law.sf(1, 0.25):.9f}", law.masses["diagonal"])
    0.135335283 2/7
    """

    def __init__(
        self,
        law: Pair | Line | ShockModel,
        order: int | None = None,
        scales: Scales = None,
        tolerance: Value = 1e-6,
    ) -> None:
        self.law = AggregateClaims(lines=law) if isinstance(law, Line) else as_pair(law, "law")
        self._refiner = Refiner(self.law, order, scales, tolerance)
        self.tolerance = self._refiner.tolerance

    def __repr__(self) -> str:
        order, scales = self._refiner.order, self._refiner.scales
        return f"Expansion({self.law!r}, {order}, {scales}, {self.tolerance})"

    def __reduce__(self) -> tuple[object, ...]:
        return Expansion, (self.law, self._refiner.order, self._refiner.scales, self.tolerance)

    @property
    def masses(self) -> dict[str, sp.Expr]:
        """The exact mass at the origin, on each axis, on the diagonal, and in the density."""
        return self._refiner.masses

    @refinable
    def sf(
        self, x: ArrayLike, y: ArrayLike, *, full_output: bool = False
    ) -> Floats | Approximation:
        """The chance P(S1 > x, S2 > y) that both totals exceed their points.

        Parameters
        ----------
        x, y : float or array_like
            They broadcast together.
        full_output : bool
            Whether to give an `Approximation`, which has the estimated error beside the value.

        Examples
        --------
        >>> Expansion(smo.Exchangeable([1, 0])).sf(0, [0, np.log(2)]).round(6)
        array([1. , 0.5])
        """

        def query(series: Orders, order: int, x: Floats, y: Floats) -> tuple[Floats, Floats]:
            return series.mass(order, Corners(x, y))

        found = self._refiner.answer(query, broadcast(x=x, y=y), None, full_output)
        return found if full_output else found.value

    @refinable
    def pdf(
        self, x: ArrayLike, y: ArrayLike, *, full_output: bool = False
    ) -> Floats | Approximation:
        """The density of the mass that is not at the origin, on an axis or on the diagonal.

        The arguments are those of `sf`.
        """
        if not self.law._joint.has_density:
            raise InputError("countermonotone claims have mass on a curve, and so no density")
        spreads = self._refiner.spreads
        unit = 1 / spreads[0] / spreads[1]

        def query(series: Orders, order: int, x: Floats, y: Floats) -> tuple[Floats, Floats]:
            x, y = np.clip([x, y], -1, FAR)
            law = series.joint(order)
            return law.pdf(x, y), law.defect + series.missed(order, x, y, spreads) / unit

        found = self._refiner.answer(query, broadcast(x=x, y=y), unit, full_output)
        return found if full_output else found.value

    def coefficients(self) -> NDArray[Any]:
        """`laguerre_coefficients` of the common events, at the order that was given."""
        refiner = self._refiner
        if refiner.order is None:
            raise InputError("coefficients need an order, as in Expansion(law, order=5)")
        return laguerre_coefficients(refiner.common, refiner.order, refiner.scales)

    def margin(self, line: int) -> AmountLaw:
        """The distribution of the total of ``line`` 1 or 2."""
        total = LineTotal(self._refiner, whole(line, "line", 1, 2) - 1)
        return AmountLaw(total, partial("{!r}.margin({})".format, self, line))

    @cached_property
    def layer(self) -> AmountLaw:
        """The distribution of the reinsurer's cost; for a pair, of the sum of its amounts."""
        lines = self.law.lines if isinstance(self.law, AggregateClaims) else (Line(), Line())
        return AmountLaw(Layer(self._refiner, lines), partial("{!r}.layer".format, self))
