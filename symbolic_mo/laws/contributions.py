"""What each component contributes to the tail of a total."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from symbolic_mo.errors import InputError
from symbolic_mo.labelled import floats
from symbolic_mo.models.base import Model
from symbolic_mo.numerics.arrays import Floats


class Contributing(ABC):
    """The law of a total S = Σ S_i, with a term for each component of a model."""

    model: Model

    @abstractmethod
    def _contributions(self, kind: str, level: float) -> Floats:
        """For one value of the argument "q", "beyond" or "at"; NaN if that cannot happen."""

    def contributions(
        self,
        q: ArrayLike | None = None,
        *,
        beyond: ArrayLike | None = None,
        at: ArrayLike | None = None,
    ) -> Floats:
        """Share the tail of the total S out among the components, as in a capital allocation.

        S_i is the part of S that comes from component i. Give exactly one of the arguments.

        Parameters
        ----------
        q : float or array_like
            The mean of S_i over the largest 1 − q of all outcomes. These add up to ``tvar(q)``.
        beyond : float or array_like
            A total x, for E[S_i | S > x].
        at : float or array_like
            x, for E[S_i | S = x]. These add up to x.

        Returns
        -------
        ndarray
            Of the shape of the argument, with a last axis that follows ``model.components``.

        Raises
        ------
        InputError
            If q is no probability, or the condition cannot hold.

        Examples
        --------
        >>> smo.Loss(smo.Exchangeable([1, 1]), 1, [1, 3]).contributions(beyond=3)
        array([1., 3.])
        """
        given = {k: v for k, v in {"q": q, "beyond": beyond, "at": at}.items() if v is not None}
        if len(given) != 1:
            raise InputError("give one of q, beyond and at, as in contributions(0.99)")
        ((kind, value),) = given.items()
        levels = floats(value, kind)
        result = np.full((levels.size, self.model.dim), np.nan)
        for row, level in zip(result, levels.ravel().tolist(), strict=True):
            if kind == "q" and (level < 0 or level > 1):
                raise InputError(f"q is {level:g}; it must be a probability, such as 0.99")
            if not np.isnan(level):
                with np.errstate(all="ignore"):
                    row[:] = self._contributions(kind, level)
                if np.isnan(row).any():
                    raise InputError(
                        f"{kind} is {level:g}; the total is never there, or too rarely for "
                        "floating point, so that it has no contributions"
                    )
        return result.reshape(*levels.shape, self.model.dim)
