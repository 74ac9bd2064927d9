"""Kernels as a Python package that needs only NumPy."""

from collections.abc import Sequence
from textwrap import fill

import sympy as sp
from sympy.printing.numpy import NumPyPrinter

from symbolic_mo.codegen.language import Language, filled, runtime
from symbolic_mo.codegen.plan import GIVEN, QUANTITIES, Assignments, Plan, rounded
from symbolic_mo.expressions.symbols import natural_key

RUNTIME = ("arguments", "chains", "evaluation", "gradients", "labels", "logarithms")


class _Printer(NumPyPrinter):
    # An irrational constant is rounded here, where cancellation in it can do no harm.
    def _print(self, expr: sp.Basic, **settings: object) -> str:
        return rounded(expr) or str(super()._print(expr, **settings))

    # NumPy's power is slow, and SymPy would write a reciprocal as one.
    def _print_Pow(self, expr: sp.Pow, rational: bool = False) -> str:
        if expr.exp.is_Integer and expr.exp < 0:
            return f"(1/{self.parenthesize(expr.base**-expr.exp, 50)})"
        return str(super()._print_Pow(expr, rational))


def _parameters(symbols: Sequence[object]) -> str:
    return ", ".join(f"{symbol}: Any" for symbol in symbols)


def _function(name: str, doc: str, symbols: Sequence[object], assignments: Assignments) -> str:
    code = _Printer().doprint
    lines = [f"def {name}({_parameters(symbols)}) -> Any:", f'    """{doc}"""']
    lines += [f"    {symbol} = {code(value)}" for symbol, value in assignments.steps]
    for key, values in assignments.results.items():
        items = (_item(code(v), assignments.comments.get((key, i))) for i, v in enumerate(values))
        lines += [f"    {key} = [", *items, "    ]"]
    return "\n".join([*lines, f"    return {', '.join(assignments.results)}"])


def _item(code: str, comment: str | None) -> str:
    text = fill(
        f"{code},",
        100,
        initial_indent=" " * 8,
        subsequent_indent=" " * 12,
        break_long_words=False,
        break_on_hyphens=False,
    )
    return f"{text}  # {comment}" if comment else text


def _of_arguments(name: str, doc: str, plan: Plan, assignments: Assignments, *more: str) -> str:
    """A function of the user's arguments. Arithmetic on them is done in extended precision."""
    code, results = _Printer().doprint, assignments.results.values()
    lines = [f"def {name}({_parameters([*plan.arguments, *more])}) -> Any:", f'    """{doc}"""']
    if any(value.args and not value.is_number for values in results for value in values):
        lines += [f"    {symbol} = numpy.longdouble({symbol})" for symbol in plan.arguments]
    lists = (f"[{', '.join(map(code, values))}]" for values in results)
    return "\n".join([*lines, f"    return {', '.join(lists)}"])


def _for_each_quantity(template: str, **values: object) -> str:
    functions = (
        filled(
            template,
            quantity=quantity,
            meaning=meaning,
            routine="_logarithm" if quantity.startswith("log") else "_evaluate",
            plain=quantity.removeprefix("log"),
            **values,
        )
        for quantity, meaning in QUANTITIES.items()
    )
    return "\n\n".join(functions).rstrip()


def _with_atom(plan: Plan) -> str:
    if plan.masses is None:
        return ""
    doc = "P(S > 0) and P(S = 0), and the derivatives of the first by the rates and weights."
    return (
        "\n\n\n"
        + filled("atom.py", masses=_function("_masses", doc, plan.symbols, plan.masses)).rstrip()
    )


def _module(plan: Plan) -> str:
    names, quantity = list(map(str, plan.arguments)), "quantity"
    while quantity in names:
        quantity += "_"
    call = {
        "signature": ", ".join(["x: Any", *(f"{n}: Any = None" for n in names), "**_named: Any"]),
        "arguments": f"x, _placed(_KERNEL, [{', '.join(names)}], _named)",
    }
    inputs = _of_arguments("_inputs", "The shock rates and the weights.", plan, plan.inputs)
    by_inputs = "Derivatives by the rates and weights, from those by the moves."
    last_step = "Derivatives by the arguments, from those by the rates and weights."
    by_arguments = _of_arguments("_by_arguments", last_step, plan, plan.by_arguments, GIVEN)
    closed_form = "P(S > x) is the sum of coefficient * x**power * exp(-decay_rate*x)."
    chain = "The rate out of each state, and of each move."
    return filled(
        "kernel.py",
        summary=fill(f"The law of S, {plan.title}.", 96),
        operations=plan.closed_form.operations,
        imports="import numpy\n\n" if "numpy." in inputs + by_arguments else "",
        routines=filled("routines.py" if plan.masses is None else "atom_routines.py").rstrip(),
        atom=_with_atom(plan),
        inputs=inputs,
        closed_form=_function("_closed_form", closed_form, plan.symbols, plan.closed_form),
        chain=_function("_chain", chain, plan.symbols, plan.chain),
        by_inputs=_function("_by_inputs", by_inputs, [*plan.symbols, GIVEN], plan.by_inputs),
        by_arguments=by_arguments,
        quantity=quantity,
        exports=sorted([*QUANTITIES, "gradient"]),
        names=plan.names,
        labels=plan.labels,
        by_size=plan.by_size,
        powers=plan.powers,
        moves=plan.moves,
        shocks_of_group=plan.shocks_of_group,
        depth=plan.depth,
        functions=_for_each_quantity("function.py", **call),
        **call,
    )


def _package(plans: Sequence[Plan]) -> str:
    names = sorted((plan.name for plan in plans), key=natural_key)
    dims = [int(name[1:]) for name in names if name[1:].isdigit()]
    exports = sorted([*names, *QUANTITIES, "gradient"], key=natural_key)
    if not dims:
        return filled("one_model.py", module=names[0], exports=exports)
    return filled(
        "dimensions.py",
        modules=", ".join(names),
        exports=exports,
        by_dimension=", ".join(f"{d}: d{d}" for d in dims),
        functions=_for_each_quantity("dispatch.py"),
    )


def _sources(plans: Sequence[Plan], folder: str) -> dict[str, str]:
    modules = {f"{plan.name}.py": _module(plan) for plan in plans}
    copies = {
        f"_{name}.py": runtime(f"{name}.py").replace("symbolic_mo.codegen.runtime.", "._")
        for name in (*RUNTIME, *(["atoms"] if any(plan.masses for plan in plans) else []))
    }
    return {**copies, **modules, "__init__.py": _package(plans)}


LANGUAGE = Language(_sources, {".py": "# {}"})
