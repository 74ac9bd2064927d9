"""The design of docs/development.md: who may import whom, and what modules see of each other."""

import ast
import inspect
from collections import Counter
from functools import cache
from graphlib import TopologicalSorter

import pytest

import symbolic_mo as smo
from symbolic_mo import upward
from symbolic_mo.cli.main import COMMANDS
from symbolic_mo.files.documents import kinds
from symbolic_mo.verification.sources import SOURCES
from tests.support import ROOT

# A folder imports only from those before it.
ORDER = [
    *("lazy", "errors", "progress", "atomic", "upward", "numerics", "labelled", "expressions"),
    *("models", "derivation", "render", "codegen", "sampling", "laws"),
    *("levy", "copulas", "extensions", "risk", "fitting"),
    *("generated", "files", "verification", "plots", "cli", "__main__"),
]
# The modules that import by name, and all that each of them can import so.
BY_NAME = {
    "lazy": [],  # for the top level and `upward`, whose lists are tested below
    "cli.main": [f"cli.{module}" for module in COMMANDS.values()],
    "files.documents.kinds": [f"files.documents.{module}" for module in kinds.MODULES],
    "verification.sources": [
        f"verification.{m}" for text in SOURCES.values() for m in text.modules
    ],
}


@cache
def trees():
    """The syntax tree of every module, by its name within the package."""
    package, found = ROOT / "symbolic_mo", {}
    for path in package.rglob("*.py"):
        parts = path.relative_to(package).with_suffix("").parts
        if parts[0] != "generated":
            name = ".".join(parts).removesuffix("__init__").removesuffix(".")
            found[name] = ast.parse(path.read_text(encoding="utf-8"))
    return found


def nodes(kind):
    return ((m, n) for m, tree in trees().items() for n in ast.walk(tree) if isinstance(n, kind))


def home(path):
    """The module that a dotted path leads to, also through a name of the top level."""
    first = path.partition(".")[0]
    if first in smo.__all__ and first not in ORDER:
        return getattr(smo, first).__module__.removeprefix("symbolic_mo.")
    while path and path not in trees() and path != "generated":
        path = path.rpartition(".")[0]
    return path


def imported_by(tree):
    """The modules of the package that a tree imports, in any form and at any depth."""
    paths, aliases = [], set()
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom):
            assert node.level == 0, "a relative import"
            paths += [f"{node.module}.{alias.name}" for alias in node.names]
        elif isinstance(node, ast.Import):
            paths += [alias.name for alias in node.names]
            aliases |= {a.asname or a.name for a in node.names if a.name == "symbolic_mo"}
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute) and getattr(node.value, "id", None) in aliases:
            paths.append(f"symbolic_mo.{node.attr}")
    inside = (
        path.removeprefix("symbolic_mo.") for path in paths if path.startswith("symbolic_mo.")
    )
    return set(map(home, inside)) - {""}


@cache
def graph():
    lazy = ("", "upward")
    return {
        name: set() if name in lazy else imported_by(tree) | set(BY_NAME.get(name, ()))
        for name, tree in trees().items()
    }


@pytest.mark.parametrize(
    "text",
    [
        "import symbolic_mo.laws.sums",
        "from symbolic_mo.laws import sums",
        "from symbolic_mo import Sum",
        "import symbolic_mo as smo\ndef f(): return smo.Sum",
        "if TYPE_CHECKING:\n    from symbolic_mo.laws.sums import Sum",
    ],
)
def test_every_form_of_import_is_seen(text):
    assert imported_by(ast.parse(text)) == {"laws.sums"}


def test_only_the_registries_import_by_name():
    calls = {
        module for module, name in nodes(ast.Name) if name.id in ("import_module", "__import__")
    }
    assert calls == set(BY_NAME)


def test_imports_point_one_way():
    def height(module):
        return ORDER.index(module.partition(".")[0])

    edges = [(module, target) for module, targets in graph().items() for target in targets]
    assert [edge for edge in edges if height(edge[1]) > height(edge[0])] == []


def test_no_files_import_each_other():
    order = list(TopologicalSorter(graph()).static_order())  # It raises on a circle.
    assert len(order) > 200


