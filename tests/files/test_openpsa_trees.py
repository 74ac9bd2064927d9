"""Names, notices and negations in the fault trees of Open-PSA files."""

import itertools
import math
import random
import warnings

import pytest

import symbolic_mo as smo
from symbolic_mo import InputError, InputWarning
from symbolic_mo.files.openpsa import gates
from symbolic_mo.files.sources import File
from tests.files.openpsa_support import TIME, P, factor, parameter, tag

pytestmark = pytest.mark.filterwarnings("error::symbolic_mo.InputWarning")

ON, OFF = '<constant value="true"/>', '<constant value="false"/>'


def formula(name, *inputs):
    return tag(name, *(i if i[0] == "<" else f'<event name="{i}"/>' for i in inputs))


def gate(kind, *inputs, name="top"):
    return tag(f'define-gate name="{name}"', formula(kind, *inputs))


def event(name, rate=1e-6):
    return tag(f'define-basic-event name="{name}"', tag("exponential", rate, TIME))


def house(value):
    return tag('define-house-event name="h"', value)


def tree(*parts):
    return tag('define-fault-tree name="T"', *parts)


def part(name, *parts, role=None):
    return tag(f'define-component name="{name}"' + (f' role="{role}"' if role else ""), *parts)


def pair(*members, name="G"):
    return tag(
        f'define-CCF-group name="{name}" model="beta-factor"',
        tag("members", *(f'<basic-event name="{member}"/>' for member in members)),
        tag("distribution", tag("exponential", 1e-6, TIME)),
        factor(0.1),
    )


def read(*parts, **options):
    return smo.load_system(File("m.xml", ".xml", tag("opsa-mef", *parts).encode()), **options)


def by_a_year(rate):
    return -math.expm1(-8760 * rate)


def assert_top(law, chance):
    assert law.cdf(8760) == pytest.approx(chance, rel=1e-12, abs=0)


def two_pumps(role):
    trains = (
        part(f"C{k}", gate("or", "Pump", name=f"g{k}"), event("Pump", k * 1e-6), role=role)
        for k in (1, 2)
    )
    return tree(gate("and", "C1.g1", "T.C2.g2"), *trains)


def test_two_components_may_share_a_name_only_if_it_is_private():
    assert_top(read(two_pumps("private")), by_a_year(1e-6) * by_a_year(2e-6))
    with pytest.raises(InputError, match=r"'Pump' is defined 2 times.*T\.C1.*role=\"private\""):
        read(two_pumps(None))


def test_a_role_is_inherited_until_another_is_given():
    inner = part("B", event("x")), part("C", event("y"), role="public")
    law = read(tree(gate("and", "A.B.x", "y"), part("A", *inner, role="private")))
    assert set(law.system.components) == {"T.A.B.x", "y"}


@pytest.mark.parametrize(
    ("parts", "cause"),
    [
        ([gate("or", "x"), part("A", part("B", event("x")), role="private")], "unknown event 'x'"),
        ([gate("or", '<gate name="x"/>'), gate("or", "a", name="x"), event("x")], "'x' is defined"),
        ([gate("or", "a"), part("A", role="privat")], "did you mean 'private'"),
        ([gate("or", "a"), pair("a", "b"), pair("c", "b", name="H")], "'b' is a member twice"),
        ([gate("or", "a"), pair("a", "T.a")], "'a' is a member twice"),
        ([gate("or", "a", "h"), house(OFF + ON)], "one <constant>"),
        ([gate("or", "b"), event("b", P), parameter(1), part("A", parameter(2))], "'p' is defined"),
    ],
)
def test_names_that_break_the_rules_are_refused(parts, cause):
    with pytest.raises(InputError, match=cause):
        read(tree(event("a"), *parts))


@pytest.mark.parametrize(
    ("common", "first", "last", "name"),
    [
        (gate("or", "T.a"), event("a"), event("a", 2e-6), "a"),
        (gate("or", "a") + event("a", P), parameter(1e-6), parameter(2e-6), "p"),
        (gate("and", "a", "h") + event("a", 2e-6), house(OFF), house(ON), "h"),
    ],
)
def test_of_a_definition_in_the_tree_and_one_outside_the_last_counts(common, first, last, name):
    for parts in (
        [tree(common, first), tag("model-data", last)],
        [tag("model-data", first), tree(common, last)],
    ):
        with pytest.warns(InputWarning, match=f"'{name}' is defined 2 times.*the last counts"):
            assert_top(read(*parts), by_a_year(2e-6))


def test_parameters_have_a_name_space_of_their_own():
    assert_top(read(tree(gate("or", "p"), event("p", P), parameter(2e-6))), by_a_year(2e-6))


def test_a_private_name_hides_a_public_one_with_a_notice():
    inner = part("A", gate("or", "a", name="g"), event("a", 2e-6), role="private")
    with pytest.warns(InputWarning, match="the private 'T.A.a' hides the public 'a'"):
        law = read(tree(gate("and", "A.g", "a"), event("a"), inner))
    assert_top(law, by_a_year(1e-6) * by_a_year(2e-6))


