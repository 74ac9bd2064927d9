import pickle
import warnings
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.integrate import quad

import symbolic_mo as smo
from symbolic_mo.risk import (
    AggregateClaims,
    Binomial,
    Expansion,
    Exponential,
    Gamma,
    Line,
    NegativeBinomial,
    Pair,
    Poisson,
    laguerre_coefficients,
    moment_recovered,
    pair,
)
from symbolic_mo.risk.claims import orders
from tests.support import assert_close, reference

ENTRIES = {entry["id"]: entry for entry in reference("claims")}
DOWNTON = pair("downton", mu1="1/2", mu2=2, rho="1/4")
UNIT = pair("downton", mu1=1, mu2=1, rho="1/4")
SHOCKS = pair("marshall-olkin", lambda1="1/2", lambda2=2, lambda12=1)
COMPOUND = AggregateClaims(NegativeBinomial(1, "3/4"), UNIT)
LINE = Line(NegativeBinomial(1, "3/4"), Exponential(1), priority=1, limit=4)
STATED, TABLE = (AggregateClaims(NegativeBinomial(1, p), UNIT, [LINE, LINE]) for p in (0.75, 0.5))


def points_and_values(values):
    points = np.array([[float(Fraction(x)) for x in key.split(",")] for key in values])
    return points.T, [float(Fraction(value)) for value in values.values()]


@pytest.mark.parametrize(
    ("name", "function"),
    [
        ("downton_density", Expansion(DOWNTON).pdf),
        ("downton_survival", Expansion(DOWNTON).sf),
        ("mo_survival", Expansion(SHOCKS).sf),
        ("compound_survival", Expansion(COMPOUND).sf),
        ("total_survival_stated", Expansion(STATED).sf),
        ("total_survival_common_p_one_half", Expansion(TABLE).sf),
        ("reinsurance_stated", lambda z: Expansion(STATED).layer.sf(z)),
        ("reinsurance_common_p_one_half", lambda z: Expansion(TABLE).layer.sf(z)),
        ("moment_recovered_mo_survival", lambda x, y: moment_recovered(SHOCKS, x, y)),
    ],
)
@pytest.mark.filterwarnings("ignore:with alpha = 20")
def test_default_values_match_the_reference(name, function):
    points, values = points_and_values(ENTRIES[name]["values"])
    assert_close(function(*points), values, 1e-8)


def test_order_five_gives_the_published_table_and_its_true_error():
    printed = ENTRIES["table1_published"]
    found = Expansion(TABLE, order=5, scales=2).layer.sf([0, 2, 4, 6], full_output=True)
    exact = points_and_values(ENTRIES["reinsurance_common_p_one_half"]["values"])[1][:4]
    assert [f"{v:.6f}" for v in found.value] == list(printed["published_polynomial"].values())
    assert_close(found.value, list(printed["laguerre_order_5_common_p_one_half"].values()), 1e-11)
    assert_close(found.error, abs(found.value - exact), 1e-3)
    assert Expansion(TABLE, order=5).sf(1, 1, full_output=True)[2:] == (5, (2, 2))


def test_scales_alone_choose_the_order():
    found = Expansion(TABLE, scales=[3, 2]).layer.sf(4, full_output=True)
    assert abs(found.value - 0.43502627346552138) < found.error < 1e-6


def test_rational_transforms_have_exact_coefficients():
    rho, stronger = sp.Rational(1, 4), sp.Rational(13, 16)
    assert sp.Matrix(laguerre_coefficients(DOWNTON, 3)) == sp.diag(*(rho**k for k in range(4)))
    assert sp.Matrix(laguerre_coefficients(COMPOUND, 2)) * 4 == sp.diag(
        3, 3 * stronger, 3 * stronger**2
    )
    assert laguerre_coefficients(DOWNTON, 1, (4, 1))[1, 0] == sp.Rational(-1, 2)


@pytest.mark.parametrize("law", [SHOCKS, TABLE, AggregateClaims(Binomial(2, 0.3), SHOCKS)])
def test_numeric_coefficients_equal_the_exact_ones(law):
    exact, numeric = (laguerre_coefficients(law, 8, exact=flag) for flag in (True, False))
    np.testing.assert_allclose(numeric, exact.astype(float), atol=1e-12)


def test_other_transforms_have_numeric_coefficients():
    found = laguerre_coefficients(AggregateClaims(Poisson(2), UNIT), 1, scales=3)
    assert found[0, 0] == pytest.approx(1 - np.exp(-2), rel=1e-6, abs=0)
    assert found[1, 0] == pytest.approx(2 / 3 - found[0, 0], rel=1e-6, abs=0)


