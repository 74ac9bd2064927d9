"""What the site adds to the plain Markdown pages: navigation, and typeset mathematics."""

import re

from docutils import nodes
from latex2mathml.converter import convert
from pygments.lexers import TextLexer
from sphinx.util.logging import getLogger


def add_navigation(app, page, source):
    """Each heading of the front page becomes a part of the sidebar, with the pages it links to."""
    if page != "index":
        return
    listed = set()
    for section in source[0].split("\n## ")[1:]:
        heading = section.partition("\n")[0]
        links = dict.fromkeys(re.findall(r"\]\(([\w/-]+)\.md\)", section))
        entries = [link for link in links if link not in listed]
        listed.update(entries)
        if heading == "Reference":
            entries += ["reference/names", "reference/commands"]
        lines = ["```{toctree}", ":hidden:", f":caption: {heading}", "", *entries, "```"]
        source[0] += "\n" + "\n".join(lines) + "\n"


def typeset(writer, node):
    """Browsers typeset MathML themselves, so the site needs no script from the network."""
    display = "block" if isinstance(node, nodes.math_block) else "inline"
    # TeX puts a thin space after the name of a function, and the converter does not.
    mathml = convert(re.sub(r"\\(log|exp) ", r"\\\1\\,", node.astext()), display=display)
    if unknown := re.search(r"\\[A-Za-z]+", mathml):
        getLogger(__name__).warning("unknown TeX command %s", unknown[0], location=node)
    writer.body.append(mathml)
    raise nodes.SkipNode


def setup(app):
    app.connect("source-read", add_navigation)
    app.add_lexer("csv", TextLexer)
    app.add_html_math_renderer("mathml", (typeset, None), (typeset, None))
    return {"parallel_read_safe": True}
