"""Both languages face the same checks."""

import ctypes
import importlib
import shutil
import subprocess
import sys
from functools import partial

import numpy as np
import pytest
import sympy as sp
from hypothesis import example, given
from hypothesis import strategies as st

import symbolic_mo as smo
from symbolic_mo import generated
from symbolic_mo.cli.main import run
from symbolic_mo.codegen.folder import Folder
from symbolic_mo.codegen.languages import LANGUAGES
from symbolic_mo.codegen.plan import plan
from symbolic_mo.derivation.driver import chain_of
from symbolic_mo.expressions.numbers import approximate
from tests.support import (
    ROOT,
    Oracle,
    assert_close,
    assert_gradients,
    assert_slopes,
    decades,
    exchangeable_rates,
    reference,
)

QUANTITIES = ("sf", "cdf", "pdf")
LOGARITHMS = ("logsf", "logcdf", "logpdf")
MULTIPLES = np.array([1e-60, 1e-9, 0.003, 0.05, 0.3, 0.7, 1, 2, 5, 20, 60, 170, 400, 690])


def compiled(folder):
    if not shutil.which("cc"):
        pytest.skip("no C compiler is installed")
    flags = ["-std=c99", "-O2", "-Wall", "-Wextra", "-pedantic", "-Werror", "-shared", "-fPIC"]
    subprocess.run(["cc", *flags, *folder.glob("*.c"), "-o", folder / "k.so", "-lm"], check=True)
    library = ctypes.CDLL(str(folder / "k.so"))

    def gradient(name, quantity, x, arguments):
        vector = ctypes.c_double * len(arguments)
        result, function = vector(), getattr(library, f"smo_gradient_{name}")
        function(QUANTITIES.index(quantity), ctypes.c_double(x), vector(*arguments), result)
        return list(result)

    def call(name, quantity, xs, arguments, slopes=False):
        if slopes:
            return np.array([gradient(name, quantity, x, arguments) for x in xs])
        function = getattr(library, f"smo_{quantity}_{name}")
        function.restype = ctypes.c_double
        array = (ctypes.c_double * len(arguments))(*arguments)
        singly = [function(ctypes.c_double(x), array) for x in xs]
        # Nine times over, each point comes in a whole batch, and some in the rest.
        points, rows = (
            np.tile(np.array(xs, float), 9),
            np.tile(np.array(arguments, float), 9 * len(xs)),
        )
        values, count = np.empty(points.size), ctypes.c_size_t(points.size)
        getattr(library, f"smo_values_{name}")(
            (QUANTITIES + LOGARITHMS).index(quantity),
            count,
            points.ctypes,
            rows.ctypes,
            values.ctypes,
        )
        # Where a density is near 1, its relative error is the absolute one of its logarithm.
        atol = 3e-13 if quantity == "logpdf" else 1e-305
        np.testing.assert_allclose(values, singly * 9, rtol=3e-13, atol=atol)
        return singly

    return call


def imported(folder, monkeypatch):
    monkeypatch.syspath_prepend(folder.parent)
    package = importlib.import_module(folder.name)
    for name in [name for name in sys.modules if name.split(".")[0] == folder.name]:
        del sys.modules[name]
    return caller(package)


def caller(package):
    def call(name, quantity, xs, arguments, slopes=False):
        module = getattr(package, name)
        function = partial(module.gradient, quantity) if slopes else getattr(module, quantity)
        return function(xs, *arguments)

    return call


@pytest.fixture(scope="module", params=["python", "c"])
def kernel(request, tmp_path_factory):
    if request.param == "python":
        return caller(generated)
    folder = tmp_path_factory.mktemp("c")
    assert run(["generate", "--language", "c", "--out", str(folder)]) == 0
    return compiled(folder)


def assert_accurate(kernel, name, arguments, oracle, mean):
    x = np.array([float(f"{mean * m:.3g}") for m in MULTIPLES])
    for quantity in QUANTITIES:
        assert_close(kernel(name, quantity, x, arguments), oracle.values(quantity, x), 1e-12)


def test_kernels_match_the_reference(kernel):
    for entry in (e for e in reference("exchangeable") if len(e["rates"]) <= 8):
        for quantity in QUANTITIES:
            values = kernel(f"d{len(entry['rates'])}", quantity, entry["x"], entry["rates"])
            assert_close(values, entry[quantity], 1e-12)