def test_the_diagonal_is_exact_at_any_order():
    x, y = np.meshgrid(*[[0.25, 0.5, 1, 1.5, 2]] * 2)
    errors = abs(Expansion(SHOCKS, 10).sf(x, y) - np.exp(-x / 2 - 2 * y - np.maximum(x, y)))
    assert errors.max() == pytest.approx(9.9e-4, abs=1e-5)
    assert Expansion(SHOCKS).masses["diagonal"] == sp.Rational(2, 7)
    assert list(map(str, Expansion(STATED).masses.values()))[:4] == ["1/64", "3/64", "3/64", "0"]


def test_the_marshall_olkin_density_jumps_at_the_diagonal():
    x, y = np.array([1.0, 1, 1, 0.3]), np.array([0.999, 1.001, 1, 0])
    factors = np.array([3, 1.5, 2.25, 3])
    expected = factors * np.exp(-x / 2 - 2 * y - np.maximum(x, y))
    assert_close(Expansion(SHOCKS).pdf(x, y), expected, 1e-7)


def test_an_own_transform_has_its_singular_parts_found():
    law = Pair(
        f"1/8 + 1/8/(1 - s1) + 1/4/(1 - s2)^2 + 1/4/(1 - s1 - 2*s2) + ({UNIT.transform()})/4"
    )
    expansion = Expansion(law)
    assert list(map(str, expansion.masses.values())) == ["1/8", "1/8", "1/4", "1/4", "1/4"]
    expected = (np.exp(-1.5) + Expansion(UNIT).sf(1, 3)) / 4
    assert_close(expansion.sf([1, -1, -1], [3, 0, -1]), [expected, 3 / 4, 1], 1e-8)


def gamma_sums(count, shape, x, function=stats.gamma.sf):
    """For n = 0, 1, …: P(N = n), and the sf at x of a sum of n gamma claims."""
    n = np.arange(max(count.ppf(1e-15), 0), count.isf(1e-15) + 1)[:, None]
    return count.pmf(n), np.where(n > 0, function(x, np.maximum(n, 1) * shape), 0)


@pytest.mark.parametrize(
    ("count", "known", "shape"),
    [
        (Poisson(3), stats.poisson(3), 0.4),
        (Binomial(12, 0.3), stats.binom(12, 0.3), 2.5),
        (NegativeBinomial(2.5, 0.9), stats.nbinom(2.5, 0.1), 1),
        (Poisson(20_000), stats.poisson(20_000), 2),
        (NegativeBinomial(3000, 0.5), stats.nbinom(3000, 0.5), 1),
        (Binomial(100_000, 0.001), stats.binom(100_000, 0.001), 1),
    ],
)
def test_compounds_match_their_series_within_the_estimated_error(count, known, shape):
    law = Expansion(AggregateClaims(count, [Gamma(shape, 1), Exponential(2)]))
    spread = np.array([-0.5, 0, 1, 3]) * known.std() + known.mean()
    x, y = spread * shape, spread[[1, 0, 2, 2]] / 2
    chances, first = gamma_sums(known, shape, x)
    second = gamma_sums(known, 1, 2 * y)[1]
    margin = law.margin(1)
    for found, expected in [
        (law.sf(x, y, full_output=True), first * second),
        (margin.sf(x, full_output=True), first),
        (margin.pdf(x, full_output=True), gamma_sums(known, shape, x, stats.gamma.pdf)[1]),
    ]:
        assert (abs(found.value - (chances * expected).sum(axis=0)) < found.error + 1e-10).all()
    assert margin.sf(margin.ppf(0.99)) == pytest.approx(0.01, abs=1e-6)


@pytest.mark.parametrize(
    "severity",
    [
        SHOCKS,
        pair("spearman-positive", lambda1=1, lambda2=3, rho=0.5),
        pair("comonotone", lambda1=3, lambda2=1),
        pair("freund", lambda1=1, lambda2=1, lambda1_after=3, lambda2_after=2),
        pair("kibble-moran", alpha=2.5, beta=3),
    ],
    ids=repr,
)
def test_layers_match_a_simulation(severity):
    lines = [Line(Poisson(0.5), Gamma(2, 3), priority=0.5, limit=1.5), Line(limit=2.25)]
    model, z = AggregateClaims(Poisson(1), severity, lines), np.array([0, 0.4, 1.5, 2, 2.25, 3])
    law, totals = Expansion(model, tolerance=1e-4), model.sample(200_000, rng=2)
    costs = np.clip(totals - [0.5, 0], 0, [1.5, 2.25]).sum(axis=1)
    assert abs(law.layer.sf(z) - (costs[:, None] > z).mean(axis=0)).max() < 0.004
    assert abs(law.sf(1, 0.4) - (totals > [1, 0.4]).all(axis=1).mean()) < 0.004
    assert abs(law.layer.mean() - costs.mean()) < 4 * costs.std() / len(costs) ** 0.5


