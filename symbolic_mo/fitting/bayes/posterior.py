"""Posterior means, intervals and the mean deviance: exact for two components, else by emcee."""

import numpy as np
from scipy.optimize import minimize

from symbolic_mo import labelled
from symbolic_mo.errors import InputError, SizeError, in_a_sentence, shown, unknown
from symbolic_mo.expressions.numbers import to_float
from symbolic_mo.expressions.parameters import positive
from symbolic_mo.expressions.symbols import require_numbers
from symbolic_mo.fitting.bayes.exact import GammaMixture
from symbolic_mo.fitting.estimators.solution import Solution, triangular_factor
from symbolic_mo.fitting.families.base import BayesianFamily, Prior
from symbolic_mo.fitting.families.shocks import ShockFamily
from symbolic_mo.fitting.families.weibull import WeibullFamily
from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.progress import track

MAX_SAMPLED = 16
WALKERS = 96
BURN_IN = 300
MAX_WALK = 20_000
CELLS_AT_ONCE = 2_000_000
# A chain is trusted once it is this many times as long as its memory.
MEMORIES = 30
PRIOR_PARTS = ("shape", "rate")
# A default prior that moves a mean by this many standard deviations gets a note.
NOTABLE_PULL = 0.25
# The shapes and the rates of the priors whose posteriors stay within doubles.
PRIOR_SHAPES, PRIOR_RATES = (1e-3, 1e6), (1e-100, 1e100)
# The walkers start in a ball of this relative size.
FIRST_SPREAD = 1e-3
# What a search is told where the density vanishes.
IMPOSSIBLE = 1e300


def read_priors(family: BayesianFamily, given: object) -> list[Prior]:
    """The family's priors, with the user's gamma priors in their places."""
    priors = dict(zip(family.names, family.priors(), strict=True))
    for name, pair in _named_priors(given):
        if name not in priors:
            raise unknown("parameter", name, priors)
        what = f"the prior of {name}"
        if priors[name] is None:
            raise InputError(f"{what} is uniform on [0, 1], and cannot be changed")
        given_numbers = labelled.aligned(pair, what, PRIOR_PARTS, "entry")
        values = [positive(value, f"a number in {what}") for value in given_numbers]
        require_numbers((symbol for value in values for symbol in value.free_symbols), what)
        numbers = [to_float(value) for value in values]
        if len(numbers) != 2 or not (
            PRIOR_SHAPES[0] <= numbers[0] <= PRIOR_SHAPES[1]
            and PRIOR_RATES[0] <= numbers[1] <= PRIOR_RATES[1]
        ):
            raise InputError(
                f"{what} is {shown(pair)}; it must be a gamma law's shape, from 0.001 to 1e6, "
                "and its rate, from 1e-100 to 1e100"
            )
        priors[name] = (numbers[0], numbers[1])
    return list(priors.values())


def _named_priors(given: object) -> list[tuple[str, object]]:
    """The names and priors in a mapping, a Series, or a frame with a row or a column for each."""
    if given is None:
        return []
    if (entries := labelled.pairs(given)) is not None:
        return entries
    if labelled.is_table(given) and not isinstance(given, np.ndarray):
        cells, names, parts = labelled.matrix(given, "priors")
        if names is None or (parts is not None and set(names) == set(PRIOR_PARTS)):
            cells, names, parts = [list(line) for line in zip(*cells, strict=True)], parts, names
        if names is not None:
            lines = [dict(zip(parts, line, strict=True)) if parts else line for line in cells]
            return list(zip(map(str, names), lines, strict=True))
    raise InputError(f"priors is {shown(given)}; it must map parameters to (shape, rate)")


def posterior(
    family: BayesianFamily, priors: list[Prior], level: float, draws: int, rng: np.random.Generator
) -> Solution:
    """The summaries of the posterior, exactly where that is possible."""
    found = None
    if isinstance(family, ShockFamily) and family.data.dim <= 2:
        found = GammaMixture(family.likelihood, np.array(priors)).posterior(level)
    found = found or sample(family, priors, level, draws, rng)
    # To first order, the rate r of a gamma prior lowers a posterior mean by r times its variance.
    pulled = [
        name
        for name, prior, row in zip(family.names, priors, found.spread, strict=True)
        if prior and prior in family.priors() and prior[1] * np.hypot.reduce(row) > NOTABLE_PULL
    ]
    if pulled:
        found.notes.append(
            "In this unit of time the default prior is not vague: it pulls "
            f"{in_a_sentence(pulled)} down. Use a smaller unit, or give priors."
        )
    if isinstance(family, WeibullFamily) and found.spread.size:
        # A rate is about t^−shape at a typical time t, so its prior weighs on the shape too.
        weight = sum(prior[0] for prior in priors[:-1] if prior)
        if weight * abs(family.log_typical_time) * np.hypot.reduce(found.spread[-1]) > NOTABLE_PULL:
            found.notes.append(
                "In this unit of time the priors of the rates pull the shape. Use a unit that "
                "brings the times near 1, or maximum likelihood."
            )
    return found


