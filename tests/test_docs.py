"""The commands and Python examples of the manual run, and print what it says."""

import doctest
import re
import shlex
import shutil

import pytest

from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
NUMBER = re.compile(r"(?<![\w.])(-?[0-9]+\.[0-9]+(?:e[-+]?[0-9]+)?)")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


def pages(language):
    found = [page for page in PAGES if blocks(page, language)]
    return pytest.mark.parametrize("page", found, ids=lambda page: page.name)


@pytest.fixture
def _in_a_copy(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "docs" / "examples", tmp_path / "docs" / "examples")
    monkeypatch.chdir(tmp_path)


def assert_same(printed, shown):
    """Equal up to spacing and rounding in the twelfth digit; a line "..." ends the comparison."""
    shown, cut, _ = shown.partition("\n...\n")
    printed = "\n".join(printed.splitlines()[: shown.count("\n") + 1]) if cut else printed
    ours, theirs = (NUMBER.split(" ".join(text.split())) for text in (printed, shown))
    assert ours[::2] == theirs[::2], printed
    assert list(map(float, ours[1::2])) == pytest.approx(
        list(map(float, theirs[1::2])), rel=1e-11, abs=0
    )


@pages("console")
@pytest.mark.usefixtures("_in_a_copy")
def test_commands_print_what_the_page_shows(page, cli):
    script = "".join(blocks(page, "console")).replace("\\\n", " ")
    for command, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", script, re.MULTILINE):
        program, *arguments = shlex.split(command, comments=True)
        assert program in ("symbolic-mo", "scripts/run")
        outcome = cli(*arguments)
        assert outcome.status == 0, outcome.err
        assert_same(outcome.out, shown)


@pages("pycon")
@pytest.mark.usefixtures("_in_a_copy")
def test_python_examples_print_what_the_page_shows(page):
    test = doctest.DocTestParser().get_doctest(
        "\n".join(blocks(page, "pycon")), {}, page.name, None, 0
    )
    assert doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test).failed == 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    text = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(), flags=re.DOTALL)
    for path, anchor in re.findall(r"\]\((?!https?:)([\w./-]*)(?:#([\w-]+))?\)", text):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_every_python_block_is_one_that_runs():
    assert [page.name for page in PAGES if blocks(page, "python")] == []
