"""The gradient of a quantity that may stand still or fall.

A complex step through `sides` gives the derivatives of each side's probability and generator
without any difference. `Tangents` then follows the generator.
"""

from collections.abc import Callable, Sequence

import numpy as np
import sympy as sp
from scipy import sparse

from symbolic_mo.errors import InputError
from symbolic_mo.laws.markov.jacobian import check_listed_moves
from symbolic_mo.laws.markov.sides import check_sides, sides
from symbolic_mo.laws.markov.tangents import Tangents
from symbolic_mo.laws.markov.two_sided import TwoSided
from symbolic_mo.models.chain import Chain
from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.numerics.function_names import FunctionName

# The size of the imaginary parts, beside the least real one.
STEP = 1e-15


class SideGradient:
    """``jet`` gives the value of an expression in the chain's symbols, and then its derivatives."""

    def __init__(
        self, chain: Chain, law: TwoSided, jet: Callable[[sp.Expr], Sequence[float]]
    ) -> None:
        check_listed_moves(chain)
        states, stages, edges = chain.graph()
        self._law, n = law, len(states)
        speeds = np.array([jet(stage.speed) for stage in stages]).T
        rates = np.array([jet(edge.rate) for edge in edges]).T * [float(e.ways) for e in edges]
        if (speeds[1:, speeds[0] == 0] != 0).any():
            raise InputError("a speed of the quantity is 0 at these values, where it has a kink")
        check_sides(speeds[0])
        self._count, places = len(rates) - 1, tuple(np.array([edge[:2] for edge in edges]).T)
        self._masses: dict[int, list[float]] = {}
        generators: dict[int, list[Floats]] = {}
        least = [abs(v[v != 0]).min() for v in (rates[0], speeds[0])]
        for rate, speed in zip(rates[1:], speeds[1:], strict=True):
            sizes = np.abs(np.append(rate / least[0], speed / least[1]))
            step = STEP / (sizes.max() or 1)
            moves = sparse.coo_array((rates[0] + 1j * step * rate, places), (n, n + 1)).toarray()
            _, by_sign = sides(moves, moves.sum(axis=1), speeds[0] + 1j * step * speed)
            for sign, side in by_sign.items():
                onward, mu = side.from_one_state()
                # For `Tangents`, columns are sources, state 0 absorbs, and the last is the first.
                by_rows = np.pad(onward, ((0, 1), (0, 0))) - np.diag(np.append(mu, 0))
                generator = np.flip(by_rows).T
                generators.setdefault(sign, [generator.real]).append(generator.imag / step)
                mass = side.start.sum()
                self._masses.setdefault(sign, []).append(mass.imag / step / mass.real)
        if not np.isfinite(list(self._masses.values())).all():
            raise InputError("at these values one sign of the quantity has the probability 0")
        first = np.eye(1, self._count + 1)[0]
        self._tangents = {
            sign: Tangents(sparse.csr_array(np.vstack(found)), first, chain.depth + 1)
            for sign, found in generators.items()
        }

    def __call__(self, quantity: str, x: Floats) -> Floats:
        """A row for each finite x."""
        result = np.zeros((x.size, self._count))
        for sign, (mass, size), where in self._law.by_sign(x):
            own: FunctionName = "pdf" if quantity == "pdf" else "sf"
            y = abs(x[where])
            slopes = self._tangents[sign].gradient(own, y)[:, 1:]
            slopes += np.outer(size.values(own, y), self._masses[sign])
            outward = quantity in ("pdf", "sf" if sign > 0 else "cdf")
            result[where] = mass * slopes if outward else 0 - mass * slopes
        return result
