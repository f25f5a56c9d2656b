import mpmath
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, special, stats

import lfdr_bridge as lb
from lfdr_bridge.data.statistics import reduction_of
from lfdr_bridge.estimators.bayes import grids, lattices
from lfdr_bridge.estimators.bayes.average import averages
from lfdr_bridge.estimators.bayes.pi1 import Pi1Nodes, gauss_legendre, integrate, integrate_exactly
from lfdr_bridge.estimators.bayes.posterior import Posterior
from lfdr_bridge.mixture.large_n import compression
from tests.support import brute_force
from tests.support.bayes_prior import LOG_EFFECT, PRIOR, averaged_ratios, from_the_prior
from tests.support.diagnostics import FILTERED, MASKED, NO_NULLS, STOREY_FAILED, ignoring
from tests.support.large_samples import KINDS


def fitted(data, prior, resolution=1):
    return averages([data], prior, resolution)[0]


def exhaustive(log_lr, prior, signed):
    """Return the weight, π0 and LFDRs of every node of a fixed, fine grid."""
    up, down = (
        np.exp([log_lr(s * np.exp(x)) for x in LOG_EFFECT]) for s in (1, -1 if signed else 1)
    )
    z = np.linspace(-6, 6, 241)
    pi0 = stats.beta(*prior.pi0_shape).ppf((np.arange(1000) + 0.5) / 1000)[:, None]
    nodes = []
    for spread in prior.spreads:
        medians = np.log(prior.effect) + prior.effect_sd * z
        (one, odd), (other, even) = (averaged_ratios(r, medians, spread, prior) for r in (up, down))
        for upward in (0, 0.5, 1) if signed else (1,):
            ratio = upward * one + (1 - upward) * other + (odd + even) / 2
            mixture = pi0 + (1 - pi0) * ratio[:, None, :]
            weight = mixture.prod(axis=2) * stats.norm.pdf(z)[:, None] * 0.05 / 1000
            nodes.append((weight.ravel(), np.resize(pi0, weight.size), np.vstack(pi0 / mixture)))
    weight, pi0, lfdr = map(np.concatenate, zip(*nodes, strict=True))
    weight = np.append(weight * (1 - prior.all_null) / len(nodes), prior.all_null)
    return weight / weight.sum(), np.append(pi0, 1), np.vstack([lfdr, np.ones(lfdr.shape[1])])


def quantiles(values, weight, probabilities):
    order = np.argsort(values)
    return values[order][np.searchsorted(np.cumsum(weight[order]), probabilities)]


@pytest.mark.parametrize(
    ("z", "signed", "prior"),
    [
        ([0.3, -1.2, 2.9, 4.1], False, PRIOR),
        ([0.1, 0.5, -0.9], False, PRIOR),
        ([0.4, 3.2, 21.0], False, PRIOR),
        ([-0.5, 3.0, -2.5], True, lb.Prior(spreads=[0.3])),
        ([1, 2, 3], False, lb.Prior(all_null=0, pi0_shape=(4, 1), effect=2, spreads=0.5)),
    ],
)
def test_against_an_exhaustive_grid(z, signed, prior):
    log_lr = (brute_force.signed_z if signed else brute_force.folded_z)(np.array(z))
    weight, pi0, lfdr = exhaustive(log_lr, prior, signed)
    result = lb.estimate(lb.from_z(z, signed=signed), "bayes", prior=prior)
    assert_allclose(result.lfdr, weight @ lfdr, rtol=0, atol=1e-4)
    assert_allclose(result.pi0, weight @ pi0, rtol=0, atol=1e-4)
    expected = [quantiles(column, weight, [0.05, 0.95]) for column in lfdr.T]
    assert_allclose(result.interval(0.9), expected, rtol=0, atol=3e-3)
    assert_allclose(
        result.pi0_interval(0.9).iloc[0], quantiles(pi0, weight, [0.05, 0.95]), atol=3e-3
    )


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("size", [4, 20, 300])
def test_doubling_the_quadrature(kind, size):
    sample = reduction_of(KINDS[kind](np.random.default_rng(size), size)).data
    assert_allclose(fitted(sample, PRIOR).lfdr, fitted(sample, PRIOR, 2).lfdr, rtol=0, atol=1e-4)


@pytest.mark.parametrize("kind", ["ordinary", "few_affected", "none_affected"])
def test_a_narrow_posterior(kind):
    sample = reduction_of(KINDS[kind](np.random.default_rng(0), 200_000)).data
    assert_allclose(fitted(sample, PRIOR).lfdr, fitted(sample, PRIOR, 2).lfdr, rtol=0, atol=1e-4)


