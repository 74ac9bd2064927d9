"""How Mathematica, Maple and Julia spell names, expressions and a function."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from itertools import count
from textwrap import wrap
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.printing.julia import JuliaCodePrinter
from sympy.printing.maple import MapleCodePrinter
from sympy.printing.mathematica import MCodePrinter
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.str import StrPrinter

from symbolic_mo.errors import InputError, shown, unknown

LINE = 96


class Printer(StrPrinter):
    """What the languages share. It comes before SymPy's printer of each, and mends its output."""

    # A comment, a call, an entry of a list, a choice, a local function and a local value.
    comment: str
    call = "{}({})"
    entry = "{}[{}]"
    choice: str
    local: str
    assignment = "{} = {}"
    # The names that are taken, and what is added to one of them.
    reserved: str
    mark = "_"

    def __init__(self) -> None:
        super().__init__()
        self.names: dict[str, str] = {}
        self.defined: set[str] = set()
        self.indices: set[str] = set()

    def legal(self, name: str) -> str:
        """A name in ASCII letters, digits and underscores."""
        letters = (
            c if c.isascii() else unicodedata.name(c, "u").split()[-1].lower()
            for c in unicodedata.normalize("NFKD", name)
            if not unicodedata.combining(c)
        )
        word = "_".join(re.findall("[A-Za-z0-9]+", "".join(letters).replace("lamda", "lambda")))
        return word if word[:1].isalpha() else f"p{word}"

    def name(self, name: str) -> str:
        """The spelling of a name, which is no built-in and no other name's."""
        if name not in self.names:
            ways = (self.legal(name) + self.mark * n for n in count())
            free = (w for w in ways if not re.fullmatch(self.reserved, w))
            self.names[name] = next(w for w in free if w not in self.names.values())
        return self.names[name]

    def program(
        self, name: str, arguments: Sequence[str], steps: Sequence[tuple[str, str]], value: str
    ) -> str:
        """The function, from the name and the statement of each definition."""
        raise NotImplementedError

    def defined_as(self, value: sp.Expr) -> str:
        """The right side of a definition."""
        return self._print(value)

    def listed(self, parts: Iterable[sp.Basic]) -> str:
        return ", ".join(map(self._print, parts))

    def _print(self, expr: Any, **settings: Any) -> str:
        # SymPy would take a function of the page for a built-in of the same name.
        if isinstance(expr, AppliedUndef):
            return self.call.format(self.name(expr.name), self.listed(expr.args))
        return str(super()._print(expr, **settings))

    def _print_Symbol(self, expr: sp.Symbol) -> str:
        return self._print(sp.pi) if expr.name == "pi" else self.name(expr.name)

    def _print_Indexed(self, expr: sp.Indexed) -> str:
        if isinstance(expr.base, sp.NDimArray):  # SymPy counts from 0.
            return self.entry.format(self._print(list(expr.base)), self._print(expr.indices[0] + 1))
        form = self.call if expr.base.name in self.defined else self.entry
        return form.format(self.name(expr.base.name), self.listed(expr.indices))

    def _print_Piecewise(self, expr: sp.Piecewise) -> str:
        text = self._print(expr.args[-1].expr)
        for value, condition in expr.args[-2::-1]:
            text = self.choice.format(self._print(condition), self._print(value), text)
        return text

    # The languages' own printers write 1/2*a^(-1), or operate on arrays.
    _print_Mul = StrPrinter._print_Mul
    _print_Relational = StrPrinter._print_Relational

    def _print_Pow(self, expr: sp.Pow) -> str:
        if expr.exp.is_Integer and expr.exp < 0:
            return f"1/{self.parenthesize(sp.Pow(expr.base, -expr.exp), PRECEDENCE['Mul'])}"
        return "^".join(self.parenthesize(part, PRECEDENCE["Pow"]) for part in expr.args)

    def _print_not_supported(self, expr: sp.Basic) -> str:
        raise InputError(f"{shown(expr)} cannot be written in {type(self).__name__}")


class Mathematica(Printer, MCodePrinter):
    """Every built-in starts with a capital, and an underscore would make a pattern."""

    comment, call, entry, choice = "(* {} *)", "{}[{}]", "{}[[{}]]", "If[{}, {}, {}]"
    local, reserved, mark = "{0} = Function[{{{1}}}, {2}]", "", "p"

    def legal(self, name: str) -> str:
        word = re.sub("(?<=[0-9])_(?=[0-9])", "x", super().legal(name)).replace("_", "")
        return word if word[0].islower() else f"p{word}"

    def program(
        self, name: str, arguments: Sequence[str], steps: Sequence[tuple[str, str]], value: str
    ) -> str:
        head = f"{name}[{', '.join(f'{a}_' for a in arguments)}] :="
        if not steps:
            return _lines(
                f"{head} {value}" if len(head + value) < LINE else f"{head} ({value})", ""
            )
        body = [*(_lines(f"{step};") for _, step in steps), _lines(value)]
        return "\n".join(
            [_lines(f"{head} Module[{{{', '.join(n for n, _ in steps)}}},", ""), *body, "]"]
        )

    def _print_Sum(self, expr: sp.Sum) -> str:
        ranges = ", ".join(f"{{{self.listed(limit)}}}" for limit in expr.limits[::-1])
        head = "Integrate" if isinstance(expr, sp.Integral) else type(expr).__name__
        return f"{head}[{self._print(expr.function)}, {ranges}]"

    _print_Product = _print_Integral = _print_Sum

    def _print_binomial(self, expr: sp.binomial) -> str:
        return f"Binomial[{self.listed(expr.args)}]"


