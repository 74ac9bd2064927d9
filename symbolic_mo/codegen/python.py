"""Kernels as a Python package that needs only NumPy."""

from collections.abc import Sequence
from importlib.resources import files
from textwrap import fill

import sympy as sp
from sympy.printing.numpy import NumPyPrinter

from symbolic_mo.codegen.plan import QUANTITIES, Block, Plan, rounded
from symbolic_mo.expressions.symbols import natural_key

SUFFIXES = (".py",)
COMMENT = "# {}"

_DISPATCH = """
def _module(rates: Any) -> Any:
    count = len(rates) if hasattr(rates, "__len__") else None
    if count not in _MODULES:
        raise ValueError(
            f"rates is {rates!r:.60}; there are kernels for lists of {list(_MODULES)} rates. "
            "`symbolic-mo generate --dims D --out DIR` writes others"
        )
    return _MODULES[count]
"""


class _Printer(NumPyPrinter):
    # An irrational constant is rounded here, where cancellation in it can do no harm.
    def _print(self, expr: sp.Basic, **settings: object) -> str:
        return rounded(expr) or str(super()._print(expr, **settings))

    # NumPy's power is slow, and SymPy would write a reciprocal as one.
    def _print_Pow(self, expr: sp.Pow, rational: bool = False) -> str:
        if expr.exp.is_Integer and expr.exp < 0:
            return f"(1/{self.parenthesize(expr.base**-expr.exp, 50)})"
        return str(super()._print_Pow(expr, rational))


def _parameters(symbols: Sequence[sp.Symbol]) -> str:
    return ", ".join(f"{symbol}: Any" for symbol in symbols)


def _function(name: str, doc: str, symbols: Sequence[sp.Symbol], block: Block) -> str:
    code = _Printer().doprint
    lines = [f"def {name}({_parameters(symbols)}) -> Any:", f'    """{doc}"""']
    lines += [f"    {symbol} = {code(value)}" for symbol, value in block.steps]
    for key, values in block.results.items():
        lines += [f"    {key} = [", *(f"        {code(value)}," for value in values), "    ]"]
    return "\n".join([*lines, f"    return {', '.join(block.results)}"])


def _inputs(plan: Plan) -> str:
    code, names = _Printer().doprint, list(map(str, plan.arguments))
    lines = [f"def _inputs({_parameters(plan.arguments)}) -> Any:"]
    lines.append('    """The shock rates and the weights."""')
    results = plan.inputs.results.values()
    if any(value.args and not value.is_number for values in results for value in values):
        lines += [f"    {name} = numpy.longdouble({name})" for name in names]
    lists = (f"[{', '.join(map(code, values))}]" for values in results)
    return "\n".join([*lines, f"    return {', '.join(lists)}"])


def _module(plan: Plan) -> str:
    names = "".join(f", {symbol}" for symbol in plan.arguments)
    signature = _parameters([sp.Symbol("x"), *plan.arguments])
    inputs = _inputs(plan)
    summary = fill(f"The law of S, {plan.title}.", 96)
    parts = [
        f'"""{summary}\n\nThe closed form takes {plan.closed_form.operations} operations for each '
        'set of rates.\n"""\n\nfrom typing import Any\n\n'
        + ("import numpy\n\n" if "numpy." in inputs else "")
        + "from ._evaluation import Kernel as _Kernel\n"
        + "from ._evaluation import evaluate as _evaluate\n\n"
        + '__all__ = ["cdf", "pdf", "sf"]',
        inputs,
        _function(
            "_closed_form",
            "P(S > x) is the sum of coefficient * x**power * exp(-mu*x).",
            plan.symbols,
            plan.closed_form,
        ),
        _function(
            "_chain", "The rate out of each state, and of each move.", plan.symbols, plan.chain
        ),
        "_KERNEL = _Kernel(\n"
        f"    names={[str(symbol) for symbol in plan.arguments]},\n"
        "    inputs=_inputs,\n    closed_form=_closed_form,\n    chain=_chain,\n"
        f"    powers={plan.powers},\n    moves={plan.moves},\n    hits={plan.hits},\n"
        f"    depth={plan.depth},\n)",
        *(
            f"def {quantity}({signature}) -> Any:\n"
            f'    """{doc}. The arguments broadcast together."""\n'
            f'    return _evaluate(_KERNEL, "{quantity}", x{names})'
            for quantity, doc in QUANTITIES.items()
        ),
    ]
    return "\n\n\n".join(parts) + "\n"


def _package(plans: Sequence[Plan]) -> str:
    names = sorted((plan.name for plan in plans), key=natural_key)
    dims = [int(name[1:]) for name in names if name[1:].isdigit()]
    head = '"""Kernels for sums of Marshall-Olkin lifetimes. They need only NumPy."""\n\n'
    exports = f"__all__ = {sorted([*names, *QUANTITIES], key=natural_key)}\n"
    if not dims:
        return f"{head}from . import {names[0]}\nfrom .{names[0]} import cdf, pdf, sf\n\n{exports}"
    modules = ", ".join(f"{d}: d{d}" for d in dims)
    functions = (
        f"\n\ndef {quantity}(x: Any, rates: Any) -> Any:\n"
        f'    """{doc}, for rates = [l1, ..., ld]."""\n'
        f"    return _module(rates).{quantity}(x, *rates)\n"
        for quantity, doc in QUANTITIES.items()
    )
    return (
        f"{head}from typing import Any\n\nfrom . import {', '.join(names)}\n\n{exports}\n"
        f"_MODULES = {{{modules}}}\n\n{_DISPATCH}{''.join(functions)}"
    )


def sources(plans: Sequence[Plan]) -> dict[str, str]:
    """The text of each file."""
    runtime = (files("symbolic_mo.codegen.runtime") / "evaluation.py").read_text("utf-8")
    modules = {f"{plan.name}.py": _module(plan) for plan in plans}
    return {"_evaluation.py": runtime, **modules, "__init__.py": _package(plans)}
