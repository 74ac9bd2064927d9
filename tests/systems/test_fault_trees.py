"""Fault trees whose events keep their own laws."""

import csv
import itertools
import json
import math
import pickle
import warnings
from xml.etree.ElementTree import fromstring

import mpmath
import numpy as np
import pytest
from scipy import integrate, linalg, stats

import symbolic_mo as smo
from symbolic_mo import AccuracyWarning, InputError, InputWarning, SizeError
from symbolic_mo.files.openpsa.report import sil
from symbolic_mo.files.sources import File
from tests.files.openpsa_support import TIME, P, factor, group, parameter, tag
from tests.files.random_trees import GATES, TIMES, random_tree
from tests.files.test_openpsa_trees import CONNECTIVES, OFF, formula, gate, house, tree
from tests.support import ROOT, assert_close

pytestmark = pytest.mark.filterwarnings(
    "error::symbolic_mo.InputWarning", "error::symbolic_mo.AccuracyWarning"
)

XI = 'xmlns:xi="http://www.w3.org/2001/XInclude"'


def event(name, value):
    return tag(f'define-basic-event name="{name}"', value)


def opened(text, **options):
    return smo.load_tree(File("m.xml", ".xml", text.encode()), **options)


def read(*parts, **options):
    return opened(tag("opsa-mef", tree(*parts)), **options)


def alone(value, *parts):
    return read(gate("or", "a"), event("a", value), *parts)


@pytest.fixture
def write(tmp_path):
    def to_file(name, *parts):
        (path := tmp_path / name).parent.mkdir(exist_ok=True)
        path.write_text(tag(f"opsa-mef {XI}", *parts))
        return path

    return to_file


def test_random_trees_agree_with_scram():
    """SCRAM 0.16.2 prints six digits."""
    for seed, values in enumerate(json.loads((ROOT / "tests/reference/trees.json").read_text())):
        assert_close(
            opened(random_tree(seed), split="probability").probability(TIMES), values, 6e-6
        )


@pytest.mark.parametrize("seed", range(49, 65))
def test_every_result_agrees_with_a_list_of_all_outcomes(seed):
    text = random_tree(seed, GATES if seed % 2 else ("and", "or", 'atleast min="2"'))
    found = opened(text)
    shocks = [event.members for event in found._events]
    p = -np.expm1(-found._hazards(np.array([3000.0]))[:, 0])
    states = np.array(list(itertools.product([False, True], repeat=len(p))))
    known = {name: states[:, [name in s for s in shocks]].any(1) for name in "abcdeABC"}
    known["h"] = np.full(len(states), seed % 2 == 0)
    for element in fromstring(text).iter("define-gate"):
        rule = CONNECTIVES['atleast min="2"' if element[0].get("min") else element[0].tag]
        rows = zip(*(known[part.get("name")].tolist() for part in element[0]), strict=True)
        known[element.get("name")] = top = np.array(list(map(rule, rows)))
    weights = np.where(states, p, 1 - p).prod(1) * top
    assert_close(found.probability(3000), weights.sum(), 1e-12)
    if top.any():
        gaps = weights @ np.where(states, 1 / p, -1 / (1 - p))
        birnbaum = found.importance(3000).birnbaum
        assert [birnbaum[shock] for shock in shocks] == pytest.approx(gaps, rel=1e-9, abs=1e-13)
    least = []
    for members in sorted((set(np.flatnonzero(s)) for s in states[top]), key=len):
        least += [members] * (not any(other < members for other in least))
    chances = {frozenset("+".join(shocks[j]) for j in s): p[list(s)].prod() for s in least}
    for limit in (1, 2, 5, 1000):
        cuts = found.cut_sets(3000, limit)
        assert_close([q for _, q in cuts], sorted(chances.values())[::-1][:limit], 1e-13)
        assert_close(
            [chances[frozenset(events)] for events, _ in cuts], [q for _, q in cuts], 1e-13
        )
        assert_close(cuts.shares, [q / weights.sum() for _, q in cuts], 1e-12)


