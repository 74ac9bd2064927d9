"""Sphinx's settings for the manual, which `scripts/docs` builds."""

import sys
from pathlib import Path

from symbolic_mo import __version__

sys.path.insert(0, str(Path(__file__).parent))

project = "symbolic-mo"
release = __version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "pages", "reference"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
highlight_language = "none"
# Smart quotes would turn the two hyphens of a flag into a dash.
smartquotes = False

default_role = "py:obj"
autodoc_typehints = "none"
autodoc_preserve_defaults = True
napoleon_google_docstring = False
napoleon_custom_sections = [("Attributes", "params_style")]
napoleon_use_rtype = False
# Types in docstrings are words, such as "model", so they are printed and not looked up.
napoleon_use_param = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"{project} {release}"
html_math_renderer = "mathml"
html_static_path = ["static"]
html_css_files = ["manual.css"]
html_search_scorer = str(Path(__file__).with_name("scorer.js"))
html_copy_source = False
html_show_copyright = False
