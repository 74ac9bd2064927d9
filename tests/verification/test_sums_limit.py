from math import comb, factorial, prod

from symbolic_mo.verification.sums import limit as sums_limit


def test_three_misprints_are_corrected_and_the_rest_holds():
    assert {check.label: check.verdict() for check in sums_limit.checks()} == {
        "under Figure 3": "misprint",
        "λ_k in section 4": "misprint",
        "Lemma 3": "holds",
        "(21)": "misprint",
        "Example 2": "holds",
    }


def test_the_checks_fail_for_a_slightly_wrong_statement():
    assert not sums_limit.moments_converge(lambda psi: factorial(len(psi)) / prod(psi) + 1e-8)
    assert not sums_limit.product_is_transform(lambda z, intensity: z / intensity * (1 + 1e-7))
    assert not sums_limit.rates_come_back(lambda n, i: comb(n, i) + (n == 5))
