import pickle
import shutil
import subprocess
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import expm
from scipy.optimize import brentq

import symbolic_mo as smo
from symbolic_mo.risk import CopulaPair, Pair, Ruin, pair
from symbolic_mo.risk.pairs.families import FAMILIES
from symbolic_mo.risk.ruin import classical
from tests.support import assert_close, reference

UNIT = {"lambda1": 1, "lambda2": 1}
SHOCKS = smo.MarshallOlkin({(1,): 1, (2,): 1, (1, 2): 1})
ENTRIES = pytest.mark.parametrize("entry", reference("ruin"), ids=lambda entry: entry["model"])


def ruin_of(entry):
    parameters = dict(entry["parameters"])
    premium = parameters.pop("c")
    return Ruin(pair(entry["model"], **parameters), premium)


def reserves(values):
    return [float(Fraction(u)) for u in values]


def agrees(estimate, expected, other_error=0):
    error = np.hypot(estimate.standard_error, other_error)
    return np.all(abs(estimate.value - expected) < 4 * error)


@ENTRIES
def test_exponents_and_probabilities_match_the_reference(entry):
    ruin = ruin_of(entry)
    assert ruin.sigma == pytest.approx(float(entry["sigma_K"]), rel=1e-14, abs=0)
    for name in ("R", "omega", "gamma"):
        expected = entry[name] and pytest.approx(float(entry[name]), rel=1e-14, abs=0)
        assert getattr(ruin, name) == expected
        if name in ruin.closed_forms:
            assert float(ruin.closed_forms[name]) == expected
    assert ruin.is_exact == (entry["psi"] is not None)
    if ruin.is_exact:
        points, values = reserves(entry["psi"]), list(entry["psi"].values())
        assert_close(ruin.psi(points), values, 1e-13)
        assert_close([ruin.psi_formula.subs(ruin.u, u) for u in points], values, 1e-12)
    if simulated := entry.get("psi_simulated", {}).get("values"):
        mean, error = np.array([list(map(float, v.values())) for v in simulated.values()]).T
        assert agrees(ruin.estimate(reserves(simulated), paths=5000), mean, error)


@pytest.mark.parametrize("name", ["spearman-positive", "marshall-olkin", "freund", "kibble-moran"])
def test_formulas_in_symbols_give_the_reference_values(name):
    form = Ruin(pair(name), "c").closed_forms["R"]
    for entry in (entry for entry in reference("ruin") if entry["model"] == name):
        values = {sp.Symbol(key): sp.Rational(v) for key, v in entry["parameters"].items()}
        assert float(form.subs(values)) == pytest.approx(float(entry["R"]), rel=1e-14, abs=0)


def test_parameters_named_like_the_variables_stay_apart():
    ruin = Ruin(pair("independent", lambda1="theta", lambda2="s1"), "r")
    theta, s1, r = sp.symbols("theta s1 r")
    assert ruin.theta != theta
    assert sp.cancel(ruin.closed_forms["R"] - (theta - s1 / r)) == 0


def test_the_classical_model_takes_the_right_root():
    ruin = Ruin.classical(smo.Sum(SHOCKS), rate=1, premium=1.2)
    assert ruin.closed_forms["R"] == sp.Rational(4, 3) - sp.sqrt(46) / 6
    assert_close([ruin.R, ruin.psi(5)], [ruin.closed_forms["R"], 0.30693253580728], 1e-13)
    assert agrees(ruin.estimate(5, paths=5000), ruin.psi(5))


@pytest.mark.parametrize("premium", [1, 0.9])
def test_ruin_is_certain_without_a_loading(premium):
    for ruin in (Ruin.classical(SHOCKS, 1, premium), Ruin(pair("fgm", **UNIT, rho=0.2), premium)):
        assert (ruin.verdict, ruin.R, ruin.closed_forms) == ("certain", None, {})
        assert ruin.psi([0, 50, np.inf]).tolist() == [1, 1, 1]