def sample(
    family: BayesianFamily, priors: list[Prior], level: float, draws: int, rng: np.random.Generator
) -> Solution:
    """Run an ensemble of walkers until it holds ``draws`` effectively independent draws."""
    size = len(priors)
    if isinstance(family, WeibullFamily):
        family.require_plain_rates("a posterior")
    if size > MAX_SAMPLED:
        raise SizeError(
            f"the family has {size} parameters, and a posterior is sampled for at most "
            f"{MAX_SAMPLED}; use maximum likelihood"
        )
    try:
        import emcee
    except ImportError:
        raise InputError(
            "this posterior is sampled by emcee, from the extra `bayes`: "
            "pip install 'symbolic-mo[bayes]'"
        ) from None
    space = _Space(family, priors)
    pieces = 1 + WALKERS * family.data.times.size // CELLS_AT_ONCE

    def log_density(z: Floats) -> Floats:
        with np.errstate(all="ignore"):
            parts = np.array_split(space.values(z), min(pieces, len(z)))
            logs = np.concatenate([family.loglik(part) for part in parts]) + space.log_prior(z)
        return np.where(np.isfinite(logs), logs, -np.inf)

    # Differential evolution follows ridges; draws from the ensemble's density jump between arms.
    moves = [emcee.moves.DEMove(), emcee.moves.KDEMove()]
    sampler = emcee.EnsembleSampler(WALKERS, size, log_density, moves=moves, vectorize=True)
    sampler.random_state = np.random.RandomState(rng.integers(2**32)).get_state()
    state = 1 + FIRST_SPREAD * rng.standard_normal((WALKERS, size))
    steps = 2 * BURN_IN
    while sampler.iteration < MAX_WALK:
        more = steps - sampler.iteration
        walk = sampler.sample(state, iterations=more, skip_initial_state_check=True)
        try:
            with np.errstate(over="raise", divide="raise", invalid="raise"):
                *_, state = track(walk, "Sampling", more)
        except (np.linalg.LinAlgError, FloatingPointError):
            return Solution(space.unit, np.zeros((size, 0)), []).fail(
                "the walkers collapsed onto a ridge; choose a unit that brings the times near 1"
            )
        burn_in = max(BURN_IN, steps // 4)
        chain, logs = sampler.get_chain(discard=burn_in), sampler.get_log_prob(discard=burn_in)
        values = space.values(chain)
        series = np.dstack([chain, values / space.unit, logs])
        with np.errstate(all="ignore"):  # A walker that never moves has no autocorrelation.
            within = emcee.autocorr.integrated_time(series, tol=0)
            # One walker that is stuck far away hardly shows in the mean autocorrelation.
            between = len(series) * series.mean(axis=0).var(axis=0) / series.var(axis=(0, 1))
        memory = float(np.nan_to_num([within, between], nan=len(chain)).max())
        wanted = memory * max(MEMORIES, draws / WALKERS)
        if len(chain) >= wanted:
            break
        steps = min(MAX_WALK, 3 * steps, int(1.15 * max(wanted + BURN_IN, wanted * 4 / 3)))

    values = values.reshape(-1, size)
    means = values.mean(axis=0)
    root = triangular_factor(values / means - 1).T / np.sqrt(len(values))
    centre = family.centre(values)
    found = Solution(
        means,
        means[:, None] * root,
        ["estimated"] * size,
        float(family.loglik((centre[0] if centre else means)[None])[0]),
        [],
        np.quantile(values, [(1 - level) / 2, (1 + level) / 2], axis=0).T,
        float(np.mean(logs - space.log_prior(chain))),
        int(len(values) / memory),
        centre,
    )
    if centre:
        found.notes.append(
            "The log-likelihood, DIC and the fitted model take the geometric means of the rates, "
            "since their plain means do not go with the mean shape."
        )
    if len(chain) < wanted:
        return found.fail(f"the walkers had not mixed well enough after {MAX_WALK} steps")
    return found


class _Space:
    """Where the walkers move: z = (value/unit)^power. They start near z = 1, a posterior mode.

    With a gamma prior's shape as the power, its spike at 0 becomes flat. On a logarithmic scale
    it would be a tail of hundreds of units, which walkers cross slowly.
    """

    def __init__(self, family: BayesianFamily, priors: list[Prior]) -> None:
        self._uniform = np.array([prior is None for prior in priors])
        self._shapes, self._rates = np.array([prior or (1, 0) for prior in priors]).T
        self._power = np.minimum(self._shapes, 1)
        self.unit = self._mode(family)

    def _mode(self, family: BayesianFamily) -> Floats:
        """The peak of the logarithms' density: never at 0, and maybe far from the likelihood's."""

        def depth(logs: Floats) -> float:
            values = np.exp(logs)
            height = family.loglik(values[None])[0] + self._shapes @ logs - self._rates @ values
            return -float(height) if np.isfinite(height) else IMPOSSIBLE

        best = family.estimate().values
        starts = [
            np.maximum(best, 0.01 * best[(best > 0) & ~self._uniform].min()),
            self._shapes / np.where(self._uniform, 1, self._rates),
        ]
        bounds = [(-3, -0.05) if uniform else (-700, 700) for uniform in self._uniform]
        # A search that fails only gives the walkers a worse start, and their mixing is checked.
        with np.errstate(all="ignore"):
            runs = [
                minimize(depth, np.log(x).clip(*np.transpose(bounds)), bounds=bounds)
                for x in starts
            ]
        return np.asarray(np.exp(min(runs, key=lambda run: run.fun).x))

    def values(self, z: Floats) -> Floats:
        return np.asarray(self.unit * z ** (1 / self._power))

    def log_prior(self, z: Floats) -> Floats:
        values = self.values(z)
        logs = (self._shapes / self._power - 1) * np.log(z) - self._rates * values
        return np.asarray(np.where(self._uniform & (values > 1), -np.inf, logs).sum(axis=-1))