def test_the_likeliest_of_very_many_cut_sets_are_found():
    """There are 3^40. The next likeliest exchange one event, where that costs least."""
    trains = [formula("or", f"a{k}", f"b{k}", f"c{k}") for k in range(40)]
    sizes = (((f"a{k}", 0.5), (f"b{k}", 0.2 - k / 1000), (f"c{k}", 0.01)) for k in range(40))
    cuts = read(gate("and", *trains), *(event(*x) for row in sizes for x in row)).cut_sets(1, 4)
    assert_close([q for _, q in cuts], np.array([0.5, 0.2, 0.199, 0.198]) * 0.5**39, 1e-13)
    assert "b2" in cuts[3].events


def test_a_lifetime_ranks_its_sets_of_shocks():
    model = smo.MarshallOlkin({"a": 1, "b": 2, ("a", "b"): 0.1})
    cuts = smo.SystemLifetime(model, smo.System.fails_when("a & b")).cut_sets(1)
    assert [events for events, _ in cuts] == [("a", "b"), ("a+b",)]
    assert_close([q for _, q in cuts], [math.expm1(-1) * math.expm1(-2), -math.expm1(-0.1)], 1e-14)


def test_a_failure_on_demand_is_there_from_the_start():
    found = read(gate("or", *"ab"), event("a", 1.5e-3), event("b", tag("exponential", 1e-7, TIME)))
    exact = 1 + mpmath.mpf("0.9985") * mpmath.expm1("-8.76e-4") / mpmath.mpf("8.76e-4")
    assert_close(found.average([0, 8760]), [1.5e-3, exact], 1e-12)


@pytest.mark.parametrize(("rate", "repair"), [(1e-3, 0.05), (2e-3, 2e-3), (1e-13, 0.1), (1e-3, 0)])
def test_a_test_with_repair_is_its_markov_chain(rate, repair):
    moves = np.array([[-rate, rate, 0], [0, 0, 0], [repair, 0, -repair]])
    test = np.array([[1, 0, 0], [0, 0, 1], [0, 0, 1]])

    def down(t):
        steps = np.diff([0, *np.arange(30, t, 100), t])
        state = np.array([1, 0, 0]) @ linalg.expm(moves * steps[0])
        for step in steps[1:]:
            state = state @ test @ linalg.expm(moves * step)
        return state[1:].sum()

    found, times = alone(tag("periodic-test", rate, repair, 100, 30, TIME)), [10, 30, 131, 1777]
    assert_close(found.probability(times), list(map(down, times)), 1e-11)
    area = integrate.quad(down, 0, 250, points=[30, 130, 230], epsabs=0, epsrel=1e-12)[0]
    assert_close(found.average(250), area / 250, 1e-11)


WINDOW = tag("ite", tag("and", tag("gt", TIME, 100), tag("lt", TIME, 100.5)), 1, 0)
LATE = tag("ite", tag("gt", TIME, 9000), tag("exponential", 1e-3, tag("sub", TIME, 9000)), 0)


@pytest.mark.parametrize(
    ("value", "t", "mean"),
    [
        (tag("periodic-test", 0.01, 0.1, 0, TIME), 1000, 1 + math.expm1(-1e-3) / 1e-3),
        (
            tag("periodic-test", 1e-3, 50, 0, tag("div", TIME, 2)),
            1000,
            1 + math.expm1(-0.05) / 0.05,
        ),
        (tag("periodic-test", 0, 0, 1, 730, 5, 0, 0.25, 0, 1, 0, TIME), 7300, 0.25 / 730),
        (tag("GLM", 0.5, 0, 100, TIME), 1e5, 0.5 / 1e7),
        (tag("Weibull", 100, 0.5, 50, TIME), 150, (4 / math.e - 1) / 1.5),
        (WINDOW, 8760, 0.5 / 8760),
        (tag("ite", tag("lt", tag("mod", TIME, 720), 2), 0.5, 0), 7200, 1 / 720),
        (LATE, 10_000, 0.1 / math.e),
        (tag("mul", 1e-3, TIME), 100, 0.05),
        (tag("sub", 1, tag("exp", tag("mul", -1e-15, TIME))), 2, 1e-15),
        (tag("pow", tag("sin", TIME), 2), math.pi, 0.5),
    ],
    ids=range(11),
)
def test_an_average_misses_no_step(value, t, mean):
    assert_close(alone(value).average(t), mean, 1e-11)


