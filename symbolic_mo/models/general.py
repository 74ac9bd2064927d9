"""The general model: any shocks on numbered or named components."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from itertools import combinations
from numbers import Integral
from types import MappingProxyType
from typing import Any, Self

import sympy as sp

from symbolic_mo.errors import InputError, SizeError, notify, shown, unknown
from symbolic_mo.expressions.parameters import Substitution, Value, dimension, nonnegative
from symbolic_mo.expressions.substitution import substitute
from symbolic_mo.expressions.symbols import natural_key, symbols_in
from symbolic_mo.labelled import listed, pairs
from symbolic_mo.models.base import Label, positions_of, shock_name
from symbolic_mo.models.shock_model import ShockModel
from symbolic_mo.models.structures import ListedShocks

MAX_SYMBOLIC = 12


def read_members(key: object, what: str = "the shock") -> list[Label]:
    """The distinct labels of a user's set of components."""
    given = [key] if isinstance(key, str) or not isinstance(key, Iterable) else list(key)
    members: list[Label] = []
    for label in given:
        if isinstance(label, str) and label.strip():
            members.append(str(label))
        elif isinstance(label, Integral) and not isinstance(label, bool) and int(label) >= 1:
            members.append(int(label))
        else:
            raise InputError(
                f"{what} {shown(key)} has the member {shown(label)}; "
                "a component is a name, or a number from 1"
            )
    if not members or len(set(members)) < len(members):
        raise InputError(f"{what} {shown(key)} must name at least one member, each only once")
    return sorted(members, key=natural_key) if isinstance(key, set | frozenset) else members


def _point_out_joined_names(labels: Sequence[Label]) -> None:
    """A file writes a common shock as "A+B". In Python that text is the name of one component."""
    names = set(map(str, labels))
    for label in labels:
        parts = tuple(part.strip() for part in re.split("[+,&]", str(label)))
        if parts[1:] and names.issuperset(parts):
            notify(
                f"{shown(label)} was read as the name of a further component; for a common shock, "
                f"write the tuple {parts}"
            )


def read_components(shocks: Sequence[list[Label]], given: object) -> tuple[Label, ...]:
    """The components of a model with these shocks, in the ``given`` order if there is one."""
    seen = list(dict.fromkeys(label for members in shocks for label in members))
    if given is not None:
        labels = tuple(read_members(tuple(listed(given, "components"))))
        for label in set(seen) - set(labels):
            raise unknown("component", label, labels)
    elif all(isinstance(label, int) for label in seen):
        labels = tuple(range(1, dimension(max(seen), "the highest component") + 1))
    else:
        labels = tuple(seen)
    if len({type(label) for label in labels}) > 1:
        raise InputError(
            "components must all be numbers or all be names; a common shock is a tuple, as (1, 2)"
        )
    dimension(len(labels), "the number of components")
    if given is None and isinstance(labels[0], str):
        _point_out_joined_names(labels)
    return labels


