"""Ruin when a claim depends on the wait before it (Albrecher and Teugels)."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, Literal, NamedTuple, cast

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from symbolic_mo.errors import InputError, shown, warn_of_error
from symbolic_mo.expressions.algebra import natural
from symbolic_mo.expressions.functions import R, parameters_of
from symbolic_mo.expressions.numbers import to_float
from symbolic_mo.expressions.parameters import Value, nonnegative, positive, whole
from symbolic_mo.expressions.symbols import fresh_symbol, require_numbers
from symbolic_mo.labelled import floats
from symbolic_mo.laws.distribution import Distribution
from symbolic_mo.laws.law import Law
from symbolic_mo.laws.sums import Sum
from symbolic_mo.models.chain import Chain
from symbolic_mo.models.shock_model import ShockModel
from symbolic_mo.numerics.arrays import UNDERFLOW_EXPONENT, Floats, Seed, generator, one_seed
from symbolic_mo.numerics.precision import Precise, mp, working_digits
from symbolic_mo.render.latex import abbreviated, as_display
from symbolic_mo.render.latex_style import LatexStyle
from symbolic_mo.render.layout import Pieces, width
from symbolic_mo.risk.pairs.base import Pair
from symbolic_mo.risk.pairs.copula_pair import CopulaPair
from symbolic_mo.risk.pairs.families import as_pair
from symbolic_mo.risk.pairs.joint import Draw
from symbolic_mo.risk.ruin import simulation
from symbolic_mo.risk.ruin.classical import Classical, ClassicalFormula, classical_mgf
from symbolic_mo.risk.ruin.copula_increment import OfCopula
from symbolic_mo.risk.ruin.increments import DIGITS, Increment, OfPair, along
from symbolic_mo.risk.ruin.radicals import closed_forms, equations
from symbolic_mo.risk.ruin.simulation import Simulated
from symbolic_mo.risk.ruin.wiener_hopf import ExponentialSum

PATHS = 100_000
MAX_PATHS = 20_000_000
# A copula's R is reported with a warning if its relative error may be larger.
QUADRATURE_TOLERANCE = 1e-6


class Exponents(NamedTuple):
    """The adjustment coefficient, the point where K(−r) is least, and that least value."""

    R: Precise
    omega: Precise
    gamma: Precise


class WeakDependence(NamedTuple):
    """The exponents under independence, and one and two terms of their expansion around it."""

    independent: Exponents
    first_order: Exponents
    second_order: Exponents


class FiniteTime(NamedTuple):
    """Ruin within n claims, and ruin that comes later.

    P(n < τ < ∞) ~ constant·rate, where rate = γ^n n^(−3/2). The constant is known at u = 0 only.
    """

    within: Simulated
    after: Simulated | None
    rate: float | None
    constant: float | None

    @property
    def asymptotic(self) -> float | None:
        """constant·rate, the large-n value of ``after``."""
        return None if self.constant is None or self.rate is None else self.constant * self.rate


def _exponents(law: Increment) -> Exponents:
    if law.mean >= 0 or law.ceiling is None:
        return Exponents(None, None, None)
    omega = law.root(partial(law.mgf, derivative=1))
    return Exponents(law.root(law.chord), omega, omega and law.mgf(omega))


def _rounded(*values: Precise) -> Exponents:
    finite = (value is not None and np.isfinite(float(value)) for value in values)
    return Exponents(*(float(v) if ok else None for v, ok in zip(values, finite, strict=True)))


def _pair_increment(law: Pair | CopulaPair, premium: sp.Expr) -> Increment:
    return OfCopula(law, premium) if isinstance(law, CopulaPair) else OfPair(law, premium)


def _classical_increment(
    claims: Chain, mgf: sp.Expr | None, rate: sp.Expr, premium: sp.Expr
) -> Increment:
    chain = Classical(claims, rate, premium)
    return chain if mgf is None else ClassicalFormula(mgf, chain)


class Ruin:
    """An insurer who earns ``premium`` per unit of time, with i.i.d. pairs (claim U, wait T).

    With X = U − premium·T and K(θ) = E[exp(−θX)], R solves K(−R) = 1, and K(−r) is least at
    r = ω, where it is γ. With symbols it has only formulas. With numbers it also has the
    exponents and the probabilities of ruin.

    Parameters
    ----------
    pair : Pair, CopulaPair, or a Marshall–Olkin model of two components
        The law of a claim and the wait before it.
    premium : number, text or Expr
        The positive premium per unit of time.

    Examples
    --------
    >>> from symbolic_mo.risk import pair
    >>> ruin = Ruin(pair("marshall-olkin", lambda1=1, lambda2=1, lambda3=1), premium=2)
    >>> ruin.closed_forms["R"], round(ruin.psi(1), 12)
    (-1/2 + sqrt(13)/2, np.float64(0.094744560918))
    >>> Ruin(pair("kibble-moran"), "c").closed_forms["R"]
    (c - 1)/c
    """

    def __init__(self, pair: Pair | CopulaPair | ShockModel, premium: Value) -> None:
        self.premium = positive(premium, "the premium")
        law = pair if isinstance(pair, CopulaPair) else as_pair(pair, "pair")
        if isinstance(law, CopulaPair):
            require_numbers(self.premium.free_symbols, "ruin with a copula")
        self._mgf = None if isinstance(law, CopulaPair) else along(law, self.premium)
        self._build = partial(_pair_increment, law, self.premium)
        self._label = f"Ruin({law!r}, premium={self.premium})"
        self.parameters = parameters_of([self.premium, self._mgf or self.premium])

    @staticmethod
    def classical(claims: ShockModel | Distribution, rate: Value, premium: Value) -> "Ruin":
        """Poisson arrivals at ``rate``, independent of claims that follow a `Sum`.

        An `Average` or an `OrderStatistic` serves too, and a model stands for its sum.

        Parameters
        ----------
        claims : Marshall–Olkin model, or its Sum, Average or OrderStatistic
            The law of a claim.
        rate, premium : number, text or Expr
            Claims and income per unit of time.

        Examples
        --------
        >>> Ruin.classical(smo.Exchangeable([1]), rate=1, premium=2).R
        0.5
        """
        law = Sum(claims) if isinstance(claims, ShockModel) else claims
        if not isinstance(law, Law) or (chain := law._chain) is None:
            raise InputError(
                f"claims is {shown(claims)}; it must be a Marshall–Olkin model, "
                "or its Sum, Average or OrderStatistic"
            )
        self, arrivals = object.__new__(Ruin), positive(rate, "the arrival rate")
        self.premium = positive(premium, "the premium")
        self._mgf = classical_mgf(chain, arrivals, self.premium)
        self._build = partial(_classical_increment, chain, self._mgf, arrivals, self.premium)
        self._label = f"Ruin.classical({law!r}, rate={arrivals}, premium={self.premium})"
        self.parameters = parameters_of([self.premium, arrivals])
        return self

    def __repr__(self) -> str:
        return self._label

    def __getstate__(self) -> dict[str, Any]:
        return {k: vars(self)[k] for k in ("premium", "parameters", "_mgf", "_build", "_label")}

    @property
    def theta(self) -> sp.Symbol:
        """The argument of `K`."""
        return fresh_symbol("theta vartheta", self.parameters)

    @property
    def u(self) -> sp.Symbol:
        """The argument of `psi_formula`."""
        return fresh_symbol("u", self.parameters)

    @property
    def K(self) -> sp.Expr | None:
        """K(θ) as a formula. It is None under a copula, and for claims from a large model."""
        return None if self._mgf is None else natural(self._mgf, R).xreplace({R: -self.theta})

    @cached_property
    def _law(self) -> Increment:
        require_numbers(self.parameters, "a value for ruin")
        return self._build()

    @cached_property
    def _precise(self) -> Exponents:
        with working_digits(DIGITS):
            found = _exponents(self._law)
            if found.R and (error := self._law.error(float(found.R))):
                error = float(error / (found.R * self._law.mgf(found.R, 1)))
                if not error < QUADRATURE_TOLERANCE:
                    message = (
                        "R depends on the copula's far tail, which doubles do not show; "
                        f"its relative error may be {min(error, 1):.0e}"
                    )
                    warn_of_error(message)
        return found

    @cached_property
    def verdict(self) -> Literal["possible", "certain", "impossible"]:
        """Ruin is impossible if X is never positive, and otherwise certain unless E[X] < 0."""
        with working_digits(DIGITS):
            if self._law.mean <= 0 and self._law.ceiling is None:
                return "impossible"
        return "certain" if self._law.mean >= 0 else "possible"

    @property
    def mean_increment(self) -> float:
        """The mean of a claim less the premium that is earned before it, E[U − premium·T]."""
        return self._law.mean

    @property
    def sigma(self) -> float:
        """The bound σ of the domain of K, which is finite for −σ < θ ≤ 0."""
        return self._law.sigma

    @property
    def R(self) -> float | None:
        """The adjustment coefficient; None where there is none."""
        return _rounded(*self._precise).R  # type: ignore[no-any-return]

    @property
    def omega(self) -> float | None:
        """The r at which K(−r) is least."""
        return _rounded(*self._precise).omega  # type: ignore[no-any-return]

    @property
    def gamma(self) -> float | None:
        """The least value of K, which is K(−ω)."""
        return _rounded(*self._precise).gamma  # type: ignore[no-any-return]

    @cached_property
    def equations(self) -> dict[str, sp.Expr]:
        """Polynomials in ``r`` whose least positive roots are ``"R"`` and ``"omega"``."""
        if self._mgf is None or not (self.parameters or self.verdict == "possible"):
            return {}
        r = fresh_symbol("r", self.parameters)
        return {
            name: sp.Add(*(sp.factor(c) * r**k for (k,), c in polynomial.terms()))
            for name, polynomial in equations(self._mgf).items()
            if polynomial.degree() > 0
        }

    @cached_property
    def closed_forms(self) -> dict[str, sp.Expr]:
        """Those of ``"R"``, ``"omega"`` and ``"gamma"`` that need at most square roots.

        A formula in symbols holds wherever ruin is neither certain nor impossible.
        """
        if not self.equations:
            return {}
        return closed_forms(
            self._mgf, {} if self.parameters else _rounded(*self._precise)._asdict()
        )

    @cached_property
    def _terms(self) -> ExponentialSum | None:
        adjustment, _, gamma = self._precise
        return None if adjustment is None else self._law.terms(adjustment, gamma)

    @cached_property
    def _exact(self) -> Callable[[Floats], Floats] | None:
        if self.verdict != "possible":
            return partial(np.full_like, fill_value=self.verdict == "certain")
        return self._terms or (self._law.psi(self.R) if self.R else None)

    @property
    def is_exact(self) -> bool:
        """Whether `psi` is available."""
        return self._exact is not None

    @cached_property
    def psi_formula(self) -> sp.Expr | None:
        """ψ(u) as a sum of exponentials; None if there is no such sum, or the chain is large."""
        if self.verdict != "possible":
            return sp.Integer(int(self.verdict == "certain"))
        return self._terms and self._terms.formula(self.u)

    def _at_reserves(
        self, function: Callable[[Floats], ArrayLike], u: ArrayLike, rows: int = 1
    ) -> Floats:
        """A function of finite reserves from 0, with the limits filled in around it.

        The result has a new first axis, for the values and then their errors.
        """
        reserves = floats(u, "u")
        limits = np.where(reserves < 0, 1.0, float(self.verdict == "certain"))
        limits[np.isnan(reserves)] = np.nan
        result = np.stack([limits, 0 * limits][:rows]).reshape(rows, -1)
        inside = np.flatnonzero((reserves >= 0) & (reserves < np.inf))
        result[:, inside] = function(reserves.ravel()[inside])
        return result.reshape(rows, *reserves.shape)

    def psi(self, u: ArrayLike) -> Floats:
        """The exact probability of ruin from the reserve u."""
        if self._exact is None:
            raise InputError(
                "ψ has no exact form here: that needs a positive part with a rational transform "
                "and at most 100 poles. Use estimate(u) or lundberg(u)"
            )
        return cast(Floats, self._at_reserves(self._exact, u)[0])

    @cached_property
    def constant(self) -> float | None:
        """Cramér and Lundberg's C in ψ(u) ~ C·exp(−R·u), the paper's (14).

        It is None if there is no R, if the values of X may lie on a lattice, or if six digits of it
        cannot be computed.
        """
        adjustment, omega, _ = self._precise
        if adjustment is None:
            return None
        with working_digits(DIGITS):
            if self._terms is None:
                return self._law.lundberg_constant(adjustment, omega)
            return float(min(self._terms.terms, key=lambda term: term.rate.real).coefficient.real)

    def lundberg(self, u: ArrayLike) -> Floats:
        """The upper bound exp(−R·u) on ψ; with σ for R if K stays below 1."""
        if self.verdict != "possible":
            return self.psi(u)
        return cast(Floats, self._at_reserves(lambda x: np.exp(-(self.R or self.sigma) * x), u)[0])

    def _tilted(self, r: Precise) -> Draw:
        with working_digits(DIGITS):
            return self._law.tilted(mp.mpf(r))

    def _claims_until_ruin(self, u: float) -> float:
        """Roughly how many claims a tilted path needs."""
        with working_digits(DIGITS):
            drift, square = (float(self._law.mgf(self._precise.R, k)) for k in (1, 2))
        return float((u + square**0.5) / drift)

    def estimate(
        self, u: ArrayLike, paths: int = PATHS, rng: Seed = 0, *, random_state: Seed = None
    ) -> Simulated:
        """ψ(u) by importance sampling, with its standard error.

        Parameters
        ----------
        u : float or array_like
            The initial reserves.
        paths : int
            The number of simulated paths.
        rng, random_state : int or numpy.random.Generator
            The seed, under either name.

        Returns
        -------
        Simulated
            ``value`` and ``standard_error``.

        Raises
        ------
        InputError
            If there is no R to tilt by, or the work would be too long.

        Examples
        --------
        >>> ruin = Ruin.classical(smo.Exchangeable([1]), rate=1, premium=2)
        >>> print(f"{ruin.estimate(0).value:.2f}")
        0.50
        """
        count = whole(paths, "paths", 2, MAX_PATHS)
        random = generator(one_seed(rng, random_state, 0))

        def simulate(reserves: Floats) -> ArrayLike:
            if self.verdict != "possible":
                return [self.psi(reserves), 0 * reserves]
            if self.R is None:
                raise InputError("K stays below 1, so there is no R to tilt by; use lundberg(u)")
            visible = reserves < UNDERFLOW_EXPONENT / self.R  # Beyond, ψ is 0 in doubles.
            reserves = reserves * visible
            simulation.check_work(count, self._claims_until_ruin(reserves.max(initial=0)))
            draw = self._tilted(self._precise.R)
            return simulation.ever(draw, self.R, reserves, count, random) * visible

        return Simulated(*self._at_reserves(simulate, u, rows=2))

    @cached_property
    def _late_constant(self) -> float | None:
        """Theorem 1 at u = 0."""
        _, omega, gamma = self._precise
        with working_digits(DIGITS):
            if (defect := self._law.ladder_defect(omega)) is None:
                return None
            spread = mp.sqrt(2 * mp.pi * self._law.mgf(omega, 2) / gamma)
            return float(gamma / (1 - gamma) / (omega * spread) * defect)

    def finite_time(
        self,
        n: int,
        u: Value = 0,
        paths: int | None = None,
        rng: Seed = 0,
        *,
        random_state: Seed = None,
    ) -> FiniteTime:
        """Ruin within n claims and after them: simulated, and the asymptotic rate beside it.

        By default there are 100,000 paths, and fewer from n = 200 on.

        Parameters
        ----------
        n : int
            The number of claims.
        u : number
            The initial reserve.
        paths : int, optional
            The number of simulated paths.
        rng, random_state : int or numpy.random.Generator
            The seed, under either name.

        Returns
        -------
        FiniteTime
            The two simulated chances, and the rate at which the second falls.

        Raises
        ------
        SizeError
            If the simulation would be too long.

        Examples
        --------
        >>> ruin = Ruin.classical(smo.Exchangeable([1]), rate=1, premium=2)
        >>> print(f"{ruin.finite_time(1).within.value:.2f}")
        0.33
        """
        claims = whole(n, "n", 1, 10**9)
        default = min(PATHS, max(200 * PATHS // claims, 1000))
        count = whole(default if paths is None else paths, "paths", 2, MAX_PATHS)
        require_numbers((start := nonnegative(u, "u")).free_symbols, "u")
        reserve, random = to_float(start), generator(one_seed(rng, random_state, 0))
        if self.verdict == "impossible":
            return FiniteTime(Simulated(0.0, 0.0), Simulated(0.0, 0.0), None, None)
        adjustment, _, gamma = found = _rounded(*self._precise)
        simulation.check_work(count, claims + (self._claims_until_ruin(reserve) if self.R else 0))
        rate = None if gamma is None else gamma**claims * claims**-1.5
        constant = self._late_constant if gamma is not None and reserve == 0 else None
        if adjustment is None:
            early = simulation.within(self._tilted(0), 0.0, reserve, claims, count, random)
            later = Simulated(1 - early.value, early.standard_error)
            return FiniteTime(early, later if self.verdict == "certain" else None, rate, constant)
        with working_digits(DIGITS):
            variance = float(self._law.mgf(self._precise.omega, 2) / self._precise.gamma)
        draws = self._tilted(self._precise.omega), self._tilted(self._precise.R)
        early = simulation.within(draws[1], adjustment, reserve, claims, count, random)
        later = simulation.after(draws, found, variance, reserve, claims, count, random)
        return FiniteTime(early, later, rate, constant)

    def weak_dependence(self) -> WeakDependence:
        """Approximate R, ω and γ by expanding around their values under independence.

        The first order is one step of Newton's method; the second adds Lagrange's next term.
        """
        with working_digits(DIGITS):
            start = _exponents(self._law.independent())
            if self.verdict != "possible" or start.R is None:
                raise InputError(
                    "the effect of dependence needs an adjustment coefficient, with and without it"
                )
            value, slope, bend = (mp.mpf(self._law.mgf(start.R, k)) for k in range(3))
            m0, m1, m2, m3 = (mp.mpf(self._law.mgf(start.omega, k)) for k in range(4))
            step, shift = (1 - value) / slope, -m1 / m2
            first = start.R + step, start.omega + shift, m0 + m1 * shift / 2
            further = -bend * step**2 / (2 * slope), -m3 * shift**2 / (2 * m2), m3 * shift**3 / 6
            second = (a + b for a, b in zip(first, further, strict=True))
            return WeakDependence(_rounded(*start), _rounded(*first), _rounded(*second))

    def latex(self) -> str:
        """K, R, ω, γ and ψ as an ``align*`` block: closed forms, or else decimals or equations."""
        numbers = {} if self.parameters else _rounded(*self._precise)._asdict()
        style, rows = LatexStyle(self.parameters), list[tuple[str, str, Pieces]]()
        if self.K is not None:
            rows.append((f"K({style.spelt(self.theta)})", "=", style.expression(self.K)))
        for name in Exponents._fields:
            symbol, form = fresh_symbol(name, self.parameters), self.closed_forms.get(name)
            left = style.spelt(symbol)
            if form is not None and (name != "gamma" or width(style.expression(form)) < style.line):
                rows += abbreviated(left, form, style)
            elif numbers.get(name) is not None:
                rows.append((left, r"\approx", style.expression(sp.Float(numbers[name], 12))))
            elif name in self.equations:
                equation = self.equations[name].xreplace(
                    {fresh_symbol("r", self.parameters): symbol}
                )
                rows.append(("0", "=", style.series(equation, symbol)))
            elif name == "gamma" and "omega" in self.equations:
                omega = style.spelt(fresh_symbol("omega", self.parameters))
                rows.append((left, "=", [style.piece(f"K(-{omega})")]))
        if not self.parameters and self.psi_formula is not None:
            rows.append((rf"\psi({style.spelt(self.u)})", "=", style.by_terms(self.psi_formula)))
        return as_display(rows, style)
