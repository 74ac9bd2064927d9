"""What the shortcuts share: a state is the counts of the living, and a table gives its rates."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from symbolic_mo.models.chain import Chain
from symbolic_mo.models.rate_tables import RateTable
from symbolic_mo.models.shock_model import ShockModel
from symbolic_mo.models.shock_process import FatalShocks
from symbolic_mo.models.structures import Groups
from symbolic_mo.numerics.arrays import Flags, Floats, Indices


class FatalChain(Chain):
    """A chain under fatal shocks, whose moves can be worked out for all states at once."""

    model: ShockModel
    process: FatalShocks

    @property
    def table(self) -> RateTable:
        """The rates on the groups."""
        return self.process.table

    @property
    def independent_parts(self) -> Groups:
        """The groups of each part that the chain runs through, one after the other."""
        return (tuple(range(len(self.sizes))),)

    @property
    def fewest_alive(self) -> int:
        """The chain has ended when fewer components live."""
        return 1

    @property
    def depth(self) -> int:
        return sum(self.sizes) - self.fewest_alive + 1

    def speed_array(self, groups: Iterable[int], kind: type = float) -> NDArray[Any]:
        """The speed for all counts of some groups, in the order of `below`."""
        return np.ones([self.sizes[g] + 1 for g in groups], kind).ravel()

    def outcomes(
        self, source: Indices, target: Indices, alive: Indices
    ) -> tuple[Floats, Floats, Flags]:
        """For each move the chances that the chain goes on and that it ends, and where it runs."""
        running = alive >= self.fewest_alive
        return running[target].astype(float), (~running[target]).astype(float), running
