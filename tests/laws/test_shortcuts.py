"""Each shortcut of the gate is held to the plain route, which reads only the chain's graph."""

import numpy as np
import pytest

import symbolic_mo as smo
from symbolic_mo.derivation.formula import derive_chain
from symbolic_mo.laws.gradients import Gradient
from symbolic_mo.laws.large.from_counts import CountedEvaluator
from symbolic_mo.laws.large.inverted import InvertedEvaluator
from symbolic_mo.laws.markov.evaluator import ChainEvaluator
from symbolic_mo.laws.systems.over_shocks import OverShocks
from symbolic_mo.models.chain import Chain
from symbolic_mo.models.quantities import quantity_of
from symbolic_mo.models.shock_model import ShockModel
from symbolic_mo.models.shortcuts.failures import FatalFailure, FatalOrder
from symbolic_mo.models.shortcuts.gate import SHORTCUTS, chain_for
from symbolic_mo.models.shortcuts.sums import FatalSum
from tests.catalogue import MODELS, model
from tests.support import assert_close, assert_slopes

OTHERS = {
    "independent parts": smo.MarshallOlkin({1: 1, 2: 2, 3: 3, 4: 3, (1, 2): 0.5}),
    "one common shock": smo.MarshallOlkin({1: 1, 2: 2, 3: 3, (1, 2, 3): 0.5}),
    "nested": smo.MarshallOlkin({1: 1, 2: 2, 3: 3, 4: 1, (1, 2): 1, (1, 2, 3): 2, (1, 2, 3, 4): 1}),
}
FATAL = {name: model(name) for name in MODELS if isinstance(model(name), ShockModel)} | OTHERS


def quantities(m):
    first, *others = map(str, m.components)
    system = smo.System.fails_when(f"{first} & ({' | '.join(others)})")
    return {
        "sum": quantity_of(m),
        "weighted sum": quantity_of(m, [0, 3, *[1] * (m.dim - 2)]),
        "failure": quantity_of(m, order=2),
        "system": quantity_of(m, system=system),
    }


def routes(chain):
    yield ChainEvaluator(chain)
    if isinstance(chain, FatalSum) or (isinstance(chain, FatalOrder) and len(chain.sizes) == 1):
        yield InvertedEvaluator(chain)
    if isinstance(chain, FatalOrder):
        yield CountedEvaluator(chain)
    if isinstance(chain, FatalFailure):
        yield OverShocks(chain.model, chain.quantity)


@pytest.mark.parametrize("kind", ["sum", "weighted sum", "failure", "system"])
@pytest.mark.parametrize("name", FATAL)
@np.errstate(all="ignore")  # A distribution sets this for its evaluator.
def test_every_shortcut_gives_what_the_plain_route_gives(name, kind):
    quantity = quantities(FATAL[name])[kind]
    quick, plain = chain_for(FATAL[name], quantity), Chain(FATAL[name], quantity)
    assert type(quick) in SHORTCUTS.values()
    truth = ChainEvaluator(plain)
    x = truth.moment(1) * np.array([0, 0.01, 1, 9])
    for route in routes(quick):
        for function in ("sf", "cdf", "pdf"):
            assert_close(route.values(function, x), truth.values(function, x), 1e-9)
        assert_close([route.moment(1), route.variance()], [truth.moment(1), truth.variance()], 1e-9)
    assert derive_chain(quick) == derive_chain(plain)
    assert_slopes(Gradient(quick)("sf", x[1:]), Gradient(plain)("sf", x[1:]))
    assert_close(
        [quick.slowest(), quick.first_density()], [plain.slowest(), plain.first_density()], 1e-14
    )
