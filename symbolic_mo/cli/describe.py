"""``symbolic-mo describe``."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Any

import typer

from symbolic_mo.cli import options
from symbolic_mo.cli.output import emit, to_json
from symbolic_mo.render.tables import cell, table

# A longer table shows its first and last rows; JSON has them all.
MAX_ROWS = 24


def _table(rows: Sequence[Sequence[Any]], headers: Sequence[str] = ()) -> str:
    if len(rows) > MAX_ROWS:
        rows = [*rows[:8], ["..."] * len(rows[0]), *rows[-2:]]
    return table(
        [[f"{v:.8g}" if isinstance(v, float) else v for v in row] for row in rows], headers
    )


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


def _text(facts: dict[str, Any]) -> Iterator[str]:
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


def command(
    rates: options.Rates = None,
    model: options.ModelFile = None,
    weights: options.Weights = None,
    group: options.Group = None,
    mission_time: options.MissionTime = None,
    values: options.Values = None,
    style: Annotated[str, typer.Option("--format", help="text or json.")] = "text",
    output: options.Output = None,
) -> None:
    """Show a model's rates, factors, correlations, and the moments and tail of its sum."""
    from symbolic_mo.laws.summary import plain, summary
    from symbolic_mo.models.shock_model import ShockModel

    options.choice("format", style, ["text", "table", "json"])
    source = options.read_model(rates, model, group, mission_time, values)
    if isinstance(source, ShockModel):
        facts = summary(source, options.read_weights(weights))
        text = "\n\n".join(_text(facts))
    else:
        tied = source.tie_probability()
        facts = {"dim": source.dim, "model": repr(source)}
        facts["tie_probability"] = tied if isinstance(tied, float) else plain(tied)
        text = "\n".join(f"{key}: {cell(value)}" for key, value in facts.items())
    emit(to_json(facts) if style == "json" else text, output)
