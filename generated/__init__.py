# Written by `symbolic-mo generate`. Do not edit.
"""Kernels for laws of Marshall-Olkin lifetimes. They need only NumPy.

The rates are a list, or a mapping, a Series or a frame whose labels give the sizes of the shocks.
"""

from typing import Any

from . import bivariate, d2, d3, d4, d5, d6, d7, d8
from ._labels import in_order as _in_order

__all__ = ['bivariate', 'cdf', 'd2', 'd3', 'd4', 'd5', 'd6', 'd7', 'd8', 'gradient', 'logcdf', 'logpdf', 'logsf', 'pdf', 'sf']


def sf(x: Any, rates: Any) -> Any:
    """P(S > x), for rates = [l1, ..., ld]."""
    module, rates = _chosen(rates)
    return module.sf(x, *rates)


def cdf(x: Any, rates: Any) -> Any:
    """P(S <= x), for rates = [l1, ..., ld]."""
    module, rates = _chosen(rates)
    return module.cdf(x, *rates)


def pdf(x: Any, rates: Any) -> Any:
    """The density of S at x, for rates = [l1, ..., ld]."""
    module, rates = _chosen(rates)
    return module.pdf(x, *rates)


def logsf(x: Any, rates: Any) -> Any:
    """The logarithm of sf, also past underflow, for rates = [l1, ..., ld]."""
    module, rates = _chosen(rates)
    return module.logsf(x, *rates)


def logcdf(x: Any, rates: Any) -> Any:
    """The logarithm of cdf, also past underflow, for rates = [l1, ..., ld]."""
    module, rates = _chosen(rates)
    return module.logcdf(x, *rates)


def logpdf(x: Any, rates: Any) -> Any:
    """The logarithm of pdf, also past underflow, for rates = [l1, ..., ld]."""
    module, rates = _chosen(rates)
    return module.logpdf(x, *rates)


def gradient(quantity: str, x: Any, rates: Any) -> Any:
    """The derivatives of "sf", "cdf" or "pdf" by l1, ..., ld, along a last axis."""
    module, rates = _chosen(rates)
    return module.gradient(quantity, x, *rates)


_MODULES = {2: d2, 3: d3, 4: d4, 5: d5, 6: d6, 7: d7, 8: d8}


def _chosen(rates: Any) -> Any:
    ordered = _in_order(rates)
    if len(ordered) not in _MODULES:
        raise ValueError(
            f"rates is {rates!r:.60}; there are kernels for lists of {list(_MODULES)} rates. "
            "`symbolic-mo generate --dims D --out DIR` writes others"
        )
    return _MODULES[len(ordered)], ordered
