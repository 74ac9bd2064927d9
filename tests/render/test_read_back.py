"""A printed formula is a result: every page is read back, and compared with the formula's value."""

import random
import re
from collections import Counter

import pytest
import sympy as sp

import symbolic_mo as smo
from symbolic_mo import Exchangeable, MarshallOlkin, System, derive, levy
from symbolic_mo.extensions import Contagion, NonFatal
from symbolic_mo.render.symbols import latex_names, text_names
from tests.catalogue import MODELS
from tests.render.reading import from_latex, from_text, read_latex, read_text, written_out

DIGITS = 160
ATOM = re.compile(r"(\\mathbb\{P\}|P)\(\w = ")
PAIR = MarshallOlkin({(1,): "a", (2,): "b", (1, 2): "c"})
BRIDGE = System.fails_when("1 & (2 | 3)")
# Sums, fractions, powers and negatives. Each is positive where the symbols lie in (0, 1).
VALUES = ["a + b", "1/2", "a/b", "a**b", "-log(1 - a)", "1 - a", "2/(3*a)", "sqrt(2)*a", "a**-2"]


def named(*names):
    """Two components whose rates have names that a page would like to use itself."""
    return MarshallOlkin(dict(zip([(1,), (2,), (1, 2)], map(sp.Symbol, names), strict=True)))


FORMULAS = {
    **{f"d = {d}": lambda d=d: derive(d) for d in (1, 2, 3, 4)},
    "numbers": lambda: derive(Exchangeable([1, "1/3", 2])),
    "repeated poles": lambda: derive(MarshallOlkin({(1,): 1, (2,): 2, (1, 2): 1})),
    "weights": lambda: derive(MarshallOlkin.symbolic(2), ["a", "b"]),
    "blocks": lambda: derive(MarshallOlkin({1: "a", 2: "b", 3: "c", (1, 2): "s"})),
    "one shock": lambda: derive(MarshallOlkin({1: "a", 2: "b", 3: "c", (1, 2, 3): "s"})),
    "grouped": lambda: derive(smo.Grouped((2, 1), {(1, 0): "a", (1, 1): "1 - a"})),
    "beta factor": lambda: derive(Exchangeable.beta_factor(3, "a", "beta")),
    "stable": lambda: derive(smo.LevyFrailty(levy.Stable("alpha"), 3)),
    "gamma": lambda: derive(smo.LevyFrailty(levy.Gamma("a", "b"), 2)),
    "order": lambda: derive(3, order=2),
    "system": lambda: derive(Exchangeable(["a", "b", 0]), system=BRIDGE),
    "numeric system": lambda: derive(Exchangeable([1, 2, 0]), system=BRIDGE),
    "hits": lambda: derive(NonFatal(Exchangeable(["a", "b"]), [2, 1])),
    "hits of a failure": lambda: derive(NonFatal(Exchangeable(["a", "b"]), 2), order=1),
    "range": lambda: derive(3, of="X(3) - X(1)"),
    "difference": lambda: derive(PAIR, of="u*X1 - X2"),
    "output": lambda: derive(Exchangeable([1, "b"]), of=smo.output("alive()^2")),
    "contagion": lambda: derive(Contagion(["a*(1 + c*failed())", "s"])),
    "any d": lambda: derive("d"),
    "any beta factor": lambda: derive(Exchangeable.beta_factor("n + 1", "1/a", "k")),
    "any independent": lambda: derive(Exchangeable.beta_factor("d", "a + mu_k", 0)),
    "any beta average": lambda: derive(Exchangeable.beta_factor("d", "a", "b"), of="average"),
    "any failure": lambda: derive("d", order="k"),
    "any second failure": lambda: derive(Exchangeable.beta_factor("d", "a", "b"), order=2),
    "any last failure": lambda: derive("n", order="n"),
    "any failure of three": lambda: derive(Exchangeable(["a", "b", "c"]), order="j"),
    "any frailty": lambda: derive(smo.LevyFrailty(levy.Gamma("a", "b"), "d")),
    "any frailty's average": lambda: derive(
        smo.LevyFrailty(levy.Drift("a") + levy.Killing("c"), "d"), of="average"
    ),
    "any frailty's failure": lambda: derive(smo.LevyFrailty(levy.Stable("a"), "d"), order="k"),
    "horizon": lambda: derive(PAIR, ["u", 2], horizon="T"),
    **{f"rate {v}": lambda v=v: derive(Exchangeable([v, "c"])) for v in VALUES},
    **{f"lone rate {v}": lambda v=v: derive(Exchangeable([v, 0])) for v in VALUES},
    **{f"weight {v}": lambda v=v: derive(Exchangeable([1, "c"]), [v, 1]) for v in VALUES},
    **{f"horizon {v}": lambda v=v: derive(Exchangeable([1, "4.7"]), horizon=v) for v in VALUES},
    "weight b - a": lambda: derive(Exchangeable([1, "c"]), ["b - a/99", "2 - 2*a"]),
    "survivors": lambda: derive(Exchangeable(["a", "b", 1]), failed=[2]),
    "coefficient a**b": lambda: derive(Exchangeable([1, "c"]), of="a**b*X(1) + X(2)"),
    "horizon, rates": lambda: derive(Exchangeable(["-log(1 - a)", "1/b"]), horizon="2/(a + b)"),
    "names of forms": lambda: derive(named("f_1", "g1", "mu_1"), [1, "x"]),
    "names of cases": lambda: derive(named("P_1", "p_1", "n_1"), ["i", "S"]),
    "names of a system": lambda: derive(named("T", "MTTF", "L"), system=System.fails_when("1 & 2")),
    "names of pieces": lambda: derive(named("G_0", "y", "X_1"), horizon="x"),
    "names that are arithmetic": lambda: derive(named("a+b", "e", "2 c")),
    "names that look alike": lambda: derive(named("lambda_1", "λ_1", "lambda1")),
}
REQUESTS = [
    *((q, {}) for q in ("sf", "cdf", "pdf", "laplace", "mean", "variance")),
    *((q, {"notation": "mu"}) for q in ("cdf", "pdf", "laplace")),
    ("sf", {"cases": True}),
    *(("average-cdf", {"tau": tau}) for tau in ("tau", "1/2", "u + v/2")),
]
# These are read for one formula of each kind.
FURTHER = [*((q, {}) for q in ("stop_loss", "tail", "moment:3")), ("stop_loss", {"notation": "mu"})]
FURTHER += [("contribution:2", {"notation": None})]
KINDS = ["d = 2", "d = 3", "repeated poles", "weights", "gamma", "system", "range", "difference"]
KINDS += ["weight b - a", "horizon", "horizon 1/2", "names of forms"]
KINDS += [name for name in FORMULAS if name.startswith("any ")]


