"""The simulated Olink study. The tutorial's commands check its analysis."""

from pathlib import Path

import pandas as pd
import pytest

from lfdr_bridge.examples.olink import _EFFECTS


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_olink_study_is_written_alone_and_overwrites_nothing(run):
    assert run("example", "study", "--olink")[0] == 0
    names = {path.name for path in Path("study").iterdir()}
    assert names == {"npx.csv", "sample_sheet.csv", "npx_unnormalised.csv"}
    assert run("example", "study", "--olink")[0] == 0
    Path("npx.csv").write_text("mine")
    assert run("example", "--olink")[0] == 2
    assert Path("npx.csv").read_text() == "mine"
    assert not Path("sample_sheet.csv").exists()


def test_the_study_is_as_the_tutorial_says(run):
    assert {name for name, effect in _EFFECTS.items() if effect > 0} == {
        *("IL6", "CXCL10", "TNF", "CCL19", "OSM")
    }
    assert [name for name, effect in _EFFECTS.items() if effect < 0] == ["SCF"]
    run("example", "--olink")
    export = pd.read_csv("npx.csv")
    gap = (pd.read_csv("npx_unnormalised.csv")["NPX"] - export["NPX"]).groupby(export["PlateID"])
    assert [*gap.min(), *gap.max()] == pytest.approx([0, 2, 0, 2])
    study = export.merge(pd.read_csv("sample_sheet.csv"), left_on="SampleID", right_on="sample")
    assert study.groupby(["PlateID", "group"])["sample"].nunique().tolist() == [6] * 4
