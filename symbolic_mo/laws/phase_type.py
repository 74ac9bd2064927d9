"""A chain's law in the form in which other software takes a phase-type distribution."""

from typing import NamedTuple

import numpy as np

from symbolic_mo.errors import InputError, SizeError
from symbolic_mo.laws.markov.rate_matrix import rate_matrix
from symbolic_mo.laws.markov.sides import MAX_PAUSING_STATES
from symbolic_mo.laws.markov.two_sided import atom_and_sides, on_its_clock
from symbolic_mo.models.chain import Chain
from symbolic_mo.numerics.arrays import Floats


class PhaseType(NamedTuple):
    """P(S > x) = start · exp(generator·x) · 1. What ``start`` lacks of 1 is an atom at 0."""

    start: Floats
    generator: Floats


def phase_type_of(chain: Chain) -> PhaseType:
    """The states come in the order in which the chain can pass them."""
    if chain.states > MAX_PAUSING_STATES:
        raise SizeError(f"the matrix would have more than {MAX_PAUSING_STATES} rows")
    if chain.quantity.always_grows:
        matrix = rate_matrix(chain)
        return PhaseType(np.eye(1, len(matrix.mu))[0], matrix.moves.toarray() - np.diag(matrix.mu))
    found = atom_and_sides(*on_its_clock(chain))[1]
    if -1 in found:
        raise InputError(f"{chain.quantity} can be negative, so its law is not of phase type")
    return PhaseType(found[1].start, found[1].moves[:, :-1] - np.diag(found[1].mu))
