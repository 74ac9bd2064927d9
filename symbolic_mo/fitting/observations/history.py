"""Lifetimes as paths of the chain of living components: time in each state, and blocks lost.

Any margin of a Marshall–Olkin model is again one, so a censored component just leaves the state.
"""

from dataclasses import dataclass

import numpy as np

from symbolic_mo.fitting.observations.checked import Integers, Observations
from symbolic_mo.numerics.arrays import Floats


@dataclass(frozen=True, eq=False)
class History:
    """States and blocks are numbers of components, or bit masks of them if those are labelled."""

    times: Floats  # each row in order
    states: Integers  # what is at risk until the time in the same place
    failure_times: Floats  # one for each block of tied failures
    alive: Integers  # the distinct events: in this state,
    block: Integers  # this block failed,
    counts: Floats  # so many times

    def occupation(self, clock: Floats) -> Floats:
        """The total time in each state, where ``clock`` stands in for ``times``."""
        return np.bincount(self.states.ravel(), np.diff(clock, axis=1, prepend=0).ravel()).astype(
            float
        )


def history(data: Observations, labelled: bool) -> History:
    """Sort each row, and count its blocks of equal failure times."""
    # Non-negative doubles sort as their bits do. The spare bit puts a failure before a component
    # that is censored at the same time, which was therefore at risk and was spared.
    one = np.uint64(1)
    keys = np.ascontiguousarray(data.times).view(np.uint64) << one | data.censored
    if labelled:
        order = np.argsort(keys, axis=1)
        keys = np.take_along_axis(keys, order, axis=1)
        members = 1 << order
    else:
        keys.sort(axis=1)
        members = np.ones(keys.shape, dtype=np.int64)
    states = np.ascontiguousarray(np.cumsum(members[:, ::-1], axis=1)[:, ::-1])
    times = (keys >> one).view(np.float64)

    opens = np.ones(keys.shape, dtype=bool)
    opens[:, 1:] = keys[:, 1:] != keys[:, :-1]
    starts = np.flatnonzero(opens)
    failed = (keys.ravel()[starts] & one) == 0
    blocks, starts = np.add.reduceat(members.ravel(), starts)[failed], starts[failed]
    width = states[0, 0] + 1
    events, counts = np.unique(states.ravel()[starts] * width + blocks, return_counts=True)
    alive, block = np.divmod(events, width)
    return History(times, states, times.ravel()[starts], alive, block, counts.astype(float))
