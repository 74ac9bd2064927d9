"""The facts about a model that `symbolic-mo describe` shows, as plain data.

A value is a float, or text if it depends on symbols. Lists too long to read are left out.
"""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache, partial, singledispatch
from itertools import combinations, combinations_with_replacement
from typing import Any, TypeAlias

import sympy as sp

from symbolic_mo.derivation.any_d import IndexedFormula
from symbolic_mo.derivation.driver import formula_of
from symbolic_mo.derivation.formula import Formula, derive_chain
from symbolic_mo.errors import AccuracyError, InputError, SizeError
from symbolic_mo.expressions.algebra import natural
from symbolic_mo.expressions.numbers import factored, to_float
from symbolic_mo.expressions.parameters import Value, positive
from symbolic_mo.laws.distribution import Distribution
from symbolic_mo.laws.law import Law
from symbolic_mo.laws.markov.rate_matrix import rate_matrix
from symbolic_mo.laws.sums import Sum
from symbolic_mo.laws.systems.lifetimes import SystemLifetime
from symbolic_mo.models.any_size import AnySize
from symbolic_mo.models.base import LifetimeModel, Model
from symbolic_mo.models.exchangeable import Exchangeable
from symbolic_mo.models.general import MarshallOlkin
from symbolic_mo.models.grouped import Grouped
from symbolic_mo.models.quantities import Quantity, WeightedSum
from symbolic_mo.models.shock_model import ShockModel
from symbolic_mo.models.shortcuts.sums import FatalSum
from symbolic_mo.models.weights import Weights, weights_of
from symbolic_mo.render.symbols import text_of

Facts: TypeAlias = dict[str, Any]

MAX_GROUPS = 30
# A coefficient of a generalised model may take a second, so only so many components get them.
MAX_DETAILED = 4
# A longer formula is shown as it stands, without factoring.
MAX_FACTORED = 150
# Up to so many states, the formula that gives the whole leading term of the tail is quick.
MAX_TAIL_STATES = 31
_LONG_FRACTION = re.compile(r"(?<![\w.*/^])([0-9]{1,300})/([0-9]{7,300})(?![\w.*^])")
# The minimal cut sets of a system are listed up to so many members.
LISTED_CUT_SIZE = 3


def as_fact(value: sp.Expr) -> float | str:
    """A float, or the text of a formula."""
    if value.is_number:
        return to_float(value)
    if value.count_ops() >= MAX_FACTORED:
        return text_of(value)
    return text_of(natural(factored(value)))


def _all(values: Iterable[sp.Expr]) -> list[float | str]:
    return list(map(as_fact, values))


def _exchangeable(model: Exchangeable) -> Facts:
    return {
        "rates": _all(model.rates),
        "psi": _all(model.psi),
        "alpha_factors": _all(model.to_alpha_factors()),
        "staggered_alpha_factors": _all(model.to_alpha_factors(staggered=True)),
        "mgl_factors": _all(model.to_mgl_factors()),
    }


def _pairs(model: ShockModel) -> list[Facts]:
    """One pair of components for each pair of groups."""
    groups, pairs = model._structure.groups, []
    for g, h in combinations_with_replacement(groups if len(groups) <= MAX_GROUPS else (), 2):
        if g != h or len(g) > 1:
            i, j = model.components[g[0]], model.components[h[g == h]]
            pairs.append(
                {
                    "components": [i, j],
                    "correlation": as_fact(model.correlation(i, j)),
                    "kendall_tau": as_fact(model.kendall_tau(i, j)),
                    "spearman_rho": as_fact(model.spearman_rho(i, j)),
                    "early_tail_dependence": as_fact(model.tail_dependence(i, j).early),
                    "tie_probability": as_fact(model.tie_probability([i, j])),
                }
            )
    return pairs


def _tail(chain: FatalSum) -> Facts | None:
    """The whole leading term where a formula is quick; otherwise its rate, if that can be had."""
    with suppress(InputError):
        if chain.states <= MAX_TAIL_STATES:
            tail = derive_chain(chain, "direct").tail
            return {
                "rate": as_fact(tail.rate),
                "constant": as_fact(tail.constant),
                "power": tail.power,
            }
        if len(chain.sizes) == 1:
            return {"rate": as_fact(chain.stage(chain.sizes).mu)}
        if not chain.parameters:
            return {"rate": float(rate_matrix(chain).mu.min())}
    return None


def outline(model: Model) -> Facts:
    """A model's components, and the rank correlations of the first few."""
    pairs = [
        {
            "components": [i, j],
            "kendall_tau": _if_known(partial(model.kendall_tau, i, j)),
            "spearman_rho": _if_known(partial(model.spearman_rho, i, j)),
        }
        for i, j in combinations(model.components[:MAX_DETAILED], 2)
    ]
    names = list(model.components)
    return {"dim": model.dim, "components": names, "model": _readable(model), "pairs": pairs}


