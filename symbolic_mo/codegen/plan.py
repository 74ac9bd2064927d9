"""The steps of a kernel, decided once for every language.

A kernel first turns its arguments into shock rates and weights. Everything after that is derived
for those as free symbols, so it is homogeneous and can be scaled away from over- and underflow.
"""

import keyword
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace

import sympy as sp
from sympy.codegen.cfunctions import log1p
from sympy.codegen.rewriting import expm1_opt, optimize

from symbolic_mo.codegen.kernel_chain import KernelChain, kernel_chain
from symbolic_mo.derivation.driver import chain_of
from symbolic_mo.derivation.formula import derive_chain
from symbolic_mo.derivation.pipeline import is_made_of_products
from symbolic_mo.errors import InputError, SizeError, shown
from symbolic_mo.expressions.algebra import derivative
from symbolic_mo.expressions.numbers import factored, to_float
from symbolic_mo.models.chain import Chain
from symbolic_mo.models.exchangeable import Exchangeable
from symbolic_mo.models.general import MarshallOlkin
from symbolic_mo.models.quantities import KthFailure
from symbolic_mo.models.rate_tables import Counts
from symbolic_mo.models.shortcuts.failures import FatalFailure

MAX_KERNEL_COMPONENTS = 20
MAX_KERNEL_STATES = 31
# Where the terms are products, a kernel stays short with more of them.
MAX_PRODUCT_STATES = 255
QUANTITIES = {"sf": "P(S > x)", "cdf": "P(S <= x)", "pdf": "The density of S at x"}
QUANTITIES |= {f"log{name}": f"The logarithm of {name}, also past underflow" for name in QUANTITIES}

# The name of an array of derivatives. No argument starts with an underscore.
GIVEN = "_by"

Steps = list[tuple[sp.Symbol, sp.Expr]]

_ELEMENTARY = ("atan", "exp", "expm1", "log", "log1p")
_ADVICE = "give its parameters values with --set, or pass the model's rates to a kernel of --dims"


@dataclass(frozen=True)
class Assignments:
    """Assignments in order, and then the named lists of results, some with a comment on each."""

    steps: Sequence[tuple[sp.Symbol, sp.Expr]]
    results: dict[str, Sequence[sp.Expr]]
    comments: dict[tuple[str, int], str] = field(default_factory=dict)

    @property
    def operations(self) -> int:
        """The number of arithmetic operations."""
        results = (expr for exprs in self.results.values() for expr in exprs)
        return int(sum(map(sp.count_ops, [*(expr for _, expr in self.steps), *results])))


@dataclass(frozen=True)
class Plan:
    """One kernel. The runtime's `Kernel` says what the tables mean."""

    name: str
    title: str
    law: str  # "sum", "average", "order" or "system"
    arguments: Sequence[sp.Symbol]
    names: Sequence[str]  # of the arguments, as the model spells them
    labels: dict[str, int]  # all that names an argument, with its place
    symbols: Sequence[sp.Symbol]  # the rates, then the weights, that `inputs` gives
    inputs: Assignments
    closed_form: Assignments
    chain: Assignments
    by_inputs: Assignments
    by_arguments: Assignments
    powers: Sequence[int]
    moves: Sequence[tuple[int, int]]
    shocks_of_group: Sequence[Sequence[int]]
    depth: int
    masses: Assignments | None  # if S may be 0: P(S > 0) and P(S = 0), and the slopes of the first

    @property
    def by_size(self) -> bool:
        """Whether the arguments are the rates l1 … ld of any exchangeable model."""
        return self.name[1:].isdigit()


def exchangeable_plan(d: int, law: str, chain_with: Callable[[Exchangeable], Chain]) -> Plan:
    """The kernel of a law of d components, in the rates l1 … ld."""
    check_size(d, d)
    chain = chain_with(Exchangeable(sp.symbols(f"l1:{d + 1}")))
    title = f"{d} exchangeable lifetimes, where lk is the rate of each shock of size k"
    return plan(f"d{d}", f"{described(chain, law)} of {title}", chain, law)