def number(expr, point):
    value = sp.S(expr).xreplace(point)
    if value.has(sp.Sum, sp.Product):
        value = written_out(value)
    value = value.xreplace(point).evalf(70)
    assert value.is_number, f"{value.free_symbols} are not defined"
    return value


def assert_same(got, expected, digits=30):
    assert abs(got - expected) <= abs(expected) / 10**digits, (got, expected)


class Page:
    """What a page says: its results by left side, with all definitions put in."""

    def __init__(self, formula, quantity, options, in_latex):
        self.quantity, indexed = quantity, isinstance(formula, smo.IndexedFormula)
        own = [*formula.parameters, formula.x, formula.t, *sp.symbols("tau u v")]
        names = (latex_names if in_latex else text_names)(dict.fromkeys(own))
        self.spelt = {symbol: sp.Symbol(name) for symbol, name in names.items()}
        self.shocks = sp.IndexedBase(r"\lambda" if in_latex else "lambda")
        if in_latex:
            self.whole = formula.latex(quantity, standalone=True, **options)
            rates = r"\nu" if sp.Symbol("mu_k") in formula.parameters else r"\mu"
            families = (rates, r"\Psi", r"\lambda") if indexed else ()
            statements = list(read_latex(self.whole, families))
        else:
            self.whole, families = formula.text(quantity, **options), ()
            statements = list(read_text(self.whole))
        self.conditions = [right for left, right in statements if left is None]
        self.results, self.defined = [], []
        for left, right in (s for s in statements if s.left is not None):
            if re.fullmatch(
                r"\\?[A-Za-z]+(_\{?[0-9k,_]+\}?|\[[km]\w*\])(\(\w+\))?", left
            ) or re.fullmatch(r"\\text\{[a-z]\\_[0-9]+\}|\\[mn]u_\{k_\{0\}\}|\\Psi_\{m\}", left):
                family = (*families, left.partition("(")[0]) if "(" in left else families
                self.defined.append(
                    (from_latex(left, family) if in_latex else from_text(left), right)
                )
            else:
                self.results.append((left, right))
        opening = r"quantity\n(?:Let \$([^$ ]+)|Let\n.*\n&?(\S+) )" if in_latex else r"(\S+) ="
        subject = re.search(opening, self.whole)
        names = [str(name) for name, _ in self.defined] + [subject[1] or subject[2]]
        names += [self.spelt[symbol].name for symbol in formula.parameters]
        assert [name for name, n in Counter(names).items() if n > 1] == []

    def value(self, expr, point):
        point = {self.spelt.get(symbol, symbol): value for symbol, value in point.items()}
        point |= {self.shocks[i]: point.get(sp.Symbol(f"lambda_{i}"), 0) for i in range(1, 9)}
        for _ in range(2):  # A definition may use others.
            for name, right in self.defined:
                expr = self._put(expr, name, right, point)
        return number(expr, point)

    def _put(self, expr, name, right, point):
        if name.is_Symbol:
            return expr.xreplace({name: right})
        if isinstance(name, sp.Indexed):
            expr = written_out(expr.xreplace(point))
            found = (mu for mu in expr.atoms(sp.Indexed) if mu.base == name.base)
            return expr.xreplace(
                {m: right.xreplace({name.indices[0]: m.indices[0]}) for m in found}
            )
        return expr.replace(  # A piece is 0 before it starts.
            name.func, lambda y: right.xreplace({name.args[0]: y}) if number(y, point) >= 0 else 0
        )


