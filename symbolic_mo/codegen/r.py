"""Kernels as an R package. It wraps those of C, and so has no runtime of its own."""

import re
from collections.abc import Sequence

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


def _sources(plans: Sequence[Plan], folder: str) -> dict[str, str]:
    # R finds a kernel by the number of its arguments, which the bivariate one shares with d = 5.
    served = [plan for plan in plans if plan.name != "bivariate"]
    first, counts = served[0], [len(plan.arguments) for plan in served]
    if first.name == "model":
        title = first.title
        takes = f"the model's parameters: {', '.join(map(str, first.arguments)) or 'none'}"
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
        "names": ", ".join(f'"{name}"' for name in served[-1].arguments),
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
