"""The facts about a model that `symbolic-mo describe` shows, as plain data.

A value is a float, or text if it depends on symbols. Lists too long to read are left out.
"""

from collections.abc import Iterable
from contextlib import suppress
from itertools import combinations_with_replacement
from typing import Any

import sympy as sp

from symbolic_mo.derivation.driver import derive_chain
from symbolic_mo.errors import InputError
from symbolic_mo.expressions.numbers import factored, to_float
from symbolic_mo.laws.markov.rate_matrix import rate_matrix
from symbolic_mo.models.chain import Chain, Weights
from symbolic_mo.models.exchangeable import Exchangeable
from symbolic_mo.models.general import MarshallOlkin
from symbolic_mo.models.grouped import Grouped
from symbolic_mo.models.shock_model import ShockModel
from symbolic_mo.render.symbols import text_of

MAX_GROUPS = 30
MAX_TAIL_STATES = 31


def plain(value: sp.Expr) -> float | str:
    """A float, or the text of a formula."""
    if value.is_number:
        return to_float(value)
    if value.count_ops() >= 150:
        return text_of(value)
    factors, sign = [], 1
    for base, exponent in (f.as_base_exp() for f in sp.Mul.make_args(factored(value))):
        flip = (
            base.is_Add and exponent.is_Integer and base.as_coeff_Add()[0] < 0
        )  # 1 − β, not β − 1
        factors.append((-base if flip else base) ** exponent)
        sign *= (-1) ** exponent if flip else 1
    return text_of(sp.Mul(sign, *factors))


def _all(values: Iterable[sp.Expr]) -> list[float | str]:
    return list(map(plain, values))


def _exchangeable(model: Exchangeable) -> dict[str, Any]:
    return {
        "rates": _all(model.rates),
        "psi": _all(model.psi),
        "alpha_factors": _all(model.to_alpha_factors()),
        "staggered_alpha_factors": _all(model.to_alpha_factors(staggered=True)),
        "mgl_factors": _all(model.to_mgl_factors()),
    }


def _pairs(model: ShockModel) -> list[dict[str, Any]]:
    """One pair of components for each pair of groups."""
    groups, pairs = model._groups, []
    for g, h in combinations_with_replacement(groups if len(groups) <= MAX_GROUPS else (), 2):
        if g != h or len(g) > 1:
            i, j = model.components[g[0]], model.components[h[g == h]]
            pairs.append(
                {
                    "components": [i, j],
                    "correlation": plain(model.correlation(i, j)),
                    "kendall_tau": plain(model.kendall_tau(i, j)),
                    "spearman_rho": plain(model.spearman_rho(i, j)),
                    "early_tail_dependence": plain(model.tail_dependence(i, j).early),
                    "tie_probability": plain(model.tie_probability([i, j])),
                }
            )
    return pairs


def _tail(chain: Chain) -> dict[str, Any] | None:
    """The whole leading term where a formula is quick; otherwise its rate, if that can be had."""
    with suppress(InputError):
        if chain.states <= MAX_TAIL_STATES:
            tail = derive_chain(chain, "direct").tail
            return {"rate": plain(tail.rate), "constant": plain(tail.constant), "power": tail.power}
        if len(chain.sizes) == 1:
            return {"rate": plain(chain.table.psi(chain.sizes) / chain.speed(chain.sizes))}
        if not chain.parameters:
            return {"rate": float(rate_matrix(chain).mu.min())}
    return None


def summary(model: ShockModel, weights: Weights = None) -> dict[str, Any]:
    """Rates, margins, dependence, and the moments and tail of the sum."""
    chain = Chain.of_sum(model, weights)
    facts: dict[str, Any] = {
        "dim": model.dim,
        "components": list(model.components),
        "exchangeable": model.is_exchangeable,
    }
    if model.is_exchangeable:
        facts |= _exchangeable(Exchangeable.from_model(model))
    if isinstance(model, MarshallOlkin):
        facts["shocks"] = [{"members": list(k), "rate": plain(r)} for k, r in model.shocks.items()]
    elif isinstance(model, Grouped):
        facts["sizes"] = list(model.sizes)
        facts["shocks"] = [{"counts": list(k), "rate": plain(r)} for k, r in model.shocks.items()]
    margins = {i: rate for g in model._groups for rate in [plain(model._hit(g[:1]))] for i in g}
    variance = chain.variance() if chain.parameters else chain.rounded_variance()
    return facts | {
        "marginal_rates": [margins[i] for i in range(model.dim)],
        "pairs": _pairs(model),
        "tie_probability": plain(model.tie_probability()),
        "mean": plain(chain.mean()),
        "variance": plain(variance),
        "std": plain(sp.sqrt(variance)),
        "tail": _tail(chain),
    }
