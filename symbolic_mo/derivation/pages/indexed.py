"""What a formula with Σ and Π prints."""

from collections.abc import Iterator

import sympy as sp

from symbolic_mo.derivation.formula import MAX_SYMBOLIC_MOMENT
from symbolic_mo.derivation.indexed import Letters, RightSides
from symbolic_mo.derivation.pages.sheet import Request, Sheet
from symbolic_mo.expressions.parameters import whole
from symbolic_mo.render.layout import Pieces, Style, joined, split_terms, width
from symbolic_mo.render.page import Equation, Results, Section, Subject, Words

# A whole page about one of these also gives the mean and the variance.
WITH_MOMENTS = ("sf", "cdf", "pdf", "laplace")
# So many plain terms surely fit on a line.
MAX_UNBROKEN = 3
# Those quantities of a sum that divide by differences of rates.
WITH_GAPS = ("sf", "cdf", "pdf", "stop_loss", "tail")


def subject(sheet: Sheet, d: sp.Expr, order: sp.Expr | None, average: bool) -> Subject:
    """The sum, the average or the k-th failure time of d lifetimes."""
    style, among = sheet.style, f"the {_inline(sheet, d)} lifetimes"
    if order is not None:
        k = joined(style.whole(order))
        value = [style.piece(f"failure number {k} among {joined(style.whole(d))}")]
        meaning = f"failure number {sheet.inline(k)} among {among}"
        return Subject(sheet.indexed_lifetime(f"({k})"), meaning, value)
    size = style.whole(d) if d.is_Atom else style.bracket(style.whole(d), False)
    ends = [[style.piece(sheet.indexed_lifetime(index))] for index in ("1", joined(size))]
    value = sheet.total(ends, [sp.S.One] * 2, 0)
    if average:
        value = style.fraction([style.bracket(value, False)], [size])
    name = sheet.indexed(sheet.letter("A M W" if average else "S Z W"), joined(size))
    return Subject(name, f"the {'average' if average else 'sum'} of {among}", value)


def results(sheet: Sheet, request: Request, statement: RightSides, v: Letters) -> list[Section]:
    """The quantity, on a whole page with the mean and variance, and the rates that they use."""
    style, sides, quantity = sheet.style, statement.sides, request.quantity
    if quantity == "tail":
        rate, constant, power = statement.tail
        rows = [(sheet.phrase("tail"), constant * v.x**power * sp.exp(-rate * v.x))]
    elif quantity == "moment":
        order = whole(request.order, "the order of the moment", 1, MAX_SYMBOLIC_MOMENT)
        rows = [(sheet.phrase("moment", n=order), statement.moment(order))]
    else:
        moments = ["mean", "variance"] if request.complete and quantity in WITH_MOMENTS else []
        rows = [
            (sheet.phrase("expectation" if q == "mean" else q), sides[q])
            for q in (quantity, *moments)
        ]
    equations = [Equation(left, _breakable(style, right)) for left, right in rows]
    if any(right.has(statement.family) for _, right in rows):
        index = v.k if statement.family == v.mu else v.m
        left = style.spelt(statement.family[index])
        equations.append(Equation(left, _breakable(style, statement.rate(index))))
    if quantity != "tail":
        return [Results(equations)]
    rates: list[Section] = [Words("where"), Results(equations[1:])] if equations[1:] else []
    return [Words(sheet.phrase("to infinity")), Results(equations[:1], asymptotic=True), *rates]


def validity(
    sheet: Sheet, quantity: str, statement: RightSides, d: sp.Expr, order: sp.Expr | None
) -> Iterator[Section]:
    """For which parameters a result holds, and which term a tail is."""
    slowest, _, power = statement.tail
    rate, size = _inline(sheet, slowest), _inline(sheet, d)
    if order is not None:
        k, first = _inline(sheet, order), _inline(sheet, statement.family[d - order + 2])
        scope = ""
        if not order.is_number and order != d:
            scope = f"Here {k} is a whole number from 1 to {size}. "
        elif order.is_number and order > 1 and not d.is_number:
            scope = f"Here {size} is at least {k}. "
        if quantity != "tail" or statement.tail.constant == 1:
            yield Words(f"{scope}This holds for all rates of shocks, also where rates meet.")
        else:
            yield Words(
                f"{scope}The slowest rate is {rate}. It stands alone if it is less than {first}, "
                f"which is so if some shock of fewer than {k} components has a positive rate. "
                "Otherwise the first shock brings this failure, and the constant before the "
                "exponential is 1."
            )
    elif quantity in WITH_GAPS and power == 0:
        yield Words(
            "This holds unless the components are independent. The rates of the law's exponential "
            f"terms then all differ, and the slowest is the last, {rate}."
        )
    else:
        past = f" Terms whose binomial coefficient is 0, since {size} is too small, are left out."
        may_pass = quantity == "moment" and not d.is_number and power == 0
        yield Words("This holds for all valid parameters." + past * may_pass)


def _breakable(style: Style, expr: sp.Expr) -> Pieces:
    """A right side. Many plain terms may break between lines, and each Σ of several gets a line."""
    terms = expr.as_ordered_terms()
    if len(terms) > MAX_UNBROKEN and not expr.has(sp.Sum, sp.Product, sp.Indexed):
        return style.expression(expr)
    if sum(term.has(sp.Sum) for term in terms) > 1:
        pieces = style.by_terms(expr)
        if all(piece.width < style.line for piece in pieces):
            # A term that counts as over half a line has a line to itself.
            return [
                piece._replace(width=piece.width + max(0.6 * style.line - width(term), 0) * (not i))
                for term in split_terms(pieces)
                for i, piece in enumerate(term)
            ]
    return style.whole(expr)


def _inline(sheet: Sheet, expr: sp.Expr) -> str:
    return sheet.inline(joined(sheet.style.whole(expr)))
