"""Every "holds" can fail: each comparison notices a small change of its printed side.

The checks come from the register, so a new one is covered without a line here. It fails these
tests if its evidence is of a kind that `mutants` cannot change.
"""

from dataclasses import replace

import numpy as np
import pytest
import sympy as sp

from symbolic_mo.verification.checks import Check, comparisons
from symbolic_mo.verification.comparisons import Close, Frequencies, Identical, Matching, Ordered
from symbolic_mo.verification.sources import SOURCES, checks_of

# A formula or a number is changed by a thousandth, upwards and downwards.
SLIGHT = sp.Rational(1, 1000)
# Our own simulations have 200,000 draws, and resolve a hundredth. Those that back up a formula
# of the book have a tenth as many, or fewer, so each stands beside a sharp comparison.
SIMULATED, BACKING = 0.01, 0.1
OPPOSITE = {"<": "≥", "≤": ">", ">": "≤", "≥": "<"}

CHECKS = {
    f"{paper} {number} {check.label}": check
    for paper in SOURCES
    for number, check in enumerate(checks_of(paper), 1)
}
UNDISPUTED = [name for name, check in CHECKS.items() if check.corrected is None]


def scaled(printed, factor):
    if isinstance(printed, sp.Expr):
        return printed * factor
    return np.asarray(printed, dtype=float) * float(factor)


def one_entry_changed(entries, change):
    """A copy of a list for each entry, in which `change` has altered that entry alone."""
    return [[*entries[:i], change(entry), *entries[i + 1 :]] for i, entry in enumerate(entries)]


def next_value(entry):
    """Counts and answers have no thousandths: the least change is to add 1, or to negate."""
    return not entry if isinstance(entry, bool) else entry + 1


def mutants(comparison, simulated=SIMULATED):
    """The comparison with slightly wrong printed sides."""
    printed = comparison.printed
    if isinstance(comparison, Identical) and isinstance(printed, list):
        changed = one_entry_changed(printed, lambda entry: entry + (entry or 1) * SLIGHT)
    elif isinstance(comparison, Identical | Close):
        changed = [scaled(printed, 1 + SLIGHT), scaled(printed, 1 - SLIGHT)]
    elif isinstance(comparison, Frequencies):
        changed = [scaled(printed, 1 + simulated), scaled(printed, 1 - simulated)]
    elif isinstance(comparison, Matching):
        changed = one_entry_changed(printed, next_value)
    elif isinstance(comparison, Ordered):
        changed = [OPPOSITE[printed]]
    else:
        raise TypeError(f"no mutation is known for {type(comparison).__name__}")
    return [replace(comparison, printed=side) for side in changed]


def verdict_on(evidence):
    return Check("label", "statement", lambda: evidence).verdict()


def survivors(check):
    """The comparisons of a check that still hold when their printed side is changed."""
    evidence = comparisons(check.printed)
    assert verdict_on(evidence) == "holds"
    has_sharp_part = not all(isinstance(comparison, Frequencies) for comparison in evidence)
    found = []
    for comparison in evidence:
        changed = mutants(comparison, BACKING if has_sharp_part else SIMULATED)
        if {verdict_on(mutant) for mutant in changed} != {"FAILS"}:
            found.append(comparison)
    return found


@pytest.mark.parametrize("name", UNDISPUTED)
def test_a_check_that_holds_fails_when_its_print_is_slightly_wrong(name):
    assert survivors(CHECKS[name]) == []


@pytest.mark.parametrize(
    "blunt",
    [
        Close(1.0, 1.0, relative=0.01),
        Close([], []),
        Identical(sp.S.Zero, sp.S.Zero),
        Frequencies(0.5, 0.5, 20_000),
        Matching([], []),
        Ordered("<", [1.0]),
    ],
)
def test_a_blunt_or_empty_comparison_is_caught(blunt):
    assert survivors(Check("label", "statement", lambda: blunt)) == [blunt]


def test_evidence_of_an_unknown_kind_is_caught():
    class Assurance:
        printed = 1.0

        def agrees(self):
            return True

    with pytest.raises(TypeError, match="no mutation is known for Assurance"):
        survivors(Check("label", "statement", Assurance))