def test_the_sum_of_a_marshall_olkin_pair_is_our_sum():
    model, z = smo.MarshallOlkin({(1,): 0.5, (2,): 2, (1, 2): 1}), np.array([0.01, 1, 6])
    layer = Expansion(model).layer
    np.testing.assert_allclose(layer.sf(z), smo.Sum(model).sf(z), atol=1e-10)
    assert_close(layer.ppf([0.1, 0.995]), smo.Sum(model).ppf([0.1, 0.995]), 1e-8)
    assert layer.mean() == pytest.approx(1, abs=1e-9)


def test_the_layers_mean_is_the_integral_of_its_survival_function():
    layer = Expansion(TABLE).layer
    nodes, weights = np.polynomial.legendre.leggauss(20)
    area = 2 * (layer.sf([2 + 2 * nodes, 6 + 2 * nodes]) @ weights).sum()
    assert layer.mean() == pytest.approx(area, abs=1e-9)


def test_quantiles_land_on_the_layers_atoms():
    layer = Expansion(TABLE).layer
    found = layer.ppf([0, 0.1, 0.5, 0.9, 1, 1.5, 1 - 0.72475106346813123])
    np.testing.assert_equal(found[:6], [0, 0, 4, 8, 8, np.nan])
    assert found[6] == pytest.approx(2, abs=1e-8)


def test_the_cost_never_exceeds_limits_that_doubles_add_wrongly():
    layer = Expansion(AggregateClaims(Poisson(1), UNIT, [Line(limit=0.1), Line(limit=0.2)])).layer
    assert layer.sf(0.3) == 0
    assert layer.sf(0.2999) > 0.5


def test_lines_without_common_events_are_independent():
    law = Expansion(AggregateClaims(lines=[LINE, Line(Poisson(1), Gamma(2, 1))]))
    assert law.sf(2, 1) == pytest.approx(0.75 * np.exp(-0.5) * law.margin(2).sf(1), abs=1e-9)
    alone = Expansion(AggregateClaims(lines=[LINE, Line()]))
    assert (alone.sf(1, 0), alone.margin(2).ppf(0.5)) == (pytest.approx(0, abs=1e-12), 0)
    assert alone.layer.mean() == pytest.approx(
        quad(lambda x: 0.75 * np.exp(-x / 4), 1, 5)[0], rel=1e-6, abs=0
    )


@settings(max_examples=5)
@given(st.integers(0, 8), st.integers(1, 40), st.sampled_from([1e-7, 1, 3e8]))
def test_the_joint_law_has_its_margins_in_any_unit(rho, events, unit):
    severity = pair("downton", mu1=1 / unit, mu2=2, rho=rho / 10)
    law = Expansion(AggregateClaims(Poisson(events / 4), severity))
    x = np.array([0, 0.2, 1, 3]) * unit * events / 4
    np.testing.assert_allclose(law.sf(x, -1), law.margin(1).sf(x), atol=1e-6)
    assert (np.diff(law.sf(x, events / 8)) <= 1e-6).all()


def test_points_broadcast_and_have_limits():
    law = pickle.loads(pickle.dumps(Expansion(TABLE)))
    found = law.sf([[-np.inf], [np.inf], [np.nan]], [-1, 0])
    np.testing.assert_allclose(found, [[1, 7 / 8], [0, 0], [np.nan] * 2], atol=1e-12)
    np.testing.assert_equal(law.layer.sf([-1, 8, np.inf, np.nan]), [1, 0, 0, np.nan])
    np.testing.assert_equal(law.pdf([-1, np.inf], 1), [0, 0])
    assert law.sf([], []).shape == (0,)
    assert isinstance(law.sf(1, 1), float)


def test_a_missed_tolerance_is_warned_of_with_an_honest_error(monkeypatch):
    monkeypatch.setattr("symbolic_mo.risk.claims.refinement.ORDERS", orders.ORDERS[:3])
    law = Expansion(pair("countermonotone", lambda1=1, lambda2=1))
    with pytest.warns(smo.AccuracyWarning, match="misses the tolerance"):
        found = law.sf(0.5, 0.7, full_output=True)
    assert abs(found.value - (np.exp(-0.5) + np.exp(-0.7) - 1)) < found.error


