"""The page of a formula with a horizon. A piece is a function that is 0 before it starts."""

from collections.abc import Iterator, Mapping, Sequence

import sympy as sp

from symbolic_mo.derivation.pages.sheet import Sheet
from symbolic_mo.derivation.terms import Terms, density, from_zero, negated
from symbolic_mo.models.base import Label
from symbolic_mo.render.layout import NEVER, TERM, Pieces, nested
from symbolic_mo.render.page import Equation, Results, Section, Subject, Words


def subject(
    sheet: Sheet, components: Sequence[Label], weights: Sequence[sp.Expr], horizon: sp.Expr
) -> Subject:
    """Σ w_i min(X_i, T)."""
    style = sheet.style

    def least(label: Label) -> Pieces:
        inner = [*sheet.lifetime(label), style.piece(", "), *nested(style.expression(horizon))]
        return [style.piece(style.phrases["min"]), *style.bracket(inner, False)]

    value = sheet.total(list(map(least, components)), weights, 3)
    return Subject(sheet.letter("S Z W", indexed=False), "", value)


def of_piece(terms: Terms, quantity: str) -> Terms:
    """What a piece of the sf becomes. For the stop-loss, that is minus its integral from 0."""
    if quantity == "stop_loss":
        return negated(from_zero(terms))
    return density(terms) if quantity == "pdf" else terms


def sections(
    sheet: Sheet,
    quantity: str,
    pieces: Sequence[tuple[sp.Expr, sp.Expr, Terms]],
    forms: Mapping[sp.Symbol, sp.Expr],
    horizon: sp.Expr,
    mean: sp.Expr | None,
) -> Iterator[Section]:
    """The atom, and a function below it. Only the stop-loss has the ``mean`` as a first term."""
    style, sign = sheet.style, "-" if quantity == "cdf" else "+"
    sheet.renamed(forms)  # They differ from the parameters, and no other name may be theirs.
    y, letter = sheet.symbol("y z v"), sheet.letter("G H Q")
    parts, functions, used = ([style.leaf(sp.S.One)] if quantity == "cdf" else []), [], set()
    parts += [] if mean is None else [style.expression(mean)]
    for k, (start, rate, terms) in enumerate(pieces[:-1]):
        name, argument = sheet.indexed(letter, k), style.expression(sheet.x - start * horizon)
        call = [style.piece(name), *style.bracket(nested(argument, NEVER // 2), False)]
        parts.append(style.product([style.decay(rate, horizon), call]) if start else call)
        own = of_piece(terms, quantity)
        functions.append(Equation(f"{name}({style.spelt(y)})", style.terms(own, y)))
        used |= {s for c, _, mu in own for s in c.free_symbols | mu.free_symbols}
    top, rate, _ = pieces[-1]
    atom = sheet.phrase("atom", x=style.spelt(top * horizon))
    yield Words("If nothing fails, the sum has its greatest value:")
    yield Results([Equation(atom, style.decay(rate, horizon))])
    yield Words(f"For {sheet.inline(sheet.phrase('from'))} below that value,")
    yield sheet.result(quantity, style.chained(parts, sign, TERM))
    yield Words(
        f"where each function is 0 for {sheet.inline(style.spelt(y) + ' < 0')}, and otherwise"
    )
    yield Results(functions)
    yield from sheet.definitions({name: form for name, form in forms.items() if name in used})
