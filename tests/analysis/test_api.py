from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import lfdr_bridge as lb
from lfdr_bridge.analysis import api, choices
from tests.support.diagnostics import LEFT_OUT, ignoring

COLUMNS = "effect effect_lower effect_upper statistic p_value q_value lfdr lfdr_lower lfdr_upper"
COLUMNS = [*COLUMNS.split(), "shrunk_effect", "lfsr", "mdl-bbe"]


@pytest.fixture
def study():
    values = 2 ** pd.concat(lb.example_groups(), axis=1)
    samples = {"group": ["patient"] * 8 + ["control"] * 8, "person": list("abcdefgh") * 2}
    samples["age"] = np.arange(16) % 7 + 30.5
    features = pd.DataFrame({"kind": ["A", "B"] * 10}, values.index)
    return lb.Study(values, pd.DataFrame(samples, values.columns), features)


def known(analysis):
    return list(analysis.table.dropna(axis=1, how="all"))


def test_the_table(study):
    analysis = lb.analyze(study, "patient", "control", level=0.9, shuffles=0)
    table, (patients, controls) = analysis.table, lb.example_groups()
    assert list(table) == known(analysis) == COLUMNS
    assert table.index.equals(patients.index)
    assert_allclose(table.effect, patients.mean(axis=1) - controls.mean(axis=1))
    assert_allclose(table.q_value, stats.false_discovery_control(table.p_value))
    statistics = lb.from_groups(patients, controls, test="moderated")
    result = lb.estimate(statistics, "panel")
    assert_allclose(table[["effect_lower", "effect_upper"]], statistics.effect_interval(0.9))
    assert_allclose(table[["lfdr_lower", "lfdr_upper"]], result.interval(0.9), rtol=1e-5)
    shrunk = ["shrunk_effect", "lfsr"]
    assert_allclose(table[shrunk], result.effects()[shrunk], rtol=1e-5)
    assert_allclose(table["mdl-bbe"], lb.estimate(statistics).lfdr, rtol=1e-5)
    assert repr(analysis).startswith("5 discoveries (4 up, 1 down) among 20 features")


@pytest.mark.parametrize(
    "options",
    [
        {"treatment": "patient", "control": "control", "covariates": ["age"], "by": "kind"},
        {"treatment": "control", "control": "patient", "pair": "person", "method": "bayes"},
        {"group": "group", "test": "welch", "transform": "none"},
    ],
)
def test_the_printed_call_repeats_it(study, options):
    analysis = lb.analyze(study, shuffles=0, **options)
    assert_array_equal(eval(analysis.repeat).lfdr, analysis.table.lfdr)


def test_q_values_stay_within_classes_and_skip_gaps():
    p = np.random.default_rng(0).uniform(size=30) ** 2
    p[4], by = np.nan, np.arange(30) % 2
    q = lb.analyze(lb.from_p(p), by=by).table.q_value.to_numpy()
    for rows in (by == 1, (by == 0) & ~np.isnan(p)):
        assert_allclose(q[rows], stats.false_discovery_control(p[rows]))
    assert np.isnan(q[4])


def test_p_values_alone_with_most_features_affected():
    analysis = lb.analyze(lb.from_p([*(1e-9 * 1.5 ** np.arange(12)), 0.3, 0.6, 0.9]))
    assert sorted(analysis.discoveries().index) == list(range(12))
    assert known(analysis) == [*COLUMNS[3:9], "mdl-bbe"]
    assert analysis.check is None
    assert "cannot find more than half" in repr(analysis)
    assert " up" not in repr(analysis)


def test_very_many_features_get_no_intervals_and_are_told(monkeypatch):
    for module in (api, choices):
        monkeypatch.setattr(module, "MOST_FEATURES", 3)
    analysis = lb.analyze(lb.from_z([0.1, -0.5, 1, 6]))
    assert known(analysis) == [*COLUMNS[3:7], "mdl-bbe"]
    assert "Left out: credible intervals" in repr(analysis)


