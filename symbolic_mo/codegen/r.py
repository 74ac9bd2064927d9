"""Kernels as an R package. It wraps those of C, and so has no runtime of its own."""

import re
from collections.abc import Iterable, Sequence

from symbolic_mo.codegen import c
from symbolic_mo.codegen.language import Language, filled
from symbolic_mo.codegen.plan import Plan
from symbolic_mo.errors import InputError, shown


def _package_name(folder: str) -> str:
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9.]*[A-Za-z0-9]", folder):
        raise InputError(
            f"the R package would be named {shown(folder)}, after its folder; R allows two or more "
            "ASCII letters, digits and dots, from a letter to a letter or digit. Change --out"
        )
    return folder


def _strings(texts: Iterable[str]) -> str:
    """R's literals, in ASCII alone, as a portable package needs them."""
    escaped = (re.sub(r"[^\w+ ]", _escape, text, flags=re.ASCII) for text in texts)
    return ", ".join(f'"{text}"' for text in escaped)


def _escape(found: re.Match[str]) -> str:
    return f"\\U{{{ord(found[0]):x}}}"


def _sources(plans: Sequence[Plan], folder: str) -> dict[str, str]:
    # R finds a kernel by the number of its arguments, which the bivariate one shares with d = 5.
    served = [plan for plan in plans if plan.name != "bivariate"]
    first, counts = served[0], [len(plan.arguments) for plan in served]
    last = served[-1]
    spelled = list(zip(last.names, map(str, last.arguments), strict=True))
    if first.name == "model":
        title = first.title
        listed = (
            f"\\enc{{{name}}}{{{plain}}}" if name.isidentifier() and not name.isascii() else plain
            for name, plain in spelled
        )
        takes = f"the model's parameters: {', '.join(listed) or 'none'}"
    else:
        title = (
            f"{first.title.partition(' of ' + first.name[1:] + ' ')[0]} of exchangeable lifetimes"
        )
        takes = (
            "l1, ..., ld, where lk is the rate of each shock that hits k of the d components. "
            f"There are kernels for d = {', '.join(map(str, counts))}"
        )
    values = {
        "package": _package_name(folder),
        "symbol": folder.replace(".", "_"),
        "law": first.law,
        "title": title,
        "takes": takes,
        "example": f"rep(0.1, {counts[0]})",
        "names": _strings(plain if name.isascii() else name for name, plain in spelled),
        "labels": _strings(last.labels),
        "places": ", ".join(str(place + 1) for place in last.labels.values()),
        "by_size": str(first.by_size).upper(),
        "counts": ", ".join(map(str, counts)),
        "kernels": "\n".join(f"    KERNEL({plan.name})," for plan in served),
        "most": max(1, *counts),
    }
    templates = {
        "DESCRIPTION": "DESCRIPTION",
        "NAMESPACE": "NAMESPACE",
        "R/kernels.R": "kernels.R",
        "man/kernels.Rd": "kernels.Rd",
        "src/init.c": "init.c",
    }
    kernels = {f"src/{name}": text for name, text in c.LANGUAGE.sources(served, folder).items()}
    return {name: filled(f"r-{source}", **values) for name, source in templates.items()} | kernels


COMMENTS = {"DESCRIPTION": "Note: {}", "NAMESPACE": "# {}", ".R": "# {}", ".Rd": "% {}"}
LANGUAGE = Language(_sources, {**COMMENTS, **c.LANGUAGE.comments})
