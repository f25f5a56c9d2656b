"""The moderated tests against live limma."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from lfdr_bridge.data.statistics import reduction_of
from lfdr_bridge.r._session import ask_script
from tests.support.moderated_cases import DESIGNS, design_of, moderated, simulated

pytestmark = [
    pytest.mark.r,
    pytest.mark.filterwarnings(
        "ignore:Left out|No residual variance|The moderation rests|With a residual variance"
        ":lfdr_bridge.LfdrWarning"
    ),
]
SCRIPT, TOLERANCE = Path(__file__).with_name("limma_fit.R"), 1e-6
REAL = [
    *(f"panel_{name}" for name in ("alzheimer", "cachexia", "olink")),
    *(f"spike_{name}" for name in ("ionstar_ab", "ionstar_de", "ramus")),
]


def new_limma(*values):
    """Mark the cases that `assert_agrees` skips on an older limma."""
    return [pytest.param(value, marks=pytest.mark.new_limma) for value in values]


def assert_agrees(values, design):
    """Return limma's prior df. Pairs are blocks in limma, and differences for us."""
    changed = np.isnan(values).any() or len(values) == 2
    if changed and tuple(ask_script(SCRIPT, "version", {}).value) < (3, 62):
        pytest.skip("limma before 3.62 has another prior for unequal df, and for two features")
    ones = np.ones((len(design.groups), 1))
    others = np.hstack([ones, design.pair_matrix(), design.covariate_matrix()])
    tested = np.eye(len(design.group_names))[design.groups, :-1]
    expected = ask_script(SCRIPT, "fit", {"y": values, "others": others, "tested": tested}).value
    prior_df = expected.pop("prior_df")[0]

    statistics = moderated(values, design)
    reduction = reduction_of(statistics)
    assert (reduction.usable == ~np.isnan(expected["statistic"])).all()
    found = {
        **statistics.to_frame(),
        **statistics.effect_interval(),
        "effect": statistics.effect,
        "df": reduction.spread(reduction.data.data[-1]),
    }
    for name, column in expected.items():
        assert_allclose(
            np.asarray(found[name])[reduction.usable],
            column[reduction.usable],
            rtol=TOLERANCE,
            atol=0 if name == "p_value" else 1e-8,
            err_msg=name,
        )
    return prior_df


@pytest.mark.parametrize("gaps", [0, *new_limma(0.1, 0.4)])
@pytest.mark.parametrize("name", DESIGNS)
def test_seeded_designs(name, gaps):
    for seed, (features, spread) in enumerate([(8, 0.5), (20, 0.1), (60, 0.4), (60, 2)]):
        values, design = simulated(name, seed, features, gaps, spread)
        assert_agrees(values, design)


@pytest.mark.parametrize("gaps", [0, *new_limma(0.1)])
@pytest.mark.parametrize("name", DESIGNS)
def test_ties_and_zero_variances(name, gaps):
    values, design = simulated(name, gaps=gaps)
    values = values.round(1)
    values[:3] = 0 * values[:3] + np.array([[0], [7.3], [2]])
    values[2] += design.groups
    assert_agrees(values, design)


@pytest.mark.parametrize("name", DESIGNS)
def test_infinite_prior_df(name):
    values, design = simulated(name)
    alike = values[0] * np.linspace(1, 1.1, 12)[:, None] + np.outer(range(12), design.groups) / 9
    assert assert_agrees(alike, design) == np.inf


@pytest.mark.new_limma
def test_largest_prior_df_for_unequal_df():
    values, design = simulated("unbalanced")
    alike = values[0] + np.outer(range(12), design.groups) / 9
    alike[0, -1] = np.nan
    assert 5000 < assert_agrees(alike, design) < 10_000


@pytest.mark.parametrize("features", [1, *new_limma(2), 3])
@pytest.mark.parametrize("name", ["unbalanced", "all groups"])
def test_very_few_features(name, features):
    assert (assert_agrees(*simulated(name, features=features)) == 0) == (features < 3)


@pytest.mark.new_limma
@pytest.mark.parametrize("gaps", [0, 0.1])
def test_features_without_df_or_effect(gaps):
    values, design = simulated("unbalanced", gaps=gaps)
    values[0] = np.nan
    values[1] = [9, *[np.nan] * 7, 12]
    values[2, :3] = np.nan
    assert_agrees(values, design)


@pytest.mark.parametrize("name", REAL)
def test_real_panels(real_file, name):
    table = pd.read_csv(real_file(name), index_col=0)
    if name.startswith("spike"):
        table = table.drop(columns="affected").T.rename(index=lambda sample: sample[0])
    table = table.sort_index()
    assert_agrees(table.to_numpy().T, design_of(table.groupby(level=0).size().to_numpy()))
