"""From a study to statistics: choose the samples, transform their values, and test."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from lfdr_bridge._arrays import Floats
from lfdr_bridge._errors import InputError, counted, listing, option
from lfdr_bridge._notes import Log, announcing
from lfdr_bridge.data.covariates import read_covariates, terms_of
from lfdr_bridge.data.doubts import warn_of_codes, warn_of_means, warn_of_raw_amounts
from lfdr_bridge.data.estimability import require_estimable
from lfdr_bridge.data.group_tests.registry import TESTS, known_test
from lfdr_bridge.data.group_tests.run import run_test
from lfdr_bridge.data.inputs import Numbers
from lfdr_bridge.data.samples import choose_samples
from lfdr_bridge.data.statistics import Statistics, note_untested, reduction_of
from lfdr_bridge.data.study import Contents, Study, contents_of, covariate_rows
from lfdr_bridge.data.transforms import transform_named, transformed


def from_study(
    study: Study,
    treatment: object = None,
    control: object = None,
    *,
    group: str | None = None,
    test: str = "student",
    covariates: str | Iterable[str] = (),
    pair: str | None = None,
    paired: bool | None = None,
    transform: str | None = None,
    signed: bool = False,
) -> Statistics:
    """Test each feature of a study for a difference between two groups, or among all.

    Parameters
    ----------
    study
        From `read_study` or `Study`.
    treatment, control
        The labels of the two groups, in any letter case. Other samples are left out. Without
        them the test is for any difference among all groups, and gives no effects.
    group
        The column of ``study.samples`` that holds the groups. It is needed only where several
        could be meant, and `read_study` was not told.
    test
        ``"student"``, ``"welch"``, ``"moderated"`` or ``"rank"``, as in `from_groups`. Among all
        groups, each gives its F or chi-square statistic.
    covariates
        Columns of ``study.samples`` to adjust for, in one linear model. Numbers get a slope. Text,
        booleans, pandas categoricals and a name written as ``"factor(batch)"`` get a mean for each
        level. A feature that is named here is not tested. By default, they are those that
        `read_study` was told; ``[]`` stands for none.
    pair
        Pair the samples by this column. Among all groups, the pairs are blocks.
    paired
        Pair the samples by the column ``pair`` or, with a warning, in their order. By default
        they are paired if `pair` is given, or if `read_study` was told so.
    transform
        ``"log"``, ``"log2"``, or the paper's ``"shifted-log"`` (see `shifted_log`). If none is
        given, values that look like raw amounts get a warning; ``"none"`` accepts their scale.
    signed
        Fit t itself, not its absolute value. Only for effects that all share one direction.

    Returns
    -------
    Statistics
        With the study's notes, the design and the transform, all of which a report states.

    Notes
    -----
    R counterpart: for two groups, those of `from_groups`, and ``lm`` with covariates. Among all
    groups, ``anova``, ``oneway.test``, limma's moderated F and ``kruskal.test`` or, with pairs,
    ``friedman.test``.

    References
    ----------
    Smyth GK (2004). Linear models and empirical Bayes methods for assessing differential
    expression in microarray experiments. Statistical Applications in Genetics and Molecular
    Biology 3(1), article 3.

    Welch BL (1951). On the comparison of several mean values: an alternative approach. Biometrika
    38, 330–336.

    Kruskal WH, Wallis WA (1952). Use of ranks in one-criterion variance analysis. Journal of the
    American Statistical Association 47, 583–621.

    Friedman M (1937). The use of ranks to avoid the assumption of normality implicit in the
    analysis of variance. Journal of the American Statistical Association 32, 675–701.

    Examples
    --------
    >>> from importlib.resources import files
    >>> import lfdr_bridge as lb
    >>> folder = files("lfdr_bridge.examples")
    >>> study = lb.read_study(folder / "measurements.csv", samples=folder / "samples.csv")
    >>> lb.from_study(study, "patient", "control")
    <Statistics: t for 20 features>
    >>> lb.from_study(study)
    <Statistics: F for 20 features>
    """
    whole, chosen_transform = contents_of(study), transform_named(transform)
    test, wanted = known_test(test), _named_groups(treatment, control)
    if pair is not None and paired is False:
        raise InputError(f"{option('pair', pair)} pairs the samples. Leave out paired=False.")
    sheet = whole.sheet
    by_default = isinstance(covariates, tuple) and not covariates
    terms = terms_of(sheet.covariates if by_default else covariates)
    adjusted = [term.name for term in terms]
    with announcing() as log:
        rows, design, group_column = choose_samples(
            sheet,
            wanted,
            log,
            group=sheet.group if group is None else str(group),
            pair=sheet.pair if pair is None else str(pair),
            paired=(pair is not None or sheet.paired) if paired is None else paired,
            covariates=adjusted,
        )
        contents = whole.for_samples(rows, adjusted)
        log.notes += [note for note in contents.notes if note not in whole.notes]
        if contents is not whole:
            _doubt_rereading(whole, contents, adjusted, log)
        design = replace(design, covariates=read_covariates(contents.sheet, terms, rows, log))
        require_estimable(design, group_column)
        values = contents.measurements.values[:, [contents.columns[row] for row in rows]]
        _note_gaps(values, log)
        has_codes = warn_of_codes(values, log)  # They would distort the signs of raw amounts.
        if transform is None and not has_codes and not TESTS[test].uses_ranks:
            warn_of_raw_amounts(values, design, log)
        warn_of_means(values, design, log)
        numbers = Numbers("The value", values, contents.measurements.features, True, design.samples)
        controls = None if design.omnibus else design.groups == 1
        values = transformed(numbers, chosen_transform, control=controls)
        numbers = replace(numbers, values=values)
        reduction = reduction_of(
            run_test(numbers, design, test, Log(), signed=signed, transform=chosen_transform)
        )
        note_untested(reduction, log)
    return Statistics(
        replace(
            reduction,
            notes=(*dict.fromkeys([*contents.notes, *log.notes]), *reduction.notes),
            annotations=contents.feature_annotations,
            classes=contents.classes,
        )
    )


def _named_groups(treatment: object, control: object) -> tuple[object, object] | None:
    if treatment is None and control is None:
        return None
    if treatment is None or control is None:
        raise InputError(
            f"Name the two groups to compare with {option('treatment')} and {option('control')}. "
            "Or name neither, to test for any difference among all."
        )
    return treatment, control


def _doubt_rereading(whole: Contents, reread: Contents, covariates: list[str], log: Log) -> None:
    """Warn if the chosen samples alone have other features than the study, covariates aside."""
    moved = covariate_rows(covariates, whole.features.index, whole.sheet.annotations)
    if len(reread.features) != len(whole.features) - len(moved):
        log.warning(
            "Without the other samples, different rows are taken to describe the samples. "
            f"The features begin with {listing(reread.features.index)}."
        )


def _note_gaps(values: Floats, log: Log) -> None:
    if gaps := int(np.count_nonzero(np.isnan(values))):
        log.fact(f"Missing: {gaps:,} of {counted(values.size, 'value')}.")
