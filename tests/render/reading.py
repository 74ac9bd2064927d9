"""Pages read back as a reader would, from their characters alone. No product code is used."""

import re
from typing import NamedTuple

import sympy as sp

FUNCTIONS = {
    "exp": sp.exp,
    "log": sp.log,
    "sqrt": sp.sqrt,
    "min": sp.Min,
    "max": sp.Max,
    "gamma": sp.gamma,
}
TEXT_FUNCTIONS = FUNCTIONS | {name: getattr(sp, name) for name in ("Sum", "Product", "binomial")}
TEXT_FUNCTIONS |= {"Min": sp.Min, "Max": sp.Max, "Heaviside": sp.Heaviside}
TEXT_FUNCTIONS["factorial"] = sp.factorial


class Statement(NamedTuple):
    """An equation, or with the left side None a chain of equalities."""

    left: str | None
    right: object


def call(name, *arguments):
    return sp.Function(name)(*arguments)


def from_text(text):
    """Python's arithmetic, in which every other name is a symbol, or with [ ] or ( ) a function."""
    names = {}

    def spelt(match):
        token, after = match[0], match.string[match.end() : match.end() + 1]
        if token[0].isdigit():
            value = sp.Rational(token)
        elif after == "(":
            value = TEXT_FUNCTIONS.get(token) or sp.Function(token)
        else:
            value = sp.IndexedBase(token) if after == "[" else sp.Symbol(token)
        names[key := f"v{len(names)}"] = value
        return key

    code = re.sub(r"`[^`]*`|[0-9]+(?:\.[0-9]*)?(?:e[-+]?[0-9]+)?|\w+", spelt, text)
    return eval(f"({code})", {"__builtins__": {}}, names)


def read_text(page):
    """The statements of a text page, after the line that says what it is about."""
    for block in page.split("\n\n")[1:]:
        if where := re.match(r"(?:The formula is singular where|On the set) (.*)[.,]\n", block):
            yield Statement(None, list(map(from_text, where[1].split(" = "))))
        elif block.startswith("The formula is singular on"):
            for line in block.splitlines()[1:]:
                yield Statement(None, list(map(from_text, line.split(" = "))))
        elif re.match(r"\w+ +ordering +count", block):
            for row in block.splitlines()[1:]:
                i, _, count, chance, stages = re.split(r"  +", row)
                yield Statement(f"stages {i}", from_text(f"{stages}," * (stages != "-")))
                yield Statement(f"count {i}", from_text(count))
                yield Statement(f"chance {i}", from_text(chance))
        elif re.search(r" =( |\n)", block) and not block.endswith((":", ".")):
            lines = block.removeprefix("where\n").splitlines()
            for equation in re.split(r"\n(?= {0,2}[^ +-])", "\n".join(lines)):
                left, right = re.fullmatch(r"(?s)(P\(.*?\)|.*?) =\s(.*)", equation).groups()
                yield Statement(left.strip(), from_text(right))


_BRACED = r"\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\}"
_TOKEN = re.compile(rf"\\(?:text|mathrm){_BRACED}|_{_BRACED}|[0-9]+(?:\.[0-9]+)?|\\[A-Za-z]+|\S")
_SPACING = r"\\(?:left|right|biggl|biggr|qquad|quad|limits|,)(?![a-z])|\\,|\\\\|&|\{\}"


