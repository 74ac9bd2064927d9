"""`load`: any file that holds a model."""

import gc
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from symbolic_mo.errors import InputError, MissingColumnError, notify
from symbolic_mo.expressions.parameters import Value
from symbolic_mo.files.documents.kinds import from_document
from symbolic_mo.files.documents.syntax import read_document
from symbolic_mo.files.sources import File, Source, folder, read_file
from symbolic_mo.files.tables.portfolio import PortfolioSheet, has_exposures
from symbolic_mo.files.tables.shocks import read_shock_table

if TYPE_CHECKING:
    from symbolic_mo.laws.systems.fault_tree import FaultTree
    from symbolic_mo.laws.systems.lifetimes import SystemLifetime

_BY_SUFFIX = {
    ".toml": "document",
    ".json": "document",
    ".xml": "open-psa",
    ".opsa": "open-psa",
    ".csv": "table",
    ".tsv": "table",
}


def load(source: Source, *, group: str | None = None, mission_time: Value | None = None) -> Any:
    r"""Read a model, a law, aggregate claims or a formula from a file.

    Parameters
    ----------
    source : path
        A TOML or JSON file, a table of shocks (CSV, TSV or xlsx) or an Open-PSA file. ``"-"`` is
        standard input.
    group : str, optional
        The common-cause group of an Open-PSA file that has several.
    mission_time : number, default 8760
        The hours in which an Open-PSA probability applies; it is turned into a rate.

    Returns
    -------
    model, Law, AggregateClaims or Formula
        Whatever the file holds.

    Raises
    ------
    InputError
        If the file cannot be read. The message names the place and the cause.

    Warns
    -----
    InputWarning
        If something was read in a way that is worth knowing, or went unused.

    Examples
    --------
    >>> path = tmp_path / "pumps.toml"
    >>> _ = path.write_text('kind = "beta-factor"\nd = 2\nrate = 1\nbeta = 0.1')
    >>> load(path)
    Exchangeable([9/10, 1/10])
    """
    file = read_file(source)
    form = _form(file)
    if form == "open-psa":
        from symbolic_mo.files.openpsa.groups import read_group

        return read_group(file, group, mission_time)
    if group is not None or mission_time is not None:
        raise InputError(
            f"a group and a mission time belong to an Open-PSA file, which {file.name} is not"
        )
    if form == "table":
        return _of_table(file)
    token = folder.set(str(file.path.parent) if file.path else "")
    try:
        return from_document(read_document(file), file.name)
    finally:
        folder.reset(token)


def _of_table(file: File) -> Any:
    """A table of shocks, or else the sheet of a portfolio."""
    try:
        return read_shock_table(file)
    except MissingColumnError:
        if not has_exposures(file):
            raise
    model = PortfolioSheet(file).model(None, None)
    notify(f"{file.name} is a portfolio, and no shocks are given; its names are independent")
    return model


