"""A law as one of SciPy's random variables."""

from collections.abc import Callable
from functools import partial
from typing import Any

from scipy import stats

from symbolic_mo.errors import InputError, shown
from symbolic_mo.laws.evaluator import Evaluator, broadcast_over
from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.numerics.function_names import FunctionName

NAMES: tuple[FunctionName, ...] = ("pdf", "cdf", "sf")


def random_variable(law: Evaluator) -> Any:
    """SciPy's `make_distribution` of the law. Only SciPy's older kind is taken by every version."""
    low, high = law.support()

    def of(function: Callable[[Floats], Floats]) -> Any:
        return lambda _, x: broadcast_over(function, x, "x")

    if law.has_atom():
        raise InputError(f"{shown(law.name(), 200)} has an atom, and SciPy's kind is continuous")

    class Law(stats.rv_continuous):
        _pdf, _cdf, _sf = (of(partial(law.values, name)) for name in NAMES)
        _logpdf, _logcdf, _logsf = (of(partial(law.logs, name)) for name in NAMES)
        _ppf, _isf = (of(partial(law.quantiles, upper=side)) for side in (False, True))

        def _shape_info(self) -> list[object]:
            return []

        def _munp(self, n: Any) -> float:
            return law.moment(int(n)) if n else 1.0

        def _stats(self, moments: str = "mv") -> tuple[float | None, ...]:
            return law.moment(1), law.variance() if "v" in moments else None, None, None

    def reduced(variable: Any) -> tuple[object, ...]:
        """The classes are local, so a pickle makes them again."""
        return random_variable, (law,), vars(variable)

    kind = stats.make_distribution(Law(a=low, b=high, name="law"))
    kind.__reduce__ = reduced
    return kind()