@pytest.mark.parametrize(
    "parts",
    [
        [tree(gate("and", "a", "b"), event("a"), event("b")), pair("a", "b")],
        [tree(gate("and", *"ab"), *map(event, "ab"), part("A", pair(*"ab"), role="private"))],
        [tree(gate("and", "a", "T.b"), pair("a", "b")), tag("model-data", event("a"), event("b"))],
        [
            tree(gate("and", "A.a", "A.b"), part("A", event("a"), event("b"), role="private")),
            pair("T.A.a", "T.A.b"),
        ],
    ],
)
def test_a_group_takes_over_members_that_are_defined_elsewhere(parts):
    with pytest.warns(InputWarning, match=r"G' replaces .*a', '.*b'"):
        law = read(*parts)
    assert_top(law, 1 - (1 - by_a_year(1e-7)) * (1 - by_a_year(9e-7) ** 2))


def test_private_groups_have_members_of_their_own():
    trains = (part(name, gate("or", *"ab", name="g"), pair(*"ab"), role="private") for name in "AB")
    with pytest.warns(InputWarning, match="the private 'T.B.a' hides the public 'a'"):
        law = read(tree(gate("and", "A.g", "B.g", "a"), event("a"), *trains))
    assert_top(law, by_a_year(1.9e-6) ** 2 * by_a_year(1e-6))


@pytest.mark.parametrize(
    ("extra", "named"),
    [
        (event("spare"), "does not use 'spare'"),
        (pair("x", "y"), "no member of the group 'G'"),
        (pair("a", "typo"), "does not use 'typo'"),
        ('<define-CCF-grup name="G"/>', "<define-ccf-grup> 'G'"),
        ('<define-house-event name="h" value="true"/>', "value='true' .* in 'h'"),
        (house("true"), "the text 'true' in 'h'"),
        (parameter(1).replace("name=", 'units="fit" name='), "units='fit' .* in 'p'"),
        (gate("or", f'<event name="a">{ON}</event>', name="g"), "<constant> in 'g'"),
    ],
)
def test_what_is_not_read_is_named(extra, named):
    with pytest.warns(InputWarning, match=named):
        read(tree(gate("or", "a"), event("a"), extra), top="top")


def test_no_notice_is_cut_off(cli, tmp_path):
    rates = {f"e{k}": k for k in range(1, 61)}
    events = (event(name, f'<float value="{k}" unit="fit"/>') for name, k in rates.items())
    path = tmp_path / "m.xml"
    path.write_text(tag("opsa-mef", tree(gate("or", *rates), *events)))
    with pytest.warns(InputWarning) as caught:
        smo.load_system(path)
    warnings.simplefilter("default")
    warned = cli("eval", "cdf", 1, "--model", path, "--of", "system").err
    for text in (str(caught[0].message), warned):
        for name, k in rates.items():
            assert f"to {k / 1e9:.6g} per hour, and acts for 8760 h (for '{name}')" in text


def test_a_house_event_may_be_negated():
    top = gate("or", formula("and", "a", "h"), formula("and", "b", formula("not", "h")))
    for value, rate in ((OFF, 2e-5), (ON, 1e-5)):
        assert_top(
            read(tree(top, event("a", 1e-5), event("b", 2e-5), house(value))), by_a_year(rate)
        )


def test_negations_may_cancel_only_across_gates():
    either = formula("or", "a", formula("and", formula("not", "a"), "b"))
    never = formula("and", "c", formula("not", "c"))
    law = read(tree(gate("or", either, never), *map(event, "abc")))
    assert_top(law, by_a_year(2e-6))


CONNECTIVES = {
    "and": all,
    "or": any,
    "nand": lambda xs: not all(xs),
    "nor": lambda xs: not any(xs),
    "xor": lambda xs: sum(xs) % 2 == 1,
    "iff": lambda xs: xs.count(False) % 2 == 0,
    "not": lambda xs: not xs[0],
    "imply": lambda xs: xs[1] or not xs[0],
    'atleast min="2"': lambda xs: sum(xs) >= 2,
    'cardinality min="1" max="2"': lambda xs: 1 <= sum(xs) <= 2,
}
STATES = [set(s) for k in range(4) for s in itertools.combinations("abc", k)]


def random_formula(rng, depth):
    """Its text, and its truth in each of the `STATES`."""
    if depth == 0:
        leaf = rng.choice([*"abc", ON, OFF])
        return leaf, [leaf == ON or leaf in state for state in STATES]
    kind = rng.choice(list(CONNECTIVES))
    count = {"not": 1, "imply": 2}.get(kind, rng.choice([2, 3]))
    texts, truths = zip(
        *(random_formula(rng, rng.randrange(depth)) for _ in range(count)), strict=True
    )
    return formula(kind, *texts), [CONNECTIVES[kind](xs) for xs in zip(*truths, strict=True)]


@pytest.mark.parametrize("trials", [1, gates.TRIALS])
def test_a_formula_is_read_exactly_if_its_truth_table_is_monotone(trials, monkeypatch):
    monkeypatch.setattr(gates, "TRIALS", trials)
    warnings.filterwarnings("ignore", ".*the top gate does not use")
    rng = random.Random(trials)
    for _ in range(150):
        text, truths = random_formula(rng, 3)
        file = tree(gate("or", text), *map(event, "abc"))
        down = [state for state, truth in zip(STATES, truths, strict=True) if truth]
        if any(s < t and t not in down for s in down for t in STATES):
            with pytest.raises(InputError, match="not monotone"):
                read(file)
        elif len(down) in (0, len(STATES)):
            with pytest.raises(InputError, match="from the start" if down else "never occur"):
                read(file)
        else:
            least = [sorted(s) for s in down if not any(t < s for t in down)]
            assert sorted(map(sorted, read(file).system.cut_sets())) == sorted(least)
