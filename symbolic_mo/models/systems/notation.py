"""A structure as text, read and written. The grammar is

    text   = {name "=" any ";"} any
    any    = all {("|" | "or") all}
    all    = input {("&" | "and") input}
    input  = name | number | quoted | "atleast" "(" number {"," any} ")" | "(" any ")"

A name that has been given a meaning stands for that part, and any other for a component.
"""

import json
import re
from collections import Counter

from symbolic_mo.errors import InputError, SizeError, located, shown
from symbolic_mo.expressions.parameters import whole
from symbolic_mo.models.base import Label
from symbolic_mo.models.general import read_members
from symbolic_mo.models.systems.logic import Circuit, Logic

MAX_STRUCTURE_LENGTH = 5_000_000
MAX_STRUCTURE_DEPTH = 60
# A gate whose text is nested deeper than this gets a name.
NAMED_DEPTH = 6

_NAME = r"\w+(?:[-.]\w+)*"
_TOKEN = re.compile(rf"""{_NAME}|"(?:[^"\\]|\\.)*"|'[^']*'|&&|\|\||\S""")
_SPELLINGS = {"and": "&", "&&": "&", "or": "|", "||": "|", "atleast": "atleast"}
_NOT_MONOTONE = ("~", "!", "¬", "^", "not", "xor", "nand", "nor")


class _Reader:
    def __init__(self, text: str, repeats: bool) -> None:
        self.repeats = repeats
        tokens = (_SPELLINGS.get(token.lower(), token) for token in _TOKEN.findall(text))
        self.tokens = list(tokens)[::-1]
        self.circuit, self.parts, self.components = Circuit(), dict[str, int](), set[str]()
        for token in self.tokens:
            if token.lower() in _NOT_MONOTONE:
                raise InputError(
                    f"with {shown(token)} it need not be monotone, so that a failure could mend "
                    "the system; use &, | and atleast"
                )

    def take(self, sign: str) -> bool:
        found = self.tokens[-1:] == [sign]
        if found:
            self.tokens.pop()
        return found

    def expect(self, sign: str) -> None:
        if not self.take(sign):
            raise self.unexpected(repr(sign))

    def unexpected(self, wanted: str) -> InputError:
        found = f"it has {shown(self.tokens[-1])}" if self.tokens else "it ends"
        return InputError(f"{found} where {wanted} should follow")

    def text(self) -> Logic:
        while self.tokens[-2:-1] == ["="]:
            name, _ = self.tokens.pop(), self.tokens.pop()
            part = self.any(0)
            if name in self.parts or name in self.components or not name.isidentifier():
                raise InputError(f"a part is called {shown(name)}; it needs a name that is new")
            self.parts[name] = part
            self.expect(";")
        top = self.any(0)
        if self.tokens:
            raise self.unexpected("&, | or the end")
        return self.circuit.logic(top)

    def any(self, depth: int) -> int:
        if depth > MAX_STRUCTURE_DEPTH:
            raise SizeError(f"it nests deeper than {MAX_STRUCTURE_DEPTH} levels; name some parts")
        inputs = [self.all(depth)]
        while self.take("|"):
            inputs.append(self.all(depth))
        return self.circuit.at_least(1, inputs)

    def all(self, depth: int) -> int:
        inputs = [self.input(depth)]
        while self.take("&"):
            inputs.append(self.input(depth))
        return self.circuit.at_least(len(inputs), inputs)

    def input(self, depth: int) -> int:
        if self.take("("):
            inner = self.any(depth + 1)
            self.expect(")")
            return inner
        if self.take("atleast"):
            return self.at_least(depth)
        if not self.tokens or not re.match(r"""\w|["'].""", self.tokens[-1]):
            raise self.unexpected("a component")
        token = self.tokens.pop()
        if self.tokens[-1:] == ["("]:
            raise InputError(
                f"{shown(token)} is no gate; there are &, | and atleast, and no dynamic gates"
            )
        if token in self.parts:
            return self.parts[token]
        self.components.add(token)
        return self.circuit.leaf(read_members([_label(token)])[0])

    def at_least(self, depth: int) -> int:
        self.expect("(")
        k, inputs = self.tokens.pop() if self.tokens else "", []
        starts = []
        while self.take(","):
            starts.append(self.tokens[-1] if self.tokens and self.tokens[-1] in self.parts else "")
            inputs.append(self.any(depth + 1))
        self.expect(")")
        if len(set(zip(starts, inputs, strict=True))) < len(inputs) and not self.repeats:
            raise InputError(
                "atleast lists an input twice; to count it twice, give it a second name, "
                "as in B = A; atleast(2, A, B, C)"
            )
        return self.circuit.at_least(whole(k, "the k of atleast", 1, len(inputs)), inputs)


def _label(token: str) -> Label:
    if token[0] == '"':
        try:
            return str(json.loads(token, strict=False))
        except ValueError:
            raise InputError(f"the name {shown(token)} has a stray backslash") from None
    return int(token) if re.fullmatch("[0-9]{1,18}", token) else token.strip("'")


def read_logic(text: object, repeats: bool = False) -> Logic:
    """The structure of a user's text. In stored text, atleast may have ``repeats`` of an input.

    >>> read_logic("A & B | 3").gates
    (Gate(k=2, inputs=(-1, -2)), Gate(k=1, inputs=(0, -3)))
    """
    if not isinstance(text, str):
        raise InputError(f'the structure is {shown(text)}; it must be text, such as "A & B | C"')
    with located(f"cannot read the structure {shown(text)}"):
        if len(text) > MAX_STRUCTURE_LENGTH:
            raise SizeError(f"it is longer than {MAX_STRUCTURE_LENGTH} characters")
        return _Reader(text, repeats).text()


def _spelt(label: Label) -> str:
    if isinstance(label, int):
        return str(label)
    bare = re.fullmatch(_NAME, label) and _label(label) == label
    reserved = label.lower() in (*_SPELLINGS, *_NOT_MONOTONE)
    return label if bare and not reserved else json.dumps(label, ensure_ascii=False)


def written(logic: Logic) -> str:
    """Text that `read_logic` reads back. What is shared, deep or repeated gets a name."""
    prefix = "g"
    while any(re.fullmatch(f"{prefix}[0-9]+", str(label)) for label in logic.leaves):
        prefix += "g"
    uses = Counter(node for gate in logic.gates for node in gate.inputs)
    # Each input has its text, how deeply that is nested, and whether it needs brackets.
    known = {~i: (_spelt(label), 0, False) for i, label in enumerate(logic.leaves)}
    named: list[str] = []

    def name(text: str) -> str:
        named.append(f"{prefix}{len(named) + 1} = {text}")
        return f"{prefix}{len(named)}"

    for number, (k, inputs) in enumerate(logic.gates):
        parts, infix = [known[node] for node in inputs], k in (1, len(inputs))
        if infix:
            sign = " | " if k == 1 else " & "
            text = sign.join(f"({part})" if loose else part for part, _, loose in parts)
        else:
            distinct: dict[str, None] = {}
            for part, _, _ in parts:
                distinct[name(part) if part in distinct else part] = None
            text = f"atleast({k}, {', '.join(distinct)})"
        depth = 1 + max(depth for _, depth, _ in parts)
        known[number] = text, depth, infix
        if uses[number] > 1 or (uses[number] and depth >= NAMED_DEPTH):
            known[number] = name(text), 0, False
    return "; ".join([*named, text])
