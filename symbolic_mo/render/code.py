"""A page as a program in Mathematica, Maple or Julia: one function, with its definitions inside."""

from collections.abc import Sequence
from textwrap import wrap

import sympy as sp

from symbolic_mo.expressions.symbols import natural_key
from symbolic_mo.render.languages import LINE, Printer
from symbolic_mo.render.reading import Claim, Definition, Reading, names_in
from symbolic_mo.render.symbols import long_integers, text_of


def _value(reading: Reading, branches: Sequence[Claim], end: sp.Expr | None) -> sp.Expr:
    """The branches as one expression."""
    value, *below = (reading.parsed(claim.statement) for claim in branches)
    x, quantity = sp.Symbol(branches[0].variable or "x"), branches[0].quantity
    if below:
        return sp.Piecewise((value, x >= 0), (below[0], True), evaluate=False)
    if end is None or quantity not in ("sf", "cdf", "pdf", "stop_loss"):
        return value
    end = end.xreplace({parameter: sp.Symbol(name) for name, parameter in reading.names.items()})
    return sp.Piecewise((value, x < end), (int(quantity == "cdf"), True), evaluate=False)


def _step(printer: Printer, reading: Reading, name: str, definition: Definition) -> tuple[str, str]:
    """A local name, and the statement that defines it."""
    local, (statement, arguments) = printer.name(name), definition
    body = reading.parsed(statement)
    if reading.starts_at_zero(definition):
        body = sp.Piecewise((body, arguments[0] >= 0), (0, True), evaluate=False)
    if arguments:
        return local, printer.local.format(local, printer.listed(arguments), printer._print(body))
    return local, printer.assignment.format(local, printer.defined_as(body))


def to_code(
    reading: Reading, printer: Printer, end: sp.Expr | None, assumed: Sequence[sp.Rel]
) -> str:
    """The first quantity of a page. With a horizon, the law stops at the ``end``."""
    first = next(c for c in reading.claims if c.quantity != "atom")
    branches = [c for c in reading.claims if c[1:4] == first[1:4] and not c.conditions]
    needed = reading.needed(claim.statement for claim in branches)
    value = _value(reading, branches, end)
    free = names_in(value).union(
        *(names_in(reading.parsed(s)) - set(map(str, own)) for s, own in needed.values())
    )
    # These are the test interval of PFDavg, which comes first, or a list of rates.
    others = sorted(free - {*needed, *reading.names, "pi", first.variable}, key=natural_key)
    listed = (
        [first.variable, *reading.names, *others] if first.variable else [*reading.names, *others]
    )
    if first.quantity == "average-cdf":
        listed = [*others, *reading.names]
    arguments, printer.defined = list(map(printer.name, listed)), set(needed)
    name = printer.name(first.quantity.replace("-", "_") + (first.at or ""))
    with long_integers():
        steps = [_step(printer, reading, *item) for item in needed.items()]
        program = printer.program(name, arguments, steps, printer._print(value))

    subject, limits = reading.statements[0], (c.conditions for c in reading.claims)
    notes = {
        "{}.": [f"{first.statement.left} for {subject.left} = {subject.right}"],
        "Here {}.": [
            f"{new} is {old}"
            for old, new in zip(listed, arguments, strict=True)
            if new not in (old, old.replace("_", ""))
        ],
        "This assumes that {}.": list(map(text_of, assumed)),
        "It reads 0/0 where {}.": list(
            dict.fromkeys(" = ".join(s.right for s in c) for cs in limits for c in cs)
        ),
    }
    text = " ".join(form.format(", ".join(parts)) for form, parts in notes.items() if parts)
    lines = wrap(" ".join(text.split()).replace("*)", "* )").replace("(*", "( *"), LINE - 6)
    return "\n".join([*map(printer.comment.format, lines), program])
