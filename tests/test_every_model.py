"""The contract of a model. Samples are the independent witness of margins and dependence."""

import pickle
from functools import cache

import numpy as np
import pytest
from scipy import stats

import symbolic_mo as smo
from symbolic_mo.models.base import Model
from tests.catalogue import JOINED, LIFETIMES, MODELS, model

every = pytest.mark.parametrize("name", MODELS)
also_joined = pytest.mark.parametrize("name", [*MODELS, *JOINED])
ROWS = 20_000


@cache
def rows(name):
    return model(name).sample(ROWS, rng=1)


@also_joined
def test_every_way_to_sample_gives_the_same_rows(name):
    m = model(name)
    x = m.sample(5, rng=3)
    assert isinstance(m, Model)
    assert x.shape == (5, m.dim) == (5, len(m.components))
    for same in (
        smo.sample(m, 5, 3),
        smo.sample(m, 5, random_state=3),
        m.sample(5, random_state=3),
    ):
        assert (same == x).all()
    assert m.sample(0).shape == (0, m.dim)
    with pytest.raises(smo.InputError, match="two names"):
        m.sample(5, rng=1, random_state=2)


@also_joined
def test_margins_are_the_laws_of_the_columns(name):
    m = model(name)
    for label, column in zip(m.components, rows(name).T, strict=True):
        x = np.quantile(column, [0.2, 0.5, 0.9])
        assert m.margin(label).sf(x) == pytest.approx([0.8, 0.5, 0.1], abs=0.015)
    with pytest.raises(smo.InputError, match="unknown component"):
        m.margin("nobody")


@every
def test_rank_correlations_are_those_of_a_sample(name):
    m, (x, y) = model(name), rows(name).T[:2]
    i, j = m.components[:2]
    assert float(m.kendall_tau(i, j)) == pytest.approx(stats.kendalltau(x, y)[0], abs=0.02)
    assert float(m.spearman_rho(j, i)) == pytest.approx(stats.spearmanr(x, y)[0], abs=0.025)
    assert m.kendall_tau(i, i) == 1


@pytest.mark.parametrize("name", sorted(MODELS.keys() - {"claims"}))
def test_the_survival_copula_joins_the_margins(name):
    m, x = model(name), np.quantile(rows(name), 0.3, axis=0)
    u = np.array([m.margin(label).sf(v) for label, v in zip(m.components, x, strict=True)])
    frequency = (rows(name) > x).all(axis=1).mean()
    assert m.survival_copula().cdf(u) == pytest.approx(frequency, abs=0.015)


@every
def test_symbols_are_replaced_and_models_compare_by_value(name):
    symbolic = MODELS[name]("p")
    assert list(map(str, symbolic.parameters)) == ["p"]
    assert symbolic.subs({"p": "1/2"}) == model(name) != symbolic.subs({"p": "1/3"})
    assert hash(symbolic.subs({"p": 0.5})) == hash(model(name))
    with pytest.raises(smo.InputError, match="p"):
        symbolic.sample(1)
    with pytest.raises(smo.InputError, match="unknown parameter"):
        symbolic.subs({"q": 1})


@also_joined
def test_a_model_survives_pickling(name):
    assert pickle.loads(pickle.dumps(model(name))) == model(name)


@pytest.mark.parametrize("name", LIFETIMES)
def test_the_joint_survival_function_has_its_limits(name):
    m = model(name)
    assert m.joint_sf([np.inf, *[1] * (m.dim - 1)]) == 0
    assert m.joint_sf([-1] * m.dim) == 1
    assert m.joint_sf(np.array([[np.inf] * m.dim, [0] * m.dim])).tolist() == [0, 1]


@pytest.mark.parametrize("suffix", [".toml", ".json"])
@pytest.mark.parametrize("name", [*LIFETIMES, "claims"])
def test_what_loads_can_be_saved(name, suffix, tmp_path):
    for m in (model(name), MODELS[name]("p")):
        smo.save(m, tmp_path / f"model{suffix}")
        assert smo.load(tmp_path / f"model{suffix}") == m


@pytest.mark.parametrize("name", [*LIFETIMES, "claims"])
def test_what_loads_can_be_described_and_sampled(name, tmp_path, cli):
    path = tmp_path / "model.toml"
    smo.save(MODELS[name]("p"), path)
    assert "component" in cli("describe", "--model", path).out
    facts = cli("describe", "--model", path, "--set", "p=1/2", "--format", "json").json()
    pair = facts["pairs"][0]
    assert pair["kendall_tau"] == pytest.approx(
        float(model(name).kendall_tau(*pair["components"])), abs=1e-12
    )
    assert cli("sample", 3, "--model", path, "--set", "p=1/2").out.count("\n") == 4


@pytest.mark.parametrize(
    "severity",
    [
        smo.MarshallOlkin({(1,): 1, (1, 2): 2}),
        [smo.risk.Exponential(1), smo.risk.Gamma(2, 3)],
        smo.risk.Pair("1/((1 - s1)*(1 - s1 - s2))"),
    ],
)
def test_claims_with_any_severity_are_saved(severity, tmp_path):
    claims = smo.risk.AggregateClaims(smo.risk.Binomial(5, "1/3"), severity)
    smo.save(claims, tmp_path / "claims.toml")
    assert smo.load(tmp_path / "claims.toml") == claims


@pytest.mark.parametrize("suffix", [".toml", ".json"])
@pytest.mark.parametrize("options", [{"weights": [1, 2]}, {"order": 2}])
def test_a_formula_is_saved_and_described(options, suffix, tmp_path, cli):
    formula, path = smo.derive(2, **options), tmp_path / f"formula{suffix}"
    smo.save(formula, path)
    assert smo.load(path) == formula
    assert cli("describe", "--model", path).out.startswith("A formula of")


def test_a_fitted_model_is_described_without_long_fractions(tmp_path, cli):
    fitted = smo.fit(rows("weibull")[:200], "weibull").model
    smo.save(fitted, tmp_path / "fitted.toml")
    assert "/1" not in cli("describe", "--model", tmp_path / "fitted.toml").out


@pytest.mark.parametrize("family", ["gumbel", "block-basu", "gumbel-continuous"])
def test_the_parameters_of_a_fit_go_into_its_constructor(family):
    result = smo.fit(rows("extended")[:300], family)
    constructor = getattr(
        smo.extensions.Extended, family.removesuffix("-continuous").replace("-", "_")
    )
    assert constructor(**result.parameters) == result.model


def test_models_of_different_kinds_are_compared():
    found = smo.compare(smo.Exchangeable([1, 1]), model("mixture"), weights=[1, 2], levels=[0.5])
    assert found.means == pytest.approx((1.5, 0.5), rel=1e-9, abs=0)
