"""An exchangeable sum in its rates μ, printed straight from the pattern of `derivation.path`."""

from collections.abc import Callable, Iterator
from functools import cache

import sympy as sp

from symbolic_mo.derivation.in_rates import quotient
from symbolic_mo.derivation.path import PathForm
from symbolic_mo.render.layout import SLACK, SUMMAND, TERM, Pieces, Style


class Pattern:
    """The terms and the rates of a path, in one style. ``ratio(j, k)`` spells μ_k/(μ_j − μ_k)."""

    def __init__(self, path: PathForm, style: Style, ratio: Callable[[int, int], Pieces]) -> None:
        self._path, self._style, self._ratio = path, style, ratio
        self._leaf = cache(style.leaf)
        self._plus = style.operator("+", SUMMAND)
        self._open, self._close = style.bracket([], tall=False)

    def terms(self, x: sp.Symbol, quantity: str) -> Iterator[Pieces]:
        """Each term with its sign, that of μ_1 first."""
        style, d = self._style, self._path.dim
        binomials = list(map(self._leaf, self._path.binomials))
        if quantity == "cdf":
            yield self._leaf(sp.S.One)
        for k, symbol in enumerate(self._path.symbols):
            rate = self._leaf(symbol)
            factors = [rate] * (quantity == "pdf")
            factors += [
                style.exponential("-", [rate, self._leaf(x)], []),
                *(self._ratio(j, k) for j in range(k)),
            ]
            later: Pieces = []
            for m in range(k, d - 1):
                ratio = self._ratio(m + 1, k)
                onward = style.product([ratio, [self._open]]) if m < d - 2 else ratio
                later += [*binomials[m], self._plus, *onward]
            if later:
                # A long row of brackets may break too.
                closing = [self._close, *[self._close._replace(penalty=SLACK)] * (d - 2 - k)]
                factors.append([self._open, *later, *closing])
            signs = [style.operator("-" if quantity == "cdf" else "+", TERM)]
            yield signs * (k > 0 or quantity == "cdf") + style.product(factors)

    def rates(self) -> Iterator[tuple[sp.Symbol, Pieces]]:
        """Each μ_k with its value."""
        style, chain = self._style, self._path.chain
        for k, symbol in enumerate(self._path.symbols, 1):
            linear, speed = self._path.linear_psi(k), chain.speed((k,))
            if linear is None or len(linear) == 1 or not speed.is_Integer:
                yield symbol, style.expression(quotient(chain.psi((k,)), speed))
                continue
            parts = (
                [*[self._leaf(sp.Integer(n))] * (n > 1), self._leaf(rate)] for n, rate in linear
            )
            psi = [piece for part in parts for piece in (self._plus, *style.product(part))][1:]
            slash = self._open._replace(text="/")
            yield (
                symbol,
                psi if speed == 1 else [self._open, *psi, self._close, slash, *self._leaf(speed)],
            )
