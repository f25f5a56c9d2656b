import os

import numpy as np
import pandas as pd
import pytest

import lfdr_bridge as lb
from tests.report.chromium import find_chromium, launched
from tests.report.reading import MARKUP, NAMES, awkward_report
from tests.support.diagnostics import CAPPED, LEFT_OUT, NO_NULLS, STOREY_SHAKY, ignoring

pytestmark = pytest.mark.browser

ROWS = "#estimates tbody th"


@pytest.fixture(scope="module")
def tab(tmp_path_factory):
    if not find_chromium():
        stop = pytest.fail if os.environ.get("LFDR_BRIDGE_REQUIRE_BROWSER") else pytest.skip
        stop("Chromium is not installed; on Debian, run apt-get install chromium")
    with launched(tmp_path_factory.mktemp("profile")) as opened:
        yield opened


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    # g2 and g3 print alike, 10 comes before 9 as text, and the p-values need exponents.
    z = {"g1": 9, "g2": 1.00001, "g3": 1.00002, "g4": np.nan, "g5": -3, "g10": 10, "g11": -0.2}
    path = tmp_path_factory.mktemp("pages") / "plain.html"
    lb.write_report(lb.estimate(lb.from_z(pd.Series(z)), "bbe1"), path)
    return path


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    results, keywords = awkward_report()
    path = tmp_path_factory.mktemp("pages") / "awkward.html"
    lb.write_report(results, path, **keywords)
    return path


def heading(place):
    return f"#estimates thead th:nth-child({place}) button"


def sort_states(tab):
    return tab.evaluate(
        "[...document.querySelectorAll('#estimates thead th')].map(e => e.ariaSort)"
    )


def test_a_click_sorts_by_full_values_with_missing_ones_last(tab, plain):
    tab.open(plain)
    assert sort_states(tab) == [None, "ascending", None, None]
    tab.click(heading(3))
    assert tab.texts(ROWS) == ["g5", "g11", "g2", "g3", "g1", "g10", "g4"]
    assert sort_states(tab) == [None, None, "ascending", None]
    tab.click(heading(3))
    assert tab.texts(ROWS) == ["g10", "g1", "g3", "g2", "g11", "g5", "g4"]
    assert sort_states(tab) == [None, None, "descending", None]
    tab.click(heading(4))
    assert tab.texts(ROWS) == ["g10", "g1", "g5", "g3", "g2", "g11", "g4"]
    assert tab.complaints() == []


def test_the_keyboard_sorts(tab, plain):
    tab.open(plain)
    tab.evaluate("document.querySelector('#features .scroll').focus()")
    tab.press("Tab", 9)
    tab.press("Enter", 13, "\r")
    assert tab.texts(ROWS) == ["g1", "g2", "g3", "g4", "g5", "g10", "g11"]


@ignoring(CAPPED, NO_NULLS, STOREY_SHAKY, LEFT_OUT)
def test_names_stay_text_and_the_page_asks_for_nothing(tab, awkward):
    tab.open(awkward)
    tab.click(heading(1))
    assert tab.evaluate("[window.ran ?? null, document.scripts.length]") == [None, 1]
    assert tab.evaluate("document.title") == MARKUP
    assert sorted(tab.texts(ROWS)) == sorted([*NAMES, MARKUP])
    assert tab.evaluate("[...document.images].map(e => e.naturalWidth > 0)") == [True] * 4
    assert tab.complaints() == []
    assert tab.requests() == [awkward.as_uri()]


def test_the_policy_would_stop_markup_that_slipped_through(tab, plain, tmp_path):
    spoilt = tmp_path / "spoilt.html"
    spoilt.write_bytes(plain.read_bytes().replace(b"<main>", b"<main>" + MARKUP.encode()))
    tab.open(spoilt)
    assert tab.evaluate("[window.ran ?? null, document.scripts.length]") == [None, 2]
    assert "Content Security Policy" in str(tab.complaints())


def test_the_page_fits_a_phone(tab, awkward):
    tab.open(awkward, width=360)
    assert tab.evaluate("document.documentElement.scrollWidth") <= 360
