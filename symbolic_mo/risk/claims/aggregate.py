"""The aggregate claims of two lines: common events, and each line's own claims."""

from collections.abc import Sequence

import numpy as np
import sympy as sp

from symbolic_mo.errors import InputError, SizeError, shown
from symbolic_mo.expressions.parameters import Value, nonnegative, positive
from symbolic_mo.expressions.symbolic import Symbolic
from symbolic_mo.expressions.symbols import require_numbers
from symbolic_mo.labelled import in_order
from symbolic_mo.models.base import OwnSampler
from symbolic_mo.models.shock_model import ShockModel
from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.risk.claims.compound import Claims, CompoundTransform
from symbolic_mo.risk.claims.counts import Count
from symbolic_mo.risk.pairs.base import Pair
from symbolic_mo.risk.pairs.blocks import BlockMixture, BlockTransform, Stage, Stages
from symbolic_mo.risk.pairs.families import as_pair

MAX_CLAIMS = 2_000_000_000
# Claims drawn at once.
BATCH = 1 << 20


class Gamma(Symbolic):
    """Gamma claim sizes, with the mean shape/rate.

    Parameters
    ----------
    shape, rate : number, text or Expr
        Both are positive.

    Examples
    --------
    >>> Gamma(2, "1/3")
    Gamma(rate=1/3, shape=2)
    """

    def __init__(self, shape: Value, rate: Value) -> None:
        self.rate, self.shape = positive(rate, "rate"), positive(shape, "shape")
        self._made(rate=self.rate, shape=self.shape)

    def _stage(self, line: int) -> Stage:
        return Stage(self.rate, sp.Integer(1 - line), sp.Integer(line), self.shape)


class Exponential(Gamma):
    """Exponential claim sizes, with the mean 1/rate.

    Parameters
    ----------
    rate : number, text or Expr
        Positive.

    Examples
    --------
    >>> Exponential(2).rate
    2
    """

    def __init__(self, rate: Value) -> None:
        super().__init__(1, rate)
        self._made(rate=self.rate)


def _checked(count: object, severity: object) -> None:
    if (count is None) != (severity is None):
        raise InputError("give both a count and a severity, or neither")
    if count is not None and not isinstance(count, Count):
        raise InputError(
            f"count is {shown(count)}; it must be a Poisson, Binomial or NegativeBinomial"
        )


class Line(Symbolic):
    """A line's own claims, if any, and its layer, which costs min((S − priority)₊, limit).

    Parameters
    ----------
    count : Poisson, Binomial or NegativeBinomial, optional
        The number of the line's own claims.
    severity : Exponential or Gamma, optional
        The law of the size of one claim.
    priority : number
        What the insurer keeps of the line's total.
    limit : number, optional
        The most that the reinsurer pays; by default there is no limit.

    Raises
    ------
    InputError
        If only one of count and severity is given.

    Examples
    --------
    >>> Line(smo.risk.Poisson(2), Exponential(1), priority=1).limit
    oo
    """

    def __init__(
        self,
        count: Count | None = None,
        severity: Gamma | None = None,
        priority: Value = 0,
        limit: Value | None = None,
    ) -> None:
        _checked(count, severity)
        if severity is not None and not isinstance(severity, Gamma):
            raise InputError(f"severity is {shown(severity)}; it must be an Exponential or a Gamma")
        self.count, self.severity = count, severity
        self.priority = nonnegative(priority, "priority")
        unlimited = limit is None or limit in (np.inf, sp.oo, "inf")
        self.limit = sp.oo if unlimited else nonnegative(limit, "limit")
        require_numbers(self.priority.free_symbols | self.limit.free_symbols, "a layer")
        self._made(count=count, severity=severity, priority=self.priority, limit=self.limit)


