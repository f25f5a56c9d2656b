"""Rank tests: R's ``wilcox.test``, ``kruskal.test`` and ``friedman.test``."""

import numpy as np
from scipy import special

from lfdr_bridge._arrays import Floats, in_blocks
from lfdr_bridge._errors import option
from lfdr_bridge._notes import Log
from lfdr_bridge._references import Reference
from lfdr_bridge.data.design import Design
from lfdr_bridge.data.group_tests.base import (
    GroupTest,
    LeftOut,
    Outcome,
    RCounterpart,
    count_present,
)
from lfdr_bridge.data.group_tests.linear_model import group_means
from lfdr_bridge.data.group_tests.wilcoxon import (
    RankSum,
    SignedRank,
    Wilcoxon,
    midranks,
    signed_ranks,
)
from lfdr_bridge.data.inputs import Numbers
from lfdr_bridge.data.statistics import Wording
from lfdr_bridge.families.normal import FoldedZ, SignedZ
from lfdr_bridge.families.squares import ChiSquare

_WILCOXON = Reference(
    "Wilcoxon 1945",
    "Wilcoxon F (1945). Individual comparisons by ranking methods. Biometrics Bulletin 1, 80–83.",
)
_HODGES_LEHMANN = Reference(
    "Hodges and Lehmann 1963",
    "Hodges JL, Lehmann EL (1963). Estimates of location based on rank tests. Annals of "
    "Mathematical Statistics 34, 598–611.",
)
_KRUSKAL_WALLIS = Reference(
    "Kruskal and Wallis 1952",
    "Kruskal WH, Wallis WA (1952). Use of ranks in one-criterion variance analysis. Journal of "
    "the American Statistical Association 47, 583–621.",
)
_FRIEDMAN = Reference(
    "Friedman 1937",
    "Friedman M (1937). The use of ranks to avoid the assumption of normality implicit in the "
    "analysis of variance. Journal of the American Statistical Association 32, 675–701.",
)
_CONSTANT = "values that are all equal"
# A design is too small if an LFDR this low takes more than this share of affected features.
_DISCOVERY, _PLAUSIBLE_PI1 = 0.2, 0.1


def rank(values: Numbers, design: Design, log: Log) -> Outcome:
    """Test each feature by the ranks of the values that it has."""
    # Each test also returns the smallest p-value that untied values could give.
    of_all_groups = _friedman if design.paired else _kruskal_wallis
    outcome, smallest_p = (of_all_groups if design.omnibus else _wilcoxon)(values.values, design)
    untested = np.any([excluded for excluded, _ in outcome.left_out], axis=0)
    _doubt_size(smallest_p[~untested], design, log)
    return outcome