def test_compression_changes_nothing(monkeypatch):
    statistics = KINDS["ordinary"](np.random.default_rng(0), 4000)
    compressed = lb.estimate(statistics, "bayes").lfdr
    monkeypatch.setattr(compression, "_SHORTEST_RUN", 10**9)
    assert_allclose(compressed, lb.estimate(statistics, "bayes").lfdr, rtol=0, atol=1e-6)


@pytest.mark.parametrize("largest", [25, 1e4, 1e50])
def test_a_huge_effect_hides_nothing(largest):
    t = [*stats.t.ppf((np.arange(16) + 0.5) / 16, 100), 4.5, 5, 5.5, largest]
    for statistics in (lb.from_t(t, 100), lb.from_z(t)):
        lfdr = lb.estimate(statistics, "bayes").lfdr
        assert (lfdr[16:] < 0.01).all()
        assert (lfdr[:16] > 0.2).all()


@ignoring(FILTERED)
def test_calibration_and_coverage_on_data_from_the_prior():
    rng, errors, covered = np.random.default_rng(2026), [], []
    for _ in range(250):
        z, affected, true_lfdr, pi0 = from_the_prior(rng, 6)
        result = lb.estimate(lb.from_z(z), "bayes")
        bins = np.digitize(result.lfdr, [0.1, 0.5, 0.9])
        errors.append(np.bincount(bins, result.lfdr - ~affected, 4))
        (lower, upper), (least, most) = result.interval().T.values, result.pi0_interval().values[0]
        inside = (lower <= true_lfdr) & (true_lfdr <= upper) | (upper < 1e-100)
        covered.append([inside.mean(), least <= pi0 <= most])
    assert (np.abs(np.mean(errors, axis=0)) < 3 * stats.sem(errors)).all()
    # The share covered should be 94-98%; these limits add three standard errors.
    assert (np.abs(np.mean(covered, axis=0) - 0.96) < 0.02 + 3 * stats.sem(covered)).all()


def test_intervals_keep_the_index_gaps_and_classes():
    z = pd.Series([0.2, np.nan, 4, 5, 0.1, -0.3], index=list("abcdef"))
    result = lb.estimate(lb.from_z(z), "bayes", by=list("xxxxyy"))
    wide, narrow = result.interval(), result.interval(0.5)
    assert list(wide.columns) == ["lower", "upper"]
    assert wide.isna().all(axis=1).equals(z.isna())
    assert not (narrow["lower"] < wide["lower"]).any()
    assert not (narrow["upper"] > wide["upper"]).any()
    apart = lb.estimate(lb.from_z(z[4:]), "bayes")
    assert wide[4:].equals(apart.interval())
    assert result.pi0_interval()[4:].equals(apart.pi0_interval())
    assert lb.estimate(lb.from_z([]), "bayes").interval().empty


@ignoring(NO_NULLS, MASKED, STOREY_FAILED)
def test_bad_input():
    statistics = lb.from_z([1, 3])
    with pytest.raises(lb.InputError, match="Use method='bayes'"):
        lb.estimate(statistics).interval()
    with pytest.raises(lb.InputError, match="level is 95"):
        lb.estimate(statistics, "bayes").interval(95)
    with pytest.raises(lb.InputError, match="prior is not used by mdl"):
        lb.estimate(statistics, "mdl", prior=PRIOR)
    with pytest.raises(lb.InputError, match="Prior"):
        lb.estimate(statistics, "bayes", prior=0.5)
    for fields in ({"all_null": 1}, {"effect": -1}, {"spreads": []}, {"pi0_shape": 1}):
        with pytest.raises(lb.InputError, match=next(iter(fields))):
            lb.Prior(**fields)


@pytest.mark.parametrize("size", [1, 50, 20_000])
def test_tables_that_say_nothing_leave_the_prior(size):
    result = lb.estimate(lb.from_counts([0] * size, 5, [0] * size, 5), "bayes")
    assert_allclose(result.lfdr, 2 / 3, rtol=0, atol=1e-6)


@pytest.mark.parametrize("prior", [lb.Prior(effect_sd=1.5), lb.Prior(effect=0.1)])
@pytest.mark.parametrize("signed", [False, True])
def test_faint_effects_in_the_prior_make_no_discoveries(prior, signed):
    sample = reduction_of(
        lb.from_z(np.random.default_rng(0).normal(size=20_000), signed=signed)
    ).data
    lfdr = fitted(sample, prior).lfdr
    assert lfdr.min() > 0.5
    assert_allclose(lfdr, fitted(sample, prior, 2).lfdr, rtol=0, atol=1e-4)


