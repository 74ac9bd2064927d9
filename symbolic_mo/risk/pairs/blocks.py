"""The three building blocks of the named pairs, and their mixtures.

A block keeps its form when it is reweighted by exp(s1·U + s2·V). So one definition gives the
transform, the domain, the sampler, and the tilted sampler of importance sampling.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import sympy as sp

from symbolic_mo.expressions.functions import S1, S2
from symbolic_mo.expressions.numbers import approximate, sign, to_float
from symbolic_mo.expressions.powers import raised
from symbolic_mo.expressions.substitution import substitute
from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.risk.pairs.base import Pair
from symbolic_mo.risk.pairs.joint import Draw, JointTransform, Singular

TiltPoint = Mapping[sp.Symbol, sp.Expr]


class Stage(NamedTuple):
    """A gamma variable that adds ``a`` times itself to U, and ``b`` times itself to V."""

    rate: sp.Expr
    a: sp.Expr
    b: sp.Expr
    shape: sp.Expr = sp.S.One

    @property
    def slack(self) -> sp.Expr:
        """The rate under a tilt."""
        return self.rate - self.a * S1 - self.b * S2

    @property
    def mgf(self) -> sp.Expr:
        """The transform. A large shape would overflow as a quotient of two powers."""
        if self.shape == 1:
            return self.rate / self.slack
        return raised(1 - self.a * S1 / self.rate - self.b * S2 / self.rate, -self.shape)


class Stages:
    """A sum of independent stages."""

    def __init__(self, *stages: Stage) -> None:
        self.stages = [stage for stage in stages if stage.shape != 0]
        self.mgf = sp.Mul(*(stage.mgf for stage in self.stages))
        self.domain = [stage.slack for stage in self.stages]

    def tilted(self, tilt: TiltPoint) -> Draw:
        """The sampler under a tilt."""
        shapes = [to_float(stage.shape) for stage in self.stages]
        loadings = np.array(
            [
                [to_float(part / stage.slack.xreplace(tilt)) for part in (stage.a, stage.b)]
                for stage in self.stages
            ]
        )
        return lambda n, rng: np.column_stack([rng.standard_gamma(a, n) for a in shapes]) @ loadings


@dataclass
class SharedCount:
    """Two gamma variables whose shapes grow by the same negative binomial count (Kibble)."""

    shape: sp.Expr
    rate1: sp.Expr
    rate2: sp.Expr
    rho: sp.Expr

    def __post_init__(self) -> None:
        product = self.rate1 * self.rate2
        form = (self.rate1 - S1) * (self.rate2 - S2) - self.rho * S1 * S2
        cross = sp.factor((1 - self.rho) / product)
        base = 1 - S1 / self.rate1 - S2 / self.rate2 + cross * S1 * S2
        self.mgf = product / form if self.shape == 1 else base**-self.shape
        self.domain = [self.rate1 - (1 - self.rho) * S1, self.rate2 - (1 - self.rho) * S2, form]

    def tilted(self, tilt: TiltPoint) -> Draw:
        """The sampler under a tilt."""
        first, second, form = (condition.xreplace(tilt) for condition in self.domain)
        stop = to_float((1 - self.rho) * form / (first * second))
        scales = np.array([to_float((1 - self.rho) / slack) for slack in (first, second)])
        shape = to_float(self.shape)

        def draw(n: int, rng: np.random.Generator) -> Floats:
            shapes = shape + rng.negative_binomial(shape, stop, (n, 1))
            return np.asarray(rng.standard_gamma(shapes, (n, 2)) * scales)

        return draw


@dataclass
class Countermonotone:
    """Countermonotone exponentials: −log(W)/rate1 and −log(1 − W)/rate2 for one uniform W."""

    rate1: sp.Expr
    rate2: sp.Expr

    def __post_init__(self) -> None:
        self.domain = [1 - S1 / self.rate1, 1 - S2 / self.rate2]
        self.mgf = sp.beta(*self.domain)

    def tilted(self, tilt: TiltPoint) -> Draw:
        """The sampler under a tilt, which gives W a beta law."""
        shapes = np.array([to_float(shape.xreplace(tilt)) for shape in self.domain])
        rates = np.array([to_float(self.rate1), to_float(self.rate2)])

        def draw(n: int, rng: np.random.Generator) -> Floats:
            # Logarithms of gamma variables, which would underflow for a small shape.
            logs = np.log(rng.standard_gamma(shapes + 1, (n, 2)))
            logs -= rng.standard_exponential((n, 2)) / shapes
            return np.asarray((np.logaddexp(logs[:, :1], logs[:, 1:]) - logs) / rates)

        return draw


PairBlock = Stages | SharedCount | Countermonotone
WeightedBlocks = Sequence[tuple[sp.Expr, PairBlock]]


class BlockTransform(JointTransform):
    """One of several blocks, each with its probability."""

    is_named = True

    def __init__(self, blocks: WeightedBlocks) -> None:
        self._blocks = [(weight, block) for weight, block in blocks if sign(weight) != 0]
        conditions = (condition for _, block in self._blocks for condition in block.domain)
        mgf = sp.Add(*(weight * block.mgf for weight, block in self._blocks))
        super().__init__(mgf, dict.fromkeys(conditions))
        self.has_density = not any(isinstance(block, Countermonotone) for _, block in self._blocks)

    def tilted(self, s1: sp.Expr, s2: sp.Expr) -> Draw:
        tilt = {S1: s1, S2: s2}
        draws = [block.tilted(tilt) for _, block in self._blocks]
        if len(draws) == 1:
            return draws[0]
        weights = [(weight * block.mgf) for weight, block in self._blocks]
        weights = [approximate(substitute(weight, tilt), 30) for weight in weights]
        chances = [float(weight / sum(weights)) for weight in weights]

        def draw(n: int, rng: np.random.Generator) -> Floats:
            chosen, result = rng.choice(len(draws), n, p=chances), np.empty((n, 2))
            for k, block in enumerate(draws):
                rows = np.flatnonzero(chosen == k)
                result[rows] = block(rows.size, rng)
            return result

        return draw

    @cached_property
    def singular(self) -> Singular:
        on_ray = (
            weight * block.mgf
            for weight, block in self._blocks
            if isinstance(block, Stages) and all(s.a * s.b != 0 for s in block.stages)
        )
        return Singular(sp.S.Zero, sp.S.Zero, sp.S.Zero, sp.Add(*on_ray))


class BlockMixture(Pair):
    """A pair that is made of blocks, and is sampled through them."""

    _joint: BlockTransform

    def _draw(self, n: int, rng: np.random.Generator) -> Floats:
        return self._joint.tilted(sp.S.Zero, sp.S.Zero)(n, rng)
