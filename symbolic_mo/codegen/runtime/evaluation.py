"""Evaluation of a kernel to a relative error of 1e-12, for any valid input.

Each point takes the first of three routes that is safe for it:

1. the closed form, where a running bound shows that its terms do not cancel;
2. a Taylor series of the chain, shifted so that no term is negative, where the rates are close;
3. repeated squaring of a short step, with the diagonal set anew each time, where they are not.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

CHUNK = 16384
# The closed form is used where Σ |term|·(2·depth + μx) is at most this times the value.
CANCELLATION = 1500
# Past μx = 1600 even the largest density has underflowed.
HORIZON = 1600
# Up to each spread (fastest − slowest rate)·x, so many terms beyond the depth leave 1e-17.
SERIES = ((1e-6, 2), (1e-3, 5), (0.05, 8), (0.4, 13), (1.5, 20), (5, 33), (15, 58), (40, 106))


class Kernel(NamedTuple):
    """What is particular to one model. State 0 is the first, and the last one absorbs."""

    names: Sequence[str]
    inputs: Callable[..., Any]  # arguments → shock rates, weights
    closed_form: Callable[..., Any]  # rates and weights → μ, coefficients, their magnitudes
    chain: Callable[..., Any]  # rates and weights → μ of each state, the rate of each move
    powers: Sequence[int]  # of x, in each term of the closed form
    moves: Sequence[tuple[int, int]]
    hits: Sequence[Sequence[int]]  # the shocks that hit each kind of component
    depth: int


def evaluate(kernel: Kernel, quantity: str, x: Any, *arguments: Any) -> Any:
    """``"sf"``, ``"cdf"`` or ``"pdf"``; x and the arguments broadcast together."""
    x = _real(x, "x")
    arrays = list(map(_real, arguments, kernel.names))
    with np.errstate(all="ignore"):
        rates, weights = _checked(kernel, arrays)
        shape = np.broadcast_shapes(x.shape, *(array.shape for array in arrays))
        x, inputs = np.broadcast_to(x, shape).ravel(), [*rates, *weights]
        shared = all(array.size == 1 for array in inputs)
        inputs = [a.ravel()[0] if shared else np.broadcast_to(a, shape).ravel() for a in inputs]
        model = _Model(kernel, inputs, len(rates)) if shared else None
        result = np.empty(x.size)
        for start in range(0, x.size, CHUNK):
            part = slice(start, start + CHUNK)
            chunk = model or _Model(kernel, [array[part] for array in inputs], len(rates))
            result[part] = chunk.values(quantity, x[part])
    return result.reshape(shape)[()]


def _real(value: Any, name: str) -> Any:
    try:
        array = np.asarray(value)
        if array.dtype.kind in "biufO" and value is not None:
            return array.astype(float, copy=False)
    except (TypeError, ValueError, OverflowError):
        pass
    raise ValueError(f"{name} is {value!r:.60}; it must be a real number or an array of them")


def _checked(kernel: Kernel, arguments: list[Any]) -> tuple[list[Any], list[Any]]:
    def require(valid: Any, rule: str) -> None:
        if not np.all(valid):
            valid, *arrays = np.broadcast_arrays(valid, *arguments)
            where = np.argmin(valid)
            given = (
                f"{name} = {a.flat[where]}" for name, a in zip(kernel.names, arrays, strict=True)
            )
            raise ValueError(f"{', '.join(given)}: {rule}")

    rates, weights = ([np.asarray(v, float) for v in part] for part in kernel.inputs(*arguments))
    for rate in rates:
        require((rate >= 0) & (rate < np.inf), "every rate must be finite, and zero or positive")
    for weight in weights:
        require((weight > 0) & (weight < np.inf), "every weight must be finite and positive")
    for shocks in kernel.hits:
        require(sum(rates[i] for i in shocks) > 0, "every component needs a positive rate")
    return rates, weights


def _exponent(values: Sequence[Any]) -> Any:
    return np.frexp(np.max(values, axis=0))[1] if len(values) else 0


def _pick(value: Any, where: Any) -> Any:
    """Some points of a value that is either shared or given for each point."""
    return value[where] if np.ndim(value) else value


class _Model:
    """Rates and weights, shared or one set for each point, scaled by powers of two."""

    def __init__(self, kernel: Kernel, inputs: list[Any], count: int) -> None:
        self.kernel, self.rates = kernel, inputs[:count]
        self.rate_scale, weight_scale = _exponent(self.rates), _exponent(inputs[count:])
        self.weights = [np.ldexp(weight, -weight_scale) for weight in inputs[count:]]
        self.scale = self.rate_scale - weight_scale
        unit = [*(np.ldexp(rate, -self.rate_scale) for rate in self.rates), *self.weights]
        self.terms = list(zip(*kernel.closed_form(*unit), kernel.powers, strict=True))
        # The bound holds only while no product in a coefficient, and no term, underflows.
        self.floor: Any = 1e-240 * CANCELLATION * sum(term[2] for term in self.terms)
        for given, scaled in zip(inputs, unit, strict=True):
            small = (given > 0) & (scaled < 1e-70 ** (1 / kernel.depth))
            self.floor = np.where(small, np.inf, self.floor)

    def values(self, quantity: str, x: Any) -> Any:
        y = np.ldexp(x, self.scale)
        value, bound = np.zeros(x.shape), np.zeros(x.shape) + self.floor
        for mu, coefficient, magnitude, power in self.terms:
            exponent = -mu * y
            decay = np.exp(exponent) * y**power if power else np.exp(exponent)
            if quantity == "pdf":
                rise = power / y if power else 0
                coefficient, magnitude = coefficient * (mu - rise), magnitude * (mu + rise)
            value += coefficient * decay
            decay *= magnitude
            decay *= 2 * self.kernel.depth - exponent
            bound += decay
        if quantity == "cdf":
            value = 1 - value
        unsafe = np.flatnonzero(~((bound < CANCELLATION * value) & (x > 0)))
        if quantity == "pdf":
            value = np.ldexp(value, self.scale)
        if unsafe.size:
            value[unsafe] = self._from_chain(quantity, x[unsafe], unsafe)
        return value if quantity == "pdf" else np.minimum(value, 1)

    def _from_chain(self, quantity: str, x: Any, where: Any) -> Any:
        # Rates keep their size as far as they can, since a density is measured in them.
        scale = _pick(self.scale, where)
        excess = scale - np.clip(scale, -600, 700)
        shift = scale - excess - _pick(self.rate_scale, where)
        rates = [np.ldexp(_pick(rate, where), shift) for rate in self.rates]
        mu, flows = self.kernel.chain(*rates, *(_pick(weight, where) for weight in self.weights))
        y, last, slowest = np.ldexp(x, excess), len(mu), np.min(mu, axis=0)
        moves = [(i, j, rate) for (i, j), rate in zip(self.kernel.moves, flows, strict=True)]
        if quantity == "cdf":
            mu, reward = [*mu, 0 * slowest], [0] * last + [1]
        else:
            exits = {i: rate for i, j, rate in moves if j == last}
            reward = [1 if quantity == "sf" else exits.get(i, 0) for i in range(last)]
            moves = [move for move in moves if move[1] < last]

        result = np.where(x < 0, float(quantity == "sf"), float(quantity == "cdf"))
        result[np.isnan(x)] = np.nan
        todo = (x >= 0) & (slowest * y < HORIZON)
        spread = (np.max(mu, axis=0) - np.min(mu, axis=0)) * y
        for limit, terms in (*SERIES, (np.inf, 0)):
            points = np.flatnonzero(todo & (spread <= limit))
            todo[points] = False
            size = CHUNK if terms else 1 + 2**19 // len(mu) ** 2
            for part in (points[i : i + size] for i in range(0, points.size, size)):
                value, exponent = (_series if terms else _squaring)(
                    [_pick(rate, part) for rate in mu],
                    [(i, j, _pick(rate, part)) for i, j, rate in moves],
                    [_pick(r, part) for r in reward],
                    y[part],
                    self.kernel.depth + (terms or 19),
                )
                # value · exp(−exponent) · 2^excess, in an order that neither under- nor overflows
                quarter, gain = np.exp(-exponent / 4), _pick(excess, part) * (quantity == "pdf")
                early = np.where(exponent > 700, gain, 0)
                value = np.ldexp(value * quarter * quarter, early) * quarter * quarter
                result[part] = np.ldexp(value, gain - early)
        return result


def _series(mu: list[Any], moves: list[Any], reward: list[Any], x: Any, terms: int) -> Any:
    """exp((T + top)x)·reward by Horner's rule, and top·x, with top the fastest rate."""
    top = np.max(mu, axis=0)
    rows = [[(i, top - rate)] for i, rate in enumerate(mu)]
    for i, j, rate in moves:
        rows[i].append((j, rate))
    rows = [[(j, rate * x) for j, rate in row] for row in rows]
    value, scratch = [np.zeros(x.shape) + r for r in reward], np.empty(x.shape)
    for n in range(terms, 0, -1):
        # A state reads only later ones, so it can be overwritten in place.
        for total, (stay, *row), r in zip(value, rows, reward, strict=True):
            total *= stay[1]
            for j, entry in row:
                total += np.multiply(entry, value[j], out=scratch)
            total *= 1 / n
            total += r
    return value[0], top * x


