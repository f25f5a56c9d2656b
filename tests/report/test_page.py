import subprocess
import sys
from base64 import b64decode
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lfdr_bridge as lb
from lfdr_bridge.estimators.registry import METHODS
from lfdr_bridge.report import markup
from lfdr_bridge.report.page import render_report
from lfdr_bridge.report.text import number
from tests.report.reading import MARKUP, NAMES, awkward_report, part, report, table, text
from tests.support.diagnostics import (
    CAPPED,
    LEFT_OUT,
    NO_NULLS,
    QVALUE_NO_LFDR,
    QVALUE_NO_PI0,
    STOREY_SHAKY,
    WEAK_FIT,
    ignoring,
)

TREATED, CONTROL = lb.example_groups()
Z = [5.0, -4.5, 4.0, 0.3, -1.0, 0.6, 1.4, -0.1]


@pytest.fixture
def no_plots(monkeypatch):
    """Drawing takes most of the time, so tests of the text go without."""
    monkeypatch.setattr(markup, "pictures", lambda analysis: [])


@pytest.fixture(scope="module")
def example():
    statistics = lb.from_groups(TREATED, CONTROL)
    return [lb.estimate(statistics, method) for method in ("mdl-bbe", "bbe", "bayes")]


def plot_titles(page):
    return [caption.text.rstrip(".") for caption in page.findall(".//figcaption/b")]


def paragraph(page):
    return text(part(page, "methods").find("p"))


@pytest.mark.parametrize("threshold", [0.2, 0.6])
def test_the_page_leads_with_the_discoveries(example, threshold, no_plots):
    page = report(example, threshold=threshold)
    found = example[0].discoveries(threshold)
    summary = page.find("body/main")[0]
    assert text(summary).startswith(
        f"{len(found)} discoveries among {len(TREATED)} features Expected number of false ones: "
        f"{found['expected_false'].iloc[-1]:.2f}"
    )
    assert [name.text for name in summary.iter("bdi")] == list(found.index[:12])
    for row, result in zip(part(page, "tallies")[1], example, strict=True):
        own = result.discoveries(threshold)
        assert int(row[1].text) == len(own)
        assert float(row[2].text) == pytest.approx(own["lfdr"].sum(), abs=0.005)
        assert row[3].text == (
            "–" if result is example[0] else str(own.index.isin(found.index).sum())
        )
    bold = part(page, "estimates").findall(".//td[@class='found']")
    assert len(bold) == sum(len(result.discoveries(threshold)) for result in example)


def test_the_table_holds_every_value_in_full(example, no_plots):
    page = report(example, level=0.8)
    shown = table(page).set_index("Feature")
    assert shown["LFDR by MDL-BBE"].is_monotonic_increasing
    statistics, bayes = example[0].statistics, example[2]
    expected = [
        *(r.lfdr for r in example),
        bayes.interval(0.8),
        statistics.effect,
        statistics.effect_interval(0.8),
        statistics.to_frame(),
    ]
    np.testing.assert_array_equal(shown.loc[TREATED.index], pd.concat(expected, axis=1))
    lower, upper = bayes.pi0_interval(0.8).iloc[0]
    assert f"80% credible interval of {lower:.3f} to {upper:.3f}" in text(part(page, "shares"))


def test_no_discoveries_is_not_called_no_effect(no_plots):
    result = lb.estimate(lb.from_p(pd.Series([0.4, 0.03, 0.9, 0.7], list("abcd"))), "bayes")
    summary = text(part(report(result), "summary"))
    assert summary.startswith("No discoveries among 4 features")
    assert f"{result.lfdr['b']:.4f}, for feature b. That does not show" in summary


@ignoring(CAPPED)
def test_each_warning_stands_once_with_its_methods(no_plots):
    with pytest.warns(lb.LfdrWarning, match="infinite statistic"):
        statistics = lb.from_z([5, 6, 7, 5.5, np.inf])
    with pytest.warns(lb.LfdrWarning, match="The fitted π0 is 0"):
        results = [lb.estimate(statistics, method) for method in ("l0o", "mdl", "bbe1")]
    notes = [text(note) for note in part(report(results), "warnings").iter("li")]
    assert len(notes) == len({note for result in results for note in result.notes})
    assert notes[0] == statistics.notes[0]
    assert any(note.startswith("L0O, MDL: ") for note in notes)


