"""The front door: `simulate`."""

import secrets
from collections import defaultdict
from collections.abc import Iterable
from concurrent.futures import Executor
from contextlib import closing
from typing import Any

import pandas as pd

from lfdr_bridge._errors import InputError, counted, option_name, shown
from lfdr_bridge._notes import Log, warn, warnings_of
from lfdr_bridge._progress import Report, reporting
from lfdr_bridge.data.group_tests.registry import known_test
from lfdr_bridge.data.inputs import proportion, whole_number
from lfdr_bridge.estimators.bayes.prior import Prior
from lfdr_bridge.estimators.options import USUAL_THRESHOLD
from lfdr_bridge.estimators.registry import checked_options, method_names
from lfdr_bridge.simulation.arguments import checked_cells, checked_noise, checked_variances
from lfdr_bridge.simulation.running import Failure, Task, run_cells
from lfdr_bridge.simulation.scoring import Score, averaged

# The methods of Section 5, in the order of Table 1, which omits the last two.
STUDIED_METHODS = ("mdl-bbe", "bbe", "rv", "mdl", "l0o", "l1o", "lho", "bbe1", "rv1")


def simulate(
    n_features: int | Iterable[int] = (3, 15),
    effects: float | Iterable[Any] | Any = (1.5, 4.0),
    replicates: int = 20,
    methods: str | Iterable[str] | None = None,
    seed: int | None = None,
    *,
    group_sizes: int | tuple[int, int] = (5, 5),
    n_affected: int | Iterable[int] | None = None,
    correlation: float = 0.0,
    noise_df: float | None = None,
    variance_df: float | None = None,
    sd_ratio: float = 1.0,
    test: str = "student",
    prior: Prior | None = None,
    threshold: float = USUAL_THRESHOLD,
    executor: Executor | None = None,
    progress: bool | Report | None = None,
    **options: object,
) -> pd.DataFrame:
    """Measure each method's error on simulated data; by default, as in the paper's Section 5.

    A data set holds measurements of two groups. The error of an estimate is its difference from
    the true LFDR: the probability that a feature is unaffected, given its own measurements, at the
    true effects and with π0 the share of unaffected features. By default that is the LFDR of its
    ``|t|``. A negative bias leans toward false discoveries.

    Parameters
    ----------
    n_features, effects
        Numbers of features, and differences between the groups' means in standard deviations of
        the feature's own control group. Each combination of these and `n_affected` is a cell. An
        effect may be a frozen, continuous `scipy.stats` distribution, from which each affected
        feature draws its own; the true LFDR is then integrated over it.
    replicates
        Data sets per cell. At the paper's 20, a standard error can reach 0.1.
    methods
        Names as for `estimate`; by default, the nine of Section 5. All get the same data sets.
    seed
        A whole number; by default, a fresh one. A cell's results do not depend on the other
        cells or methods, or on how the work is split.
    group_sizes
        Samples in the treatment and the control group, or one number for both.
    n_affected
        Numbers of affected features, each used with every `n_features` that can hold it. By
        default, every number for up to 20 features; for more, 0, 1, 2 and then 1, 2, 5, 10, 20,
        … 100% of them.
    correlation
        Of the noise of any two features within a sample, from 0 to 1.
    noise_df
        Gives the noise the tails of Student's t with these degrees of freedom, above 2, at a
        standard deviation of 1. The "true LFDR" is still that for normal noise, so it is only a
        reference. `correlation` is then that of the normal numerators.
    variance_df
        Draws each feature's variance from a scaled inverse chi-square with these degrees of
        freedom, at least 1, as limma assumes. The true LFDR then knows that distribution.
    sd_ratio
        The treatment's standard deviation over the control's, in every feature, affected or not.
        The true LFDR knows it.
    test
        As for `from_groups`. A seed gives the same measurements whatever the test. It gives the
        same true LFDRs too, except that ``"moderated"`` without `variance_df` is measured against
        a truth that knows all variances to be equal, as with ``variance_df=math.inf``.
    prior
        For the method ``"bayes"``.
    threshold
        A discovery is a feature whose estimate is at most this.
    executor
        Any `concurrent.futures.Executor`, which is left open. Processes help; threads do not.
    progress
        True for a bar on standard error, or a function that takes the number of data sets done
        and their total.
    **options
        Any other option of the methods, as for `compare`.

    Returns
    -------
    pandas.DataFrame
        A row per cell and method: ``method``, ``n_features``, ``effect``, ``n_affected``,
        ``bias``, ``bias_se``, ``rmse``; ``bias_affected`` and ``bias_unaffected``, each with its
        ``_se``; ``any_discovery``, the share of data sets with a discovery; ``false_share``, the
        share of all their discoveries that are false; ``power``, the share of affected features
        discovered; and ``n_failed``, the data sets for which the method gave no estimate, and which
        its other figures leave out. Standard errors are over data sets. If any effect is a
        distribution, ``effect`` is text. ``attrs`` holds ``seed``, ``replicates``, ``group_sizes``,
        ``correlation``, ``noise_df``, ``variance_df``, ``sd_ratio``, ``test``,
        ``threshold`` and ``notes``.

    See Also
    --------
    summarize_bias : The paper's Table 1 from this table.

    Notes
    -----
    R counterpart: none.

    References
    ----------
    Padilla M, Bickel DR (2012). Estimators of the local false discovery rate designed for small
    numbers of tests. Statistical Applications in Genetics and Molecular Biology 11(5), article 4.

    Examples
    --------
    >>> import lfdr_bridge as lb
    >>> table = lb.simulate(3, 4.0, methods="bbe1", seed=1)
    >>> table["n_affected"].tolist()
    [0, 1, 2, 3]
    """
    noise = checked_noise(correlation, noise_df)
    variances, test = checked_variances(variance_df, sd_ratio), known_test(test)
    cells = checked_cells(n_features, effects, n_affected, group_sizes, noise, variances, test)
    replicates = whole_number("replicates", replicates, least=1)
    names = method_names(STUDIED_METHODS if methods is None else methods)
    seed = secrets.randbits(31) if seed is None else whole_number("seed", seed, least=0)
    checked = checked_options(names, options | {"prior": prior}, signed=False)
    threshold = proportion("threshold", threshold)
    _require_executor(executor)
    wholes = [Task(cell, range(replicates), names, seed, checked, threshold) for cell in cells]
    with reporting(progress, "Simulated data sets") as report:
        table, failures = _tabulated(wholes, executor, report)
    total = replicates * len(cells)
    log = Log()
    for name, found in failures.items():
        if found:
            log.warning(_failure_note(name, found, total))
    if noise.df is not None:
        log.warning(
            f"With {option_name('noise_df')}, bias and rmse are measured against the LFDR that "
            "normal noise would give, which is not the exact one. Judge by any_discovery, "
            "false_share and power, which are counted."
        )
    notes = warnings_of(log.notes)
    table.attrs.update(seed=seed, replicates=replicates, group_sizes=cells[0].group_sizes)
    table.attrs.update(
        correlation=noise.correlation, noise_df=noise.df, threshold=threshold, notes=notes
    )
    table.attrs.update(variance_df=variances.df, sd_ratio=variances.sd_ratio, test=test)
    warn(notes)
    return table


