"""The options that together name one law: a model, and a quantity of it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import symbolic_mo as smo
from symbolic_mo.cli import inputs
from symbolic_mo.errors import InputError, unknown

if TYPE_CHECKING:
    from symbolic_mo.cli.inputs import Source
    from symbolic_mo.files.sources import File
    from symbolic_mo.laws.distribution import Distribution
    from symbolic_mo.models.base import Model
    from symbolic_mo.models.chain import Chain

LAWS = ("sum", "average", "limit", "order:K", "system")


@dataclass
class LawRequest:
    """The text of the options. Nothing is read before it is needed, and then only once."""

    rates: str | None
    file: str | None
    group: str | None
    mission_time: str | None
    values: list[str] | None
    weights: str | None = None
    of: str | None = None
    fails_when: str | None = None
    works_when: str | None = None
    top: str | None = None
    split: str | None = None
    horizon: str | None = None

    def __post_init__(self) -> None:
        if self.of is not None and self.of not in LAWS and self.order is None:
            raise unknown("law", self.of, LAWS)
        if self.fails_when is not None and self.works_when is not None:
            raise InputError("give either --fails-when or --works-when")
        if self._names_a_system and self.of not in (None, "system"):
            raise InputError(f"a system is a law of its own; leave out --of {self.of}")
        if self._names_a_system or self.of not in (None, "sum", "average"):
            for flag, value in (("--weights", self.weights), ("--horizon", self.horizon)):
                if value is not None:
                    raise InputError(f"{flag} goes with --of sum or --of average")

    @property
    def order(self) -> str | None:
        """The K of ``--of order:K``."""
        name, colon, k = (self.of or "").partition(":")
        return k if (name, colon) == ("order", ":") else None

    @property
    def _is_typed(self) -> bool:
        return self.fails_when is not None or self.works_when is not None

    @property
    def _names_a_system(self) -> bool:
        return self._is_typed or self.top is not None or self.split is not None

    @property
    def _names_events(self) -> bool:
        """Whether a typed system has names, which the numbered members of one group lack."""
        named = self.system.components if self._is_typed and self.system else ()
        return any(isinstance(label, str) for label in named)

    @cached_property
    def contents(self) -> "File | None":
        """The file of ``--model``."""
        from symbolic_mo.files.sources import read_file

        return None if self.file is None else read_file(self.file)

    @cached_property
    def source(self) -> "Source":
        """What ``--rates`` or ``--model`` holds, with the values of ``--set`` put in."""
        from symbolic_mo.files.loading import is_open_psa

        of_tree = self.top is not None or self.split is not None
        wanted = of_tree or (self._names_events if self._is_typed else self.of == "system")
        if wanted and self.rates is None and self.contents and is_open_psa(self.contents):
            if self.group is not None or self.values:
                raise InputError("a whole fault tree takes no --group and no --set")
            return smo.load_system(self.contents, self.top, self.mission_time, self.split or "rate")
        if of_tree:
            raise InputError("--top and --split belong to the fault tree of an Open-PSA file")
        return inputs.read_source(
            self.rates, self.contents, self.group, self.mission_time, self.values, self.beside
        )

    @property
    def beside(self) -> list[object]:
        """The texts besides the model whose symbols ``--set`` replaces."""
        return [*(inputs.read_weights(self.weights) or ()), self.horizon]

    @property
    def model(self) -> "Model":
        """The model alone."""
        return inputs.model_of(self.source)

    @cached_property
    def system(self) -> "smo.System | None":
        """The system that is typed, or else the file's, unless another law is asked for."""
        if self.fails_when is not None:
            return smo.System.fails_when(self.fails_when)
        if self.works_when is not None:
            return smo.System.works_when(self.works_when)
        if self.of not in (None, "system") or (self.weights, self.horizon) != (None, None):
            return None
        if self.rates is not None or self.file is not None:
            source = self.source
            if isinstance(source, smo.SystemLifetime | smo.Formula) and source.system:
                return source.system
        if self.of == "system":
            raise InputError("there is no system; give --fails-when, --works-when or a fault tree")
        return None

    @property
    def kind(self) -> str:
        """The law's name in `LAWS`, without a K."""
        return "system" if self.system is not None else (self.of or "sum").partition(":")[0]

    def unset(self) -> "LawRequest":
        """The same without the values of ``--set``. Standard input is not read again."""
        if not self.values:
            return self
        symbolic = replace(self, values=None)
        symbolic.contents = self.contents
        return symbolic

    def law(self) -> "Distribution":
        """The distribution."""
        from symbolic_mo.expressions.parameters import whole
        from symbolic_mo.models.base import LifetimeModel

        model = self.model
        if not isinstance(model, LifetimeModel):
            raise InputError("the file is not a model of lifetimes; try `symbolic-mo claims`")
        if self.system is not None:
            return smo.SystemLifetime(model, self.system)
        if self.order is not None:
            return smo.OrderStatistic(model, whole(self.order, "k", 1, model.dim))
        if self.of == "limit":
            if not isinstance(model, smo.LevyFrailty):
                raise InputError("--of limit needs a Lévy-frailty model, from a file of that kind")
            return smo.ExponentialFunctional(model.subordinator)
        kind = smo.Average if self.of == "average" else smo.Sum
        horizon = inputs.put_in(self.horizon, self.values)
        return kind(model, inputs.read_weights(self.weights, self.values), horizon=horizon)

    def chain(self, model: object) -> "Chain":
        """The chain of this quantity of a model, or of a dimension."""
        from symbolic_mo.derivation.driver import question
        from symbolic_mo.models.quantities import WeightedSum
        from symbolic_mo.models.shortcuts.gate import chain_for

        if self.of == "limit":
            raise InputError("the limit law has no finite formula; use `eval --of limit`")
        weights = inputs.read_weights(self.weights, self.values)
        checked, quantity = question(model, weights, self.order, self.system)
        averaged = self.of == "average" and isinstance(quantity, WeightedSum)
        return chain_for(
            checked, WeightedSum(quantity.weights).averaged() if averaged else quantity
        )
