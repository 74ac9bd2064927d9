import csv

import pytest
from hypothesis import given
from hypothesis import strategies as st

from symbolic_mo.files.tables.numeric import read_table
from symbolic_mo.render.csv import csv_line, neutral, restored


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-2+3", "@SUM(A1)", "\tx", "\rx", " =1", "＝1"])
def test_a_formula_is_put_behind_an_apostrophe(text):
    assert neutral(text) == "'" + text


@pytest.mark.parametrize("text", ["-1.5", "+2e-3", "pump", "a=b", "'quoted", ""])
def test_numbers_and_plain_text_are_left_alone(text):
    assert neutral(text) == text


@given(st.lists(st.text("'=+-@ \t\n\",;a1", max_size=5), min_size=2, max_size=4))
def test_a_line_is_read_back_as_the_cells_that_were_written(cells):
    assert list(map(restored, next(csv.reader([csv_line(cells)])))) == cells


def test_the_table_reader_undoes_the_neutralising(write):
    names = ("=a", "-b,c", "'@d")
    assert read_table(write(csv_line(names) + csv_line([1, 2.5, -3]))).header == names
