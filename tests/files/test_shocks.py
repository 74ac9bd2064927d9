import datetime
import io
import unicodedata

import openpyxl
import pytest

import symbolic_mo as smo
from symbolic_mo import InputError, InputWarning

pytestmark = pytest.mark.filterwarnings("error::symbolic_mo.InputWarning")

CLEAN = "components,rate\nSüd,0.0015\nvalve 2,0.25\nSüd+valve 2,2\n"
MODEL = smo.MarshallOlkin({"Süd": "0.0015", "valve 2": "0.25", ("Süd", "valve 2"): 2})


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        *(
            CLEAN.encode(code)
            for code in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
        ),
        CLEAN.replace("\n", "\r\n") + "\x1a",
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", "|"),
        CLEAN.replace("ü", unicodedata.normalize("NFD", "ü"), 1),
        CLEAN.replace(" ", "\u00a0", 1).replace("ü", "ü\u200b", 1),
        "COMPONENTS;Rate\nSüd;1,5E-03\nvalve 2;25%\nvalve 2 + Süd;2,0\n",
        "Shocks, May 2024\n\n Members , Rate (1/h) \n Süd , 3/2000\n,\nvalve  2,1/4\nSüd+valve 2,2",
        'N,Rate,Components,M\n"a, b",0.0015,Süd\nb,"0,25",valve 2\n,2,Süd+valve 2,"two\nlines"\n',
        "components;rate\n# a remark\nSüd;0,003*0,5\nvalve 2;0,25\nSüd+valve 2;2\n",
    ],
)
@pytest.mark.parametrize("name", ["shocks.csv", "no_suffix"])
def test_a_table_as_people_save_it_gives_the_clean_model(write, content, name):
    assert smo.load(write(content, name)) == MODEL


@pytest.mark.parametrize(
    ("content", "notice"),
    [
        (CLEAN.encode("cp1252"), "Windows-1252"),
        (CLEAN.encode().replace("ü".encode(), b"\xfc", 1), "Windows-1252"),
        (CLEAN.replace(",2\n", ",1.5\nvalve 2+Süd,0.5\n"), r"2 times \(row 4, row 5\).*add up"),
        (CLEAN.replace("+valve", "+Valve"), "row 4: 'Valve 2' was read as 'valve 2'"),
        (CLEAN + "Total,2.2515\n", "skipped row 5"),
        (CLEAN + "#Süd,5\n", "skipped row 5"),
        (CLEAN.replace("rate\n", "rate\n-,1/h\n"), "skipped row 2"),
        (CLEAN.replace("rate", "rate (%)"), "scale in 'rate .%.' is not applied"),
    ],
)
def test_a_liberty_taken_with_a_table_gets_a_notice(write, content, notice):
    with pytest.warns(InputWarning, match=notice):
        assert smo.load(write(content)) == MODEL


def test_a_workbook_gives_the_same_model(write):
    book = openpyxl.Workbook()
    for row in [["Plant"], [], [None, "Components", "Rate"], [None, "Süd", 0.0015]]:
        book.active.append(row)
    book.active.append([None, "valve 2", "0,25"])
    book.active.append([None, "Süd+valve 2", 2])
    book.save(stream := io.BytesIO())
    assert smo.load(write(stream.getvalue(), "shocks.xlsx")) == MODEL


def test_components_that_count_from_one_are_numbers_and_others_are_names(write):
    assert smo.load(write("components,rate\n2,1\n1+2,3\n")) == smo.MarshallOlkin({2: 1, (1, 2): 3})
    with pytest.warns(InputWarning, match="read as names"):
        assert smo.load(write("components,rate\n101,1\n7,3\n")).components == ("101", "7")


def test_rates_may_be_symbols(write):
    model = smo.load(write("components,rate\nh,(1-beta)*lambda\nh+H,beta*lambda\n"))
    assert model == smo.MarshallOlkin({"h": "(1-beta)*lambda", ("h", "H"): "beta*lambda"})


