"""From the measurements in real R: `r.from_groups`, `r.from_study` and the cross-check."""

import inspect
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import lfdr_bridge as lb
from lfdr_bridge import r
from lfdr_bridge.data.group_tests.registry import TESTS
from lfdr_bridge.r import _group_tests
from lfdr_bridge.r._ties import with_our_ties
from tests.r.test_crosscheck import strict_json
from tests.support.diagnostics import NO_NULLS, STOREY_FAILED_IN_R, WEAK_FIT, ignoring
from tests.support.group_designs import statistics_of, study_of
from tests.support.tolerances import differences_of_test

pytestmark = ignoring(NO_NULLS, STOREY_FAILED_IN_R, WEAK_FIT)
FOUR = ["student", "welch", "moderated", "rank"]
GROUPS = np.repeat([1, 2], [5, 6])
VALUES = np.random.default_rng(0).normal(size=(12, 11)) * np.geomspace(0.4, 3, 12)[:, None]
VALUES[:4, :5] += 3


def assert_agrees(statistics):
    differences = differences_of_test(statistics, _group_tests.retest(statistics).results)
    assert differences["p_value"][1] >= len(statistics) / 2
    assert {name: gap for name, (gap, _) in differences.items() if gap > 1e-8} == {}


def plant(monkeypatch, test, change):
    """Pass the outcome of one of Python's tests through `change`."""
    sound = TESTS[test]
    monkeypatch.setitem(TESTS, test, replace(sound, run=lambda *given: change(sound.run(*given))))


@pytest.mark.parametrize("name", ["from_groups", "from_study"])
def test_the_arguments_are_ours(name):
    ours, theirs = (inspect.signature(getattr(each, name)).parameters for each in (lb, r))
    assert ours == theirs


class TestTies:
    ABOVE = np.nextafter(0.2, 1)

    def test_rounding_is_settled_as_ours(self):
        ours = np.array([0.2, 0.2, np.nan, 0.0, 1.0])
        theirs = np.array([self.ABOVE, 0.2, np.nan, 0.0, 1 - 1e-16])
        np.testing.assert_array_equal(with_our_ties(theirs, ours), ours)

    def test_a_tie_survives_a_slightly_different_prior(self):
        settled = with_our_ties(np.array([self.ABOVE, 0.2]), np.full(2, 0.2 + 1e-8))
        assert settled.tolist() == [self.ABOVE] * 2

    @pytest.mark.parametrize("apart", [[0.2, 0.2 + 1e-9], [0.2 + 1e-9, 0.2]])
    def test_a_wrong_tie_or_order_is_not_taken_over(self, apart):
        for theirs, ours in [(apart, [0.2, 0.2]), ([0.2, 0.2], apart), (apart, apart[::-1])]:
            assert with_our_ties(np.array(theirs), np.array(ours)).tolist() == theirs


