import math
import warnings

import pytest
import sympy as sp

import symbolic_mo as smo
from symbolic_mo import Exchangeable, InputError, InputWarning, SizeError
from tests.files.openpsa_support import TIME, P, factor, group, load, parameter, tag

pytestmark = pytest.mark.filterwarnings("error::symbolic_mo.InputWarning")


@pytest.mark.parametrize(
    ("model", "factors", "rates"),
    [
        ("beta-factor", factor(0.25), [0.75, 0, 0.25]),
        ("beta-factor", factor(0.25, 3), [0.75, 0, 0.25]),
        ("beta-factor", tag("factors", factor(0.25, 2)), [0.75, 0, 0.25]),
        ("MGL", tag("factors", factor(0.5), factor(0.2)), [0.5, 0.2, 0.1]),
        ("MGL", tag("factors", factor(0.2, 3), factor(0.5, 2)), [0.5, 0.2, 0.1]),
        ("MGL", factor(0.5), [0.5, 0.25, 0]),
        ("alpha-factor", factor(0.25, 2) + factor(0.25) + factor(0.5, 1), ["2/7", "1/7", "3/7"]),
        ("alpha-factor", tag("factors", factor(0.5), factor(0.5)), ["1/3", "1/3", 0]),
        ("phi-factor", tag("factors", factor(0.5), factor(0.3), factor(0.2)), [0.5, 0.3, 0.2]),
    ],
)
def test_factors_in_any_order_with_or_without_levels_give_the_shares(model, factors, rates):
    assert load(group(model, factors)) == Exchangeable(rates)


def test_a_level_that_is_left_out_counts_as_zero_with_a_notice():
    with pytest.warns(InputWarning, match=r"\[2\], count as zero"):
        model = load(group("alpha-factor", factor(0.5, 1) + factor(0.5, 3)))
    assert model == Exchangeable([0.25, 0, 0.75])


@pytest.mark.parametrize(("given", "hours"), [(None, 8760), ("1/2", 0.5), (24, 24)])
def test_a_bare_probability_is_reached_at_the_mission_time_and_a_notice_says_so(given, hours):
    with pytest.warns(InputWarning, match=f"probability 0.03 .* mission time is {hours} h"):
        model = load(group(distribution=0.03), mission_time=given)
    assert -math.expm1(-float(model.psi[0]) * hours) == pytest.approx(0.03, rel=1e-14, abs=0)


def test_a_mission_time_that_plays_no_part_is_pointed_out():
    with pytest.warns(InputWarning, match="not used"):
        assert load(group(), mission_time=24) == load(group())


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        (tag("add", 1, 2, '<int value="3"/>'), 6),
        (tag("sub", 9, 2, 3), 4),
        (tag("mul", 2, tag("neg", -0.1)), "1/5"),
        (tag("div", 1, 3, 2), "1/6"),
        (tag("pow", 4, -0.5), "1/2"),
        (tag("pow", 2, 3), 8),
        (tag("mean", tag("min", 3, 1), tag("max", 2, 4), tag("abs", -4)), 3),
        (tag("mul", tag("sqrt", 2), tag("log", tag("exp", 3)), tag("log10", 100)), "6*sqrt(2)"),
        ("<pi/>", sp.pi),
    ],
)
def test_arithmetic_is_exact(expression, value):
    model = load(group(distribution=tag("exponential", P, TIME)), parameter(expression))
    assert model == Exchangeable.beta_factor(3, value, 0.25)


@pytest.mark.parametrize(
    ("rate", "time", "definitions", "per_hour"),
    [
        (P, TIME, parameter(2, "hours-1"), 2),
        (P, TIME, parameter(876, "years-1"), 0.1),
        (P, TIME, parameter(500, "fit"), 5e-7),
        (tag("mul", 2, P), TIME, parameter(876, "years-1"), 0.2),
        (P, tag("div", TIME, 8760), parameter(876, "years-1"), 0.1),
        (tag("div", 1, P), TIME, parameter(2, "years"), "1/17520"),
        (876, P, parameter(tag("div", TIME, 8760), "years"), 876),
        (876, '<system-mission-time unit="years"/>', "", 876),
        (tag("mul", 0.1, 8760), '<system-mission-time unit="years"/>', "", 0.1),
        (P, tag("div", TIME, 1e9), parameter(500, "fit"), 5e-7),
        (
            tag("add", P, '<parameter name="q"/>'),
            TIME,
            parameter(876, "years-1") + parameter(1, "hours-1", "q"),
            1.1,
        ),
        (
            '<parameter name="q"/>',
            TIME,
            parameter(876, "years-1") + parameter(tag("div", P, 8760), "hours-1", "q"),
            0.1,
        ),
    ],
)
def test_rates_come_out_per_hour(rate, time, definitions, per_hour):
    warnings.filterwarnings("ignore", ".*(the rate was converted|the bare rate 876)")
    model = load(group(distribution=tag("exponential", rate, time)), definitions)
    assert model == Exchangeable.beta_factor(3, per_hour, 0.25)


def test_a_converted_rate_gets_a_notice_also_behind_a_parameter():
    law = parameter(tag("exponential", P, TIME), name="law")
    with pytest.warns(InputWarning, match=r"converted to 0\.1 per hour"):
        load(group(distribution='<parameter name="law"/>'), law, parameter(876, "years-1"))


