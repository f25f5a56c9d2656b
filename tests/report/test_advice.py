"""The report of analyze, and what any report says of panel and of the paper's estimators."""

from base64 import b64decode
from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pandas as pd
import pytest

import lfdr_bridge as lb
from lfdr_bridge.estimators.panel.fit import PanelFit
from lfdr_bridge.report import markup
from lfdr_bridge.report.advice import Advice
from lfdr_bridge.report.page import render_report
from lfdr_bridge.report.text import number
from tests.report.reading import MARKUP, NAMES, part, report, table, text

ADVICE = Advice(("Chose this.",), None, "Shuffled so.", "lfdr-bridge estimate x.csv")
Z = [5.0, -4.5, 4.0, 0.3, -1.0, 0.6, 1.4, -0.1]


@pytest.fixture
def no_plots(monkeypatch):
    for name in ("pictures", "pictures_for_advice", "gallery"):
        monkeypatch.setattr(markup, name, lambda contents: None)


def study(groups=("case", "control"), effects=(3, -3, 3), size=12, names=None):
    logs = np.random.default_rng(0).normal(8, 0.5, (size, 8 * len(groups)))
    logs[: len(effects), :8] += np.array(effects)[:, None]
    samples = pd.DataFrame({"group": np.repeat(groups, 8)}).rename(index="s{}".format)
    return lb.Study(pd.DataFrame(2**logs, names, samples.index), samples)


def compared(**keywords):
    return lb.from_study(study(), "case", "control", transform="log2", **keywords)


def discoveries(page):
    head, body = part(page, "discoveries")
    return pd.DataFrame([map(text, row) for row in body], columns=[c.text.strip() for c in head[0]])


def test_it_leads_with_direction_and_shrunken_fold_change():
    result = lb.estimate(compared(), "panel")
    page = report([result, lb.estimate(result.statistics, "bbe1")], advice=ADVICE)
    found, shown = result.discoveries().index, discoveries(page)
    ratios = 2 ** result.effects().loc[found, ["shrunk_effect", "lower", "upper"]].to_numpy()
    assert shown["Feature"].tolist() == [str(name) for name in found]
    assert shown["Fold change"].tolist() == [
        "{} ({} to {})".format(*map(number, r)) for r in ratios
    ]
    assert shown.set_index("Feature")["Direction"].to_dict() == {"0": "up", "1": "down", "2": "up"}
    assert text(part(page, "directions")) == "2 up and 1 down in case, compared with control"
    assert text(part(page, "check")) == ADVICE.check_sentence
    assert ADVICE.repeat in text(part(page, "choices"))
    assert len(part(page, "measurements").findall(".//img")) == 3
    assert len(part(page, "plots").findall(".//img")) == 3
    assert part(page, "caveat") is None
    own = 2 ** np.c_[result.statistics.effect, result.statistics.effect_interval()][found]
    assert shown["Before shrinking"].tolist() == [
        "{} ({} to {})".format(*map(number, r)) for r in own
    ]


def test_an_lfdr_reads_the_same_everywhere():
    result = lb.estimate(
        lb.from_study(study(effects=(9, 1.2)), "case", "control", transform="log2"), "panel"
    )
    page, (tiny, small) = report(result, advice=ADVICE), result.lfdr[:2]
    assert 0 < tiny < 0.0001 < small
    expected = ["<0.0001", f"{small:.4f}"]
    assert discoveries(page)["LFDR"].tolist()[:2] == expected
    assert [text(row[1]) for row in part(page, "estimates")[1]][:2] == expected
    captions = part(page, "measurements").iter("figcaption")
    assert [text(each).split()[-1] for each in captions][:2] == expected


@pytest.mark.parametrize(
    ("statistics", "headings", "note"),
    [
        (lb.from_p([1e-8, 1e-7, 0.3, 0.6, 0.9]), ["p-value"], "no direction"),
        (lb.from_study(study(("a", "b", "c")), transform="log2"), ["p-value"], "no direction"),
        (compared(test="rank"), ["Direction", "Fold change"], "the test's own"),
        (lb.from_z(Z), ["Direction", "Effect"], "ends at 0"),
    ],
)
def test_it_shows_only_what_the_statistics_give(statistics, headings, note, no_plots):
    page = report(lb.estimate(statistics, "panel"), advice=ADVICE)
    assert discoveries(page).columns.tolist() == ["Feature", *headings, "LFDR"]
    assert note in text(part(page, "discoveries-note"))