class _Latex:
    """Juxtaposition binds like *, a/b c is refused as ambiguous, and Σ or Π takes the product."""

    def __init__(self, tex, functions=()):
        tex = re.sub(r"\\operatorname\{(\w+)\}", lambda name: "\\" + name[1].lower(), tex)
        self.tokens = [*_TOKEN.findall(re.sub(_SPACING, " ", tex)), "end"][::-1]
        self.functions = functions

    def takes(self, *tokens):
        return self.tokens[-1] in tokens and self.tokens.pop()

    def closed(self, end):
        value = self.sum()
        assert self.takes(end), self.tokens[::-1][:9]
        return value

    def group(self):
        assert self.takes("{"), self.tokens[::-1][:9]
        return self.closed("}")

    def sum(self):
        terms = [-self.product() if self.takes("-") else self.product()]
        while sign := self.takes("+", "-"):
            terms.append(self.product() * (1 if sign == "+" else -1))
        return sp.Add(*terms)

    def ends(self):
        return self.tokens[-1] in ("+", "-", ")", "}", ",", "end")

    def product(self):
        factors = [self.power()]
        while not self.ends():
            if self.takes("/"):
                factors.append(1 / self.power())
                assert self.ends() or self.tokens[-1] == r"\times", "a/b c is ambiguous"
            else:
                explicit = self.takes(r"\cdot", r"\times")
                assert explicit or not self.tokens[-1][0].isdigit(), "a number runs into a factor"
                factors.append(self.power())
        return sp.Mul(*factors)

    def power(self):
        base = self.atom()
        if self.takes("!"):
            return sp.factorial(base)
        return base ** self.group() if self.takes("^") else base

    def atom(self):
        token = self.tokens.pop()
        if token[0].isdigit():
            return sp.Rational(token)
        if token in ("(", "{"):
            return self.closed(")" if token == "(" else "}")
        if token == r"\frac":
            return self.group() / self.group()
        if token == r"\binom":
            return sp.binomial(self.group(), self.group())
        if token == r"\sqrt":
            order = self.takes("[") and (self.atom(), self.takes("]"))[0]
            return sp.root(self.group(), order or 2)
        if token in (r"\sum", r"\prod"):
            index, low = map(from_latex, self.tokens.pop()[2:-1].split("="))
            high = self.takes("^") and self.group()
            return (sp.Sum if token == r"\sum" else sp.Product)(self.product(), (index, low, high))
        if token == "e":
            return sp.E
        if token in (r"\min", r"\max") and self.takes("("):
            arguments = [self.sum()]
            while self.takes(","):
                arguments.append(self.sum())
            assert self.takes(")")
            return FUNCTIONS[token[1:]](*arguments)
        if token[1:] in FUNCTIONS and token != r"\gamma":
            return FUNCTIONS[token[1:]](self.atom())
        assert re.match(r"\\?[A-Za-z]", token), token
        name = token + (self.tokens.pop() if self.tokens[-1][0] == "_" else "")
        if token in self.functions and "_" in name:
            return sp.IndexedBase(token)[from_latex(name[len(token) + 2 : -1])]
        if name in self.functions and self.tokens[-1] == "(":
            return call(name, self.atom())
        return sp.Symbol(name)


def from_latex(tex, functions=()):
    """``functions`` lists the names that take an argument or a variable index."""
    return _Latex(tex, functions).closed("end")


def read_latex(page, families=()):
    """The statements of a LaTeX page. ``families`` are the letters that have a variable index."""
    functions = [*families, *re.findall(r"(?m)^&?([A-Z]_\{[0-9]+\})\(", page)]
    if rule := re.search(r"where \$(\w)_\{jk\} = (\S+)_k/\(\2_j - \2_k\)\$", page):
        for name, j, k in set(re.findall(rf"({rule[1]}_\{{([0-9]+?),?([0-9]+)\}})", page)):
            j, k = name[3:-1].split(",") if "," in name else (j, k)
            mu = {i: sp.Symbol(f"{rule[2]}_{{{i}}}") for i in (j, k)}
            yield Statement(name, mu[k] / (mu[j] - mu[k]))
    page = re.sub(r" \\notag| \\label\{.*?\}", "", page.partition("% The result")[2])
    page = page.replace("{align}", "{align*}").replace(r"\sim", "=")
    page = page.replace("\n\\end{align*}\n\\begin{align*}\n&\\q", " \\\\\n&\\q")
    for words, body in re.findall(r"(?s)(.*?)\\begin\{align\*\}\n(.*?)\n\\end\{align\*\}", page):
        rows = re.split(r" \\\\\n(?!&\\q)", body)
        cells = [cell.rstrip(",.") for row in rows for cell in row.split(" & ")]
        if re.search(r"(singular.*|On the set)\n$", words):
            yield from (
                Statement(None, [from_latex(side, functions) for side in cell.split(" = ")])
                for cell in cells
            )
        elif " && " in body:
            (_, *letters), *lines = (row[1:].split(" && ") for row in rows)
            for i, *values in lines:
                for letter, value in zip(letters, values, strict=True):
                    yield from _cell(letter[0], i, value)
        else:
            for cell in cells:
                left, right = re.fullmatch(
                    r"(?s)&?(\\mathbb\{P\}\(.*?\)|.*?) &?= (.*)", cell
                ).groups()
                if re.fullmatch(r"M_\{[0-9]+\}", left):
                    yield from _cell("M", left[3:-1], right)
                elif not right.startswith(r"\{"):
                    yield Statement(left, from_latex(right, functions))


def written_out(expr):
    """An expression with the terms of each Σ and Π one by one."""
    if isinstance(expr, sp.Sum | sp.Product):
        *inner, (index, low, high) = expr.limits
        body = expr.func(expr.function, *inner) if inner else expr.function
        parts = (written_out(body.xreplace({index: sp.S(i)})) for i in range(low, high + 1))
        return (sp.Add if isinstance(expr, sp.Sum) else sp.Mul)(*parts)
    return expr.func(*map(written_out, expr.args)) if expr.has(sp.Sum, sp.Product) else expr


def _cell(letter, i, tex):
    """What a cell of the table of orderings says."""
    if letter in "nmpq":
        yield Statement(f"{'count' if letter in 'nm' else 'chance'} {i}", from_latex(tex))
    elif letter == "M":
        rates = re.split(r",(?: | ?\\\\)", tex) if tex != "-" else []
        yield Statement(f"stages {i}", tuple(map(from_latex, rates)))
