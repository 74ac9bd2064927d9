"""Times, laws of failure, deviates and branches in Open-PSA files."""

import math

import pytest

import symbolic_mo as smo
from symbolic_mo import Exchangeable, InputError, InputWarning
from tests.files.openpsa_support import TIME, P, factor, group, load, parameter, tag

pytestmark = pytest.mark.filterwarnings("error::symbolic_mo.InputWarning")

TRUE, FALSE = '<bool value="true"/>', '<bool value="false"/>'
YEARS = parameter(2, "years")
HISTOGRAM = tag("histogram", 0, tag("bin", 0.1, 3), tag("bin", 0.5, 1))
# What SCRAM 0.16.2 reports for a basic event at 8760 hours, to the six digits that it prints.
PROBABILITIES = [
    (tag("exponential", 1e-5, 24), 0.000239971),
    (tag("exponential", 1e-5, tag("add", TIME, 240)), 0.0860688),
    (tag("exponential", tag("ite", tag("lt", TIME, 24), 1, 2e-5), TIME), 0.160711),
    (tag("Weibull", 1e5, 2, 0, TIME), 0.00764439),
    (tag("Weibull", 1e5, 1, 760, TIME), 0.0768837),
    (tag("Weibull", 123456.7, 1.2345, 100, TIME), 0.0369188),
    (tag("GLM", 0.01, 1e-5, 0, TIME), 0.093034),
    (tag("GLM", 0.01, 1e-5, 1e-4, TIME), 0.0600409),
    (tag("GLM", 0, 1e-3, 20, TIME), 4.99975e-05),
    (tag("periodic-test", 1e-5, 720, 0, TIME), 0.00119928),
    (tag("periodic-test", 1e-5, 730, 0, TIME), 0.00727342),
    (tag("periodic-test", 1e-5, 720, 9000, TIME), 0.0838727),
    (tag("ite", tag("gt", TIME, 24), tag("exponential", 1e-5, TIME), 0.5), 0.0838727),
    (tag("lognormal-deviate", -7, 0.5), 0.0010333),
    (tag("lognormal-deviate", 1e-3, 3, 0.95), 0.001),
    (tag("gamma-deviate", 2, 1e-3), 0.002),
    (HISTOGRAM, 0.1125),
]


def total_rate(model):
    return float(model.psi[0])


def test_an_exponential_keeps_its_time():
    law = tag("exponential", 1e-5, tag("mul", 0.1, TIME))
    pair = group(factors=factor(0.1), distribution=law).replace('<basic-event name="C"/>', "")
    first_failure = smo.OrderStatistic(load(pair), 1).cdf(8760)
    assert first_failure == pytest.approx(-math.expm1(-1.9e-6 * 8760), rel=1e-13, abs=0)
    assert round(first_failure, 6) == 0.016506


@pytest.mark.parametrize(("expression", "chance"), PROBABILITIES, ids=range(len(PROBABILITIES)))
def test_a_law_without_a_constant_rate_gives_its_probability_with_a_notice(expression, chance):
    with pytest.warns(InputWarning, match="became the rate .* mission time is 8760 h"):
        model = load(group(distribution=expression))
    assert -math.expm1(-total_rate(model) * 8760) == pytest.approx(chance, rel=5e-6, abs=0)


@pytest.mark.parametrize("unit", ["demands", "hours", None])
def test_a_fixed_time_or_a_number_of_demands_gives_a_probability(unit):
    law = tag("exponential", 1e-3, P)
    with pytest.warns(InputWarning, match="fixed at 20, so it gives a probability"):
        model = load(group(distribution=law), parameter(20, unit), mission_time=100)
    assert model == Exchangeable.beta_factor(3, "0.02/100", 0.25)


@pytest.mark.parametrize(
    "law",
    [
        tag("Weibull", 500, 1, 0, TIME),
        tag("Weibull", 250, 1, 0, tag("div", TIME, 2)),
        tag("GLM", 0, 0.002, 0, TIME),
        tag("exponential", 0.001, tag("add", TIME, TIME)),
        tag("exponential", 0.048, tag("div", TIME, 24)),
        tag("ite", TRUE, tag("exponential", 0.002, TIME), "<unsupported/>"),
        tag("exponential", tag("ite", FALSE, 1, 0.002), TIME),
        tag("exponential", tag("switch", tag("case", FALSE, 1), 0.002), TIME),
        tag("exponential", tag("switch", tag("case", TRUE, 0.002), tag("case", TRUE, 1), 2), TIME),
    ],
)
def test_an_exponential_lifetime_gives_its_rate_however_it_is_written(law):
    assert load(group(distribution=law)) == Exchangeable.beta_factor(3, 0.002, 0.25)


def test_a_weibull_scale_may_be_in_years():
    model = load(group(distribution=tag("Weibull", P, 1, 0, TIME)), parameter(2, "years"))
    assert model == Exchangeable.beta_factor(3, "1/17520", 0.25)


@pytest.mark.parametrize(
    ("condition", "holds"),
    [
        (tag("eq", tag("add", 0.1, 0.2), 0.3), True),
        (tag("df", 1, 1), False),
        (tag("lt", 1, 1), False),
        (tag("leq", 1, 1), True),
        (tag("gt", 2, 1), True),
        (tag("geq", 1, 2), False),
        (tag("and", TRUE, tag("not", FALSE), 2), True),
        (tag("or", FALSE, 0), False),
        (tag("eq", tag("floor", 1.5), tag("ceil", 0.5)), True),
        (tag("gt", P, '<parameter name="day"/>'), True),
    ],
)
def test_conditions_choose_the_branch(condition, holds):
    definitions = parameter(2, "years"), parameter(24, "hours", "day")
    model = load(group(factors=factor(tag("ite", condition, 0.25, 0.5))), *definitions)
    assert model == Exchangeable.beta_factor(3, 1, 0.25 if holds else 0.5)


