"""Structures against truth tables."""

import pickle
import random
from itertools import combinations, permutations, product

import pytest
import sympy as sp

import symbolic_mo as smo
from symbolic_mo import System
from symbolic_mo.models.systems import diagram
from tests.systems.support import random_structure


def minimal(sets):
    return sorted(
        (s for s in sets if not any(set(o) < set(s) for o in sets)), key=lambda s: (len(s), s)
    )


@pytest.mark.parametrize("seed", range(25))
def test_sets_and_signatures_follow_from_the_truth_table(seed):
    text, fails = random_structure(random.Random(seed), 6)
    system = System.fails_when(text)
    names = system.components
    sets = [s for k in range(len(names) + 1) for s in combinations(names, k)]
    assert system.cut_sets() == minimal([s for s in sets if fails(set(s))])
    assert system.path_sets() == minimal([s for s in sets if not fails(set(names) - set(s))])
    for most in (1, 2, 3, 7):
        assert system.cut_sets(most) == [s for s in system.cut_sets() if len(s) <= most]
        assert system.path_sets(most) == [s for s in system.path_sets() if len(s) <= most]
    assert System.works_when(text).path_sets() == system.cut_sets()
    assert System.fails_when(system.expression) == system == pickle.loads(pickle.dumps(system))
    orders = list(permutations(names))
    ends = [next(k for k in range(len(names)) if fails(set(o[: k + 1]))) for o in orders]
    assert system.signature() == tuple(
        sp.Rational(ends.count(k), len(orders)) for k in range(len(names))
    )
    groups = [g for g in (names[::2], names[1::2]) if g]
    for counts, share in system.survival_signature(groups).items():
        alive = [
            {i for part in parts for i in part}
            for parts in product(*map(combinations, groups, counts))
        ]
        assert share == sp.Rational(sum(not fails(set(names) - a) for a in alive), len(alive))


def test_small_sets_need_neither_the_large_ones_nor_their_diagram():
    rng = random.Random(1)
    sets = {tuple(sorted(rng.sample(range(1, 90), rng.randint(2, 5)))) for _ in range(300)}
    assert System.from_cut_sets(sets).cut_sets(3) == minimal([s for s in sets if len(s) <= 3])
    # Below the first of these pairs lie 10^7 sets of seven.
    tens = (" | ".join(map(str, range(start, start + 10))) for start in range(10, 80, 10))
    assert System.fails_when(f"1 & ({') & ('.join(tens)}) | 2 & 3").cut_sets(7) == [(2, 3)]
    three = (" | ".join(map(str, range(start, start + 47))) for start in (1, 51, 101))
    assert len(System.fails_when(f"({') & ('.join(three)})").cut_sets(3)) == 47**3


def test_a_large_vote_has_its_signature():
    assert System.k_out_of_n(500, 1000).signature() == (0,) * 500 + (1,) + (0,) * 499
    groups = [[1, 2, 3], [4], [5, 6]]
    listed = System.from_path_sets(combinations(range(1, 7), 4))
    assert System.k_out_of_n(4, 6).survival_signature(groups) == listed.survival_signature(groups)


def test_every_way_to_write_a_structure_gives_the_same_system():
    pairs = list(combinations("ABC", 2))
    two = System.k_out_of_n(2, ["A", "B", "C"])
    assert two == System.from_cut_sets(pairs) == System.from_path_sets(pairs)
    assert two == System.fails_when("rest = B or C; A AND rest || 'B' && \"C\"")
    assert two != System.k_out_of_n(1, ["A", "B", "C"])
    assert System.k_out_of_n(3, 3) == System.fails_when("1 | 2 | 3")


def test_names_stay_text():
    names = [
        "a b",
        'say "x"',
        "and",
        "12",
        "g1",
        "V-1.2",
        "not",
        "\\",
        "é",
        "__import__('os')",
        "'q'",
    ]
    system = System.from_cut_sets([names[:6], names[3:]])
    assert set(System.fails_when(system.expression).components) == set(names)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("A & ~B", "monotone"),
        ("A xor B", "monotone"),
        ("not A", "monotone"),
        ("pand(A, B)", "dynamic"),
        ("A &", "ends"),
        ("", "ends"),
        ("(A | B", "ends"),
        ("A B", "'B'"),
        ("A + B", "'\\+'"),
        ("atleast(3, A, B)", "k of atleast"),
        ("atleast(2, A, A, B)", "twice"),
        ("0 | 1", "from 1"),
        ("a = a | b; a", "new"),
        pytest.param("(" * 500 + "A" + ")" * 500, "deeper", id="deep"),
        (5, "text"),
    ],
)
def test_bad_text_is_refused_with_its_cause(text, cause):
    with pytest.raises(smo.InputError, match=cause):
        System.fails_when(text)


@pytest.mark.parametrize(
    "call",
    [
        lambda: System.from_cut_sets([]),
        lambda: System.from_cut_sets([[]]),
        lambda: System.from_cut_sets(["AB"]),
        lambda: System.k_out_of_n(4, 3),
        lambda: System.k_out_of_n(1, [1, 1]),
        lambda: System("A"),
        lambda: System.k_out_of_n(1, 3).survival_signature([[1, 2]]),
        lambda: smo.SystemLifetime(smo.Exchangeable([1, 1]), System.fails_when("1 & 3")),
        lambda: smo.SystemLifetime(smo.Exchangeable([1, 1]), "1 & 2"),
        lambda: smo.derive(2, system=System.fails_when("A")),
        lambda: smo.derive(2, order=1, system=System.fails_when("1")),
    ],
)
def test_bad_arguments_are_refused(call):
    with pytest.raises(smo.InputError):
        call()


def test_sizes_past_the_limits_are_refused(monkeypatch):
    with pytest.raises(smo.SizeError, match="max_size"):
        System.k_out_of_n(30, 60).cut_sets()
    with pytest.raises(smo.SizeError, match="steps"):
        System.k_out_of_n(2500, 5000).cut_sets()
    monkeypatch.setattr(diagram, "ATTEMPTS", [(1 << 10, 0)])
    with pytest.raises(smo.SizeError, match="nodes"):
        System.k_out_of_n(50, 100).cut_sets()
