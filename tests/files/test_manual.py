"""The examples of docs/files.md and docs/open-psa.md."""

import math
import re
from pathlib import Path

import pytest

import symbolic_mo as smo

ROOT = Path(__file__).parents[2]
PAGE = "".join((ROOT / "docs" / name).read_text("utf-8") for name in ("files.md", "open-psa.md"))


def test_the_files_on_the_page_load(write):
    blocks = re.findall(r"(?s)```(toml|csv)\n(.*?)```", PAGE)
    found = [smo.load(write(text, f"m.{kind}")) for kind, text in blocks]
    assert [getattr(item, "model", item).dim for item in found] == [3, 2, 2, 5, 2, 125, 3, 2]


@pytest.mark.parametrize("chance", ["0.001", "0.1", "0.5"])
def test_the_table_of_the_two_splits_is_right(chance):
    model = smo.Exchangeable.beta_factor(2, f"-log(1 - {chance})", 0.2)
    shock = -math.expm1(-model.rates[1])
    assert f"| {chance} | {0.2 * float(chance):g} | {shock:.5g} |" in PAGE
