"""Evaluation of a kernel to a relative error of 1e-12, for any valid input.

A point takes the closed form if a running bound shows that its terms do not cancel, and otherwise
the chain.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from symbolic_mo.codegen.runtime.arguments import Arguments, Inputs, Kernel, binary_exponent
from symbolic_mo.codegen.runtime.chains import (
    CHUNK,
    Rewarded,
    batches,
    by_waits,
    extent,
    restored,
    rewarded,
    series,
    squared,
)

# The closed form is used where Σ |term|·(2·depth + its exponent) is at most this times the value.
CANCELLATION = 1500
# Below this spread the closed form would mostly cancel, and the series is short.
NARROW = 0.5


def evaluate(kernel: Kernel, quantity: str, x: Any, arguments: Sequence[Any]) -> Any:
    """``"sf"``, ``"cdf"`` or ``"pdf"``; x and the arguments broadcast together."""
    with np.errstate(all="ignore"):
        call = Arguments(kernel, x, arguments)
        result = np.empty(call.x.size)
        for part, y, inputs in call.parts():
            result[part] = values_at(kernel, quantity, inputs, y)
    return result.reshape(call.shape)[()]


def values_at(kernel: Kernel, quantity: str, inputs: Inputs, x: Any) -> Any:
    """The same at a flat array of times, in the unit of the inputs."""
    values, todo = np.empty(x.shape), np.ones(x.shape, bool)
    if inputs.shared:
        formula = ClosedForm(kernel, inputs)
        for part in (slice(start, start + CHUNK) for start in range(0, x.size, CHUNK)):
            values[part], todo[part] = formula.values(quantity, x[part])
        if not todo.any():
            return values
    spread, inside = extent(kernel, quantity, inputs, x)
    for wide in [] if inputs.shared else batches(spread > NARROW, CHUNK):
        values[wide], todo[wide] = ClosedForm(kernel, inputs.at(wide)).values(quantity, x[wide])
    if not inside.all():
        limits = np.where(x[~inside] < 0, quantity == "sf", quantity == "cdf")
        values[~inside] = np.where(np.isnan(x[~inside]), np.nan, limits)
    for near, waits in by_waits(spread, todo & inside, CHUNK, kernel.states):
        some = inputs.at(near)
        found = expected(rewarded(kernel, quantity, some), x[near], waits)
        values[near] = restored(*found, some.time_shift * (quantity == "pdf"))
    return values if quantity == "pdf" else np.minimum(values, 1, out=values)


def expected(chain: Rewarded, x: Any, waits: int) -> tuple[Any, Any]:
    """The expected reward times exp(exponent), and that exponent; without waits, by squaring."""
    if waits:
        return series(chain, x, waits)
    matrix, exponent = squared(chain, x)
    return sum(matrix[:, 0, j] * r for j, r in enumerate(chain.reward)), exponent


class ClosedForm:
    """The terms of a kernel, at its inputs scaled to below 1."""

    def __init__(self, kernel: Kernel, inputs: Inputs) -> None:
        unit = inputs.shifted(-binary_exponent(inputs.rates), -binary_exponent(inputs.weights))
        parts = kernel.closed_form(*unit.rates, *unit.weights)
        self._terms, self._depth = list(zip(*parts, kernel.powers, strict=True)), kernel.depth
        self._gain, self._shift = unit.time_shift, unit.time_shift - inputs.time_shift
        # The bound holds only while no product in a coefficient, and no term, underflows.
        self._floor: Any = 1e-240 * CANCELLATION * sum(parts[2])
        least = 1e-70 ** (1 / kernel.depth)
        pairs = zip((*inputs.rates, *inputs.weights), (*unit.rates, *unit.weights), strict=True)
        for given, scaled in pairs:
            if scaled.min() < least:
                self._floor = np.where((given > 0) & (scaled < least), np.inf, self._floor)

    def values(self, quantity: str, x: Any) -> tuple[Any, Any]:
        """The values, and where they cannot be trusted."""
        y = np.ldexp(x, self._shift)
        value, bound = np.zeros(x.shape), np.zeros(x.shape) + self._floor
        for rate, coefficient, magnitude, power in self._terms:
            exponent = -rate * y
            decay = np.exp(exponent) * y**power if power else np.exp(exponent)
            if quantity == "pdf":
                rise = power / y if power else 0
                coefficient, magnitude = coefficient * (rate - rise), magnitude * (rate + rise)
            value += coefficient * decay
            decay *= magnitude
            decay *= 2 * self._depth - exponent
            bound += decay
        if quantity == "cdf":
            value = 1 - value
        unsafe = ~((bound < CANCELLATION * value) & (x > 0))
        return np.ldexp(value, self._gain) if quantity == "pdf" else np.minimum(value, 1), unsafe
