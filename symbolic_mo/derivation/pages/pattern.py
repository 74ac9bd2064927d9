"""An exchangeable sum in its rates μ, printed straight from the pattern of `derivation.path`."""

from collections.abc import Callable, Iterator, Sequence

import sympy as sp

from symbolic_mo.derivation.in_rates import quotient
from symbolic_mo.derivation.pages.sheet import Sheet
from symbolic_mo.derivation.path import PathForm
from symbolic_mo.render.layout import SLACK, SUMMAND, TERM, Pieces, Style
from symbolic_mo.render.names import typeset
from symbolic_mo.render.page import Definitions, Equation, Results


def patterned(
    path: PathForm, sheet: Sheet, quantity: str, others: Sequence[Definitions]
) -> tuple[Results, list[Definitions]]:
    """One quantity, and the definitions of the rates followed by the ``others``."""
    style, symbols = sheet.style, list(sheet.renamed(path.symbols).values())
    names, letter = list(map(style.spelt, symbols)), sheet.letter("r q c")
    comma = "," if path.dim > 9 else ""

    def ratio(j: int, k: int) -> Pieces:
        """μ_k/(μ_j − μ_k), which LaTeX abbreviates."""
        index = f"{j + 1}{comma}{k + 1}"
        spelling = style.phrases["ratio"]
        return [style.piece(spelling.format(r=letter, jk=index, j=names[j], k=names[k]))]

    rates = [Equation(name, _rate(path, style, k)) for k, name in enumerate(names, 1)]
    rates += [equation for section in others for equation in section.equations]
    if quantity == "laplace":
        transform = style.expression(path.transform(sheet.t, symbols))
        return sheet.result(quantity, transform), [Definitions(rates)]
    terms = _terms(path, symbols, style, ratio, sheet.x, quantity)
    mu = typeset(symbols[0].name.partition("_")[0])
    rule = f"{letter}_{{jk}} = {mu}_k/({mu}_j - {mu}_k)"
    return sheet.result(quantity, [p for term in terms for p in term]), [Definitions(rates, rule)]


def _terms(
    path: PathForm,
    symbols: Sequence[sp.Symbol],
    style: Style,
    ratio: Callable[[int, int], Pieces],
    x: sp.Symbol,
    quantity: str,
) -> Iterator[Pieces]:
    """Each term with its sign, that of μ_1 first."""
    d, binomials = path.dim, list(map(style.leaf, path.binomials))
    plus, (opening, closing) = style.operator("+", SUMMAND), style.bracket([], tall=False)
    if quantity == "cdf":
        yield style.leaf(sp.S.One)
    for k, symbol in enumerate(symbols):
        factors = [style.leaf(symbol)] if quantity == "pdf" else []
        factors += [style.decay(symbol, x), *(ratio(j, k) for j in range(k))]
        later: Pieces = []
        for m in range(k, d - 1):
            onward = style.product([ratio(m + 1, k), *([[opening]] if m < d - 2 else [])])
            later += [*binomials[m], plus, *onward]
        if later:
            # A long row of brackets may break too.
            factors.append(
                [opening, *later, closing, *[closing._replace(penalty=SLACK)] * (d - 2 - k)]
            )
        signs = [style.operator("-" if quantity == "cdf" else "+", TERM)]
        yield signs * (k > 0 or quantity == "cdf") + style.product(factors)


def _rate(path: PathForm, style: Style, k: int) -> Pieces:
    """The value of μ_k."""
    linear, speed = path.linear_psi(k), path.chain.speed((k,))
    if linear is None or len(linear) == 1 or not speed.is_Integer:
        return style.expression(quotient(path.chain.table.psi((k,)), speed))
    parts = (
        [*([style.leaf(sp.Integer(n))] if n > 1 else []), style.leaf(rate)] for n, rate in linear
    )
    psi = style.chained(map(style.product, parts), "+")
    return psi if speed == 1 else [*style.bracket(psi, False), style.piece("/"), *style.leaf(speed)]
