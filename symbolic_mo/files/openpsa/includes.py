"""A model in several files, which are given together or include each other."""

import os
import re
from pathlib import Path
from urllib.parse import unquote
from xml.etree.ElementTree import Element

from symbolic_mo.errors import InputError, SizeError, located, shown
from symbolic_mo.files.openpsa.elements import check_depth, parsed
from symbolic_mo.files.sources import MAX_BYTES, MEGABYTE, File, read_file

MAX_INCLUDE_DEPTH, MAX_FILES = 16, 1000

_STEP = r"/+(?:\*|[\w-]+)(?:\[(?:[1-9]\d*|@[\w-]+=(?:'[^']*'|\"[^\"]*\"))\])?"


class Assembly:
    """The ``root`` of all files. If there are several, ``origins`` has each definition's."""

    def __init__(self, file: File) -> None:
        self.root, self.origins = Element("opsa-mef"), dict[Element, str]()
        self._bytes = self._count = 0
        self._whole: set[object] = set()
        for part in (file, *file.others):
            self.root.extend(self._elements(part, "", (), True))
        if self._count == 1:
            self.origins.clear()
        else:
            check_depth(self.root, file.name)

    def _elements(
        self, file: File, pointer: str, chain: tuple[Path, ...], outermost: bool
    ) -> list[Element]:
        """What a file adds. At the outermost level, a file that comes again adds nothing."""
        path = file.path and Path(os.path.realpath(file.path))
        if path in chain:
            raise InputError(f"{file.name} includes itself, through a cycle of includes")
        key = (path or id(file), "" if pointer == "xpointer(/opsa-mef/*)" else pointer)
        if outermost and key in self._whole:
            return []
        self._whole |= {key} if outermost else set()
        self._bytes, self._count = self._bytes + len(file.data), self._count + 1
        if self._bytes > MAX_BYTES or self._count > MAX_FILES or len(chain) > MAX_INCLUDE_DEPTH:
            raise SizeError(
                f"a model has at most {MAX_FILES} files with {MAX_BYTES // MEGABYTE} MB in all, "
                f"and includes nest at most {MAX_INCLUDE_DEPTH} deep"
            )
        document = Element("document")
        document.append(root := parsed(file))
        if file.others or self._count > 1 or root.find(".//include") is not None:
            self.origins |= {e: file.name for e in root.iter() if e.tag.startswith("define-")}
        if root.tag == "include" or root.find(".//include") is not None:
            with located(file.name):
                self._expand(document, file, (*chain, path) if path else chain, outermost)
        found = _pointed_at(document, pointer) if pointer else list(document)
        if outermost:
            return found
        return [part for e in found for part in (e if e.tag == "opsa-mef" else [e])]

    def _expand(self, parent: Element, file: File, chain: tuple[Path, ...], outer: bool) -> None:
        children = []
        for child in parent:
            if child.tag != "include":
                self._expand(child, file, chain, outer and child.tag == "opsa-mef")
                children.append(child)
                continue
            name = unquote(child.get("href", "")) or child.get("file", "")
            with located(f"<include> of {shown(name)}"):
                target = _target(name, file)
                if child.get("parse", "xml") != "xml":
                    raise InputError('only parse="xml" is read')
                if target.is_file():
                    found = read_file(target)
                    called = os.path.join(os.path.dirname(file.name), shown(name, 300)[1:-1])
                    found = File(called, found.suffix, found.data, target)
                    children += self._elements(found, child.get("xpointer", ""), chain, outer)
                elif (fallback := child.find("fallback")) is not None:
                    self._expand(fallback, file, chain, outer)
                    children += fallback
                else:
                    raise InputError("there is no such file")
        parent[:] = children


def _target(name: str, file: File) -> Path:
    """The path of an included file, with symbolic links followed."""
    if file.path is None:
        raise InputError("the including file has no folder; give its path, or give both files")
    if not name or not name.isprintable() or len(name) > 255 or re.match(r"[\w+.-]{2,}:|//", name):
        raise InputError("an include must name a local file by its path")
    folder = Path(os.path.realpath(file.path.parent))
    target = Path(os.path.realpath(folder / name.replace("\\", "/")))
    if not target.is_relative_to(folder):
        raise InputError(
            "it lies outside the folder of the including file; give it as a further file instead"
        )
    return target


def _pointed_at(document: Element, pointer: str) -> list[Element]:
    """The elements of ``xpointer(/a/b/*)`` or of ``element(/1/2)``."""
    found = [document]
    if numbers := re.fullmatch(r"element\(((?:/[1-9]\d{0,8})+)\)", pointer):
        for n in map(int, numbers[1].split("/")[1:]):
            found = [child for element in found for child in element[n - 1 : n]]
    elif (path := re.fullmatch(rf"xpointer\(((?:{_STEP})+)\)", pointer)) and "///" not in pointer:
        lowered = re.sub(r"""('[^']*'|"[^"]*")|[A-Z]""", lambda m: m[1] or m[0].lower(), path[1])
        found = list(dict.fromkeys(document.findall("." + lowered)))
    else:
        raise InputError(
            f"the xpointer {shown(pointer)} is not read; write a plain path, such as "
            "xpointer(/opsa-mef/*)"
        )
    if not found:
        raise InputError(f"the xpointer {shown(pointer)} finds nothing")
    return found
