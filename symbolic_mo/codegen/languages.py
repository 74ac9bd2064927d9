"""The registry of the languages of kernels."""

from symbolic_mo.codegen import c, python, r
from symbolic_mo.codegen.language import Language
from symbolic_mo.errors import unknown

LANGUAGES = {"python": python.LANGUAGE, "c": c.LANGUAGE, "r": r.LANGUAGE}


def language_named(name: str) -> Language:
    """The back end of this name."""
    if name not in LANGUAGES:
        raise unknown("language", name, LANGUAGES)
    return LANGUAGES[name]
