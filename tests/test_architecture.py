"""The design of docs/development.md: who may import whom, and what modules see of each other."""

import ast
import inspect
from functools import cache
from graphlib import TopologicalSorter

import pytest

import symbolic_mo as smo
from symbolic_mo.cli.main import COMMANDS
from symbolic_mo.files.documents import kinds
from symbolic_mo.verification.sources import SOURCES
from tests.support import ROOT

# A folder imports only from those before it.
ORDER = [
    *("lazy", "errors", "progress", "atomic", "numerics", "labelled", "expressions"),
    *("models", "render", "derivation", "codegen", "sampling", "laws"),
    *("levy", "copulas", "extensions", "risk", "fitting"),
    *("generated", "files", "verification", "plots", "cli", "__main__"),
]
# A method such as `model.margin()` is a short way to call a function above its class. These are
# all such imports. Each stands inside the method, or serves its annotation.
UPWARD = {
    ("models.base", "sampling.driver"),
    ("models.base", "laws.margins"),
    ("models.base", "laws.distribution"),
    ("models.base", "copulas.survival"),
    ("models.base", "copulas.base"),
    ("models.base", "render.notebook"),
    ("models.shock_model", "models.general"),
    ("derivation.base", "laws.gradients"),
    ("derivation.base", "verification.formula"),
    ("derivation.base", "verification.verdict"),
    ("derivation.base", "files.documents.formulas"),
    ("derivation.base", "files.documents.kinds"),
    ("laws.systems.importance", "plots.importance"),
    ("laws.systems.fault_tree", "plots.trees"),
    ("fitting.driver", "files.tables.observations"),
}
# The modules that import by name, and all that each of them can import so.
BY_NAME = {
    "lazy": [],  # for the top level, whose list is tested below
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
    """What each module imports, without `UPWARD`. The top level only lists the public names."""
    return {
        name: {t for t in imported_by(tree) | {*BY_NAME.get(name, ())} if (name, t) not in UPWARD}
        for name, tree in trees().items()
        if name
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


@pytest.mark.parametrize(("module", "target"), sorted(UPWARD))
def test_an_upward_import_is_needed_and_does_not_run_at_the_top(module, target):
    top = [node for node in trees()[module].body if isinstance(node, ast.Import | ast.ImportFrom)]
    assert target in imported_by(trees()[module]) - imported_by(ast.Module(top, []))


def test_type_checkers_and_the_loader_know_the_same_public_names():
    imports = (n for n in ast.walk(trees()[""]) if isinstance(n, ast.ImportFrom))
    names = {alias.name for n in imports if n.module.startswith("symbolic_mo") for alias in n.names}
    assert names - {"loader"} == set(smo.__all__)


def test_no_module_imports_a_private_name():
    """Attributes with an underscore are hidden from users, and the whole package may read them."""
    imported = [(m, alias.name) for m, node in nodes(ast.ImportFrom) for alias in node.names]
    assert [(m, name) for m, name in imported if name[0] == "_" and name[-1] != "_"] == []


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