def described(chain: Chain, law: str) -> str:
    """What the law is of, without any text of the user's."""
    if not chain.quantity.always_grows:
        return "a function"
    if isinstance(chain.quantity, KthFailure):
        return f"the time of failure number {chain.quantity.k}"
    weighted = "weighted " if len(set(chain.weights)) > 1 else ""
    return (
        "the life of a system"
        if chain.quantity.is_time
        else f"the {weighted}{'average' if law == 'average' else 'sum'}"
    )


def bivariate_plan() -> Plan:
    """The kernel of a·X_1 + b·X_2."""
    model = MarshallOlkin({(1,): "l1", (2,): "l2", (1, 2): "l12"})
    title = "a*X1 + b*X2, with shocks on X1, on X2 and on both at the rates l1, l2 and l12"
    return plan("bivariate", title, chain_of(model, ["a", "b"]))


def plan(name: str, title: str, chain: Chain, law: str = "sum") -> Plan:
    """The kernel of any chain."""
    check_size(
        chain.process.height(chain.process.start),
        chain.states,
        products=chain.states <= MAX_PRODUCT_STATES
        and (isinstance(chain, FatalFailure) or is_made_of_products(chain)),
    )
    arguments = _identifiers(chain.parameters)
    stable = {rate: _stable(rate) for rate in chain.process.rates}
    rates = _stand_ins(list(stable.values()), "r", arguments)
    plain = all(w.is_Rational and max(w.p, w.q) < 10**6 for w in chain.speeds)
    weights = {} if plain else _stand_ins(list(chain.speeds), "w", arguments)
    if not rates.keys().isdisjoint(weights):  # One value is both a rate and a weight.
        weights = _stand_ins(list(chain.speeds), "w", {})
    generic = chain.with_stand_ins({rate: rates[form] for rate, form in stable.items()}, weights)
    values = {"rates": list(rates), "weights": list(weights)}
    inputs = {key: [_stable(v).xreplace(arguments) for v in vs] for key, vs in values.items()}
    reduced = kernel_chain(generic.graph())
    (closed_form, powers), flows = _closed_form(generic, reduced.mass), reduced.flows
    symbols, given = [*rates.values(), *weights.values()], [*inputs["rates"], *inputs["weights"]]
    steps, scaled = _in_shares(list(rates.values()) if reduced.has_products else [])
    slopes = (
        sp.S.Zero if value.is_number else scaled(slope, int(symbol in weights.values()))
        for value, symbol, slope in zip(
            given, symbols, _pulled_back(flows.values(), symbols), strict=True
        )
    )
    index = {rate: i for i, rate in enumerate(rates)}
    masses = {
        "chance": [scaled(reduced.mass, 0), scaled(reduced.atom, 0)],
        "slopes": [scaled(reduced.mass.diff(s), -1) for s in symbols],
    }
    return Plan(
        name=name,
        title=title,
        law=law,
        arguments=list(arguments.values()),
        names=[parameter.name for parameter in arguments],
        labels=_labels(chain.model, arguments),
        symbols=symbols,
        inputs=Assignments([], dict(inputs)),
        closed_form=closed_form,
        chain=_chain(
            generic, reduced._replace(flows={m: scaled(f, 1) for m, f in flows.items()}), steps
        ),
        by_inputs=_shared(steps, {"slopes": list(slopes)}),
        by_arguments=Assignments([], {"slopes": _pulled_back(given, arguments.values())}),
        powers=powers,
        moves=list(flows),
        shocks_of_group=[
            sorted({index[stable[r]] for r in some}) for some in chain.process.causes()
        ],
        depth=chain.depth + (reduced.alive[0] is None),
        masses=_shared(steps, masses) if reduced.atom != 0 else None,
    )


def rounded(expr: object) -> str | None:
    """The literal of a constant that a language could not compute, or would compute badly."""
    if not (isinstance(expr, sp.Expr) and expr.is_number):
        return None
    short = expr.is_Rational and max(abs(expr.p), expr.q) < 2**31
    return None if short or expr is sp.nan else f"({to_float(expr)!r})"


