"""The options that together name one law: a model, a quantity of it, and perhaps a horizon."""

import inspect
from collections.abc import Callable, Collection
from dataclasses import dataclass, fields
from functools import cached_property, wraps
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeAlias

import typer

import symbolic_mo as smo
from symbolic_mo.cli import inputs, options
from symbolic_mo.cli.inputs import Question
from symbolic_mo.cli.options import option
from symbolic_mo.cli.output import notice
from symbolic_mo.errors import InputError, shown, unknown

if TYPE_CHECKING:
    from symbolic_mo.cli.inputs import Source
    from symbolic_mo.files.openpsa.trees import TreeReader
    from symbolic_mo.files.sources import File
    from symbolic_mo.laws.distribution import Distribution
    from symbolic_mo.laws.systems.fault_tree import FaultTree
    from symbolic_mo.models.base import Model
    from symbolic_mo.models.chain import Chain
    from symbolic_mo.models.quantities import Quantity
    from symbolic_mo.models.questions import Of

Command: TypeAlias = Callable[..., None]

LAWS = ("sum", "average", "limit", "order:K", "system")
# The fields of `LawRequest` that give a model, and those that give a system.
MODEL = ("rates", "file", "group", "mission_time", "values")
SYSTEM = ("fails_when", "works_when", "top", "split")


