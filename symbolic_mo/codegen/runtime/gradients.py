"""The gradient of a kernel, to 1e-9 of its largest entry.

Let p_i(s) be the chance of state i at the time s, and v_j(s) the reward that is expected s after
state j. A value changes with the entry (i, j) of the generator by

    G_ij = ∫ p_i(s)·v_j(x − s) ds   over (0, x),

so it changes with the rate of a move by G_ij − G_ii. One G thus serves all arguments. The last axis
of every array here runs over the points, or has length 1 if they share the value.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from symbolic_mo.codegen.runtime.arguments import Arguments, Inputs, Kernel, largest
from symbolic_mo.codegen.runtime.chains import (
    CHUNK,
    COEFFICIENTS,
    STRIDE,
    Rewarded,
    batches,
    by_waits,
    extent,
    restored,
    rewarded,
    squared,
)
from symbolic_mo.codegen.runtime.evaluation import values_at

# Above this sf, its gradient would cancel, and that of the cdf is taken.
LEFT_TAIL = 0.999
# The eigenvectors serve where the sum of their terms' sizes is at most this times the gradient.
AMPLIFICATION = 3e5
# Below this spread they would mostly cancel.
NARROW_SPREAD = 0.02
# The modes of a density hold products of two rates, which below this would underflow.
SLOWEST_MODE = 1e-140
# The entries of G that are held at once.
HELD_AT_ONCE = 2**17


def gradient(kernel: Kernel, quantity: str, x: Any, arguments: Sequence[Any]) -> Any:
    """The derivatives of ``"sf"``, ``"cdf"`` or ``"pdf"`` by the arguments, along a last axis."""
    if not isinstance(quantity, str) or quantity not in ("sf", "cdf", "pdf"):
        raise ValueError(f'quantity is {quantity!r:.60}; it must be "sf", "cdf" or "pdf"')
    with np.errstate(all="ignore"):
        call = Arguments(kernel, x, arguments)
        if not arguments:
            return np.empty((*call.shape, 0))
        slopes = np.empty((len(call.inputs.rates) + len(call.inputs.weights), call.x.size))
        for part, y, inputs in call.parts():
            if quantity == "pdf":
                slopes[:, part] = _slopes(kernel, "pdf", inputs, y)
                continue
            left, own = values_at(kernel, "sf", inputs, y) > LEFT_TAIL, slopes[:, part]
            for tail, points in (("sf", np.flatnonzero(~left)), ("cdf", np.flatnonzero(left))):
                if points.size:
                    found = _slopes(kernel, tail, inputs.at(points), y[points])
                    own[:, points] = found if tail == quantity else 0 - found
        columns = kernel.by_arguments(*call.arguments, slopes.reshape(len(slopes), *call.shape))
        result = np.empty((*call.shape, len(columns)))
        for k, column in enumerate(columns):
            result[..., k] = column
    return result


def _slopes(kernel: Kernel, quantity: str, inputs: Inputs, x: Any) -> Any:
    """A row of derivatives for each rate and weight."""
    slopes = np.zeros((len(inputs.rates) + len(inputs.weights), x.size))
    slopes[:, np.isnan(x)] = np.nan
    spread, todo = extent(kernel, quantity, inputs, x)
    room = HELD_AT_ONCE // kernel.states**2
    for wide in batches(todo & (spread > NARROW_SPREAD), 2 * CHUNK if inputs.shared else room):
        slopes[:, wide], todo[wide] = _by_eigenvectors(kernel, quantity, inputs.at(wide), x[wide])
    for part, waits in by_waits(spread, todo, room, 2 * kernel.states):
        some = inputs.at(part)
        chain = rewarded(kernel, quantity, some)
        g, p, exponent = (
            _by_series(chain, x[part], waits) if waits else _by_squaring(chain, x[part])
        )
        slopes[:, part] = restored(
            _pulled_back(kernel, quantity, some, g, p), exponent, _gains(quantity, some)
        )
    return slopes


def _pulled_back(kernel: Kernel, quantity: str, inputs: Inputs, g: Any, p: Any) -> Any:
    """The rows of `_slopes`, from G and p(x)."""
    ending = p if quantity == "pdf" else [0] * len(g)
    by_move = [(g[i, j] if j < len(g) else ending[i]) - g[i, i] for i, j in kernel.moves]
    return _stacked(kernel.by_inputs(*inputs.rates, *inputs.weights, by_move))


def _gains(quantity: str, inputs: Inputs) -> Any:
    """The power of two that takes each row back to the user's units."""
    shifts = [inputs.rate_shift] * len(inputs.rates) + [inputs.weight_shift] * len(inputs.weights)
    return (_stacked(shifts) + inputs.time_shift * (quantity == "pdf")).astype(np.intc)


def _stacked(rows: Any) -> Any:
    return np.array(np.broadcast_arrays(*rows)).reshape(len(rows), -1)


def _dense(chain: Rewarded) -> tuple[Any, Any, Any]:
    """The rates out of the states, those of the moves as a matrix, and the rewards."""
    mu = _stacked(chain.mu)
    moves = np.zeros((len(mu), *mu.shape))
    for i, j, rate in chain.moves:
        moves[i, j] = rate
    return mu, moves, _stacked(chain.reward)


