import pickle
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import sparse, stats

import lfdr_bridge as lb
from lfdr_bridge.data.statistics import reduction_of

NAMES = list("abcdefghi")
VALUES = pd.DataFrame(np.random.default_rng(0).lognormal(size=(6, 9)), list("uvwxyz"), NAMES)
SAMPLES = pd.DataFrame(
    {"arm": ["case"] * 4 + ["control"] * 4 + ["pool"], "mouse": [1, 2, 3, 4, 4, 3, 2, 1, np.nan]},
    NAMES,
)
FEATURES = pd.DataFrame({"panel": list("AAABBB")}, VALUES.index)
CASE, CONTROL = VALUES.to_numpy()[:, :4], VALUES.to_numpy()[:, 4:8]
STUDY = lb.Study(VALUES, SAMPLES, FEATURES)


@pytest.mark.parametrize(
    ("transform", "function", "base"),
    [
        (None, lambda x: x, None),
        ("log", np.log, np.e),
        ("log2", np.log2, 2),
        ("shifted-log", lambda x: np.log(x + np.quantile(CONTROL, 0.25)), np.e),
    ],
)
def test_against_scipy(transform, function, base):
    statistics = lb.from_study(STUDY, "case", "Control", transform=transform)
    one, two = function(CASE), function(CONTROL)
    assert_allclose(statistics.statistic, stats.ttest_ind(one, two, axis=1).statistic)
    assert_allclose(statistics.effect, one.mean(1) - two.mean(1))
    assert reduction_of(statistics).measurements.transform.base == base


def test_pairs_and_the_design():
    statistics = lb.from_study(STUDY, "case", "control", pair="mouse")
    assert_allclose(statistics.statistic, stats.ttest_rel(CASE, CONTROL[:, ::-1], axis=1).statistic)
    design = reduction_of(statistics).measurements.design
    assert (list(design.samples), design.group_names) == (list("abcdhgfe"), ("case", "control"))
    assert design.paired


def test_annotations_are_matched_by_label():
    for samples in (SAMPLES[::-1], SAMPLES[::-1].reset_index(names="sample")):
        study = lb.Study(VALUES, samples, FEATURES[::-1])
        assert_frame_equal(study.samples, SAMPLES)
        assert_frame_equal(study.features, FEATURES)


def test_groups_that_are_numbers():
    study = lb.Study(VALUES, pd.Series([1] * 4 + [0] * 4 + [np.nan], NAMES, name="dose"))
    with pytest.warns(lb.LfdrWarning, match="No group is given for 'i'") as caught:
        statistics = lb.from_study(study, 1, 0)
    assert [each.filename for each in caught] == [__file__]
    assert_allclose(statistics.effect, CASE.mean(1) - CONTROL.mean(1))


def test_a_study_shares_nothing_with_its_caller():
    values, samples = VALUES.copy(), SAMPLES.copy()
    study = lb.Study(values, samples)
    for frame in (values, study.values):
        frame.iloc[0, 0] = -1
    for frame in (samples, study.samples):
        frame.iloc[0, 0] = "control"
    assert_frame_equal(study.values, VALUES)
    assert_frame_equal(study.samples, SAMPLES)
    assert_allclose(lb.from_study(study, "case", "control").effect, CASE.mean(1) - CONTROL.mean(1))
    with pytest.raises(AttributeError):
        study.values = values
    assert_frame_equal(pickle.loads(pickle.dumps(study)).values, VALUES)


def test_from_anndata():
    cells = VALUES.to_numpy().T
    layers = {"twice": 2 * cells}
    adata = SimpleNamespace(X=sparse.csr_matrix(cells), obs=SAMPLES, var=FEATURES, layers=layers)
    assert_frame_equal(lb.Study(adata).values, VALUES)
    assert_frame_equal(lb.Study(adata).features, FEATURES)
    assert_frame_equal(lb.Study.from_anndata(adata, "twice").values, 2 * VALUES)
    with pytest.raises(lb.InputError, match=r"no layer 'log'.*'twice'"):
        lb.Study.from_anndata(adata, "log")


def test_by_names_an_annotation():
    statistics = lb.from_study(STUDY, "case", "control")
    named, listed = (lb.estimate(statistics, "qv1", by=by).lfdr for by in ("Panel", list("AAABBB")))
    assert named.equals(listed)
    assert not named.equals(lb.estimate(statistics, "qv1").lfdr)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: lb.Study(VALUES), "samples is missing"),
        (lambda: lb.Study(CASE, SAMPLES), "values is a ndarray"),
        (lambda: lb.Study(VALUES.T, SAMPLES), "features in rows"),
        (lambda: lb.Study(VALUES, SAMPLES[1:]), "no row for 1 column of values: 'a'"),
        (lambda: lb.Study(VALUES.iloc[:, 1:], SAMPLES), "no column for 1 row of samples: 'a'"),
        (lambda: lb.Study(VALUES, SAMPLES.loc[[*NAMES, "b"]]), "'b' more than once"),
        (lambda: lb.Study(VALUES, SAMPLES, FEATURES[1:]), "missing from features: 'u'"),
        (lambda: lb.Study(VALUES.assign(c="ND"), SAMPLES), "'ND' for feature 'u' in sample 'c'"),
        (lambda: lb.from_study(VALUES, "case", "control"), "Make a study"),
        (lambda: lb.from_study(STUDY, "case"), "treatment= and control="),
        (lambda: lb.from_study(STUDY, "case", "ill", group="arm"), "no group 'ill'"),
        (lambda: lb.from_study(STUDY, "case", "pool", group="x"), "Choose from 'arm', 'mouse'"),
        (lambda: lb.from_study(STUDY, "case", "pool", transform="ln"), "transform='ln' is unknown"),
        (lambda: lb.from_study(STUDY, "case", "pool", pair="mouse", paired=False), "Leave out"),
        (lambda: lb.estimate(lb.from_p([0.1]), by="panel"), "Pass each feature's class"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(lb.InputError, match=message):
        call()
