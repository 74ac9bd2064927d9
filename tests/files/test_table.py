import io
import re
import zipfile

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from symbolic_mo import InputError, InputWarning, SizeError
from symbolic_mo.files import sources
from symbolic_mo.files.sources import File
from symbolic_mo.files.tables import grids
from symbolic_mo.files.tables.numeric import read_table

pytestmark = pytest.mark.filterwarnings("error::symbolic_mo.InputWarning")

VALUES = [[1.5, 20], [3, 0.25], [7, 8]]


def numbers(table):
    return [[float(table.numeral(cell)) for cell in row] for row in table.rows]


def table_of(text, columns=None):
    return read_table(File("t.csv", ".csv", text.encode()), columns)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


@pytest.mark.parametrize(
    "text",
    [
        "a,b\n1.5,20\n3,0.25\n7,8",
        "a;b\r\n1,5;20\r\n3;25%\r\n7;8\r\n",
        "a\tb\r1,5\t2,0E+01\r3\t,25\r7\t8\r",
        "a  b\n1.5   20\n 3 0.25\n7 8\n",
        "a b\n1,5 20\n3 0,25\n7 8\n",
        'a,b\n"1,5",20\n3,"0,25"\n7,8\n',
        "Trial 5\n\n a , b \n1.5, 20\n,\n3 ,1/4\n7,8\n,\n",
        "sep=;\na;b;\n1,5;20;\n3;0,25;\n7;8;\n",
        "# a,b\n1.5,20\n# a remark\n3,0.25\n7,8\n",
        "# a b\n1.5 20\n3 0.25\n7 8\n",
        "a,b\n1.5,20\na,b\n3,0.25\n7,8\n",
        'a,b\n="1.5",20\n3,0.25\n7,8\n',
        "```csv\na,b\n1.5,20\n3,0.25\n7,8\n```\n",
    ],
)
def test_a_table_of_numbers_reads_the_same_however_it_was_saved(text):
    table = table_of(text)
    assert (table.header, numbers(table)) == (("a", "b"), VALUES)


@pytest.mark.parametrize(
    ("text", "notice"),
    [
        (",a,b\n0,1.5,20\n1,3,0.25\n2,7,8\n", "numbers the rows"),
        ('"a" "b"\n"1" 1.5 20\n"2" 3 0.25\n"3" 7 8\n', "numbers the rows"),
        ("Exported,in May\nhours\na,b\n1.5,20\n3,0.25\n7,8\n", "row 1 .not data"),
        ("a,site,b\n1.5,x,20\n3,y,0.25\n7,z,8\n", "'site', which holds no numbers"),
        ("a,b\n[h],[h]\n1.5,20\n3,0.25\n7,8\n", r"row 2 \(not data"),
        ("a,b\n1.5,20\n# 9,9\n3,0.25\n7,8\n", "row 3 .commented out"),
        ("site,a,b\nx,1.5,20\ny,3,0.25\nz,7,8\nTotal,11.5,28.25\n", "row 5 .a summary"),
    ],
)
def test_what_is_left_out_of_a_table_gets_a_notice(text, notice):
    with pytest.warns(InputWarning) as notices:
        table = table_of(text)
    assert (table.header, numbers(table)) == (("a", "b"), VALUES)
    assert any(re.search(notice, str(n.message)) for n in notices)


def test_without_a_header_the_first_row_is_data_even_if_censored_or_spoilt():
    assert table_of("1+,2+\n3,4\n").rows == [["1+", "2+"], ["3", "4"]]
    for first in ("NA,NA", "1,oops", ",2", "#N/A,2"):
        table = table_of(f"{first}\n3,4\n5,6\n")
        assert (table.header, table.row_numbers) == ((), [1, 2, 3])


def test_an_error_names_the_file_the_row_as_seen_and_the_column():
    table = table_of("Title\n\na,b\n1,2\n\n3,x\n5,6\n")
    assert str(table.error(1, 1, "bad")) == "t.csv, row 6, column 'b': bad"


@pytest.mark.parametrize(
    ("cells", "delimiter", "value"),
    [
        (["1,234", "0,5"], ";", "1.234"),
        (["1,234", "7"], ";", "1.234"),
        (["1,234", "0,5"], "\t", "1.234"),
        (["1,234", "0.5"], ",", "1234"),
        (["1.234", "7"], ",", "1.234"),
        (["1.234", "2.345,5"], ";", "1234"),
        (["1,234.5", "7"], ",", "1234.5"),
        (["1\u202f234,5", "7"], ";", "1234.5"),
        (["1'234.5", "7"], ";", "1234.5"),
        (["−1,5E-03", "7"], ";", "-1.5E-03"),
        (["1,5 %", "7"], ";", "1.5e-2"),
        (["2×10⁻³", "7"], ";", "2e-3"),
        (["1.5D-3", "7"], ",", "1.5e-3"),
        (["1,234", "7"], ",", None),
        (["1,234", "7"], "\t", None),
        (["1,234", "0.5"], ";", None),
        (["1.234", "0,5"], ";", None),
    ],
)
def test_the_other_cells_decide_between_decimals_and_thousands(cells, delimiter, value):
    table = table_of(delimiter.join("ab") + "\n" + delimiter.join(f'"{c}"' for c in cells))
    if value is None:
        with pytest.raises(InputError, match=r"ambiguous.*Write 1234, or 1\.2340"):
            table.numeral(cells[0])
    else:
        assert float(table.numeral(cells[0])) == float(table.numeral(cells[0])) == float(value)


