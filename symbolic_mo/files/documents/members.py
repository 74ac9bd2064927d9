"""The members of a shock, as a document lists or types them."""

import re
from typing import Any

from symbolic_mo.errors import InputError, shown
from symbolic_mo.files.tables.shocks import members_of


class TypedName(str):
    """A member from text such as "1+2", which may stand for a number."""


def members_from(given: object) -> tuple[Any, ...]:
    """Members from a list, from one label, or from text such as "A+B" or "(1, 2)"."""
    if isinstance(given, str):
        numbers = re.fullmatch(r"[(\[{]?([0-9]+(?:, *[0-9]+)*),?[)\]}]?", given)
        return tuple(map(TypedName, members_of(numbers[1].replace(",", "+") if numbers else given)))
    members = tuple(given) if isinstance(given, list) else (given,)
    if not all(type(member) in (int, str) for member in members):
        raise InputError(f"members is {shown(given)}; it must list names, or numbers from 1")
    if not members or len(set(members)) < len(members):
        raise InputError(f"members is {shown(given)}; name at least one, and each only once")
    return members
