import pytest
import sympy as sp

import symbolic_mo as smo
from symbolic_mo.extensions import Dual, Extended, Frailty, HazardShocks, Mixture

MO = smo.MarshallOlkin({"pump A": 0.3, "valve": "1/3", ("pump A", "valve"): 0.2})
WEIBULL = HazardShocks.weibull(MO, 1.6954123456789012)
MODELS = [
    WEIBULL,
    WEIBULL.residual(24),
    HazardShocks({(2,): "a*t^2", (1, 2): "exp(t) - 1"}, [2, 1]),
    HazardShocks({("1",): "t", ("1", "2"): "sqrt(t)"}),
    HazardShocks({1: "(t - 1 + sqrt((t - 1)^2))/2"}),
    HazardShocks({1: "min(t, 2) + a*max(t - 2, 0)^2", (1, 2): "max(t/2, t^2, b*t)"}),
    Mixture(smo.LevyFrailty(smo.levy.Gamma(2, 1), 125), Frailty.gamma(2, "rate")),
    Mixture(WEIBULL, Frailty.stable(0.5)),
    Mixture(MO, Frailty("1/(2*exp(s) - 1)")).residual(1),
    Extended("1/(1 + x1 + 2*x2)^3", "t/2"),
    Extended.gumbel(1, 2, 0.3, 1).residual(2),
    Dual(Extended.block_basu(1e-12, 2, 1.5, 0.3)),
]


@pytest.mark.parametrize("suffix", ["toml", "json"])
@pytest.mark.parametrize("model", MODELS)
def test_a_saved_model_loads_back_equal(model, suffix, tmp_path):
    smo.save(model, path := tmp_path / f"model.{suffix}")
    loaded = smo.load(path)
    assert (loaded, repr(loaded)) == (model, repr(model))


def test_a_piecewise_hazard_is_saved_with_min_and_max(tmp_path):
    t, path = sp.Symbol("t"), tmp_path / "model.toml"
    model = HazardShocks({1: sp.Piecewise((t, t < 1), (t**2, t <= 3), (9 + 2 * (t - 3), True))})
    smo.save(model, path)
    assert (loaded := smo.load(path)) == model
    assert [-sp.log(loaded.marginal_sf(1, x)) for x in ("1/2", 2, 5)] == [sp.S.Half, 4, 13]


def test_a_file_written_by_hand_nests_its_parts(tmp_path):
    (path := tmp_path / "model.toml").write_text(
        'kind = "mixture"\nname = "two pumps"\nfrailty = { kind = "gamma", shape = 3 }\n'
        '[model]\nkind = "hazard-shocks"\nshocks = { "1" = "t^2", "2" = "t", "1+2" = "t/2" }\n'
    )
    shocks = HazardShocks({1: "t^2", 2: "t", (1, 2): "t/2"})
    assert smo.load(path) == Mixture(shocks, Frailty.gamma(3))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('kind = "weibull"\nshape = 2', "'model' is missing"),
        ('kind = "weibull"\nshape = 2\nmodel = 3', "model: 3 must be a table"),
        ('kind = "hazard-shocks"\nshocks = 3', "must be a list"),
        ('kind = "hazard-shocks"\nshocks = [{ members = [1], rate = 1 }]', "shocks 1: unknown key"),
        ('kind = "hazard-shocks"\nshocks = { "1" = "-t" }', "never decrease"),
        ('kind = "mixture"\nfrailty = { kind = "gama" }', "frailty: .*did you mean 'gamma'"),
        ('kind = "extended-gumbel"\nlambda1 = 1\nlambda2 = 1\nlambda3 = 1\ntheta = 2', "theta"),
        ('kind = "residual"\nage = 1\nmodel = { kind = "exchangeable", rates = [1] }', "ages"),
    ],
)
def test_a_faulty_file_is_named_with_its_fault(text, message, tmp_path):
    (path := tmp_path / "model.toml").write_text(text)
    with pytest.raises(smo.InputError, match=f"model.toml.*{message}"):
        smo.load(path)


def test_what_a_file_cannot_hold_is_refused(tmp_path):
    t, path = sp.Symbol("t"), tmp_path / "model.toml"
    clash = HazardShocks({1: "a*t"}).subs({"a": t})
    for model in (
        clash,
        HazardShocks({1: sp.Piecewise((t, t**3 < t), (t**2, True))}),
        Frailty.gamma(1),
    ):
        with pytest.raises(smo.InputError):
            smo.save(model, path)
    assert not path.exists()
