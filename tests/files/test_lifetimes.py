import numpy as np
import pytest

import symbolic_mo as smo
from symbolic_mo.files.lifetimes import read_lifetimes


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


@pytest.mark.parametrize(
    ("column", "looks"), [([7, 8, 9, 10, 11], "numbering"), ([0, 1, 1, 0, 1], "indicator")]
)
def test_a_column_that_is_unlike_lifetimes_gets_a_notice(write, column, looks):
    path = write("A,extra\n" + "".join(f"{i * i + 2},{v}\n" for i, v in enumerate(column)))
    with pytest.warns(smo.InputWarning, match=f"'extra'.*{looks}"):
        read_lifetimes(path)


def test_a_file_and_its_array_give_the_same_fit(write):
    from_file = smo.fit(write("A,B\n1,1\n2,4+\n3,1\n2,5\n"))
    times = np.array([[1, 1], [2, 4], [3, 1], [2, 5]])
    assert from_file.parameters == smo.fit(times, censored=times == 4).parameters
    assert from_file.model.components == ("A", "B")