def check_size(d: int, states: int, products: bool = False) -> None:
    """Refuse a kernel past the limits."""
    if d > MAX_KERNEL_COMPONENTS or (states > MAX_KERNEL_STATES and not products):
        raise SizeError(
            f"the kernel would have {shown(d)} components and {shown(states)} states; the limits "
            f"are {MAX_KERNEL_COMPONENTS} and {MAX_KERNEL_STATES}. "
            "Sum, or `symbolic-mo eval`, goes much further"
        )


def _identifiers(parameters: Sequence[sp.Symbol]) -> dict[sp.Symbol, sp.Symbol]:
    """A distinct, harmless identifier for each parameter, as near to its name as can be."""
    taken, result = {"x", "numpy"}, {}
    own = {parameter.name for parameter in parameters}
    for parameter in parameters:
        name = re.sub(r"[^A-Za-z0-9]+", "_", parameter.name)[:40].lstrip("_") or "p"
        name = name if name[0].isalpha() else "p" + name
        while name in taken or name in own - {parameter.name} or keyword.iskeyword(name):
            name += "_"
        taken.add(name)
        result[parameter] = sp.Symbol(name)
    return result


def _labels(model: object, arguments: dict[sp.Symbol, sp.Symbol]) -> dict[str, int]:
    """Beside its names, an argument that is the rate of one shock has that size or subset."""
    rates: dict[str, sp.Expr] = {}
    if isinstance(model, Exchangeable):
        rates = {str(size): rate for size, rate in enumerate(model.rates, 1)}
    elif isinstance(model, MarshallOlkin):
        rates = {"+".join(sorted(map(str, hit))): rate for hit, rate in model.shocks.items()}
    uses = Counter(symbol for rate in rates.values() for symbol in rate.free_symbols)
    places = {parameter: place for place, parameter in enumerate(arguments)}
    return {
        **{key: places[rate] for key, rate in rates.items() if rate in places and uses[rate] == 1},
        **{arguments[parameter].name: place for parameter, place in places.items()},
        **{parameter.name: place for parameter, place in places.items()},
    }


def _stand_ins(
    values: list[sp.Expr], letter: str, arguments: dict[sp.Symbol, sp.Symbol]
) -> dict[sp.Expr, sp.Symbol]:
    """A symbol for each distinct value. Names in the style of the built-in kernels are kept."""
    distinct = list(dict.fromkeys(values))
    style = r"l[0-9]+" if letter == "r" else r"[ab]"
    if all(value in arguments and re.fullmatch(style, arguments[value].name) for value in distinct):
        return {value: arguments[value] for value in distinct}
    return {value: sp.Symbol(f"{letter}{i}") for i, value in enumerate(distinct, 1)}


def _stable(value: sp.Expr) -> sp.Expr:
    """A rate or weight in a form that floating point can follow."""
    if value.is_number or value.is_Symbol:
        return value
    value = optimize(value.replace(sp.log, _log), [expm1_opt]).replace(_cancels, factored)
    for node in sp.preorder_traversal(value):
        if node.is_Function and not node.is_number and node.func.__name__ not in _ELEMENTARY:
            raise InputError(f"kernels have no function {node.func.__name__}; {_ADVICE}")
        if _cancels(node):
            raise InputError(f"{shown(node)} would cancel in floating point; {_ADVICE}")
    return value


def _log(argument: sp.Expr) -> sp.Expr:
    near_one = not argument.is_number and argument.as_coeff_Add()[0] == 1
    return log1p(argument - 1) if near_one else sp.log(argument)


def _cancels(expr: sp.Expr) -> bool:
    """Whether a sum may subtract rounded terms. Arguments themselves, as in 1 − β, are exact."""
    if not expr.is_Add or expr.is_number:
        return False
    if all(term.is_Rational or term.as_coeff_Mul()[1].is_Symbol for term in expr.args):
        return False
    return len(set(map(_looks_negative, expr.args))) == 2


def _looks_negative(term: sp.Expr) -> bool:
    """The sign of a product for small positive arguments, where 1 − β is positive."""
    small = dict.fromkeys(term.free_symbols, sp.Float(0.01))
    return bool(term.xreplace(small).evalf().is_negative)