@given(exchangeable_rates(st.integers(2, 8)))
@example([1.0, 0.0])
@example([1.0, 0, 0, 0, 0, 0, 0, 0])
@example([1e200, 0, 0, 0, 0, 1e190])
@example([1e305, 1e306, 0])
@example([1e-230, 1e-231, 0, 1e-240])
@example([1e100, 1e-250])
@example([1e-50, 0, 0, 1.0])
def test_kernels_match_high_precision_everywhere(kernel, rates):
    mean = len(rates) / float(smo.Exchangeable(rates).psi[0])
    assert_accurate(kernel, f"d{len(rates)}", rates, Oracle.exchangeable(rates), mean)


@given(
    st.tuples(*[decades(-5, 4)] * 3),
    st.tuples(*[decades(-2, 2)] * 2),
    st.sampled_from([None, 0, 1e-15, -1e-12, 1e-8, 1e-4, -1e-2]),
)
@example((1.0, 1.0, 1.0), (1.0, 1.0), 0)
@example((1.0, 2.0, 0.0), (1.0, 2.0), None)
@example((0.0, 0.0, 2.0), (1e-150, 3e-150), None)
def test_the_bivariate_kernel_is_right_on_and_beside_its_singular_sets(kernel, rates, weights, gap):
    (l1, l2, l12), (a, b) = rates, weights
    l2 = l2 if gap is None else (l1 + l12) * b / a * (1 + gap)
    oracle = Oracle.general({(1,): l1, (2,): l2, (1, 2): l12}, weights)
    mean = a / (l1 + l12) + b / (l2 + l12)
    assert_accurate(kernel, "bivariate", [l1, l2, l12, a, b], oracle, mean)


def assert_logarithms(kernel, name, arguments, oracle, x):
    for quantity in QUANTITIES:
        exact = oracle.logs(quantity, x)
        if quantity != "pdf":  # Near 1, the oracle too has the digits in the other tail.
            others = oracle.values("cdf" if quantity == "sf" else "sf", x)
            exact = [
                oracle.mp.log1p(-o) if o < 0.5 else e for o, e in zip(others, exact, strict=True)
            ]
        np.testing.assert_allclose(
            kernel(name, f"log{quantity}", x, arguments),
            np.array(exact, float),
            rtol=1e-12,
            atol=1e-12 if quantity == "pdf" else 1e-300,
        )


@pytest.mark.parametrize(
    "rates",
    [
        [1, 0, 0],
        [1, 1e-9, 0, 0],
        [0.05, 0.1, 0.15, 0.2],
        [0, 0, 2],
        [0, 1, 0, 0, 0],
        [1, 0, 1e-250],
        [1e305, 1e-100, 0],
        [1e-230, 1e-231, 0],
    ],
)
def test_logarithms_hold_in_both_tails(kernel, rates):
    multiples = (1e-160, 1e-20, 0.01, 1, 30, 755, 3e3, 1e9, 1e30)
    x = [5e-324, *(at for m in multiples if (at := m / max(rates)) > 0)][max(rates) < 1 :]
    assert_logarithms(kernel, f"d{len(rates)}", rates, Oracle.exchangeable(rates), x)


def test_logarithms_follow_the_gamma_law_to_the_ends_of_the_doubles(kernel):
    x = np.array([5e-324, 1e-200, 755, 1e200, 1.7e308])
    density = 7 * np.log(x) - x - np.log(5040)
    assert_close(kernel("d8", "logpdf", x, [1, *[0] * 7]), density, 1e-14)
    assert_close(kernel("d8", "logsf", x[3:], [1, *[0] * 7]), density[3:], 1e-14)
    assert_close(
        kernel("d8", "logcdf", x[:2], [1, *[0] * 7]), (density + np.log(x) - np.log(8))[:2], 1e-14
    )


@pytest.mark.parametrize(
    "point",
    [
        (1, 2, 1, 1, 1),  # singular
        (0, 0, 1, 1, 1),
        (0, 3, 1, 1, 50),  # The slowest state is never reached,
        (1e-305, 3, 1, 1, 1e3),  # or only by a chance that underflows.
        (1e-9, 1e9, 0, 1, 1),
        (1e200, 1e199, 1, 1e-150, 1e-151),  # The density overflows.
    ],
)
def test_logarithms_hold_wherever_the_slowest_state_is(kernel, point):
    oracle = Oracle.general(dict(zip([(1,), (2,), (1, 2)], point, strict=False)), point[3:])
    x = [5e-324, 1e-300, 1e-8, 1, 400, 1e4, 3e4, 4e4, 1e6, 1e13][: 2 if point[0] > 1 else None]
    assert_logarithms(kernel, "bivariate", point, oracle, x)


