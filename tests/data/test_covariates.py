"""Covariates and comparisons of all groups, from a study in memory."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import lfdr_bridge as lb
from tests.support.designs import SAMPLES, VALUES, least_squares

TWO = ("a", "b")


def from_study(*groups, test="student", covariates=(), pair=None, values=VALUES, **columns):
    study = lb.Study(values, SAMPLES.assign(**columns))
    return lb.from_study(study, *groups, test=test, covariates=covariates, pair=pair)


def changed(name, value, row=0):
    cells = SAMPLES[name].tolist()
    cells[row] = value
    return cells


@pytest.mark.parametrize("groups", [TWO, ()])
@pytest.mark.parametrize(
    ("covariates", "pair"),
    [("age", None), (["age", "sex", "factor(batch)"], None), (["age", "factor(batch)"], "donor")],
)
def test_agrees_with_least_squares(groups, covariates, pair):
    found = from_study(*groups, covariates=covariates, pair=pair)
    expected = least_squares(groups, np.atleast_1d(covariates), pair)
    assert_allclose(found.to_frame(), expected[["statistic", "p_value"]], rtol=1e-8)
    if groups:
        assert_allclose(found.effect, expected.effect, rtol=1e-8)


@pytest.mark.parametrize(
    ("test", "reference"), [("student", stats.f_oneway), ("rank", stats.kruskal)]
)
def test_all_groups_agree_with_scipy(test, reference):
    expected = [
        reference(*(each.dropna() for _, each in row.groupby(SAMPLES.group))).pvalue
        for _, row in VALUES.iterrows()
    ]
    assert_allclose(from_study(test=test).p_value, expected, rtol=1e-9)


@pytest.mark.parametrize("groups", [TWO, ()])
def test_the_order_of_the_samples_changes_no_digit(groups):
    found, expected = (
        from_study(*groups, covariates=["age", "sex"], values=values).statistic
        for values in (VALUES.sample(frac=1, axis=1, random_state=0), VALUES)
    )
    assert_array_equal(found, expected)


@pytest.mark.parametrize(
    "batch",
    [
        SAMPLES.batch.astype(str),
        SAMPLES.batch.astype("string"),
        pd.Categorical(SAMPLES.batch, [9, 3, 2, 1]),
        [f" Run {each}" if row % 2 else f"run {each} " for row, each in enumerate(SAMPLES.batch)],
    ],
)
def test_ways_to_write_categories(batch):
    found = from_study(*TWO, covariates="batch", batch=batch)
    assert_allclose(found.statistic, least_squares(TWO, ["factor(batch)"]).statistic)
    assert any("'batch' as 3 categories" in fact for fact in found.facts)


@pytest.mark.parametrize("kind", [bool, "boolean", object])
def test_booleans_are_categories(kind):
    found = from_study(*TWO, covariates="male", male=(SAMPLES.sex == "M").astype(kind))
    assert "Adjusting for 'male' as 2 categories: 'False', 'True'." in found.facts


@pytest.mark.parametrize(
    "age",
    [
        SAMPLES.age.astype("Float64"),
        SAMPLES.age.astype(object),
        SAMPLES.age * 1e-200,
        SAMPLES.age * 1e200,
        SAMPLES.age + 2e7,
        *(changed("age", other, row=-1) for other in (None, ">89", np.inf)),
    ],
)
def test_only_the_compared_samples_decide_that_it_is_a_number(age):
    found = from_study(*TWO, covariates="Age", age=age)
    assert_allclose(found.statistic, least_squares(TWO, ["age"]).statistic, rtol=1e-6)
    assert any("'age' as a number" in fact for fact in found.facts)


def test_numbered_batches_are_a_number_with_a_warning():
    with pytest.warns(lb.LfdrWarning, match=r"'batch' was taken as a number.*factor\(batch\)"):
        found = from_study(*TWO, covariates="batch")
    assert_allclose(found.statistic, least_squares(TWO, ["batch"]).statistic)
    assert not from_study(*TWO, covariates="run_order", run_order=SAMPLES.batch).notes


@pytest.mark.parametrize("dose", [SAMPLES.batch.astype(str), [f"{j % 11} mg" for j in range(30)]])
def test_a_quantity_written_as_text_is_doubted(dose):
    with pytest.warns(lb.LfdrWarning, match="'dose' is text, so each"):
        from_study(*TWO, covariates="dose", dose=dose)


@pytest.mark.parametrize("in_samples_too", [False, True])
def test_a_feature_that_is_a_covariate_is_not_tested(in_samples_too):
    values = pd.concat([VALUES[:3], SAMPLES[["age"]].T, VALUES[3:]]).rename_axis("feature")
    features = pd.DataFrame({"panel": values.index}, values.index)
    study = lb.Study(values, SAMPLES if in_samples_too else SAMPLES[["group"]], features)
    found = lb.from_study(study, *TWO, covariates="age")
    pd.testing.assert_series_equal(found.statistic, from_study(*TWO, covariates="age").statistic)
    assert "age" in study.values.index


def test_a_protein_called_like_a_covariate_is_tested():
    found = from_study(*TWO, covariates="age", values=VALUES.rename({"P0": "AGE"}))
    assert "AGE" in found.statistic.index


def test_nested_categories_are_one_model():
    site = SAMPLES.batch.map({1: "x", 2: "x", 3: "y"})
    with pytest.raises(lb.InputError, match="'site' is collinear with 'batch', and"):
        from_study(*TWO, covariates=["site", "sex", "factor(batch)"], site=site)


IS_A = (SAMPLES.group == "a") * 1.0


@pytest.mark.parametrize("groups", [TWO, ()])
@pytest.mark.parametrize(
    ("covariates", "given", "message"),
    [
        ("weight", {}, "no annotation 'weight'. Choose from 'group', 'age'"),
        ("age + sex", {}, "Name each covariate apart"),
        (SAMPLES.age, {}, "takes names"),
        (SAMPLES[["age"]], {}, "takes names"),
        (["age", "factor(Age)"], {}, "'age' is named more than once"),
        ("Group", {}, "'group' holds the groups"),
        ("x", {"x": 3}, "'x' is constant: 3"),
        ("x", {"x": [0.3, 0.1 + 0.2] * 15}, "'x' is constant"),
        ("x", {"x": ["k", " K"] * 15}, "'x' is constant: 'k'"),
        ("age", {"age": changed("age", np.inf)}, "'age' is infinite for 's00'"),
        ("age", {"age": changed("age", None)}, "'age' is missing for 1 of .*'s00'. Fill"),
        ("sex", {"sex": changed("sex", " ")}, "'sex' is missing for 1 of .*'s00'"),
        ("x", {"x": None}, "'x' is missing for"),
        ("age", {"age": changed("age", ">89")}, "'age' holds numbers, but '>89' for 's00'"),
        ("age", {"age": changed("age", "unknown")}, "'age' holds numbers, but 'unknown'"),
        ("x", {"x": pd.date_range("2020-01-01", periods=30)}, "'x' holds datetime.*Convert"),
        ("x", {"x": SAMPLES.index}, "'x' is categorical and has a level for each sample"),
        (["age", "x"], {"x": IS_A}, "The covariate 'x' is confounded with the groups"),
        ("x", {"x": SAMPLES.group + SAMPLES.sex}, "'x' is confounded with the groups"),
        (["age", "sex", "x"], {"x": SAMPLES.age + IS_A}, "Together, 'age' and 'x' are confounded"),
        (["age", "sex", "x"], {"x": 12 * SAMPLES.age}, "'x' is collinear with 'age', and"),
        (["age", "sex"], {"pair": "donor"}, "'sex' is confounded with the pairs"),
        ("donor", {"pair": "donor"}, "'donor' is confounded with the pairs"),
        ("x", {"pair": "donor", "x": IS_A + (SAMPLES.sex == "M")}, "'x' and the pairs are conf"),
        ("age", {"test": "welch"}, "'welch' cannot adjust for the covariate 'age'. Use"),
        ("age", {"test": "rank"}, "'rank' cannot adjust for the covariate 'age'. Use"),
    ],
)
def test_bad_covariates(groups, covariates, given, message):
    with pytest.raises(lb.InputError, match=message):
        from_study(*groups, covariates=covariates, **given)


def test_no_residual_df():
    few = ["s00", "s01", "s10", "s12"]
    study = lb.Study(VALUES[few], SAMPLES.loc[few])
    with pytest.raises(lb.InputError, match=r"'age' and 'sex', .* no residual degrees"):
        lb.from_study(study, *TWO, covariates=["age", "sex"])
    with pytest.raises(lb.InputError, match=r"'group' gives each .* no residual degrees"):
        from_study(group=SAMPLES.index)


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ({}, {"treatment": "a"}, "Name the two groups"),
        ({}, {"control": "a"}, "Name the two groups"),
        ({}, {"transform": "shifted-log"}, "control group, and a comparison of all groups has"),
        ({}, {"signed": True}, "has no direction"),
        ({"group": "a"}, {}, "'group' holds only the group 'a'"),
        ({"donor": changed("donor", "other")}, {"pair": "donor"}, "no single partner to 's00'"),
        ({"group": changed("group", "b")}, {"paired": True}, "have 9, 11 and 10 samples"),
    ],
)
def test_bad_comparisons_of_all_groups(columns, options, message):
    with pytest.raises(lb.InputError, match=message):
        lb.from_study(lb.Study(VALUES, SAMPLES.assign(**columns)), **options)


def test_the_column_of_all_groups_is_never_a_guess_among_several():
    study = lb.Study(VALUES, SAMPLES[["sex", "group"]].rename(columns={"group": "diet"}))
    with pytest.raises(lb.InputError, match="could hold the groups: 'sex', 'diet'"):
        lb.from_study(study)
    found = lb.from_study(study, covariates="sex")
    assert_allclose(found.statistic, least_squares((), ["sex"]).statistic)


@pytest.mark.parametrize(
    ("label", "message"), [(None, "No group is given for 's00'"), ("pool", "Only one sample is in")]
)
def test_doubtful_members_of_all_groups(label, message):
    with pytest.warns(lb.LfdrWarning, match=message):
        from_study(group=changed("group", label))


def test_all_of_two_groups_is_the_square_of_t():
    found = from_study(group=SAMPLES.group.replace("c", " A"))
    named = from_study(*TWO, group=SAMPLES.group.replace("c", "a"))
    assert_allclose(found.statistic, named.statistic**2)
    assert any("to get effects and their directions" in fact for fact in found.facts)
