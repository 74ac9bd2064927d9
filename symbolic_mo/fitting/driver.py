"""`fit`: read the data, bind a family to them, and run one estimator."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

from symbolic_mo.errors import InputError, shown, unknown, warn_of_error
from symbolic_mo.expressions.numbers import to_float
from symbolic_mo.expressions.parameters import Value, exact, nonnegative, whole
from symbolic_mo.expressions.symbols import require_numbers
from symbolic_mo.fitting.bayes import posterior as bayes
from symbolic_mo.fitting.families import kendall
from symbolic_mo.fitting.families.base import BayesianFamily, Family
from symbolic_mo.fitting.families.extended import BlockBasuFamily, GumbelFamily
from symbolic_mo.fitting.families.levy_frailty import FrailtyFamily
from symbolic_mo.fitting.families.shocks import ExchangeableFamily, GeneralFamily
from symbolic_mo.fitting.families.weibull import WeibullFamily
from symbolic_mo.fitting.observations.checked import Observations
from symbolic_mo.fitting.observations.ties import with_ties
from symbolic_mo.fitting.result import Fit
from symbolic_mo.numerics.arrays import Seed, generator, one_seed

METHODS = ("likelihood", "bayes", "kendall")
FAMILIES: dict[str, Callable[[Observations], Family]] = {
    "marshall-olkin": GeneralFamily,
    "exchangeable": ExchangeableFamily,
    "weibull": lambda data: WeibullFamily(GeneralFamily(data)),
    "exchangeable-weibull": lambda data: WeibullFamily(ExchangeableFamily(data)),
    "gumbel": partial(GumbelFamily, common=True),
    "block-basu": partial(BlockBasuFamily, common=True),
    "gumbel-continuous": partial(GumbelFamily, common=False),
    "block-basu-continuous": partial(BlockBasuFamily, common=False),
}
COPULAS: dict[str, Callable[[Observations, object], Family]] = {
    "global-shock": kendall.GlobalShockFamily,
    "cuadras-auge": kendall.CuadrasAugeFamily,
    "pairwise": kendall.PairwiseFamily,
    "one-factor-frechet": kendall.FrechetFactorFamily,
    "one-factor-cuadras-auge": kendall.PowerFactorFamily,
}
DRAWS = 4000


def fit(
    data: object,
    family: str | None = None,
    *,
    method: str | None = None,
    censored: object = None,
    failed: object = None,
    columns: Sequence[str | int] | None = None,
    tie_tolerance: Value | None = None,
    level: Value = 0.95,
    priors: Mapping[str, Sequence[Value] | Mapping[str, Value]] | None = None,
    draws: Value | None = None,
    rng: Seed = 0,
    weights: object = None,
    random_state: Seed = None,
) -> Fit:
    """Fit a model to lifetimes, with ties and right-censoring.

    Parameters
    ----------
    data : path, array_like, DataFrame, mapping of columns, or list of records
        A row for each system and a column for each component. Columns that are labelled with
        text name the components. Equal times in a row are one simultaneous failure, and the text
        ``12+`` is a time that was outlived.
    family : str, optional
        ``"marshall-olkin"`` by default; docs/fitting.md lists the others.
    method : {"likelihood", "bayes", "kendall"}, optional
        By default, maximum likelihood, or Kendall's taus for a family of copulas.
    censored : list of columns, mapping or array_like, optional
        The statuses in which True, 1 or yes marks a time that was outlived. They are columns of
        ``data``, by title or by number from 1, or a mapping from columns of lifetimes to such
        columns, or a table of their own, which is aligned with ``data`` by its labels.
    failed : list of columns, mapping or array_like, optional
        The same, for statuses in which True, 1 or yes marks a failure.
    columns : sequence of str or int, optional
        The columns of lifetimes, by title or by number from 1. By default, all but the statuses.
    tie_tolerance : number, optional
        Times in a row that differ by at most this much, in the unit of the data, are a tie. By
        default, round-off is recognised from the data. With 0, only equal times are ties.
    level : number, default 0.95
        The probability of an interval.
    priors : mapping, Series or DataFrame, optional
        For ``"bayes"``, gamma priors as ``{name: (shape, rate)}``.
    draws : int, default 4000
        For ``"bayes"``, the effective draws of a posterior that is sampled.
    rng, random_state : int or numpy.random.Generator, default 0
        The seed of those draws, under either name.
    weights : array_like, mapping, Series or DataFrame, optional
        For ``"kendall"``, a weight for each pair or a positive definite matrix. Without labels
        such as ``("A", "B")``, the pairs are in the order (1, 2), (1, 3), …, (2, 3), ….

    Returns
    -------
    Fit
        The estimates with their errors and status, and the fitted ``model``.

    Raises
    ------
    InputError
        If a value is missing or is no lifetime, if columns look like statuses and none of
        ``failed``, ``censored`` and ``columns`` accounts for them, or if an option is invalid.
    SizeError
        If the data have too many columns for the family.
    AccuracyError
        If the likelihood cannot be computed accurately.

    Warns
    -----
    InputWarning
        If ties were restored, a column was left out, or Weibull rates need another unit of time.
    AccuracyWarning
        If the search failed. The result's ``converged`` is then False.

    Examples
    --------
    >>> result = fit([[1, 1], [2, 4], [3, 1], [2, 2]], "exchangeable")
    >>> result
    <Fit exchangeable: lambda_1=0.166667, lambda_2=0.333333; loglik=-13.167038>
    >>> round(result.aic, 3), result.status["lambda_2"]
    (30.334, 'estimated')
    >>> fit({"pump": [2, 3, 5], "broke": ["yes", "yes", "no"]}, failed=["broke"]).parameters
    {'lambda_1': 0.2}
    """
    family, method = _choose(family, method)
    for name, value, owner in [
        ("priors", priors, "bayes"),
        ("draws", draws, "bayes"),
        ("weights", weights, "kendall"),
    ]:
        if value is not None and method != owner:
            raise InputError(f"{name} belong to the method {owner}, not to {method}")
    chance = _level(level)
    seed = one_seed(rng, random_state, default=0)
    tolerance = _tolerance(tie_tolerance)
    from symbolic_mo.files.tables.observations import read_lifetimes

    recorded = read_lifetimes(data, columns, failed, censored)
    lifetimes = with_ties(recorded, tolerance, ranked=method == "kendall")
    if family in COPULAS:
        bound = COPULAS[family](lifetimes, weights)
    elif family in FAMILIES:
        bound = FAMILIES[family](lifetimes)
    else:
        bound = FrailtyFamily(lifetimes, family.removeprefix("levy:"))

    if method != "bayes":
        found = bound.estimate()
    elif isinstance(bound, BayesianFamily):
        wanted = whole(DRAWS if draws is None else draws, "draws", 100, 100_000)
        chosen = bayes.read_priors(bound, priors)
        found = bayes.posterior(bound, chosen, chance, wanted, generator(seed))
    else:
        raise InputError(f"the family {shown(family)} has no priors; use maximum likelihood")
    result = Fit(family, method, bound, found, chance)
    if not result.converged:
        warn_of_error(found.notes[0])
    return result


def _choose(family: str | None, method: str | None) -> tuple[str, str]:
    """Each of the two suggests the other."""
    if method is not None and method not in METHODS:
        raise unknown("method", method, METHODS)
    if family is None:
        family = "global-shock" if method == "kendall" else "marshall-olkin"
    known = [*FAMILIES, "levy:gamma", "levy:poisson+drift", *COPULAS]
    if not isinstance(family, str) or not (family in known or family.startswith("levy:")):
        raise unknown("family", family, known)
    if method is not None and (method == "kendall") != (family in COPULAS):
        raise InputError(
            f"the method {method} does not fit the family {shown(family)}; "
            f"kendall, and no other method, fits the copulas {', '.join(COPULAS)}"
        )
    return family, method or ("kendall" if family in COPULAS else "likelihood")


def _level(level: Value) -> float:
    value = exact(level, "level")
    require_numbers(value.free_symbols, "level")
    if not 0 < to_float(value) < 1:
        raise InputError(f"level is {shown(level)}; it must lie strictly between 0 and 1")
    return to_float(value)


def _tolerance(tolerance: Value | None) -> float | None:
    if tolerance is None:
        return None
    value = nonnegative(tolerance, "tie_tolerance")
    require_numbers(value.free_symbols, "tie_tolerance")
    return to_float(value)
