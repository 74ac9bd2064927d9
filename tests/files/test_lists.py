import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

from symbolic_mo import InputError
from symbolic_mo.files.lists import read_floats, read_values, split_list


@pytest.mark.parametrize(
    "text",
    [
        "0.05,0.5",
        " 0.05, 0.5 ",
        "0.05 ,0.5",
        "0.05 0.5",
        "0.05\t0.5\n",
        "0.05,\n0.5",
        "0.05;0.5",
        "0,05; 0,5",
        "0,05 0,5",
        "0,05, 0,5",
        "5,0E-02;0,5",
        "[0.05, 0.5]",
        "[0.05 0.5]",
        "(0.05, 0.5,)",
        "{.05,.5}",
        "'0.05,0.5'",
        '["1/20", "1/2"]',
        "1/20 1/2",
        "1 / 20  1 / 2",
        "5e-2,5E-1",
        "5% 50 %",
        "０.０５，０.５",
        "5×10⁻², ½",
        "(1 - 19/20) sqrt (1/4)",
        "(1/20), (1/2)",
    ],
)
def test_every_way_to_type_a_list_gives_the_same_values(text):
    assert read_values(text, "--rates") == [sp.Rational(1, 20), sp.Rational(1, 2)]


@pytest.mark.parametrize(
    ("text", "items"),
    [
        ("0,5", ["0", "5"]),
        ("1 -2 -1/3", ["1", "-2", "-1/3"]),
        ("1 - 2", ["1 - 2"]),
        ("(1 - beta) * lambda, beta * lambda", ["(1 - beta) * lambda", "beta * lambda"]),
        ("(a + b)*(c + d)", ["(a + b)*(c + d)"]),
        ("a + b c", ["a + b", "c"]),
        ("a -b, c", ["a -b", "c"]),
        ("Pump A, Pump B", ["Pump A", "Pump B"]),
        ("0.1, 0.2 0.3", ["0.1", "0.2", "0.3"]),
    ],
)
def test_spaces_separate_items_but_not_the_decompose_one(text, items):
    assert split_list(text, "--rates") == items


@pytest.mark.parametrize(
    "text",
    [
        *["", "[]", "1,,2", "0.1,", "1;", "0,05,0,1", "1,000", "1 000", "1,5, 2", "0,1, 0,2"],
        *["1,500 2,500", "1 500, 2", "1\u00a0500", "0,5;1.234", "1, 2; 3", "a -b", "1 +2", "2 e-5"],
    ],
)
def test_an_ambiguous_or_incomplete_list_is_refused_by_name(text):
    with pytest.raises(InputError, match=r"^--rates is "):
        split_list(text, "--rates")


def test_floats_cannot_be_symbols():
    with pytest.raises(InputError, match="symbols: a"):
        read_floats("1,a", "points")


@given(
    st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=2, max_size=5),
    st.sampled_from([(",", "."), (", ", "."), (" ", "."), (";", "."), ("; ", ",")]),
)
def test_printed_floats_are_read_back(values, style):
    separator, mark = style
    text = separator.join(repr(value).replace(".", mark) for value in values)
    assert read_floats(text, "points") == values


@given(st.text("019.,; -+/e()[]'a%\n", max_size=12))
def test_any_text_gives_items_or_an_input_error(text):
    try:
        assert all(isinstance(value, sp.Expr) for value in read_values(text, "x"))
    except InputError as error:
        message = str(error)
    else:
        message = ""
    assert "\n" not in message
