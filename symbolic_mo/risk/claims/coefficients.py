"""The paper's expansion: its reference scales, and its coefficients, exact where possible."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias, cast

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike, NDArray

from symbolic_mo.errors import InputError, SizeError, shown
from symbolic_mo.expressions.algebra import degree_bound
from symbolic_mo.expressions.functions import S1, S2, parameters_of
from symbolic_mo.expressions.numbers import to_float
from symbolic_mo.expressions.parameters import Value, positive, whole
from symbolic_mo.expressions.symbols import require_numbers
from symbolic_mo.labelled import in_order
from symbolic_mo.models.shock_model import ShockModel
from symbolic_mo.numerics.arrays import Floats
from symbolic_mo.risk.claims.laguerre import Basis, double_series
from symbolic_mo.risk.pairs.base import Pair
from symbolic_mo.risk.pairs.domain import NEARER
from symbolic_mo.risk.pairs.families import as_pair
from symbolic_mo.risk.pairs.transforms import at_zero, cancelled, in_doubles

MAX_ORDER = 256
# Exact coefficients: the order, and the degree of the transform.
MAX_EXACT_ORDER, MAX_EXACT_DEGREE = 60, 100
# Default scales are widened, so many times at most, until the transform is finite a little beyond
# the point that they name, and no larger than this there.
MAX_WIDENINGS, MARGIN, MAX_SIZE = 400, 1e-9, 1e4
AXES = ((1.0, 0.0), (0.0, 1.0))

Scales: TypeAlias = Value | Sequence[Value] | ArrayLike | None
ReferenceScales = tuple[sp.Expr, sp.Expr]


def _marginal_scale(law: Pair, line: int) -> sp.Expr:
    """1/σ for the margin's abscissa σ: exact if that is a simple fraction."""
    sigma = law._joint.reach(*AXES[line])
    if sigma == np.inf:
        return law.mean()[line] or sp.S.One
    decade = sp.Integer(10) ** int(np.log10(sigma))
    return 1 / (decade * sp.Rational(sigma / float(decade)).limit_denominator(10**6))