def test_a_comparison_with_a_bare_number_says_in_which_unit_it_is():
    with pytest.warns(InputWarning, match="compares the bare 3 in the other side's unit"):
        model = load(group(factors=factor(tag("ite", tag("gt", P, 3), 0.25, 0.5))), YEARS)
    assert model == Exchangeable.beta_factor(3, 1, 0.5)


@pytest.mark.parametrize(
    ("law", "definition", "chance"),
    [
        (tag("exponential", P, 8760), parameter(100, "fit"), -math.expm1(-8.76e-4)),
        (tag("exponential", P, 24), parameter(0.365, "years-1"), -math.expm1(-1e-3)),
        (tag("exponential", 1e-5, P), YEARS, -math.expm1(-0.1752)),
        (tag("Weibull", P, 2, 760, 9520), YEARS, -math.expm1(-0.25)),
        (tag("Weibull", 35040, 2, 0, P), YEARS, -math.expm1(-0.25)),
        (tag("GLM", 0, P, 9e-4, 1000), parameter(1e5, "fit"), -0.1 * math.expm1(-1)),
        (tag("GLM", 0.5, 1e-5, 0, P), YEARS, 1 - 0.5 * math.exp(-0.1752)),
        (tag("periodic-test", P, 720, 0, 820), parameter(1e4, "fit"), -math.expm1(-1e-3)),
        (tag("periodic-test", 1e-5, P, 20, 120), YEARS, -math.expm1(-1e-3)),
    ],
    ids=range(9),
)
def test_an_argument_without_a_unit_is_in_hours(law, definition, chance):
    with pytest.warns(InputWarning, match="the bare .* was read (in hours|per hour)"):
        model = load(group(distribution=law), definition)
    assert -math.expm1(-total_rate(model) * 8760) == pytest.approx(chance, rel=1e-13, abs=0)


def test_a_time_that_is_converted_to_another_unit_than_the_rates_is_refused():
    law = tag("exponential", P, tag("div", TIME, 8760))
    with pytest.raises(InputError, match="unclear"):
        load(group(distribution=law), parameter(100, "fit"))


@pytest.mark.parametrize(
    ("deviate", "mean"),
    [
        (tag("uniform-deviate", 0.1, 0.2), "0.15"),
        (tag("normal-deviate", 0.2, 0.01), "0.2"),
        (tag("lognormal-deviate", 0.01, 3, 0.95), "0.01"),
        (tag("lognormal-deviate", -4, 2), "exp(-2)"),
        (tag("gamma-deviate", 0.5, 0.2), "0.1"),
        (tag("beta-deviate", 1, 19), "0.05"),
        (HISTOGRAM, "0.1125"),
    ],
)
def test_a_deviate_is_its_mean_with_a_notice(deviate, mean):
    law = tag("exponential", P, TIME)
    with pytest.warns(InputWarning, match="replaced by its mean"):
        model = load(group(distribution=law), parameter(deviate, "hours-1"))
    assert model == Exchangeable.beta_factor(3, mean, 0.25)
    with pytest.warns(InputWarning, match="replaced by its mean"):
        model = load(group(factors=factor(deviate)))
    assert model == Exchangeable.beta_factor(3, 1, mean)


@pytest.mark.parametrize(
    ("expression", "message"),
    [
        (tag("exponential", 1, -24), "a time of <exponential> is -24"),
        (tag("exponential", 1, 0), "probability is 0 at the mission time"),
        (tag("Weibull", 1, 2, 9000, TIME), "probability is 0 at the mission time"),
        (tag("Weibull", 0, 2, 0, TIME), "scale of <Weibull> is 0"),
        (tag("Weibull", 1, 2, TIME), "it takes 4"),
        (tag("GLM", 2, 1, 0, TIME), "between 0 and 1"),
        (tag("GLM", 0, P, 0.1, TIME), "unit of the result is unclear"),
        (tag("periodic-test", 1, 1, TIME), "it takes 4 or 5 or 11"),
        (tag("uniform-deviate", 0.2, 0.1), "must increase"),
        (tag("normal-deviate", 0.2, 0), "standard deviation"),
        (tag("lognormal-deviate", 0.1, 1, 0.95), "error factor"),
        (tag("lognormal-deviate", 0.1, 3, 95), "level"),
        (tag("gamma-deviate", -1, -0.1), "shape"),
        (tag("beta-deviate", 1), "it takes 2"),
        (tag("histogram", 0), "at least one <bin>"),
        (tag("histogram", 0, 1), "where a <bin> belongs"),
        (tag("histogram", 0, tag("bin", 1, 0)), "sum of the weights"),
        (tag("ite", TRUE, 0.1), "it takes 3"),
        (tag("ite", '<bool value="maybe"/>', 0.1, 0.2), "unknown truth value"),
        (tag("switch", tag("case", TRUE, 0.1)), "default"),
        (tag("ite", tag("lt", P, TIME), 0.1, 0.2), "<lt> mixes times and rates"),
    ],
    ids=lambda value: value[:25],
)
def test_bad_arguments_are_named(expression, message):
    with pytest.raises(InputError, match=message):
        load(group(distribution=expression), parameter(1, "years-1"))
