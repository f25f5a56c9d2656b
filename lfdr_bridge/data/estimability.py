"""Whether a design can tell its groups apart, and if not, which columns are the cause."""

from collections.abc import Callable, Sequence

import numpy as np

from lfdr_bridge._errors import InputError, option, series
from lfdr_bridge.data.design import ALIASED, Covariate, Design

# The covariates, and whether the pairs are in the model too.
_Model = tuple[Sequence[Covariate], bool]


def require_estimable(design: Design, group_column: str) -> None:
    """Refuse a design in which no feature could be tested, or a covariate adjusts for nothing."""
    covariates, size = design.covariates, len(design.groups)
    if not covariates and not design.omnibus:
        return
    groups = Covariate(group_column, design.groups.astype(float), design.group_names)
    if len(design.group_names) == size:
        raise InputError(
            f"{group_column!r} gives each of the {size} samples a group of its own, which leaves "
            f"no residual degrees of freedom. Add replicates, or name another {option('group')}."
        )
    if not covariates:
        return
    if _rank(design, [*covariates, groups], design.paired) == size - design.residual_df < size:
        return  # Every coefficient can be estimated, so there is no fault to trace.

    def adds(term: Covariate, others: Sequence[Covariate], pairs: bool) -> int:
        return _rank(design, [*others, term], pairs) - _rank(design, others, pairs)

    def hide_groups(others: Sequence[Covariate], pairs: bool) -> bool:
        return adds(groups, others, pairs) < len(design.group_names) - 1

    for each in covariates:
        if hide_groups([each], False):
            raise _confounded(([each], False), group_column)
    if _rank(design, [*covariates, groups], design.paired) >= size:
        raise InputError(
            f"With the groups of {group_column!r} and {_named((covariates, design.paired))}, the "
            f"model has as many coefficients as there are samples ({size}), which leaves no "
            "residual degrees of freedom. Leave a covariate out, merge levels, or add samples."
        )
    if hide_groups(covariates, design.paired):
        raise _confounded(_smallest((covariates, design.paired), hide_groups), group_column)
    for each in reversed(covariates):

        def explain(others: Sequence[Covariate], pairs: bool, term: Covariate = each) -> bool:
            return not adds(term, others, pairs)

        rest = [other for other in covariates if other is not each], design.paired
        if explain(*rest):
            raise _redundant(each, _smallest(rest, explain))


def _rank(design: Design, terms: Sequence[Covariate], pairs: bool) -> int:
    """Count the coefficients that can be estimated, with a mean for all or one for each pair."""
    means = len(design.groups) // len(design.group_names) if pairs else 1
    if not terms:
        return means
    x = np.hstack([term.columns() for term in terms])
    by_pair = (x / np.linalg.norm(x, axis=0)).reshape(-1, means, x.shape[1])
    centred = (by_pair - by_pair.mean(axis=0)).reshape(x.shape)
    return means + int(np.linalg.matrix_rank(centred, tol=ALIASED))


def _smallest(model: _Model, at_fault: Callable[[Sequence[Covariate], bool], bool]) -> _Model:
    """Drop every part of the model without which the fault remains."""
    covariates, pairs = model
    for each in model[0]:
        rest = [other for other in covariates if other is not each]
        covariates = rest if at_fault(rest, pairs) else covariates
    return covariates, pairs and not at_fault(covariates, False)


def _named(model: _Model) -> str:
    covariates, pairs = model
    return series([*(repr(each.name) for each in covariates), *["the pairs"] * pairs])


def _confounded(model: _Model, group_column: str) -> InputError:
    subject = f"The covariate {_named(model)} is"
    if len(model[0]) + model[1] > 1:
        subject = f"Together, {_named(model)} are"
    return InputError(
        f"{subject} confounded with the groups of {group_column!r}, so no test can tell their "
        f"effects apart. Leave {'it' if len(model[0]) == 1 else 'one'} out, and bear in mind that "
        "a difference may then be due to either."
    )


def _redundant(covariate: Covariate, others: _Model) -> InputError:
    if not others[0]:
        return InputError(
            f"The covariate {covariate.name!r} is confounded with the pairs: it is the same within "
            "each, so pairing already adjusts for it. Leave it out."
        )
    return InputError(
        f"The covariate {covariate.name!r} is collinear with {_named(others)}, and so adjusts for "
        "nothing more. Leave it out."
    )
