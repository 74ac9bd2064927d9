"""The names of Lemma 2 in Fernández, Mai and Scherer, *The mean of Marshall–Olkin dependent
exponential random variables*. It numbers forms only for d = 4, and otherwise writes them out."""

from collections.abc import Mapping

import sympy as sp

from symbolic_mo.derivation.path import is_path
from symbolic_mo.errors import InputError
from symbolic_mo.models.chain import Chain
from symbolic_mo.models.exchangeable import Exchangeable

# The multiples of λ_1 … λ_4 in f_1 … f_11.
FORMS = ("4641", "0641", "3641", "0441", "0683", "0121", "0341", "0352", "2541", "1331", "1210")
# The sizes of the tied blocks of P_1 … P_8.
CASES = [(1, 1, 1, 1), (1, 1, 2), (1, 2, 1), (2, 1, 1), (3, 1), (1, 3), (2, 2), (4,)]


def paper_forms(chain: Chain) -> dict[sp.Symbol, sp.Expr]:
    """The forms that the paper names, in the model's own rates."""
    model = chain.model
    is_plain = is_path(chain) and isinstance(model, Exchangeable) and set(chain.weights) == {1}
    if not (is_plain and 2 <= len({r for r in model.rates if r.is_Symbol}) == model.dim <= 4):
        raise InputError(
            "the notation paper is for the plain sum of 2, 3 or 4 exchangeable lifetimes with a "
            "symbol for each rate, as in `derive 4`; leave it out"
        )
    return {
        sp.Symbol(f"f_{i}"): sp.Add(*(int(n) * r for n, r in zip(row, model.rates, strict=True)))
        for i, row in enumerate(FORMS if model.dim == 4 else (), 1)
    }


def as_in_the_paper(
    forms: Mapping[sp.Symbol, sp.Expr], named: Mapping[sp.Symbol, sp.Expr]
) -> dict[sp.Symbol, sp.Expr]:
    """For each form, its name among the ``named`` ones, or else its value."""
    names = {value: name for name, value in named.items()}
    return {name: names.get(value, value) for name, value in forms.items()}