def test_many_features_give_a_small_page_that_counts_them_all():
    z = np.random.default_rng(1).normal(np.repeat([0, 4], [27_000, 3000]))
    z[:50] = np.nan
    statistics = lb.from_z(z)
    results = [lb.estimate(statistics, method) for method in ("l0o", "qvalue")]
    page, found = report(results), results[0].discoveries()
    assert len(ElementTree.tostring(page)) < 700_000
    assert f"{len(found):,} discoveries among 29,950 features" in text(part(page, "summary"))
    assert "top 1,000 of 30,000 features" in text(part(page, "features"))
    assert table(page)["Feature"].tolist() == [str(name) for name in found.index[:1000]]


def test_a_cut_table_keeps_the_smallest_p_values(no_plots):
    # The smallest p-values lie close together, so BBE is lowest further down the list.
    p = np.concatenate([np.linspace(1e-4, 1.1e-4, 4000), np.linspace(0.01, 1, 4000)])
    result = lb.estimate(lb.from_p(p), "bbe1")
    lowest = result.lfdr.nsmallest(900).index
    assert lowest.min() > 100
    shown = table(report(result))
    assert set(shown["Feature"].astype(int)) == {*range(100), *lowest}
    assert shown["LFDR by BBE1"].is_monotonic_increasing


def test_every_method_is_described_and_every_citation_listed(no_plots):
    statistics = lb.from_z(np.random.default_rng(2).normal(np.repeat([0, 3], [900, 100])))
    page = report([lb.estimate(statistics, method) for method in METHODS])
    assert all(f". {method.label} " in paragraph(page) for method in METHODS.values())
    assert "Bayes is lfdr-bridge's own method, not one of the published" in paragraph(page)
    assert f"lfdr-bridge {lb.__version__}" in paragraph(page)
    authors = [entry.text.split()[0] for entry in part(page, "methods").iter("li")]
    assert authors == ["Bickel", "Efron", "Padilla", "Stephens", "Storey"]
    assert "QV gives q-values, which are too low" in text(part(page, "summary"))
    assert f"top {len(table(page))} of 1,000" in text(part(page, "features"))


class Shift(lb.Family):
    def log_lr(self, theta, x):
        return theta * x - theta**2 / 2

    def p_value(self, x):
        return 1 / (1 + np.exp(1.7 * x))


@ignoring(NO_NULLS, WEAK_FIT)
@pytest.mark.parametrize(
    ("statistics", "words"),
    [
        (lb.from_groups(TREATED.iloc[:, :3], CONTROL.iloc[:, :4]), "pooled variance on 5 degrees"),
        (lb.from_groups([[1, 2]], [[5]]), "pooled variance on 1 degree of"),
        (lb.from_groups([[1, 2, 4]], [[5, 3, 9]], paired=True), "paired t-test on 2 degrees"),
        (lb.from_t(Z, [3] * 7 + [np.inf]), "t statistic on 3 to ∞ degrees"),
        (lb.from_t(Z, 5, signed=True), "signed t statistic"),
        (lb.from_z(Z), "absolute z statistic under"),
        (lb.from_p([0.001, 0.5, 1]), "had a two-sided p-value"),
        (lb.from_chi2(np.square(Z), 2), "chi-square statistic on 2 degrees"),
        (lb.from_f(np.square(Z), 2, 9), "F statistic on 2 and 9 degrees"),
        (lb.from_counts([14, 5], 20, [2, 6], 20), "Fisher's exact test"),
        (lb.from_family(Shift(), Z), "user-defined family Shift"),
    ],
)
def test_the_paragraph_names_the_test(statistics, words, no_plots):
    assert words in paragraph(report(lb.estimate(statistics, "l0o")))


def test_a_p_value_of_zero_is_reported(no_plots):
    with pytest.warns(lb.LfdrWarning, match="The p-value is exactly 0"):
        statistics = lb.from_p([0, 0.5, 1])
    assert "exactly 0" in text(part(report(lb.estimate(statistics, "l0o")), "warnings"))


def test_options_and_classes_are_stated(no_plots):
    by = ["a", "b", None, "a", "b", "a", "b", "a"]
    with pytest.warns(lb.LfdrWarning, match="no reference class"):
        result = lb.estimate(lb.from_z(Z), "bbe", by=by, pi0=0.9)
    page = report([result, lb.estimate(result.statistics, "lho", nu=0.25)])
    assert "7 of 8 features, separately within 2 reference classes" in paragraph(page)
    assert "π0 set to 0.9." in paragraph(page)
    assert "Its settings were nu = 0.25. It was applied to the features all together" in paragraph(
        page
    )
    assert "Storey" not in text(part(page, "methods"))
    assert table(page).sort_values("Feature")["Class"].tolist() == [name or "" for name in by]


