"""Labelled data, statuses, priors and weights."""

import numpy as np
import pandas as pd
import pytest

import symbolic_mo as smo

pytestmark = pytest.mark.filterwarnings("error")

TIMES = np.array([[1, 1], [2, 4], [3.5, 1], [2, 5], [7, 3], [6, 6]])
CENSORED = np.array([[0, 0], [0, 1], [0, 0], [1, 1], [0, 0], [0, 1]], dtype=bool)
FRAME = pd.DataFrame(TIMES, columns=["A", "B"])
FLAGS = pd.DataFrame(CENSORED, columns=["A", "B"])
RECORDED = FRAME.assign(failed_A=~FLAGS.A, failed_B=np.where(FLAGS.B, "no", "yes"))


def assert_reads(data, components=("A", "B"), **options):
    read = smo.fit(data, **options)._family.data
    assert read.components == components
    np.testing.assert_array_equal(read.times, TIMES)
    np.testing.assert_array_equal(read.censored, CENSORED)


FORMS = {
    "frame": lambda frame: frame,
    "nullable": lambda frame: frame.convert_dtypes(),
    "text": lambda frame: frame.astype(str),
    "lists": lambda frame: frame.to_dict("list"),
    "series": lambda frame: frame.to_dict("series"),
    "records": lambda frame: frame.to_dict("records"),
    "structured": lambda frame: frame.to_records(index=False),
}


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_every_form_of_table_keeps_its_labels(form):
    assert_reads(form(FRAME), censored=form(FLAGS[["B", "A"]]))
    assert_reads(form(FRAME), failed=form(RECORDED[["failed_B", "failed_A"]]))
    assert_reads(form(RECORDED), failed=["failed_B", "failed_A"])
    with pytest.raises(smo.InputError, match=r"Pass failed=\['failed_A', 'failed_B'\] if"):
        smo.fit(form(RECORDED))


def test_the_model_has_the_names_of_the_columns():
    assert smo.fit(FRAME).model.components == ("A", "B")


def test_numbers_as_labels_put_the_components_in_order():
    assert_reads({2: TIMES[:, 1], 1: TIMES[:, 0]}, (1, 2), censored=CENSORED[:, ::-1])
    assert_reads(pd.DataFrame(TIMES), (1, 2), censored=pd.DataFrame(CENSORED)[[1, 0]])
    assert_reads(np.ma.array(TIMES), (1, 2), failed=~CENSORED)


def test_statuses_are_aligned_by_row_label():
    assert_reads(FRAME, censored=FLAGS[::-1])
    rows = list("uvwxyz")
    assert_reads(FRAME.set_axis(rows), censored=FLAGS.set_axis(rows)[::-1])
    assert_reads(FRAME.set_axis(rows), censored=FLAGS)
    some = smo.fit(FRAME[1:], censored=FLAGS)._family.data
    np.testing.assert_array_equal(some.censored, CENSORED[1:])


def test_columns_picks_from_data_and_statuses_alike():
    wide, flags = FRAME.assign(C=9.5)[["C", "B", "A"]], FLAGS.assign(C=True)
    for censored in (FLAGS[["B", "A"]], flags, CENSORED, flags[["C", "B", "A"]].to_numpy()):
        assert_reads(wide, columns=["A", 2], censored=censored)
    assert_reads(pd.DataFrame(wide.to_numpy()), (1, 2), columns=[2, 1], censored=CENSORED)


def test_statuses_go_by_mapping_by_order_or_in_both_senses():
    data = FRAME.assign(p=FLAGS.A, q=FLAGS.B, r=~FLAGS.B)
    assert_reads(data.drop(columns="r"), censored={"B": "q", "A": "p"})
    assert_reads(data.drop(columns="r"), censored=["p", "q"])
    assert_reads(data.drop(columns="q"), censored={"A": "p"}, failed={"B": "r"})
    assert_reads(np.column_stack([TIMES, CENSORED]), (1, 2), censored=[3, 4])


@pytest.mark.parametrize("failed", [[1, 1, 0], pd.Series(["no", "yes", "yes"], index=[2, 0, 1])])
def test_one_component_takes_a_flat_list_of_statuses(failed):
    result = smo.fit(pd.DataFrame({"A": [2, 3, 5]}), failed=failed)
    assert result._family.data.censored.ravel().tolist() == [False, False, True]


