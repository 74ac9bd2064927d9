"""What each component contributes to a sum."""

from functools import partial

import numpy as np
import pytest
import sympy as sp

import symbolic_mo as smo
from symbolic_mo import extensions, levy
from symbolic_mo.laws.large import parts
from tests.catalogue import model
from tests.laws.test_large import random_tree
from tests.support import assert_close, reference, shocks_of


@pytest.mark.parametrize("entry", reference("contributions"))
def test_stored_contributions(entry):
    law = smo.Sum(smo.MarshallOlkin(shocks_of(entry)), entry["weights"])
    for kind in ("beyond", "at"):
        assert_close(law.contributions(**{kind: entry["x"]}), np.array(entry[kind], float), 1e-11)


@pytest.mark.parametrize("seed", [0, 1, 5])
def test_trees_agree_with_the_chain_in_both_tails(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    d = int(rng.integers(3, 7))
    m = smo.MarshallOlkin(random_tree(rng, list(range(1, d + 1)), [1, 3, 9][seed % 3]))
    weights = (10 ** rng.uniform(-1, 1, d)).round(2)
    law = smo.Sum(m, weights)
    x = np.append(law.ppf([1e-12, 0.3]), law.isf([0.1, 1e-60]))
    expected = law.contributions(at=x[::2]), law.contributions(beyond=x[1::2])
    monkeypatch.setattr(parts, "FEW_STATES", 0)
    law = smo.Sum(m, weights)
    assert_close(law.contributions(at=x[::2]), expected[0], 1e-10)
    assert_close(law.contributions(beyond=x[1::2]), expected[1], 1e-10)


def twins():
    pairs = {(1,): 1, (2,): 2, (1, 2): 0.5, (3,): 2, (4,): 1, (3, 4): 0.5}
    return smo.MarshallOlkin(pairs | {(5,): 3, (6,): 1, (7,): 1, (6, 7): 1})


@pytest.mark.parametrize(
    ("m", "weights"),
    [
        (twins(), [1, 2, 2, 1, 4, 3, 3]),
        (smo.Grouped((2, 2, 1), {(1, 0, 0): 1, (2, 0, 0): 1, (0, 1, 0): 2, (0, 2, 1): 1}), None),
        (smo.LevyFrailty(levy.Gamma(1, 2), 4), [1, 1, 2, 5]),
        (extensions.NonFatal(smo.Exchangeable([1, 0.5, 0.1]), [2, 1, 3]), [1, 2, 3]),
    ],
)
def test_contributions_at_a_level_are_slopes_in_the_weights(m, weights):
    law, x = smo.Sum(m, weights), np.array([0.7, 9, 40])
    slopes = law.gradient("sf", x, by="weights") * (weights or 1) / law.pdf(x)[:, None]
    assert_close(law.contributions(at=x), slopes, 1e-9)
    q = [0, 0.2, 0.999]
    assert_close(law.contributions(q).sum(axis=1), law.tvar(q), 1e-14)


def test_copies_in_a_tree_get_their_own_places(monkeypatch):
    m = smo.MarshallOlkin(dict(twins().shocks) | {tuple(range(1, 8)): 0.1})
    weights = [1, 2, 2, 1, 4, 3, 3]
    monkeypatch.setattr(parts, "FEW_STATES", 1000)
    expected = smo.Sum(m, weights).contributions(0.99)
    monkeypatch.setattr(parts, "FEW_STATES", 0)
    assert_close(smo.Sum(m, weights).contributions(0.99), expected, 1e-10)


def test_125_names_against_slopes_of_the_stop_loss():
    rng = np.random.default_rng(0)
    shocks = {(i + 1,): round(rate, 4) for i, rate in enumerate(rng.uniform(0.004, 0.05, 125))}
    shocks |= {tuple(range(k + 1, k + 26)): 0.004 for k in range(0, 125, 25)}
    m, w = smo.MarshallOlkin(shocks | {tuple(range(1, 126)): 0.001}), rng.uniform(0.5, 3, 125)
    law, way = smo.Sum(m, w), rng.uniform(0, 1, 125)
    x = float(law.ppf(0.99))
    values = [smo.Sum(m, w * (1 + k * 2e-4 * way)).stop_loss(x) for k in (-2, -1, 1, 2)]
    assert_close(law.contributions(0.99) @ way, np.dot(values, [1, -8, 8, -1]) / 24e-6, 1e-9)


@pytest.mark.parametrize(
    ("m", "weights"),
    [
        (smo.Exchangeable(["a", "b", 0]), None),
        (smo.MarshallOlkin({(1,): 1, (2,): "a", (3,): "b", (1, 2): "b", (2, 3): 1}), ["a", 0, 2]),
        (smo.MarshallOlkin({(1,): "a", (2,): 2, (3,): 1, (1, 2, 3): "b"}), [1, 2, 3]),
        (smo.MarshallOlkin(dict(twins().shocks) | {(5,): "a + b"}), [1, 2, 2, 1, 4, 3, 3]),
        (extensions.NonFatal(smo.Exchangeable(["a", "b"]), [2, 1]), [1, 3]),
    ],
)
def test_the_formula_gives_the_numbers_also_on_singular_sets(m, weights):
    whole, generic = smo.derive(m, weights), {"a": sp.Rational(7, 9), "b": sp.Rational(2, 7)}
    for values in (generic, {"a": 1, "b": 0}):
        f = whole if values is generic else whole.subs(values)
        law = smo.Sum(m.subs(values), whole.subs(values).weights)
        point = {f.x: 3} | {symbol: values[symbol.name] for symbol in f.parameters}
        found = [float(f.contribution(i).xreplace(point).evalf(30)) for i in m.components]
        assert_close(found, law.contributions(beyond=3) * law.sf(3), 1e-11)


def test_other_formulas_have_no_contribution():
    m = smo.Exchangeable([1, 1])
    for f in (smo.derive("d"), smo.derive(m, horizon=1), smo.derive(m, order=1)):
        for call in (partial(f.contribution, 1), partial(f.text, "contribution:1")):
            with pytest.raises(smo.InputError, match="contribution"):
                call()


def test_edges():
    law = smo.Average(model("general"), [1, 0, 3])
    means = [1 / 4 / (1 + 1 / 4 + 1 / 3), 0, 3 / 4 / (2 + 1 / 2 + 1 / 3)]
    assert_close(law.contributions(beyond=[-1, 1e-300]), [means, means], 1e-14)
    assert law.contributions(1).tolist() == [np.inf, 0, np.inf]
    assert law.contributions(at=0).tolist() == [0, 0, 0]
    assert law.contributions(beyond=[[1e4]]).shape == (1, 1, 3)
    assert_close(smo.Sum(smo.Exchangeable([1, 0])).contributions(beyond=3), [17 / 8] * 2, 1e-12)
    with pytest.raises(smo.InputError, match="never there"):
        law.contributions(at=-1)
    with pytest.raises(smo.InputError, match="Markov chain"):
        smo.Sum(model("mixture")).contributions(0.9)
