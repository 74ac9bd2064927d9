"""Model × quantity × output. A cell agrees with something independent, or refuses with advice.

The table of docs/what-works.md is made here: `python -m tests.test_what_works` rewrites it.
"""

import importlib
import re
import sys
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
import pytest
import sympy as sp

import symbolic_mo as smo
from symbolic_mo.cli import generate
from symbolic_mo.cli.request import LawRequest
from tests import catalogue
from tests.render.test_read_back import Page
from tests.support import ROOT, assert_close, frequent

PAGE = ROOT / "docs" / "what-works.md"
NAMES = [*catalogue.MODELS, *catalogue.JOINED]
DRAWS = 4000
# After its reason, a refusal names something that does work.
ADVICE = re.compile(
    r"[;.] .*\b(sample|Sum|eval|evaluate|derive|differences|Expansion|simulation|Formula)\b"
)


class Asked(NamedTuple):
    """The arguments that `derive` and a law take beside a model, and the value on a sample."""

    law: Callable
    arguments: Callable
    of_rows: Callable


def failure(model, order):
    return smo.OrderStatistic(model, order)


def weights(d):
    return [*[1] * (d - 1), 2]


def tree(model):
    """It fails with the first component, or once all others have."""
    first, *others = model.components
    return smo.System.from_cut_sets([[first], others])


QUANTITIES = {
    "Sum": Asked(smo.Sum, lambda m: {}, lambda x: x.sum(1)),
    "Weighted sum": Asked(
        smo.Sum, lambda m: {"weights": weights(m.dim)}, lambda x: x @ weights(x.shape[1])
    ),
    "Sum with a horizon": Asked(smo.Sum, lambda m: {"horizon": 2}, lambda x: x.clip(max=2).sum(1)),
    "k-th failure": Asked(failure, lambda m: {"order": 2}, lambda x: np.sort(x)[:, 1]),
    "System": Asked(
        smo.SystemLifetime,
        lambda m: {"system": tree(m)},
        lambda x: np.minimum(x[:, 0], x[:, 1:].max(1)),
    ),
    "Range": Asked(smo.Law, lambda m: {"of": f"X({m.dim}) - X(1)"}, lambda x: np.ptp(x, axis=1)),
}


class Cell:
    """One quantity of one model. Each of `OUTPUTS` is a method that checks that output."""

    def __init__(self, name, asked, rows, folder):
        self.name, self.asked, self.folder = name, asked, folder
        self.model, self.simulated = catalogue.model(name), asked.of_rows(rows)
        self.x = float(f"{np.quantile(self.simulated, 0.4):.2g}")

    def law_of(self, model):
        return self.asked.law(model, **self.asked.arguments(model))

    @cached_property
    def law(self):
        return self.law_of(self.model)

    @cached_property
    def sf(self):
        return float(self.law.sf(self.x))

    @cached_property
    def derived(self):
        return smo.derive(self.model, **self.asked.arguments(self.model))

    def numbers(self):
        assert frequent(self.sf, self.simulated > self.x)

    def samples(self):
        assert frequent(self.sf, self.law.rvs(DRAWS, rng=1) > self.x)

    def file(self):
        smo.save(self.law, self.folder / "law.toml")
        assert smo.load(self.folder / "law.toml") == self.law

    def formula(self):
        value = self.derived.sf.evalf(30, subs={self.derived.x: self.x})
        assert_close(value, self.sf, 1e-10)

    def latex(self):
        page = Page(self.derived, "sf", {}, in_latex=True)
        [value] = [right for left, right in page.results if ">" in left]
        assert_close(page.value(value, {self.derived.x: sp.Float(self.x, 50)}), self.sf, 1e-10)

    def json(self):
        assert smo.Formula.from_json(self.derived.to_json()) == self.derived

    def kernel(self):
        smo.save(self.law, path := self.folder / "law.json")
        generate.command.__wrapped__(request=LawRequest(file=[str(path)]), out=self.folder / "made")
        sys.path.insert(0, str(self.folder))
        try:
            assert_close(importlib.import_module("made").sf(self.x), self.sf, 1e-11)
        finally:
            sys.path.pop(0)
            for module in [module for module in sys.modules if module.split(".")[0] == "made"]:
                del sys.modules[module]

    def gradient(self):
        """Against a central difference in the catalogue's parameter."""
        slopes = self.law.gradient("sf", self.x)
        low, high = map(catalogue.MODELS[self.name], ("0.4999", "0.5001"))
        step = np.array(high.rates, float) - np.array(low.rates, float)
        change = self.law_of(high).sf(self.x) - self.law_of(low).sf(self.x)
        assert slopes @ step == pytest.approx(change, rel=1e-6, abs=1e-13)