def test_logarithms_at_the_edges(kernel):
    x, none = [-1, 0, np.inf, np.nan], -np.inf
    expected = [[0, 0, none, np.nan], [none, none, 0, np.nan], [none, np.log(0.5), none, np.nan]]
    np.testing.assert_array_equal([kernel("d2", q, x, [1, 1]) for q in LOGARITHMS], expected)


def test_logarithms_of_many_rates_agree_with_the_library():
    rates = 10 ** np.random.default_rng(0).uniform(-9, 1, (4, 6)) * [[1], [0], [1], [1]]
    x = np.array([[1e-305], [0.5], [1e13]])
    for quantity in LOGARITHMS:
        laws = [getattr(smo.Sum(smo.Exchangeable(row)), quantity)(x[:, 0]) for row in rates.T]
        assert_close(getattr(generated, quantity)(x, rates).T, laws, 1e-9)


def test_edges_give_limits(kernel):
    x = [-np.inf, -1, 0, 1e300, np.inf, np.nan]
    expected = [[1, 1, 1, 0, 0, np.nan], [0, 0, 0, 1, 1, np.nan], [0, 0, 0.5, 0, 0, np.nan]]
    np.testing.assert_array_equal([kernel("d2", q, x, [1, 1]) for q in QUANTITIES], expected)


@pytest.mark.parametrize("rates", [[-1, 1], [np.nan, 1], [1, np.inf], [0, 0]])
def test_invalid_rates_give_an_error_or_in_c_nan(kernel, rates):
    try:
        refusal = str(kernel("d2", "sf", [1.0], rates))
    except ValueError as error:
        refusal = str(error)
    assert refusal == "[nan]" or refusal.startswith(f"l1 = {float(rates[0])}, l2 =")


def test_one_array_may_mix_singular_and_regular_rates():
    x, common = np.array([[1e-3], [1], [40]]), np.array([0, 1e-12, 0.01, 1, 1e6])
    with np.errstate(all="raise"):
        values = [getattr(generated, q)(x, [1, 0, common]) for q in QUANTITIES]
    for quantity, table in zip(QUANTITIES, values, strict=True):
        for column, rate in zip(table.T, common, strict=True):
            assert_close(column, Oracle.exchangeable([1, 0, rate]).values(quantity, x[:, 0]), 1e-12)


def test_shapes_follow_broadcasting():
    assert isinstance(generated.d2.sf(1, 1, 0), float)
    assert generated.d2.sf(1, 1, 0) == pytest.approx(2 / np.e, rel=1e-15, abs=0)
    assert generated.sf(np.empty((0, 3)), [1, 1]).shape == (0, 3)
    assert generated.sf(1, [np.empty(0), 1]).shape == (0,)
    assert generated.pdf(np.arange(40_000), [[1], 1]).shape == (40_000,)
    with pytest.raises(ValueError, match="--dims"):
        generated.sf(1, [1] * 9)


OWN = {
    "reserved names": (
        smo.Exchangeable(["(1-beta)*lambda", 0, "beta*lambda*E/I"]),
        None,
        {"E": 2, "I": 2, "beta": 1e-9, "lambda": 3},
    ),
    "general": (
        smo.MarshallOlkin(
            {(1,): "x", (2,): "numpy", (3,): 1e-4, (1, 2): sp.Symbol('*/ """'), (2, 3): "x"}
        ),
        [1, "w", "x"],
        {"x": 1, "numpy": 2, '*/ """': 1, "w": 2},
    ),
    "independent": (
        smo.MarshallOlkin({(i,): f"a_{i}" for i in range(1, 6)}),
        None,
        {"a_1": 1, "a_2": 1, "a_3": 2, "a_4": 1.000001, "a_5": 7},
    ),
    "one shock": (
        smo.MarshallOlkin({(1,): "a", (2,): "b", (3,): "c", (1, 2, 3): "s"}),
        None,
        {"a": 1, "b": 2, "c": 3, "s": 1},
    ),
    "repeated poles": (
        smo.MarshallOlkin({(1,): "a", (2,): "a", (3,): "b"}),
        None,
        {"a": 1, "b": 0.3},
    ),
    "probability": (
        smo.Exchangeable.beta_factor(2, "-log(1-Q)/T", "b"),
        None,
        {"Q": 1e-17, "T": 8760, "b": 0.1},
    ),
    "complement": (smo.Exchangeable(["1-(1-p)^2", "log(1+p)"]), None, {"p": 1e-12}),
    "binomial": (
        smo.Exchangeable.binomial_failure_rate(3, "a", "m", "p"),
        None,
        {"a": 1, "m": 3, "p": 0.25},
    ),
    "levy": (smo.LevyFrailty(smo.levy.Poisson("r", "j"), 3), None, {"r": 2, "j": 1e-7}),
    "numbers": (smo.LevyFrailty(smo.levy.Gamma(2, 1), 3), None, {}),
}