@pytest.mark.parametrize(
    "text", ["", "nan", "inf", "1_0", "1+", "1.2.3", "1,23,4", "1/0", "1½", "2²"]
)
def test_what_is_not_a_number_is_not_read_as_one(text):
    with pytest.raises(InputError):
        table_of("1,2\n").numeral(text)


@given(
    st.lists(st.lists(st.floats(0, 1e20), min_size=3, max_size=3), min_size=1, max_size=6),
    st.sampled_from([(",", "."), (";", ","), ("\t", "."), (" ", "."), (", ", ".")]),
    st.booleans(),
)
def test_printed_floats_are_read_back(rows, style, titled):
    separator, mark = style
    lines = [separator.join(repr(v).replace(".", mark) for v in row) for row in rows]
    assert numbers(table_of("\n".join([separator.join("xyz")] * titled + lines))) == rows


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b\n1,2\n3,4,5\n6,7\n", "row 3: '3,4,5' has more cells"),
        ("a,b\n1,5,2,5\n3,5,4,5\n", "row 2: it has 4 cells.*semicolons"),
        ('a,b\n1,"2\n3,4\n5,6\n', "row 2: a quotation mark is not closed"),
        ("a,b\n", "no rows of numbers"),
        (" \n", "is empty"),
        ("\0\1\2\0\0\7\0x" * 9, "not a text file"),
    ],
)
def test_a_broken_table_is_refused_with_its_row(text, message):
    with pytest.raises(InputError, match=message):
        table_of(text)


def test_wanted_columns_come_in_the_wanted_order_under_any_spelling():
    table = table_of("Note;Größe (m);NAME\nx;2;é\n", {"name": [], "size": ["grösse"]})
    assert (table.header, table.rows) == (("name", "size"), [["é", "2"]])


def test_standard_input_is_a_source(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO("1;2,5\n".encode("utf-16"))))
    table = read_table("-")
    assert (table.source, numbers(table)) == ("standard input", [[1, 2.5]])


def test_a_workbook_gives_its_one_sheet_with_a_table(write):
    data = workbook(About=[["Trial"]], Data=[["Title"], [], ["a", "b"], *VALUES])
    table = read_table(write(data, "t.xlsx"))
    assert (numbers(table), table.row_numbers) == (VALUES, [4, 5, 6])
    assert table.source.endswith("sheet 'Data'")


def test_two_sheets_with_different_tables_are_ambiguous(write):
    with pytest.raises(InputError, match="sheets 'A', 'B'"):
        read_table(write(workbook(A=VALUES, B=VALUES[::-1]), "t.xlsx"))


def test_a_row_of_formulas_without_results_is_not_taken_for_blank(write):
    table = read_table(write(workbook(A=[*VALUES, ["=1+1", "=2"]]), "t.xlsx"))
    with pytest.raises(InputError, match="UNCALCULATED"):
        numbers(table)


def rewritten(data, change):
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(out := io.BytesIO(), "w") as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if "sheet1" in name else old.read(name))
    return out.getvalue()


def test_a_formula_gives_its_result_to_the_digits_that_a_spreadsheet_shows(write):
    def calculated(xml):
        return (
            xml.replace(b"<v />", b"<v></v>")
            .replace(b"<v/>", b"<v></v>")
            .replace(b"<v></v>", b"<v>0.30000000000000004</v>")
        )

    data = rewritten(workbook(A=[[1, "=0.1+0.2"]]), calculated)
    assert read_table(write(data, "t.xlsx")).rows == [["1", "0.3"]]


def test_damaged_workbooks_and_workbooks_with_entities_are_refused(write):
    data = workbook(A=VALUES)
    entity = rewritten(data, lambda xml: b'<!DOCTYPE w [<!ENTITY a "1">]>' + xml)
    for broken in (data[:200], entity):
        with pytest.raises(InputError, match="not a readable xlsx"):
            read_table(write(broken, "t.xlsx"))
    with pytest.raises(InputError, match="save it as xlsx or CSV"):
        read_table(write(b"\xd0\xcf\x11\xe0....", "t.xls"))


@pytest.mark.parametrize(
    ("module", "limit", "excel"),
    [
        (sources, "MAX_BYTES", False),
        (grids, "MAX_ROWS", False),
        (grids, "MAX_CELLS", False),
        (grids, "MAX_ROWS", True),
        (grids, "MAX_UNPACKED", True),
    ],
)
def test_a_table_past_a_limit_is_refused(write, monkeypatch, module, limit, excel):
    monkeypatch.setattr(module, limit, 2)
    with pytest.raises(SizeError, match="too large"):
        read_table(write(workbook(A=VALUES) if excel else "1,2\n" * 3))