@singledispatch
def summary(model: Model, weights: Weights = None) -> Facts:
    """What every model can tell: its margins and its dependence. What is out of reach is None."""
    facts, few = outline(model), model.components[:MAX_DETAILED]
    facts["margins"] = [{"component": i, **_moments(partial(model.margin, i))} for i in few]
    if isinstance(model, LifetimeModel):
        facts["tie_probability"] = _if_known(model.tie_probability)
        facts |= _moments(partial(Sum, model, weights_of(model, weights)))
    return facts


def _readable(model: Model) -> str:
    """The repr, with the long fractions of a fitted model as decimals."""
    return _LONG_FRACTION.sub(lambda found: f"{int(found[1]) / int(found[2]):.8g}", repr(model))


def _if_known(value: Callable[[], sp.Expr | float]) -> float | str | None:
    with suppress(InputError, AccuracyError):
        return found if isinstance(found := value(), float) else as_fact(found)
    return None


def _moments(law: Callable[[], Distribution]) -> Facts:
    made = cache(law)
    return {"mean": _if_known(lambda: made().mean()), "std": _if_known(lambda: made().std())}


@summary.register
def _of_shocks(model: ShockModel, weights: Weights = None) -> Facts:
    """Rates, margins, dependence, and the moments and tail of the sum."""
    chain = FatalSum(model, WeightedSum.of(model, weights))
    facts: Facts = {
        "dim": model.dim,
        "components": list(model.components),
        "exchangeable": model.is_exchangeable,
    }
    if model.is_exchangeable:
        facts |= _exchangeable(Exchangeable.from_model(model))
    if isinstance(model, MarshallOlkin):
        facts["shocks"] = [
            {"members": list(k), "rate": as_fact(r)} for k, r in model.shocks.items()
        ]
    elif isinstance(model, Grouped):
        facts["sizes"] = list(model.sizes)
        facts["shocks"] = [{"counts": list(k), "rate": as_fact(r)} for k, r in model.shocks.items()]
    margins = [as_fact(model._structure.hit(g[:1])) for g in model._structure.groups]
    variance = chain.variance() if chain.parameters else chain.rounded_variance()
    return facts | {
        "marginal_rates": [margins[g] for g in model._structure.group_of],
        "pairs": _pairs(model),
        "tie_probability": as_fact(model.tie_probability()),
        "mean": as_fact(chain.mean()),
        "variance": as_fact(variance),
        "std": as_fact(sp.sqrt(variance)),
        "tail": _tail(chain),
    }


def formula_summary(formula: Formula) -> Facts:
    """The facts about a formula's model, with its weights, and about the formula itself."""
    subject = "a sum" if formula.order is None else f"failure number {formula.order}"
    if formula.system is not None:
        subject = f"the system that fails when {formula.system.expression}"
    about = {"of": subject, "terms": len(formula.terms), "order": formula.order}
    return summary(formula.model, None if formula.system else formula.weights) | {"formula": about}


def law_summary(model: Model, quantity: Quantity, horizon: Value | None) -> Facts:
    """The facts about a model, with a sum's weights, and the moments of one law of it."""
    time = None if horizon is None else positive(horizon, "horizon")
    about = {
        "of": str(quantity) + ("" if time is None else f", each up to {text_of(time)}"),
        "horizon": None if time is None else as_fact(time),
    }
    if model.parameters or quantity.parameters or (time and time.free_symbols):
        formula = partial(formula_of, model, quantity, horizon=time)
        about["mean"] = _if_known(lambda: formula().mean())
        about["std"] = None
    else:
        about |= _moments(partial(Law, model, quantity, horizon=time))
    return summary(model, None if quantity.is_time else quantity.weights) | {"law": about}


def any_size_summary(model: AnySize) -> Facts:
    """What can be said without knowing d."""
    law = IndexedFormula(model)
    moments = {"mean": text_of(law.mean()), "std": text_of(sp.sqrt(law.var()))}
    return {"dim": text_of(model.d), "model": repr(model), "margins": [], "pairs": [], **moments}


def system_summary(law: SystemLifetime, mission_time: float | None) -> Facts:
    """The size of a system, its smallest cut sets, and its law."""
    system, model = law.system, law.model
    facts: Facts = {
        "system": system.expression,
        "components": list(system.components),
        "gates": len(system._logic.gates),
        "shocks": None,
        "cut_sets": None,
        "mean": law.mean(),
        "std": law.std(),
    }
    if isinstance(model, MarshallOlkin):
        common = sum(len(members) > 1 for members in model.shocks)
        facts["shocks"] = {"own": len(model.shocks) - common, "common": common}
    for size in range(1, LISTED_CUT_SIZE + 1):
        with suppress(SizeError):
            facts["cut_sets"] = {"max_size": size, "sets": system.cut_sets(size)}
    if mission_time is not None:
        facts |= {"mission_time": mission_time, "top_event": float(law.cdf(mission_time))}
    return facts
