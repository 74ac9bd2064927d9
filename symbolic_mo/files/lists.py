"""Lists as people type them: ``0.1,0.2``, ``0.1 0.2``, ``0,1; 0,2`` or ``[1/3, a + b]``."""

import re

import sympy as sp

from symbolic_mo.errors import InputError, shown
from symbolic_mo.expressions.numbers import to_float
from symbolic_mo.expressions.parameters import exact
from symbolic_mo.expressions.parser import FUNCTIONS
from symbolic_mo.expressions.symbols import require_numbers
from symbolic_mo.files.numerals import is_numeral, tidy

_CLOSING = {"[": "]", "(": ")", "{": "}", '"': '"', "'": "'", "“": "”", "‘": "’"}
_QUOTES = "\"'“‘"
_OPERATORS = tuple("+-*/^×·")
_WITH_COMMA = re.compile(r"[-+]?[0-9]+(,[0-9]+)?([eE][-+]?[0-9]+|%)?")
_REMEDY = "write 1.5,2.5 or 1,5;2,5, and do not group digits"


def split_list(text: str, name: str) -> list[str]:
    """The items of a list separated by commas, semicolons or spaces, with decimal points.

    >>> split_list("[0,5; 1/3]", "--rates"), split_list("a + b 2e-5", "--rates")
    (['0.5', '1/3'], ['a + b', '2e-5'])
    """
    try:
        return _items(text.translate(str.maketrans("，；−", ",;-")).strip())
    except InputError as error:
        raise InputError(f"{name} is {shown(text)}; {error}") from None


def _items(text: str) -> list[str]:
    inner = _unwrapped(text)
    if inner != text:
        inner = inner.removesuffix(",")
    if not inner:
        raise InputError("it is empty")
    if re.search(r"[0-9][\u00a0\u202f\u2009][0-9]{3}(?![0-9])", inner):
        raise InputError(f"its spaces may group thousands; {_REMEDY}")
    if ";" in inner:
        if re.search(r"[0-9],[0-9]", inner) and re.search(r"\.[0-9]|,\s", inner):
            raise InputError(f"its commas may mark decimals or separate items; {_REMEDY}")
        pieces = re.sub(r"(?<=[0-9]),(?=[0-9])", ".", inner).split(";")
    elif _has_decimal_commas(inner):
        pieces = [word.removesuffix(",").replace(",", ".") for word in inner.split()]
    else:
        pieces = []
        for piece in inner.split(","):  # The commas of a call separate no items.
            if (
                pieces
                and re.search(r"\b(min|max|alive|failed)\b", last := pieces[-1])
                and _is_open(last)
            ):
                piece = f"{pieces.pop()},{piece}"
            pieces.append(piece)
    if not all(piece.strip() for piece in pieces):
        hint = "" if pieces[-1].strip() else ". Put a list with spaces in quotation marks"
        raise InputError(f"it has an empty item{hint}")
    split = _between_separators if len(pieces) > 1 else _words
    items = [item for piece in pieces for item in split(piece.strip())]
    items = [_unwrapped(item) if item[0] in _QUOTES else item for item in items]
    items = [tidy(item) if is_numeral(item) else item for item in items]
    for item in items[1:]:
        if re.fullmatch(r"0[0-9]+(\.[0-9]*|[eE][-+]?[0-9]+|%)?", item):
            raise InputError(f"{shown(item)} looks like the end of the number before; {_REMEDY}")
    return items


def _is_open(text: str) -> bool:
    return text.count("(") > text.count(")")


def _unwrapped(text: str) -> str:
    """Text without the brackets or quotation marks that enclose all of it."""
    for _ in range(3):
        if len(text) < 2 or _CLOSING.get(text[0]) != text[-1]:
            break
        depth = 0
        for character in text[1:-1]:
            depth += -1 if character == text[-1] else character == text[0]
            if depth < 0:
                return text
        text = text[1:-1].strip()
    return text


def _has_decimal_commas(text: str) -> bool:
    """Whether a list without semicolons is like ``0,5 1,5``. Refuses one like ``1,5, 2``."""
    words = re.sub(r"\s+,", ",", text).split()
    matches = [_WITH_COMMA.fullmatch(word.removesuffix(",")) for word in words]
    commas = [match[0] for match in matches if match and match[1]]
    if len(words) < 2 or not commas or not all(matches) or words != text.split():
        return False
    thousands = any(re.fullmatch(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}", word) for word in commas)
    certain = any(re.search(r"^[-+]?0,0[0-9]|,0[0-9]$", word) for word in commas)
    spaced = not any(word.endswith(",") for word in words)
    regular = len(commas) == len(words) or all(word.startswith("0,") for word in commas)
    if certain or (spaced and regular and not thousands):
        return True
    raise InputError(f"its commas may mark decimals or separate items; {_REMEDY}")


def _between_separators(piece: str) -> list[str]:
    """One item, unless line breaks or plain decimals show that spaces separate too."""
    words = piece.split()
    if len(words) > 1 and all(map(is_numeral, words)) and "\n" not in piece:
        if not all("." in word for word in words):
            raise InputError(f"{shown(piece)} may be one item or several; {_REMEDY}")
        return _words(piece)
    return [line.strip() for line in piece.splitlines() if line.strip()]


def _words(text: str) -> list[str]:
    """Items that spaces separate. A space inside an expression separates nothing."""
    groups: list[list[str]] = []
    depth = 0
    for word in text.split():
        before = groups[-1][-1] if groups else ""
        signed = word[0] in "+-" and len(word) > 1
        if groups and (
            depth > 0
            or before.endswith(_OPERATORS)
            or (word.startswith((*_OPERATORS, "%")) and not signed)
            or (word[0] == "(" and re.split(r"\W", before)[-1] in FUNCTIONS)
        ):
            groups[-1].append(word)
        elif groups and (
            re.fullmatch(r"[eE][-+][0-9]+", word)
            or (signed and not (word[0] == "-" and is_numeral(word) and is_numeral(before)))
        ):
            raise InputError(f"{shown(f'{before} {word}')} may be one item or two; use commas")
        else:
            groups.append([word])
        depth += word.count("(") - word.count(")")
    return [" ".join(group) for group in groups]


def read_values(text: str, name: str) -> list[sp.Expr]:
    """A typed list of numbers or expressions, exactly."""
    return [exact(item, name) for item in split_list(text, name)]


def read_floats(text: str, name: str) -> list[float]:
    """A typed list of numbers, as doubles."""
    values = read_values(text, name)
    require_numbers((symbol for value in values for symbol in value.free_symbols), name)
    return [to_float(value) for value in values]
