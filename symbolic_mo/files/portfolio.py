"""`load_portfolio`: a sheet of names, as a model with exposures."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from symbolic_mo.errors import InputError
from symbolic_mo.expressions.numbers import to_float
from symbolic_mo.expressions.parameters import Value
from symbolic_mo.files.loading import is_document, load
from symbolic_mo.files.sources import File, read_file
from symbolic_mo.files.tables.portfolio import PortfolioSheet, sheet_of
from symbolic_mo.models.general import MarshallOlkin
from symbolic_mo.numerics.arrays import Floats


@dataclass(frozen=True, eq=False)
class Portfolio:
    """What `load_portfolio` reads.

    Attributes
    ----------
    model : MarshallOlkin
        Its components are the names, as text, in the order of the rows.
    exposures : ndarray
        What the default of each costs, after any recovery.
    """

    model: MarshallOlkin
    exposures: Floats

    def __repr__(self) -> str:
        return f"<Portfolio of {self.model.dim} names, with {self.exposures.sum():.12g} at risk>"


def load_portfolio(
    source: Any, shocks: Mapping[Any, Any] | None = None, *, term: Value | None = None
) -> Portfolio:
    r"""Read a sheet with a row for each name.

    Parameters
    ----------
    source : path or DataFrame
        A CSV, TSV or xlsx file, or a model file that points to one. It has the columns ``name``,
        ``exposure``, and ``hazard`` or ``pd`` with its ``term``; perhaps ``lgd`` or ``recovery``;
        and any that group the names.
    shocks : mapping, optional
        The rate of the shock on ``"all"``, and for a column either one rate or a mapping with one
        for each of its values. A name's own rate is what remains of its hazard.
    term : number, optional
        That of the default probabilities, if the sheet does not say.

    Returns
    -------
    Portfolio
        With ``model`` and ``exposures``.

    Raises
    ------
    InputError
        With the row and the cause: if common rates exceed a hazard, a name is listed twice, an
        exposure is negative or missing, or a percentage could be read two ways.

    Examples
    --------
    >>> path = tmp_path / "book.csv"
    >>> _ = path.write_text("name,hazard,exposure,lgd\nA,0.02,100,60%\nB,0.01,50,40%")
    >>> book = load_portfolio(path, {"all": 0.004})
    >>> dict(book.model.shocks), book.exposures
    ({('A',): 2/125, ('B',): 3/500, ('A', 'B'): 1/250}, array([60., 20.]))
    """
    file = read_file(source) if isinstance(source, str | os.PathLike | File) else None
    if file and is_document(file):
        if (sheet := sheet_of(model := load(file))) is None or shocks or term is not None:
            raise InputError(
                f'{file.name} must be of the kind "portfolio", and then gives its own shocks and '
                "term; otherwise give the sheet itself"
            )
    else:
        model = (sheet := PortfolioSheet(file or source)).model(shocks, term)
    return Portfolio(model, np.array(list(map(to_float, sheet.exposures()))))
