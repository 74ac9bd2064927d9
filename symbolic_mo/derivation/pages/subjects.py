"""How a page introduces the quantity that it is about."""

from collections.abc import Sequence
from textwrap import shorten

from symbolic_mo.derivation.pages.sheet import Sheet
from symbolic_mo.errors import printable
from symbolic_mo.models.chain import Chain
from symbolic_mo.models.systems.chain import system_of
from symbolic_mo.render.page import Subject


def subject_of(chain: Chain, sheet: Sheet) -> Subject:
    """The name and the meaning of a chain's quantity."""
    d, style, note = chain.model.dim, sheet.style, _hits(chain.hits)
    kind = "lifetimes under shocks that are not fatal" if note else "Marshall–Olkin lifetimes"
    if (system := system_of(chain)) is not None:
        failure = shorten(printable(system.expression), 400, placeholder=" ...")
        value = [style.piece(f"the lifetime of the system that fails when {failure}")]
        name = sheet.letter("T L Z", indexed=False)
        return Subject(name, f"the time of failure of a system of {d} {kind}", value, note)
    if chain.order is not None:
        words = f"failure number {chain.order} among {d}"
        name = sheet.indexed_lifetime(f"({chain.order})")
        return Subject(name, f"{words} {kind}", [style.piece(words)], note)
    value = sheet.total(list(map(sheet.lifetime, chain.model.components)), chain.weights, 4)
    if set(chain.weights) != {1}:
        return Subject(sheet.letter("S Z W", indexed=False), "", value, note)
    return Subject(sheet.indexed(sheet.letter("S Z W"), d), f"the sum of {d} {kind}", value, note)


def _hits(hits: Sequence[int]) -> str:
    if not hits:
        return ""
    if len(set(hits)) == 1:
        return f"shocks repeat, and each component fails once it has been hit {hits[0]} times"
    listing = f"{', '.join(map(str, hits[:-1]))} and {hits[-1]}"
    return f"shocks repeat, and the components fail after {listing} hits, respectively"