def test_a_column_of_names_is_skipped_with_a_notice():
    with pytest.warns(smo.InputWarning, match="skipped column 'site'"):
        assert_reads(FRAME.assign(site="north"), censored=FLAGS)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (FRAME.replace(4, np.nan), {}, "row 2, column 'B': the value is missing"),
        (FRAME.convert_dtypes().replace(4, pd.NA), {}, "row 2, column 'B': the value is missing"),
        ([{"A": 1, "B": 2}, {"A": 3, "B": None}], {}, "row 2, column 'B': the value is missing"),
        ([{"A": 1, "B": 2}, {"A": 3}], {}, "lacks column 'B'"),
        ({"A": [1, 2], "B": [3]}, {}, "one length"),
        (FRAME.assign(B=pd.to_timedelta(FRAME.B, "h")), {}, "column 'B': .* is a duration"),
        (FRAME, {"censored": FLAGS[["B"]]}, "lacks component 'A'"),
        (FRAME, {"censored": FLAGS.rename(columns={"B": "C"})}, "unknown component 'C'"),
        (FRAME, {"censored": {"x": FLAGS.A, "y": FLAGS.B}}, "unknown component 'x'"),
        (FRAME, {"censored": FLAGS[1:]}, "lacks the row labelled 0"),
        (FRAME, {"censored": FLAGS.where(FRAME != 4)}, "column 'B': the status is missing"),
        (FRAME, {"censored": FLAGS, "failed": ~FLAGS}, "more than one status"),
        (FRAME.assign(status=1), {"failed": "status"}, "not clear how the statuses"),
        (RECORDED, {"failed": "failed_A"}, "column 'failed_B' may say"),
        (RECORDED, {"failed": "failed_B", "columns": ["A"]}, "not clear how the statuses"),
        (np.column_stack([TIMES, CENSORED]), {}, r"censored=\['3', '4'\]"),
    ],
)
def test_doubtful_data_are_refused_with_their_cause(data, options, message):
    with pytest.raises(smo.InputError, match=message):
        smo.fit(data, **options)


def test_priors_keep_their_labels():
    plain = {"lambda_1": (2, 5), "lambda_12": (3, 7)}
    frame = pd.DataFrame({"rate": [5, 7], "shape": [2, 3]}, index=list(plain))
    expected = smo.fit(TIMES, method="bayes", priors=plain).parameters
    for priors in (pd.Series(plain), frame, frame.T, frame.to_dict("index"), pd.DataFrame(plain)):
        assert smo.fit(TIMES, method="bayes", priors=priors).parameters == expected


def test_statuses_coded_as_1_and_2_are_not_fitted_as_lifetimes():
    data = {"time": [3.5, 1.2, 7.7, 4.1, 9.3, 2.2], "d": [2, 2, 1, 2, 1, 2]}
    with pytest.raises(smo.InputError, match="may say which lifetimes are censored"):
        smo.fit(data)
    with pytest.raises(smo.InputError, match="as in R"):
        smo.fit(data, failed=["d"])


def test_weights_keep_their_labels():
    data = pd.DataFrame(smo.sample(smo.Exchangeable([1, 0, 1]), 50, rng=0), columns=list("ABC"))
    keyed = {("C", "B"): 7, ("A", "B"): 1, ("A", "C"): 2}
    texts = ["B+C", "A+B", "A+C"]
    forms = [
        keyed,
        {(2, 3): 7, (1, 2): 1, (3, 1): 2},
        pd.Series(keyed),
        pd.Series([7, 1, 2], index=texts),
        pd.Series([1, 2, 7]),
        pd.DataFrame([[7, 1, 2]], columns=texts),
        pd.DataFrame(np.diag([7, 1, 2]), index=texts, columns=texts),
        pd.DataFrame([[0, 7, 2], [7, 0, 1], [2, 1, 0]], index=list("CBA"), columns=list("CBA")),
    ]
    expected = smo.fit(data, "cuadras-auge", weights=[1, 2, 7]).parameters
    for weights in forms:
        assert smo.fit(data, "cuadras-auge", weights=weights).parameters == expected
    with pytest.raises(smo.InputError, match=r"lacks pair 'A\+C'"):
        smo.fit(data, "cuadras-auge", weights={("A", "B"): 1, ("B", "C"): 2})
