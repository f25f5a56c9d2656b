import re
import sys
from dataclasses import replace

import numpy as np
import pytest

import lfdr_bridge as lb
from lfdr_bridge import r
from lfdr_bridge.data.statistics import reduction_of
from lfdr_bridge.estimators.reference_class import ReferenceClass
from lfdr_bridge.estimators.registry import METHODS
from lfdr_bridge.r import _crosscheck, _refits
from lfdr_bridge.r._session import ask_reference
from tests.r.test_crosscheck import FEW, strict_json

REFITTING = ["mdl", "l1o", "lho", "mdl-bbe"]
Z = np.random.default_rng(4).normal(np.repeat([0, 3], [32, 8]))
Z[[5, 17, 22]] = 6.5, -7, np.nan
MANY = lb.from_z(Z)


def spoil_feature(monkeypatch, name, size, error):
    """Add an error to Python's LFDR of the features whose statistic has this size."""
    method = METHODS[name]

    def run(features):
        estimate = method.run(features)
        hit = np.isin(features.data.data[0], size)
        return replace(estimate, lfdr=estimate.lfdr + np.where(hit, error, 0))

    monkeypatch.setitem(METHODS, name, replace(method, run=run))


def chosen(statistics, size, seed=0):
    return _refits.Subset(size, seed).rows(ReferenceClass(statistics, slice(None), {}, []))