@pytest.mark.parametrize("language", ["python", "c"])
@pytest.mark.parametrize("name", OWN)
def test_kernels_of_a_users_model_are_as_accurate(name, language, tmp_path, monkeypatch):
    model, weights, values = OWN[name]
    chain, path = chain_of(model, weights), tmp_path / "own"
    Folder(path, [plan("model", "a test", chain)], LANGUAGES[language]).write()
    kernel = compiled(path) if language == "c" else imported(path, monkeypatch)
    f = smo.derive(model, weights).subs(values)
    shocks = {
        k: sp.Rational(str(approximate(r, 40))) for k, r in f.model.to_general().shocks.items()
    }
    arguments = [values[symbol.name] for symbol in chain.parameters]
    assert_accurate(kernel, "model", arguments, Oracle.general(shocks, f.weights), float(f.mean()))

    def oracle(point):
        there = chain.substituted(dict(zip(chain.parameters, map(sp.Rational, point), strict=True)))
        rates = there.model.to_general().shocks.items()
        exact = {k: sp.Rational(str(approximate(r, 90))) for k, r in rates}
        return Oracle.general(exact, there.weights)

    assert_gradients(
        partial(kernel, "model", arguments=arguments, slopes=True),
        oracle,
        arguments,
        [0.8 * float(f.mean())],
    )


def test_a_kernel_for_twelve_components_is_as_accurate(cli, tmp_path, monkeypatch):
    assert cli("generate", "--dims", 12, "--out", tmp_path / "twelve").status == 0
    kernel = imported(tmp_path / "twelve", monkeypatch)
    for rates in ([0.9, *[0] * 10, 0.1], [0.001] * 12):
        mean = 12 / float(smo.Exchangeable(rates).psi[0])
        assert_accurate(kernel, "d12", rates, Oracle.exchangeable(rates), mean)


@pytest.mark.parametrize(
    "model", [smo.LevyFrailty(smo.levy.Gamma(1, "r"), 3), smo.Exchangeable(["a*b - c*d"])]
)
def test_rates_that_would_cancel_in_floating_point_are_refused(model):
    with pytest.raises(smo.InputError, match="cancel"):
        plan("model", "", chain_of(model))


def test_gradients_match_the_reference(kernel):
    for entry in reference("gradients"):
        for quantity in QUANTITIES:
            name, rates = f"d{len(entry['rates'])}", entry["rates"]
            assert_slopes(kernel(name, quantity, [entry["x"]], rates, True), [entry[quantity]])


@given(exchangeable_rates(st.integers(2, 5)))
@example([1.0, 0, 0, 0, 0, 0, 0, 0])
@example([1e100, 0, 1e90])
@example([1e-100, 1e-101])
@example([1e-200, 1e-200, 1e-200])
@example([1e-20, 0, 0, 1.0])
def test_gradients_match_high_precision_in_both_tails(kernel, rates):
    mean = len(rates) / float(smo.Exchangeable(rates).psi[0])
    x = [float(f"{mean * m:.3g}") for m in (1e-20, 0.003, 0.05, 0.7, 3, 20, 200)]
    gradient = partial(kernel, f"d{len(rates)}", arguments=rates, slopes=True)
    assert_gradients(gradient, Oracle.exchangeable, rates, x)