@pytest.mark.parametrize(
    ("row", "notice"),
    [
        ("Süd+valv 2,1,", "did you mean 'valve 2'"),
        ("C,high,", "'high' became symbolic"),
        ("Süd+valve 2,0,3", "'0,3' was read as two cells"),
        ('C,1,"\nD,2,"', "join rows 5 to 6"),
    ],
)
def test_a_likely_slip_that_is_still_valid_is_pointed_out(write, row, notice):
    with pytest.warns(InputWarning) as notices:
        smo.load(write(CLEAN.replace("rate", "rate,note") + row))
    assert any(notice in str(found.message) for found in notices)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("C,", "rate is missing"),
        ("C", "rate is missing"),
        (",1", "cell is empty"),
        ("C,n/a", "not a rate"),
        ("C,#DIV/0!", "not a rate"),
        ("#REF!,1", "spreadsheet's error"),
        ("C,-1", "zero or positive"),
        ("C,0,3", "more cells"),
        ("C,0,3,", "more cells"),
        ("C,2024-01-03", "date"),
        ("C,03-Jan", "date"),
        ("C,1/3/2024", "date"),
        ("C,2e-5/h", "has a unit"),
        ("C,__import__('os')", "cannot read"),
        ("C+,1", "lacks a name"),
        ("C+C,1", "twice"),
        ('"Süd, valve 2",1', "join members with"),
        ("Süd & valve 2,1", "join members with"),
        ("Total,9", "not the sum"),
    ],
)
def test_a_bad_row_is_refused_with_file_row_and_cause(write, row, cause):
    with pytest.raises(InputError, match=rf"input\.csv, row 5\b.*{cause}"):
        smo.load(write(CLEAN + row + "\n"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("components,rat\nA,1\n", "no column 'rate'"),
        ("A,1\nB,2\n", "no column 'components'"),
        ("components,rate,Rate\nA,1,2\n", "2 columns could be 'rate'"),
        ("components,rate\n", "no rows"),
        ("components,rate\nA,1\nB,0\n", r"input\.csv: no shock .* 'B'"),
    ],
)
def test_a_table_that_gives_no_model_says_why(write, text, message):
    with pytest.raises(InputError, match=message):
        smo.load(write(text))


@pytest.mark.parametrize(
    "rows",
    [
        "A,1\nB,2\nSubtotal,3\nA+B,4",
        "Total,7\nA,1\nB,2\nA+B,4",
        "A,1\nB,2\nA+B,4\nTotal rate,7",
        "A,1\nB,2\nSubtotal,3\nA+B,4\nSubtotal,4\nGrand total,7",
    ],
)
def test_a_total_is_no_component_wherever_it_stands(write, rows):
    with pytest.warns(InputWarning, match="the total"):
        model = smo.load(write(f"components,rate\n{rows}\n", "m.csv"))
    assert model == smo.MarshallOlkin({"A": 1, "B": 2, ("A", "B"): 4})


@pytest.mark.parametrize(
    "rows", ["A,1\nB,2\nA-B,3", "1,1\n2,2\n1.2,3", "A,1\nB,2\nTotal,3\nSource: NRC,2020"]
)
def test_rows_that_would_add_a_component_by_mistake_are_refused(write, rows):
    with pytest.raises(InputError, match="row"):
        smo.load(write(f"components,rate\n{rows}\n", "m.csv"))


DATES = [
    *["2-Jan", "02-Jan-26", "Jan-13", "02. Jan", "2-févr.", "2-ene", "Jan 2, 2026", "1月2日"],
    *["01/02/2026", "1/2/26", "02.01.2026", "02.01.26", "2026-01-02", "2026/1/2", "46024"],
    *["2026-01-02 00:00:00", "2026-01-02T00:00:00", "1/2/2026 12:00 AM", "01:02:00"],
]


@pytest.mark.parametrize("date", DATES)
def test_a_date_under_components_is_refused_with_its_cell(write, date):
    with pytest.raises(InputError, match=r"row 4, column 'components'.* looks like a date"):
        smo.load(write(f'components,rate\n1,0.3\n2,0.4\n"{date}",0.2\n'))


@pytest.mark.parametrize(
    "cell", [datetime.datetime(2026, 1, 2), datetime.date(2026, 1, 2), datetime.time(1, 2)]
)
def test_a_date_cell_of_a_workbook_is_refused(tmp_path, cell):
    book = openpyxl.Workbook()
    for row in [("components", "rate"), (1, 0.3), (2, 0.4), (cell, 0.2)]:
        book.active.append(row)
    book.save(tmp_path / "shocks.xlsx")
    with pytest.raises(InputError, match=r"row 4, column 'components'.* looks like a date"):
        smo.load(tmp_path / "shocks.xlsx")


@pytest.mark.parametrize("name", ["SEP-01", "2-main", "May", "decoder 12", "1.2.10", "46024"])
def test_a_name_that_only_resembles_a_date_is_a_name(write, name):
    assert smo.load(write(f"components,rate\nA,1\n{name},2\n")).components == ("A", name)


def test_a_date_that_is_joined_to_another_name_was_typed_as_a_name(write):
    model = smo.load(write("components,rate\nJan-24,1\nFeb-24,2\nJan-24+Feb-24,3\n"))
    assert model.components == ("Jan-24", "Feb-24")


@pytest.mark.parametrize("date", ["3-janv.", "3-ene", "Jan-3", "1月3日"])
def test_a_date_in_any_language_is_no_symbolic_rate(write, date):
    with pytest.raises(InputError, match="looks like a date"):
        smo.load(write(f"components,rate\nA,{date}\n"))