@pytest.mark.parametrize(
    ("law", "premium"),
    [
        (pair("comonotone", **UNIT), 1),  # no loading, and no risk
        (pair("moran-downton", **UNIT, rho=1), 2),
        (pair("spearman-positive", **UNIT, rho=1), 2),
        (pair("marshall-olkin", lambda1=1, lambda2=0, lambda3=1), 1),
        (pair("cheriyan-ramabhadran", alpha0=1.5, alpha1=0, alpha2=1), 1),
        (Pair("exp(s1 + s2)/(1 - s2)"), 1),
        (CopulaPair(np.minimum, 1, 1), 2),
    ],
)
def test_ruin_is_impossible_if_no_claim_exceeds_its_premium(law, premium):
    ruin = Ruin(law, premium)
    assert (ruin.verdict, ruin.R, ruin.psi(0), ruin.estimate(0)) == ("impossible", None, 0, (0, 0))


def erlang_mixture_psi(weights, premium, u):
    """The classical model with unit rates, by Pollaczek and Khinchine's matrix formula."""
    size = len(weights)
    stages = np.eye(size, k=-1) - np.eye(size)
    ladder = np.array(weights, dtype=float) @ np.linalg.inv(-stages) / premium
    return [(ladder @ expm((stages + np.outer(np.eye(size)[0], ladder)) * x)).sum() for x in u]


@pytest.mark.parametrize("nudge", [0, Fraction(1, 10**12), Fraction(-1, 10**24)])
def test_repeated_and_nearly_repeated_roots_are_exact(nudge):
    law = Pair("(7/10/(1 - s1) + 17/60/(1 - s1)^2 + 1/60/(1 - s1)^3)/(1 - s2)")
    ruin, u = Ruin(law, Fraction(10, 3) + nudge), [0, 1, 7]
    expected = erlang_mixture_psi([7 / 10, 17 / 60, 1 / 60], 10 / 3 + nudge, u)
    assert_close(ruin.psi(u), expected, 1e-13)
    assert_close([ruin.psi_formula.evalf(20, subs={ruin.u: x}) for x in u], expected, 1e-12)
    assert ruin.psi_formula.has(ruin.u * sp.exp(-11 * ruin.u / 10)) == (nudge == 0)


def test_complex_roots_give_a_real_formula():
    ruin, u = Ruin(Pair("1/((1 - s1)^7 * (1 - s2))"), 9), [0, 2, 30]
    expected = erlang_mixture_psi([0] * 6 + [1], 9, u)
    assert ruin.psi_formula.has(sp.cos)
    assert_close(ruin.psi(u), expected, 1e-13)
    assert_close([ruin.psi_formula.subs(ruin.u, x) for x in u], expected, 1e-12)


@pytest.mark.parametrize(
    ("law", "premium"),
    [
        (pair("kibble-moran", alpha=12, beta=1), 1.3),
        (pair("cheriyan-ramabhadran", alpha0=0.5, alpha1=4, alpha2=4.5), 1.2),
        (pair("cheriyan-ramabhadran", alpha0=2, alpha1=3, alpha2=9.5), 0.5),
        (Pair("exp(s2)/(1 - s1/3)^3"), 1.3),
        (Pair(pair("marshall-olkin", lambda1=2, lambda2=1, lambda3=3).transform()), 1),
    ],
)
def test_only_the_positive_part_needs_a_rational_transform(law, premium):
    ruin = Ruin(law, premium)
    assert agrees(ruin.estimate([0, 3], paths=20_000), ruin.psi([0, 3]))


def test_a_transform_alone_is_enough_to_simulate():
    ruin = Ruin(Pair("(1 - s1)^(-1/2)/(1 - s2)"), 1)
    assert pytest.approx((5**0.5 - 1) / 2, rel=1e-14, abs=0) == ruin.R
    assert agrees(ruin.estimate(0, paths=20_000), 1 / 2)  # ψ(0) = λ·E[U]/c
    with pytest.raises(smo.InputError, match="estimate"):
        ruin.psi(0)


def test_a_transform_that_stays_below_one_has_no_adjustment_coefficient():
    ruin = Ruin(Pair("exp(1 - sqrt(1 - 2*s1))/(1 - s2)"), 10)
    assert (ruin.verdict, ruin.R, ruin.sigma) == ("possible", None, 0.5)
    assert ruin.lundberg(2) == pytest.approx(np.exp(-1), rel=1e-6, abs=0)


def test_thin_and_huge_loadings_keep_their_digits():
    thin = Ruin(pair("independent", **UNIT), "1 + 1e-12")
    assert_close([thin.R, thin.psi(1e12)], [1e-12, np.exp(-1)], 1e-11)
    huge = Ruin(pair("independent", **UNIT), 1e40)
    assert_close([huge.R, huge.psi(1)], [1, np.exp(-1) * 1e-40], 1e-14)


