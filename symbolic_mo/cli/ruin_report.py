"""What ``symbolic-mo ruin`` prints: its findings as plain data, and as text."""

import math
from typing import Any

from symbolic_mo.cli.output import notice
from symbolic_mo.errors import AccuracyError, InputError, SizeError
from symbolic_mo.render.symbols import text_of
from symbolic_mo.render.tables import cell, table
from symbolic_mo.risk.ruin.model import Ruin

# The expansions around independence are as good as exact if they miss by this share.
ROUNDING = 1e-9
VERDICTS = {
    "certain": "Ruin is certain: the premium does not exceed the expected claims.",
    "impossible": "Ruin is impossible: no claim exceeds the premium earned since the one before.",
}


def formulas_of(ruin: Ruin) -> dict[str, Any]:
    """The closed forms, as text and as LaTeX."""
    forms = {"K": ruin.K, **ruin.closed_forms}
    forms["psi"] = None if ruin.parameters else ruin.psi_formula
    return {
        **dict.fromkeys(("verdict", "R", "omega", "gamma", "psi")),
        "formulas": {name: text_of(form) for name, form in forms.items() if form is not None},
        "equations": {name: text_of(form) for name, form in ruin.equations.items()},
        "latex": ruin.latex(),
    }


def _finite_time(
    ruin: Ruin, reserves: list[float], count: int, sampling: dict[str, Any]
) -> list[Any]:
    """The largest reserve goes first: if any simulation is refused, it is that one."""
    try:
        results = {u: ruin.finite_time(count, u, **sampling) for u in sorted(reserves)[::-1]}
    except SizeError as error:
        notice(f"warning: ruin within {count} claims is not simulated: {error}")
        return []
    return [results[u] for u in reserves]


def numbers_of(
    ruin: Ruin, reserves: list[float], count: int | None, sampling: dict[str, Any]
) -> dict[str, Any]:
    """The exponents and the probabilities; ``count`` asks for ruin within so many claims too."""
    names = ("verdict", "R", "omega", "gamma", "sigma", "mean_increment", "constant")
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
        actual = found["R"], found["omega"], found["gamma"]
        if not all(map(math.isclose, weak.independent, actual)):
            found["weak_dependence"] = {k: v._asdict() for k, v in weak._asdict().items()}
    return found


def ruin_report(found: dict[str, Any]) -> str:
    """The findings as text."""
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
    if found["constant"] is not None:
        lines.append(f"For large u, psi(u) approaches {found['constant']:.6g}*exp(-R*u).")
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
        reach = abs(start - actual[name]) + ROUNDING * start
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
