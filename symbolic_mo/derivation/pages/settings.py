"""What a theorem says of its model, and of where it holds. The words are LaTeX's alone."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

import sympy as sp

from symbolic_mo.derivation.pages.sheet import FUNCTIONS, Request, Sheet
from symbolic_mo.errors import InputError
from symbolic_mo.expressions.symbols import symbols_in
from symbolic_mo.models.any_size import AnySize
from symbolic_mo.models.exchangeable import Exchangeable
from symbolic_mo.models.general import MarshallOlkin
from symbolic_mo.models.grouped import Grouped
from symbolic_mo.models.process import MarkovModel
from symbolic_mo.models.quantities import Quantity
from symbolic_mo.models.shock_model import ShockModel
from symbolic_mo.render.layout import Pieces, joined, width
from symbolic_mo.render.page import Conditions, Equation, Frame, Results, Section, Words

# A shock on more components than this has them in brackets, which can break, and not in an index.
MAX_INDEX = 5
# A lifetime that is wider than so many points does not stand within a sentence.
MAX_INLINE = 80
# Up to this d, a model without shocks is stated by its joint survival function.
MAX_JOINT = 3
COUNTS = (
    r"Here $\text{alive}$ and $\text{failed}$ count the living and the failed components, among "
    "those that are listed or else among all."
)


def frame_of(model: Any, quantity: Quantity | None, sheet: Sheet, request: Request) -> Frame:
    """The words around a result. The ``quantity`` is None if d is a symbol."""
    x, t = map(sheet.style.spelt, (sheet.x, sheet.t))
    grows, lead = quantity is None or quantity.always_grows, "Then"
    if request.quantity in (*FUNCTIONS, "stop_loss") or request.component:
        lead = f"Then, for ${x} > 0$," if request.quantity == "pdf" else rf"Then, for ${x} \ge 0$,"
    elif request.quantity == "laplace":
        lead = rf"Then, for ${t} \ge 0$," if grows else f"Then, for ${t}$ near $0$,"
    scope = []
    if quantity is not None and (model.parameters or quantity.parameters):
        valid = "no rate is negative, every component fails at some time"
        valid = valid if isinstance(model, MarkovModel) else "the model is defined"
        valid += ", every weight is positive" if grows and symbols_in(quantity.weights) else ""
        scope = [Words(f"This holds whenever {valid}, and no denominator is $0$.")]
    return Frame(list(_model(model, sheet)), lead, scope)


def _model(model: Any, sheet: Sheet) -> Iterator[Section]:
    style = sheet.style
    if isinstance(model, AnySize):
        first, last = map(sheet.indexed_lifetime, ("1", style.spelt(model.d)))
        every = rf"${first}, \dots, {last}$"
    else:
        lifetimes = list(map(sheet.lifetime, model.components))
        names = [f"${joined(lifetime)}$" for lifetime in lifetimes]
        numbered = model.components == tuple(range(1, model.dim + 1))
        every = ", ".join([names[0], r"$\dots$", names[-1]] if numbered and names[3:] else names)
        every += ", numbered in this order," if not numbered else ""
        if max(map(width, lifetimes)) > MAX_INLINE:
            yield Conditions(Words("The lifetimes are, in this order,"), [style.listed(lifetimes)])
            every = "them"
    shocks, more = model._as_shocks() if isinstance(model, MarkovModel) else (model, {})
    if not isinstance(shocks, ShockModel | AnySize):
        yield from _without_shocks(model, every, sheet)
        return
    alike = isinstance(shocks, Exchangeable | AnySize) and not more
    kind = "lifetimes" if more else "Marshall–Olkin lifetimes"
    yield Words(f"Let {every} be {'exchangeable ' * alike}{kind}.")
    if isinstance(shocks, AnySize):
        process = shocks.subordinator
        factors: Sequence[Any] = [] if process is None else [(process, [sp.S.One])]
    else:
        factors = shocks._factors()
    if isinstance(shocks, Grouped):
        sizes = ", ".join(map(str, shocks.sizes))
        yield Words(f"They fall, in this order, into groups of the sizes ${sizes}$.")
    yield from _factors(factors, sheet) if factors else _rates(shocks, sheet)
    if "contagion" in more:
        yield Words(f"The rates change with each failure. {COUNTS}")
    elif "hits" not in more and not factors:
        yield Words(
            "The shocks are independent, and a component lives until the first that hits it."
        )


def _factors(factors: Sequence[Any], sheet: Sheet) -> Iterator[Section]:
    """A Lévy frailty, by its Laplace exponent."""
    style, psi, groups = sheet.style, sheet.symbol("Psi Phi"), len(factors[0][1])
    letter = sheet.letter("u v w", indexed=groups > 1)
    counts = [sp.Symbol(f"{letter}_{g + 1}" if groups > 1 else letter) for g in range(groups)]
    value = sp.Add(*(of(sp.Matrix(loadings).dot(counts)) for of, loadings in factors))
    left = f"{style.spelt(psi)}({', '.join(map(style.spelt, counts[:1] + counts[1:][-1:]))})"
    left = left.replace(", ", r", \dots, ") if groups > 2 else left
    clock, takes = "a subordinator", "the Laplace exponent"
    if groups > 1:
        clock, takes = "its group's subordinator", "the joint Laplace exponent"
    yield Words(
        f"Each ends when {clock} passes a standard exponential threshold of its own. The "
        f"thresholds are independent of all else, and {takes} is"
    )
    yield Results([Equation(left, style.expression(value))], numbered=False)


def _rates(model: ShockModel | AnySize, sheet: Sheet) -> Iterator[Section]:
    """What the rate of each shock is."""
    style, size = sheet.style, sheet.letter("k j l m", indexed=False)
    which, index = f"Each set of ${size}$ components", size
    rates: list[tuple[Sequence[object], sp.Expr]]
    if isinstance(model, AnySize):
        plain, rates = model.beta is None, []
        if model.beta is not None and model.rate is not None:
            last = [style.spelt(model.d)]
            rates = [([1], (1 - model.beta) * model.rate), (last, model.beta * model.rate)]
    elif isinstance(model, Exchangeable):
        rates = [([k], rate) for k, rate in enumerate(model.rates, 1) if rate != 0]
        plain = [str(rate) for rate in model.rates] == [f"lambda_{k + 1}" for k in range(model.dim)]
    elif isinstance(model, Grouped):
        which = f"Each set with ${size}_1$ members of the first group, ${size}_2$ of the next, etc."
        index, plain, rates = rf"{size}_1, {size}_2, \dots", False, list(model.shocks.items())
    else:
        index = sheet.letter("I J K", indexed=False)
        which, listed = f"Each set ${index}$ of components", model.to_general()._structure.shocks
        rates = [(sorted(i + 1 for i in members), rate) for members, rate in listed.items()]
        plain = len(rates) == 2**model.dim - 1 and model == MarshallOlkin.symbolic(model.dim)
    letter = r"\lambda" if plain else style.spelt(sp.Symbol(sheet.letter("lambda nu eta kappa")))
    words = f"{which} is hit by a shock of its own, at the rate ${letter}_{{{index}}}$."

    def named(members: Sequence[object]) -> Pieces:
        if len(members) <= MAX_INDEX:
            return [style.piece(f"{letter}_{{{','.join(map(str, members))}}}")]
        listing = style.listed([style.piece(str(member))] for member in members)
        return [style.piece(letter), *style.bracket(listing, False)]

    if plain:
        yield Words(words)
    else:
        sets = [style.chained([named(key), style.expression(rate)], "=") for key, rate in rates]
        yield Conditions(Words(f"{words} The rates that are not $0$ are"), sets)


def _without_shocks(model: Any, every: str, sheet: Sheet) -> Iterator[Section]:
    """By the joint survival function if that is short, and otherwise by the call that makes it."""
    style, letter = sheet.style, sheet.letter("x y z")
    with suppress(InputError):
        times = [sp.Symbol(f"{letter}_{i + 1}") for i in range(model.dim)]
        if model.dim <= MAX_JOINT and not (sf := model.joint_sf(times)).has(sp.Piecewise):
            name = sheet.letter("F G H", indexed=False)
            left = rf"\bar{{{name}}}({', '.join(map(style.spelt, times))})"
            yield Words(f"Let {every} be lifetimes with the joint survival function")
            yield Results([Equation(left, style.expression(sf))], numbered=False)
            return
    call = style.leaf(sp.Symbol(repr(model)))
    yield Conditions(Words(f"Let {every} be the lifetimes of the model"), [call])
