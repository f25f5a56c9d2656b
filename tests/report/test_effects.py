from base64 import b64decode
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import lfdr_bridge as lb
from lfdr_bridge import plots
from lfdr_bridge.data.group_tests.registry import TESTS
from tests.report.reading import MARKUP, part, report, table, text
from tests.support.diagnostics import LEFT_OUT, ignoring


def study(names=("ill", "well"), size=8, gaps=False):
    rng = np.random.default_rng(1)
    values = pd.DataFrame(rng.lognormal(3, 0.3, (12, size * len(names)))).add_prefix("s")
    values.iloc[:4, :size] *= 3
    if gaps:
        values.iloc[0, 0] = values.iloc[11] = np.nan
    samples = {
        "group": np.repeat(names, size),
        "donor": np.tile([f"d{k}" for k in range(size)], len(names)),
        "age": rng.uniform(20, 70, values.shape[1]),
    }
    return lb.Study(values, pd.DataFrame(samples, values.columns))


def page_of(statistics, **keywords):
    return report(lb.estimate(statistics, "bayes"), **keywords)


def volcano_text(page):
    source = part(page, "plots").find(".//img").get("src")
    return text(ElementTree.fromstring(b64decode(source.partition(",")[2])))


@pytest.mark.parametrize(
    ("transform", "heading", "direction"),
    [
        ("none", "Effect", "ill − well"),
        ("log", "Fold change", "ill / well"),
        ("log2", "Fold change", "ill / well"),
        ("shifted-log", "Ratio of shifted values", "ill / well"),
    ],
)
def test_effects_have_scipys_intervals(transform, heading, direction):
    data = study()
    statistics = lb.from_study(data, "ill", "well", test="welch", transform=transform)
    page, values = page_of(statistics, level=0.8), data.values.to_numpy()
    if transform != "none":
        shift = np.quantile(values[:, 8:], 0.25) if transform == "shifted-log" else 0
        values = np.log(values + shift)
    ill, well = np.hsplit(values, 2)
    ends = stats.ttest_ind(ill, well, axis=1, equal_var=False).confidence_interval(0.8)
    expected = np.column_stack([ill.mean(axis=1) - well.mean(axis=1), *ends])
    rows = table(page).sort_values("Feature", key=lambda names: names.astype(int))
    shown = rows[[f"{heading} {direction}", "Lower 80% CI", "Upper 80% CI"]]
    assert_allclose(shown, np.exp(expected) if transform != "none" else expected, rtol=1e-7)
    assert f"({direction})" in volcano_text(page)
    assert "80% confidence interval" in text(part(page, "methods"))
    ax = plots.volcano(lb.estimate(statistics, "bayes"))
    assert_allclose(ax.lines[0].get_xdata(), shown.iloc[:, 0])


DESIGNS = [
    (test, groups, design)
    for test, declared in TESTS.items()
    for groups, design in [
        (("ill", "well"), {"pair": "donor"} if declared.takes_pairs else {}),
        ((), {}),
        *([(("ill", "well"), {"covariates": ["age"]})] if declared.takes_covariates else []),
    ]
]


@ignoring(LEFT_OUT)
@pytest.mark.parametrize(("test", "groups", "design"), DESIGNS)
def test_every_test_and_design_gives_a_page(test, groups, design):
    data = study(("ill", "well", "treated"), gaps=True)
    page = page_of(
        lb.from_study(data, *groups, group="group", test=test, transform="log2", **design)
    )
    methods, headings = text(part(page, "methods")), " ".join(table(page))
    assert "ill (8 samples)" in methods
    assert "Where values were missing" in methods
    assert not {"nan", "inf", "{df}"} & set(methods.split())
    assert ("treated (8 samples)" in methods) == (not groups)
    assert ("in 8 pairs" in methods) == ("pair" in design)
    assert ("adjusting for age" in methods) == ("covariates" in design)
    assert ("Fold change ill / well Lower 95% CI" in headings) == bool(groups)
    assert ("Fold change" in volcano_text(page)) == bool(groups)
    assert "Statistic" in headings
    assert "Volcano plot" in text(part(page, "plots"))


def test_names_of_groups_stay_text():
    names = (MARKUP, "$\\frac{$\x01")
    page = page_of(lb.from_study(study(names), *names, transform="log"))
    assert MARKUP in text(part(page, "effects-note"))
    assert "$\\frac{$" in volcano_text(page)
    assert len(page.findall(".//script")) == 1


def test_a_base_that_contradicts_the_transform_is_refused():
    result = lb.estimate(lb.from_study(study(), "ill", "well", transform="log2"), "bayes")
    with pytest.raises(lb.InputError, match="another base"):
        plots.volcano(result, log_base=10)
