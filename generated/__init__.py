# Written by `symbolic-mo generate`. Do not edit.
"""Kernels for laws of Marshall-Olkin lifetimes. They need only NumPy."""

from typing import Any

from . import bivariate, d2, d3, d4, d5, d6, d7, d8

__all__ = ['bivariate', 'cdf', 'd2', 'd3', 'd4', 'd5', 'd6', 'd7', 'd8', 'gradient', 'pdf', 'sf']

_MODULES = {2: d2, 3: d3, 4: d4, 5: d5, 6: d6, 7: d7, 8: d8}


def _module(rates: Any) -> Any:
    count = len(rates) if hasattr(rates, "__len__") else None
    if count not in _MODULES:
        raise ValueError(
            f"rates is {rates!r:.60}; there are kernels for lists of {list(_MODULES)} rates. "
            "`symbolic-mo generate --dims D --out DIR` writes others"
        )
    return _MODULES[count]


def sf(x: Any, rates: Any) -> Any:
    """P(S > x), for rates = [l1, ..., ld]."""
    return _module(rates).sf(x, *rates)


def cdf(x: Any, rates: Any) -> Any:
    """P(S <= x), for rates = [l1, ..., ld]."""
    return _module(rates).cdf(x, *rates)


def pdf(x: Any, rates: Any) -> Any:
    """The density of S at x, for rates = [l1, ..., ld]."""
    return _module(rates).pdf(x, *rates)


def gradient(quantity: str, x: Any, rates: Any) -> Any:
    """The derivatives of "sf", "cdf" or "pdf" by the rates, along a last axis."""
    return _module(rates).gradient(quantity, x, *rates)