@pytest.mark.parametrize("prior", [lb.Prior(effect_sd=0.1), lb.Prior(effect=100)])
def test_data_that_outweigh_the_prior(prior, monkeypatch):
    sample = reduction_of(lb.from_z(np.random.default_rng(0).normal(np.resize([1.5, 0], 600)))).data
    lfdr = fitted(sample, prior).lfdr
    monkeypatch.setattr(grids, "_RANGE", 40)
    assert_allclose(lfdr, fitted(sample, prior).lfdr, rtol=0, atol=1e-4)


def test_ties_count_towards_the_unit_of_effects():
    rng = np.random.default_rng(0)
    values = np.vstack([np.tile(rng.normal(size=12), (5, 1)), rng.normal(size=(3, 12))])
    values[:5, [0, 1, 2, 9, 10, 11]] = np.nan
    values[-1, :6] += 3
    tied, apart = (
        lb.estimate(lb.from_groups(x[:, :6], x[:, 6:]), "bayes").lfdr
        for x in (values, values + rng.normal(0, 1e-9, values.shape))
    )
    assert_allclose(tied, apart, rtol=0, atol=1e-6)


def odd_df(rng, size):
    t = 3 * rng.standard_t(1, size)
    t[-1] = 1e50
    return lb.from_t(t, rng.choice([1, 2.5, 300, np.inf], size), signed=True)


def tables(rng, size):
    return lb.from_counts(rng.integers(0, 12, size), rng.integers(12, 40, size), [2] * size, 20)


@pytest.mark.parametrize("kind", [*KINDS.values(), odd_df, tables], ids=lambda kind: kind.__name__)
def test_classes_fitted_together_are_fitted_as_alone(kind):
    rng, sizes = np.random.default_rng(0), [1, 20, 2, 3, 17, 1, 14, 250, 20]
    data = reduction_of(kind(rng, sum(sizes))).data
    classes = [data.take(rows) for rows in np.split(rng.permutation(len(data)), np.cumsum(sizes))]
    classes.pop()
    prior = lb.Prior(effect=3, spreads=(0.2, 0.7))
    for sample, together in zip(classes, averages(classes, prior), strict=True):
        alone = fitted(sample, prior)
        assert_allclose(together.lfdr, alone.lfdr, rtol=1e-9, atol=1e-300)
        assert_allclose(together.pi0, alone.pi0, rtol=1e-9)


def test_a_compressed_class_in_a_batch():
    rng = np.random.default_rng(0)
    classes = [reduction_of(KINDS["ordinary"](rng, size)).data for size in (5, 6000, 600, 4000)]
    for sample, together in zip(classes, averages(classes, PRIOR), strict=True):
        assert_allclose(together.lfdr, fitted(sample, PRIOR).lfdr, rtol=1e-9)


@pytest.mark.parametrize("kind", [KINDS["outliers"], KINDS["two_directions"], odd_df])
def test_the_short_cuts_change_nothing(kind, monkeypatch):
    sample = reduction_of(kind(np.random.default_rng(0), 60)).data
    quick = fitted(sample, PRIOR)
    ends = [quick.lfdr_quantile(each) for each in (0.025, 0.975)]
    monkeypatch.setattr(lattices, "_stages", lambda first, step, length: [slice(0, length)])
    monkeypatch.setattr(grids, "_MOST_KEPT", 0)
    full = fitted(sample, PRIOR)
    full._spans = None
    assert_allclose(quick.lfdr, full.lfdr, rtol=1e-7, atol=1e-300)
    assert_allclose(ends, [full.lfdr_quantile(p) for p in (0.025, 0.975)], rtol=1e-6, atol=1e-300)


@pytest.mark.parametrize("probability", [1e-6, 0.025, 0.5, 0.975, 1 - 1e-6])
def test_quantiles_of_a_posterior_with_gaps(probability):
    rng = np.random.default_rng(0)
    lower = rng.uniform(0, 1.2, 6)
    pi1 = Pi1Nodes(lower, lower + 10 ** rng.uniform(-3, -0.5, 6), rng.normal(0, 2, (6, 12)))
    posterior = Posterior(pi1, -np.inf)
    log_ratios = rng.normal(size=(6, 30)) * np.geomspace(0.01, 100, 30)
    widths = np.outer(pi1.upper - lower, gauss_legendre(12)[1])
    ends = lower[:, None] + widths.cumsum(axis=1)

    def excess(logit, log_ratio):
        angle = np.arcsin(np.sqrt(special.expit(-logit - log_ratio)))[:, None]
        share = np.clip((ends - angle) / widths, 0, 1)
        return (share * np.exp(posterior.pi1.log_mass)).sum() - probability

    expected = [optimize.brentq(excess, -1e3, 1e3, (column,)) for column in log_ratios.T]
    assert_allclose(posterior.logit_quantile(log_ratios, probability), expected, rtol=0, atol=1e-6)