@given(
    st.tuples(*[decades(-5, 4)] * 3, *[decades(-2, 2)] * 2), st.sampled_from([None, 0, 1e-7, 1e-3])
)
@example((1e-9, 1e3, 0.0, 1.0, 1.0), None)
@example((1.0, 2.0, 0.5, 1e-100, 3e-100), None)
def test_gradients_by_weights_hold_on_singular_sets_and_stiff_chains(kernel, point, gap):
    l1, l2, l12, a, b = point
    point = [l1, l2 if gap is None else (l1 + l12) * b / a * (1 + gap), l12, a, b]
    mean = a / (l1 + l12) + b / (point[1] + l12)
    x = [float(f"{mean * m:.3g}") for m in (1e-9, 1e-4, 0.05, 0.9, 40)]

    def oracle(p):
        return Oracle.general({(1,): p[0], (2,): p[1], (1, 2): p[2]}, p[3:])

    assert_gradients(partial(kernel, "bivariate", arguments=point, slopes=True), oracle, point, x)


@pytest.mark.parametrize("language", ["python", "c"])
def test_a_power_of_zero_has_a_gradient(language, tmp_path, monkeypatch):
    chain, path = chain_of(smo.Exchangeable(["a", "b**c"])), tmp_path / "own"
    Folder(path, [plan("model", "a test", chain)], LANGUAGES[language]).write()
    kernel = compiled(path) if language == "c" else imported(path, monkeypatch)
    for power, by_b in ((1, -1.25 / np.e), (1.5, 0)):
        assert_slopes(kernel("model", "sf", [1], [1, 0, power], True), [[-1 / np.e, by_b, 0]])
    by_a, by_rate = generated.d2.gradient("sf", 1, 1, 0.125)
    expected = [[by_a, 0.75 * by_rate, 0.125 * np.log(0.5) * by_rate]]
    assert_slopes(kernel("model", "sf", [1], [1, 0.5, 3], True), expected)


def test_gradients_at_the_edges(kernel):
    x = [-1, 0, 1e300, np.inf, np.nan]
    np.testing.assert_array_equal(
        kernel("d2", "sf", x, [1, 1], True), [[0, 0]] * 4 + [[np.nan] * 2]
    )
    assert kernel("d2", "pdf", [0], [1, 1], True).tolist() == [[0, 0.5]]


def test_gradients_broadcast_and_agree_with_those_of_single_points():
    x, common = np.array([[1e-3], [1], [40]]), np.array([0, 1e-12, 0.01, 1, 1e6])
    table = generated.gradient("pdf", x, [1, 0, common])
    assert_slopes(
        table, [[generated.d3.gradient("pdf", at, 1, 0, c) for c in common] for (at,) in x]
    )
    with pytest.raises(ValueError, match="quantity"):
        generated.d2.gradient("ppf", 1, 1, 1)


BRIDGE = "1 & 4 | 2 & 5 | 1 & 3 & 5 | 2 & 3 & 4"


@pytest.mark.parametrize("language", ["python", "c"])
@pytest.mark.parametrize(
    ("flags", "law"),
    [
        (["--of", "average"], smo.Average),
        (["--of", "order:3"], lambda m: smo.OrderStatistic(m, 3)),
        (["--works-when", BRIDGE], lambda m: smo.SystemLifetime(m, smo.System.works_when(BRIDGE))),
    ],
)
def test_every_law_with_a_formula_has_kernels(cli, tmp_path, monkeypatch, language, flags, law):
    path = tmp_path / "five"
    assert cli("generate", "--dims", 5, "--language", language, "--out", path, *flags).status == 0
    kernel = compiled(path) if language == "c" else imported(path, monkeypatch)
    for rates in ([1, 0, 0, 0, 0], [1, 1e-9, 0, 0.01, 0.2], [1e-9, 0, 0, 0, 3]):
        numeric = law(smo.Exchangeable(rates))
        formula, x = numeric.formula(), [1e-30, 1e-7, 0.02, 0.5, 3, 30, 200]
        for quantity in QUANTITIES:
            assert_close(
                kernel("d5", quantity, x, rates),
                [formula.evaluate(quantity, at, 20) for at in x],
                1e-12,
            )
            assert_slopes(kernel("d5", quantity, x, rates, True), numeric.gradient(quantity, x))
            far = [1e-305, 1e4]
            logs = getattr(numeric, f"log{quantity}")(far)
            assert_close(kernel("d5", f"log{quantity}", far, rates), logs, 1e-9)


