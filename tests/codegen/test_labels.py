"""Python's kernels read labels. The values by position are checked in test_kernels.py."""

import importlib
import sys

import numpy as np
import pandas as pd
import pytest

import symbolic_mo as smo
from symbolic_mo import generated
from symbolic_mo.codegen.folder import Folder
from symbolic_mo.codegen.languages import LANGUAGES
from symbolic_mo.codegen.plan import plan
from symbolic_mo.derivation.driver import chain_of
from tests.support import assert_close

FORMS = [
    dict,
    pd.Series,
    lambda values: pd.DataFrame([values]),
    lambda values: pd.Series(values).to_frame(),
]


@pytest.fixture
def kernel_of(tmp_path, monkeypatch):
    def made(model):
        plans = [plan("model", "a test", chain_of(model))]
        Folder(tmp_path / "named", plans, LANGUAGES["python"]).write()
        monkeypatch.syspath_prepend(tmp_path)
        return importlib.import_module("named")

    yield made
    for name in [name for name in sys.modules if name.split(".")[0] == "named"]:
        del sys.modules[name]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("label", [int, float, str, "l{}".format, "lambda_{}".format, "λ{}".format])
def test_sizes_put_the_rates_in_order(form, label):
    rates = form({label(3): 0.2, label(1): 1, label(2): 0})
    law = smo.Sum(smo.Exchangeable(rates))
    for kernel in (generated, generated.d3):
        assert_close(
            [kernel.sf(1, rates), kernel.logpdf(1, rates)], [law.sf(1), law.logpdf(1)], 1e-12
        )
        assert_close(kernel.gradient("sf", 1, rates), law.gradient("sf", 1), 1e-9)


@pytest.mark.parametrize("index", [None, ["a", "b", "c"], ["x0", "x1", "x2"]])
def test_a_series_that_names_no_size_counts_by_position(index):
    rates = pd.Series([1, 0, 0], index)
    assert_close([generated.sf(1, rates), generated.d3.sf(1, rates)], [2.5 / np.e] * 2, 1e-14)


def test_a_table_has_a_set_of_rates_for_each_point():
    frame = pd.DataFrame({"l2": [0, 0], "l1": [1, 2]}, index=[2, 1])
    tables = [frame, frame.T, dict(frame), frame.to_records(index=False)]
    for table in (*tables, pd.DataFrame([[1, 0], [2, 0]])):
        for kernel in (generated, generated.d2):
            assert_close(kernel.sf(1, table), [2 / np.e, 3 / np.e**2], 1e-14)
    assert_close(generated.d2.sf(1, frame.l1, frame.l2), [2 / np.e, 3 / np.e**2], 1e-14)


@pytest.mark.parametrize(
    ("rates", "message"),
    [
        ({1: 1, 3: 0}, "unknown name 3"),
        ({"a": 1, "b": 0}, "unknown name 'a'"),
        ({0: 1, 1: 0}, "unknown name 0"),
        ({1: 1, "l1": 0}, "l1 is given more than once"),
        (pd.Series([1, 0], ["l1", "other"]), "unknown name 'other'"),
        (pd.Series({(1,): 1, (1, 2): 0}), "unknown name"),
        (pd.DataFrame([[1, 0]], columns=["l2", "l2"]), "more than once"),
        ({1: pd.Series([1, 2]), 2: pd.Series([1, 2], [1, 0])}, "align"),
    ],
)
def test_labels_that_do_not_name_each_rate_once_are_refused(rates, message):
    for kernel in (generated, generated.d2):
        with pytest.raises(ValueError, match=message):
            kernel.sf(1, rates)


def test_subsets_name_the_rates_of_their_shocks():
    shocks = {(2, 1): 0.2, frozenset([2]): 0.4, (1,): 0.3}
    expected = smo.Sum(smo.MarshallOlkin(shocks), [1, 2]).sf(1)
    sf = generated.bivariate.sf
    found = [
        sf(1, {"b": 2, **shocks, "a": 1}),
        sf(1, shocks, a=1, b=2),
        sf(1, pd.Series(shocks), a=1, b=2),
    ]
    assert_close(found, [expected] * 3, 1e-12)
    with pytest.raises(ValueError, match="no value for a, b"):
        sf(1, shocks)


def test_parameters_keep_their_own_names(kernel_of):
    model = smo.Exchangeable(["(1-β)*lambda", "p", "β*lambda"])
    kernel, values = kernel_of(model), {"β": 0.1, "p": 0.3, "lambda": 0.5}
    expected = smo.Sum(model.subs(values)).sf(1)
    found = [kernel.sf(1, **values), *(kernel.sf(1, form(values)) for form in FORMS)]
    assert_close(found, [expected] * 5, 1e-12)
    with pytest.raises(ValueError, match="unknown name 'a'"):
        kernel.sf(1, pd.Series([1, 1, 1], ["a", "b", "c"]))
    with pytest.raises(ValueError, match="lambda is given more than once"):
        kernel.sf(1, values | {"lambda_": 1})


def test_a_series_for_the_only_parameter_holds_its_values(kernel_of):
    kernel = kernel_of(smo.Exchangeable(["a"]))
    assert_close(kernel.sf(1, pd.Series([1, 2], ["low", "high"])), np.exp([-1, -2]), 1e-14)
    assert_close([kernel.sf(1, form({"a": 2})) for form in FORMS], np.exp([-2] * 4), 1e-14)
