"""R, ω and γ in closed form, where M(r) leads to an equation of degree one or two."""

import sympy as sp

from symbolic_mo.expressions.algebra import degree_bound, natural
from symbolic_mo.expressions.functions import R, parameters_of
from symbolic_mo.expressions.numbers import sign
from symbolic_mo.expressions.powers import raised
from symbolic_mo.expressions.substitution import substitute
from symbolic_mo.risk.pairs.transforms import cancelled

# Past this degree no factor of degree two is looked for.
MAX_EQUATION_DEGREE = 40
# A radical is the root that was found numerically if the two agree to this share.
SAME_ROOT = 1e-12


def radicals(polynomial: sp.Expr) -> list[sp.Expr]:
    """The roots of the factors of degree one and two."""
    factors = (sp.Poly(f.as_base_exp()[0], R) for f in sp.Mul.make_args(sp.factor(polynomial)))
    return list({x: None for f in factors if f.degree() in (1, 2) for x in sp.roots(f)})


def _equation(function: sp.Expr) -> sp.Poly | None:
    """The numerator of a rational function that is positive just right of 0, with that sign."""
    if degree_bound(function, R) > 4 * MAX_EQUATION_DEGREE:
        return None
    top, bottom = (sp.Poly(part, R) for part in sp.fraction(cancelled(function)))
    if top.is_zero or top.degree() > MAX_EQUATION_DEGREE:
        return None
    top = top.terms_gcd()[1].primitive()[1] * (-1 if top.primitive()[0].is_negative else 1)
    lowest = bottom.terms_gcd()[1].nth(0)
    assumed = sp.posify(lowest)[0]
    if assumed.is_positive or assumed.is_negative:
        return top if assumed.is_positive else -top
    return sp.Poly(top.as_expr() * lowest, R)


def equations(mgf: sp.Expr) -> dict[str, sp.Poly]:
    """Polynomials that are positive at 0, and whose least positive roots are R and ω."""
    base, exponent = mgf.as_base_exp()
    if mgf.is_Pow and not exponent.has(R) and exponent.could_extract_minus_sign():
        below_one = base - 1
    else:
        below_one = 1 - mgf
    powers = (factor.as_base_exp() for factor in sp.Mul.make_args(mgf))
    falling = -sp.Add(*(e.diff(R) * sp.log(b) + e * b.diff(R) / b for b, e in powers))
    found = {"R": _equation(below_one), "omega": _equation(falling)}
    return {name: polynomial for name, polynomial in found.items() if polynomial is not None}


def _least_root(polynomial: sp.Poly) -> sp.Expr | None:
    """The least positive root, in a form that holds also where the leading coefficient is 0."""
    if polynomial.degree() not in (1, 2):
        return None
    c, b, a = (polynomial.nth(k) for k in range(3))
    if a == 0:
        return natural(sp.factor(-c / b))
    return natural(sp.factor(2 * c)) / (sp.sqrt(sp.factor(b**2 - 4 * a * c)) + sp.factor(-b))


def closed_forms(mgf: sp.Expr, values: dict[str, float | None]) -> dict[str, sp.Expr]:
    """The closed forms that exist. ``values`` picks the root when the parameters are numbers."""
    forms = {}
    for name, polynomial in equations(mgf).items():
        if parameters_of([mgf]):
            root = _least_root(polynomial)
        else:
            value = values[name] or 0.0
            real = (x for x in radicals(polynomial.as_expr()) if x.is_real and sign(x) == 1)
            root = min((x for x in real if abs(x - value) < SAME_ROOT * value), default=None)
        if root is not None:
            forms[name] = root
    # A high power of a number would be written out in thousands of digits.
    high = any(p.exp.is_number and abs(p.exp) > MAX_EQUATION_DEGREE for p in mgf.atoms(sp.Pow))
    if "omega" in forms and not (high and forms["omega"].is_number):
        forms["gamma"] = _tidied(substitute(mgf, {R: forms["omega"]}))
    return forms


def _tidied(value: sp.Expr) -> sp.Expr:
    if value.is_Pow:
        return raised(_tidied(value.base), value.exp)
    if value.is_number:
        return min(value, sp.expand(sp.radsimp(value)), key=sp.count_ops)
    return natural(sp.factor(value)) if value.is_rational_function() else value
