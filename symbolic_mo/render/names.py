"""Users' names as LaTeX.

A name is never passed through. It is taken apart and written anew from the lists here, so that no
other TeX command can run. Whatever is not a letter with its accent and indices is spelt out.
"""

import re
import unicodedata

_LOWER = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi o pi rho varsigma "
    "sigma tau upsilon phi chi psi omega"
)
_GREEK_LETTERS = {chr(0x3B1 + i): name for i, name in enumerate(_LOWER.split()) if name != "o"}
_GREEK_LETTERS |= {c: _GREEK_LETTERS[c.lower()].capitalize() for c in "ΓΔΘΛΞΠΣΥΦΨΩ"}
_VARIANTS = {"varepsilon", "vartheta", "varpi", "varrho", "varphi", "ell"}
_LETTER_COMMANDS = {*_GREEK_LETTERS.values(), *_VARIANTS}
# SymPy spells lambda without its b, because Python reserves the word.
_SPELLINGS = _GREEK_LETTERS | {"lamda": "lambda", "Lamda": "Lambda"}
_TEXT_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)
_TEXT_LETTERS = {"ß": "ss", "æ": "ae", "Æ": "AE", "ø": "o", "Ø": "O", "ł": "l", "Ł": "L", "œ": "oe"}
_LOWERED = "[₀-₎ₐ-ₜᵢ-ᵪⱼ]"
_RAISED = "[⁰¹²³⁴-⁾]"

_LETTER = r"\\?[^\W\d_]+"
_DECORATED = re.compile(
    rf"\\(hat|widehat|bar|overline|tilde|widetilde|dot|ddot|check|vec|boldsymbol|mathbf|mathrm)"
    rf"(?:\{{({_LETTER})\}}| ?({_LETTER}))"
)
_BRACED = r"\{(?:[^{}]|\{[^{}]*\})+\}"
_UPPER = rf"\^(?:{_BRACED}|\\[a-z]+|[^\W_]+|[*+-])|'+"
_NAME = re.compile(
    rf"(?P<head>{_DECORATED.pattern}|{_LETTER})(?P<early>{_UPPER})?"
    rf"(?:_(?P<index>{_BRACED}|[^{{}}^']+)|(?P<digits>[0-9]+))?(?P<late>{_UPPER})?"
)
_UPRIGHT = re.compile(r"\\(?:text|textrm|mathrm)\{([^{}]+)\}|\\rm ([^{}]+)")
_SIMPLE_INDEX = re.compile(r"\(?[A-Za-z0-9]+(?:[,+-] ?[A-Za-z0-9]+)*\)?|[*+-]")
# Longer text is no symbol, and is spelt out without a search for its parts.
MAX_SYMBOL_LENGTH = 200


def _escape(character: str) -> str:
    """One character for LaTeX's text mode, in the fonts that every installation has."""
    if character.isascii() and character.isprintable():
        plain = character.isalnum() or character in ".,:;/()+"
        special = {"_": r"\_", " ": "\\ ", "-": "{-}"}.get(character)
        return character if plain else special or rf"\texttt{{\char{ord(character)}}}"
    usual = unicodedata.normalize("NFKC", character)  # The keyboard's µ is not the Greek letter.
    if usual in _GREEK_LETTERS:
        return rf"\ensuremath{{\{_GREEK_LETTERS[usual]}}}"
    for shifted, sign in ((_LOWERED, "_"), (_RAISED, "^")):
        if usual.isascii() and re.fullmatch(shifted, character):
            return rf"\ensuremath{{{{}}{sign}{{{usual}}}}}"
    if character in _TEXT_LETTERS:
        return rf"{{\{_TEXT_LETTERS[character]}}}"
    base, *marks = list(unicodedata.normalize("NFD", character))
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _TEXT_ACCENTS:
        return rf"\{_TEXT_ACCENTS[marks[0]]}{{{base}}}"
    return f"(U+{ord(character):04X})"


def literal(text: str) -> str:
    """Any text for math mode, printed as it is spelt."""
    return rf"\text{{{''.join(map(_escape, unicodedata.normalize('NFC', text)))}}}"


def by_code_points(text: str) -> str:
    """Text for math mode in which characters that look alike, such as µ and μ, differ."""
    return literal("".join(c if c.isascii() else f"(U+{ord(c):04X})" for c in text))


def subscript(text: str) -> str:
    """A name or a list of numbers, for use as an index."""
    if re.fullmatch(r"[0-9]+(_[0-9]+)*|[A-Za-z]", text):
        return text.replace("_", ",")
    return literal(text)


def _letter(text: str) -> str | None:
    """One Latin or Greek letter, from the letter itself, its name or its command."""
    if len(text) == 1 and text.isascii() and text.isalpha():
        return text
    name = text.removeprefix("\\")
    name = _SPELLINGS.get(name, name)
    return "\\" + name if name in _LETTER_COMMANDS else None


def _head(text: str) -> str | None:
    """A letter, which may have an accent or a font."""
    decorated = _DECORATED.fullmatch(text)
    if decorated is None:
        return _letter(text)
    letter = _letter(decorated[2] or decorated[3])
    return None if letter is None else rf"\{decorated[1]}{{{letter}}}"


def _index(text: str) -> str:
    """A lower or upper index. Braces say that it was written as mathematics."""
    braced = text.startswith("{")
    inner = text[1:-1] if braced else text
    if upright := _UPRIGHT.fullmatch(inner):
        return literal(upright[1] or upright[2])
    if inner in (r"\ast", r"\star", r"\prime", r"\infty", r"\max", r"\min", "*", "+", "-"):
        return inner
    if (inner.startswith("\\") or len(inner) == 1) and (letter := _letter(inner)):
        return letter
    if braced and _SIMPLE_INDEX.fullmatch(inner) and not re.search("[A-Za-z]{3}", inner):
        return inner
    return subscript(inner)


def _in_tex_notation(name: str) -> str:
    """A name with its Unicode indices as TeX writes them, and each letter in its usual form."""
    bare = name[1:-1] if name.startswith("$") and name.endswith("$") else name
    bare = re.sub(rf"_?({_LOWERED}+(?:,{_LOWERED}+)*)", r"_{\1}", bare)
    bare = re.sub(rf"{_RAISED}+", r"^{\g<0>}", bare)
    return unicodedata.normalize("NFKC", bare).replace("′", "'").replace("−", "-")


def typeset(name: str) -> str:
    r"""The name of a symbol for math mode.

    >>> print(*map(typeset, ["lambda_1", r"\lambda_{1}", "λ₁", "µ", "pump"]))
    \lambda_{1} \lambda_{1} \lambda_{1} \mu \text{pump}
    """
    parts = _NAME.fullmatch(_in_tex_notation(name)) if len(name) <= MAX_SYMBOL_LENGTH else None
    tex = None if parts is None else _head(parts["head"])
    if parts is None or tex is None or (parts["early"] and parts["late"]):
        return literal(name)
    if lower := parts["index"] or parts["digits"]:
        tex += f"_{{{_index(lower)}}}"
    upper = parts["early"] or parts["late"]
    if upper is None:
        return tex
    raised = f"^{{{_index(upper[1:])}}}" if upper.startswith("^") else upper
    # The outer braces let a power follow without a double superscript.
    return f"{{{tex}{raised}}}"
