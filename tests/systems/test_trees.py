"""Fault trees in files, and systems on the command line."""

import json
import random
from itertools import product
from math import exp, prod

import numpy as np
import pytest

import symbolic_mo as smo
from tests.support import ROOT, assert_close

pytestmark = pytest.mark.filterwarnings("ignore::symbolic_mo.InputWarning")


def gate(name, tag, *inputs, extra=""):
    references = "".join(i if i[0] == "<" else f'<event name="{i}"/>' for i in inputs)
    return f'<define-gate name="{name}"><{tag} {extra}>{references}</{tag}></define-gate>'


def event(name, value):
    value = value if isinstance(value, str) else f'<float value="{value}"/>'
    return f'<define-basic-event name="{name}">{value}</define-basic-event>'


def group(name, *members):
    listed = "".join(f'<basic-event name="{member}"/>' for member in members)
    return (
        f'<define-CCF-group name="{name}" model="beta-factor"><members>{listed}</members>'
        '<distribution><float value="0.1"/></distribution><factor><float value="0.2"/></factor>'
        "</define-CCF-group>"
    )


def law(tag, *numbers):
    given = "".join(f'<float value="{number}"/>' for number in numbers)
    return f"<{tag}>{given}<system-mission-time/></{tag}>"


@pytest.fixture
def tree(tmp_path):
    def write(*parts):
        path = tmp_path / "tree.xml"
        path.write_text(
            f'<opsa-mef><define-fault-tree name="plant">{"".join(parts)}'
            "</define-fault-tree></opsa-mef>"
        )
        return path

    return write


TRAINS = (
    gate("top", "and", "one", "two"),
    gate("one", "or", "P1", "V1"),
    gate("two", "or", "P2", "V2"),
    group("pumps", "P1", "P2"),
    group("valves", "V1", "V2"),
)


def test_both_splits_of_two_groups(tree):
    for split, own, common in (("probability", 0.92, 0.98), ("rate", 0.9**0.8, 0.9**0.2)):
        expected = 1 - common**2 * (1 - (1 - own**2) ** 2)
        with pytest.warns(smo.InputWarning, match="mission time is 100 h"):
            found = smo.load_system(tree(*TRAINS), mission_time=100, split=split)
        assert_close(found.cdf(100), expected, 1e-14)


def test_house_events_constants_and_nested_formulas(tree):
    path = tree(
        gate(
            "top",
            "atleast",
            "on",
            "off",
            "sure",
            "never",
            "A",
            '<and><event name="B"/><constant value="true"/></and>',
            extra='min="4"',
        ),
        '<define-house-event name="on"><constant value="true"/></define-house-event>',
        '<define-house-event name="off"/>',
        *(event(name, value) for name, value in [("sure", 1), ("never", 0), ("A", 0.25)]),
        event("B", law("exponential", 1e-4)),
    )
    found = smo.load_system(path)
    assert found.system == smo.System.fails_when("A & B")
    assert_close(found.cdf(8760), 0.25 * (1 - exp(-0.876)), 1e-14)


def test_private_names_and_several_tops(tree):
    inner = gate("top", "and", "A", "B") + event("A", 0.5)
    path = tree(
        gate("top", "or", "part.top", "A"),
        f'<define-component name="part" role="private">{inner}</define-component>',
        gate("spare", "or", "B"),
        event("A", 0.1),
        event("B", 0.2),
    )
    with pytest.raises(smo.InputError, match=r"--top.*top, spare"):
        smo.load_system(path)
    assert smo.load_system(path, "top").system.cut_sets() == [("A",), ("B", "plant.part.A")]


def test_a_tree_deeper_than_the_stack_is_read_and_saved(tree, tmp_path):
    gates = (gate(f"g{i}", ("and", "or")[i % 2], f"e{i}", f"g{i + 1}") for i in range(1200))
    found = smo.load_system(
        tree(*gates, event("g1200", 0.5), *(event(f"e{i}", 0.5) for i in range(1200)))
    )
    assert_close(found.cdf(8760), 1 / 3, 1e-13)
    smo.save(found, tmp_path / "deep.json")
    assert smo.load(tmp_path / "deep.json") == found


@pytest.mark.parametrize(
    ("parts", "cause"),
    [
        ([gate("top", "not", "A")], "not monotone"),
        ([gate("top", "xor", "A", "B"), event("B", 0.1)], "<xor> in 'top'"),
        ([gate("top", "pand", "A")], "dynamic"),
        ([gate("top", "or", "A"), '<define-event-tree name="e"/>'], "event tree"),
        ([gate("top", "or", "A"), '<define-substitution name="s"/>'], "substitution"),
        ([gate("top", "or", "B"), event("B", law("periodic-test", 1e-6, 720, 0))], "repair"),
        ([gate("top", "or", "B"), event("B", law("GLM", 0, 1e-6, 0.1))], "repair"),
        ([gate("top", "or", "B"), event("B", "")], "no rate"),
        ([gate("top", "or", "B"), event("B", 1.5)], "basic event 'B'"),
        ([gate("top", "or", "C")], "unknown event 'C'"),
        ([gate("top", "or", "A"), event("A", 0.2)], "defined 2 times"),
        ([gate("top", "or", "A", "g"), gate("g", "and", "A", "top")], "cycle"),
        ([gate("top", "or")], "no inputs"),
        ([gate("top", "atleast", "A", extra='min="2"')], "min"),
        ([gate("top", "and", "A", '<constant value="false"/>')], "never"),
        ([], "no define-gate"),
    ],
)
def test_what_is_outside_the_model_is_refused_by_name(tree, parts, cause):
    with pytest.raises(smo.InputError, match=cause):
        smo.load_system(tree(event("A", 0.1), *parts))


