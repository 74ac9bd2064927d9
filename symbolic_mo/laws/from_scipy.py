"""A user's law, which is one of ours or one of SciPy's, of either kind."""

from typing import Any

import numpy as np

from symbolic_mo.errors import InputError, shown
from symbolic_mo.laws.distribution import Distribution, evaluator_of
from symbolic_mo.laws.evaluator import Evaluator
from symbolic_mo.laws.quadrature_law import QuadratureLaw
from symbolic_mo.numerics.arrays import TINY, Floats
from symbolic_mo.numerics.quantities import Quantity

# A law has an atom if so much probability lies within this share below one of its quartiles.
ATOM, NEXT_TO = 1e-7, 1e-13
_NEWER_NAMES = {"sf": "ccdf", "logsf": "logccdf", "ppf": "icdf", "isf": "iccdf"}


def _method(law: Any, name: str) -> Any:
    return getattr(law, name if hasattr(law, "rvs") else _NEWER_NAMES.get(name, name))


def require_law(law: object, name: str) -> Any:
    """Refuse anything but the law of one number, with all its parameters."""
    try:
        ends = np.array(_method(law, "support")(), dtype=float)
        _method(law, "ppf")
    except (AttributeError, TypeError):
        raise InputError(
            f"{name} is {shown(law)}; it must be a distribution with its parameters, such as "
            "scipy.stats.gamma(2) or a Sum"
        ) from None
    if ends.shape != (2,) or np.isnan(ends).any():
        raise InputError(f"the parameters of {name} are out of range, or are arrays")
    return law


def described(law: Any) -> str:
    """A law as the call that makes it."""
    if not hasattr(law, "kwds"):
        return repr(law)
    arguments = [*map(repr, law.args), *(f"{key}={value!r}" for key, value in law.kwds.items())]
    return f"{law.dist.name}({', '.join(arguments)})"


def draws(law: Any, n: int, rng: np.random.Generator) -> Floats:
    """n independent values."""
    values = law.rvs(size=n, random_state=rng) if hasattr(law, "rvs") else law.sample(n, rng=rng)
    return np.asarray(values, dtype=float)


def continuous_evaluator(law: Any, name: str) -> Evaluator:
    """What computes a law. It must have a density, and no negative values."""
    evaluator = evaluator_of(law) if isinstance(law, Distribution) else FromScipy(law)
    if evaluator.support()[0] < 0:
        raise InputError(f"{name} can be negative; this needs a law on [0, ∞)")
    quartiles = np.array(_method(law, "ppf")([0, 0.25, 0.5, 0.75]), dtype=float).clip(0)
    steps = law.cdf(quartiles) - law.cdf(quartiles * (1 - NEXT_TO) - TINY)
    if evaluator.has_atom() or (steps > ATOM).any():
        raise InputError(f"{name} has an atom; this needs a law with a density")
    return evaluator


class FromScipy(QuadratureLaw):
    """A continuous law of SciPy's. Its values are as accurate as SciPy makes them."""

    _far, tabulates = 700.0, False

    def __init__(self, law: Any) -> None:
        self._law = law

    def support(self) -> tuple[float, float]:
        low, high = self._law.support()
        return float(low), float(high)

    def inside(self, quantity: Quantity, x: Floats) -> Floats:
        if quantity == "stop_loss":
            return np.exp(self._log_stop_loss(x))
        return np.asarray(_method(self._law, quantity)(x), dtype=float)

    def log_tiny(self, quantity: Quantity, x: Floats) -> Floats:
        return np.asarray(_method(self._law, f"log{quantity}")(x), dtype=float)

    def log_sf(self, u: Floats) -> Floats:
        return self.log_tiny("sf", np.exp(u))

    def solve(self, tails: Floats, upper: bool) -> Floats:
        return np.asarray(_method(self._law, "isf" if upper else "ppf")(tails), dtype=float)

    def typical(self) -> float:
        return float(self._law.median())

    def moment(self, n: int) -> float:
        # SciPy gives NaN for some moments that are infinite.
        value = self._law.mean() if n == 1 else self._law.moment(n)
        return float(value) if value >= 0 else np.inf