@settings(max_examples=6)
@given(
    st.sampled_from(["fgm", "moran-downton", "spearman-positive"]),
    st.fractions(0, "1/3", max_denominator=99),
    st.fractions("11/10", 9, max_denominator=99),
    st.sampled_from([Fraction(1, 10**9), 7, 10**9]),
)
def test_psi_falls_below_lundberg_in_any_unit(name, rho, premium, unit):
    ruin, u = Ruin(pair(name, **UNIT, rho=rho), premium), np.array([0, 0.5, 4, 60])
    scaled = Ruin(pair(name, lambda1=unit, lambda2=1, rho=rho), premium / unit)
    assert (np.diff(ruin.psi(u)) < 0).all()
    assert (ruin.psi(u) < ruin.lundberg(u)).all()
    assert_close(scaled.psi(u / float(unit)), ruin.psi(u), 1e-12)


def test_roots_that_hug_a_pole_keep_enough_digits_in_the_formula():
    ruin = Ruin(pair("cheriyan-ramabhadran", alpha0=1, alpha1=2, alpha2=100), 2)
    # Ruin needs the first claim: P(X > 0) = E[(1 + Y)·exp(−Y)] for Y = G0 + 2·G2.
    first = (1 + 1 / 2 + 200 / 3) / 2 / 3**100
    assert_close([ruin.psi(0), ruin.psi_formula.subs(ruin.u, 0)], [first] * 2, 1e-12)


def test_a_lattice_law_is_not_simulated_through_a_blur():
    ruin = Ruin(Pair("(1 + exp(2*s1))/2 * exp(s2)"), 1.5)
    assert np.exp(ruin.R / 2) + np.exp(-1.5 * ruin.R) == pytest.approx(2, rel=1e-6, abs=0)
    with pytest.raises(smo.AccuracyError, match="atoms"):
        ruin.estimate(0)


def test_reserves_broadcast_and_have_limits():
    ruin = Ruin(pair("independent", **UNIT), 2)
    u = [[-1, 0], [np.inf, np.nan]]
    np.testing.assert_equal(ruin.psi(u), [[1, 0.5], [0, np.nan]])
    np.testing.assert_equal(pickle.loads(pickle.dumps(ruin)).psi(u), ruin.psi(u))
    assert ruin.psi(1e300) == ruin.estimate(1e300, paths=2).value == 0


@pytest.mark.parametrize(
    "claims",
    [
        smo.Sum(smo.Exchangeable.beta_factor(5, 1, 1e-9)),
        smo.Sum(smo.MarshallOlkin({(1,): 1, (2,): 2, (1, 2): 1, (3,): 1}), [1, 1, 2]),
        smo.OrderStatistic(smo.Exchangeable([0.3, 0.1, 0.2]), 2),
    ],
)
def test_a_chain_as_a_matrix_agrees_with_its_formula(claims, monkeypatch):
    premium, u = 1.25 * claims.mean(), [0, 1.3, 40, 900]
    formula = Ruin.classical(claims, 1, premium)
    monkeypatch.setattr(classical, "FORMULA_STATES", 0)
    matrix = Ruin.classical(claims, 1, premium)
    assert (formula.K is None, matrix.K is None) == (False, True)
    assert_close(matrix.psi(u), formula.psi(u), 1e-11)
    assert_close([matrix.R, matrix.omega], [formula.R, formula.omega], 1e-13)


def test_large_sums_serve_as_claims():
    ruin = Ruin.classical(smo.Exchangeable([1] + [0] * 59), 1, 75)
    assert_close(ruin.psi([0, 200]), erlang_mixture_psi([0] * 59 + [1], 75, [0, 200]), 1e-11)


@pytest.mark.parametrize(
    ("copula", "name", "rho"),
    [
        ("u*v*(1 + 3/4*(1 - u)*(1 - v))", "fgm", 0.25),
        (lambda u, v: (u * v + min(u, v)) / 2, "spearman-positive", 0.5),
        (lambda u, v: np.maximum(u + v - 1, 0), "spearman-negative", -1),
    ],
)
def test_quadrature_of_a_copula_agrees_with_its_transform(copula, name, rho):
    found = Ruin(CopulaPair(copula, 2, 3), 3)
    known = Ruin(pair(name, lambda1=2, lambda2=3, rho=rho), 3)
    assert_close([found.R, found.omega, found.gamma], [known.R, known.omega, known.gamma], 1e-9)
    assert agrees(found.estimate([0, 9], paths=10_000), *known.estimate([0, 9], 10_000, rng=1))
    constants = [ruin.finite_time(1, paths=2).constant for ruin in (found, known)]
    assert constants[0] == pytest.approx(constants[1], rel=1e-5, abs=0)


