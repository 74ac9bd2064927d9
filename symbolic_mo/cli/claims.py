"""``symbolic-mo claims``."""

from typing import Annotated, Any

import typer

from symbolic_mo.cli import options
from symbolic_mo.cli.options import option
from symbolic_mo.cli.output import emit, to_json
from symbolic_mo.errors import InputError, shown
from symbolic_mo.render.tables import cell, table

QUANTILES = "0.5,0.9,0.99"
# Each result's key in JSON, the heading of its points, and its own heading.
HEADINGS = {
    "layer_sf": ("z", "P(Z > z)"),
    "layer_quantile": ("q", "quantile of Z"),
    "sf": ("x:y", "P(S1 > x, S2 > y)"),
    "pdf": ("x:y", "density"),
    "margin1_sf": ("x", "P(S1 > x)"),
    "margin2_sf": ("y", "P(S2 > y)"),
}


def command(
    file: Annotated[str, typer.Argument(metavar="FILE", help="An aggregate-claims file, or -.")],
    layer_sf: Annotated[
        str | None, option("--layer-sf", "LIST", "P(Z > z) for the reinsurer's cost Z, as 0,2,4.")
    ] = None,
    layer_quantile: Annotated[
        str | None, option("--layer-quantile", "LIST", "Quantiles of Z, as 0.5,0.99.")
    ] = None,
    sf: Annotated[str | None, option("--sf", "POINTS", "P(S1 > x, S2 > y), as 1:1,2:5.")] = None,
    pdf: Annotated[str | None, option("--pdf", "POINTS", "The joint density, as 1:1,2:5.")] = None,
    margin_sf: Annotated[
        str | None, option("--margin-sf", "LIST", "P(S1 > x) and P(S2 > x).")
    ] = None,
    order: Annotated[
        str | None,
        option("--order", "K", "End the polynomial series of the common events at this order."),
    ] = None,
    scales: Annotated[
        str | None, option("--scales", "M", "The scales of that series' gamma laws, as 2 or 2,3.")
    ] = None,
    tolerance: Annotated[str, option("--tolerance", "ERROR", "The error to aim for.")] = "1e-6",
    coefficients: Annotated[
        bool, typer.Option("--coefficients", help="Print the series' coefficients up to --order.")
    ] = False,
    moment_recovered: Annotated[
        str | None,
        option(
            "--moment-recovered",
            "ALPHA",
            "Add the moment-recovered approximation of this order to --sf and --pdf.",
        ),
    ] = None,
    style: options.TextOrJson = "text",
    output: options.Output = None,
) -> None:
    """Find the law of two lines' claims, and of their reinsurance."""
    from symbolic_mo import risk
    from symbolic_mo.expressions.numbers import to_float
    from symbolic_mo.expressions.parameters import whole
    from symbolic_mo.files.documents.claims_kinds import read_claims
    from symbolic_mo.files.lists import read_floats, split_list

    if coefficients and order is None:
        raise InputError("--coefficients needs --order")
    if moment_recovered is not None and sf is None and pdf is None:
        raise InputError("--moment-recovered goes with --sf or --pdf")
    if {layer_sf, layer_quantile, sf, pdf, margin_sf} == {None} and not coefficients:
        layer_quantile = QUANTILES
    model = read_claims(file)
    degree = None if order is None else whole(order, "--order", 0)
    given = None if scales is None else split_list(scales, "--scales")
    law = risk.Expansion(model, degree, given, tolerance)
    asked: dict[str, tuple[Any, Any]] = {}
    if layer_sf is not None:
        asked["layer_sf"] = law.layer.sf, read_floats(layer_sf, "--layer-sf")
    if layer_quantile is not None:
        asked["layer_quantile"] = law.layer.ppf, read_floats(layer_quantile, "--layer-quantile")
        if not all(0 <= q <= 1 for q in asked["layer_quantile"][1]):
            raise InputError(f"--layer-quantile is {shown(layer_quantile)}; each is from 0 to 1")
    for name, text in (("sf", sf), ("pdf", pdf)):
        if text is not None:
            asked[name] = getattr(law, name), _points(text, f"--{name}")
    for line in (1, 2) if margin_sf is not None else ():
        asked[f"margin{line}_sf"] = law.margin(line).sf, read_floats(str(margin_sf), "--margin-sf")

    results = {"layer_mean": law.layer.mean(full_output=True)}
    found: dict[str, Any] = {"points": {name: points for name, (_, points) in asked.items()}}
    for name, (function, points) in asked.items():
        columns = list(zip(*points, strict=True)) if name in ("sf", "pdf") else [points]
        results[name] = function(*columns, full_output=True)
        if moment_recovered is not None and name in ("sf", "pdf"):
            alpha = whole(moment_recovered, "--moment-recovered")
            x, y = columns
            found[f"moment_recovered_{name}"] = risk.moment_recovered(model, x, y, alpha, name)
    highest = max(results.values(), key=lambda result: result.order)
    found |= {name: result.value for name, result in results.items()}
    found |= {
        "errors": {name: result.error for name, result in results.items()},
        "order": highest.order,
        "scales": highest.scales,
        "truncated": degree is not None or given is not None,
        "mean": [*map(to_float, model.mean())],
        "variance": [*map(to_float, model.var())],
        "covariance": to_float(model.covariance()),
        "masses": {name: to_float(value) for name, value in law.masses.items()},
    }
    if coefficients:
        rows = law.coefficients().tolist()
        found["coefficients"] = [[float(a) for a in row] for row in rows]
        if not isinstance(rows[0][0], float):
            found["exact_coefficients"] = [[*map(str, row)] for row in rows]
    emit(to_json(found) if style == "json" else _report(found), output)


def _points(text: str, flag: str) -> list[list[float]]:
    from symbolic_mo.files.lists import read_floats, split_list

    points = [read_floats(item.replace(":", ","), flag) for item in split_list(text, flag)]
    if any(len(point) != 2 for point in points):
        raise InputError(f"{flag} is {shown(text)}; write each point as X:Y, as in 1:1,2:5")
    return points


def _report(found: dict[str, Any]) -> str:
    masses = ", ".join(f"{name} {value:.6g}" for name, value in found["masses"].items() if value)
    series = "common events cut off" if found["truncated"] else "chosen for the tolerance"
    scales = ", ".join(f"{scale:.6g}" for scale in found["scales"])
    summary = [
        ("mean of S1, S2", ", ".join(map(cell, found["mean"]))),
        ("variances", ", ".join(map(cell, found["variance"]))),
        ("covariance", found["covariance"]),
        ("mass", masses),
        ("series", f"order {found['order']}, scales {scales} ({series})"),
        ("mean of Z", f"{found['layer_mean']:.9g} (error {found['errors']['layer_mean']:.1e})"),
    ]
    sections = [table(summary)]
    for name, points in found["points"].items():
        columns = [
            [":".join(map(cell, p)) if isinstance(p, list) else p for p in points],
            [f"{value:.9g}" for value in found[name]],
            [f"{error:.1e}" for error in found["errors"][name]],
        ]
        headings = [*HEADINGS[name], "error"]
        if (recovered := found.get(f"moment_recovered_{name}")) is not None:
            columns.append([f"{value:.9g}" for value in recovered])
            headings.append("moment-recovered")
        sections.append(table(zip(*columns, strict=True), headings))
    if "coefficients" in found:
        rows = found.get("exact_coefficients", found["coefficients"])
        headings = ["a[k, l]", *map(str, range(len(rows)))]
        sections.append(table(([k, *row] for k, row in enumerate(rows)), headings))
    return "\n\n".join(sections)