def _squaring(mu: list[Any], moves: list[Any], reward: list[Any], x: Any, terms: int) -> Any:
    """exp((T + low)x)·reward, and low·x, with low the slowest rate."""
    rates = np.broadcast_to(np.transpose(mu), (x.size, len(mu)))
    low, top = rates.min(axis=1), rates.max(axis=1)
    halvings = np.frexp(top - low)[1] + np.frexp(x)[1]
    h, states, identity = np.ldexp(x, -halvings), np.arange(len(mu)), np.eye(len(mu))
    step = np.zeros((x.size, len(mu), len(mu)))
    step[:, states, states] = (top[:, None] - rates) * h[:, None]
    for i, j, rate in moves:
        step[:, i, j] = rate * h
    matrix = identity + step / terms
    for n in range(terms - 1, 0, -1):
        matrix = identity + step @ matrix / n
    matrix *= np.exp((low - top) * h)[:, None, None]
    for level in range(1, halvings.max() + 1):
        going = halvings >= level
        squared = matrix[going] @ matrix[going]
        elapsed = np.ldexp(h[going], level)[:, None]
        squared[:, states, states] = np.exp((low[going, None] - rates[going]) * elapsed)
        matrix[going] = squared
    return sum(matrix[:, 0, j] * r for j, r in enumerate(reward)), low * x
