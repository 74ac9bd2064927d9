"""What `fit` returns."""

from functools import cached_property
from html import escape

import numpy as np
from numpy.typing import ArrayLike

from symbolic_mo.errors import AccuracyError, in_a_sentence, notify, warn_of_error
from symbolic_mo.fitting.critical_levels import CriticalLevels, critical_levels, return_periods
from symbolic_mo.fitting.estimators.solution import Solution, Status
from symbolic_mo.fitting.families.base import Family
from symbolic_mo.models.base import Model
from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.render.notebook import html_table

# The largest standard error whose square is a double.
LARGEST_ERROR = 1e154

_REMARKS = {
    "boundary": "On the boundary: {}. No standard error applies there, and those of the other "
    "parameters take the value as known.",
    "unidentified": "Not identified by the data: {}. Other values fit exactly as well.",
}


class Fit:
    """The result of `fit`: the estimates, how far to trust each, and the fitted ``model``.

    What the method of the fit does not give is None.

    Attributes
    ----------
    parameters : dict
        The estimates by name. In a Bayesian fit they are posterior means.
    standard_errors : dict
        NaN for a parameter whose status is not ``"estimated"``. In a Bayesian fit they are
        posterior standard deviations.
    status : dict
        ``"estimated"``, ``"boundary"``, ``"unidentified"`` or ``"failed"`` for each parameter.
    converged : bool
        False if the search failed.
    loglik, aic : float
        The log-likelihood and Akaike's criterion. A Bayesian fit takes ``loglik`` and ``model`` at
        the posterior means, which for Weibull rates are geometric means.
    intervals : dict
        In a Bayesian fit, the interval that holds each parameter with the probability ``level``.
    dic, effective_parameters : float
        In a Bayesian fit, the deviance information criterion and its count of parameters.
    effective_draws : int
        For a posterior that was sampled, the number of independent draws that the sample is worth.
    notes : tuple of str
        What you should know about this fit, in sentences.
    """

    def __init__(
        self, name: str, method: str, family: Family, found: Solution, level: float
    ) -> None:
        self.family, self.method, self.level = name, method, level
        self.components = family.data.components
        self._family, self._found = family, found
        self._point, self._spread = found.centre or (found.values, found.spread)
        names = family.names

        self.parameters: dict[str, float] = dict(zip(names, found.values.tolist(), strict=True))
        self.status: dict[str, Status] = dict(zip(names, found.status, strict=True))
        self.converged = "failed" not in found.status
        self._trusted = np.array(found.status) == "estimated"
        errors = np.hypot.reduce(found.spread, axis=1, initial=0)
        errors = np.where(self._trusted, errors, np.nan).tolist()
        self.standard_errors: dict[str, float] = dict(zip(names, errors, strict=True))

        self.loglik = found.loglik
        self.aic: float | None = None
        self.dic: float | None = None
        self.effective_parameters: float | None = None
        self.intervals: dict[str, tuple[float, float]] | None = None
        self.effective_draws = found.effective_draws
        if self.converged and found.loglik is not None:
            if found.intervals is None or found.mean_loglik is None:
                self.aic = 2 * len(names) - 2 * found.loglik
            else:
                self.intervals = dict(zip(names, map(tuple, found.intervals.tolist()), strict=True))
                self.effective_parameters = 2 * (found.loglik - found.mean_loglik)
                self.dic = 2 * (self.effective_parameters - found.loglik)
        remarks = [text.format(self._named(s)) for s, text in _REMARKS.items() if self._named(s)]
        self.notes = (*remarks, *found.notes, *family.cautions())

    def _named(self, status: str) -> str:
        names = [name for name, own in self.status.items() if own == status]
        return in_a_sentence(names) if names else ""

    @property
    def covariance(self) -> Floats:
        """The covariance matrix, in the order of ``parameters``; NaN without a standard error.

        It is also NaN, with a warning, for a parameter whose variance no double can hold.
        """
        errors = np.array(list(self.standard_errors.values()))
        extreme = (errors > LARGEST_ERROR) | ((errors > 0) & (errors < 1 / LARGEST_ERROR))
        if extreme.any():
            names = in_a_sentence(
                [name for name, out in zip(self.status, extreme, strict=True) if out]
            )
            message = f"the variances of {names} lie outside the range of doubles, and are NaN"
            warn_of_error(f"{message}; use another unit of time")
        known = self._trusted & ~extreme
        spread = np.where(known[:, None], self._found.spread, 0)
        return np.where(np.outer(known, known), spread @ spread.T, np.nan)

    def _usable(self, what: str) -> Floats:
        if not self.converged:
            raise AccuracyError(f"the search failed, so there is no {what}")
        if names := self._named("unidentified"):
            message = f"the data do not identify {names}; this {what} is one of many that fit"
            notify(message)
        return self._point

    @cached_property
    def model(self) -> Model:
        """The fitted model; from Kendall's taus, which estimate no margins, the copula."""
        model = self._family.model(self._usable("model"))
        if model.components != self.components:
            model._other_names = tuple(self.components)
        return model

    def critical_levels(self, periods: ArrayLike) -> CriticalLevels:
        """For each return period T, the level p that the copula exceeds once in T observations.

        Parameters
        ----------
        periods : float or array_like
            The return periods, above 1 and at most 1e12.

        Returns
        -------
        CriticalLevels
            Arrays ``period`` and ``level``, and the ends ``lower`` and ``upper`` of an interval.

        Raises
        ------
        InputError
            If the family has no Marshall–Olkin copula.

        Examples
        --------
        >>> smo.fit([[1], [2], [3]]).critical_levels(10).level.round(6)
        array([0.9])
        """
        checked, values = return_periods(periods), self._usable("critical level")
        # The errors of a parameter that is not identified, or of one at a limit, are unknown.
        known = self._trusted.any() and not self._named("unidentified")
        spread = self._spread if known else None
        return critical_levels(self._family.dependence, values, spread, checked, self.level)

    def _repr_html_(self) -> str:
        columns = self.parameters.values(), self.standard_errors.values(), self.status.values()
        rows = zip(self.parameters, *columns, strict=True)
        scores = {"log-likelihood": self.loglik, "AIC": self.aic, "DIC": self.dic}
        title = [
            f"Fit of {self.family}",
            *(f"{k} {v:.6g}" for k, v in scores.items() if v is not None),
        ]
        table = html_table(
            ", ".join(title), ["parameter", "estimate", "standard error", "status"], rows
        )
        return table + "".join(f"<p>{escape(note)}</p>" for note in self.notes)

    def __repr__(self) -> str:
        values = [
            f"{name}={value:.6g}" + ("" if status == "estimated" else f" ({status})")
            for (name, value), status in zip(
                self.parameters.items(), self.status.values(), strict=True
            )
        ]
        loglik = "" if self.loglik is None else f"; loglik={self.loglik:.6f}"
        return f"<Fit {self.family}: {', '.join(values)}{loglik}>"