class AggregateClaims(Pair):
    """The total claims S1 and S2 of two lines of insurance over one period.

    A common event causes a claim on both lines, and each line may also have claims of its own.
    The moments are exact; `Expansion` gives the probabilities.

    Parameters
    ----------
    count : Poisson, Binomial or NegativeBinomial, optional
        The number of common events.
    severity : Pair, Marshall–Olkin model of two components, or two sizes, optional
        The pair of claims that one event causes.
    lines : Line, or a list of at most two
        Each line's own claims and its layer.

    Raises
    ------
    InputError
        If only one of count and severity is given.

    Examples
    --------
    >>> from symbolic_mo.risk import NegativeBinomial, pair
    >>> sizes = pair("downton", mu1=1, mu2=1, rho="1/4")
    >>> claims = AggregateClaims(NegativeBinomial(1, "3/4"), sizes)
    >>> claims.mean(), claims.covariance()
    ((3, 3), 51/4)
    """

    _joint: CompoundTransform

    def __init__(
        self,
        count: Count | None = None,
        severity: Pair | ShockModel | Sequence[Gamma] | None = None,
        lines: Sequence[Line] | Line = (),
    ) -> None:
        _checked(count, severity)
        self.count, self.severity = count, None if severity is None else _severity(severity)
        given = [lines] if isinstance(lines, Line) else in_order(lines, "lines")
        if len(given) > 2 or not all(isinstance(line, Line) for line in given):
            raise InputError(f"lines has {len(given)} items; it must be at most two of Line")
        self.lines: tuple[Line, ...] = (*given, Line(), Line())[:2]
        self._made(count=count, severity=self.severity, lines=self.lines)
        common = Claims(count, self.severity) if count and self.severity else None
        own = [
            Claims(line.count, OneSize(line.severity, i)) if line.count and line.severity else None
            for i, line in enumerate(self.lines)
        ]
        self._joint = CompoundTransform(common, own)

    def __repr__(self) -> str:
        return f"AggregateClaims({self.count!r}, {self.severity!r}, {list(self.lines)!r})"

    def _identity(self) -> object:
        return self._joint.mgf, [(line.priority, line.limit) for line in self.lines]

    def _draw(self, n: int, rng: np.random.Generator) -> Floats:
        totals = np.zeros((n, 2))
        for count, sizes in self._joint.parts:
            ends = np.cumsum(np.append(0, count._draw(n, rng)))
            if ends[-1] > MAX_CLAIMS:
                raise SizeError(f"the sample has {ends[-1]} claims, and the limit is {MAX_CLAIMS}")
            for start in range(0, ends[-1], BATCH):
                claims = np.arange(start, min(start + BATCH, ends[-1]))
                owners = np.searchsorted(ends, claims, "right") - 1
                rows = slice(owners[0], owners[-1] + 1)
                for i, amounts in enumerate(OwnSampler(sizes).draw(owners.size, rng).T):
                    totals[rows, i] += np.bincount(owners - owners[0], amounts)
        return totals


class OneSize(BlockMixture):
    """A claim on one line, and none on the other."""

    def __init__(self, size: Gamma, line: int) -> None:
        self._joint = BlockTransform([(sp.S.One, Stages(size._stage(line)))])
        self._made(size=size, line=line)


class TwoSizes(BlockMixture):
    """Independent claims on both lines."""

    def __init__(self, first: Gamma, second: Gamma) -> None:
        self._joint = BlockTransform([(sp.S.One, Stages(first._stage(0), second._stage(1)))])
        self._made(first=first, second=second)

    def __repr__(self) -> str:
        return repr(list(self._call.arguments.values()))


def _severity(given: object) -> Pair:
    if isinstance(given, list | tuple) and [isinstance(g, Gamma) for g in given] == [True, True]:
        return TwoSizes(*given)
    return as_pair(given, "the common severity")


def compound_of(law: Pair) -> CompoundTransform | None:
    """The parts of aggregate claims; None for any other pair."""
    return law._joint if isinstance(law, AggregateClaims) else None
