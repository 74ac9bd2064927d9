"""Writing a file so that a failure leaves the earlier one whole."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from symbolic_mo.errors import InputError

_DESCRIPTORS = ("/dev", "/dev/fd", "/proc/self/fd")


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """A binary stream whose content replaces ``path`` only if the block succeeds."""
    given = Path(path)
    try:
        # Devices, pipes and descriptors such as /dev/stdout are written to, never replaced.
        if (given.exists() and not given.is_file()) or given.parent.as_posix() in _DESCRIPTORS:
            with given.open("ab") as stream:
                yield stream
            return
        target = given.resolve()
        draft = target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.tmp")
        try:
            with draft.open("xb") as stream:
                yield stream
                stream.flush()
                os.fsync(stream.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {given}: {error.strerror or error}") from error


def write_text(path: str | os.PathLike[str], text: str) -> None:
    """Replace ``path`` with the text, as UTF-8."""
    with replacing(path) as stream:
        stream.write(text.encode())
