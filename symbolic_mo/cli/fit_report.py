"""What ``symbolic-mo fit`` prints."""

import math
import textwrap
from typing import Any

from symbolic_mo.fitting.critical_levels import CriticalLevels
from symbolic_mo.fitting.result import Fit
from symbolic_mo.render.tables import table


def fit_document(result: Fit, levels: CriticalLevels | None) -> dict[str, Any]:
    """The result as plain data, for JSON."""
    data = result._family.data
    always = ("family", "method", "components", "converged", "parameters", "standard_errors")
    given = ("status", "loglik", "aic", "intervals", "dic", "effective_parameters")
    document = {name: getattr(result, name) for name in (*always, *given, "effective_draws")}
    document |= {"rows": data.rows, "censored": int(data.censored.sum()), "notes": result.notes}
    if levels is not None:
        document["critical_levels"] = levels._asdict()
    if levels is not None or result.intervals:
        document["level"] = result.level
    return {name: value for name, value in document.items() if value is not None}


def _digits(value: float, digits: int) -> str:
    return "-" if math.isnan(value) else f"{value:.{digits}g}"


def fit_report(result: Fit, levels: CriticalLevels | None) -> str:
    """The result as tables."""
    data, bayes = result._family.data, result.method == "bayes"
    sampled = result.effective_draws is not None
    how = {
        "likelihood": "maximum likelihood",
        "kendall": "least squares on Kendall's taus",
        "bayes": "sampled posterior" if sampled or not result.converged else "exact posterior",
    }[result.method]
    names = ", ".join(f"{i} = {name}" for i, name in enumerate(data.components[:8], 1))
    summary = [
        ("family", f"{result.family}, {how}"),
        ("systems", data.rows),
        (
            "components",
            names if isinstance(data.components[0], str) and data.dim <= 8 else data.dim,
        ),
        ("censored", f"{data.censored.sum()} of {data.censored.size} lifetimes"),
    ]
    ends = [f"{100 * (1 + sign * result.level) / 2:.8g}%" for sign in (-1, 1)]
    headers = ["parameter", *(("mean", "sd") if bayes else ("estimate", "std. error"))]
    digits = 4 if sampled else 6
    rows = [
        [
            name,
            _digits(value, digits),
            _digits(result.standard_errors[name], digits - 2 + bayes),
            *(_digits(end, digits) for end in (result.intervals or {}).get(name, ())),
            "" if result.status[name] == "estimated" else result.status[name],
        ]
        for name, value in result.parameters.items()
    ]
    scores = [
        (name, f"{value:.{2 if sampled else 6}f}")
        for name, value in [
            ("log-likelihood at the mean" if bayes else "log-likelihood", result.loglik),
            ("AIC", result.aic),
            ("effective parameters", result.effective_parameters),
            ("DIC", result.dic),
        ]
        if value is not None
    ] + ([("effective draws", str(result.effective_draws))] if sampled else [])
    sections = [
        table(summary),
        table(rows, [*headers, *(ends if result.intervals else ()), ""]),
        table(scores),
    ]
    if levels is not None:
        lines = [[_digits(value, 6) for value in row] for row in zip(*levels, strict=True)]
        sections.append(table(lines, ["return period", "critical level", *ends]))
    sections += [textwrap.fill(note, 100) for note in result.notes]
    return "\n\n".join(filter(None, sections))