class MarshallOlkin(ShockModel):
    """The general model, in which any set of components may have a shock with its own rate.

    List only the shocks that exist. A component fails at the first shock that hits it.

    Parameters
    ----------
    shocks : mapping
        From members to rates. A member is a number from 1, or a name. The same subset listed
        twice adds up.
    components : list, optional
        Their order. By default it is 1 … d, or that of first mention.

    Raises
    ------
    InputError
        If a rate is negative, or no shock hits some component.

    Examples
    --------
    >>> m = MarshallOlkin({(1,): 0.3, (2,): 0.4, (1, 2): 0.2})
    >>> m.marginal_rate(1), m.tie_probability()
    (1/2, 2/9)
    """

    _structure: ListedShocks

    def __init__(
        self, shocks: Mapping[Any, Value], components: Sequence[Label] | None = None
    ) -> None:
        if not (entries := pairs(shocks)):
            raise InputError(
                f"shocks is {shown(shocks)}; it must map members to rates, as in {{(1, 2): 0.2}}"
            )
        members = [read_members(key) for key, _ in entries]
        self.components = read_components(members, components)
        rates: dict[frozenset[int], sp.Expr] = {}
        for labels, (_, value) in zip(members, entries, strict=True):
            rate = nonnegative(value, "the rate of " + shown(shock_name(labels)))
            key = frozenset(positions_of(self, labels))
            rates[key] = rates[key] + rate if key in rates else rate
        self._structure = ListedShocks(self.dim, rates)
        for label, keys in zip(self.components, self._structure.touching, strict=True):
            if not keys:
                raise InputError(
                    f"no shock with a positive rate hits component {shown(label)}, "
                    "so it would never fail"
                )

    @classmethod
    def symbolic(cls, d: int) -> "MarshallOlkin":
        """Make the model of all 2^d − 1 shocks, with the rates ``lambda_1``, ``lambda_12``, …."""
        d = dimension(d)
        if d > MAX_SYMBOLIC:
            raise SizeError(
                f"d is {d}; all 2^d − 1 shocks are listed only up to d = {MAX_SYMBOLIC}. "
                "List the shocks that exist, or use Exchangeable or Grouped"
            )
        joint = "" if d < 10 else "_"
        sets = (s for size in range(1, d + 1) for s in combinations(range(1, d + 1), size))
        return cls({s: sp.Symbol("lambda_" + joint.join(map(str, s))) for s in sets})

    @property
    def shocks(self) -> Mapping[tuple[Label, ...], sp.Expr]:
        """The positive rates by members, smaller shocks first."""
        return MappingProxyType(
            {self._labels(key): rate for key, rate in self._structure.shocks.items()}
        )

    @property
    def rates(self) -> tuple[sp.Expr, ...]:
        """The rates, in the order of `shocks`."""
        return tuple(self._structure.shocks.values())

    def _rate_names(self) -> list[str]:
        return [shock_name(members) for members in self.shocks]

    def _with_rates(self, rates: Sequence[sp.Expr]) -> "MarshallOlkin":
        return MarshallOlkin(dict(zip(self.shocks, rates, strict=True)), self.components)

    @cached_property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        return tuple(dict.fromkeys(s for rate in self.rates for s in symbols_in([rate])))

    def _labels(self, positions: Iterable[int]) -> tuple[Label, ...]:
        return tuple(self.components[i] for i in sorted(positions))

    def _restricted(self, positions: Sequence[int]) -> "MarshallOlkin":
        shocks: dict[tuple[Label, ...], sp.Expr] = defaultdict(int)
        wanted = frozenset(positions)
        for key in dict.fromkeys(key for i in positions for key in self._structure.touching[i]):
            shocks[self._labels(key & wanted)] += self._structure.shocks[key]
        for key in filter(wanted.issuperset, self._structure.idle()):
            shocks[self._labels(key)] += sp.S.Zero
        return MarshallOlkin(shocks, [self.components[i] for i in positions])

    def _substituted(self, values: Substitution) -> Self:
        shocks = {
            members: substitute(rate, values, expandable=True)
            for members, rate in stated_shocks(self).items()
        }
        return type(self)(shocks, self.components)

    def to_general(self) -> "MarshallOlkin":
        return self

    def split_shock(
        self, members: Iterable[Label], blocks: Iterable[Iterable[Label]], rate: Value | None = None
    ) -> "MarshallOlkin":
        """Move ``rate`` (by default, all) from one shock to each block of a partition of it.

        Margins stay, and every weighted sum falls in stop-loss order (Proposition 4.4 of
        Cherubini, Durante and Mulinacci, *Marshall–Olkin Distributions*).

        Parameters
        ----------
        members : collection of labels
            The shock.
        blocks : list of collections
            Two or more parts of it.
        rate : number, text or Expr, optional
            How much to move.

        Returns
        -------
        MarshallOlkin
            A new model.

        Examples
        --------
        >>> dict(MarshallOlkin({(1, 2): 3}).split_shock((1, 2), [(1,), (2,)], 1).shocks)
        {(1,): 1, (2,): 1, (1, 2): 2}
        """
        whole = positions_of(self, members)
        parts = [positions_of(self, read_members(block)) for block in listed(blocks, "blocks")]
        if len(parts) < 2 or sorted(i for part in parts for i in part) != sorted(whole):
            raise InputError(
                f"blocks must divide {shown(self._labels(whole))} into two or more parts, "
                "with each member in exactly one"
            )
        shocks = defaultdict(int, stated_shocks(self))
        if self._labels(whole) not in self.shocks:
            raise InputError(f"the model has no shock on {shown(self._labels(whole))}")
        present = shocks[self._labels(whole)]
        moved = present if rate is None else nonnegative(rate, "rate")
        shocks[self._labels(whole)] = nonnegative(present - moved, "the rate left on the shock")
        for part in parts:
            shocks[self._labels(part)] += moved
        return MarshallOlkin(shocks, self.components)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, MarshallOlkin):
            return NotImplemented
        return self.components == other.components and listed_shocks(self) == listed_shocks(other)

    def __hash__(self) -> int:
        return hash((self.components, tuple(self._structure.shocks)))

    def __repr__(self) -> str:
        return f"MarshallOlkin({dict(self.shocks)})"


def stated_shocks(model: ShockModel) -> dict[tuple[Label, ...], sp.Expr]:
    """The rate of every shock by its members, with those that were stated as 0 if they are few."""
    general = model.to_general()
    idle = map(general._labels, model._structure.idle() or ())
    return dict(general.shocks) | dict.fromkeys(idle, sp.S.Zero)


def listed_shocks(model: ShockModel) -> Mapping[frozenset[int], sp.Expr]:
    """The rate of every shock of any model, by the positions of its members."""
    return model.to_general()._structure.shocks