@pytest.mark.parametrize(
    ("name", "beta"),
    [("p", 0.1), ("Inner.p", 0.1), ("Other.p", 0.2), ("Other.Deep.q", 0.3), ("r", 0.4)],
)
def test_references_follow_the_scopes(name, beta):
    warnings.filterwarnings("ignore", ".*the private 'T.Inner.p' hides the public 'p'")
    inner = group(factors=factor(f'<parameter name="{name}"/>')), parameter(0.1)
    deep = tag('define-component name="Deep"', parameter(0.3, name="q"))
    model = load(
        tag(
            'define-fault-tree name="T"',
            tag('define-component name="Inner" role="private"', *inner),
        ),
        tag('define-fault-tree name="Other"', parameter(0.2), deep),
        tag("model-data", parameter(0.4, name="r"), parameter("<Weibull/>", name="unused")),
    )
    assert model == Exchangeable.beta_factor(3, 1, beta)


def test_several_groups_are_listed_and_chosen_by_name():
    groups = group(name="Fans"), group(factors=factor(0.5), name="Pumps")
    with pytest.raises(InputError, match="--group: Fans, Pumps"):
        load(*groups)
    with pytest.raises(InputError, match="did you mean 'Pumps'"):
        load(*groups, group="Pump")
    with pytest.warns(InputWarning, match="does not use the other group 'Fans'"):
        assert load(*groups, group="pumps") == Exchangeable([0.5, 0, 0.5])


def test_unused_trees_are_named():
    gate = tag('define-gate name="top"', tag("and", '<event name="A"/>', '<event name="B"/>'))
    trees = tag('define-fault-tree name="T"', gate), tag('define-event-tree name="E"')
    with pytest.warns(InputWarning, match="does not use the fault tree 'T' or the event tree 'E'"):
        assert load(*trees, group()) == load(group())


def test_groups_of_one_name_are_chosen_by_path():
    trees = [tag(f'define-fault-tree name="T{k}"', group(factors=factor(k / 4))) for k in (1, 2)]
    with pytest.raises(InputError, match=r"T1\.G, T2\.G"):
        load(*trees, group="G")
    with pytest.warns(InputWarning, match="other group"):
        assert load(*trees, group="T2.G") == Exchangeable([0.5, 0, 0.5])


def rated(rate):
    return group(distribution=tag("exponential", rate, TIME))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("<include/>", "<include>.*has no folder"),
        (group("gamma-factor"), "unknown model 'gamma-factor'"),
        (group(distribution=tag("extern-function", 1)), "<extern-function> is not supported"),
        (group(distribution=1), "no positive, finite rate"),
        (group(distribution=1.5), "between 0 and 1"),
        (group(distribution=""), "must hold one expression"),
        (group(distribution=P) + parameter(0.1, "hours-1"), "is a rate"),
        (group(factors=""), "no <factor>"),
        (group(factors=factor(0.1, 4)), "from 1 to 3"),
        (group(factors=factor(0.1, 1)), "one factor, of level 3"),
        (group(factors=factor(2)), "between 0 and 1"),
        (group("MGL", factor(0.1, 3)), "level 2 is missing"),
        (group("alpha-factor", factor(0.1, 2)), "level 1 is missing"),
        (group("MGL", factor(0.1, 2) + factor(0.1, 2)), "two factors have level 2"),
        (group().replace('"B"', '"A"'), "listed once"),
        (rated(P), "unknown parameter 'p'"),
        (rated(P) + parameter(P), "in terms of itself"),
        (rated(P) + parameter(1) + parameter(2), "defined 2 times"),
        (rated(P) + parameter(1, "hours"), "units say otherwise"),
        (rated(P) + parameter(1, "weeks-1"), "unknown unit"),
        (rated(tag("div", P, 8760)) + parameter(1, "years-1"), "unit of the result is unclear"),
        (rated(tag("add", P, 1)) + parameter(1, "fit"), "unit of the result is unclear"),
        (rated(tag("div", 1, 0)), "divides by zero"),
        (rated(tag("log", -1)), "finite and real"),
        (rated(tag("exp", 1, 2)), "takes 1"),
        (rated('<float value="x"/>'), "not a number"),
        ("<a>", "not valid XML"),
    ],
    ids=lambda value: value[:25],
)
def test_what_is_wrong_or_unsupported_is_named(content, message):
    with pytest.raises(InputError, match=rf"^m\.xml.*{message}"):
        load(content)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "iso-8859-1", "windows-1251"])
def test_declared_encodings_and_namespaces_are_understood(write, encoding):
    name = "Насос" if "1251" in encoding else "Süd"
    body = tag('opsa-mef xmlns="urn:example"', group(name=name))
    text = f'\n<?xml version="1.0" encoding="{encoding}"?>\n<!DOCTYPE opsa-mef>\n{body}'
    assert smo.load(write(text.encode(encoding), "m"), group=name) == load(group())


@pytest.mark.parametrize(
    "doctype", ['[<!ENTITY a "1">]', '[<!ENTITY a SYSTEM "a.txt">]', 'SYSTEM "a.dtd"']
)
def test_entities_are_refused(write, doctype):
    text = f"<!DOCTYPE opsa-mef {doctype}>" + tag("opsa-mef", rated('<float value="1&a;"/>'))
    with pytest.raises(InputError, match="entities"):
        smo.load(write(text, "m.xml"))


@pytest.mark.parametrize(
    ("operation", "start", "length"),
    [("mul", 3, 30), ("mul", tag("log", 3), 30), ("pow", tag("log", 3), 30), ("max", 1, 500)],
)
def test_parameters_that_blow_up_are_refused(operation, start, length):
    links = [tag(operation, *[f'<parameter name="p{k + 1}"/>'] * 2) for k in range(length)]
    chain = [parameter(value, name=f"p{k}") for k, value in enumerate([*links, start])]
    with pytest.raises(SizeError):
        load(rated('<parameter name="p0"/>'), *chain)


def test_deep_nesting_is_refused():
    with pytest.raises(SizeError, match="deeper than 64"):
        load("<a>" * 100_000)
