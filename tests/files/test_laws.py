"""Files that hold a sum, an average or a failure time."""

from itertools import combinations

import pytest

import symbolic_mo as smo
from tests.catalogue import model

LAWS = {
    "sum": lambda: smo.Sum(model("general")),
    "weighted": lambda: smo.Sum(model("general"), {"A": 0, "B": "1/3", "C": "sqrt(2)"}),
    "within": lambda: smo.Sum(model("general"), horizon="3/2"),
    "weighted within": lambda: smo.Sum(model("general"), [1, 2, 2], horizon=0.7),
    "average": lambda: smo.Average(model("general")),
    "weighted average within": lambda: smo.Average(model("general"), [1, 2, 2], horizon=0.7),
    "first": lambda: smo.OrderStatistic(model("general"), 1),
    "second": lambda: smo.OrderStatistic(model("general"), 2),
    "of groups": lambda: smo.Average(model("grouped"), [1, 3]),
    "not fatal": lambda: smo.Sum(model("non-fatal"), [1, 2], horizon=2),
    "mixed": lambda: smo.OrderStatistic(model("mixture"), 2),
}
MODEL = '\n[model]\nkind = "exchangeable"\nrates = [1, 2]'


@pytest.mark.parametrize("suffix", ["toml", "json"])
@pytest.mark.parametrize("name", LAWS)
def test_a_saved_law_opens_as_the_same(tmp_path, name, suffix):
    smo.save(law := LAWS[name](), tmp_path / f"law.{suffix}")
    read = smo.load(tmp_path / f"law.{suffix}")
    assert (type(read), read, hash(read)) == (type(law), law, hash(law))
    assert read.sf(0.4) == law.sf(0.4)


def test_laws_differ_by_their_model_quantity_or_horizon():
    assert all(a != b for a, b in combinations([make() for make in LAWS.values()], 2))


def test_a_law_with_symbols_opens_as_its_formula(write):
    found = smo.load(write('kind = "sum"\nweights = "w 1"\nhorizon = "T"' + MODEL, "law.toml"))
    assert found == smo.derive(smo.Exchangeable([1, 2]), ["w", 1], horizon="T")


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ('kind = "sum"\nweights = [1]', "weights has 1 values"),
        ('kind = "sum"\nhorizon = 0', "horizon is 0"),
        ('kind = "average"\norder = 1', "unknown key 'order'"),
        ('kind = "order-statistic"', "'order' is missing"),
        ('kind = "order-statistic"\norder = 3', "from 1 to 2"),
    ],
)
def test_a_bad_law_is_refused_with_its_cause(write, keys, cause):
    with pytest.raises(smo.InputError, match=rf"law\.toml.*{cause}"):
        smo.load(write(keys + MODEL, "law.toml"))
