# Written by `symbolic-mo generate`. Do not edit.
"""A kernel's arguments: checked, broadcast, and kept away from over- and underflow."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

# Rates and weights within this factor of 1 are used as they are.
ORDINARY = 2.0**200
# The points that are sorted into routes at once.
ROUTED_AT_ONCE = 2**17


class Kernel(NamedTuple):
    """What is particular to one model. State 0 is the first, and the last one absorbs."""

    names: Sequence[str]
    labels: Mapping[str, int]  # all that names an argument, with its place
    by_size: bool  # whether the arguments are the rates of shocks of the sizes 1, 2, …
    inputs: Callable[..., Any]  # arguments → shock rates, weights
    closed_form: Callable[..., Any]  # rates and weights → decay rates, coefficients, magnitudes
    chain: Callable[..., Any]  # rates and weights → the rate μ out of each state, that of each move
    by_inputs: Callable[..., Any]  # derivatives by the moves → by the rates and weights
    by_arguments: Callable[..., Any]  # and from those → by the arguments
    powers: Sequence[int]  # of x, in each term of the closed form
    moves: Sequence[tuple[int, int]]
    shocks_of_group: Sequence[Sequence[int]]  # for each kind of component, those that hit it
    depth: int

    @property
    def states(self) -> int:
        """Their number, without the one that absorbs."""
        return self.moves[-1][1]


def pick(value: Any, where: Any) -> Any:
    """Some points of a value that is either shared or given for each point."""
    return value[where] if getattr(value, "ndim", 0) else value


def largest(values: Sequence[Any]) -> Any:
    """The largest of some values, at each point."""
    return reduce(np.maximum, values)


def smallest(values: Sequence[Any]) -> Any:
    """The smallest of some values, at each point."""
    return reduce(np.minimum, values)


def binary_exponent(values: Sequence[Any]) -> Any:
    """That of the largest value."""
    return np.frexp(largest(values))[1] if values else 0


class Inputs(NamedTuple):
    """Rates and weights, shared or for each point, times 2^rate_shift and 2^weight_shift."""

    rates: Sequence[Any]
    weights: Sequence[Any]
    rate_shift: Any = 0
    weight_shift: Any = 0

    @property
    def shared(self) -> bool:
        """Whether all points have the same."""
        return not self.rates[0].ndim

    @property
    def time_shift(self) -> Any:
        """The same power for x."""
        return self.weight_shift - self.rate_shift

    def at(self, where: Any) -> "Inputs":
        """Those of some points."""
        rates, weights = ([pick(value, where) for value in part] for part in self[:2])
        return Inputs(rates, weights, pick(self.rate_shift, where), pick(self.weight_shift, where))

    def shifted(self, rate_shift: Any, weight_shift: Any) -> "Inputs":
        """The same in other units."""
        return Inputs(
            [np.ldexp(rate, rate_shift) for rate in self.rates],
            [np.ldexp(weight, weight_shift) for weight in self.weights],
            self.rate_shift + rate_shift,
            self.weight_shift + weight_shift,
        )

    def in_range(self) -> "Inputs":
        """With weights near 1. Rates keep what size they can: a density is measured in them."""
        rate, weight = binary_exponent(self.rates), binary_exponent(self.weights)
        return self.shifted(np.clip(rate - weight, -600, 700) - rate, -weight)


class Arguments:
    """The points of one call, as flat arrays."""

    def __init__(self, kernel: Kernel, x: Any, arguments: Sequence[Any]) -> None:
        x = _real(x, "x")
        self._kernel, self.arguments = kernel, list(map(_real, arguments, kernel.names))
        self.shape = np.broadcast_shapes(x.shape, *(array.shape for array in self.arguments))
        self.x = np.broadcast_to(x, self.shape).ravel()
        rates, weights = (
            [np.asarray(value, float) for value in part] for part in kernel.inputs(*self.arguments)
        )
        self._shared = all(array.size == 1 for array in (*rates, *weights))
        self.inputs = Inputs(list(map(self._flat, rates)), list(map(self._flat, weights)))
        if not self._is_ordinary(rates, weights):
            self._check(rates, weights)
            self.inputs = self.inputs.in_range()

    def _flat(self, array: Any) -> Any:
        return array.ravel()[0] if self._shared else np.broadcast_to(array, self.shape).ravel()

    def parts(self) -> Iterator[tuple[slice, Any, Inputs]]:
        """Runs of points: where they stand, their x in the inputs' unit, and the inputs."""
        for start in range(0, self.x.size, ROUTED_AT_ONCE):
            part = slice(start, start + ROUTED_AT_ONCE)
            x, inputs = self.x[part], self.inputs.at(part)
            yield part, np.ldexp(x, inputs.time_shift) if np.any(inputs.time_shift) else x, inputs

    def _is_ordinary(self, rates: Sequence[Any], weights: Sequence[Any]) -> bool:
        """A quick test that the inputs are valid, and need no other unit."""
        least = [value.min(initial=1) for value in (*rates, *weights)]
        return (
            all(value.max(initial=1) < ORDINARY for value in (*rates, *weights))
            and min(least) >= 0
            and min(least[len(rates) :], default=1) > 1 / ORDINARY
            and all(
                max(least[i] for i in shocks) > 1 / ORDINARY
                for shocks in self._kernel.shocks_of_group
            )
        )

    def _check(self, rates: Sequence[Any], weights: Sequence[Any]) -> None:
        for rate in rates:
            valid = (rate >= 0) & (rate < np.inf)
            self._require(valid, "every rate must be finite, and zero or positive")
        for weight in weights:
            valid = (weight > 0) & (weight < np.inf)
            self._require(valid, "every weight must be finite and positive")
        for shocks in self._kernel.shocks_of_group:
            valid = sum(rates[i] for i in shocks) > 0
            self._require(valid, "every component needs a positive rate")

    def _require(self, valid: Any, rule: str) -> None:
        if not np.all(valid):
            valid, *arrays = np.broadcast_arrays(valid, *self.arguments)
            where, named = np.argmin(valid), zip(self._kernel.names, arrays, strict=True)
            given = ", ".join(f"{name} = {array.flat[where]}" for name, array in named)
            raise ValueError(f"{given}: {rule}")


def _real(value: Any, name: str) -> Any:
    try:
        array = np.asarray(value)
        if array.dtype.kind in "biufO" and value is not None:
            return array.astype(float, copy=False)
    except (TypeError, ValueError, OverflowError):
        pass
    raise ValueError(f"{name} is {value!r:.60}; it must be a real number or an array of them")