@pytest.mark.parametrize("size", [1, 2, 3, 4, 11, 20, 199, 200, 500])
def test_a_subset_has_its_size_and_the_extremes(size):
    rng = np.random.default_rng(size)
    statistics = lb.from_t(rng.normal(1, 2, 200), rng.integers(3, 30, 200))
    rows, t = chosen(statistics, size).tolist(), statistics.statistic.to_numpy()
    assert len(set(rows)) == len(rows) == min(size, 200)
    assert set(np.argsort(statistics.p_value.to_numpy())[: max(1, size // 2 - 2)]) <= set(rows)
    assert size < 3 or {t.argmin(), t.argmax()} <= set(rows)


def test_the_seed_decides_the_draw_and_the_order_does_not():
    z = np.random.default_rng(0).normal(size=100)
    drawn = set(z[chosen(lb.from_z(z), 10, 1)])
    assert drawn == set(z[::-1][chosen(lb.from_z(z[::-1]), 10, 1)])
    assert drawn != set(z[chosen(lb.from_z(z), 10, 2)])


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ({"subset": 0}, "subset is 0"),
        ({"subset": 0.5}, "subset is 0.5"),
        ({"subset": True}, "subset is True"),
        ({"subset": 3, "seed": -1}, "seed is -1"),
        ({"seed": 1}, "only to draw a subset"),
        ({"subset": 3, "methods": ["bbe"]}, "used only by mdl, l1o, lho and mdl-bbe"),
    ],
)
def test_bad_arguments(arguments, named):
    with pytest.raises(lb.InputError, match=named):
        r.crosscheck(FEW, **arguments)


@pytest.mark.r
class TestSubset:
    @pytest.mark.parametrize(("by", "compared"), [(None, 6), (np.arange(40) % 2, 12)])
    def test_it_agrees_and_says_what_it_checked(self, by, compared):
        report = r.crosscheck(MANY, [*REFITTING, "bbe"], by=by, subset=6, seed=3)
        table, written = report.to_frame(), strict_json(report.to_json())
        assert report.passed
        assert table["compared"].tolist() == [compared] * 4 + [39]
        assert table["unchecked"].tolist() == [39 - compared] * 4 + [0]
        assert table["subset"].tolist() == [row["subset"] for row in written["methods"]]
        assert table["subset"].tolist() == [True] * 4 + [False]
        assert (written["subset"]["size"], written["subset"]["seed"]) == (6, 3)
        assert len(written["subset"]["features"]) == compared
        assert set(map(str, MANY.statistic.index[[5, 17]])) <= set(written["subset"]["features"])
        assert "seed 3" in repr(report)
        assert repr(report).endswith("was checked for mdl, l1o, lho and mdl-bbe.")

    @pytest.mark.parametrize("name", REFITTING)
    @pytest.mark.parametrize(("size", "by"), [(7, None), (6.5, np.arange(40) % 2)])
    def test_a_fault_in_an_extreme_feature_is_caught(self, monkeypatch, name, size, by):
        spoil_feature(monkeypatch, name, size, 1e-4)
        assert r.crosscheck(MANY, name, by=by, subset=3).status == "differs"

    def test_it_claims_only_the_features_that_it_names(self, monkeypatch):
        named = strict_json(r.crosscheck(MANY, "mdl-bbe", subset=4).to_json())["subset"]["features"]
        others = np.abs(Z[~MANY.statistic.index.astype(str).isin(named)])
        spoil_feature(monkeypatch, "mdl-bbe", others, 0.1)
        row = r.crosscheck(MANY, "mdl-bbe", subset=4).to_frame().loc["mdl-bbe"]
        assert row[["status", "compared", "unchecked"]].tolist() == ["agrees", 4, 35]
        spoil_feature(monkeypatch, "mdl-bbe", others[0], np.nan)
        with pytest.raises(AssertionError, match=r"nan +not fitted"):
            r.assert_agrees(MANY, "mdl-bbe", subset=4)

    def test_one_that_covers_everything_is_a_whole_check(self):
        report = r.crosscheck(FEW, "mdl", subset=5)
        assert not report.to_frame()["subset"].any()
        assert repr(report) == repr(r.crosscheck(FEW, "mdl"))

    def test_it_brings_the_slow_methods_into_the_default(self):
        report = r.crosscheck(lb.from_z(np.tile(Z, 3)), subset=1)
        assert report.passed
        assert list(report.omitted) == ["qvalue", "locfdr"]

    def test_fits_that_are_shared_are_those_made_alone(self):
        statistics = lb.from_z(Z[:18])
        arguments = {"family": "FoldedZ", "data": reduction_of(statistics).data.data, "nu": 0.3}
        features = ReferenceClass(statistics, slice(None), {}, [])
        with _refits.refitting(18, None, 0, lambda *_: None) as refits:
            for name in ["l0o", *REFITTING]:
                asked = arguments | {"method": name}
                found = refits.ask(features, asked, METHODS[name].in_r).value
                np.testing.assert_equal(found, ask_reference("lfdr_estimate", asked).value)


@pytest.mark.r
class TestProgress:
    def test_it_advances_within_a_method(self, capsys):
        seen = []
        r.crosscheck(MANY, ["mdl", "bbe", "lho"], subset=7, progress=lambda *now: seen.append(now))
        done = [each for each, _ in seen]
        assert {total for _, total in seen} == {14}
        assert done == sorted(set(done))
        assert {0, 1, 7, 8, 14} <= set(done)
        assert capsys.readouterr() == ("", "")

    def test_a_quick_check_is_silent(self, capsys):
        r.crosscheck(FEW, "mdl")
        assert capsys.readouterr() == ("", "")

    @pytest.mark.parametrize("progress", [None, False])
    def test_a_log_gets_few_lines(self, monkeypatch, capsys, progress):
        monkeypatch.setattr(_refits, "_LONG_SECONDS", 0)
        r.crosscheck(MANY, "l1o", progress=progress)
        output, messages = capsys.readouterr()
        lines = messages.splitlines()
        assert not output
        assert (3 <= len(lines) <= 11) if progress is None else not lines
        assert progress is False or lines[-1] == "Left-out fits in R: 39 of 39"

    def test_a_terminal_gets_a_bar(self, monkeypatch, capsys):
        monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
        r.crosscheck(FEW, "mdl", progress=True)
        assert "5/5" in capsys.readouterr().err

    def test_a_long_check_says_so_before_it_starts(self, monkeypatch, capsys, run, tmp_path):
        def stop(*_):
            raise lb.InputError("Stopped.")

        monkeypatch.setattr(_crosscheck, "_compare", stop)
        t = np.random.default_rng(0).standard_t(8, 3000)
        with pytest.raises(lb.InputError, match="Stopped"):
            r.crosscheck(lb.from_t(t, 8), "mdl")
        assert re.match(r"R will need roughly \d+ hours .* subset=20 ", capsys.readouterr().err)
        np.savetxt(tmp_path / "t.csv", t, header="t", comments="")
        _, output, messages = run(
            "crosscheck", tmp_path / "t.csv", "--t", "t", "--df", 8, "--method", "mdl"
        )
        assert not output
        assert re.search(r"roughly \d+ hours .* --subset 20 .* \d+ minutes", messages)
