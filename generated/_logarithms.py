# Written by `symbolic-mo generate`. Do not edit.
"""The logarithm of a kernel's value, also where that is near 1 or out of the range of doubles.

Out of range, the paths of the chain are sorted by their slowest state. Those of one such state
share the factor exp(−μx). What is left of a path is about the product of its moves' rates and of
the times spent in its states. So each state is measured in the largest such product that leads to
it, and the usual series or squaring then meets only numbers of ordinary size.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ._arguments import Arguments, Inputs, Kernel, largest
from ._chains import CHUNK, Rewarded, batches, by_waits, rewarded
from ._evaluation import expected, values_at

# Below this, something on the way to a value may have lost digits to underflow.
LEAST = 1e-280
# A state that is left e^42 times faster than x passes is left at once, and may as well be slowed.
INSTANT = 42
# Paths that promise less than this logarithm of the total so far are left out.
NEGLIGIBLE = -100


def logarithm(kernel: Kernel, quantity: str, x: Any, arguments: Sequence[Any]) -> Any:
    """That of ``"sf"``, ``"cdf"`` or ``"pdf"``; x and the arguments broadcast together."""
    with np.errstate(all="ignore"):
        call = Arguments(kernel, x, arguments)
        result = np.empty(call.x.size)
        for part, y, inputs in call.parts():
            result[part] = _logarithms(kernel, quantity, inputs, call.x[part], y)
    return result.reshape(call.shape)[()]


def _logarithms(kernel: Kernel, quantity: str, inputs: Inputs, x: Any, y: Any) -> Any:
    """The same at flat arrays of times: x in the user's unit, and y in that of the inputs."""
    values, least = values_at(kernel, quantity, inputs, y), LEAST
    logs, lost = np.log(values), (x > 0) & (x < np.inf)
    if quantity == "pdf":
        top = largest(kernel.chain(*inputs.rates, *inputs.weights)[0])
        least = np.maximum(LEAST, np.ldexp(LEAST * top, inputs.time_shift))
    elif (large := values > 0.5).any():
        other = values_at(kernel, "cdf" if quantity == "sf" else "sf", inputs.at(large), y[large])
        logs[large], lost[large] = np.log1p(0 - other), False
    for far in batches(lost & ~((values > least) & (values < np.inf) & (y > LEAST)), CHUNK):
        some = inputs.at(far)
        logs[far] = _by_paths(rewarded(kernel, quantity, some), x[far], some.time_shift)
        logs[far] += np.log(2) * some.time_shift * (quantity == "pdf")
    return logs


def _by_paths(chain: Rewarded, x: Any, shift: Any) -> Any:
    """The logarithm of the expected reward at the time x·2^shift."""
    mu = np.array([np.broadcast_to(rate, x.shape) for rate in chain.mu])
    states, points = np.arange(len(mu))[:, None], np.arange(x.size)
    log_x, total = np.log(x) + np.log(2) * shift, np.full(x.shape, -np.inf)
    flows = [(i, j, np.log(rate) + log_x) for i, j, rate in chain.moves]
    rewards = np.array([np.broadcast_to(np.log(reward), x.shape) for reward in chain.reward])
    # A state whose paths are done is left at an infinite rate, so that none gets through it.
    while (mu[0] < np.inf).any():
        slowest = mu.argmin(axis=0)
        low = mu[slowest, points]
        gaps = np.log(mu - low) + log_x
        waits, exits = -np.logaddexp(0, gaps), np.exp(np.minimum(gaps, INSTANT))
        sizes = np.where(states == 0, waits, -np.inf)
        steps = []
        for i, j, flow in flows:
            steps.append(
                np.where((i < slowest) & (slowest < j), -np.inf, sizes[i] + flow + waits[j])
            )
            np.maximum(sizes[j], steps[-1], out=sizes[j])
        ends = np.where(states < slowest, -np.inf, sizes + rewards)
        scale = ends.max(axis=0) - np.ldexp(low * x, shift)
        exits[sizes == -np.inf] = 0
        moves = [
            (i, j, np.where(step > -np.inf, np.exp(step - sizes[j]) * (1 + exits[j]), 0))
            for (i, j, _), step in zip(flows, steps, strict=True)
        ]
        reward = np.exp(ends - ends.max(axis=0)) * (1 + exits[0])
        for at, terms in by_waits(exits.max(axis=0), scale - total > NEGLIGIBLE, CHUNK, len(mu)):
            some = [(i, j, rate[at]) for i, j, rate in moves]
            scaled = Rewarded(list(exits[:, at]), some, list(reward[:, at]), chain.depth)
            value, exponent = expected(scaled, np.ones(at.size), terms)
            total[at] = np.logaddexp(total[at], np.log(value) - exponent + scale[at])
        mu[slowest, points] = np.inf
    return total
