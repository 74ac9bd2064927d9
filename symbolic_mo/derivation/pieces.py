"""The network behind one piece of the law of Σ w_i min(X_i, T).

The transform is a sum over the sets A that may survive. The part of A is exp(−Ψ_A·T − t·w(A)·T)
times a network like that of a plain sum, whose rates are the slopes (Ψ_B − Ψ_A)/(w(B) − w(A)).
"""

from typing import Any

from symbolic_mo.derivation.network import Arithmetic, Network, Node
from symbolic_mo.expressions.numbers import expanded, sign
from symbolic_mo.models.chain import Stage
from symbolic_mo.models.rate_tables import Counts, below, less, subsets
from symbolic_mo.models.shortcuts.sums import FatalSum


class SurvivorPiece:
    """The piece of the sets with the counts ``survivors``.

    Their own `Stage` gives where it starts and how likely it is. ``stages`` has one for each set
    that contains them or lies within them, whose rate is the slope between the two.
    """

    def __init__(self, chain: FatalSum, survivors: Counts) -> None:
        self._chain, self._survivors, self.own = chain, survivors, chain.stage(survivors)
        self.stages: dict[Counts, Stage] = {}
        for state in below(chain.sizes):
            away = less(state, enumerate(survivors))
            if not min(away) < 0 < max(away):
                gap = (chain.stage(state).psi - self.own.psi) * (-1 if min(away) < 0 else 1)
                self.stages[state] = Stage(away, gap, chain.speed(tuple(map(abs, away))))
        self.poles = [stage for stage in self.stages.values() if sign(expanded(stage.psi)) != 0]

    def network(self, arithmetic: Arithmetic) -> Network:
        """The paths through the subsets that pass the survivors."""
        chain, nodes, index = self._chain, list[Node](), dict[Counts, int]()
        for state, stage in self.stages.items():
            away = stage.alive
            inputs: list[tuple[int | None, Any]] = [] if any(state) else [(None, arithmetic.one)]
            for g, n in enumerate(state):
                smaller = less(state, [(g, 1)])
                if smaller in index and (away[g] > 0 or max(away) <= 0):
                    # An edge is divided by the weight between the survivors and its far end.
                    far, side = (stage, 1) if away[g] > 0 else (self.stages[smaller], -1)
                    share = arithmetic.share(n * chain.group_weights[g], far)
                    inputs.append((index[smaller], share * side))
            output = subsets(chain.sizes, state) if min(away) >= 0 else 0
            index[state] = len(nodes)
            if stage in self.poles:
                nodes.append(Node(stage, tuple(inputs), output))
            else:  # At the rate 0, −t/(μ + t) is −1.
                signed = ((j, -weight if any(away) else weight) for j, weight in inputs)
                nodes.append(Node(stage, tuple(signed), output, "join"))
        return nodes


def survivor_pieces(chain: FatalSum) -> list[SurvivorPiece]:
    """One for the counts of every set of survivors, the smaller sets first."""
    sets = sorted(below(chain.sizes), key=lambda counts: (sum(counts), counts[::-1]))
    return [SurvivorPiece(chain, counts) for counts in sets]