def test_claytons_copula_agrees_with_the_integral_of_its_density():
    ruin = Ruin(CopulaPair("1/(1/u + 1/v - 1)", 1, 1), 2)

    def given_claim(a):  # E[(1 − b)^(2R)] under the density 2ab/(a + b − ab)³, in closed form
        return (
            2
            / a**2
            * mpmath.beta(2, 2 * ruin.R + 1)
            * mpmath.hyp2f1(3, 2, 2 * ruin.R + 3, 1 - 1 / a)
        )

    power = 1 / (1 - ruin.R)
    total = mpmath.quad(lambda w: power * given_claim(1 - w**power), [0, 1], maxdegree=4)
    assert abs(total - 1) < 1e-8


def test_a_copula_can_be_an_object_with_a_cdf():
    class Product:
        def cdf(self, u, v):
            return u * v

    assert pytest.approx(0.5, rel=1e-9, abs=0) == Ruin(CopulaPair(Product(), 1, 1), 2).R
    ours = Ruin(CopulaPair(smo.copulas.CuadrasAuge("1/2"), 1, 1), 2)
    typed = Ruin(CopulaPair(lambda u, v: np.sqrt(u * v * np.minimum(u, v)), 1, 1), 2)
    assert pytest.approx(typed.R, rel=1e-8, abs=0) == ours.R


def test_a_copulas_unseen_tail_is_warned_of():
    with pytest.warns(smo.AccuracyWarning, match="far tail"):
        assert Ruin(CopulaPair("exp(-sqrt(log(u)^2 + log(v)^2))", 1, 1), 3).R > 1


def later_ruin(u, n):
    """P(n < τ(u) < ∞) for independent unit rates and c = 2, from the law of τ(u)."""
    s = 1.12 * np.exp(2j * np.pi * np.arange(8192) / 8192)
    r = (1 + np.sqrt(9 - 8 * s)) / 4
    tails = (np.exp(-u / 2) / 2 - (1 - r) * np.exp(-r * u)) / (1 - s)
    return np.fft.fft(tails)[n].real / 8192 / 1.12**n


@pytest.mark.parametrize(("u", "n"), [(0, 1), (5, 10), (0, 300), (3, 300)])
def test_ruin_within_n_claims_matches_the_exact_law(u, n):
    ruin = Ruin(pair("independent", **UNIT), 2)
    result, later = ruin.finite_time(n, u, paths=10_000), later_ruin(u, n)
    assert agrees(result.after, later)
    assert result.after.standard_error < 0.1 * later
    assert agrees(result.within, ruin.psi(u) - later)
    assert result.rate == pytest.approx((8 / 9) ** n * n**-1.5, rel=1e-6, abs=0)
    # H(0) = ω/λ1, and K″(−ω) = 256/81.
    constant = 8 * (8 / 9 / (2 * np.pi / 16 * 256 / 81)) ** 0.5 / 4
    assert result.constant == (pytest.approx(constant, rel=1e-7, abs=0) if u == 0 else None)


def test_an_atom_at_zero_does_not_count_as_ruin():
    # With c = 1 the common shock gives X = 0. The ladder height is Exp(5), so H(0) = ω/5.
    ruin = Ruin(pair("marshall-olkin", lambda1=2, lambda2=1, lambda3=3), 1)
    bend = float(ruin.K.diff(ruin.theta, 2).subs(ruin.theta, -ruin.omega))
    constant = ruin.gamma / (1 - ruin.gamma) * (ruin.gamma / (2 * np.pi * bend)) ** 0.5 / 5
    assert ruin.finite_time(1, paths=2).constant == pytest.approx(constant, rel=1e-7, abs=0)


def test_certain_ruin_still_takes_time():
    result = Ruin(pair("independent", **UNIT), "1/2").finite_time(1, 1, paths=20_000)
    assert agrees(result.within, np.exp(-1) * 2 / 3)


