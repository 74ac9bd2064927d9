"""Kernels as C99: a file for each, and one header."""

import re
from collections.abc import Iterable, Sequence
from textwrap import fill

import sympy as sp
from sympy.codegen.ast import float80, real
from sympy.printing.c import C99CodePrinter

from symbolic_mo.codegen.language import Language, filled, runtime
from symbolic_mo.codegen.plan import GIVEN, QUANTITIES, Assignments, Plan, rounded
from symbolic_mo.errors import InputError, shown

# A header with one of these names would hide that of the C library.
_STANDARD_HEADERS = re.compile(
    "assert|complex|ctype|errno|features|fenv|float|inttypes|iso646|limits|locale|math|setjmp|signal"
    "|std(align|arg|atomic|bool|def|int|io|lib|noreturn)|strings?|tgmath|threads|time|[uw]char|wctype"
)


class _Printer(C99CodePrinter):
    # As for Python; and C has no whole number past 64 bits.
    def _print(self, expr: sp.Basic, **settings: object) -> str:
        return rounded(expr) or str(super()._print(expr, **settings))


def _array(declaration: str, rows: Iterable[object]) -> str:
    items = str(list(rows)).translate(str.maketrans("[]()", "{}{}"))
    return fill(f"static const int {declaration} = {items};", 100, subsequent_indent="    ")


def _unused(names: Iterable[str]) -> list[str]:
    """Lines that keep a compiler from warning of arguments that a model does not need."""
    return [f"    (void){name};" for name in names]


def _function(name: str, plan: Plan, assignments: Assignments, more: str = "") -> str:
    code = _Printer().doprint
    results = [((key, i), v) for key, vs in assignments.results.items() for i, v in enumerate(vs)]
    used = set().union(*(value.free_symbols for _, value in (*assignments.steps, *results)))
    steps = [(symbol, f"input[{i}]") for i, symbol in enumerate(plan.symbols)]
    steps += [(symbol, code(value)) for symbol, value in assignments.steps]
    outputs = ", ".join(f"double *{key}" for key in assignments.results)
    lines = [f"static inline void {name}(const double *input, {more}{outputs})", "{"]
    lines += _unused(["input"] if used.isdisjoint(plan.symbols) else [])
    lines += _unused([GIVEN] if more and not used else [])
    lines += [f"    const double {symbol} = {value};" for symbol, value in steps if symbol in used]
    for (key, i), value in results:
        comment = assignments.comments.get((key, i))
        lines.append(f"    {key}[{i}] = {code(value)};" + (f" /* {comment} */" if comment else ""))
    return "\n".join([*lines, "}"])


def _of_arguments(
    head: str, plan: Plan, assignments: Assignments, target: str, *unused: str
) -> str:
    # Users' names never reach the code; arithmetic on them is done in extended precision.
    code = _Printer({"type_aliases": {real: float80}}).doprint
    values = [value for part in assignments.results.values() for value in part]
    lines = [f"static inline void {head}", "{", *_unused(["p", *unused])]
    for i, value in enumerate(values):
        cast = "(long double)" if value.args else ""
        places = {s: sp.Symbol(f"{cast}p[{k}]") for k, s in enumerate(plan.arguments)}
        lines.append(f"    {target}[{i}] = {code(value.xreplace(places))};")
    return "\n".join([*lines, "}"])


def _array_name(plan: Plan) -> str:
    return "rates" if plan.by_size else "parameters"


def _signatures(plan: Plan) -> dict[str, str]:
    name = _array_name(plan)
    return {q: f"double smo_{q}_{plan.name}(double x, const double *{name})" for q in QUANTITIES}


def _value(plan: Plan, quantity: str) -> str:
    plain, point = quantity.removeprefix("log"), f"x, {_array_name(plan)}"
    if plan.masses:
        return f"smo_with_atom(SMO_{quantity.upper()}, {point})"
    if plain == quantity:
        return f"smo_evaluate(SMO_{plain.upper()}, {point})"
    return f"smo_logarithm(SMO_{plain.upper()}, smo_{plain}_{plan.name}({point}), {point})"


def _values(plan: Plan) -> str:
    arguments = f"const double *x, const double *{_array_name(plan)}, double *values"
    return (
        f"void smo_values_{plan.name}(enum smo_quantity quantity, size_t count,\n    {arguments})"
    )


def _gradient(plan: Plan) -> str:
    arguments = f"double x, const double *{_array_name(plan)}, double *gradient"
    return f"void smo_gradient_{plan.name}(enum smo_quantity quantity, {arguments})"


