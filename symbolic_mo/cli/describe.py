"""``symbolic-mo describe``."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Any, Literal

import typer

from symbolic_mo.cli import inputs, options
from symbolic_mo.cli.output import emit, to_json
from symbolic_mo.errors import printable
from symbolic_mo.render.tables import table

# A longer table shows its first and last rows; JSON has them all.
MAX_SHOWN_ROWS = 24

_TITLES = {
    "mean": "mean of the sum",
    "std": "std of the sum",
    "tie_probability": "P(all fail together)",
    "covariance": "covariance",
}


def _entry(value: object) -> object:
    """A fact for a table. One that is out of reach is a dash."""
    if value is None:
        return "-"
    return f"{value:.8g}" if isinstance(value, float) else value


def _table(rows: Sequence[Sequence[Any]], headers: Sequence[str] = ()) -> str:
    if len(rows) > MAX_SHOWN_ROWS:
        rows = [*rows[:8], ["..."] * len(rows[0]), *rows[-2:]]
    return table([list(map(_entry, row)) for row in rows], headers)


def _rates(facts: dict[str, Any]) -> Iterator[str]:
    if facts["exchangeable"]:
        columns = [
            facts[key] for key in ("rates", "psi", "alpha_factors", "staggered_alpha_factors")
        ]
        rows = zip(range(1, facts["dim"] + 1), *columns, ["", *facts["mgl_factors"]], strict=True)
        yield _table(list(rows), ["k", "lambda_k", "Psi_k", "alpha_k", "staggered", "Greek letter"])
        return
    shocks = [
        ("+".join(map(str, s["members"])) if "members" in s else str(s["counts"]), s["rate"])
        for s in facts["shocks"]
    ]
    yield _table(shocks, ["shock", "rate"])
    margins = list(zip(facts["components"], facts["marginal_rates"], strict=True))
    yield _table(margins, ["component", "total rate"])


def _of_shocks(facts: dict[str, Any]) -> Iterator[str]:
    kind = "exchangeable " if facts["exchangeable"] else ""
    groups = f" in groups of {', '.join(map(str, facts['sizes']))}" if "sizes" in facts else ""
    yield f"{facts['dim']} {kind}components{groups}"
    yield from _rates(facts)
    if facts["pairs"]:
        keys = ("correlation", "kendall_tau", "spearman_rho", "early_tail_dependence")
        rows = [
            [", ".join(map(str, pair["components"])), *map(pair.get, keys), pair["tie_probability"]]
            for pair in facts["pairs"]
        ]
        yield _table(rows, ["pair", "correlation", "Kendall", "Spearman", "early tail", "P(tie)"])
    rows = [[f"{key} of the sum", facts[key]] for key in ("mean", "variance", "std")]
    rows.append(["P(all fail together)", facts["tie_probability"]])
    rows += [[f"tail {key}", value] for key, value in (facts["tail"] or {}).items()]
    yield _table(rows)
    if facts["tail"]:
        yield "For large x, P(S > x) approaches constant * x**power * exp(-rate*x)."


def _of_any_model(facts: dict[str, Any]) -> Iterator[str]:
    yield f"{facts['dim']} components of {printable(facts['model'])}"
    margins = [[row["component"], row["mean"], row["std"]] for row in facts["margins"]]
    if margins:
        yield _table(margins, ["component", "mean", "std"])
    pairs = [
        [", ".join(map(str, pair["components"])), pair["kendall_tau"], pair["spearman_rho"]]
        for pair in facts["pairs"]
    ]
    if pairs:
        yield _table(pairs, ["pair", "Kendall", "Spearman"])
    if rows := [[title, facts[key]] for key, title in _TITLES.items() if key in facts]:
        yield _table(rows)


def _text(facts: dict[str, Any]) -> Iterator[str]:
    if formula := facts.get("formula"):
        yield f"A formula of {formula['terms']} terms for {formula['of']}. Its model has"
    yield from _of_shocks(facts) if "exchangeable" in facts else _of_any_model(facts)


def command(
    rates: options.Rates = None,
    model: options.ModelFile = None,
    weights: options.WeightList = None,
    group: options.Group = None,
    mission_time: options.MissionTime = None,
    values: options.Values = None,
    style: Annotated[
        Literal["text", "table", "json"],
        typer.Option("--format", help="Of the output; table is text."),
    ] = "text",
    output: options.Output = None,
) -> None:
    """Show a model's rates, margins, dependence and moments."""
    import symbolic_mo as smo
    from symbolic_mo.laws.summary import any_size_summary, formula_summary, summary
    from symbolic_mo.models.any_size import AnySize

    source = inputs.read_source(rates, model, group, mission_time, values)
    if isinstance(source, smo.IndexedFormula):
        source = source.model
    if isinstance(source, AnySize):
        facts = any_size_summary(source)
    elif not isinstance(source, smo.Formula):
        facts = summary(source, inputs.read_weights(weights))
    elif weights is None:
        facts = formula_summary(source)
    else:
        facts = summary(source.model, inputs.read_weights(weights))
    emit(to_json(facts) if style == "json" else "\n\n".join(_text(facts)), output)