def test_the_commands_read_a_tree_and_a_saved_system(cli, tree, tmp_path):
    path, saved = tree(*TRAINS), tmp_path / "system.toml"
    found = smo.load_system(path)
    smo.save(found, saved)
    assert smo.load_system(saved) == found
    for source in ([path, "--of", "system"], [saved], [path, "--top", "top"]):
        own = found.average_cdf(100) if source == [saved] else smo.load_tree(path).average(100)
        out = cli("eval", "average-cdf", 100, "--format", "json", "--model", *source).out
        assert json.loads(out)["values"] == [own]
        assert (
            "minimal cut sets of up to 3 components: 4" in cli("describe", "--model", *source).out
        )
        assert "P(T > x)" in cli("derive", "--model", *source).out
    assert json.loads(cli("describe", "--model", path, "--format", "json").out)[
        "top_event"
    ] == found.cdf(8760)
    ranked = json.loads(cli("importance", 100, "--model", path, "--format", "json").out)["shocks"]
    assert ranked[0]["members"] == ["P1", "P2"]
    assert "P1+P2,0." in cli("importance", 100, "--model", saved, "--format", "csv").out
    assert "--of system" in cli("eval", "sf", 1, "--model", tree(gate("t", "or", "A"))).refusal()


def test_the_commands_take_a_typed_system(cli, tmp_path):
    rates = ("--rates", "1,0.5,0.1")
    second = cli("eval", "sf", 1, *rates, "--of", "order:2").out
    assert cli("eval", "sf", 1, *rates, "--works-when", "atleast(2, 1, 2, 3)").out == second
    assert "MTTF = " in cli("derive", 3, "--fails-when", "1 & 2", "--quantity", "mean").out
    cli("plot", *rates, "--fails-when", "1 & 2", "-o", tmp_path / "p.svg")
    assert "system of 2" in (tmp_path / "p.svg").read_text()
    assert "no system" in cli("importance", 1, *rates).refusal()
    assert "for a system" in cli("eval", "average-cdf", 1, *rates).refusal()
    assert "leave out" in cli("eval", "sf", 1, *rates, "--fails-when", "1", "--of", "sum").refusal()
    assert "Open-PSA" in cli("eval", "sf", 1, *rates, "--split", "rate").refusal()


def test_a_system_file_with_symbols_is_a_formula(cli, tmp_path):
    path = tmp_path / "pair.toml"
    path.write_text(
        'kind = "system"\ncut_sets = [[1, 2]]\nmodel = {kind = "exchangeable", rates = ["a", 1]}'
    )
    assert smo.load(path).system == smo.System.fails_when("1 & 2")
    out = cli("eval", "sf", 1, "--model", path, "--set", "a=1", "--format", "json").out
    assert_close(json.loads(out)["values"], [2 * exp(-2) - exp(-3)], 1e-14)


def test_a_typed_system_may_name_the_events_of_a_tree(cli):
    path = ROOT / "docs" / "examples" / "feedwater.xml"
    found = cli("eval", "cdf", 1e6, "--model", path, "--fails-when", "Valve", "--format", "json")
    assert found.json()["values"] == pytest.approx([1 - np.exp(-0.2)], rel=1e-13, abs=0)


@pytest.mark.parametrize("seed", range(12))
def test_what_is_saved_opens_with_the_same_law(seed, tree, tmp_path):
    rng = random.Random(seed)
    chances = {name: rng.uniform(0.1, 0.6) for name in ("a", "g1", "and", "7")}
    inputs = {"same": (1, ["a"]), "either": (1, ["g1", "7"]), "other": (1, ["g1", "7"])}
    for name in ("x", "y", "top"):
        given = rng.sample([*chances, *inputs], 4) if name != "top" else [*inputs, "a"]
        inputs[name] = rng.randint(1, len(given)), given
    gates = (gate(n, "atleast", *given, extra=f'min="{k}"') for n, (k, given) in inputs.items())
    path = tree(*gates, *(event(name, p) for name, p in chances.items()))
    original = smo.load_system(path, mission_time=1)

    def true(name, state):
        k, given = inputs.get(name, (0, None))
        return sum(true(i, state) for i in given) >= k if k else state[name]

    states = (dict(zip(chances, bits, strict=True)) for bits in product((0, 1), repeat=4))
    failing = (state for state in states if true("top", state))
    cdf = sum(prod(p if state[n] else 1 - p for n, p in chances.items()) for state in failing)
    smo.save(original, tmp_path / "saved.toml")
    assert_close(smo.load_system(tmp_path / "saved.toml").cdf(1), cdf, 1e-13)
    model = smo.MarshallOlkin(dict.fromkeys(original.model.components, 1))
    formula = smo.derive(model, system=original.system)
    assert smo.Formula.from_json(formula.to_json()).system == original.system


def test_a_stored_vote_may_count_an_input_twice(tmp_path):
    shocks = [{"members": ["a"], "rate": 1e-5}, {"members": ["c"], "rate": 3e-5}]
    model = {"kind": "marshall-olkin", "shocks": shocks}
    document = {"kind": "system", "fails_when": "atleast(2, a, a, c)", "model": model}
    (path := tmp_path / "vote.json").write_text(json.dumps(document))
    assert_close(smo.load_system(path).cdf(8760), 1 - exp(-0.0876), 1e-13)


def test_a_common_cause_of_rate_0_has_an_importance(tree):
    path = tree(gate("top", "and", "A", "B"), group("pumps", "A", "B").replace("0.2", "0"))
    found = smo.load_system(path, mission_time=1).importance(1)
    assert_close(found.birnbaum["A", "B"], 1 - 0.1**2, 1e-13)