def counts(formula):
    """Whole numbers for the symbols in k and d."""
    orders = dict.fromkeys(sp.S(formula.order or 1).free_symbols, sp.Integer(2))
    return orders | dict.fromkeys(formula.dim.free_symbols, sp.Integer(3))


def generic_point(formula, seed):
    rng = random.Random(seed)
    symbols = [*formula.parameters, formula.x, formula.t, *sp.symbols("tau u v")]
    point = {symbol: sp.Float(rng.uniform(0.1, 0.9), DIGITS) for symbol in symbols}
    if isinstance(formula, smo.IndexedFormula):
        point |= counts(formula)
        point |= {sp.Symbol(f"lambda_{i}"): sp.Float(rng.random(), DIGITS) for i in (1, 2, 3)}
    if isinstance(formula, smo.HorizonFormula):
        point[formula.x] = number(formula.atom.point, point) * (0.3, 0.8)[seed % 2]
    return point


def asymptote(tail, x):
    return tail.constant * x**tail.power * sp.exp(-tail.rate * x)


def own_value(formula, quantity, options, point):
    if isinstance(formula, smo.IndexedFormula):  # The terms, one by one, are another derivation.
        written = formula.subs(counts(formula))
        point = point | {written.x: point[formula.x], written.t: point[formula.t]}
        formula = written
    methods = {"mean": formula.mean, "variance": formula.var}
    methods["contribution:2"] = lambda: formula.contribution(2)
    methods["moment:3"] = lambda: formula.moment(3)
    methods["tail"] = lambda: asymptote(formula.tail, formula.x)
    methods["average-cdf"] = lambda: formula.average_cdf(options["tau"])
    return number(methods[quantity]() if quantity in methods else getattr(formula, quantity), point)


def check_cases(page, formula, point):
    def column(*starts):
        rows = [r for left, r in page.results if left.startswith(starts)]
        rows += [r for name, r in page.defined if name.is_Symbol and name.name.startswith(starts)]
        return [page.value(row, point) for row in rows]

    joint = "Q_" if sp.Symbol("P_1") in formula.parameters else "P_"
    counts, chances, joints = (
        column("count", "n_", "m_"),
        column("chance", "p_", "q_"),
        column(joint),
    )
    assert_same(sum(n * p for n, p in zip(counts, chances, strict=True)), 1)
    total = sum(n * p for n, p in zip(counts, joints, strict=True))
    assert_same(total, number(formula.sf, point))


def check_limits(page, formula, point):
    """A limit is what the printed formula tends to as the printed set is approached."""
    # The weight that a contribution names may change on the set.
    results = [(re.sub(r"\[.*;", "", left), right) for left, right in page.results]
    main, *limits = [right for left, right in results if left == results[0][0]]
    limits = limits[1::2] if formula.left_terms else limits
    if not limits or page.quantity == "tail":  # An asymptote is not continuous in the parameters.
        return
    for singularity, sides, limit in zip(
        formula.singularities, page.conditions, limits, strict=True
    ):
        if isinstance(formula, smo.IndexedFormula):
            shared = sides[0].free_symbols - {page.spelt[s] for s in formula.dim.free_symbols}
            landing = {s: 0 for s in point if page.spelt.get(s) in shared}
            landing = landing or dict.fromkeys(sp.symbols("lambda_2 lambda_3"), 0)
        else:
            landing = singularity.substitution
        on = point | {symbol: sp.S(value).xreplace(point) for symbol, value in landing.items()}
        near = on | {s: on[s] + point[s] / 10**26 for s in landing}
        assert all(abs(page.value(side - sides[-1], on)) < 1e-60 for side in sides)
        assert_same(page.value(limit, on), page.value(main, near), digits=20)