def _summary(plan: Plan) -> str:
    holds = ", ".join(map(str, plan.arguments)) or "nothing"
    return fill(
        f"/* The law of S, {plan.title}. The array holds {holds}. */", 96, subsequent_indent=" * "
    )


def _with_atom(plan: Plan) -> dict[str, str]:
    """What the template has in addition, or instead, where the quantity may be 0."""
    if plan.masses is None:
        routines = {"array_routine": "smo_evaluate_array", "gradient_routine": "smo_gradient"}
        return {"atom_heads": "", "atom": "", **routines}
    return {
        "atom_heads": "\n" + filled("atom_heads.c").rstrip(),
        "atom": f'\n\n{_function("smo_masses", plan, plan.masses)}\n\n#include "smo_atoms.h"',
        "array_routine": "smo_array_with_atom",
        "gradient_routine": "smo_gradient_with_atom",
    }


def _module(plan: Plan) -> str:
    rates = len(plan.inputs.results["rates"])
    sizes = {
        "ARGUMENTS": len(plan.arguments),
        "RATES": rates,
        "INPUTS": len(plan.symbols),
        "GROUPS": len(plan.shocks_of_group),
        "TERMS": len(plan.powers),
        "STATES": len(plan.chain.results["exit_rate"]),
        "MOVES": len(plan.moves),
        "DEPTH": plan.depth,
    }
    hits = ([int(i in shocks) for i in range(rates)] for shocks in plan.shocks_of_group)
    tables = [
        _array("smo_powers[SMO_TERMS]", plan.powers),
        _array("smo_moves[SMO_MOVES][2]", plan.moves),
        _array("smo_hits[SMO_GROUPS][SMO_RATES]", hits),
    ]
    functions = (
        filled("function.c", signature=head, value=_value(plan, quantity))
        for quantity, head in _signatures(plan).items()
    )
    return filled(
        "kernel.c",
        summary=_summary(plan),
        sizes="\n".join(f"#define SMO_{name} {size}" for name, size in sizes.items()),
        tables="\n".join(tables),
        inputs=_of_arguments(
            "smo_inputs(const double *p, double *input)", plan, plan.inputs, "input"
        ),
        by_inputs=_function("smo_by_inputs", plan, plan.by_inputs, f"const double *{GIVEN}, "),
        by_arguments=_of_arguments(
            f"smo_by_arguments(const double *p, const double *{GIVEN}, double *slopes)",
            plan,
            plan.by_arguments,
            "slopes",
            *([GIVEN, "slopes"] if not plan.arguments else []),
        ),
        **_with_atom(plan),
        name=plan.name,
        values=_values(plan),
        gradient=_gradient(plan),
        array=_array_name(plan),
        operations=plan.closed_form.operations,
        closed_form=_function("smo_closed_form", plan, plan.closed_form),
        chain=_function("smo_chain", plan, plan.chain),
        functions="\n".join(functions).rstrip(),
    )


def _sources(plans: Sequence[Plan], folder: str) -> dict[str, str]:
    declarations = (
        "\n".join(
            [
                _summary(plan),
                *(
                    f"{head};"
                    for head in (*_signatures(plan).values(), _values(plan), _gradient(plan))
                ),
            ]
        )
        for plan in plans
    )
    headers = ["evaluation.h", "logarithms.h", "arrays.h", "gradients.h"]
    if any(plan.masses for plan in plans):
        headers.append("atoms.h")
    return {
        **{f"smo_{name}": runtime(name) for name in headers},
        "smo.h": filled("header.h", declarations="\n\n".join(declarations)),
        **{f"{plan.name}.c": _module(plan) for plan in plans},
    }


LANGUAGE = Language(_sources, dict.fromkeys((".c", ".h"), "/* {} */"))


def prefixed(prefix: str) -> Language:
    """C whose names start with the prefix in place of ``smo``, and in capitals of ``SMO``."""
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,39}", prefix):
        raise InputError(
            f"--prefix is {shown(prefix)}; it takes up to 40 ASCII letters, digits and "
            "underscores, and starts with a letter"
        )
    if _STANDARD_HEADERS.fullmatch(prefix.lower()):
        raise InputError(f"--prefix is {shown(prefix)}; its header would hide one of the C library")

    def renamed(text: str) -> str:
        starts = {"smo": prefix, "SMO": prefix.upper()}
        return re.sub(r"\b(smo|SMO)(?=_|\.h)", lambda found: starts[found[0]], text)

    def sources(plans: Sequence[Plan], folder: str) -> dict[str, str]:
        return {renamed(name): renamed(text) for name, text in _sources(plans, folder).items()}

    return LANGUAGE._replace(sources=sources)