@pytest.mark.parametrize("width", [1, 8, 77, 3001])
def test_multiplying_features_before_the_logarithm(width):
    rng = np.random.default_rng(width)
    null, affected = rng.random(width), rng.random((5, width)) ** 4
    null[: width // 3], affected[0, : width // 3] = 0, 1e-20
    pi1 = integrate(null, affected, np.ones(width), (1, 1), 24, degree=8)

    angles = pi1.angles()
    share = np.sin(angles)[:, :, None] ** 2
    log_likelihood = np.log((1 - share) * null + share * affected[:, None]).sum(axis=2)
    widths = np.outer(pi1.upper - pi1.lower, gauss_legendre(24)[1])
    assert_allclose(pi1.log_mass, log_likelihood + np.log(widths * np.sin(2 * angles)), atol=1e-8)


@pytest.mark.parametrize("shape", [(1, 1), (0.5, 0.5), (0.5, 1.5), (4, 0.7), (1000, 1), (30, 1000)])
@pytest.mark.parametrize("counts", [[1], [1, 1], [1, 3, 1, 1], [1] * 20, [2] * 31 + [1]])
def test_the_exact_rule_against_beta_integrals(shape, counts):
    rng, counts = np.random.default_rng(0), np.array([counts] * 2)
    null, affected = rng.random((2, *counts.shape)) ** 6
    null[0] = 0
    pi1 = integrate_exactly(null, affected, counts.astype(float), shape, counts[0].sum())
    for row, (at_nodes, log_mass) in enumerate(zip(*pi1, strict=True)):
        by_power_of_pi0 = np.array([mpmath.mpf(1)])
        for factor in np.repeat([affected[row], null[row]], counts[row], axis=1).T:
            by_power_of_pi0 = np.convolve(by_power_of_pi0, factor)
        for moment in (0, 1):
            integral = sum(
                term * mpmath.beta(shape[0] + k + moment, shape[1] + counts[row].sum() - k)
                for k, term in enumerate(by_power_of_pi0)
            )
            found = special.logsumexp(log_mass, b=at_nodes[:, 0] ** moment)
            assert_allclose(found, float(mpmath.log(integral / mpmath.beta(*shape))), atol=1e-9)


@pytest.mark.parametrize("excess", [1e-16, 1e-14, 1e-12, 2e-7])
def test_shapes_barely_above_one_half(excess):
    statistics = lb.from_z([0.3, -1.1, 0.8, 2.2, 4.9, -5.6])
    barely, half = (
        lb.estimate(statistics, "bayes", prior=lb.Prior(pi0_shape=(shape, shape))).lfdr
        for shape in (0.5 + excess, 0.5)
    )
    assert_allclose(barely, half, rtol=0, atol=1e-6)


@pytest.mark.parametrize("kind", [KINDS["ties"], KINDS["missing_values"], odd_df, tables])
@pytest.mark.parametrize("size", [1, 12, 63])
def test_the_two_rules_for_pi1_agree(kind, size, monkeypatch):
    sample = reduction_of(kind(np.random.default_rng(size), size)).data
    prior = lb.Prior(pi0_shape=(3, 1))
    exact = fitted(sample, prior)
    monkeypatch.setattr(grids, "_MOST_EXACT", 0)
    adaptive = fitted(sample, prior)
    assert_allclose([*exact.lfdr, exact.pi0], [*adaptive.lfdr, adaptive.pi0], rtol=0, atol=1e-6)


@pytest.mark.parametrize("signed", [False, True])
def test_classes_that_share_a_lattice_are_fitted_as_alone(signed):
    """Classes of one size with the same largest statistic do, even if ties make some narrower."""
    rng = np.random.default_rng(0)
    z = rng.normal(0, 2, (24, 12)).clip(-4.9, 4.9)
    z[:, 0], z[::3, 1:3], z[::4, 4] = np.resize([5, 40], 24), 0.5, 30
    classes = [reduction_of(lb.from_z(row, signed=signed)).data for row in z]
    for sample, together in zip(classes, averages(classes, PRIOR), strict=True):
        alone = fitted(sample, PRIOR)
        assert_allclose([*together.lfdr, together.pi0], [*alone.lfdr, alone.pi0], 1e-9, 1e-300)