def _modes(moves: Any, inverse_gaps: Any, start: Any, sign: int) -> Any:
    """The c in v_i(s) = Σ_k c[i, k]·exp(−μ_k s), from v(0). With the sign 1, their sizes."""
    c = np.zeros(moves.shape)
    for i in reversed(range(len(c))):
        later = slice(i + 1, None)
        np.einsum("jp,jkp->kp", moves[i, later], c[later, later], out=c[i, later])
        c[i, later] *= inverse_gaps[i, later]
        c[i, i] = start[i] + sign * c[i, later].sum(axis=0)
    return c


def _by_eigenvectors(kernel: Kernel, quantity: str, inputs: Inputs, x: Any) -> tuple[Any, Any]:
    """The rows of `_slopes` from sums of exponentials, and where those cancel too much."""
    mu, moves, reward = _dense(rewarded(kernel, quantity, inputs))
    low = mu.min(axis=0)
    exponents = (low - mu) * x
    decay = np.exp(exponents)
    waves = np.array([decay, x * decay])
    # All that follows is linear in the waves, so with shared inputs it is done once for each.
    basis = np.eye(2 * len(mu)).reshape(2, len(mu), -1) if inputs.shared else waves
    g, p, sizes = _integrals(mu, moves, reward, basis, quantity == "pdf")
    rows = _pulled_back(kernel, quantity, inputs, g, p)
    if inputs.shared:
        rows = rows @ waves.reshape(-1, x.size)
    size = np.einsum("wkp,wkp->p", sizes, waves * (1 - exponents))
    gains, ones = _gains(quantity, inputs), [1] * len(kernel.moves)
    units = np.ldexp(1.0, gains - gains.max(axis=0))
    reach = abs(_stacked(kernel.by_inputs(*inputs.rates, *inputs.weights, ones))) * units
    safe = size * reach.max(axis=0) < AMPLIFICATION * abs(rows * units).max(axis=0)
    safe &= (quantity != "pdf") | (low > SLOWEST_MODE)
    return restored(rows, low * x, gains), ~safe


def _integrals(mu: Any, moves: Any, reward: Any, waves: Any, ends: bool) -> tuple[Any, Any, Any]:
    """G and, for the ``ends``, p(x), from exp(−μx) and x·exp(−μx); and the size of each wave."""
    states, (decay, growing) = np.arange(len(mu)), waves
    inverse = 1 / (mu[:, None] - mu)
    inverse[states, states] = 0
    distance = abs(inverse)
    # p is v of the chain run backwards, with a reward in the first state.
    backwards, first = moves[::-1, ::-1].swapaxes(0, 1), states[::-1] == 0
    v = _modes(moves, inverse, reward, -1)
    p = _modes(backwards, inverse[::-1, ::-1], first, -1)[::-1, ::-1]
    v_size = _modes(moves, distance, reward, 1).sum(axis=0)
    p_size = _modes(backwards, distance[::-1, ::-1], first, 1).sum(axis=0)[::-1]

    g, sizes = np.zeros((len(mu), *decay.shape)), np.array([p_size * ends, p_size * v_size])
    for m in states:
        # The mode m of p meets the modes k ≥ m of v; no other pair enters an entry with i ≤ j.
        integrals = (decay[m:] - decay[m]) * inverse[m, m:]
        integrals[0] = growing[m]
        onward = np.einsum("jkp,kp->jp", v[m:, m:], integrals)
        for i in states[m:]:
            g[i, i:] += p[i, m] * onward[i - m :]
        pairs = p_size[m] * v_size[m:] * distance[m, m:]
        sizes[0, m:] += pairs
        sizes[0, m] += pairs.sum(axis=0)
    return g, np.einsum("imp,mp->ip", p, decay) if ends else None, sizes


def _by_series(chain: Rewarded, x: Any, waits: int) -> tuple[Any, Any, Any]:
    """G and p(x) times exp(top·x), and top·x.

    With M = (T + top)x, G is x·Σ_m (e_0 M^m) ⊗ w_m, where w_m = Σ_n M^n reward/(m + n + 1)!.
    """
    mu, moves, reward = _dense(chain)
    states, top, terms = np.arange(len(mu)), mu.max(axis=0), chain.depth + waits + 1
    moves[states, states] = top - mu
    step = moves * (x / STRIDE)
    forward, backward = np.zeros((2, terms, len(mu), x.size))
    forward[0, 0], backward[-1] = 1, reward * COEFFICIENTS[terms]
    for m in range(1, terms):
        np.einsum("ip,ijp->jp", forward[m - 1], step, out=forward[m])
        np.einsum("ijp,jp->ip", step, backward[-m], out=backward[-m - 1])
        backward[-m - 1] += reward * COEFFICIENTS[terms - m]
    entries = np.einsum("mip,mjp->ijp", forward, backward) * (x / STRIDE)
    return entries, np.tensordot(COEFFICIENTS[:terms], forward, 1), top * x


def _by_squaring(chain: Rewarded, x: Any) -> tuple[Any, Any, Any]:
    """G is a block of the exponential of two copies, where a reward leads into the second."""
    n, unit = len(chain.mu), largest(chain.reward)
    links = [(i, n, reward / unit / x) for i, reward in enumerate(chain.reward)]
    moves = [*chain.moves, *links, *((n + i, n + j, rate) for i, j, rate in chain.moves)]
    matrix, exponent = squared(Rewarded([*chain.mu] * 2, moves, (), 2 * chain.depth + 1), x)
    return matrix[:, :n, n:].T * (unit * x), matrix[:, 0, :n].T, exponent
