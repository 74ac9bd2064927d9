"""Lists as people type them."""

import re

import sympy as sp

from symbolic_mo.errors import InputError, shown
from symbolic_mo.models.parameters import exact, require_numbers, to_float


def split_list(text: str, name: str) -> list[str]:
    """The items of a list separated by commas or spaces."""
    items = [item.strip() for item in re.split(r"," if "," in text else r"\s+", text.strip())]
    if not all(items):
        raise InputError(f"{name} is {shown(text)}; it has an empty item")
    return items


def read_values(text: str, name: str) -> list[sp.Expr]:
    """A typed list of numbers or expressions, exactly."""
    return [exact(item, name) for item in split_list(text, name)]


def read_floats(text: str, name: str) -> list[float]:
    """A typed list of numbers, as doubles."""
    values = read_values(text, name)
    require_numbers((symbol for value in values for symbol in value.free_symbols), name)
    return [to_float(value) for value in values]
