"""The rank tests against real R, one feature at a time."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from lfdr_bridge.r._session import ask
from tests.data.test_rank import contrasts, ranked, small_designs

pytestmark = [
    pytest.mark.r,
    small_designs,
    pytest.mark.filterwarnings("ignore:Left out:lfdr_bridge.LfdrWarning"),
]
CLOSE = {"rtol": 1e-8, "atol": 0}
# R finds an approximate limit as a root, here to 1e-12.
CLOSE_ROOT = {"rtol": 1e-8, "atol": 1e-10}


def simulated(sizes):
    """Return a matrix per group: features with and without gaps and ties, and a constant one."""
    rng, groups = np.random.default_rng(sizes), np.repeat(range(len(sizes)), sizes)
    values = rng.normal(groups * rng.choice([0, 0.5, -3], (19, 1)))
    values[6:12], values[12:18], values[18] = values[6:12].round(1), values[12:18].round(), 2
    gaps = rng.random(values.shape) < 0.15
    gaps[::2] = False
    return np.split(np.where(gaps, np.nan, values), np.cumsum(sizes)[:-1], axis=1)


def assert_as_wilcox_test(treatment, control, paired, level=0.95, intervals_every=1):
    found = ranked(treatment, control, paired=paired)
    limits = found.effect_interval(level).to_numpy()
    assert found.p_value.notna().mean() > 0.8
    for row, (x, y) in enumerate(zip(treatment, control, strict=True)):
        every = contrasts(x, y, paired)
        if not every.any():
            assert np.isnan(found.p_value[row])
            continue
        # Equal contrasts leave R no range in which to seek a root.
        with_interval = every[0] < every[-1] and row % intervals_every == 0
        options = {"paired": paired, "conf_level": level, "tol_root": 1e-12}
        expected, notes = ask("stats::wilcox.test", x, y, conf_int=with_interval, **options)
        assert_allclose(found.p_value[row], expected["p.value"], **CLOSE)
        z = ask("stats::qnorm", expected["p.value"] / 2, lower_tail=False).value
        direction = np.sign(expected["statistic"] - len(every) / 2)
        assert_allclose(found.statistic[row], direction * z, rtol=1e-8, atol=1e-14)
        if not with_interval:
            assert_allclose(found.effect[row], np.median(every), **CLOSE)
            continue

        exact, (estimate,) = "exact" in expected["method"][0], expected["estimate"]
        middle = every[(len(every) - 1) // 2], every[len(every) // 2]
        if exact or middle[0] == middle[1]:
            assert_allclose(found.effect[row], estimate, **CLOSE_ROOT)
        else:
            # Every shift between the middle two is a root, and R returns the first that it meets.
            assert middle[0] - 1e-10 <= estimate <= middle[1] + 1e-10
            assert_allclose(found.effect[row], np.mean(middle), **CLOSE)

        lower, upper = expected["conf.int"]
        lowered_level = any("not achievable" in note for note in notes)
        if np.isnan(limits[row]).any():
            assert lowered_level or np.allclose([lower, upper], every[[0, -1]], **CLOSE_ROOT)
        elif lowered_level:
            assert not exact
            assert limits[row, 0] - 1e-10 <= lower <= upper <= limits[row, 1] + 1e-10
        else:
            assert_allclose(limits[row], [lower, upper], **CLOSE_ROOT)


@pytest.mark.parametrize(
    ("sizes", "level"),
    [
        ((3, 3), 0.9),
        ((3, 4), 0.95),
        ((5, 12), 0.95),
        ((20, 9), 0.99),
        ((49, 49), 0.8),
        ((50, 6), 0.95),
        ((55, 70), 0.95),
    ],
)
def test_two_groups(sizes, level):
    assert_as_wilcox_test(*simulated(sizes), paired=False, level=level)


@pytest.mark.parametrize(
    ("pairs", "level"), [(5, 0.9), (7, 0.95), (15, 0.99), (49, 0.95), (50, 0.8), (70, 0.95)]
)
def test_pairs(pairs, level):
    assert_as_wilcox_test(*simulated((pairs, pairs)), paired=True, level=level)


@pytest.mark.parametrize("paired", [False, True])
def test_samples_too_large_to_form_every_contrast(paired):
    x, y = simulated((520, 520))
    assert_as_wilcox_test(x[[1, 7]], y[[1, 7]], paired)


def assert_as_test_of_all_groups(groups, paired):
    found = ranked(*groups, omnibus=True, paired=paired).to_frame()
    labels = np.repeat(range(len(groups)), [each.shape[1] for each in groups])
    for row, values in enumerate(np.hstack(groups)):
        if paired:
            expected = ask("stats::friedman.test", values.reshape(len(groups), -1).T).value
        else:
            expected = ask("stats::kruskal.test", values, labels).value
        assert_allclose(found.statistic[row], expected["statistic"], rtol=1e-8, atol=1e-12)
        assert_allclose(found.p_value[row], expected["p.value"], **CLOSE)


@pytest.mark.parametrize("sizes", [(4, 9), (3, 8, 5), (60, 2, 50, 7)])
def test_all_groups(sizes):
    groups = simulated(sizes)
    if len(sizes) > 2:
        groups[1][3] = np.nan
    assert_as_test_of_all_groups(groups, paired=False)


@pytest.mark.parametrize("sizes", [(9, 9), (10, 10, 10), (50,) * 5])
def test_all_groups_in_blocks(sizes):
    assert_as_test_of_all_groups(simulated(sizes), paired=True)


def real_groups(path):
    table = pd.read_csv(path)
    if "group" in table:
        return [part.drop(columns="group").to_numpy(float).T for _, part in table.groupby("group")]
    return [table.filter(regex=f"^{group}_").to_numpy(float)[:40] for group in "AB"]


@pytest.mark.parametrize(
    "name",
    [
        "panel_olink",
        "panel_alzheimer",
        "panel_cachexia",
        "spike_ionstar_ab",
        "spike_ionstar_de",
        "spike_ramus",
    ],
)
def test_real_measurements(real_file, name):
    groups = real_groups(real_file(name))
    # R takes a fifth of a second for an interval from hundreds of samples.
    assert_as_wilcox_test(*groups, paired=False, intervals_every=12)
    assert_as_test_of_all_groups(groups, paired=False)