def test_weak_dependence_follows_the_corrected_expansions():
    ruin = Ruin(pair("fgm", **UNIT, rho=0.01), 2)
    weak = ruin.weak_dependence()
    assert weak.independent == (0.5, 0.25, 8 / 9)
    assert weak.second_order.omega == pytest.approx(0.25188849, abs=5e-9)
    assert abs(weak.second_order.gamma - ruin.gamma) < 4e-11
    assert abs(weak.second_order.R - ruin.R) < abs(weak.first_order.R - ruin.R) / 50 < 1e-6


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_compiles_and_fits_the_page(tmp_path):
    ruins = [Ruin(pair(name), "c") for name in FAMILIES]
    ruins += [Ruin(pair("kibble-moran", alpha=5, beta=1), 2), Ruin.classical(SHOCKS, 1, 1.2)]
    body = "\n\n".join(ruin.latex() for ruin in ruins)
    head = r"\documentclass{article}\usepackage{amsmath}\begin{document}"
    (tmp_path / "ruin.tex").write_text(head + body + r"\end{document}")
    arguments = ["pdflatex", "-interaction=nonstopmode", "ruin.tex"]
    done = subprocess.run(arguments, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0
    assert "Overfull" not in done.stdout


@pytest.mark.parametrize(
    ("cap", "premium", "exponents"),
    [
        ("1/4", 0.27, [1.60798876254552]),
        (1, 5, [3.66039905846368, 1.11306583784223, 0.331808317112982]),
    ],
)
def test_a_capped_claim_has_no_pole(cap, premium, exponents, cli):
    transform = f"(1-s1*exp((s1-1)*{cap}))/(1-s1)/(1-s2)"
    ruin = Ruin(Pair(transform), premium)
    assert_close([ruin.R, ruin.omega, ruin.gamma][: len(exponents)], exponents, 1e-14)
    assert ruin.sigma == np.inf
    assert f"{exponents[0]:.11f}" in cli("ruin", "--transform", transform, "--premium", premium).out


def test_a_removable_zero_hides_no_pole_behind_it():
    """A geometric number of claims capped at 1, with the fraction cleared by hand."""
    capped = Pair("(1-s1)*(9/10)/((1-s1) - (1-s1*exp(s1-1))/10)/(1-s2)")
    pole = brentq(lambda s: (1 - s * np.exp(s - 1)) / (1 - s) - 10, 1.5, 4, xtol=1e-15)
    assert_close(Ruin(capped, 1).sigma, pole, 1e-13)
    assert (capped.transform(1, 0), capped.transform(4, 0)) == (sp.Rational(9, 8), sp.oo)


def test_a_removable_zero_of_the_wait_leaves_psi_exact():
    """With exponential claims of mean 1, ψ(u) = (1 − R)·exp(−Ru) whatever the waits are."""
    ruin = Ruin(Pair("(exp(s2+1)-1)/(s2+1)/(exp(1)-1)/(1-s1)"), 4)
    assert ruin.sigma == 1
    assert_close(ruin.psi(2), (1 - ruin.R) * np.exp(-2 * ruin.R), 1e-13)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Ruin(pair("independent", **UNIT), 0), "premium is 0"),
        (lambda: Ruin(pair("independent", **UNIT), "1e400").R, "other units"),
        (lambda: Ruin("fgm", 2), "must be a pair"),
        (lambda: Ruin(pair("fgm"), 2).R, "symbols: lambda1, lambda2, rho"),
        (lambda: Ruin.classical(3, 1, 2), "Marshall–Olkin model"),
        (lambda: Ruin(pair("independent", **UNIT), 2).finite_time(0), "n is 0"),
        (lambda: Ruin(pair("independent", **UNIT), 2).finite_time(10**9), "fewer paths"),
        (lambda: Ruin(pair("countermonotone", **UNIT), 1.000001).estimate(1), "fewer paths"),
        (lambda: CopulaPair("u + v", 1, 1), "not a copula"),
        (lambda: CopulaPair("u*v*(1 + 3*(1 - u)*(1 - v))", 1, 1), "not a copula"),
        (lambda: CopulaPair("u*v*a", 1, 1), "symbols: a"),
        (lambda: CopulaPair(7, 1, 1), "function of"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(smo.InputError, match=message):
        call()
