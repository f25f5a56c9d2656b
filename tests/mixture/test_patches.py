"""Compression over the statistic and its df, against sums and fits over every feature."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import lfdr_bridge as lb
from lfdr_bridge.data.statistics import reduction_of
from lfdr_bridge.estimators.bayes.marginals import _typical_error
from lfdr_bridge.estimators.panel import fit as panel_fit
from lfdr_bridge.families.feature_data import FeatureData
from lfdr_bridge.families.student import FoldedT
from lfdr_bridge.mixture.fit import mixtures
from lfdr_bridge.mixture.large_n import compression
from lfdr_bridge.mixture.large_n.compression import Compression
from lfdr_bridge.mixture.large_n.patches import Points, patches
from lfdr_bridge.mixture.model import Scheme

pytestmark = pytest.mark.filterwarnings("ignore::lfdr_bridge.LfdrWarning")
SIZE = 4200
MDL = Scheme(nu=0, refits_pi0=True)


@pytest.fixture(autouse=True)
def _patches_for_fewer_features(monkeypatch):
    monkeypatch.setattr(compression, "_PATCHES_FROM", 10)


def t_on(rng, df, share=0.2):
    delta = 3.0 * (np.arange(len(df)) < share * len(df))
    finite = np.minimum(df, 1e9)
    return rng.normal(delta) / np.sqrt(rng.chisquare(finite) / finite)


def from_1_df(rng):
    df = 1000 ** rng.random(SIZE)
    return lb.from_t(t_on(rng, df), df)


def welch(rng):
    values = rng.normal(size=(SIZE, 6))
    values[: SIZE // 5, :3] += 3
    return lb.from_groups(values[:, :3], values[:, 3:], test="welch")


def repeated_and_infinite_df_with_outliers(rng):
    df = np.where(
        rng.random(SIZE) < 0.3, rng.choice([3, 8, np.inf], SIZE), rng.uniform(2, 30, SIZE)
    )
    return lb.from_t(np.append(t_on(rng, df)[:-3], [60, 90, 400]), df)


def ties(rng):
    df = rng.uniform(2, 30, 2 * SIZE).round(1)
    return lb.from_t(t_on(rng, df).round(2), df)


def none_affected(rng):
    df = rng.uniform(2, 30, SIZE)
    return lb.from_t(t_on(rng, df, share=0), df)


def all_affected(rng):
    df = rng.uniform(2, 30, SIZE)
    return lb.from_t(t_on(rng, df, share=1), df)


def f_statistics(rng):
    df = rng.uniform(3, 40, SIZE)
    return lb.from_f(rng.noncentral_f(3, df, np.resize([12, 0, 0, 0], SIZE)), 3, df)


KINDS = (
    *(from_1_df, welch, repeated_and_infinite_df_with_outliers, ties),
    *(none_affected, all_affected, f_statistics),
)
every_kind = pytest.mark.parametrize("kind", KINDS)


def assert_as_unmerged(statistics, method, monkeypatch, atol=1e-6, **options):
    merged = lb.estimate(statistics, method, **options).to_frame().select_dtypes(float)
    monkeypatch.setattr(compression, "_SHORTEST_RUN", np.inf)
    direct = lb.estimate(statistics, method, **options).to_frame().select_dtypes(float)
    assert not merged.equals(direct) or (direct.lfdr == 1).all()
    assert_allclose(merged, direct, rtol=0, atol=atol)
    return merged


@every_kind
def test_nodes_carry_sums_and_values(kind):
    features, counts, _ = reduction_of(kind(np.random.default_rng(1))).data.distinct()
    merged = Compression(features, counts)
    assert len(merged.nodes) < 0.6 * len(features)
    assert merged.weights.min() >= 1
    assert_allclose(merged.weights.sum(), counts.sum(), rtol=1e-10)

    def term(data):
        return np.logaddexp(0, data.log_lr(np.array(2.0)))

    while (failed := merged.error(term(merged.nodes)) > 5e-8).any():
        merged = merged.refined(failed)
    assert len(merged.nodes) < len(features)
    assert_allclose(merged.expand(term(merged.nodes)), term(features), rtol=0, atol=5e-7)
    assert_allclose(merged.weights @ term(merged.nodes), counts @ term(features), rtol=1e-8)


def test_a_jump_at_one_extreme_feature_is_seen():
    rng = np.random.default_rng(2)
    x, y = np.sort(rng.normal(size=1200)) / 5, rng.normal(size=1200) / 5
    (patch,) = patches(Points(np.arange(1200), x, y, np.ones(1200)))
    for angle in np.linspace(0, 2 * np.pi, 50):
        extreme = np.argmax(x * np.cos(angle) + y * np.sin(angle))
        assert extreme in patch.chosen
        jump = 1.0 * (patch.chosen == extreme)
        exact = np.arange(1200) == extreme
        assert np.abs(patch.expand(jump) - exact).max() < 1e3 * patch.error(jump)


@every_kind
def test_mdl(kind, monkeypatch):
    assert_as_unmerged(kind(np.random.default_rng(3)), "mdl", monkeypatch)


@pytest.mark.parametrize("name", ["pi0", "theta"])
def test_a_bound_that_only_some_fits_reach(name, monkeypatch):
    statistics = welch(np.random.default_rng(4))
    bound = float(np.quantile(getattr(lb.estimate(statistics, "mdl"), name), 0.3))
    bounds = {f"{name}_bounds": (bound, 1 if name == "pi0" else 10)}
    table = assert_as_unmerged(statistics, "mdl", monkeypatch, **bounds)
    assert 0.1 < np.isclose(table[name], bound, rtol=0, atol=1e-9).mean() < 0.9


def test_a_switch_of_mode(monkeypatch):
    rng = np.random.default_rng(5)
    df = rng.uniform(4, 30, SIZE // 2)
    t = t_on(rng, df)
    statistics = lb.from_t(np.append(t, -t), np.tile(df, 2), signed=True)
    assert set(np.sign(assert_as_unmerged(statistics, "mdl", monkeypatch).theta)) == {-1, 1}


@pytest.mark.parametrize("kind", [from_1_df, repeated_and_infinite_df_with_outliers])
def test_bayes(kind, monkeypatch):
    assert_as_unmerged(kind(np.random.default_rng(6)), "bayes", monkeypatch, atol=1e-5)


@pytest.mark.parametrize("kind", [from_1_df, repeated_and_infinite_df_with_outliers])
def test_panel(kind, monkeypatch):
    statistics = kind(np.random.default_rng(8))
    merged = lb.estimate(statistics, "panel")
    monkeypatch.setattr(panel_fit, "_WORTH_COMPRESSING", np.inf)
    direct = lb.estimate(statistics, "panel")
    assert not merged.lfdr.equals(direct.lfdr)
    assert_allclose(merged.lfdr, direct.lfdr, rtol=0, atol=1e-4)
    assert_allclose(merged.pi0, direct.pi0, rtol=0, atol=1e-4)


@pytest.mark.parametrize("size", [SIZE, SIZE + 1])
def test_scales_that_all_differ(size, monkeypatch):
    """Gaps beside a covariate give nearly every feature its own scale."""
    rng = np.random.default_rng(9)
    data = FeatureData(FoldedT(), (np.abs(t_on(rng, np.full(size, 8))), np.array(8.0)))
    data = replace(data, scale=rng.uniform(1.2, 1.8, size))
    merged = Compression(*data.distinct()[:2])
    assert len(merged.nodes) < 0.6 * size
    typical = _typical_error(merged.nodes, merged.weights, 1 / merged.nodes.scale)
    assert typical == pytest.approx(np.median(1 / data.scale), rel=1e-14)

    def lfdr():
        return mixtures([data], [MDL], (0, np.inf), (0, 1))[0].lfdr(MDL)

    compressed = lfdr()
    monkeypatch.setattr(compression, "_SHORTEST_RUN", np.inf)
    assert_allclose(compressed, lfdr(), rtol=0, atol=1e-6)


def test_row_order_does_not_matter_to_the_bit():
    rng = np.random.default_rng(7)
    df, order = rng.uniform(2, 30, SIZE), rng.permutation(SIZE)
    t = t_on(rng, df).round(2)
    one, other = (lb.estimate(lb.from_t(t[k], df[k]), "mdl").lfdr for k in (slice(None), order))
    assert_array_equal(one.to_numpy()[order], other)
