"""``symbolic-mo ruin``."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from symbolic_mo.cli import options
from symbolic_mo.cli.options import option
from symbolic_mo.cli.output import emit, notice, to_json
from symbolic_mo.errors import AccuracyError, InputError, SizeError, shown, unknown
from symbolic_mo.progress import track
from symbolic_mo.render.tables import cell, table

PLOTTED_POINTS = 41
VERDICTS = {
    "certain": "Ruin is certain: the premium does not exceed the expected claims.",
    "impossible": "Ruin is impossible: no claim exceeds the premium earned since the one before.",
}


def command(
    premium: Annotated[str, option("--premium", "C", "The premium per unit of time.")],
    pair: Annotated[
        str | None,
        option(
            "--pair",
            "NAME",
            "The law of claim and wait: independent, comonotone, countermonotone, "
            "spearman-positive, spearman-negative, fgm, moran-downton, kibble-moran, "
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
    rates: options.Rates = None,
    model: options.ModelFile = None,
    weights: options.Weights = None,
    group: options.Group = None,
    mission_time: options.MissionTime = None,
    settings: options.Values = None,
    arrival_rate: Annotated[
        str | None,
        option("--arrival-rate", "RATE", "Of claims that are a model's sum. [default: 1]"),
    ] = None,
    reserve: Annotated[
        str | None, option("--reserve", "LIST", "Initial reserves. [default: 0]")
    ] = None,
    within: Annotated[str | None, option("--within", "N", "Also ruin within N claims.")] = None,
    paths: Annotated[
        str | None, option("--paths", "N", "Simulated paths. [default: 100000]")
    ] = None,
    seed: Annotated[str, option("--seed", "N", "The seed of the simulations.")] = "0",
    plot: Annotated[Path | None, option("--plot", "FILE", "Plot R against a parameter.")] = None,
    vary: Annotated[
        str | None,
        option("--vary", "NAME=LOW:HIGH", "The plot's axis. [default: the dependence parameter]"),
    ] = None,
    style: Annotated[str, typer.Option("--format", help="text, latex or json.")] = "text",
    output: options.Output = None,
) -> None:
    """Ruin exponents and probabilities, where a claim depends on the wait before it."""
    from symbolic_mo import risk
    from symbolic_mo.expressions.parameters import whole
    from symbolic_mo.expressions.symbols import require_numbers
    from symbolic_mo.files.lists import read_floats

    options.choice("format", style, ["text", "latex", "json"])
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
    if vary is not None and plot is None:
        raise InputError("--vary goes with --plot FILE")
    values = {"premium": premium, **_assignments(params or [])}
    if classical:
        chosen = options.read_model(rates, model, group, mission_time, settings)
        claims = options.read_law(chosen, "sum", weights)

    def build(given: dict[str, Any]) -> Any:
        own = {name: value for name, value in given.items() if name != "premium"}
        if classical:
            arrivals = 1 if arrival_rate is None else arrival_rate
            return risk.Ruin.classical(claims, arrivals, given["premium"])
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
        document = _formulas(ruin)
        if not ruin.parameters:
            document |= _numbers(ruin, reserves, count, sampling)
        text = to_json(document) if style == "json" else _report(document)
    if plot is not None:
        _plot(build, values, pair, vary, plot)
    emit(text, output)


def _assignments(params: list[str]) -> dict[str, str]:
    values: dict[str, str] = {}
    for item in (piece for param in params for piece in param.split(",")):
        name, equals, value = (part.strip() for part in item.partition("="))
        if not (name and equals):
            raise InputError(f"--param is {shown(item)}; write NAME=VALUE, as in rho=1/2")
        if name in values or name == "premium":
            raise InputError(f"the parameter {shown(name)} is given twice")
        values[name] = value
    return values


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
            "--copula needs the margins' rates: --param lambda1=... --param lambda2=..."
        )
    margins = given.pop("lambda1"), given.pop("lambda2")
    return risk.CopulaPair(filled(str(copula), "--copula", {"u", "v"}), *margins)


def _formulas(ruin: Any) -> dict[str, Any]:
    from symbolic_mo.render.symbols import text_of

    forms = {"K": ruin.K, **ruin.closed_forms}
    forms["psi"] = None if ruin.parameters else ruin.psi_formula
    return {
        **dict.fromkeys(("verdict", "R", "omega", "gamma", "psi")),
        "formulas": {name: text_of(form) for name, form in forms.items() if form is not None},
        "equations": {name: text_of(form) for name, form in ruin.equations.items()},
        "latex": ruin.latex(),
    }


def _finite_time(
    ruin: Any, reserves: list[float], count: int, sampling: dict[str, Any]
) -> list[Any]:
    """The largest reserve goes first: if any simulation is refused, it is that one."""
    try:
        results = {u: ruin.finite_time(count, u, **sampling) for u in sorted(reserves)[::-1]}
    except SizeError as error:
        notice(f"warning: ruin within {count} claims is not simulated: {error}")
        return []
    return [results[u] for u in reserves]


def _numbers(
    ruin: Any, reserves: list[float], count: int | None, sampling: dict[str, Any]
) -> dict[str, Any]:
    names = ("verdict", "R", "omega", "gamma", "sigma", "mean_increment")
    found = {name: getattr(ruin, name) for name in names}
    found |= {"reserve": reserves, "lundberg": ruin.lundberg(reserves), "psi_method": None}
    if ruin.is_exact:
        found |= {"psi": ruin.psi(reserves), "psi_method": "exact"}
    elif ruin.R is not None:
        try:
            found["psi"], found["psi_standard_error"] = ruin.estimate(reserves, **sampling)
            found["psi_method"] = "importance sampling"
        except (SizeError, AccuracyError) as error:  # The exponents are still worth having.
            notice(f"warning: psi is not estimated: {error}")
    if count is not None and (results := _finite_time(ruin, reserves, count, sampling)):
        found["finite_time"] = finite = {"n": count, "rate": results[0].rate}
        for name in ("within", "after"):
            estimates = [getattr(result, name) or (None, None) for result in results]
            finite[name], finite[f"{name}_standard_error"] = map(list, zip(*estimates, strict=True))
        for name in ("constant", "asymptotic"):
            finite[name] = [getattr(result, name) for result in results]
    if ruin.R is not None:
        try:
            weak = ruin.weak_dependence()
        except InputError:  # Independent margins have no adjustment coefficient.
            return found
        if not all(map(math.isclose, weak.independent, (ruin.R, ruin.omega, ruin.gamma))):
            found["weak_dependence"] = {k: v._asdict() for k, v in weak._asdict().items()}
    return found


def _report(found: dict[str, Any]) -> str:
    forms = found["formulas"]
    lines = [f"K(theta) = {forms['K']}"] if "K" in forms else []
    for name in ("R", "omega", "gamma"):
        value = None if found[name] is None else cell(found[name])
        sides = list(dict.fromkeys(filter(None, (name, forms.get(name), value))))
        if name in found["equations"] and name not in forms:
            root = f"the least positive root of {found['equations'][name]}"
            lines.append(f"{name} = {value}, {root}" if value else f"{name} is {root}")
        elif len(sides) > 1:
            lines.append(" = ".join(sides))
    if found["verdict"] is None:
        return "\n".join([*lines, "Give numbers for the symbols to get values and psi."])
    if found["verdict"] in VERDICTS:
        lines.append(VERDICTS[found["verdict"]])
    elif found["R"] is None:
        lines.append(f"There is no R: K stays below 1 up to sigma = {cell(found['sigma'])}.")
    elif "psi" in forms:
        lines.append(f"psi(u) = {forms['psi']}")
    columns = {"reserve": found["reserve"]}
    if found["psi_method"] == "exact":
        columns["psi (exact)"] = found["psi"]
    elif found["psi_method"]:
        columns["psi (importance sampling)"] = _estimates(found, "psi")
    if found["verdict"] == "possible":
        columns["Lundberg bound"] = found["lundberg"]
    sections = ["\n".join(lines), _columns(columns)]
    if finite := found.get("finite_time"):
        n, columns = finite["n"], {"reserve": found["reserve"]}
        columns[f"within {n} claims (simulated)"] = _estimates(finite, "within")
        columns["later (simulated)"] = _estimates(finite, "after")
        heading = ""
        if finite["rate"] is not None:
            columns |= {"constant": finite["constant"], "constant * rate": finite["asymptotic"]}
            heading = (
                f"For large n, later ruin has the rate gamma^n n^(-3/2) = {finite['rate']:.6g}\n"
            )
        sections.append(heading + _columns(columns, digits=6))
    if weak := found.get("weak_dependence"):
        sections.append(_effect(weak, found))
    return "\n\n".join(sections)


def _effect(weak: dict[str, Any], actual: dict[str, Any]) -> str:
    """The expansions around independence, without the terms that lead away from the truth."""
    columns: dict[str, Any] = {"effect of dependence": [key.replace("_", " ") for key in weak]}
    for name, start in weak["independent"].items():
        reach = abs(start - actual[name]) + 1e-9 * start
        values = (row[name] for row in weak.values())
        columns[name] = [x if x and abs(x - actual[name]) <= reach else "diverges" for x in values]
    return _columns(columns)


def _estimates(found: dict[str, Any], name: str) -> list[str | None]:
    pairs = zip(found[name], found[f"{name}_standard_error"], strict=True)
    return [None if x is None else f"{x:.6g} (standard error {error:.2g})" for x, error in pairs]


def _columns(columns: dict[str, Any], digits: int = 12) -> str:
    def entry(x: Any) -> str:
        return "-" if x is None else x if isinstance(x, str) else f"{x:.{digits}g}"

    return table(([*map(entry, row)] for row in zip(*columns.values(), strict=True)), [*columns])


def _plot(
    build: Callable[[dict[str, Any]], Any],
    values: dict[str, Any],
    pair: str | None,
    vary: str | None,
    path: Path,
) -> None:
    from symbolic_mo.expressions.numbers import to_float
    from symbolic_mo.expressions.parameters import exact
    from symbolic_mo.expressions.symbols import require_numbers
    from symbolic_mo.plots.ruin import adjustment_figure
    from symbolic_mo.plots.style import picture_format, save_figure
    from symbolic_mo.risk.pairs.families import family

    picture_format(path)
    if vary is not None:
        name, _, span = vary.partition("=")
        ends = [exact(end, "--vary") for end in span.split(":") if span]
        require_numbers((symbol for end in ends for symbol in end.free_symbols), "--vary")
        if len(ends) != 2 or ends[0] == ends[1]:
            raise InputError(f"--vary is {shown(vary)}; write NAME=LOW:HIGH, as in rho=0:0.9")
    elif pair is not None and (dependence := family(pair).dependence):
        name, *ends = dependence
        name = name if name in values else "lambda12"
        ends[1] = max(ends[1], exact(values[name], name))
    else:
        raise InputError("this model has no dependence parameter; add --vary NAME=LOW:HIGH")
    if name not in values:
        raise unknown("parameter", name, values)
    grid = [ends[0] + (ends[1] - ends[0]) * k / (PLOTTED_POINTS - 1) for k in range(PLOTTED_POINTS)]
    coefficients, refusals = [], []
    for value in track(grid, "Plotting", len(grid)):
        try:
            coefficients.append(build(values | {name: value}).R)
        except InputError as error:
            coefficients.append(None)
            refusals.append(error)
    if len(refusals) > 1:  # One point may be singular, such as a copula's parameter 0.
        raise refusals[0]
    if not any(coefficients):
        raise InputError(f"there is no R to plot for {name} from {ends[0]} to {ends[1]}")
    title = ", ".join(f"{key} = {value}" for key, value in values.items() if key != name)
    marked = to_float(exact(values[name], name)), build(values).R
    title = f"{pair}: {title}" if pair else title
    save_figure(adjustment_figure(title, name, [*map(to_float, grid)], coefficients, marked), path)