def test_the_conveniences_that_reach_upward_are_all_listed():
    used = {n.attr for _, n in nodes(ast.Attribute) if getattr(n.value, "id", "") == "upward"}
    assert used == set(upward.HOMES)
    for name, module in upward.HOMES.items():
        assert getattr(upward, name).__module__ == f"symbolic_mo.{module}"


def test_type_checkers_and_the_loader_know_the_same_public_names():
    imports = (n for n in ast.walk(trees()[""]) if isinstance(n, ast.ImportFrom))
    names = {alias.name for n in imports if n.module.startswith("symbolic_mo") for alias in n.names}
    assert names - {"loader"} == set(smo.__all__)


def is_private(name):
    return name.startswith("_") and not name.endswith("_")


def test_no_module_uses_the_private_names_of_another():
    """A subclass may use those of its bases. Others go through functions such as `structure_of`."""
    # Named tuples and the printers of SymPy have public methods with such names.
    foreign = {"_asdict", "_fields", "_replace", "_print", "_prec", "_getframe"}
    foreign |= {"_make", "_new", "_assumptions_orig"}
    uses = []
    for module, tree in trees().items():
        everything = list(ast.walk(tree))
        own = {n.name for n in everything if isinstance(n, ast.FunctionDef)}
        stored = [n for n in everything if isinstance(getattr(n, "ctx", None), ast.Store)]
        own |= {getattr(n, "attr", None) or getattr(n, "id", None) for n in stored}
        for node in everything:
            if isinstance(node, ast.ImportFrom):
                uses += [(module, alias.name) for alias in node.names if is_private(alias.name)]
            elif isinstance(node, ast.Attribute) and is_private(node.attr):
                inherited = ast.unparse(node.value) in ("self", "cls", "super()")
                if not inherited and node.attr not in own | foreign:
                    uses.append((module, node.attr))
    assert uses == []


def test_hasattr_is_only_asked_of_other_libraries():
    """These look at pandas, SciPy, openpyxl and mpmath."""
    allowed = {"labelled", "laws.from_scipy", "files.tables.grids", "expressions.arithmetic"}
    found = {module for module, name in nodes(ast.Name) if name.id == "hasattr"}
    assert found <= allowed


def test_unrelated_classes_and_limits_do_not_share_a_name():
    counts = Counter(node.name for _, node in nodes(ast.ClassDef) if not is_private(node.name))
    # These are public, and their subpackages tell them apart.
    assert {name for name, n in counts.items() if n > 1} == {"Gamma", "MarshallOlkin", "Poisson"}


def public_callables():
    for owner in (smo, smo.levy, smo.copulas, smo.extensions, smo.risk):
        for name in owner.__all__:
            value = getattr(owner, name)
            if inspect.isclass(value) and not issubclass(value, BaseException):
                yield from ((f"{name}.{n}", m) for n, m in inspect.getmembers(value) if n[0] != "_")
            if callable(value):
                yield name, value


def test_public_functions_describe_their_arguments():
    """With several arguments that takes NumPy's sections; a single one may be named in the text."""
    lacking = set()
    for name, value in public_callables():
        if not callable(value) or not getattr(value, "__module__", "").startswith("symbolic_mo"):
            continue
        text = inspect.getdoc(value) or ""
        is_error = inspect.isclass(value) and issubclass(value, BaseException)
        is_result = "Attributes\n---" in text or inspect.isabstract(value)
        if not is_error and not is_result:
            arguments = [a for a in inspect.signature(value).parameters if a not in ("self", "cls")]
            in_sections = "Parameters\n---" in text and ">>>" in text
            refers = "`" in text and "." in name
            if (len(arguments) > 1 or "." not in name) and not (in_sections or refers):
                lacking.add(value.__qualname__)
        if not text:
            lacking.add(value.__qualname__)
    assert sorted(lacking) == []


def test_no_two_limits_share_a_name():
    targets = (t for tree in trees().values() for n in tree.body for t in getattr(n, "targets", ()))
    counts = Counter(n.id for t in targets for n in ast.walk(t) if isinstance(n, ast.Name))
    assert [name for name, n in counts.items() if name.startswith("MAX_") and n > 1] == []