def _in_shares(rates: Sequence[sp.Symbol]) -> tuple[Steps, Callable[[sp.Expr, int], sp.Expr]]:
    """What writes a function of some degree in the rates' shares, whose products stay in range."""
    total, shares = sp.Symbol("total"), {rate: sp.Symbol(f"share_{rate}") for rate in rates}
    if not rates:
        return [], lambda expr, degree: expr
    steps = [(total, sp.Add(*rates)), *((share, rate / total) for rate, share in shares.items())]
    return steps, lambda expr, degree: total**degree * expr.xreplace(shares)


def _shared(steps: Steps, results: dict[str, list[sp.Expr]]) -> Assignments:
    """The assignments with common subexpressions of its results computed once."""
    flat = [expr for exprs in results.values() for expr in exprs]
    common, reduced = sp.cse(flat, symbols=sp.numbered_symbols("s"))
    rest = iter(reduced)
    used = set().union(*(expr.free_symbols for expr in flat))
    for symbol, value in steps[::-1]:
        used |= value.free_symbols if symbol in used else set()
    needed = [step for step in steps if step[0] in used]
    return Assignments(
        [*needed, *common], {key: [next(rest) for _ in results[key]] for key in results}
    )


def _closed_form(chain: Chain, mass: sp.Expr) -> tuple[Assignments, list[int]]:
    """Each coefficient comes with a magnitude: its value if no sign in it were negative."""
    formula = derive_chain(chain, "direct")
    steps, sizes = list(formula.forms.items()), {}
    for name, form in formula.forms.items():
        unsigned = sp.Add(*(-t if t.could_extract_minus_sign() else t for t in form.args))
        if unsigned != form:
            sizes[name] = sp.Symbol(f"size_{name}")
            steps.append((sizes[name], unsigned))

    given = sp.S.One if mass == 1 else sp.Symbol("mass")  # The kernel is that of S, given S > 0.
    if mass != 1:
        steps.append((given, mass))

    def magnitude(expr: sp.Expr) -> sp.Expr:
        if expr.is_Pow and expr.exp < 0 and expr.base in sizes:
            return (sizes[expr.base] / expr.base**2) ** -expr.exp
        if expr.is_Pow:
            return magnitude(expr.base) ** expr.exp
        if expr.args:
            return expr.func(*map(magnitude, expr.args))
        return abs(expr) if expr.is_Number else sizes.get(expr, expr)

    results = {
        "decay_rate": [term.rate for term in formula.terms],
        "coefficient": [term.coefficient / given for term in formula.terms],
        "magnitude": [magnitude(term.coefficient) / given for term in formula.terms],
    }
    return _shared(steps, results), [term.power for term in formula.terms]


def _chain(chain: Chain, reduced: KernelChain, steps: Steps) -> Assignments:
    """The rates out of the states and of the moves. Their comments hold no text of the user's."""

    def some(count: int, members: Sequence[int]) -> str:
        names = "/".join(f"X{i + 1}" for i in members)
        return names if len(members) == 1 else f"{count} of {names}"

    def who(alive: Counts | None) -> str:
        if alive is None:
            return "any first set"
        parts = (some(*part) for part in zip(alive, chain.groups, strict=True) if part[0])
        return ", ".join(parts) if alive[1:] else str(alive[0])

    living, flows = reduced.alive, reduced.flows
    states = [*(f"state {i} ({who(alive)} alive)" for i, alive in enumerate(living)), "the end"]
    comments = {("exit_rate", i): f"out of {state}" for i, state in enumerate(states[:-1])}
    comments |= {("flow", m): f"from {states[i]} to {states[j]}" for m, (i, j) in enumerate(flows)}
    results = {"exit_rate": reduced.mu, "flow": list(flows.values())}
    return replace(_shared(steps, results), comments=comments)


def _pulled_back(values: Collection[sp.Expr], symbols: Iterable[sp.Symbol]) -> list[sp.Expr]:
    """The chain rule: derivatives by the symbols, from the array `GIVEN` of those by the values."""
    terms: dict[sp.Symbol, list[sp.Expr]] = {symbol: [] for symbol in symbols}
    for i, value in enumerate(values):
        for symbol in value.free_symbols:
            terms[symbol].append(derivative(value, symbol) * sp.Symbol(f"{GIVEN}[{i}]"))
    return [sp.Add(*parts) for parts in terms.values()]