def test_a_quick_repair_at_the_start_counts_in_an_average():
    laws = event("a", tag("GLM", 1, 0, 10, TIME)), event("b", tag("exponential", 1e-3, TIME))
    found = read(gate("or", formula("and", *"ab"), "c"), *laws, event("c", 1e-9))
    assert_close(found.average(1e4), 1e-9 + (1 - 1e-9) * 1e-3 / (10 * 10.001) / 1e4, 1e-11)


def test_an_average_warns_where_it_cannot_find_the_steps():
    window = tag("lt", tag("pow", tag("sub", TIME, 100), 2), 1)
    with pytest.warns(AccuracyWarning, match="may miss a short stretch"):
        alone(tag("ite", window, 0.5, 0.1)).average(8760)


def test_units_hold_at_every_time():
    years = tag("exponential", P, '<system-mission-time unit="years"/>')
    assert_close(alone(years, parameter(2, "years-1")).probability(876), -math.expm1(-0.2), 1e-14)
    later = tag("exponential", 1e-4, tag("add", TIME, P))
    assert_close(alone(later, parameter(1, "years")).probability(1240), -math.expm1(-1), 1e-14)


def test_a_negation_keeps_a_small_complement():
    found = read(gate("not", "a"), event("a", tag("exponential", 1, TIME)))
    assert_close(found.probability(100), math.exp(-100), 1e-13)


def test_a_group_shares_out_its_members_own_law():
    parts = gate("and", *"ABC"), group(distribution=tag("Weibull", 100, 2, 0, TIME))
    q = -math.expm1(-0.25)
    splits = {"rate": (1 - (1 - q) ** 0.25, 1 - (1 - q) ** 0.75), "probability": (q / 4, 0.75 * q)}
    for split, (common, own) in splits.items():
        found = read(*parts, split=split)
        assert_close(found.probability(50), common + (1 - common) * own**3, 1e-14)
        assert_close(found.importance(50).birnbaum["A", "B", "C"], 1 - own**3, 1e-14)
        assert_close(
            found.given({"A": True}).probability(50), common + (1 - common) * own**2, 1e-14
        )


def test_events_and_parameters_are_set_in_another_tree():
    law = tag("exponential", P, TIME)
    parts = gate("or", "a", formula("and", "h", "b")), event("a", law), event("b", 0.5), house(OFF)
    found = read(*parts, parameter('<float value="1000" unit="fit"/>'))
    assert_close(
        found.given({"p": 2000}).given({"h": True}).probability(1e6), 1 - math.exp(-2) / 2, 1e-14
    )
    assert_close(found.probability(1e6), 1 - math.exp(-1), 1e-14)
    assert pickle.loads(pickle.dumps(found.given({"h": True}))).probability(0) == 0.5
    assert found.given({"a": True}).cut_sets(1) == [((), 1.0)]
    assert found.given({"a": False}).average(1) == 0
    for values, cause in [
        ({"aa": True}, "did you mean 'a'"),
        ({"a": 0.5}, "true or false"),
        ({"top": True}, "is a gate"),
        ({"p": -1}, "m.xml: basic event 'a': a rate of <exponential>"),
    ]:
        with pytest.raises(InputError, match=cause):
            found.given(values)