def load_system(
    source: Source | Sequence[Source],
    top: str | None = None,
    mission_time: Value | None = None,
    split: str = "rate",
) -> "SystemLifetime":
    """Read a system with its model, from an Open-PSA fault tree or a file that `save` wrote.

    Parameters
    ----------
    source : path, or list of paths
        ``-`` is standard input. Only an Open-PSA model may have several files.
    top : str, optional
        The gate that is the system's failure, if the file has several top gates.
    mission_time : number, optional
        In hours, 8760 by default. A probability becomes the rate that gives it at this time,
        and the law then warns at any other. `load_tree` keeps each event's own law.
    split : {"rate", "probability"}
        What the factors of a common-cause group share out. "probability" gives the top event of
        SCRAM at the mission time.

    Returns
    -------
    SystemLifetime
        Its times are in hours for an Open-PSA file.

    Raises
    ------
    InputError
        For a tree that is not monotone, or has repair, dynamic gates or event trees, among other
        faults.

    Examples
    --------
    >>> law = smo.SystemLifetime(smo.Exchangeable([1, 1]), smo.System.fails_when("1 & 2"))
    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     smo.save(law, f"{folder}/pair.toml")
    ...     smo.load_system(f"{folder}/pair.toml") == law
    True
    """
    from symbolic_mo.derivation.formula import Formula
    from symbolic_mo.laws.systems.lifetimes import SystemLifetime

    file = read_file(source)
    if is_open_psa(file):
        from symbolic_mo.files.openpsa.contents import Contents
        from symbolic_mo.files.openpsa.lifetimes import lifetime_of
        from symbolic_mo.files.openpsa.trees import TreeReader

        with _uncollected():
            reader = TreeReader(Contents(file, mission_time), top, split, {})
            return lifetime_of(reader, top is not None)
    if top is not None or split != "rate":
        raise InputError(
            f"a top gate and a split belong to an Open-PSA file, which {file.name} is not"
        )
    found = load(file, mission_time=mission_time)
    if isinstance(found, Formula) and found.system is not None:
        return SystemLifetime(found.model, found.system)
    if not isinstance(found, SystemLifetime):
        raise InputError(f"{file.name} holds no system; give one with --fails-when or --works-when")
    return found


def load_tree(*sources: Source, top: str | None = None, split: str = "rate") -> "FaultTree":
    """Read an Open-PSA fault tree with any gates, in which each event keeps its own law.

    Parameters
    ----------
    *sources : path
        The files of the model. ``-`` is standard input.
    top : str, optional
        The top gate, if there are several.
    split : {"rate", "probability"}
        What the factors of a common-cause group share out. With the share s of a member's
        probability Q, an event has the probability 1 − (1 − Q)^s, or s·Q as in SCRAM.

    Returns
    -------
    FaultTree
        With `probability`, `average`, `importance`, `cut_sets`, `given` and `uncertainty`.

    Raises
    ------
    InputError
        If the model cannot be read. The message names the file, the element and the cause.

    Examples
    --------
    >>> tree = smo.load_tree("docs/examples/feedwater.xml")
    >>> print(f"{tree.probability(8760):.6f}  {tree.given({'A': True}).average(8760):.6f}")
    0.010453  0.041308
    """
    from symbolic_mo.files.openpsa.contents import Contents
    from symbolic_mo.files.openpsa.trees import TreeReader

    if not sources:
        raise InputError("give the file of the fault tree")
    if not is_open_psa(file := read_file(sources)):
        raise InputError(f"{file.name} is not an Open-PSA file, which is XML")
    with _uncollected():
        return TreeReader(Contents(file, None), top, split, {}).tree()


@contextmanager
def _uncollected() -> Iterator[None]:
    """Reading a tree makes many objects and no garbage. Looking for some takes a third more."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()


def is_open_psa(file: File) -> bool:
    """Whether `load` takes a file for Open-PSA."""
    return _form(file) == "open-psa"


def is_document(file: File) -> bool:
    """Whether `load` takes a file for TOML or JSON."""
    return _form(file) == "document"


def _form(file: File) -> str:
    """The content decides where it is unmistakable, and otherwise the suffix."""
    if file.others:
        for part in (replace(file, others=()), *file.others):
            if not is_open_psa(part):
                raise InputError(
                    f"{part.name} is not an Open-PSA file; no other model may have several files"
                )
    if file.is_zip:
        return "table"
    text = file.text(quiet=True).lstrip()
    if re.match(r"<[?!]|<[\w:-]+[\s>]", text):
        return "open-psa"
    if re.match(r'\{\s*"', text) or re.search(r"""(?im)^[ \t]*["']?kind["']?[ \t]*=""", text):
        return "document"
    if file.suffix in (".yaml", ".yml"):
        raise InputError(f"{file.name} is YAML; a model file is TOML or JSON")
    assigns = re.match(r"(?i)(?:#.*\s+)*+(?:[\[{]|/[/*]|(?!sep=)\w+ *=)", text)
    return _BY_SUFFIX.get(file.suffix, "document" if assigns else "table")
