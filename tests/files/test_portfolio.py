"""The sheet of a portfolio, as people save it, and the command that reports on it."""

import csv
import json
import pickle

import numpy as np
import openpyxl
import pandas as pd
import pytest
import sympy as sp

import symbolic_mo as smo
from tests.support import assert_close

SHEET = """name,sector,hazard,exposure,lgd
007,Oil,0.02,1000,0.6
=Alpha,Oil,0.01,250,0.4
"Beta, Inc.",NA,0.015,500,1
"""
SHOCKS = {"all": 0.001, "sector": {"Oil": 0.004, "NA": 0.002}}
NAMES = ("007", "=Alpha", "Beta, Inc.")
MODEL = smo.MarshallOlkin(
    {NAMES[:1]: 0.015, NAMES[1:2]: 0.005, NAMES[2:]: 0.014, NAMES[:2]: 0.004, NAMES: 0.001}
)


@pytest.fixture
def path(tmp_path):
    (tmp_path / "book.csv").write_text(SHEET)
    return tmp_path / "book.csv"


def assert_book(book):
    assert (book.model, book.exposures.tolist()) == (MODEL, [600, 100, 500])


@pytest.mark.parametrize(
    "text",
    [
        SHEET,
        "Our book\n\nObligor;Sector;Hazard rate (bp);EAD (EUR);Recovery\n007;oil;200;1.000,0;40%\n"
        "\n=Alpha;Oil ;100;250;60%\nBeta, Inc.;NA;150;500;0\n",
        "Sector\tIssuer\tNotional\tLGD in %\tintensity\tRate\nOil\t007\t$1 000\t60\t2%\t5\n"
        "Oil\t=Alpha\t$250\t40\t1%\t4\nNA\tBeta, Inc.\t$500\t100\t1.5%\t3\n",
    ],
)
def test_sheets_in_several_styles_are_one_portfolio(path, text):
    path.write_text(text)
    assert_book(smo.load_portfolio(path, SHOCKS))


def test_frames_workbooks_and_model_files(path, monkeypatch):
    frame = pd.read_csv(path, dtype={"name": str}, keep_default_na=False)
    assert_book(smo.load_portfolio(frame, SHOCKS))
    assert_book(smo.load_portfolio(frame.set_index("name"), SHOCKS))
    workbook = openpyxl.Workbook()
    for row in [["Title"], [], list(frame), *frame.to_numpy().tolist(), ["Total", "", "", 1750]]:
        workbook.active.append(row)
    workbook.active["A5"].data_type = "s"
    workbook.save(path.with_suffix(".xlsx"))
    with pytest.warns(smo.InputWarning, match="row 7 .the total"):
        assert_book(smo.load_portfolio(path.with_suffix(".xlsx"), SHOCKS))
    document = {"kind": "portfolio", "sheet": "book.csv", "shocks": SHOCKS}
    path.with_suffix(".json").write_text(json.dumps(document))
    monkeypatch.chdir(path.parent.parent)
    assert_book(smo.load_portfolio(path.with_suffix(".json")))
    assert smo.load(path.with_suffix(".json")) == MODEL


@pytest.mark.parametrize(
    ("titles", "cells", "term"),
    [
        ("pd,term", "0.1,5", None),
        ("PD 5y", "10%", None),
        ("5-year default probability (%)", "10", None),
        ("Probability of default,horizon", "0.1,60m", None),
        ("pd,maturity", "0.1,30", 5),
    ],
)
def test_a_default_probability_holds_at_its_term(path, titles, cells, term):
    path.write_text(f"name,exposure,{titles}\nA,1,{cells}\n")
    book = smo.load_portfolio(path, term=term)
    assert_close(smo.Loss(book.model, 5).pmf(1), 0.1, 1e-14)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (
            "0.01,",
            "0.004,",
            "row 3.*'=Alpha' add up to 0.005, which exceeds its hazard rate of 0.004",
        ),
        ("=Alpha", "007", "row 3.*listed twice, also in row 2"),
        ("250", "-250", "row 3, column 'exposure'.*-250"),
        ("250", "(250)", "row 3, column 'exposure'.*-250"),
        ("250", "", "row 3.*exposure is missing"),
        ("0.4", "40", "row 3, column 'lgd'.*percentage"),
        ("0.02", "2%", "row 3, column 'hazard'.*percentage"),
        ("lgd", "lgd (%)", "row 2.*percentage"),
        ("0.4", "140%", "percentage|100%"),
        ("hazard", "pd", "no term"),
        ("hazard", "spread", "no column 'hazard'"),
        ("0.02", "", "row 2.*missing"),
        ("NA", "Gas", "unknown sector 'NA'"),
        ("=Alpha,Oil", "=Alpha,Gas", "row 3.*no rate for 'Gas'"),
        ("sector", "region", "unknown column 'sector'"),
    ],
)
def test_a_bad_sheet_is_refused_with_the_row_and_the_cause(path, old, new, words):
    path.write_text(SHEET.replace(old, new))
    with pytest.raises(smo.InputError, match=words):
        smo.load_portfolio(path, SHOCKS)


def test_a_slip_in_a_group_is_pointed_out(path):
    path.write_text("name,sector,rate,ead\nA,Energy,1,1\nB,energy.,1,1\nC,Enregy,1,1\n")
    with pytest.warns(smo.InputWarning, match="row 4.*did you mean 'Energy'"):
        book = smo.load_portfolio(path, {"sector": 0.5})
    assert pickle.loads(pickle.dumps(book)).model.shocks["A", "B"] == sp.S.Half


def test_the_command_reports_the_law_in_every_format(path, cli):
    law = smo.Loss(MODEL, 5, [600, 100, 500])
    given = ["loss", 5, "--model", path, "--shocks", "all=0.001,sector:Oil=0.004,sector:NA=0.002"]
    given += ["--levels", "0.9,99%", "--tranches", "0-10%,10-60%"]
    found = json.loads(cli(*given, "--format", "json", "--plot", path.with_suffix(".svg")).out)
    assert (found["expected_loss"], found["levels"][1]["tvar"]) == (law.mean(), law.tvar(0.99))
    assert found["tranches"][1]["expected_loss"] == law.tranche(0.1, 0.6)
    parts = {part["name"]: part["contribution"] for part in found["contributions"]}
    assert parts == dict(zip(NAMES, law.contributions(0.99), strict=True))
    assert path.with_suffix(".svg").stat().st_size
    rows = list(csv.DictReader(cli(*given, "--format", "csv").out.splitlines()))
    assert [row["name"] for row in rows[-3:]] == ["007", "Beta, Inc.", "'=Alpha"]
    assert "\n007 " in cli(*given).out


def test_weights_read_a_column(path, cli):
    smo.save(MODEL, other := path.with_suffix(".json"))
    for model, weights, rates in [
        (path, "exposure", [0.02, 0.01, 0.015]),
        (other, f"{path}:exposure", [0.02, 0.01, 0.015]),
    ]:
        out = cli("eval", "stop-loss", 0, "--model", model, "--weights", weights).out
        assert_close(float(out.split()[-1]), np.sum(np.divide([1000, 250, 500], rates)), 1e-13)