def _require_executor(executor: object) -> None:
    if isinstance(executor, type) or not (executor is None or hasattr(executor, "submit")):
        raise InputError(
            f"executor is {shown(executor)}. Give an executor that is running, such as "
            "concurrent.futures.ProcessPoolExecutor(4), or None."
        )


def _tabulated(
    wholes: list[Task], executor: Executor | None, report: Report
) -> tuple[pd.DataFrame, dict[str, list[Failure]]]:
    rows = []
    failures: dict[str, list[Failure]] = defaultdict(list)
    with closing(run_cells(wholes, executor, report)) as results:
        for whole, data_sets in zip(wholes, results, strict=True):
            for name in whole.methods:
                outcomes = [data_set[name] for data_set in data_sets]
                failed = [each for each in outcomes if isinstance(each, Failure)]
                means = averaged([each for each in outcomes if isinstance(each, Score)])
                rows.append(
                    {"method": name, **whole.cell.labels(), **means, "n_failed": len(failed)}
                )
                failures[name] += failed
    table = pd.DataFrame(rows)
    if table["effect"].dtype == object:  # Numbers among names could not be sorted.
        table["effect"] = table["effect"].astype(str)
    return table, failures


def _failure_note(method: str, failures: list[Failure], total: int) -> str:
    return (
        f"{method} gave no estimate for {len(failures):,} of {counted(total, 'data set')}, counted "
        "in n_failed. Its figures leave those out, so they do not compare fairly with other "
        f"methods'. The first cause: {failures[0].cause}"
    )
