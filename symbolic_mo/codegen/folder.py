"""A folder of generated files. A banner on its first line marks a file as the generator's."""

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


class Folder:
    """What a folder should hold for some plans."""

    def __init__(self, path: Path, plans: Sequence[Plan], language: Language) -> None:
        self.path, self._language = path, language
        banner = self._language.comment.format(BANNER)
        self.files = {n: f"{banner}\n{text}" for n, text in self._language.sources(plans).items()}

    def _others(self) -> list[Path]:
        entries = sorted(self.path.iterdir()) if self.path.is_dir() else []
        names = (*self.files, "__pycache__")
        return [path for path in entries if path.name not in names and path.name[0] != "."]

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
            self.path.mkdir(parents=True, exist_ok=True)
            for name, text in self.files.items():
                write_text(self.path / name, text)
            old = [p for p in self._others() if p.suffix in self._language.suffixes and _is_ours(p)]
            for path in old:
                path.unlink()
        except OSError as error:
            raise InputError(f"cannot write to {self.path}: {error.strerror}") from error
        return old
