import numpy as np
import pytest
from scipy import stats

import lfdr_bridge as lb
from lfdr_bridge.estimators.registry import PAPER_METHODS
from tests.support.diagnostics import (
    CAPPED,
    NO_NULLS,
    STOREY_FAILED,
    STOREY_LOW,
    STOREY_SHAKY,
    WEAK_FIT,
    ignoring,
)
from tests.support.large_samples import KINDS

NULLS = stats.t.ppf((np.arange(16) + 0.5) / 16, 100)


def note_with(text, statistics, method, **options):
    with pytest.warns(lb.LfdrWarning, match=text):
        result = lb.estimate(statistics, method, **options)
    (note,) = [note for note in result.notes if text in note]
    return note


@ignoring(NO_NULLS, WEAK_FIT, STOREY_LOW, STOREY_SHAKY, STOREY_FAILED)
@pytest.mark.parametrize("method", ["l0o", "mdl", "l1o", "lho", "mdl-bbe"])
def test_most_false_alarms_on_null_data_are_flagged(method):
    rng = np.random.default_rng(0)
    results = [lb.estimate(lb.from_t(rng.standard_t(8, 15), 8), method) for _ in range(100)]
    flagged = ["hardly better" in " ".join(result.notes) for result in results]
    alarms = [bool((result.lfdr <= 0.2).any()) for result in results]
    assert sum(alarms) >= 10
    assert sum(flagged) >= 0.8 * sum(alarms)
    assert not any(np.greater(flagged, alarms))


@pytest.mark.parametrize("method", ["l0o", "mdl", "mdl-bbe"])
def test_effects_that_a_larger_one_hides(method):
    statistics = lb.from_t([*NULLS, 4.5, 5, 5.5, 25], 100)
    assert "3 features (16, 17, 18)" in note_with("single effect size", statistics, method)


def test_a_lone_effect():
    statistics = lb.from_t([*NULLS, 7], 100)
    assert "1 feature (16)" in note_with("leaves the feature out", statistics, "mdl")
    assert not lb.estimate(statistics, "l0o").notes


def test_hidden_effects_in_a_compressed_sample():
    z = np.append(np.random.default_rng(0).normal(size=20_000), [7, 7.5, 60, 61])
    assert "2 features" in note_with("single effect size", lb.from_z(z), "mdl")


@ignoring(NO_NULLS, CAPPED)
@pytest.mark.parametrize("method", ["qv", "bbe", "rv", "mdl-bbe"])
def test_storeys_pi0(method):
    low = lb.from_p([*np.full(90, 0.01), *np.linspace(0.05, 1, 10)])
    note_with("is below 0.2", low, method)
    note_with("handful", lb.from_p([0.001, 0.002, 0.01, 0.2, 0.3, 0.6, 0.87]), method)
    assert not any("Storey" in note for note in lb.estimate(low, method, pi0=0.1).notes)


@ignoring(NO_NULLS, STOREY_FAILED, CAPPED)
@pytest.mark.parametrize("method", [*PAPER_METHODS, "bayes"])
def test_a_filtered_table(method):
    note_with("looks filtered", lb.from_p(np.linspace(1e-4, 0.05, 30)), method)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("size", [100, 3000])
def test_ordinary_data_stays_quiet(seed, size):
    statistics = KINDS["ordinary"](np.random.default_rng(seed), size)
    assert lb.compare(statistics, [*PAPER_METHODS, "bayes"]).attrs["notes"] == ()


def test_the_example_stays_quiet():
    assert lb.estimate(lb.from_groups(*lb.example_groups())).notes == ()


@ignoring(NO_NULLS, STOREY_LOW, STOREY_SHAKY, STOREY_FAILED)
@pytest.mark.parametrize("method", ["mdl-bbe", "bbe", "rv", "bbe1", "rv1"])
def test_the_cap_of_half_the_features(method):
    statistics = lb.from_p([0.35, 0.62, 0.88, *(1e-9 * 1.5 ** np.arange(12))])
    note = note_with(CAPPED, statistics, method)
    assert "lb.analyze" in note
    assert "5 features (10, 11, 12, 13, 14)" in note
    assert not lb.estimate(statistics, "qv1").notes


@ignoring(CAPPED)
@pytest.mark.parametrize(("affected", "least", "most"), [(0, 0, 0), (8, 0, 2), (12, 200, 200)])
def test_the_cap_is_named_only_where_it_matters(affected, least, most):
    rng = np.random.default_rng(0)
    z = rng.normal(7.0 * (np.arange(20) < affected), size=(200, 20))
    notes = [" ".join(lb.estimate(lb.from_z(each), "bbe1").notes) for each in z]
    assert least <= sum(CAPPED in each for each in notes) <= most
