"""A quantity that may be 0. Its kernel is that of its law when it is not."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from symbolic_mo.codegen.runtime.arguments import Arguments, Kernel
from symbolic_mo.codegen.runtime.evaluation import evaluate
from symbolic_mo.codegen.runtime.gradients import gradient
from symbolic_mo.codegen.runtime.logarithms import logarithm


class WithAtom:
    """``masses`` takes the rates and weights to P(S > 0), P(S = 0) and the former's slopes."""

    def __init__(self, masses: Callable[..., Any]) -> None:
        self._masses = masses

    def _parts(self, kernel: Kernel, x: Any, arguments: Sequence[Any]) -> tuple[Any, Any, Any]:
        """Below 0 the atom has not been reached, so the kernel's own values hold."""
        call = Arguments(kernel, x, arguments)
        rates, weights = kernel.inputs(*call.arguments)
        (mass, atom), slopes = self._masses(*(np.asarray(v, float) for v in (*rates, *weights)))
        below = call.x.reshape(call.shape) < 0
        rows = np.array([np.where(below, 0, slope) for slope in slopes])
        columns = kernel.by_arguments(*call.arguments, rows)
        return np.where(below, 1, mass), np.where(below, 0, atom), columns

    @np.errstate(all="ignore")
    def evaluate(self, kernel: Kernel, quantity: str, x: Any, arguments: Sequence[Any]) -> Any:
        """As the plain `evaluate`. The density leaves the atom out."""
        mass, atom, _ = self._parts(kernel, x, arguments)
        values = np.where(mass > 0, mass * evaluate(kernel, quantity, x, arguments), 0)
        return (np.minimum(values + atom, 1) if quantity == "cdf" else values)[()]

    @np.errstate(all="ignore")
    def logarithm(self, kernel: Kernel, quantity: str, x: Any, arguments: Sequence[Any]) -> Any:
        """As the plain `logarithm`."""
        mass, atom, _ = self._parts(kernel, x, arguments)
        logs = np.where(mass > 0, np.log(mass) + logarithm(kernel, quantity, x, arguments), -np.inf)
        if quantity == "pdf":
            return logs[()]
        other = self.evaluate(kernel, "cdf" if quantity == "sf" else "sf", x, arguments)
        small = np.logaddexp(logs, np.log(atom)) if quantity == "cdf" else logs
        return np.where(other < 0.5, np.log1p(0 - other), small)[()]

    @np.errstate(all="ignore")
    def gradient(self, kernel: Kernel, quantity: str, x: Any, arguments: Sequence[Any]) -> Any:
        """As the plain `gradient`, by the product rule."""
        slopes = gradient(kernel, quantity, x, arguments)
        mass, _, columns = self._parts(kernel, x, arguments)
        value = evaluate(kernel, "pdf" if quantity == "pdf" else "sf", x, arguments)
        for k, column in enumerate(columns):
            slopes[..., k] = mass * slopes[..., k] + column * (
                -value if quantity == "cdf" else value
            )
        return slopes