@pytest.mark.r
class TestInR:
    @pytest.mark.parametrize("seed", range(3))
    @pytest.mark.parametrize(
        ("test", "sizes", "paired", "adjusted"),
        [
            *((test, sizes, False, False) for test in FOUR[:2] for sizes in ([3, 8], [4, 6, 5])),
            *(("student", sizes, False, True) for sizes in ([5, 8], [4, 6, 5])),
            *(("student", [9] * k, True, adjusted) for k in (2, 3) for adjusted in (False, True)),
            *(("rank", [9] * k, paired, False) for k in (2, 3) for paired in (False, True)),
        ],
    )
    def test_seeded_inputs(self, test, sizes, paired, adjusted, seed):
        rng, groups = np.random.default_rng(seed), np.repeat(np.arange(len(sizes)) + 1, sizes)
        values = rng.normal(20 + 2 * (groups == 1), size=(15, len(groups))).round(seed * 2)
        values[0], values[1], values[2] = 0.1, groups / 10, np.nan
        values[rng.random(values.shape) < 0.1] = np.nan
        values[3, 0] = np.inf
        batch = rng.permutation(np.resize(["a", "b", "c"], len(groups)))
        covariates = {"year": rng.uniform(1950, 2000, len(groups)), "batch": batch}
        assert_agrees(
            statistics_of(
                values * [1, 1e-200, 1e200][seed],
                groups,
                test,
                paired=paired,
                covariates=covariates if adjusted else None,
            )
        )

    @pytest.mark.parametrize("test", FOUR[:2])
    @pytest.mark.parametrize("name", ["panel_olink", "panel_alzheimer", "panel_cachexia"])
    def test_real_panels(self, real_file, name, test):
        table = pd.read_csv(real_file(name))
        groups, values = pd.factorize(table.pop("group"))[0] + 1, table.to_numpy().T
        assert_agrees(statistics_of(values, groups, test))
        # The panels have neither a third group nor covariates, so these are made from them.
        thirds = np.where(np.arange(len(groups)) % 3, groups, 3)
        first = {"first": np.nan_to_num(values[0])} if test == "student" else None
        assert_agrees(statistics_of(values[1:], thirds, test, covariates=first))
        if first:
            assert_agrees(statistics_of(values[1:], groups, test, covariates=first))

    @pytest.mark.parametrize("test", FOUR[:2])
    @pytest.mark.parametrize("name", ["spike_ionstar_ab", "spike_ionstar_de", "spike_ramus"])
    def test_real_spike_ins(self, real_file, name, test):
        values = pd.read_csv(real_file(name)).iloc[:, 2:].to_numpy()
        assert_agrees(statistics_of(values, np.repeat([1, 2], values.shape[1] // 2), test))

    @pytest.mark.parametrize("test", FOUR)
    @pytest.mark.parametrize(
        ("sizes", "options"),
        [([5, 6], {}), ([5, 6], {"signed": True}), ([4, 4, 3], {}), ([5, 5], {"paired": True})],
    )
    def test_the_whole_way(self, test, sizes, options):
        if test == "welch" and "paired" in options:
            options = {}
        groups = np.repeat(np.arange(len(sizes)) + 1, sizes)
        statistics = statistics_of(VALUES[:, : len(groups)], groups, test, **options)
        report = r.crosscheck(statistics, ["l0o", "bbe"])
        assert report.passed, report
        assert report.to_frame().index.tolist() == ["l0o", "bbe"]
        assert (report.test, report.test_frame().loc["p_value", "compared"]) == (test, 12)
        # θ depends on the scale of each statistic, which R also computes.
        theta = [each.estimate(statistics, "l0o").theta.iloc[0] for each in (lb, r)]
        assert theta[0] == pytest.approx(theta[1], rel=1e-5)

    @pytest.mark.parametrize("test", FOUR)
    def test_from_groups_gives_rs_numbers_whatever_ours_are(self, monkeypatch, test):
        sound = lb.from_groups(VALUES[:, :5], VALUES[:, 5:], test=test)
        wrong = {"statistic": np.ones(12), "effect": np.ones(12), "p_value": np.full(12, 0.5)}
        plant(monkeypatch, test, lambda outcome: replace(outcome, **wrong))
        in_r = r.from_groups(VALUES[:, :5], VALUES[:, 5:], test=test)
        for name in ("statistic", "p_value", "effect", "standard_error"):
            pd.testing.assert_series_equal(getattr(in_r, name), getattr(sound, name), rtol=1e-6)
        pd.testing.assert_frame_equal(in_r.effect_interval(0.8), sound.effect_interval(0.8))
        estimated = r.estimate(lb.from_groups(VALUES[:, :5], VALUES[:, 5:], test=test), "qv1")
        np.testing.assert_allclose(estimated.lfdr, lb.estimate(sound, "qv1").lfdr, rtol=1e-6)

    @pytest.mark.parametrize(
        ("quantity", "change"),
        [
            ("statistic", lambda o: replace(o, statistic=o.statistic * (1 + 1e-7))),
            ("df", lambda o: replace(o, data=(o.data[0], o.data[1] + 1e-6))),
            ("p_value", lambda o: replace(o, p_value=o.family.p_value(*o.data) * (1 - 1e-7))),
            ("effect", lambda o: replace(o, effect=-o.effect)),
            ("standard_error", lambda o: replace(o, standard_error=o.standard_error * 1.001)),
            ("lower", lambda o: replace(o, interval=lambda _: o.interval(0.951))),
            ("statistic", lambda o: replace(o, data=(np.r_[np.nan, o.data[0][1:]], o.data[1]))),
        ],
    )
    def test_a_planted_error_fails_in_any_unit(self, monkeypatch, quantity, change):
        plant(monkeypatch, "welch", change)
        report = r.crosscheck(statistics_of(VALUES * 1e-12, GROUPS, "welch"), "qv1")
        assert report.status == report.test_frame().loc[quantity, "status"] == "differs"
        assert "differ on the welch test" in repr(report)

    @pytest.mark.parametrize("test", FOUR)
    def test_ties_that_rounding_breaks_pass(self, test):
        rng = np.random.default_rng(1)
        copies = [VALUES[:, np.r_[rng.permutation(5), 5 + rng.permutation(6)]] for _ in range(3)]
        statistics = statistics_of(np.vstack([*copies, VALUES + 0.1]), GROUPS, test)
        report = r.crosscheck(statistics, ["bbe", "rv", "qv"])
        assert report.passed, report

    def test_a_tie_that_python_wrongly_breaks_fails(self, monkeypatch):
        def untied(outcome):
            p = outcome.family.p_value(*outcome.data)
            return replace(outcome, p_value=p * np.repeat([1, 1 + 2e-9], 12))

        plant(monkeypatch, "student", untied)
        report = r.crosscheck(statistics_of(np.vstack([VALUES] * 2), GROUPS, "student"), "bbe1")
        assert set(report.test_frame()["status"]) == {"agrees"}
        assert report.status == "differs"

    def test_names_are_not_code(self):
        names = ["stop('x')", "`a` + b ~ ."]
        covariates = {names[0]: np.arange(11.0) % 4, names[1]: np.resize(names, 11)}
        in_r = statistics_of(VALUES, GROUPS, "student", covariates=covariates, package=r)
        ours = statistics_of(VALUES, GROUPS, "student", covariates=covariates)
        np.testing.assert_allclose(in_r.statistic, ours.statistic, rtol=1e-8)

    def test_r_stopping_in_the_test_is_not_agreement(self, monkeypatch):
        unknown = replace(TESTS["welch"].in_r, function="unknown")
        monkeypatch.setitem(TESTS, "welch", replace(TESTS["welch"], in_r=unknown))
        with pytest.warns(lb.LfdrWarning, match="R stopped in group_test"):
            report = r.crosscheck(statistics_of(VALUES, GROUPS, "welch"), "bbe")
        assert report.status == "not compared"

    def test_an_old_limma_is_named_only_with_gaps(self, monkeypatch):
        monkeypatch.setattr(_group_tests, "call", lambda *_: np.array(["3.54.1"]))
        gappy = np.where(np.eye(12, 11, 8), np.nan, VALUES)
        assert r.from_groups(VALUES[:, :5], VALUES[:, 5:], test="moderated").notes == ()
        with pytest.warns(lb.LfdrWarning, match="before limma 3.62"):
            r.crosscheck(statistics_of(gappy, GROUPS, "moderated"), "qv1")

    @pytest.mark.parametrize("test", FOUR)
    def test_the_command(self, run, tmp_path, monkeypatch, test):
        study = study_of(VALUES, GROUPS)
        study.values.to_csv(tmp_path / "values.csv", index_label="feature")
        study.samples.to_csv(tmp_path / "samples.csv", index_label="sample")
        command = [
            *("crosscheck", tmp_path / "values.csv", "--samples", tmp_path / "samples.csv"),
            *("--treatment", "g1", "--control", "g2", "--test", test, "--method", "bbe"),
            *("--json", tmp_path / "out.json"),
        ]
        assert run(*command)[0] == 0
        report = strict_json(command[-1].read_text())
        assert report["test"] == test
        assert {"statistic", "p_value", "effect"} <= {q["quantity"] for q in report["quantities"]}
        assert ("limma" in report["versions"]) is (test == "moderated")
        assert report["versions"]["stats"] == report["versions"]["R"]
        plant(monkeypatch, test, lambda outcome: replace(outcome, effect=outcome.effect + 1e-4))
        assert run(*command)[0] == 1
