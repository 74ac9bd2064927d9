"""The named pairs, each defined once for ruin and for aggregate claims."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import product

import sympy as sp

from symbolic_mo.errors import InputError, shown, unknown
from symbolic_mo.expressions.numbers import sign
from symbolic_mo.expressions.parameters import Value, exact, nonnegative, positive, probability
from symbolic_mo.models.general import MarshallOlkin
from symbolic_mo.models.shock_model import ShockModel
from symbolic_mo.risk.pairs.base import Pair
from symbolic_mo.risk.pairs.blocks import (
    BlockMixture,
    BlockTransform,
    Countermonotone,
    SharedCount,
    Stage,
    Stages,
    WeightedBlocks,
)

ZERO, ONE, THIRD = sp.S.Zero, sp.S.One, sp.Rational(1, 3)


def _between(value: object, name: str, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    result = exact(value, name)
    if -1 in (sign(result - low), sign(high - result)):
        raise InputError(f"{name} is {shown(result)}; it must be between {low} and {high}")
    return result


def _independent(rate1: sp.Expr, rate2: sp.Expr) -> WeightedBlocks:
    return [(ONE, Stages(Stage(rate1, ONE, ZERO), Stage(rate2, ZERO, ONE)))]


def _comonotone(rate1: sp.Expr, rate2: sp.Expr) -> WeightedBlocks:
    return [(ONE, Stages(Stage(rate1, ONE, rate1 / rate2)))]


def _countermonotone(rate1: sp.Expr, rate2: sp.Expr) -> WeightedBlocks:
    return [(ONE, Countermonotone(rate1, rate2))]


def _spearman_positive(rate1: sp.Expr, rate2: sp.Expr, rho: sp.Expr) -> WeightedBlocks:
    return [(1 - rho, _independent(rate1, rate2)[0][1]), (rho, _comonotone(rate1, rate2)[0][1])]


def _spearman_negative(rate1: sp.Expr, rate2: sp.Expr, rho: sp.Expr) -> WeightedBlocks:
    return [(1 + rho, _independent(rate1, rate2)[0][1]), (-rho, Countermonotone(rate1, rate2))]


def _fgm(rate1: sp.Expr, rate2: sp.Expr, rho: sp.Expr) -> WeightedBlocks:
    """Each amount is the lesser or the greater of two exponentials; like goes with like."""
    first = [Stage(2 * rate1, ONE, ZERO), Stage(rate1, ONE, ZERO)]
    second = [Stage(2 * rate2, ZERO, ONE), Stage(rate2, ZERO, ONE)]
    return [
        ((1 + (-1) ** (i + j) * 3 * rho) / 4, Stages(*first[:i], *second[:j]))
        for i, j in product((1, 2), repeat=2)
    ]


def _downton(rate1: sp.Expr, rate2: sp.Expr, rho: sp.Expr) -> WeightedBlocks:
    return _comonotone(rate1, rate2) if rho == 1 else [(ONE, SharedCount(ONE, rate1, rate2, rho))]


def _kibble_moran(alpha: sp.Expr, beta: sp.Expr) -> WeightedBlocks:
    rate = beta / (1 + beta)
    return [(ONE, SharedCount(alpha, rate, rate, 1 / (1 + beta)))]


def _race(
    rate1: sp.Expr, rate2: sp.Expr, both: sp.Expr, after1: sp.Expr, after2: sp.Expr
) -> WeightedBlocks:
    """Both amounts grow until the first ends; the other then goes on at its later rate."""
    total = rate1 + rate2 + both
    together = Stage(total, ONE, ONE)
    return [
        (both / total, Stages(together)),
        (rate2 / total, Stages(together, Stage(after1, ONE, ZERO))),
        (rate1 / total, Stages(together, Stage(after2, ZERO, ONE))),
    ]


def _of_model(model: ShockModel) -> WeightedBlocks:
    first, second = map(model.marginal_rate, model.components)
    total = model.hit_rate()
    return _race(total - second, total - first, first + second - total, first, second)


def _marshall_olkin(rate1: sp.Expr, rate2: sp.Expr, both: sp.Expr) -> WeightedBlocks:
    return _of_model(MarshallOlkin({(1,): rate1, (2,): rate2, (1, 2): both}))


def _freund(rate1: sp.Expr, rate2: sp.Expr, after1: sp.Expr, after2: sp.Expr) -> WeightedBlocks:
    positive(rate1 + rate2, "lambda1 + lambda2")
    return _race(rate1, rate2, ZERO, after1, after2)


def _cheriyan_ramabhadran(alpha0: sp.Expr, alpha1: sp.Expr, alpha2: sp.Expr) -> WeightedBlocks:
    positive(alpha0 + alpha1, "alpha0 + alpha1")
    positive(alpha0 + alpha2, "alpha0 + alpha2")
    own = Stage(ONE, ONE, ZERO, alpha1), Stage(ONE, ZERO, ONE, alpha2)
    return [(ONE, Stages(Stage(ONE, ONE, ONE, alpha0), *own))]


@dataclass(frozen=True)
class PairFamily:
    """How a named pair is built, and the check on each parameter.

    ``dependence`` names the parameter that sets the dependence, with a range worth plotting.
    """

    blocks: Callable[..., WeightedBlocks]
    checks: Mapping[str, Callable[[object, str], sp.Expr]]
    dependence: tuple[str, sp.Expr, sp.Expr] | None = None


def _with_rho(blocks: Callable[..., WeightedBlocks], low: sp.Expr, high: sp.Expr) -> PairFamily:
    return PairFamily(
        blocks, _RATES | {"rho": partial(_between, low=low, high=high)}, ("rho", low, high)
    )


_RATES: dict[str, Callable[[object, str], sp.Expr]] = {"lambda1": positive, "lambda2": positive}
_RACE = dict.fromkeys(_RATES, nonnegative)

FAMILIES = {
    "independent": PairFamily(_independent, _RATES),
    "comonotone": PairFamily(_comonotone, _RATES),
    "countermonotone": PairFamily(_countermonotone, _RATES),
    "spearman-positive": _with_rho(_spearman_positive, ZERO, ONE),
    "spearman-negative": _with_rho(_spearman_negative, -ONE, ZERO),
    "fgm": _with_rho(_fgm, -THIRD, THIRD),
    "moran-downton": PairFamily(
        _downton, _RATES | {"rho": probability}, ("rho", ZERO, 9 * ONE / 10)
    ),
    "downton": PairFamily(
        _downton,
        {"mu1": positive, "mu2": positive, "rho": probability},
        ("rho", ZERO, 9 * ONE / 10),
    ),
    "kibble-moran": PairFamily(
        _kibble_moran, {"alpha": positive, "beta": positive}, ("beta", ONE / 10, 5 * ONE)
    ),
    "marshall-olkin": PairFamily(
        _marshall_olkin, _RACE | {"lambda3": nonnegative}, ("lambda3", ZERO, 5 * ONE)
    ),
    "freund": PairFamily(
        _freund,
        {**_RACE, "lambda1_after": positive, "lambda2_after": positive},
        ("lambda1_after", ONE / 10, 5 * ONE),
    ),
    "cheriyan-ramabhadran": PairFamily(
        _cheriyan_ramabhadran,
        dict.fromkeys(("alpha0", "alpha1", "alpha2"), nonnegative),
        ("alpha0", ZERO, 5 * ONE),
    ),
}


def family(name: object) -> PairFamily:
    """The family of this name."""
    if not isinstance(name, str) or name not in FAMILIES:
        raise unknown("pair", name, FAMILIES)
    return FAMILIES[name]


class NamedPair(BlockMixture):
    """What `pair` gives."""

    def __init__(self, name: str, **parameters: Value) -> None:
        checks = family(name).checks
        # A fit writes lambda_1 for lambda1.
        given = {re.sub(r"^lambda_(?=[0-9])", "lambda", key): v for key, v in parameters.items()}
        given = given or {key: sp.Symbol(key) for key in checks}
        if "lambda3" in checks and "lambda12" in given and "lambda3" not in given:
            checks = _RACE | {"lambda12": nonnegative}  # the common shock's name everywhere else
        for key in given.keys() - checks.keys():
            raise unknown(f"{name} parameter", key, checks)
        if missing := [key for key in checks if key not in given]:
            raise InputError(
                f"the pair {name} lacks {', '.join(missing)}; it takes {', '.join(checks)}"
            )
        self._values = {key: check(given[key], key) for key, check in checks.items()}
        self._joint = BlockTransform(family(name).blocks(*self._values.values()))
        self._made(name=name, **self._values)

    def __repr__(self) -> str:
        values = (f"{key}={value}" for key, value in self._values.items())
        return f"pair({', '.join([repr(self._call.arguments['name']), *values])})"


class ModelPair(BlockMixture):
    """The two lifetimes of a Marshall–Olkin model."""

    def __init__(self, model: ShockModel) -> None:
        self._joint = BlockTransform(_of_model(model))
        self._made(model=model)

    def __repr__(self) -> str:
        return repr(self._call.arguments["model"])


def pair(name: str, /, **parameters: Value) -> Pair:
    """A named dependent pair. Without parameters, all of them are symbols.

    Parameters
    ----------
    name : str
        One of the table in docs/ruin.md, such as ``"downton"``.
    **parameters : number, text or Expr
        All of that pair's parameters, or none.

    Returns
    -------
    Pair
        With a sampler.

    Raises
    ------
    InputError
        If the name is unknown, or a parameter is missing, unknown or out of range.

    Examples
    --------
    >>> pair("downton", mu1=1, mu2=2, rho="1/4").correlation()
    1/4
    >>> pair("independent").transform()
    lambda1*lambda2/((lambda1 - s1)*(lambda2 - s2))
    """
    return NamedPair(name, **parameters)


def as_pair(law: object, name: str) -> Pair:
    """A pair, or a Marshall–Olkin model of two components as one."""
    if isinstance(law, ShockModel) and law.dim == 2:
        return ModelPair(law)
    if not isinstance(law, Pair):
        raise InputError(
            f"{name} is {shown(law)}; it must be a pair with a transform, such as "
            "pair('downton', mu1=1, mu2=1, rho=0.25), or a Marshall–Olkin model with d = 2"
        )
    return law