def test_moment_recovery_approaches_the_density():
    errors = [abs(moment_recovered(DOWNTON, 1, 0.25, a, "pdf") - 0.3916125) for a in (10, 100)]
    assert errors[1] < errors[0] / 3 < 0.1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Expansion(SHOCKS, 10, "2/7"), r"m1 > 0.333333 and m2 > 0.333333; .* m1 > 0.333"),
        (lambda: Expansion(DOWNTON, 5, [1, 9]), "integrability"),
        (lambda: Expansion(SHOCKS, 5, [1, "1/6"]), r"with m1 as it is, m2 > 0.166667"),
        (lambda: Expansion(DOWNTON, 5, [1, 2, 3]), "one for each line"),
        (lambda: Expansion(DOWNTON, 5, "m"), "symbols: m"),
        (lambda: Expansion(DOWNTON, 10**6), "from 0 to 256"),
        (lambda: Expansion(DOWNTON, tolerance=1e-20), "from 1e-11"),
        (lambda: Expansion(pair("downton")), "symbols"),
        (lambda: Expansion(pair("countermonotone", lambda1=1, lambda2=1), 5), "curve"),
        (lambda: Expansion(DOWNTON).sf([1, 2], [1, 2, 3]), "broadcast"),
        (lambda: Expansion(DOWNTON).margin(3), "line is 3"),
        (lambda: Expansion(DOWNTON).margin(1).ppf(1 - 1e-13), "at most"),
        (
            lambda: laguerre_coefficients(AggregateClaims(Poisson(1), UNIT), 2, exact=True),
            "rational",
        ),
        (lambda: AggregateClaims(), "never any claims"),
        (lambda: AggregateClaims(Poisson(1), Exponential(1)), "must be a pair"),
        (lambda: AggregateClaims(Poisson(1), UNIT, [LINE] * 3), "two of Line"),
        (lambda: Line(Poisson(1)), "both a count and a severity"),
        (lambda: Line(limit=-1), "limit is -1"),
        (lambda: NegativeBinomial(1, 1), "less than 1"),
        (lambda: moment_recovered(DOWNTON, 1, 1, 10**4), "alpha"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(smo.InputError, match=message):
        call()


@pytest.mark.parametrize(
    "transform", ["exp(s1)/(1-s2)", "(exp(2*s2)/1000 + 0.999/(1-s2))/(1-s1)", "exp(s2)/(1-s1-s2)"]
)
def test_fixed_amounts_are_refused_because_a_series_misses_their_jumps(transform):
    with pytest.raises(smo.InputError, match="fixed amount"):
        Expansion(AggregateClaims(Poisson(2), Pair(transform)))


def test_an_exponential_in_a_transform_is_no_fixed_amount():
    inverse_gaussian = Expansion(Pair("exp(1 - sqrt(1 - 2*s1))/(1-s2)"))
    assert inverse_gaussian.margin(1).sf(1) == pytest.approx(stats.invgauss(1).sf(1), abs=1e-6)


@pytest.mark.parametrize(
    ("count", "shape", "x", "truth"),
    [((0.24, 0.998), 440, 40.25, 0.40720810), ((1, 0.998), 1000, 30.25, 0.93996530)],
)
def test_ripples_near_the_origin_of_a_wide_law_are_seen(count, shape, x, truth):
    """The truths are sums of gamma tails over the count."""
    line = smo.risk.Line(smo.risk.NegativeBinomial(*count), smo.risk.Gamma(shape, shape))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = smo.risk.Expansion(line).margin(1).sf(x, full_output=True)
    assert abs(found.value - truth) < found.error + 1e-8
    assert caught or found.error < 1e-6


@pytest.mark.parametrize(
    ("count", "shape", "layer", "truth"),
    [
        (smo.risk.NegativeBinomial(1.3, 0.965), 620, (3.3, 1.7), 1.5681255),
        (smo.risk.Poisson(3), 0.3, (0.01, 0.1), 0.08728399),
    ],
)
def test_the_mean_of_a_thin_layer_is_within_its_error(count, shape, layer, truth):
    line = smo.risk.Line(count, smo.risk.Gamma(shape, shape), *layer)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", smo.AccuracyWarning)
        found = smo.risk.Expansion(line).layer.mean(full_output=True)
    assert abs(found.value - truth) < found.error + 1e-7 * truth


def test_moment_recovery_warns_past_its_range():
    with pytest.warns(smo.AccuracyWarning, match="only up to 3"):
        moment_recovered(Pair("1/(1-s1)/(1-s2)"), 1, 10)