class Maple(Printer, MapleCodePrinter):
    """Its `add` and `mul` keep their indices local, and take an empty range as we do."""

    comment, choice, local = "# {}", "`if`({}, {}, {})", "{0} := ({1}) -> {2}"
    assignment = "{} := {}"
    reserved = (
        "[DIO]|Pi|Psi|Beta|GAMMA|Zeta|Chi|[CESL]i|Re|Im|Catalan|Digits|Order|FAIL|NULL|gamma|"
        "true|false|infinity|undefined|exp|ln|log|sqrt|erfc?|abs|min|max|add|mul|int|sum|product|"
        "(arc)?(sin|cos|tan)h?|binomial|factorial|args|nargs|procname|and|assuming|break|by|catch|"
        "description|do|done|elif|else|end|error|export|fi|finally|for|from|global|if|implies|in|"
        "intersect|local|minus|mod|module|next|not|od|options?|or|proc|quit|read|return|save|stop|"
        "subset|then|to|try|union|until|uses?|while|xor"
    )

    def program(
        self, name: str, arguments: Sequence[str], steps: Sequence[tuple[str, str]], value: str
    ) -> str:
        names = [n for n, _ in steps] + sorted(self.indices)
        body = ([f"local {', '.join(names)}"] if names else []) + [step for _, step in steps]
        head = _lines(f"{name} := proc({', '.join(arguments)})", "")
        return "\n".join([head, *(_lines(f"{line};") for line in (*body, value)), "end proc:"])

    def _print_Sum(self, expr: sp.Sum) -> str:
        text = self._print(expr.function)
        head = {sp.Sum: "add", sp.Product: "mul", sp.Integral: "int"}[expr.func]
        for index, low, high in (map(self._print, limit) for limit in expr.limits):
            text = f"{head}({text}, {index} = {low} .. {high})"
            self.indices.add(index)
        return text

    _print_Product = _print_Integral = _print_Sum


class Julia(Printer, JuliaCodePrinter):
    """Arguments become floats, and whatever counts becomes a BigInt, so that nothing overflows."""

    comment, choice, local = "# {}", "({} ? {} : {})", "{0}({1}) = {2}"
    reserved = (
        "pi|im|Inf|NaN|exp|log|sqrt|abs|min|max|sum|prod|big|float|binomial|factorial|gamma|beta|"
        "erfc?|a?(sin|cos|tan)h?|baremodule|begin|break|catch|const|continue|do|else|elseif|end|"
        "export|false|finally|for|function|global|if|import|in|isa|let|local|macro|module|quote|"
        "return|struct|true|try|using|where|while|nothing|missing"
    )

    def program(
        self, name: str, arguments: Sequence[str], steps: Sequence[tuple[str, str]], value: str
    ) -> str:
        floats = [f"{a} = float.({a})" for a in arguments]
        body = (["; ".join(floats)] if floats else []) + [step for _, step in steps]
        lines = [_lines(line) for line in (*body, f"return {value}")]
        text = "\n".join([_lines(f"function {name}({', '.join(arguments)})", ""), *lines, "end"])
        special = re.search(r"\b(gamma|loggamma|erfc?|expint|polygamma)\(", text)
        return ("using SpecialFunctions\n" if special else "") + text

    def defined_as(self, value: sp.Expr) -> str:
        return f"big({self._print(value)})" if value.is_Rational else self._print(value)

    def _print_Exp1(self, expr: sp.Expr) -> str:
        return "exp(1)"

    def _print_Rational(self, expr: sp.Rational) -> str:
        return f"{self._print(sp.Integer(expr.p))}//{self._print(sp.Integer(expr.q))}"

    def _print_Integer(self, expr: sp.Integer) -> str:
        return str(expr) if abs(expr) < 2**31 else f'big"{expr}"'

    def _print_Pow(self, expr: sp.Pow) -> str:
        if expr.exp.is_Integer and not expr.base.is_number:
            return super()._print_Pow(expr)
        base = f"float({self._print(expr.base)})"
        return f"{base}^{self.parenthesize(expr.exp, PRECEDENCE['Pow'])}"

    def _print_Sum(self, expr: sp.Sum) -> str:
        text = self._print(expr.function)
        head, start = ("sum", 0) if isinstance(expr, sp.Sum) else ("prod", 1)
        for index, low, high in (map(self._print, limit) for limit in expr.limits):
            text = f"{head}({text} for {index} in BigInt({low}):BigInt({high}); init = {start})"
        return text

    _print_Product = _print_Sum

    def _print_binomial(self, expr: sp.Expr) -> str:
        return f"{expr.func}({', '.join(f'BigInt({self._print(a)})' for a in expr.args)})"

    _print_factorial = _print_binomial

    def _print_list(self, expr: list[sp.Expr]) -> str:
        return f"[{self.listed(expr)}]"


LANGUAGES = {"mathematica": Mathematica, "maple": Maple, "julia": Julia}


def printer_of(language: str) -> Printer:
    """A new printer."""
    if str(language).lower() not in LANGUAGES:
        raise unknown("language", language, LANGUAGES)
    return LANGUAGES[language.lower()]()


def _lines(text: str, indent: str = "    ") -> str:
    """A line is broken only after an operator or a comma, where no language takes it to end."""
    glued = re.sub(r"(?<![-+,;]) ", "\0", text)
    lines = wrap(
        glued,
        LINE,
        initial_indent=indent,
        subsequent_indent=f"{indent}    ",
        break_long_words=False,
        break_on_hyphens=False,
    )
    return "\n".join(lines).replace("\0", " ")
