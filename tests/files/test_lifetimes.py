import numpy as np
import pytest

import symbolic_mo as smo
from symbolic_mo.files.tables.observations import read_lifetimes


@pytest.mark.parametrize(
    "content",
    [
        "A,B\n1.5,12+\n3,0.25\n",
        "A;B\r\n1,5;12 +\r\n3;1/4\r\n",
        "Pump trial\n\nA\tB\n1.5\t1.2e1+\n3\t0.25\n".encode("utf-16"),
    ],
)
def test_a_plus_marks_a_censored_time_in_any_dialect(write, content):
    data = read_lifetimes(write(content))
    assert data.times.tolist() == [[1.5, 12], [3, 0.25]]
    assert data.censored.tolist() == [[False, True], [False, False]]
    assert data.components == ("A", "B")


@pytest.mark.parametrize("header", ["", "hours,hours\n"])
def test_components_without_distinct_titles_are_numbered(write, header):
    assert read_lifetimes(write(header + "5,2\n3,4\n")).components == (1, 2)


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("-2", "the lifetime is -2"),
        ("-2+", "the lifetime is -2"),
        ("", r"the cell is empty; write 0\+"),
        ("soon", "'soon' is not a number"),
        ("+", r"'\+' is not a number"),
        ("2++", "is not a number"),
        ("nan", "is not a number"),
        ("1e999", "finite"),
        ("1e-999", "between 1e-100 and 1e100"),
    ],
)
@pytest.mark.parametrize("row", [2, 4])
def test_a_bad_cell_is_named_by_row_and_column(write, cell, cause, row):
    lines = ["A,B", "1,7", "3,4", "5,6", "7,8"]
    lines[row - 1] = f"9,{cell}"
    with pytest.raises(smo.InputError, match=f"input.csv, row {row}, column 'B': .*{cause}"):
        read_lifetimes(write("\n".join(lines)))


def test_columns_are_picked_by_title_or_number(write):
    path = write("year,A,B\n2020,1,2\n-1,3,4+\n")
    data = read_lifetimes(path, ["B", 2])
    assert (data.components, data.times.tolist()) == (("B", "A"), [[2, 1], [4, 3]])
    with pytest.raises(smo.InputError, match="unknown column 'C'"):
        read_lifetimes(path, ["C"])
    with pytest.raises(smo.InputError, match="each only once"):
        read_lifetimes(path, ["A", "2"])


def test_a_column_that_counts_the_rows_gets_a_notice(write):
    path = write("A,extra\n" + "".join(f"{i * i + 2},{i + 7}\n" for i in range(5)))
    with pytest.warns(smo.InputWarning, match="'extra'.*numbering"):
        read_lifetimes(path)


def with_statuses(yes, no):
    return f"A,failed_A,B,failed_B\n1.5,{yes},12,{no}\n3,{no},0.25,{yes}\n4,{yes},4,{yes}\n"


SPELLINGS = [("True", "False"), (1, 0), ("1.0", "0.0"), ("yes", "NO"), ("Y", "N"), ("T", "F")]
CENSORED = [[False, True], [True, False], [False, False]]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("yes", "no"), SPELLINGS)
def test_status_columns_are_read_in_the_sense_that_is_named(write, yes, no):
    path = write(with_statuses(yes, no))
    data = read_lifetimes(path, failed=["FAILED_B", "failed_A"])
    assert (data.components, data.times.tolist()) == (("A", "B"), [[1.5, 12], [3, 0.25], [4, 4]])
    assert data.censored.tolist() == CENSORED
    assert (~read_lifetimes(path, censored=[2, 4]).censored).tolist() == CENSORED


@pytest.mark.parametrize("sense", ["failed", "censored"])
@pytest.mark.parametrize("words", [("failed", "censored"), ("F", "S"), ("dead", "alive")])
def test_words_that_say_what_happened_have_one_sense(write, words, sense):
    data = read_lifetimes(write(with_statuses(*words)), **{sense: ["failed_A", "failed_B"]})
    assert data.censored.tolist() == CENSORED


@pytest.mark.parametrize(("yes", "no"), [*SPELLINGS, (2, 1), ("broken", "fine")])
def test_status_columns_are_never_guessed(write, yes, no):
    with pytest.raises(smo.InputError, match=r"--failed failed_A,failed_B .* --columns A,B"):
        read_lifetimes(write(with_statuses(yes, no)))


def test_statuses_without_a_header_are_named_by_number(write):
    path = write("1.5,True\n3,False\n")
    with pytest.raises(smo.InputError, match="--failed 2"):
        read_lifetimes(path)
    assert read_lifetimes(path, failed=[2]).censored.tolist() == [[False], [True]]


def test_picked_lifetimes_get_only_a_notice_of_unused_statuses(write):
    with pytest.warns(smo.InputWarning, match="'failed_A' and 'failed_B'.*went unused"):
        assert not read_lifetimes(write(with_statuses("yes", "no")), ["A", "B"]).censored.any()


def test_a_workbook_holds_statuses_as_booleans(tmp_path):
    book = pytest.importorskip("openpyxl").Workbook()
    for row in [("X", "Y", "over"), (1.5, 2, True), (3, 4, False)]:
        book.active.append(row)
    book.save(tmp_path / "data.xlsx")
    data = read_lifetimes(tmp_path / "data.xlsx", failed={"Y": "over"})
    assert (data.components, data.censored.tolist()) == (("X", "Y"), [[0, 0], [0, 1]])


def test_dates_are_no_statuses_whatever_their_title(write):
    with pytest.warns(smo.InputWarning, match="skipped column 'event date'"):
        data = read_lifetimes(write("event date,A\n2020-01-05,3\n2020-02-01,5\n"))
    assert data.components == ("A",)


@pytest.mark.parametrize(
    ("row", "failed", "message"),
    [
        ("5,", ["s"], "row 4, column 's': the status is missing"),
        ("5,maybe", ["s"], "row 4, column 's': the status is 'maybe'"),
        ("5,2", ["s"], "row 4, column 's': the status is '2'"),
        ("5+,yes", ["s"], r"row 4, column 'A': the \+ marks a censored time"),
        ("no,yes", ["s"], "row 4, column 'A': 'no' is not a number"),
        ("5,yes", [[1], [0], [1]], "with a file, failed names its status columns"),
    ],
)
def test_a_bad_status_is_named_by_row_and_column(write, row, failed, message):
    with pytest.raises(smo.InputError, match=message):
        read_lifetimes(write(f"A,s\n3,yes\n4,no\n{row}\n"), failed=failed)


def test_a_file_and_its_array_give_the_same_fit(write):
    from_file = smo.fit(write("A,B\n1,1\n2,4+\n3,1\n2,5\n"))
    times = np.array([[1, 1], [2, 4], [3, 1], [2, 5]])
    assert from_file.parameters == smo.fit(times, censored=times == 4).parameters
    assert from_file.model.components == ("A", "B")