@pytest.mark.parametrize("values", [[], [np.nan, np.nan]])
@pytest.mark.parametrize("reduce", [lb.from_p, lambda t: lb.from_t(t, [4] * len(t))])
def test_nothing_to_estimate(values, reduce):
    page = report([lb.estimate(reduce(values), method) for method in ("bayes", "mdl-bbe")])
    assert text(part(page, "summary")).startswith("No estimates")
    assert plot_titles(page) == []


@ignoring(NO_NULLS, QVALUE_NO_PI0, QVALUE_NO_LFDR)
def test_a_method_without_estimates_may_lead():
    statistics = lb.from_t([6.0], 8)
    page = report([lb.estimate(statistics, method) for method in ("qvalue", "l0o")])
    assert "qvalue gave no feature an LFDR" in text(part(page, "summary"))
    assert len(plot_titles(page)) == 3


@ignoring(NO_NULLS)
def test_counts_have_no_mixture_and_matplotlib_is_left_as_it_was():
    result = lb.estimate(lb.from_counts([14, 5, 0], 20, [2, 6, 0], 20))
    with matplotlib.rc_context({"text.usetex": True}):
        assert plot_titles(report(result)) == ["Volcano plot", "LFDR against p-value"]
        assert matplotlib.rcParams["text.usetex"]


@ignoring(CAPPED, NO_NULLS, STOREY_SHAKY, LEFT_OUT)
def test_users_text_stays_text():
    results, keywords = awkward_report()
    page = report(results, **keywords)
    assert len(page.findall(".//script")) == 1
    assert {page.find(f".//{tag}").text for tag in ("title", "h1", "code")} == {MARKUP}
    assert sorted(table(page)["Feature"]) == sorted([*NAMES, MARKUP])
    assert len(plot_titles(page)) == 4
    drawn = set()
    for image in page.iter("img"):
        assert set(image.attrib) == {"alt", "src"}
        svg = ElementTree.fromstring(b64decode(image.get("src").partition(",")[2]))
        assert not svg.findall(".//{*}script")
        drawn |= {each.text for each in svg.findall(".//{*}text")}
    assert {NAMES[1], NAMES[3], "_$x^"} <= drawn


def test_characters_that_no_page_can_hold_are_marked(tmp_path):
    names = pd.Index(["a\0b", "c\udcffd", "e\x1bf"], dtype=object)
    result = lb.estimate(lb.from_z(pd.Series([7.0, 6.0, 0.1], names)), "bayes")
    lb.write_report(result, tmp_path / "out.html", command="\udcff.csv")
    assert all(name in (tmp_path / "out.html").read_text("utf-8") for name in ("a�b", "c�d", "e�f"))


@ignoring(STOREY_SHAKY)
def test_a_refusal_leaves_the_old_file(example, tmp_path):
    path = tmp_path / "out.html"
    path.write_text("old")
    for results, keywords, message in [
        ([example[0], lb.estimate(lb.from_z(Z))], {}, "different statistics"),
        ([], {}, "empty"),
        (example, {"threshold": 2}, "threshold"),
        (example[0], {"level": 1}, "level"),
    ]:
        with pytest.raises(lb.InputError, match=message):
            lb.write_report(results, path, **keywords)
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]
    with pytest.raises(lb.InputError, match="folder does not exist"):
        lb.write_report(example, tmp_path / "absent" / "out.html")


def test_the_same_results_give_the_same_page(example):
    assert render_report(example[1]) == render_report(example[1])


def test_libraries_load_only_when_used_and_pyplot_never(tmp_path):
    code = (
        "import sys, lfdr_bridge as lb\n"
        "assert not {'jinja2', 'matplotlib'} & set(sys.modules)\n"
        "lb.write_report(lb.estimate(lb.from_z([1.0, 5.0]), 'bbe1'), sys.argv[1])\n"
        "assert 'matplotlib.pyplot' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code, tmp_path / "out.html"], check=True)


@given(st.floats(-1e300, 1e300))
def test_numbers_keep_three_digits(value):
    written = number(value).replace("−", "-").replace(",", "")
    assert float(written) == pytest.approx(value, rel=0.00501, abs=0)
