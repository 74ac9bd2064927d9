"""The conveniences that reach against the direction of the imports. This is the whole list.

A method such as ``formula.latex()`` is a short way to call a function that lies above its class.
It does so through this module, which imports that function on first use. The classes are here for
annotations alone.
"""

from typing import TYPE_CHECKING

from symbolic_mo.lazy import loader

if TYPE_CHECKING:
    from symbolic_mo.copulas.base import Copula as Copula
    from symbolic_mo.copulas.survival import survival_copula as survival_copula
    from symbolic_mo.extensions.nonfatal import NonFatal as NonFatal
    from symbolic_mo.files.tables.observations import read_lifetimes as read_lifetimes
    from symbolic_mo.laws.distribution import Distribution as Distribution
    from symbolic_mo.laws.gradients import gradient_at as gradient_at
    from symbolic_mo.laws.margins import margin as margin
    from symbolic_mo.models.general import MarshallOlkin as MarshallOlkin
    from symbolic_mo.plots.importance import plot_importance as plot_importance
    from symbolic_mo.render.horizon import horizon_latex as horizon_latex
    from symbolic_mo.render.horizon import horizon_notebook as horizon_notebook
    from symbolic_mo.render.horizon import horizon_text as horizon_text
    from symbolic_mo.render.indexed import indexed_latex as indexed_latex
    from symbolic_mo.render.indexed import indexed_text as indexed_text
    from symbolic_mo.render.json import dumps as dumps
    from symbolic_mo.render.json import loads as loads
    from symbolic_mo.render.latex import notebook as notebook
    from symbolic_mo.render.latex import to_latex as to_latex
    from symbolic_mo.render.notebook import model_html as model_html
    from symbolic_mo.render.text import to_text as to_text
    from symbolic_mo.sampling.driver import sample as sample

HOMES = {
    # Formula.text, latex, to_json and from_json
    "to_text": "render.text",
    "to_latex": "render.latex",
    "indexed_text": "render.indexed",
    "indexed_latex": "render.indexed",
    "horizon_text": "render.horizon",
    "horizon_latex": "render.horizon",
    "horizon_notebook": "render.horizon",
    "notebook": "render.latex",
    "dumps": "render.json",
    "loads": "render.json",
    # The model of a formula, if its shocks are not fatal
    "NonFatal": "extensions.nonfatal",
    # Formula.gradient
    "gradient_at": "laws.gradients",
    # Model.sample, margin and survival_copula
    "sample": "sampling.driver",
    "margin": "laws.margins",
    "survival_copula": "copulas.survival",
    # A model in a notebook
    "model_html": "render.notebook",
    # Importance.plot
    "plot_importance": "plots.importance",
    # fit(path)
    "read_lifetimes": "files.tables.observations",
}

if not TYPE_CHECKING:
    __getattr__ = loader(globals(), HOMES)