@pytest.mark.parametrize(
    ("deviate", "law"),
    [
        (tag("uniform-deviate", 0.1, 0.3), stats.uniform(0.1, 0.2)),
        (tag("normal-deviate", 0.3, 0.02), stats.norm(0.3, 0.02)),
        (tag("lognormal-deviate", -6, 0.5), stats.lognorm(0.5, 0, math.exp(-6))),
        (tag("lognormal-deviate", 1e-3, 5.180252, 0.95), stats.lognorm(1, 0, 1e-3 / math.e**0.5)),
        (tag("gamma-deviate", 2, 0.01), stats.gamma(2, 0, 0.01)),
        (tag("beta-deviate", 2, 9), stats.beta(2, 9)),
        (
            tag("histogram", 0, tag("bin", 0.1, 3), tag("bin", 0.5, 1)),
            stats.rv_histogram(([3, 1], [0, 0.1, 0.5]), density=False),
        ),
    ],
    ids=range(7),
)
def test_a_shared_parameter_is_drawn_once(deviate, law):
    found = read(gate("and", *"ab"), event("a", P), event("b", P), parameter(deviate))
    assert stats.kstest(np.sqrt(found.uncertainty(1, 4000)), law.cdf).pvalue > 1e-3
    assert_close(found.probability(1), law.mean() ** 2, 1e-6)


def test_the_factors_of_a_group_are_drawn():
    factors = factor(tag("uniform-deviate", 0.5, 1), 1) + factor(0, 2) + factor(0.25, 3)
    found = read(gate("and", *"ABC"), group("alpha-factor", factors, 1e-9), split="probability")
    share = found.uncertainty(1, 4000) / 1e-9  # This is 0.75/(α_1 + 0.75).
    assert stats.kstest(0.75 / share - 0.75, stats.uniform(0.5, 0.5).cdf).pvalue > 1e-3


def test_draws_out_of_range_or_without_deviates_get_a_notice():
    with pytest.warns(InputWarning, match="a rate of <exponential> must be zero or positive"):
        draws = alone(tag("exponential", tag("normal-deviate", 1, 1), TIME)).uncertainty(1)
    assert (draws == 0).mean() == pytest.approx(stats.norm.cdf(-1), abs=0.015)
    with pytest.warns(InputWarning, match="no random deviates"):
        assert_close(alone(0.1).uncertainty(1, 2), [0.1, 0.1], 1e-15)


def test_what_has_no_value_is_refused():
    with pytest.raises(InputError, match=r"m\.xml: basic event 'a': at t = 2000, the probability"):
        alone(tag("mul", 1e-3, TIME)).probability([1, 2000])
    with pytest.raises(InputError, match="basic event 'a': parameter 'p': <div> divides by zero"):
        alone(P, parameter(tag("div", 1, 0)))
    with pytest.raises(InputError, match="exceeds its interval"):
        alone(tag("periodic-test", 0, 0, 1, 10, 5, 0, 11, 0, 1, 0, TIME))
    with pytest.raises(InputError, match="t is -1"):
        alone(0.1).average(-1)
    with pytest.raises(InputError, match="out of range"):
        alone(tag("periodic-test", 1e-3, 1, 0, TIME)).probability(1e20)
    with pytest.raises(SizeError, match="shorter time"):
        alone(tag("periodic-test", 1e-3, 1, 0, TIME)).average(1e12)


def test_what_is_outside_the_model_is_named():
    with pytest.warns(InputWarning, match="an event tree is outside the model"):
        assert_close(alone(0.25, '<define-event-tree name="e"/>').probability(1), 0.25, 1e-15)
    swap = tag('define-substitution name="s"', tag("hypothesis", '<basic-event name="a"/>'))
    with pytest.raises(InputError, match="substitution 's' acts on 'a'"):
        alone(0.25, swap)


def test_a_model_may_lie_in_several_files(write, cli):
    logic = tree(gate("and", "a", "b"))
    data = write("data/a.xml", tag("model-data", event("a", 0.5)), '<xi:include href="b.xml"/>')
    write("data/b.xml", tag("model-data", event("b", 0.25)))
    pointed = '<xi:include href="data/a.xml" xpointer="xpointer(/opsa-mef/*)"/>'
    plain = write("plain.xml", logic)
    for files in (
        [plain, data],
        [write("one.xml", logic, pointed), data],
        [write("two.xml", logic, '<include file="data/a.xml"/>')],
    ):
        assert_close(smo.load_tree(*files).probability(1), 0.125, 1e-15)
    found = cli("eval", "cdf", 1, "--model", plain, "--model", data, "--of", "system")
    assert found.out.split()[-1] == "0.125"
    write("data/b.xml", tag("model-data", event("b", 2)))
    with pytest.raises(InputError, match=r"basic event 'b' in .*b\.xml: .*between 0 and 1"):
        smo.load_tree(plain, data)