@dataclass
class LawRequest:
    """The text of the options. Nothing is read before it is needed, and then only once.

    Each field is an option, which `law_options` gives to the commands.
    """

    rates: options.Rates = None
    file: options.ModelFile = None
    weights: options.WeightList = None
    group: options.Group = None
    mission_time: options.MissionTime = None
    values: options.Values = None
    of: Annotated[
        str | None,
        option(
            "--of",
            "LAW",
            "What is measured: sum, average, limit, order:K for the K-th failure time, system for "
            "a file's own, an expression such as 'X(4) - X(1)', ordered:LIST or output:RATE. "
            "[default: sum]",
        ),
    ] = None
    failed: Annotated[
        str | None,
        option(
            "--failed",
            "LIST",
            "Give the law of what is still to come once these components have failed.",
        ),
    ] = None
    fails_when: Annotated[
        str | None,
        option("--fails-when", "EXPR", "A fault tree, as 'A & B | atleast(2, C, D, E)'."),
    ] = None
    works_when: Annotated[
        str | None, option("--works-when", "EXPR", "A block diagram, as 'A & (B | C)'.")
    ] = None
    top: Annotated[str | None, option("--top", "GATE", "The top gate of an Open-PSA file.")] = None
    split: Annotated[
        Literal["rate", "probability"] | None,
        typer.Option(
            "--split",
            help="Whether an Open-PSA common-cause group's factors split its rate or its "
            "probability. [default: rate]",
        ),
    ] = None
    horizon: Annotated[
        str | None, option("--horizon", "T", "Count each lifetime only up to T.")
    ] = None

    def __post_init__(self) -> None:
        # A command lists here its own texts whose symbols ``--set`` replaces.
        self.beside: list[object] = []
        if self.fails_when is not None and self.works_when is not None:
            raise InputError("give either --fails-when or --works-when")
        if self.has(*SYSTEM) and self.of not in (None, "system"):
            raise InputError(f"a system is a law of its own; leave out --of {self.of}")
        if self.of == "limit" and self.failed is not None:
            raise InputError("the limit law has no single components; leave out --failed")
        if self.has(*SYSTEM) or self.of not in (None, "sum", "average"):
            named = self.has(*SYSTEM) or self.of in LAWS or self.order is not None
            for name in filter(self.has, ("weights", "horizon") if named else ("weights",)):
                raise InputError(f"--{name} goes with --of sum or --of average")

    def has(self, *names: str) -> bool:
        """Whether any of these options is given."""
        return any(getattr(self, name) is not None for name in names)

    @property
    def amends(self) -> bool:
        """Whether an option asks for anything but the plain sum, or the law that the file holds."""
        others = (field.name for field in fields(self) if field.name not in (*MODEL, "of"))
        return self.has(*others) or self.of not in (None, "sum")

    @property
    def order(self) -> str | None:
        """The K of ``--of order:K``."""
        name, colon, k = (self.of or "").partition(":")
        return k if (name, colon) == ("order", ":") else None

    @cached_property
    def expression(self) -> "Of | None":
        """What ``--of`` gives, unless that is one of the `LAWS`."""
        from symbolic_mo.files.lists import split_list

        if self.of is None or self.of in LAWS or self.order is not None:
            return None
        name, _, rest = self.of.partition(":")
        if name == "ordered":
            return smo.ordered(split_list(rest, "--of ordered"))
        return smo.output(rest) if name == "output" else self.of

    @cached_property
    def system(self) -> "smo.System | None":
        """The system that is typed."""
        if self.fails_when is not None:
            return smo.System.fails_when(self.fails_when)
        return None if self.works_when is None else smo.System.works_when(self.works_when)

    @cached_property
    def contents(self) -> "File | None":
        """The file of ``--model``."""
        return inputs.read_files(self.file)

    @cached_property
    def reader(self) -> "TreeReader | None":
        """The fault tree of an Open-PSA model, if that is asked for. It takes its ``--set``."""
        from symbolic_mo.files.loading import is_open_psa

        wanted = self.of == "system"
        if self.system is not None:  # The members of one group have numbers, and no names.
            wanted = any(isinstance(label, str) for label in self.system.components)
        file = (wanted or self.has("top", "split")) and self.rates is None and self.contents
        if not (file and is_open_psa(file)):
            return None
        from symbolic_mo.files.openpsa.contents import Contents
        from symbolic_mo.files.openpsa.trees import TreeReader

        if self.group is not None:
            raise InputError("a whole fault tree takes no --group")
        given = inputs.assignments(self.values or [], "--set")
        others = set(map(str, inputs.symbols_of(self.beside))).intersection(given)
        self.values = [f"{name}={given.pop(name)}" for name in others]
        reader = TreeReader(
            Contents(file, self.mission_time), self.top, self.split or "rate", given
        )
        for name in self.system.components if self.system else ():
            if name in reader.fixed:
                raise InputError(
                    f"--set fixes {shown(name)} only in the file's own gates; to fix it in a "
                    "system that you type, write that system without it"
                )
        return reader

    def tree(self) -> "FaultTree | None":
        """The tree with its own laws, unless the `law` is the same and knows more."""
        if self.reader is None:
            return None
        from symbolic_mo.files.openpsa.lifetimes import is_lifetime

        if is_lifetime(self.reader):
            return None
        if self.failed is not None:
            raise InputError(
                "--failed needs constant rates, and the events of this tree keep their own laws; "
                "--set NAME=true holds an event failed"
            )
        return self.reader.tree(self.system._logic if self.system else None)

    @cached_property
    def source(self) -> "Source":
        """What ``--rates`` or ``--model`` holds."""
        if self.reader is not None:
            from symbolic_mo.files.openpsa.lifetimes import lifetime_of

            return lifetime_of(self.reader, self.has("top"))
        if self.has("top", "split"):
            raise InputError("--top and --split belong to the fault tree of an Open-PSA file")
        return inputs.read_source(self.rates, self.contents, self.group, self.mission_time)

    @property
    def model(self) -> "Model":
        """For a command that has no use for a quantity. It says so if the file holds one."""
        beside = [*self.beside, self.horizon]
        return inputs.model_of(self.source, self.values, beside, strict=False)

    def quantity(self, model: "Model", stored: "Quantity | None" = None) -> "Quantity":
        """What the options measure on a model, or else the ``stored`` quantity of its file."""
        from symbolic_mo.models.quantities import FailureTime, WeightedSum, quantity_of
        from symbolic_mo.models.questions import quantity_named

        if self.expression is not None:
            is_word = str(self.of).isidentifier() and self.of not in model.components
            if is_word and not str(self.of).startswith("X"):
                raise unknown("law", self.of, [*LAWS, *model.components])
            return quantity_named(model, self.expression)
        if self.system is not None or self.order is not None:
            return quantity_of(model, None, inputs.put_in(self.order, self.values), self.system)
        if self.of == "system":
            if not isinstance(stored, FailureTime):
                raise InputError(
                    "there is no system; give --fails-when, --works-when or a fault tree"
                )
            return stored
        if isinstance(stored, WeightedSum) and self.weights is None:
            if self.of == "sum" and set(stored.weights) != {1}:
                notice("the sum keeps the weights of the file; --weights replaces them")
            return stored
        if stored is not None and not self.has("of", "weights", "horizon"):
            return stored
        if not (stored is None or isinstance(stored, WeightedSum) or self.has("of")):
            notice(f"the file holds {stored}, but weights and horizons belong to its model's sum")
        return WeightedSum.of(model, inputs.read_weights(self.weights, None, model))

    def failed_labels(self, model: "Model") -> list[int | str]:
        """The components of ``--failed``."""
        from symbolic_mo.models.base import label_in

        names = map(str.strip, (self.failed or "").split(","))
        return [label_in(model, name) for name in names if name]

    @cached_property
    def _symbolic(self) -> Question:
        from symbolic_mo.models.questions import still_to_come

        model = inputs.sized_model(self.source, self.values)
        stored, horizon = inputs.stored_law(self.source, self.values)
        quantity = self.quantity(model, stored)
        # A file's horizon goes with the file's own quantity, and with other weights for its sum.
        is_replaced = self.system is not None or self.of not in (None, "sum", "average", "system")
        if is_replaced and horizon is not None and self.horizon is None:
            notice("the horizon of the file belongs to its own quantity, and is not used")
        elif self.of == "limit" and stored is not None:
            notice(f"the file holds {stored}; only its model is used")
        if is_replaced or self.horizon is not None:
            horizon = self.horizon
        if self.failed is not None:
            # An average is over all components, and the failed count as 0 in it.
            quantity = self._scaled(quantity, self._asks_average)
            model, quantity = still_to_come(model, quantity, self.failed_labels(model))
        return Question(model, quantity, horizon)

    @cached_property
    def question(self) -> Question:
        """The model, quantity and horizon: the file's, as the options amend them and set them."""
        from symbolic_mo.expressions.parameters import substitution

        model, quantity, horizon = self._symbolic
        symbols = list(dict.fromkeys([*model.parameters, *quantity.parameters]))
        beside = [*self.beside, horizon, self.order, *inputs.counts_of(self.source)]
        if given := substitution(inputs.values_for(symbols, self.values, beside), symbols):
            model = model._substituted(given) if model.parameters else model
            quantity = quantity.substituted(model, given)
        quantity = self._scaled(quantity, self._averages)
        return Question(model, quantity, inputs.put_in(horizon, self.values))

    @property
    def _asks_average(self) -> bool:
        if self.of is not None:
            return self.of == "average"
        source = self.source
        return (
            source._average
            if isinstance(source, smo.IndexedFormula)
            else type(source) is smo.Average
        )

    @property
    def _averages(self) -> bool:
        """Whether the weights are still to be scaled so that they add up to 1."""
        return self._asks_average and self.failed is None

    def _scaled(self, quantity: "Quantity", averages: bool) -> "Quantity":
        from symbolic_mo.models.quantities import WeightedSum

        return quantity.averaged() if averages and isinstance(quantity, WeightedSum) else quantity

    def kind(self, quantity: "Quantity") -> str:
        """The law's name in `LAWS`, without a K."""
        from symbolic_mo.models.quantities import KthFailure

        if quantity.is_time:
            return "order" if isinstance(quantity, KthFailure) else "system"
        return "average" if self._averages else "sum" if quantity.always_grows else "expression"

    def law(self) -> "Distribution":
        """The distribution."""
        from symbolic_mo.models.quantities import FailureTime, KthFailure

        self.require_lifetimes()
        model, quantity, horizon = self.question
        if not quantity.always_grows or (quantity.is_time and horizon is not None):
            return smo.Law(model, quantity, horizon=horizon)
        if isinstance(quantity, KthFailure):
            return smo.OrderStatistic(model, quantity.k)
        if isinstance(quantity, FailureTime):
            return smo.SystemLifetime(model, quantity.system)
        if self.of == "limit":
            if not isinstance(model, smo.LevyFrailty):
                raise InputError("--of limit needs a Lévy-frailty model, from a file of that kind")
            return smo.ExponentialFunctional(model.subordinator)
        kind = smo.Average if self._averages else smo.Sum
        return kind(model, quantity.weights, horizon=horizon)

    def simulated(self, samples: str, seed: int | None) -> "Distribution":
        """The distribution from so many draws, also of an expression that has no exact law."""
        from symbolic_mo.expressions.calls import OF_LIFETIMES
        from symbolic_mo.expressions.parameters import whole
        from symbolic_mo.expressions.parser import parse
        from symbolic_mo.models.questions import Expression

        self.require_lifetimes(finite=True)
        draws: dict[str, Any] = {
            "method": "simulation",
            "samples": whole(samples, "--simulate", 2),
            "rng": seed,
        }
        if not isinstance(self.expression, str):
            model, quantity, horizon = self.question
            return smo.Law(model, quantity, horizon=horizon, **draws)
        typed = parse(self.expression, "of", False, OF_LIFETIMES)
        self.beside.append(typed)
        model, horizon = self.model, inputs.put_in(self.horizon, self.values)
        # A component may have the name of a parameter, and then stays a lifetime.
        lifetimes = set(map(str, Expression(model, typed).symbols))
        given = inputs.assignments(self.values or [], "--set").items()
        of = inputs.put_in(typed, [f"{n}={value}" for n, value in given if n not in lifetimes])
        return smo.Law(model, of, failed=self.failed_labels(model), horizon=horizon, **draws)

    def require_lifetimes(self, finite: bool = False) -> None:
        """Refuse a file of amounts, and the limit law if they must be ``finite`` in number."""
        from symbolic_mo.models.any_size import AnySize
        from symbolic_mo.models.base import LifetimeModel
        from symbolic_mo.models.process import MarkovModel

        if finite and self.of == "limit":
            raise InputError("the limit law has no finite formula; use `eval --of limit`")
        if not isinstance(inputs.bare_model(self.source), LifetimeModel | MarkovModel | AnySize):
            raise InputError("the file is not a model of lifetimes; try `symbolic-mo claims`")

    def chain(self, what: str, symbolic: bool = False) -> "Chain":
        """The chain, for ``what`` needs one. If ``symbolic``, it keeps the symbols of ``--set``."""
        from symbolic_mo.models.shortcuts.gate import chain_for

        self.require_lifetimes(finite=True)
        model, quantity, horizon = self._symbolic if symbolic else self.question
        if horizon is not None:
            raise InputError(
                f"{what} needs a Markov chain, and a law with a horizon has none; "
                "`eval` gives its values, and `derive` its formula under fatal shocks"
            )
        return chain_for(model, self._scaled(quantity, symbolic and self._averages), what)


def law_options(*only: str, without: Collection[str] = ()) -> Callable[[Command], Command]:
    """Turn a command's parameter ``request`` into the options of `LawRequest`, or some of them."""
    every = inspect.signature(LawRequest).parameters
    names = [name for name in every if name in (only or every) and name not in without]

    def decorate(command: Command) -> Command:
        @wraps(command)
        def call(**given: Any) -> None:
            request = LawRequest(**{name: given.pop(name) for name in names})
            command(request=request, **given)

        spliced = [
            parameter.replace(kind=parameter.KEYWORD_ONLY)
            for name, own in inspect.signature(command).parameters.items()
            for parameter in (map(every.__getitem__, names) if name == "request" else [own])
        ]
        # Typer reads the options from these two.
        vars(call)["__signature__"] = inspect.Signature(spliced)
        call.__annotations__ = {parameter.name: parameter.annotation for parameter in spliced}
        return call

    return decorate
