"""Common-cause groups in the Open-PSA Model Exchange Format, as models with rates per hour."""

from collections.abc import Mapping
from xml.etree.ElementTree import Element

import sympy as sp

from symbolic_mo.errors import InputError, first_few, located, notify, printable, shown, unknown
from symbolic_mo.expressions.numbers import sign, to_float
from symbolic_mo.expressions.parameters import Value, dimension, probability, whole
from symbolic_mo.files.documents.keys import spelt
from symbolic_mo.files.openpsa.contents import Contents
from symbolic_mo.files.openpsa.elements import Definition, content, quoted
from symbolic_mo.files.openpsa.expressions import ExpressionReader
from symbolic_mo.files.openpsa.laws import OWN_LAWS, failure_of
from symbolic_mo.files.openpsa.quantities import Dimensioned, apply_operation
from symbolic_mo.files.sources import File
from symbolic_mo.laws.systems.operands import Operand, bounded
from symbolic_mo.models.common_cause import SUM_TOLERANCE
from symbolic_mo.models.exchangeable import Exchangeable

MODELS = ("beta-factor", "MGL", "alpha-factor", "phi-factor")


def read_group(file: File, group: str | None, mission_time: Value | None) -> Exchangeable:
    """The model of the file's one ``define-CCF-group``, or of the one that ``group`` names."""
    contents = Contents(file, mission_time)
    groups = contents.defined("ccf-group")
    with located(contents.name):
        if not groups:
            hint = (
                "; load_system, or --of system, reads its fault tree"
                if contents.defined("gate")
                else ""
            )
            raise InputError(f"there is no define-CCF-group in it{hint}")
        chosen = _choose(groups, group)
    where = f"{chosen.file or file.name}, group {shown(chosen.path[-1])}"
    reader = GroupReader(chosen, contents.expressions)
    with located(where):
        model, notices = reader.model(), reader.notices
    if reader.timed:
        notices += [contents.time_notice(), f"in a fault tree, {OWN_LAWS}"]
        said = f"the group {chosen.name!r} got constant rates; in a fault tree, {OWN_LAWS}"
        model._conversion = to_float(contents.hours), said
    elif mission_time is not None:
        notices.append("the file gives the rate itself, so the mission time was not used")
    if unused := _unused(contents, chosen):
        notices.append(f"the model is this group alone, and does not use {' or '.join(unused)}")
        if any("fault tree" in words for words in unused):
            notices.append("--of system, or load_system, reads the tree")
    if notices := notices + contents.notices():
        notify(f"{where}: {'; '.join(dict.fromkeys(notices))}")
    return model


def _unused(contents: Contents, group: Definition) -> list[str]:
    """The parts of a file's logic that the model of one group leaves out, in words."""
    root = contents.root
    # A fault tree without gates only holds definitions.
    trees = [t for t in root.iter("define-fault-tree") if t.find(".//define-gate") is not None]
    in_trees = {element for tree in trees for element in tree.iter()}
    parts = {
        "fault tree": trees,
        "event tree": list(root.iter("define-event-tree")),
        "other group": [g.element for g in contents.defined("ccf-group") if g is not group],
    }
    # Of the events, only one with a value has something to lose.
    parts |= {
        kind.replace("-", " "): [
            found.element
            for found in contents.defined(kind)
            if content(found.element) and found.element not in in_trees
        ]
        for kind in ("gate", "basic-event", "house-event")
    }
    phrases = []
    for kind, elements in parts.items():
        names = quoted(element.get("name", "") for element in elements)
        if len(elements) == 1:
            phrases.append(f"the {kind} {names}")
        elif elements:
            phrases.append(f"the {len(elements)} {kind}s {names}")
    return phrases


def _choose(groups: list[Definition], wanted: str | None) -> Definition:
    names = [group.path[-1] for group in groups]
    paths = [".".join(group.path) for group in groups]
    unique = len(set(names)) == len(names)
    if wanted is None and len(groups) == 1:
        return groups[0]
    if wanted is None:
        listing = first_few(names if unique else paths, 100)
        raise InputError(
            f"it has {len(groups)} common-cause groups; choose one with --group: "
            + printable(listing)
        )
    for fold in (str, str.casefold):
        for labels in (paths, names):
            found = [
                i for i, label in enumerate(labels) if fold(label) == fold(str(wanted).strip())
            ]
            if len(found) == 1:
                return groups[found[0]]
            if found:
                listing = shown(", ".join(paths[i] for i in found), 300)
                raise InputError(f"{shown(wanted)} names {len(found)} groups: {listing}")
    raise unknown("group", wanted, names if unique else paths)


def _only(parent: Element, tag: str) -> Element:
    found = parent.findall(tag)
    if len(found) != 1:
        raise InputError(f"it has {len(found) or 'no'} <{tag}>; it must have one")
    return found[0]


