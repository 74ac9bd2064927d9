from symbolic_mo.verification.book.estimation import checks


def test_the_statements_on_estimation_hold_or_are_known_misprints():
    assert {check.label: check.verdict() for check in checks()} == {
        "§2.5 estimator": "misprint",
        "(2.11)": "holds",
        "§6.3 Weibull": "holds",
        "Tables 6.4, 6.6": "holds",
        "Table 6.7 rows": "misprint",
        "Table 6.7 interval": "misprint",
        "Table 6.8": "misprint",
        "Table 6.9": "misprint",
    }