@pytest.mark.parametrize("z", [[0.3, -1.0, 0.6], [np.nan], []])
def test_no_discoveries(z):
    page = report(lb.estimate(lb.from_z(z), "panel"), advice=ADVICE)
    assert text(part(page, "summary")).startswith("No ")
    assert part(page, "discoveries") is None


def test_many_discoveries_with_awkward_names():
    groups, names = (MARKUP, "$\\frac{$\x1b"), [*NAMES[:7], *map(str, range(53))]
    data = study(groups, [9] * 7 + [3] * 18, 60, names)
    result = lb.estimate(lb.from_study(data, *groups, transform="log2"), "panel")
    page, found = (
        report(result, advice=Advice((MARKUP,), None, MARKUP, MARKUP)),
        result.discoveries(),
    )
    assert len(page.findall(".//script")) == 1
    assert f"the 20 with the lowest LFDRs, of {len(found)}." in text(part(page, "summary"))
    assert f"the 8 with the lowest LFDRs, of {len(found)} " in text(part(page, "measurements"))
    images = [b64decode(each.get("src").partition(",")[2]) for each in page.iter("img")]
    assert len(images) == 11
    assert not any(ElementTree.fromstring(each).findall(".//{*}script") for each in images)


@pytest.mark.parametrize(
    ("statistics", "by", "words"),
    [
        (compared(), None, "Panel allowed for correlation between the features; Bayes took"),
        (compared(), [0] * 10 + [1] * 2, "except in classes too small"),
        (lb.from_groups([[1, 2]] * 3, [[5, 7]] * 3), None, "assuming independent features"),
        (lb.from_z(Z), None, "assuming independent features"),
        (lb.from_p([0.001, 0.5, 0.9]), None, "no signs to use, and so gave the estimates of Bayes"),
    ],
)
def test_the_paragraph_says_what_panel_used(statistics, by, words, no_plots):
    page = report([lb.estimate(statistics, method, by=by) for method in ("panel", "bayes")])
    paragraph = text(part(page, "methods"))
    assert words in paragraph
    assert ("assuming independent" in paragraph) != ("allowed for correlation" in paragraph)


def test_the_table_has_the_effects_which_are_computed_once(monkeypatch, no_plots):
    calls, effects = [], PanelFit.effects
    monkeypatch.setattr(PanelFit, "effects", lambda *a: calls.append(a) or effects(*a))
    result = lb.estimate(lb.from_z(Z), "panel")
    shown = table(report(result, advice=ADVICE)).sort_values("Feature")
    expected = result.effects()
    np.testing.assert_array_equal(
        shown[["Shrunken effect by Panel", "lfsr by Panel"]], expected[["shrunk_effect", "lfsr"]]
    )
    assert len(calls) == 1
    expected["upper"] = 99.0
    assert result.effects(0.5)["upper"][0] < result.effects()["upper"][0] < 99


@pytest.mark.parametrize(("methods", "lines"), [(["qv1", "bbe1", "bayes"], 1), (["panel"], 0)])
def test_one_line_on_the_papers_estimators(methods, lines, run, tmp_path, no_plots):
    path, page = tmp_path / "z.csv", tmp_path / "out.html"
    pd.DataFrame({"z": Z}, list("abcdefgh")).to_csv(path, index_label="feature")
    flags = [word for method in methods for word in ("--method", method)]
    status, _, messages = run("estimate", path, "--z", "z", *flags, "--report", page)
    assert status == 0
    for said in (messages, page.read_text("utf-8")):
        assert said.count("understate") == said.count("use lfdr-bridge analyze") == lines


def test_threads_leave_matplotlib_as_it_was():
    result = lb.estimate(lb.from_p([0.001, 0.5, 0.9]), "qv1")
    with matplotlib.rc_context({"font.size": 23}):
        before, alone = matplotlib.rcParams.copy(), render_report(result)
        with ThreadPoolExecutor(3) as pool:
            pages = set(pool.map(render_report, [result] * 6))
        assert dict(dict.items(matplotlib.rcParams)) == dict(dict.items(before))
    assert pages == {alone}
