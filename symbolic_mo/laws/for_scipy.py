"""A law as one of SciPy's random variables."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import stats

from symbolic_mo.errors import InputError, shown
from symbolic_mo.laws.evaluator import Evaluator, broadcast_over
from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.numerics.quantities import Quantity

NAMES: tuple[Quantity, ...] = ("pdf", "cdf", "sf")
# A greater probability just below the upper end of the support is an atom.
AT_THE_END = 1e-10


def random_variable(law: Evaluator) -> Any:
    """SciPy's `make_distribution` of the law. Only SciPy's older kind is taken by every version."""
    low, high = law.support()

    def of(function: Callable[[Floats], Floats]) -> Any:
        return lambda _, x: broadcast_over(function, x, "x")

    below = np.array([low, np.nextafter(high, 0)])
    with np.errstate(all="ignore"):
        if (
            law.atom()
            or law.values("cdf", below[:1]) > 0
            or (high < np.inf and law.values("sf", below[1:]) > AT_THE_END)
        ):
            raise InputError(
                f"{shown(law.name(), 200)} has an atom, and SciPy's kind is continuous"
            )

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

    return stats.make_distribution(Law(a=low, b=high, name="law"))()
