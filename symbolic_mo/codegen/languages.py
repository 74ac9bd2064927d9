"""The registry of the languages of kernels."""

from symbolic_mo.codegen import c, python, r
from symbolic_mo.codegen.language import Language
from symbolic_mo.errors import InputError, unknown

LANGUAGES = {"python": python.LANGUAGE, "c": c.LANGUAGE, "r": r.LANGUAGE}


def language_named(name: str, prefix: str | None = None) -> Language:
    """The back end of this name. That of C can give its names another prefix."""
    if name not in LANGUAGES:
        raise unknown("language", name, LANGUAGES)
    if prefix is not None and name != "c":
        raise InputError("--prefix is for --language c; a package takes its name from --out")
    return LANGUAGES[name] if prefix is None else c.prefixed(prefix)
