"""How a page introduces the quantity that it is about."""

from symbolic_mo.derivation.pages.sheet import Sheet
from symbolic_mo.models.base import Model
from symbolic_mo.models.quantities import KthFailure, Quantity, WeightedSum
from symbolic_mo.render.page import Subject


def subject_of(model: Model, quantity: Quantity, sheet: Sheet) -> Subject:
    """The name and the meaning of a quantity. A sum is written out, and any other is in words."""
    (kind, note), d = model._in_words(), model.dim
    if isinstance(quantity, WeightedSum):
        value = sheet.total(list(map(sheet.lifetime, model.components)), quantity.weights, 4)
        if set(quantity.weights) != {1}:
            return Subject(sheet.letter("S Z W", indexed=False), "", value, note)
        name = sheet.indexed(sheet.letter("S Z W"), d)
    else:
        value = [sheet.style.piece(str(quantity))]
        name = sheet.letter("T L Z" if quantity.is_time else "S Z W", indexed=False)
        name = sheet.indexed_lifetime(f"({quantity.k})") if type(quantity) is KthFailure else name
    return Subject(name, f"{quantity.title} {d} {kind}", value, note)
