"""The classical model: Poisson arrivals, and claims that are the absorption time of a chain."""

from collections.abc import Callable
from math import factorial
from typing import Any

import numpy as np
import sympy as sp
from scipy.linalg import solve_triangular

from symbolic_mo.derivation.formula import derive_chain
from symbolic_mo.errors import SizeError, warn_of_error
from symbolic_mo.expressions.functions import R
from symbolic_mo.expressions.numbers import to_float
from symbolic_mo.laws.markov.rate_matrix import rate_matrix
from symbolic_mo.models.chain import Chain
from symbolic_mo.models.shortcuts.sums import FatalSum
from symbolic_mo.numerics.arrays import UNDERFLOW_EXPONENT, Floats
from symbolic_mo.numerics.precision import Precise
from symbolic_mo.risk.pairs.joint import Draw
from symbolic_mo.risk.ruin.increments import Increment, Transformed

# Up to here the claim's transform is used as a formula, and beyond as a matrix.
FORMULA_STATES = 15
# Each step of ψ adds a rounding, and after so many they come to 1e-9.
MAX_EXACT_STEPS = 1e7
# So many terms give the exponential of a matrix of norm 1 to the last bit.
TAYLOR_TERMS = 20
MAX_CLAIM_STATES = 1024


def classical_mgf(chain: Chain, rate: sp.Expr, premium: sp.Expr) -> sp.Expr | None:
    """M(r), if the chain is small enough for a formula to be of use."""
    if chain.states > FORMULA_STATES:
        return None
    formula = derive_chain(chain)
    transform = formula.laplace.xreplace({formula.t: -R})
    if not all(atom.is_Rational or atom == R for atom in transform.atoms()) or not all(
        power.is_Pow and power.exp.is_Integer for power in transform.atoms(sp.Pow, sp.Function)
    ):
        return None
    return sp.factor(transform) * rate / (rate + premium * R)


class Classical(Increment):
    """The claim as a chain with the sub-generator T, started in its first state."""

    def __init__(self, chain: Chain, rate: sp.Expr, premium: sp.Expr) -> None:
        if chain.states > MAX_CLAIM_STATES:
            raise SizeError(
                f"the claim's chain has more than {MAX_CLAIM_STATES} states, "
                "which is the limit for ruin"
            )
        built = rate_matrix(chain)
        self._moves, self._exits, self._mu = built.moves.toarray(), built.exits, built.mu
        self._income = to_float(premium / rate)  # between two claims, on average
        self.sigma = float(self._mu.min())
        self.mean = float(self.chord(0.0))
        if isinstance(chain, FatalSum):
            self.mean = to_float(chain.mean() - premium / rate)

    def _resolvent(self, r: Precise, vector: Any, trans: str = "N") -> Precise:
        """(−T − r)⁻¹ times a vector. For a real r in the domain nothing is subtracted."""
        matrix = np.diag(self._mu - r) - self._moves
        return solve_triangular(matrix, vector, trans=trans, check_finite=False)

    def mgf(self, r: Precise, derivative: int = 0) -> Precise:
        r = complex(r) if r.imag else float(r)
        if not r.imag and r >= self.sigma:
            return np.inf
        total, vector, wait = 0, self._exits, 1 / (1 + self._income * r)
        for k in range(derivative + 1):  # Leibniz's rule, with both factorials taken out
            vector = self._resolvent(r, vector)
            total += vector[0] * wait * (-self._income * wait) ** (derivative - k)
        return factorial(derivative) * total

    def chord(self, r: Precise) -> Precise:
        if (r := float(r)) >= self.sigma:
            return np.inf
        claim = self._resolvent(r, np.ones(self._mu.size))[0]
        return (claim - self._income) / (1 + self._income * r)

    def tilted(self, r: Precise) -> Draw:
        """Follow the chain, with each move reweighted by the transform from its target."""
        tilt, size = float(r), self._mu.size
        onward = self._resolvent(tilt, self._exits)
        steps = np.column_stack([self._moves * onward, self._exits]).cumsum(axis=1)
        # Row k is laid on (k, k + 1], so that one search serves every state.
        ladder = (steps / steps[:, -1:] + np.arange(size)[:, None]).ravel()

        def draw(n: int, rng: np.random.Generator) -> Floats:
            total = -rng.standard_exponential(n) / (1 / self._income + tilt)
            rows, states = np.arange(n), np.zeros(n, dtype=np.int64)
            while rows.size:
                total[rows] += rng.standard_exponential(rows.size) / (self._mu[states] - tilt)
                found = np.searchsorted(ladder, states + rng.random(rows.size), "right")
                states = found - states * (size + 1)
                rows, states = rows[states < size], states[states < size]
            return total

        return draw

    def psi(self, adjustment: float) -> Callable[[Floats], Floats]:
        """ψ(u) = a·exp((T + t·a)u)·1, where a = (first row of (−T)⁻¹)/income and t = −T·1.

        The exponential is a product of non-negative matrices, one for each binary digit of u.
        """
        size, fastest = self._mu.size, self._mu.max()
        ladder = self._resolvent(0.0, np.eye(size)[0], "T") / self._income
        jumps = (self._moves + np.outer(self._exits, ladder)) / fastest
        jumps += np.diag(1 - self._mu / fastest)

        def series(rows: Floats, time: Any) -> Floats:
            total = rows
            for k in range(TAYLOR_TERMS, 0, -1):
                total = rows + total @ jumps * (time / k)
            return np.asarray(total * np.exp(-time))

        def psi(u: Floats) -> Floats:
            fraction, whole = np.modf(np.minimum(u, UNDERFLOW_EXPONENT / adjustment) * fastest)
            if whole.max(initial=0) > MAX_EXACT_STEPS:
                error = whole.max() * np.finfo(float).eps
                message = (
                    f"the claim's rates are far apart, so ψ may be off by {error:.0e} of itself"
                )
                warn_of_error(message)
            rows = series(np.tile(ladder, (u.size, 1)), fraction[:, None])
            step = series(np.eye(size), 1.0)
            while whole.any():
                whole, odd = np.divmod(whole, 2)
                rows[odd > 0] = rows[odd > 0] @ step
                step = step @ step
            return np.asarray(rows.sum(axis=1))

        return psi


class ClassicalFormula(Transformed):
    """A small chain: numbers come from the formula, and samples from the chain."""

    def __init__(self, expression: sp.Expr, chain: Classical) -> None:
        super().__init__(expression)
        self._chain = chain

    def tilted(self, r: Precise) -> Draw:
        return self._chain.tilted(r)