class LossCell(Cell):
    """The loss by a date, for which there is no way to ask for a formula or a gradient."""

    def __init__(self, name, rows, folder):
        t = float(f"{np.quantile(rows, 0.4):.2g}")
        asked = Asked(
            smo.Loss,
            lambda m: {"t": t, "exposures": weights(m.dim)},
            lambda x: (x <= t) @ weights(x.shape[1]),
        )
        super().__init__(name, asked, rows, folder)
        self.x = 1.5


OUTPUTS = ("numbers", "samples", "file", "formula", "LaTeX", "JSON", "kernel", "gradient")


def works(cell, output):
    try:
        getattr(cell, output.lower())()
    except smo.InputError as error:
        refusal = str(error)
    else:
        return True
    assert ADVICE.search(refusal), f"{output} is refused without advice: {refusal}"
    return False


def entry(cell):
    done = [output for output in OUTPUTS if works(cell, output)]
    lacking = [output for output in OUTPUTS if output not in done]
    if len(lacking) > 2:
        return ", ".join(done) or "none"
    return "all" + f" but {', '.join(lacking)}" * bool(lacking)


def loss_entry(cell):
    try:
        cell.numbers()
    except smo.InputError as error:
        refusal = str(error)
    else:
        cell.samples()
        with pytest.raises(smo.InputError, match="can be saved"):
            cell.file()
        assert not {"formula", "gradient"} & set(dir(cell.law))
        return "numbers, samples"
    assert ADVICE.search(refusal) or "need a model of lifetimes, such as" in refusal, refusal
    return "none"


def line(cells):
    return f"| {' | '.join(cells)} |"


# The models whose names in the catalogue would tell a reader of the page too little.
DESCRIBED = {
    "levy": "a gamma process",
    "factors": "two factors",
    "weibull": "one Weibull shape",
    "hazards": "any hazards",
    "mixture": "of constant rates",
    "cir": "a random CIR clock",
    "wounded mixture": "of non-fatal shocks",
    "sato": "a Sato process",
    "galambos": "Galambos's law",
    "archimax": "of a min-stable law",
    "extended": "Gumbel's law",
    "shock copula": "the copula",
    "cuadras-auge": "a copula",
    "pairwise": "a copula",
    "one factor": "a copula",
    "bivariate": "a copula",
    "named pair": "from `risk.pair`",
}


def label(name):
    model = catalogue.model(name)
    return f"`{type(model).__name__}` ({DESCRIBED.get(name, name)}, d = {model.dim})"


def row(name):
    rows = catalogue.model(name).sample(DRAWS, rng=0)
    entries = []
    for asked in QUANTITIES.values():
        with TemporaryDirectory() as folder:
            entries.append(entry(Cell(name, asked, rows, Path(folder))))
    with TemporaryDirectory() as folder:
        entries.append(loss_entry(LossCell(name, rows, Path(folder))))
    return line([label(name), *entries])


COLUMNS = ["Model", *QUANTITIES, "Loss"]
HEAD = [line(COLUMNS), "|" + "---|" * len(COLUMNS)]
TABLE = re.compile(r"(?m)^\| Model \| Sum \|.*\n(?:\|.*\n)*")
STALE = "docs/what-works.md is stale; rewrite it with `.venv/bin/python -m tests.test_what_works`"


@pytest.mark.parametrize("name", NAMES)
def test_each_cell_is_right_or_refused_as_the_page_says(name):
    assert row(name) in PAGE.read_text(encoding="utf-8").splitlines(), STALE


def test_the_page_has_every_model_and_quantity_and_no_other():
    lines = TABLE.search(PAGE.read_text(encoding="utf-8"))[0].splitlines()
    assert lines[:2] == HEAD, STALE
    labels = [text[2:].partition(" |")[0] for text in lines[2:]]
    assert sorted(labels) == sorted(map(label, NAMES)), STALE


if __name__ == "__main__":
    table = "\n".join([*HEAD, *map(row, NAMES), ""])
    PAGE.write_text(TABLE.sub(lambda _: table, PAGE.read_text(encoding="utf-8")), encoding="utf-8")