def test_only_plain_files_below_the_folder_are_included(write, tmp_path):
    outside = write("outside.xml")
    write("in/loop.xml", '<xi:include href="main.xml"/>')
    (tmp_path / "in/link.xml").symlink_to(outside)
    (tmp_path / "in/entity.xml").write_text('<!DOCTYPE a [<!ENTITY e "x">]><opsa-mef/>')
    for k in range(20):
        write(f"in/deep{k}.xml", f'<xi:include href="deep{k + 1}.xml"/>')
    for k in range(4):
        write(f"in/wide{k}.xml", tree(f'<xi:include href="wide{k + 1}.xml"/>' * 10 * (k < 3)))
    for href, cause in [
        *((name, "outside the folder") for name in ("../outside.xml", outside, "link.xml")),
        (outside.as_uri(), "local file"),
        ("loop.xml", "cycle"),
        ("entity.xml", "entities"),
        ("deep0.xml", "16 deep"),
        ("wide0.xml", "1000 files"),
        ("none.xml", "no such file"),
    ]:
        with pytest.raises(InputError, match=cause):
            smo.load_tree(write("in/main.xml", f'<xi:include href="{href}"/>'))


def test_the_old_ways_give_the_files_own_values_or_warn(write, cli, tmp_path):
    path = write(
        "w.xml",
        tree(gate("or", "wear"), event("wear", tag("Weibull", P, 2.5, 0, TIME)), parameter(1)),
    )
    source, law = (
        ("--model", path, "--of", "system", "--set", "p=30000"),
        stats.weibull_min(2.5, 0, 3e4),
    )
    for name in ("cdf", "sf", "pdf", "logsf", "logcdf"):
        values = cli("eval", name, "1,30000", *source, "--format", "json").json()["values"]
        assert_close(values, getattr(law, name)([1, 3e4]), 1e-12)
    assert_close(
        cli("importance", 3e4, *source, "--format", "json").json()["cdf"], law.cdf(3e4), 1e-13
    )
    cli("plot", *source, "-o", tmp_path / "p.svg")
    assert "probability of failure" in (tmp_path / "p.svg").read_text()
    with pytest.warns(InputWarning, match="'wear'.*load_tree"):
        converted = smo.load_system(path, mission_time=1)
    assert_close(converted.cdf(1), -math.expm1(-1), 1e-14)
    for function in (converted.cdf, converted.sf, converted.average_cdf, converted.importance):
        with pytest.warns(AccuracyWarning, match="at 1 h.*'wear'.*load_tree"):
            function(2)
    warnings.simplefilter("always")
    derived = cli("derive", *source, "--quantity", "average-cdf")
    assert "never too low" not in derived.out
    assert "load_tree" in derived.err
    assert "'wear'" in cli("eval", "ppf", 0.5, *source).err


def test_the_report_is_the_same_in_every_format(cli):
    path = ROOT / "docs/examples/trip.xml"
    asked = "tree", 8760, path, "--set", "interval=2190", "--uncertainty"
    found = smo.load_tree(path).given({"interval": 2190})
    facts = cli(*asked, "--format", "json").json()
    assert facts["average"] == found.average(8760)
    assert facts["uncertainty"]["95%"] == np.percentile(found.uncertainty(8760), 95)
    assert [tuple(cut["events"]) for cut in facts["cut_sets"]] == [
        c[0] for c in found.cut_sets(8760)
    ]
    rows = list(csv.reader(cli(*asked, 50, "--format", "csv").out.splitlines()))
    assert ["top", found.top, "average", repr(facts["average"])] in rows
    assert ["uncertainty", found.top, "samples", "50"] in rows
    assert f"SIL {facts['sil']}" in cli(*asked).out
    assert list(map(sil, [0.1, 0.0999, 0.01, 1e-3, 9e-4, 9e-5, 1e-9])) == [0, 1, 1, 2, 3, 4, 4]