@pytest.mark.parametrize("method", ["bayes", "panel"])
def test_the_page_computes_no_intervals_that_were_left_out(study, method, monkeypatch, tmp_path):
    monkeypatch.setattr(api, "MOST_FEATURES", 3)
    for slow in ("interval", "pi0_interval", "effects"):
        monkeypatch.delattr(lb.Result, slow)
    analysis = lb.analyze(study, "patient", "control", method=method, shuffles=0)
    analysis.write_report(tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert "Left out: credible intervals" in page
    assert "95% lower" not in page
    assert "The estimated effect of" in page


def test_the_summary_and_the_page_give_the_shrunken_effects_direction(monkeypatch, tmp_path):
    effects = lb.Result.effects
    monkeypatch.setattr(lb.Result, "effects", lambda *arguments: -effects(*arguments))
    analysis = lb.analyze(lb.from_z([6, 7, 0.1, -0.5, 0.3, -0.2, 0.4, 0]))
    analysis.write_report(tmp_path / "page.html")
    assert "(0 up, 2 down)" in repr(analysis)
    assert "2 down" in (tmp_path / "page.html").read_text(encoding="utf-8")


def test_no_warning_of_the_default_number_of_shuffles(study, monkeypatch):
    monkeypatch.setattr(choices, "_MOST_SHUFFLES", 20)
    analysis = lb.analyze(study, "patient", "control", method="bayes")
    assert (analysis.check.shuffles, analysis.check.notes, analysis.notes) == (20, (), ())
    with pytest.warns(lb.LfdrWarning, match="only 20 shuffles"):
        lb.analyze(study, "patient", "control", method="bayes", shuffles=20)


def test_measurements_that_all_differ_may_not_be_filtered():
    control = np.tile(np.arange(6.0), (8, 1)) * np.arange(1, 9)[:, None]
    with pytest.warns(lb.LfdrWarning, match="looks filtered.*differ as a whole"):
        lb.analyze(lb.from_groups(control + 30, control), shuffles=0)


@ignoring(LEFT_OUT)
def test_nothing_to_test():
    analysis = lb.analyze(lb.from_groups([[1, 1, 1]], [[1, 1, 1]]))
    assert analysis.table.lfdr.isna().all()
    assert repr(analysis).startswith("0 discoveries among 0 features")


def test_the_check_is_that_of_the_chosen_statistics(study, monkeypatch):
    monkeypatch.setattr(choices, "_MOST_SHUFFLES", 20)
    analysis = lb.analyze(study, "patient", "control", seed=3, threshold=0.5)
    with pytest.warns(lb.LfdrWarning, match="coarse"):
        check = lb.shuffle_check(
            analysis.result.statistics, "panel", shuffles=20, seed=3, threshold=0.5
        )
    assert analysis.check == replace(check, notes=())
    assert str(analysis.check) in repr(analysis)


def test_common_false_alarms_give_a_warning(study, monkeypatch):
    with pytest.warns(lb.LfdrWarning, match="still gave a discovery"):
        analysis = lb.analyze(study, "patient", "control", method="mdl", shuffles=100)
    assert "still gave a discovery" in analysis.notes[-1]
    rare = replace(analysis.check, false_alarm_rate=0.1)
    monkeypatch.setattr(api, "shuffle_check", lambda *_, **__: rare)
    assert not lb.analyze(study, "patient", "control").notes


def test_each_warning_comes_once_and_reaches_the_report(study, tmp_path):
    values = study.values.copy()
    values.iloc[0, 0], values.iloc[1] = 0, np.inf
    with pytest.warns(lb.LfdrWarning) as issued:
        analysis = lb.analyze(lb.Study(values, study.samples), "patient", "control", shuffles=0)
    assert tuple(str(each.message) for each in issued) == analysis.notes
    assert len(analysis.notes) == 2
    analysis.write_report(tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert "so no logarithms were taken" in page
    assert "lb.estimate(lb.from_study(study" in page


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"test": "welch"}, "test is for a Study"),
        ({"shuffles": 50}, "needs measurements"),
        ({"shuffles": -1}, "shuffles"),
        ({"seed": 0.5}, "seed"),
        ({"threshold": 2}, "threshold"),
        ({"method": "best"}, "best"),
    ],
)
def test_bad_options(options, words):
    with pytest.raises(lb.InputError, match=words):
        lb.analyze(lb.from_z([1, 2, 0]), **options)


def test_bare_numbers_are_refused():
    with pytest.raises(lb.InputError, match="from_p"):
        lb.analyze([0.1, 0.2])