class GroupReader:
    """Reads one group, and keeps what the user should know, and whether the mission time counts."""

    def __init__(self, group: Definition, evaluator: ExpressionReader) -> None:
        self.element, self.scope, self.evaluator = group.element, group.path[:-1], evaluator
        self.notices: list[str] = []
        self.timed = False
        self.factors: dict[int, Dimensioned] = {}

    def members(self) -> list[str]:
        """The names of the members."""
        members = [member.get("name", "") for member in content(_only(self.element, "members"))]
        if len(set(members)) < dimension(len(members), "the number of members") or not all(members):
            raise InputError("each member must have a name, and be listed once")
        return members

    def model(self, rate: sp.Expr | None = None) -> Exchangeable:
        """The group, with the file's total rate for a member unless another is given."""
        self.kind = kind = spelt("model", self.element.get("model", ""), MODELS)
        for child in content(self.element):
            _expect(child, "members", "distribution", "factors", "factor")
        d = len(self.members())
        rate, factors = self._rate() if rate is None else rate, self._factors(kind, d)
        return self._model(d, rate, factors)

    def shares(self) -> dict[int, tuple[sp.Expr, Operand]]:
        """For each size, the share of a member's total that one set gets: exact, and for arrays."""
        exact = self.model(sp.S.One).rates
        symbols = {k: sp.Symbol(f"f{k}") for k, found in self.factors.items() if found.term}
        leaves, general = {}, exact
        for k, symbol in symbols.items():
            found, name = self.factors[k], "a factor of a group must be between 0 and 1"
            term = bounded(found.operand(found.scale), name, 1.0)
            leaves[symbol] = Dimensioned(found.in_hours, growth=found.growth, term=term)
        if symbols:
            factors = {k: symbols.get(k, found.in_hours) for k, found in self.factors.items()}
            general = self._model(len(exact), sp.S.One, factors).rates
        stated = {1, len(exact)} if self.kind == "beta-factor" else self.factors
        return {
            k: (share, _worked_out(formula, leaves).operand())
            for k, (share, formula) in enumerate(zip(exact, general, strict=True), 1)
            if formula != 0 or k in stated
        }

    def _model(self, d: int, rate: sp.Expr, factors: dict[int, sp.Expr]) -> Exchangeable:
        kind = self.kind
        if kind == "beta-factor":
            if len(factors) > 1 or not set(factors) <= {2, d}:
                raise InputError(f"a beta-factor group has one factor, of level {d}")
            return Exchangeable.beta_factor(d, rate, *factors.values())
        gaps = [k for k in range(1 + (kind == "MGL"), max(factors)) if k not in factors]
        total = sp.Add(*factors.values())
        complete = not total.is_number or abs(total - 1) <= SUM_TOLERANCE
        if gaps and (kind == "MGL" or (gaps[0] == 1 and not complete)):
            raise InputError(f"the factor of level {gaps[0]} is missing")
        if gaps:
            self.notices.append(f"the levels without a factor, {gaps}, count as zero")
        values = [factors.get(k, sp.S.Zero) for k in range(1, d + 1)]
        if kind == "MGL":
            return Exchangeable.mgl(d, rate, values[1:])
        if not complete and sign(total) == 1:
            values = [value / total for value in values]
            self.notices.append(
                f"the {kind.replace('-', ' ')}s add up to {to_float(total):.6g}, not 1; "
                "they were normalised"
            )
        if kind == "alpha-factor":
            return Exchangeable.alpha_factor(rate, values)
        return Exchangeable.phi_factor(rate, values)

    @property
    def distribution(self) -> Element:
        """The element that says how one member fails, from all causes."""
        return _only(self.element, "distribution")

    def _rate(self) -> sp.Expr:
        """One member's total rate per hour."""
        found = self.evaluator.inside(self.distribution, self.scope)
        failure = failure_of(found, self.evaluator.mission_time, "the distribution")
        chance, rate = to_float(found.value), failure.rate
        if rate is None or sign(rate) == 0:
            raise InputError(
                f"the distribution's probability is {chance:g} at the mission time, "
                "which no positive, finite rate gives"
            )
        self.notices += failure.notices
        if not failure.steady:
            self.timed = True
            self.notices.append(
                f"the probability {chance:.6g} became the rate {to_float(rate):.6g} per hour"
            )
        return rate

    def _factors(self, kind: str, d: int) -> dict[int, sp.Expr]:
        """The factors by level. One without a level follows the one before it."""
        lowest = 2 if kind == "MGL" else 1
        level = d - 1 if kind == "beta-factor" else lowest - 1
        listed = [child for child in self.element if child.tag in ("factor", "factors")]
        factors: dict[int, sp.Expr] = {}
        for factor in (f for c in listed for f in ([c] if c.tag == "factor" else content(c))):
            _expect(factor, "factor")
            level = whole(factor.get("level", level + 1), "a factor's level", lowest, d)
            if level in factors:
                raise InputError(f"two factors have level {level}")
            name = f"the factor of level {level}"
            found = self.factors[level] = self.evaluator.inside(factor, self.scope)
            self.timed |= found.growth != 0
            self.notices += found.notices
            factors[level] = probability(found.pure(name), name)
        if not factors:
            raise InputError("it has no <factor>")
        return factors


def _worked_out(formula: sp.Expr, leaves: Mapping[sp.Symbol, Dimensioned]) -> Dimensioned:
    """A rational function of the factors."""
    if formula.is_Symbol or formula.is_number:
        return leaves.get(formula) or Dimensioned(formula)
    tag = "add" if formula.is_Add else "mul" if formula.is_Mul else "pow"
    return apply_operation(tag, [_worked_out(part, leaves) for part in formula.args])


def _expect(element: Element, *tags: str) -> None:
    if element.tag not in tags:
        raise unknown("element", element.tag, tags)