def _doubt_size(smallest_p: Floats, design: Design, log: Log) -> None:
    """Warn if, for most features, even the most extreme ranks are weak evidence.

    A null feature has them with chance p and an affected one with chance at most 1, so by Bayes's
    theorem their LFDR is at least π0 p / (π0 p + π1).
    """
    if not len(smallest_p):
        return
    p = np.sort(smallest_p)[(len(smallest_p) - 1) // 2]
    odds = p * (1 - _DISCOVERY) / _DISCOVERY
    if (pi1 := odds / (1 + odds)) > _PLAUSIBLE_PI1:
        enough = "7 pairs that differ" if design.paired else "5 samples in each group"
        log.warning(
            "There are too few values for a rank test: without ties, the p-value of most features "
            f"cannot fall below {p:.2g}, however large the effect. That justifies an LFDR of "
            f"{_DISCOVERY} only if at least {pi1:.0%} of the features are affected. Use "
            f"{option('test', 'moderated')}, or at least {enough}."
        )


def _wilcoxon(values: Floats, design: Design) -> tuple[Outcome, Floats]:
    test: Wilcoxon
    if design.paired:
        differences = _differences(values, design)
        overflows = np.asarray(np.isinf(differences).any(axis=1))
        differences[overflows] = np.nan
        test, scale = SignedRank(differences), np.sqrt(count_present(differences))
        left_out = [
            (overflows, "a difference beyond 1e308; check its data"),
            (scale == 0, "too few values; it takes a complete pair"),
            (test.contrasts == 0, "no difference within any pair"),
        ]
    else:
        test = RankSum(values, design.groups)
        scale = (1 / test.sizes).sum(axis=1) ** -0.5
        left_out = [
            (scale == 0, "too few values; it takes one in each group"),
            (test.variance == 0, _CONSTANT),
        ]
    z, p_value = test.z_and_p()
    outcome = Outcome(
        statistic=z,
        wording=_wilcoxon_wording(design),
        family=FoldedZ(),
        signed_family=SignedZ(),
        data=(z,),
        scale=scale,
        left_out=left_out,
        p_value=p_value,
        effect=test.shift(),
        interval=test.interval,
    )
    return outcome, test.smallest_p


def _differences(values: Floats, design: Design) -> Floats:
    return values[:, design.groups == 0] - values[:, design.groups == 1]


def _wilcoxon_wording(design: Design) -> Wording:
    kind, exact, zeros = "rank-sum", "values in each group and no ties", ""
    if design.paired:
        kind, exact = "signed-rank", "pairs and no ties or zero differences"
        zeros = " Pairs with no difference counted in neither the test nor the effect."
    sentence = (
        design.sentence(f"the two-sided Wilcoxon {kind} test ({_WILCOXON})")
        + f" The p-value was exact for fewer than 50 {exact}, and otherwise from the normal "
        "approximation with corrections for ties and continuity; it was expressed as a signed z. "
        f"The effect is the Hodges–Lehmann shift ({_HODGES_LEHMANN}).{zeros}"
    )
    references = (_WILCOXON, _HODGES_LEHMANN)
    return Wording("z", sentence, references, effect_detail="Hodges–Lehmann shift")


def _kruskal_wallis(values: Floats, design: Design) -> tuple[Outcome, Floats]:
    """As in R, a group in which a feature has no value takes no part."""

    def of_block(rows: slice) -> tuple[Floats, Floats, Floats]:
        ranks, ties = midranks(values[rows])
        return ties, *group_means(ranks, design.groups)[:2]

    ties, sizes, means = in_blocks(of_block, *values.shape)
    n, df = sizes.sum(axis=1), np.count_nonzero(sizes, axis=1) - 1.0
    between = np.nansum(sizes * (means - (n[:, None] + 1) / 2) ** 2, axis=1)
    total = (n**3 - n - ties) / 12
    left_out = [(df < 1, "too few values; it takes one in two groups"), (total == 0, _CONSTANT)]
    sentence = design.sentence(f"the Kruskal–Wallis test ({_KRUSKAL_WALLIS})")
    wording = Wording("χ²", sentence, (_KRUSKAL_WALLIS,))
    outcome = _chi_square_outcome((n - 1) * between / total, df, n, wording, left_out)
    separated = (n - 1) * (1 - (sizes**3 - sizes).sum(axis=1) / (n**3 - n))
    return outcome, special.chdtrc(df, separated)


def _friedman(values: Floats, design: Design) -> tuple[Outcome, Floats]:
    """As in R, a block with a gap takes no part."""
    k = len(design.group_names)

    def of_block(rows: slice) -> tuple[Floats, Floats, Floats]:
        centred = _ranks_within_pairs(values[rows], k)
        between = (np.nansum(centred, axis=1) ** 2).sum(axis=1)
        return count_present(centred[:, :, 0]), between, np.nansum(centred**2, axis=(1, 2))

    complete, between, total = in_blocks(of_block, *values.shape)
    left_out = [
        (complete < 2, "too few values; it takes two blocks without a gap"),
        (total == 0, "no difference within any block"),
    ]
    sentence = design.sentence(f"Friedman's test ({_FRIEDMAN})")
    sentence += " The pairs were the blocks, and each feature used those in which it had no gap."
    wording, df = Wording("χ²", sentence, (_FRIEDMAN,)), np.full(len(values), k - 1.0)
    outcome = _chi_square_outcome(df * between / total, df, k * complete, wording, left_out)
    return outcome, special.chdtrc(df, df * complete)


def _ranks_within_pairs(values: Floats, k: int) -> Floats:
    """Return centred ranks by feature, pair and group; all NaN for a pair with a gap."""
    by_pair = values.reshape(len(values), k, values.shape[1] // k).swapaxes(1, 2)
    centred = midranks(by_pair.reshape(-1, k))[0].reshape(by_pair.shape) - (k + 1) / 2
    centred[np.isnan(centred).any(axis=2)] = np.nan
    return centred


def _chi_square_outcome(
    statistic: Floats, df: Floats, count: Floats, wording: Wording, left_out: LeftOut
) -> Outcome:
    """Use the noncentral chi-square, the statistic's limit under small shifts.

    For a `count` of n values its noncentrality is θ√n, as that of F is. With two groups it is the
    likelihood of |z|.
    """
    return Outcome(
        statistic=statistic,
        wording=wording,
        family=ChiSquare(),
        data=(np.sqrt(statistic), df),
        scale=np.sqrt(count),
        left_out=left_out,
    )


def _residuals(values: Floats, design: Design) -> Floats:
    """Centre within the groups the ranks that the design's test uses."""
    groups = design.groups
    if not design.paired:
        ranks = midranks(values)[0]
    elif design.omnibus:
        centred = _ranks_within_pairs(values, len(design.group_names))
        ranks = centred.swapaxes(1, 2).reshape(values.shape)
    else:
        ranks, groups = signed_ranks(_differences(values, design))[0], groups[groups == 0]
    return group_means(ranks, groups).residuals


RANK = GroupTest(run=rank, residuals=_residuals, uses_ranks=True, in_r=RCounterpart("rank_test"))
