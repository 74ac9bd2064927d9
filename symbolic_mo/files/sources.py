"""The bytes and the text of a user's file. Every reader starts here."""

import codecs
import os
import re
import sys
from collections.abc import Sequence
from contextvars import ContextVar
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeAlias

from symbolic_mo.errors import InputError, SizeError, notify, printable, shown

MEGABYTE = 2**20
MAX_BYTES = 64 * MEGABYTE
MAX_DEPTH = 64

# The folder of the model file that is being read, from which the paths in it count.
folder = ContextVar("folder", default="")

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_PADDING = re.compile(r'(?<!\0)\0++(?=[,;\t"\r\n])')
_NOT_TEXT = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel file; save it as xlsx or CSV",
    b"PK\x03\x04": "a workbook or a zip archive, not text",
    b"\x1f\x8b": "compressed with gzip; unpack it first",
    b"%PDF-": "a PDF file, not text",
    b"{\\rtf": "rich text; save it as plain text",
}


@dataclass(frozen=True)
class File:
    """A file's content, read once, since standard input cannot be read twice.

    ``path`` is where it lies, and ``others`` are the further files of one Open-PSA model.
    """

    name: str
    suffix: str
    data: bytes
    path: Path | None = None
    others: tuple["File", ...] = ()

    @property
    def is_zip(self) -> bool:
        return self.data.startswith(b"PK\x03\x04")

    def limit(self, size: int, what: str) -> None:
        """Refuse more than ``size`` bytes."""
        if len(self.data) > size:
            raise SizeError(f"{self.name} is too large: {what} has at most {size // MEGABYTE} MB")

    def text(self, declared: str | None = None, *, quiet: bool = False) -> str:
        """The decoded content, with Unix line ends. A guessed code page gets a notice."""
        for start, what in _NOT_TEXT.items():
            if self.data.startswith(start):
                raise InputError(f"{self.name} is {what}")
        marked = self._marked_encoding()
        try:
            text, guessed = self.data.decode(marked or declared or "utf-8"), False
        except LookupError:
            raise InputError(f"{self.name} declares the unknown encoding {declared!r}") from None
        except UnicodeError:
            if marked:
                raise InputError(f"{self.name} is damaged: it is not valid {marked}") from None
            text, guessed = _legacy(self.data), True
        # Some programs pad a file or its fields with zeros, or end it with Ctrl-Z.
        text = text.lstrip("\ufeff").replace("\n\ufeff", "\n").rstrip("\0\x1a")
        if "\0" in text and "\0" in (text := _PADDING.sub("", text)):
            raise InputError(f"{self.name} is not a text file")
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
        if fence := re.match(r"\s*+```\w*", text):  # copied from a README
            text = text[fence.end() :].rstrip().removesuffix("```")
        if not text or text.isspace():
            raise InputError(f"{self.name} is empty")
        if guessed and not quiet:
            sample = next((word for word in text.split() if not word.isascii()), "")
            notify(
                f"{self.name} is not UTF-8, and was read as Windows-1252; "
                f"if {shown(sample, 30)} looks wrong, save the file as UTF-8"
            )
        return text

    def _marked_encoding(self) -> str | None:
        for mark, encoding in _MARKS:
            if self.data.startswith(mark):
                return encoding
        # Without a mark, UTF-16 shows in the zero half of every ASCII character.
        head = self.data[:400].rstrip(b"\0")
        even, odd = head[::2].count(0), head[1::2].count(0)
        if max(even, odd) > len(head) / 5 and min(even, odd) < len(head) / 20:
            return "utf-16-be" if even > odd else "utf-16-le"
        return None


def _legacy(data: bytes) -> str:
    """Windows-1252 for the bytes that are not UTF-8; two programs can leave a mix of both."""
    letters = {
        0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte)
        for byte in range(128, 256)
    }
    return data.decode("utf-8", "surrogateescape").translate(letters)


Source: TypeAlias = str | os.PathLike[str] | File


def read_file(source: Source | Sequence[Source]) -> File:
    """The content of a path, or of standard input for ``-``. Of a list, the first leads."""
    if isinstance(source, list | tuple) and source:
        first, *others = map(read_file, source)
        return replace(first, others=(*first.others, *others))
    if isinstance(source, File):
        return source
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"source is {shown(source)}; it must be a path, or - for standard input")
    path = os.fspath(source)
    name = "standard input" if path == "-" else printable(str(path))[:300]
    try:
        if path == "-":
            if sys.stdin is None:
                raise InputError("it is closed")
            data = getattr(sys.stdin, "buffer", sys.stdin).read(MAX_BYTES + 1)
        else:
            with open(os.path.expanduser(path), "rb") as stream:
                data = stream.read(MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read {name or repr(name)}: {cause}") from None
    data = data.encode() if isinstance(data, str) else data
    place = None if path == "-" else Path(os.path.abspath(os.path.expanduser(path)))
    file = File(name, Path(path).suffix.lower(), data, place)
    file.limit(MAX_BYTES, "a file")
    return file
