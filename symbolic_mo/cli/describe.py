"""``symbolic-mo describe``."""

from collections import Counter
from collections.abc import Iterator, Sequence
from textwrap import fill, shorten
from typing import Annotated, Any, Literal, cast

import typer

from symbolic_mo.cli import inputs, options
from symbolic_mo.cli.output import emit, to_json
from symbolic_mo.cli.request import MODEL, SYSTEM, LawRequest, law_options
from symbolic_mo.errors import InputError, printable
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
    yield fill(f"{facts['dim']} {kind}components{groups}", 96)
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


def _of_system(facts: dict[str, Any]) -> Iterator[str]:
    failure = shorten(printable(facts["system"]), 300, placeholder=" ...")
    yield fill(f"A system that fails when {failure}", 96, break_on_hyphens=False)
    rows = [["components", len(facts["components"])], ["gates", facts["gates"]]]
    rows += [[f"{kind} shocks", count] for kind, count in (facts["shocks"] or {}).items()]
    rows += [["MTTF", facts["mean"]], ["std", facts["std"]]]
    if "top_event" in facts:
        rows.append([f"P(failed by {facts['mission_time']:g} h)", facts["top_event"]])
    yield _table(rows)
    if cuts := facts["cut_sets"]:
        heading = f"minimal cut sets of up to {cuts['max_size']} components: {len(cuts['sets'])}"
        yield _table([[heading], *([", ".join(map(str, members))] for members in cuts["sets"])])


def _is_mainly_a_tree(request: LawRequest) -> bool:
    """Whether the file is Open-PSA, with a fault tree and no single group to describe."""
    from symbolic_mo.files.loading import is_open_psa
    from symbolic_mo.files.openpsa.includes import Assembly

    file = request.contents
    if any((request.of, request.group, request.weights)) or file is None or not is_open_psa(file):
        return False
    tags = Counter(element.tag for element in Assembly(file).root.iter())
    return tags["define-gate"] > 0 and tags["define-ccf-group"] != 1


def _hours(request: LawRequest) -> float | None:
    """The mission time, if the system is an Open-PSA file's."""
    from symbolic_mo.expressions.numbers import to_float
    from symbolic_mo.expressions.parameters import exact
    from symbolic_mo.files.loading import is_open_psa
    from symbolic_mo.files.openpsa.quantities import HOURS_PER_YEAR

    if request.contents is None or not is_open_psa(request.contents):
        return None
    return to_float(exact(request.mission_time or HOURS_PER_YEAR, "the mission time"))


def _text(facts: dict[str, Any]) -> Iterator[str]:
    if "system" in facts:
        yield from _of_system(facts)
        return
    if formula := facts.get("formula"):
        yield f"A formula of {formula['terms']} terms for {formula['of']}. Its model has"
    if law := facts.get("law"):
        yield fill(f"The law of {law['of']}", 96, break_on_hyphens=False)
        yield _table([[key, law[key]] for key in ("mean", "std")])
        yield "Its model has" if law["horizon"] is None else "Its model, without the horizon, has"
    yield from _of_shocks(facts) if "exchangeable" in facts else _of_any_model(facts)


@law_options(*MODEL, *SYSTEM, "of", "weights")
def command(
    request: LawRequest,
    style: Annotated[
        Literal["text", "table", "json"],
        typer.Option("--format", help="The output's format; table means text."),
    ] = "text",
    output: options.Output = None,
) -> None:
    """Show a model's rates, dependence and moments, or a system's cut sets."""
    if _is_mainly_a_tree(request):
        request.of = "system"
    if request.of not in (None, "sum", "system"):
        raise InputError("describe takes --of system, and no other law")
    facts = _facts(request)
    emit(to_json(facts) if style == "json" else "\n\n".join(_text(facts)), output)


def _facts(request: LawRequest) -> dict[str, Any]:
    import symbolic_mo as smo
    from symbolic_mo.derivation.formula import derive_chain
    from symbolic_mo.laws import summary
    from symbolic_mo.models.any_size import AnySize

    source = request.source
    if isinstance(unsized := inputs.bare_model(source), AnySize) and not request.amends:
        if request.values:
            unsized = unsized.subs(inputs.values_for(unsized.parameters, request.values, ()))
        if isinstance(unsized, AnySize):
            return summary.any_size_summary(unsized)
    model, quantity, horizon = request.question
    if isinstance(source, smo.Formula) and not (request.system or request.weights):
        return summary.formula_summary(derive_chain(request.chain("a formula")))
    is_system = horizon is None and request.kind(quantity) == "system"
    if is_system and (request.system or not model.parameters):
        return summary.system_summary(cast(smo.SystemLifetime, request.law()), _hours(request))
    if horizon is None and request.kind(quantity) == "sum":
        weighted = request.has("weights") or set(quantity.weights) != {1}
        return summary.summary(model, quantity.weights if weighted else None)
    return summary.law_summary(model, quantity, horizon)
