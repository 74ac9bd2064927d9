"""Writes the reference: a page for each public name and for each command."""

import inspect
import pkgutil
import re
import shutil
import textwrap
from functools import cache
from pathlib import Path

import typer
from docutils import nodes
from sphinx.util.logging import getLogger
from sphinx.util.nodes import make_refnode

import symbolic_mo as smo
from symbolic_mo.cli import main

# Users get these from a call and never import them, so no `__all__` lists them.
RESULTS = [
    "symbolic_mo.laws.distribution.Distribution",
    "symbolic_mo.derivation.base.Singularity",
    "symbolic_mo.derivation.base.Tail",
    "symbolic_mo.derivation.cases.Case",
    "symbolic_mo.derivation.terms.Term",
    "symbolic_mo.laws.systems.fault_tree.FaultTree",
    "symbolic_mo.laws.systems.cut_sets.CutSets",
    "symbolic_mo.laws.systems.importance.Importance",
    "symbolic_mo.files.portfolio.Portfolio",
    "symbolic_mo.levy.convergence.Distance",
    "symbolic_mo.risk.claims.layer.Layer",
    "symbolic_mo.fitting.result.Fit",
    "symbolic_mo.verification.verdict.Verdict",
]
EXAMPLES = (
    "The examples take ``import symbolic_mo as smo`` and ``import numpy as np`` for granted, and "
    "the import of the name that they show. :doc:`/python` says what all names have in common.\n\n"
)


def names_in(module):
    return [f"{module.__name__}.{name}" for name in module.__all__]


@cache
def sections():
    """The dotted names under each heading of the reference."""
    modules = [name for name in names_in(smo) if inspect.ismodule(pkgutil.resolve_name(name))]
    return {
        "symbolic_mo": [name for name in names_in(smo) if name not in modules],
        **{name: names_in(pkgutil.resolve_name(name)) for name in modules},
        "symbolic_mo.plots.fit": ["symbolic_mo.plots.fit.fit_figure"],
        "What calls return": RESULTS,
    }


def heading(text, line="="):
    return f"{text}\n{line * len(text)}\n\n"


def escaped(text):
    return re.sub(r"([\\*|`_:])", r"\\\1", text)


def summary(text):
    return " ".join(text.partition("\n\n")[0].split())


def contents(title, rows):
    """A table of pages with their summaries."""
    table = "".join(f"   * - :doc:`{page}`\n     - {text}\n" for page, text in rows.items())
    return f"{heading(title, '-')}.. list-table::\n\n{table}\n"


def page_of_name(name):
    value = pkgutil.resolve_name(name)
    module, _, short = name.rpartition(".")
    title = heading(short if name in RESULTS else name.removeprefix("symbolic_mo."))
    if inspect.ismodule(value):
        return f"{title}.. automodule:: {name}\n   :members:\n"
    title += f".. currentmodule:: {module}\n\n"
    if not inspect.isclass(value):
        return f"{title}.. autofunction:: {short}\n"
    return (
        f"{title}.. autoclass:: {short}\n   :members:\n   :undoc-members:\n"
        "   :inherited-members: BaseException, tuple, list\n"
    )


def example_of(name, docs):
    """The command's first example in the written pages, with what it prints, and a link there."""
    pages = re.findall(r"\]\(([\w/-]+)\.md\)", (docs / "index.md").read_text(encoding="utf-8"))
    example = rf"(?m)^(?:\$ )?symbolic-mo {name} .*\n(?:(?!\$ |```).*\n)*"
    for page in ["cli", *pages]:
        text = (docs / f"{page}.md").read_text(encoding="utf-8")
        blocks = "```\n".join(re.findall(r"(?ms)^```(?:console|sh)\n(.*?)^```", text))
        if found := re.search(example, blocks):
            block = textwrap.indent(found[0], "   ")
            source = f"This example is from :doc:`/{page}`.\n\n"
            return f"{heading('Example', '-')}.. code-block:: console\n\n{block}\n{source}"
    getLogger(__name__).warning("no page has an example of the command %s", name)
    return ""


def page_of_command(name, command, docs):
    context = typer.Context(command, info_name=name)
    usage = " ".join(["symbolic-mo", name, *command.collect_usage_pieces(context)])
    usage = re.sub(r"[{}]", "", re.sub(r"\[(\[.*)\]", r"\1", usage))
    text = heading(f"symbolic-mo {name}") + f"::\n\n   {usage}\n\n"
    text += escaped(inspect.cleandoc(command.help).replace("\b", "")) + "\n\n"
    text += example_of(name, docs) + heading("Arguments", "-")
    for parameter in command.params:
        if record := parameter.get_help_record(context):
            flags, meaning = re.sub(r" <(list\[)?str\]?>", "", record[0]), record[1]
            text += f"``{flags}``\n   {escaped(' '.join(meaning.split()))}\n\n"
    more = f"`more about this command <../cli.html#{name}>`__"
    return text + f"The :doc:`command line </cli>` has what all commands share, and {more}.\n"


def write_pages(app):
    pages = {"names": heading("Every Python name") + EXAMPLES, "commands": heading("Every command")}
    for title, names in sections().items():
        rows = {name: summary(inspect.getdoc(pkgutil.resolve_name(name))) for name in names}
        pages["names"] += contents(title, rows)
        pages |= {name: page_of_name(name) for name in names}
    commands = typer.main.get_command(main.app).commands
    for title, names in main.GROUPS.items():
        rows = {name: escaped(summary(commands[name].help)) for name in names}
        pages["commands"] += contents(title, rows)
        pages |= {name: page_of_command(name, commands[name], Path(app.srcdir)) for name in names}
    folder = Path(app.srcdir, "reference")
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    for name, text in pages.items():
        # An orphan stays out of the sidebar, which is drawn anew for every page.
        (folder / f"{name}.rst").write_text(f":orphan:\n\n{text}", encoding="utf-8")


@cache
def pages_by_name():
    """The page of each name as the manual spells it. Gamma has none, since two names end so."""
    names = [name for section in sections().values() for name in section]
    plain = [name for name in names if ".generated." not in name]
    shorts = [name.rpartition(".")[2] for name in plain]
    return (
        {short: name for short, name in zip(shorts, plain, strict=True) if shorts.count(short) == 1}
        | {name.removeprefix("symbolic_mo."): name for name in names}
        | {f"symbolic-mo {name}": name for name in main.COMMANDS}
    )


def link_names(app, tree):
    """In the written pages, a public name or a command in backticks links to its reference."""
    if app.env.docname.startswith("reference/"):
        return
    for code in list(tree.findall(nodes.literal)):
        name = re.sub(r"^smo\.|\(.*", "", code.astext())
        if isinstance(code.parent, nodes.paragraph) and name in pages_by_name():
            page = f"reference/{pages_by_name()[name]}"
            code.replace_self(
                make_refnode(app.builder, app.env.docname, page, None, code.deepcopy())
            )


def link_across_modules(app, env, link, text):
    """A docstring may name, without its module, what another module holds."""
    if link["refdomain"] == "py" and (page := pages_by_name().get(link["reftarget"])):
        return make_refnode(app.builder, link["refdoc"], f"reference/{page}", None, text)


def drop_placeholder(app, kind, name, value, options, lines):
    """Python documents each field of a named tuple by its position, which helps no reader."""
    if lines and lines[0].startswith("Alias for field number"):
        lines.clear()


def setup(app):
    app.connect("autodoc-process-docstring", drop_placeholder)
    app.connect("builder-inited", write_pages)
    app.connect("doctree-read", link_names)
    app.connect("missing-reference", link_across_modules)
    return {"parallel_read_safe": True}