def test_a_system_file_gives_a_kernel_in_its_symbols(cli, tmp_path, monkeypatch):
    source = ROOT / "docs" / "examples" / "feedwater.toml"
    assert cli("generate", "--model", source, "--out", tmp_path / "line").status == 0
    kernel, formula, x = (
        imported(tmp_path / "line", monkeypatch),
        smo.load(source),
        [1e-9, 9e3, 1e7],
    )
    values = {"beta": 0.1, "lambda": 5e-6, "nu": 2e-7}
    arguments = [values[symbol.name] for symbol in formula.parameters]
    exact = [formula.subs(values).evaluate("cdf", at, 20) for at in x]
    assert_close(kernel("model", "cdf", x, arguments), exact, 1e-12)
    for quantity in QUANTITIES:
        assert_slopes(
            kernel("model", quantity, x, arguments, True), formula.gradient(quantity, x, values)
        )


CONTAGION = "--rates", "a*(1 + c*failed()), 0, s"
# The flags, and values of the symbols: regular, singular, stiff, and with an atom of 0 or 1.
EXPRESSIONS = {
    "numbers": (["--rates", "1,2,3", "--of", "X(3) - X(1)"], [[]]),
    "spacing": (
        ["--rates", "p,q,r", "--of", "X(3) - X(2)"],
        [
            [1, 2, 3],
            [1, 0, 0],
            [1, 1e-9, 1e-12],
            [1e-9, 0, 5],
            [1e-100, 0, 1],
            [0, 0, 1],
            [1e200, 1e199, 1e200],
        ],
    ),
    "starts": (
        ["--rates", "p,q,r", "--of", "a*X(3) - a*X(1) + b*X(3) - b*X(2)"],
        [[1, 2, 3, 1, 2], [1, 0, 0, 1, 1], [0, 1, 0, 2, 1e-6], [1e-200, 1e-200, 1e-201, 1, 3]],
    ),
    "output": (["--rates", "p,0,q", "--of", "output:c*failed()*alive()"], [[1, 2, 3], [1, 0, 1]]),
    "failed": (["--rates", "p,q,0", "--of", "X(3) - X(2)", "--failed", "1"], [[1, 2], [1, 0]]),
    "contagion": (CONTAGION, [[1, 2, 3], [1, 0, 0], [1, 1e-9, 1e-9]]),
    "its range": ([*CONTAGION, "--of", "X(3) - X(1)"], [[1, 2, 3], [1, 1, 0]]),
}


@pytest.mark.parametrize(
    ("name", "language"), [*((n, "python") for n in EXPRESSIONS), ("spacing", "c"), ("starts", "c")]
)
def test_kernels_of_expressions_have_the_exact_digits(cli, tmp_path, monkeypatch, name, language):
    (flags, points), path = EXPRESSIONS[name], tmp_path / "own"
    command = "generate", *flags, "--language", language, "--out", path
    assert cli(*command).status == cli(*command, "--check").status == 0
    kernel = compiled(path) if language == "c" else imported(path, monkeypatch)
    formula = smo.Formula.from_json(cli("derive", *flags, "--format", "json").out)
    for point in points:
        values = dict(zip(formula.parameters, point, strict=True))
        if name == "spacing" and not any(point[:2]):  # All fail at once, so there is only the atom.
            got = [kernel("model", q, [-1, 0, 1], point) for q in (*QUANTITIES, "logcdf")]
            assert np.array_equal(got, [[1, 0, 0], [0, 1, 1], [0, 0, 0], [-np.inf, 0, 0]])
            continue
        exact = formula.subs(values)
        unit = float(exact.mean() / (1 - exact.atom.probability))
        x = [-unit, 0, *(float(f"{unit * m:.3g}") for m in (1e-30, 1e-3, 1, 30, 1e4))]
        for quantity in QUANTITIES + LOGARITHMS:
            expected = [exact.evaluate(quantity, at, 17) for at in x]
            got, atol = (
                kernel("model", quantity, x, point),
                1e-12 if quantity == "logpdf" else 1e-300,
            )
            np.testing.assert_allclose(got, np.array(expected, float), rtol=1e-12, atol=atol)
        for quantity in QUANTITIES if point else ():
            slopes = formula.gradient(quantity, x[2:6], values)
            assert_slopes(kernel("model", quantity, x[2:6], point, True), slopes)