def _default_scales(law: Pair) -> ReferenceScales:
    """The margins' tail scales, as in the paper; wider if the coefficients would be huge."""
    first, second = _marginal_scale(law, 0), _marginal_scale(law, 1)
    mgf = in_doubles(law._joint.mgf, S1, S2)
    for k in range(MAX_WIDENINGS):
        growth = sp.Integer(2) ** (k // 2) * (sp.Rational(3, 2) if k % 2 else 1)
        point = to_float(1 / (2 * growth * first)), to_float(1 / (2 * growth * second))
        if law._joint.reach(*point) > 1 + MARGIN and not mgf(*point) > MAX_SIZE:
            return growth * first, growth * second
    raise InputError("no scales keep the coefficients within the range of doubles; give scales")


def reference_scales(law: Pair, scales: Scales) -> ReferenceScales:
    """Valid scales m_i: the transform must be finite around (1/(2·m1), 1/(2·m2))."""
    if not law._joint.has_density:
        raise InputError(
            "countermonotone claims have mass on a curve, so no scales meet the integrability "
            "condition; leave out the order and the scales"
        )
    if scales is None:
        require_numbers(law.parameters, "choosing the scales")
        return _default_scales(law)
    several = isinstance(scales, list | tuple | Mapping) or np.ndim(cast(ArrayLike, scales)) > 0
    given = [positive(m, "a scale") for m in (in_order(scales, "scales") if several else [scales])]
    if len(given) not in (1, 2):
        raise InputError(f"scales is {shown(given)}; it must be one scale, or one for each line")
    first, second = given[0], given[-1]
    if parameters_of([law._joint.mgf, first, second]):
        return first, second
    point = to_float(1 / (2 * first)), to_float(1 / (2 * second))
    if (room := law._joint.reach(*point)) > 1 + NEARER:
        return first, second
    ranges = []
    for i, start in enumerate([(0.0, point[1]), (point[0], 0.0)]):
        if law._joint.reach(*start) > 1 + NEARER:
            least = 1 / (2 * law._joint.reach(*AXES[i], start))
            ranges.append(f"; with m{2 - i} as it is, m{i + 1} > {least:.6g}")
    raise InputError(
        f"the scales {shown(first)} and {shown(second)} break the integrability condition. "
        f"In this proportion they must be m1 > {1 / (2 * point[0] * room):.6g} and "
        f"m2 > {1 / (2 * point[1] * room):.6g}{''.join(ranges)}"
    )


def reference_basis(order: int, scale: sp.Expr) -> Basis:
    """The reference density times its polynomials of degree 0 to ``order``."""
    return Basis(order + 1, to_float(scale), to_float(1 / (2 * scale)))


def numeric_coefficients(law: Pair, order: int, scales: ReferenceScales) -> Floats:
    """a[k, l] by Cauchy's integral."""
    density = in_doubles(law._joint.mgf - law._joint.singular.total, S1, S2)
    return double_series(density, *(reference_basis(order, scale) for scale in scales))


def _exact_coefficients(
    density: sp.Expr, order: int, scales: ReferenceScales
) -> NDArray[np.object_]:
    """The Taylor coefficients of a rational B(z1, z2), by long division."""
    moved = {s: s / (m * (1 + s)) for s, m in zip((S1, S2), scales, strict=True)}
    generating = cancelled(cancelled(density).xreplace(moved) / (1 + S1) / (1 + S2))
    (top, bottom), options = sp.parallel_poly_from_expr(sp.fraction(generating), S1, S2, field=True)
    field = options.domain
    found: dict[tuple[int, int], Any] = {}
    numerator, divisor = top.as_dict(native=True), bottom.as_dict(native=True)
    constant = divisor.pop((0, 0))
    result = np.empty((order + 1, order + 1), dtype=object)
    for k, j in np.ndindex(result.shape):
        rest: Any = numerator.get((k, j), field.zero)
        for (a, b), factor in divisor.items():
            if a <= k and b <= j:
                rest -= factor * found[k - a, j - b]
        found[k, j] = rest / constant
        result[k, j] = field.to_sympy(found[k, j])
    return result


def laguerre_coefficients(
    law: Pair | ShockModel, order: int, scales: Scales = None, exact: bool | None = None
) -> NDArray[Any]:
    """The Laguerre coefficients a[k, l] of the density of a pair or of aggregate claims.

    Both k and l run up to ``order``.

    The density is Σ a[k, l] Q_k(x/m1) Q_l(y/m2) times exponential densities with the scales m1 and
    m2, where Q_k = (−1)^k L_k. Mass at the origin, on the axes and on a diagonal is left out.
    The array holds SymPy values where the transform is rational, and floats otherwise.

    Parameters
    ----------
    law : Pair, AggregateClaims, or a Marshall–Olkin model of two components
        It may have symbols if its transform is rational.
    order : int
        Up to 256, and up to 60 if exact.
    scales : one or two values, optional
        m1 and m2; by default, those of the margins' tails.
    exact : bool, optional
        Whether to insist on SymPy values, or on floats.

    Returns
    -------
    ndarray
        Of shape (order + 1, order + 1).

    Raises
    ------
    InputError
        If the scales break the integrability condition.

    Examples
    --------
    >>> from symbolic_mo.risk import pair
    >>> laguerre_coefficients(pair("downton"), 2, scales=["1/mu1", "1/mu2"]).tolist()
    [[1, 0, 0], [0, rho, 0], [0, 0, rho**2]]
    """
    checked, degree = as_pair(law, "law"), whole(order, "order", 0, MAX_ORDER)
    chosen = reference_scales(checked, scales)
    density = checked._joint.mgf - checked._joint.singular.total
    symbols = parameters_of([density, *chosen])
    everything = (S1, S2, *symbols)
    rational = density.is_rational_function(S1, S2)
    small = degree <= MAX_EXACT_ORDER and degree_bound(density, S1, S2) <= MAX_EXACT_DEGREE
    if exact is None:
        numbers = sp.Tuple(density, *chosen).atoms(sp.Pow, sp.Function)
        plain = all(atom.has(*everything) for atom in numbers)
        exact = bool(symbols) or (rational and small and plain)
    if not exact:
        require_numbers(symbols, "the numeric expansion")
        return numeric_coefficients(checked, degree, chosen)
    if not rational:
        raise InputError("exact coefficients need a rational transform; give numbers, exact=False")
    if not small:
        raise SizeError(
            f"exact coefficients reach the order {MAX_EXACT_ORDER} and transforms of degree "
            f"{MAX_EXACT_DEGREE}; give numbers and exact=False"
        )
    return _exact_coefficients(density, degree, chosen)


def mass(transform: sp.Expr) -> sp.Expr:
    """The total mass of a part of a law."""
    return at_zero(transform, S1, S2)