@pytest.mark.parametrize("name", FORMULAS)
def test_every_page_says_what_the_formula_is(name):
    formula, read = FORMULAS[name](), set()
    for seed, (quantity, options) in enumerate(REQUESTS + FURTHER * (name in KINDS)):
        point = generic_point(formula, seed)
        for in_latex in (False, True):
            try:
                page = Page(formula, quantity, options, in_latex)
            except smo.InputError:
                assert options or quantity == "tail", f"{quantity} is refused"
                continue
            results = [right for left, right in page.results if not ATOM.match(left)]
            rounded = (
                quantity == "average-cdf" and not formula.parameters and "u" not in options["tau"]
            )
            expected = own_value(formula, quantity, options, point)
            assert_same(page.value(results[0], point), expected, 9 if rounded else 30)
            if quantity == "average-cdf" and results[1:]:
                leading = number(formula.leading_average_cdf(options["tau"]), point)
                assert_same(page.value(results[1], point), leading, 9 if rounded else 30)
            if atoms := [right for left, right in page.results if ATOM.match(left)]:
                assert_same(page.value(atoms[0], point), number(formula.atom[1], point))
            if formula.left_terms and quantity in ("sf", "cdf", "pdf", "stop_loss"):
                below = point | {formula.x: -point[formula.x]}
                expected = own_value(formula, quantity, options, below)
                assert_same(page.value(results[1], below), expected)
            if options.get("cases"):
                check_cases(page, formula, point)
            check_limits(page, formula, point)
            read.add((quantity, in_latex))
    assert len(read) >= 12


@pytest.mark.parametrize(
    "name", ["credit curve", "cir", "wounded mixture", "sato", "galambos", "dependent shocks"]
)
def test_the_page_of_a_model_that_is_no_chain_reads_back(name):
    formula = derive(MODELS[name]("a"), order=2)
    point = {symbol: sp.Float("0.7", DIGITS) for symbol in (*formula.parameters, formula.x)}
    for quantity, in_latex in (("sf", True), ("cdf", False)):
        page = Page(formula, quantity, {}, in_latex)
        assert_same(
            page.value(page.results[0][1], point), number(getattr(formula, quantity), point)
        )


@pytest.mark.parametrize("name", ["d = 3", "repeated poles", "difference", "range", "horizon"])
def test_the_stop_loss_starts_at_the_mean_and_falls_by_the_survival_function(name):
    formula = FORMULAS[name]()
    for seed, side in enumerate((1, -1 if formula.left_terms else 1)):
        point = generic_point(formula, seed)
        point[formula.x] *= side
        step = {**point, formula.x: point[formula.x] + sp.Float(10, DIGITS) ** -35}
        fall = number(formula.stop_loss, point) - number(formula.stop_loss, step)
        assert_same(fall * 10**35, number(formula.sf, point), 25)
    start = -900 if formula.left_terms else 0
    at_start = number(formula.stop_loss, point | {formula.x: sp.Float(start, DIGITS)})
    assert_same(at_start + start, number(formula.mean(), point))


@pytest.mark.parametrize("in_latex", [False, True])
def test_rates_with_indices_of_two_digits_read_back(in_latex):
    formula = derive(Exchangeable.beta_factor(11, 1, "beta"))
    page, point = Page(formula, "pdf", {"notation": "mu"}, in_latex), generic_point(formula, 0)
    assert_same(page.value(page.results[0][1], point), number(formula.pdf, point))


def test_the_definition_of_a_weighted_sum_with_a_horizon_reads_back():
    formula = derive(PAIR, ["a + b", "-log(a)"], horizon="1/(2*c)")
    a, b, c, one, two = sp.symbols("a b c X_1 X_2")
    expected = (a + b) * sp.Min(one, 1 / (2 * c)) - sp.log(a) * sp.Min(two, 1 / (2 * c))
    assert from_text(formula.text().split("\n\n")[0].removeprefix("S =")) == expected


def test_the_lifetimes_and_the_sum_give_way_to_parameters_of_their_names():
    assert derive(named("X_1", "S_2", "c")).text().startswith("Z_2 = Y_1 + Y_2\n")


def test_symbols_that_differ_only_in_their_assumptions_print_differently():
    formula = derive(Exchangeable([sp.Symbol("a", positive=True), sp.Symbol("a")]), order=1)
    for page in (read_text(formula.text()), read_latex(formula.latex())):
        assert len(next(page).right.free_symbols) == 3
