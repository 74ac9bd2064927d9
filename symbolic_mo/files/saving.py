"""`save`: a model as a file that `load` gives back."""

import os

from symbolic_mo.files.documents.kinds import to_document
from symbolic_mo.files.documents.syntax import write_document


def save(model: object, path: str | os.PathLike[str]) -> None:
    """Write a file that `load` reads back as an equal object.

    Fractions, irrational values and symbols stay exact. A failure leaves an earlier file whole.

    Parameters
    ----------
    model : model of lifetimes, Law, AggregateClaims or Formula
        Anything that `load` can give.
    path : path
        It ends in ``.toml`` or ``.json``.

    Raises
    ------
    InputError
        If a file cannot hold the object exactly, or cannot be written.

    Examples
    --------
    >>> save(smo.Exchangeable(["1/3", "b"]), tmp_path / "model.json")
    >>> smo.load(tmp_path / "model.json")
    Exchangeable([1/3, b])
    """
    write_document(to_document(model), path)
