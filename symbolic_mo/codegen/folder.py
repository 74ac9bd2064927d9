"""A folder of generated files. A banner on its first line marks a file as the generator's."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path

from symbolic_mo.atomic import write_text
from symbolic_mo.codegen.language import Language
from symbolic_mo.codegen.plan import Plan
from symbolic_mo.errors import InputError

BANNER = "Written by `symbolic-mo generate`. Do not edit."


def _is_ours(path: Path) -> bool:
    if path.is_symlink() or not path.is_file():
        return False
    with path.open("rb") as stream:
        return BANNER.encode() in stream.readline(200)


def _kind(path: Path) -> str:
    return path.suffix or path.name


class Folder:
    """What a folder should hold for some plans."""

    def __init__(self, path: Path, plans: Sequence[Plan], language: Language) -> None:
        self.path, self._language = path, language
        self.files = {
            name: f"{language.comments[_kind(Path(name))].format(BANNER)}\n{text}"
            for name, text in language.sources(plans, Path(os.path.abspath(path)).name).items()
        }

    def _others(self) -> list[Path]:
        """What else stands beside the files. Compiled code does not count."""
        paths = {self.path / name for name in self.files}
        folders = {self.path, *(path.parent for path in paths)}
        entries = {entry for folder in folders if folder.is_dir() for entry in folder.iterdir()}
        return sorted(
            path
            for path in entries - paths - folders
            if path.name[0] != "." and _kind(path) not in ("__pycache__", ".o", ".so", ".dll")
        )

    def problems(self) -> Iterator[str]:
        """How the folder differs from what the generator would write."""
        for name, text in self.files.items():
            path = self.path / name
            if not path.is_file():
                yield f"missing: {path}"
            # Git may have checked the file out with Windows line ends.
            elif path.read_bytes().replace(b"\r\n", b"\n") != text.encode():
                yield f"stale: {path}"
        yield from (f"stray: {path}" for path in self._others())

    def write(self) -> list[Path]:
        """Write every file; remove and return the kernels that an earlier run left."""
        try:
            for path in map(self.path.joinpath, self.files):
                if (path.exists() or path.is_symlink()) and not _is_ours(path):
                    raise InputError(
                        f"{path} was not written by the generator, so nothing was changed; "
                        "move it, or choose another folder with --out"
                    )
            for name, text in self.files.items():
                (self.path / name).parent.mkdir(parents=True, exist_ok=True)
                write_text(self.path / name, text)
            old = [p for p in self._others() if _kind(p) in self._language.comments and _is_ours(p)]
            for path in old:
                path.unlink()
        except OSError as error:
            raise InputError(f"cannot write to {self.path}: {error.strerror}") from error
        return old
