from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from symbolic_mo import InputError, SizeError
from symbolic_mo.files.documents import syntax as documents
from symbolic_mo.files.documents.keys import construct
from symbolic_mo.files.documents.syntax import read_document, write_document


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ('format = 1\na = [0.1, "x//y"]', "m.toml"),
        ('a\u00a0=\u00a0[0.1, "x//y"]\r\n'.encode("utf-16"), "m"),
        ('\ufeff{"format": 1, "a": [0.1, "x//y"]}', "m.txt"),
        ('// remark\n{"a": [0.1, /* one */ "x//y",],}', "m.json"),
    ],
)
def test_toml_and_json_give_the_same_document_without_its_format(write, content, name):
    assert read_document(write(content, name)) == {"a": [0.1, "x//y"]}


def test_digits_that_a_float_would_lose_are_kept(write):
    document = read_document(write("a = 0.12345678901234567890123\nb = 1e-400", "m.toml"))
    assert document == {"a": Decimal("0.12345678901234567890123"), "b": Decimal("1e-400")}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("format = 2", "has format 2.*upgrade"),
        ('{"format": true}', "format is True"),
        ("format = 0", "format is 0"),
        ('{"a": {"b": 1, "b": 2}}', "key 'b' is given twice"),
        ("a = 1\na = 2", "not valid TOML.*'a = 2'"),
        ("a = 1/3", "quotation marks"),
        ("a = 0,5", "with a point"),
        ("a = “x”", "straight"),
        ('{"a": }', "not valid JSON"),
        ("", "is empty"),
    ],
)
def test_a_bad_document_is_refused_with_its_cause(write, content, message):
    with pytest.raises(InputError, match=rf"m\.toml.*{message}"):
        read_document(write(content, "m.toml"))


@pytest.mark.parametrize(
    "content",
    [
        '{"a":' + "[" * 70 + "]" * 70 + "}",
        '{"a":' + "[" * 100_000,
        "a = " + "[" * 100_000,
        "a." * 100_000 + "a = 1",
        "[" + "a." * 100_000 + "a]",
        "a = {" + "a." * 100_000 + "a = 1}",
        "a = " + "1" * 5000,
        "a = 1e" + "9" * 30,
        "#" * (documents.MAX_DOCUMENT + 1),
    ],
    ids=lambda content: content[:8],
)
def test_a_document_past_a_limit_is_refused(write, content):
    with pytest.raises(SizeError):
        read_document(write(content, "m.toml"))


def test_a_missing_file_or_a_folder_is_an_input_error(tmp_path):
    for source in (tmp_path / "none.toml", tmp_path, "a\0b", 3):
        with pytest.raises(InputError, match=r"cannot read|must be a path"):
            read_document(source)


LEAVES = st.integers(-9, 9) | st.floats(0, 9) | st.text("a[]{,\"'\n\\ é\u00a0\ufeff", max_size=6)
LISTS = st.lists(LEAVES, max_size=3)
TREES = st.lists(LEAVES | LISTS | st.fixed_dictionaries({"b": LISTS}), max_size=3)


@pytest.mark.parametrize("suffix", [".toml", ".json"])
@given(tree=TREES)
def test_a_written_document_is_read_back(tmp_path, suffix, tree):
    write_document({"a": tree}, tmp_path / f"m{suffix}")
    assert read_document(tmp_path / f"m{suffix}") == {"a": tree}


def test_keys_are_checked_against_the_constructor():
    def make(rate, jump_rate=2):
        return rate, jump_rate

    assert construct(make, {"Rate": 1, "jump-rate": 3}, "m") == (1, 3)
    for arguments, message in [
        ({"rtae": 1}, "unknown key 'rtae'; did you mean 'rate'"),
        ({"jump_rate": 1}, "the key 'rate' is missing"),
        ({"rate": 1, "RATE": 2}, "the key 'rate' is given twice"),
        (5, "5 must be a table"),
    ]:
        with pytest.raises(InputError, match=f"^m: {message}"):
            construct(make, arguments, "m")
