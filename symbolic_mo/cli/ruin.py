"""``symbolic-mo ruin``."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

import symbolic_mo as smo
from symbolic_mo.cli import inputs, options
from symbolic_mo.cli.options import option
from symbolic_mo.cli.output import emit, to_json
from symbolic_mo.errors import InputError, shown, unknown


def command(
    premium: Annotated[str, option("--premium", "C", "The premium per unit of time.")],
    pair: Annotated[
        str | None,
        option(
            "--pair",
            "NAME",
            "The law of claim and wait: independent, comonotone, countermonotone, "
            "spearman-positive, spearman-negative, fgm, moran-downton, downton, kibble-moran, "
            "marshall-olkin, freund or cheriyan-ramabhadran.",
        ),
    ] = None,
    params: Annotated[
        list[str] | None,
        option("--param", "NAME=VALUE", "A parameter; repeat it. With none, formulas are printed."),
    ] = None,
    transform: Annotated[
        str | None, option("--transform", "EXPR", "Your own E[exp(s1*claim + s2*wait)].")
    ] = None,
    copula: Annotated[
        str | None,
        option("--copula", "EXPR", "A copula in u and v; the margins' rates are lambda1, lambda2."),
    ] = None,
    claim: Annotated[
        str | None, option("--claim", "LAW", "With a copula: SciPy's law, as gamma:2,scale=3.")
    ] = None,
    wait: Annotated[
        str | None, option("--wait", "LAW", "With a copula: the law of the wait, written likewise.")
    ] = None,
    rates: options.Rates = None,
    model: options.ModelFile = None,
    weights: options.WeightList = None,
    group: options.Group = None,
    mission_time: options.MissionTime = None,
    settings: options.Values = None,
    arrival_rate: Annotated[
        str | None,
        option(
            "--arrival-rate", "RATE", "The rate of claims, if each is a model's sum. [default: 1]"
        ),
    ] = None,
    reserve: Annotated[
        str | None, option("--reserve", "LIST", "Initial reserves. [default: 0]")
    ] = None,
    within: Annotated[
        str | None, option("--within", "N", "Also simulate ruin within the first N claims.")
    ] = None,
    paths: Annotated[
        str | None, option("--paths", "N", "Simulated paths. [default: 100000]")
    ] = None,
    seed: Annotated[str, option("--seed", "N", "The seed of the simulations.")] = "0",
    plot: Annotated[Path | None, option("--plot", "FILE", "Plot R against a parameter.")] = None,
    vary: Annotated[
        str | None,
        option("--vary", "NAME=LOW:HIGH", "The plot's axis. [default: the dependence parameter]"),
    ] = None,
    style: Annotated[
        Literal["text", "latex", "json"], typer.Option("--format", help="The output's format.")
    ] = "text",
    output: options.Output = None,
) -> None:
    """Find ruin exponents and probabilities.

    A claim may depend on the wait before it.
    """
    from symbolic_mo import risk
    from symbolic_mo.cli.ruin_report import formulas_of, numbers_of, ruin_report
    from symbolic_mo.expressions.parameters import whole
    from symbolic_mo.expressions.symbols import require_numbers
    from symbolic_mo.files.lists import read_floats

    classical = rates is not None or model is not None
    if sum(source is not None for source in (pair, transform, copula)) + classical != 1:
        raise InputError("give one of --pair NAME, --transform, --copula, --rates or --model")
    if not classical and (settings or {weights, group, mission_time, arrival_rate} != {None}):
        raise InputError(
            "--arrival-rate, --weights, --set, --group and --mission-time "
            "go with --rates or --model"
        )
    if classical and params:
        raise InputError("--param goes with --pair, --transform or --copula")
    if copula is None and (claim, wait) != (None, None):
        raise InputError("--claim and --wait go with --copula")
    if vary is not None and plot is None:
        raise InputError("--vary goes with --plot FILE")
    if classical:
        source = inputs.read_source(rates, inputs.read_files(model), group, mission_time)
        beside = [premium, arrival_rate, *inputs.typed_weights(weights)]
        chosen = inputs.model_of(source, settings, beside, strict=True)
        claims = smo.Sum(chosen, inputs.read_weights(weights, settings, source))
    values: dict[str, Any] = inputs.assignments([f"premium={premium}", *(params or [])], "--param")
    values["premium"] = inputs.put_in(values["premium"], settings)

    def build(given: dict[str, Any]) -> risk.Ruin:
        own = {name: value for name, value in given.items() if name != "premium"}
        if classical:
            arrivals = 1 if arrival_rate is None else inputs.put_in(arrival_rate, settings)
            return risk.Ruin.classical(claims, arrivals, given["premium"])
        for name, text in (("lambda1", claim), ("lambda2", wait)):
            if text is not None and own.setdefault(name, law := _scipy_law(text)) is not law:
                raise InputError(f"give either --param {name}=... or that margin's law")
        return risk.Ruin(_law(pair, transform, copula, own), given["premium"])

    ruin = build(values)
    if (reserve, within, plot) != (None, None, None):
        require_numbers(ruin.parameters, "a probability or a plot")
    reserves = read_floats("0" if reserve is None else reserve, "--reserve")
    if not all(0 <= u < float("inf") for u in reserves):
        raise InputError(f"--reserve is {shown(reserve)}; a reserve must be zero or positive")
    sampling: dict[str, Any] = {"rng": whole(seed, "--seed", 0)}
    if paths is not None:
        sampling["paths"] = whole(paths, "--paths", 2)
    count = None if within is None else whole(within, "--within")
    if style == "latex":
        text = ruin.latex()
    else:
        document = formulas_of(ruin)
        if not ruin.parameters:
            document |= numbers_of(ruin, reserves, count, sampling)
        text = to_json(document) if style == "json" else ruin_report(document)
    if plot is not None:
        from symbolic_mo.cli.ruin_plot import plot_coefficient

        plot_coefficient(build, values, pair, vary, plot)
    emit(text, output)


def _scipy_law(text: str) -> Any:
    """The law of text such as gamma:2,scale=3."""
    from scipy import stats

    from symbolic_mo.files.lists import read_floats

    families = {
        name: kind for name, kind in vars(stats).items() if isinstance(kind, stats.rv_continuous)
    }
    families |= {"weibull": stats.weibull_min, "exponential": stats.expon}
    name, _, rest = map(str.strip, text.partition(":"))
    if name not in families:
        raise unknown("law", name, families)
    shapes, named = [], {}
    for key, _, value in (item.rpartition("=") for item in rest.split(",") if item.strip()):
        numbers = read_floats(value, f"a parameter of {name}")
        if key:
            named[key.strip()] = numbers[0] if len(numbers) == 1 else numbers
        else:
            shapes += numbers
    own = families[name].shapes
    # SciPy would take one more number for loc, where a rate or a scale was meant.
    with suppress(TypeError):
        if len(shapes) <= families[name].numargs:
            return families[name](*shapes, **named)
    takes = f"{own}, and " if own else ""
    raise InputError(f"the law is {shown(text)}; {name} takes {takes}by name loc= and scale=")


def _law(name: str | None, transform: str | None, copula: str | None, given: dict[str, Any]) -> Any:
    from symbolic_mo import risk
    from symbolic_mo.expressions.parameters import exact, substitution
    from symbolic_mo.expressions.substitution import substitute

    def filled(text: str, flag: str, arguments: set[str]) -> Any:
        expr = exact(text, flag)
        free = (symbol for symbol in expr.free_symbols if symbol.name not in arguments)
        return substitute(expr, substitution(given, free))

    if name is not None:
        if "c" in given:
            raise InputError("c is the premium; give it as --premium")
        return risk.pair(name, **given)
    if transform is not None:
        return risk.Pair(filled(transform, "--transform", {"s1", "s2"}))
    if not {"lambda1", "lambda2"} <= given.keys():
        raise InputError(
            "--copula needs the margins' rates: --param lambda1=... --param lambda2=..., "
            "or --claim and --wait"
        )
    margins = given.pop("lambda1"), given.pop("lambda2")
    return risk.CopulaPair(filled(str(copula), "--copula", {"u", "v"}), *margins)
