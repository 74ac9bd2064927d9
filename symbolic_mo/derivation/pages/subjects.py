"""How a page introduces the quantity that it is about."""

from collections.abc import Sequence

from symbolic_mo.derivation.pages.sheet import Sheet
from symbolic_mo.models.base import Model
from symbolic_mo.models.combinations import Combination, OrderedSum
from symbolic_mo.models.output import Output
from symbolic_mo.models.quantities import FailureTime, KthFailure, Quantity, WeightedSum
from symbolic_mo.models.systems.bound import BoundSystem
from symbolic_mo.render.layout import Pieces, nested
from symbolic_mo.render.page import Subject

# The most lifetimes that are written out for the structure of a system.
MAX_LEAVES = 200


def subject_of(model: Model, quantity: Quantity, sheet: Sheet) -> Subject:
    """The name and the meaning of a quantity. An expression is written out."""
    note, d, style = model._note(), model.dim, sheet.style
    meaning, value = f"{quantity.title} the {d} lifetimes", [style.piece(str(quantity))]
    structure: Pieces = []
    has_ranks = False  # Whether an X_(k) is written.
    match quantity:
        case WeightedSum(weights):
            value = sheet.total(list(map(sheet.lifetime, model.components)), weights, 4)
            if set(weights) == {1}:
                return Subject(sheet.indexed(sheet.letter("S Z W"), d), "", value, note)
            return Subject(sheet.letter("S Z W", indexed=False), "", value, note)
        case KthFailure():
            meaning = f"the time of {meaning}"
            return Subject(sheet.indexed_lifetime(f"({quantity.k})"), meaning, value, note)
        case FailureTime():
            system, meaning = quantity.bound, "the lifetime of the system"
            if system.folded([1] * d, lambda _, leaves: sum(leaves)) <= MAX_LEAVES:
                structure = nested_lifetime(model, system, sheet)
                has_ranks = bool(system.written_order())
        case OrderedSum():
            ranks = [[style.piece(sheet.indexed_lifetime(f"({k + 1})"))] for k in range(d)]
            meaning, value, has_ranks = "", sheet.total(ranks, quantity.coefficients, d), True
        case Combination():
            coefficients, systems = zip(*quantity.listed, strict=True)
            parts = [nested_lifetime(model, system, sheet) for system in systems]
            meaning, value = "", sheet.total(parts, coefficients, len(parts))
            has_ranks = any(system.written_order() for system in systems)
        case Output():
            rate = sheet.inline(style.spelt(quantity.rate))
            meaning = f"all that is delivered at the rate {rate} until the last lifetime ends"
    if has_ranks:
        note = ", and ".join(filter(None, [note, sheet.phrase("ranks", X=sheet.lifetime_letter)]))
    name = sheet.letter("T L Z" if quantity.is_time else "Y Z W", indexed=False)
    return Subject(name, meaning, value, note, structure)


def nested_lifetime(model: Model, system: BoundSystem, sheet: Sheet) -> Pieces:
    """The lifetime of a system, as minima, maxima and k-th smallest of those of its components."""
    style = sheet.style
    if order := system.written_order():
        return [style.piece(sheet.indexed_lifetime(f"({order})"))]

    def gate(k: int, inputs: Sequence[Pieces]) -> Pieces:
        name = "min" if k == 1 else "max" if k == len(inputs) else "kth"
        arguments = ([[style.piece(str(k))]] if name == "kth" else []) + list(inputs)
        call = [
            style.piece(style.phrases[name]),
            *style.bracket(nested(style.listed(arguments)), False),
        ]
        return call if inputs[1:] else inputs[0]

    pieces: Pieces = system.folded(list(map(sheet.lifetime, model.components)), gate)
    return pieces
