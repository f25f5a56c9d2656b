"""locfdr against live R."""

import re

import numpy as np
import pandas as pd
import pytest

import lfdr_bridge as lb
from lfdr_bridge import compat, r
from lfdr_bridge.r._session import dataset
from tests.support.locfdr_cases import (
    ERRORS,
    assert_same_warnings,
    differences,
    outputs,
    random_case,
    simulated_z,
)
from tests.support.tolerances import TOLERANCES, largest_difference

pytestmark = pytest.mark.r

STOPPED = "R stopped in locfdr::locfdr: "


def assert_agree(z, recwarn, **arguments):
    theirs = r.locfdr(z, **arguments)
    r_warnings = [str(warning.message) for warning in recwarn if warning.category is r.RWarning]
    recwarn.clear()
    ours = compat.locfdr(z, **arguments)
    assert type(ours) is type(theirs)
    found = differences(outputs(ours), outputs(theirs))
    assert max(found.values()) <= TOLERANCES["locfdr"], found
    assert_same_warnings([str(warning.message) for warning in recwarn], r_warnings)


@pytest.mark.parametrize("basis", [0, 1])
@pytest.mark.parametrize(
    ("nulltype", "sw"), [(3, 0), *((nulltype, sw) for nulltype in range(3) for sw in (0, 2, 3))]
)
def test_hivdata(nulltype, sw, basis, recwarn):
    z = dataset("locfdr", "hivdata")
    assert_agree(z, recwarn, nulltype=nulltype, sw=sw, type=basis, mult=[2, 5])


@pytest.mark.parametrize("seed", range(200))
def test_seeded_inputs(seed, recwarn):
    z, arguments = random_case(seed)
    try:
        estimates = compat.locfdr(z, **(arguments | {"sw": 0}))
    except lb.InputError as error:
        known = [theirs for theirs, ours in ERRORS.items() if ours in str(error)]
        assert len(known) == 1, f"R has no known error for: {error}"  # noqa: PT017
        with pytest.raises(r.RError, match=f"^{STOPPED}{re.escape(known[0])}"):
            r.locfdr(z, **arguments)
        return
    if "numerically 0" not in " ".join(estimates.notes):
        assert_agree(z, recwarn, **arguments)
        return
    # R inverts a nearly singular matrix here. Its standard errors lose digits, or it stops.
    try:
        theirs = r.locfdr(z, **(arguments | {"sw": 0}))
    except r.RError as error:
        message = str(error)
    else:
        assert largest_difference(estimates.fdr, theirs.fdr) <= TOLERANCES["locfdr"]
        return
    assert message.startswith(f"{STOPPED}system is computationally singular")


@pytest.mark.parametrize("size", [500_000, 500_001])
@pytest.mark.parametrize("mlests", [None, (0.1, 0.9)])
def test_the_window_changes_above_half_a_million(size, mlests, recwarn):
    assert_agree(simulated_z(3, size), recwarn, mlests=mlests)


@pytest.mark.parametrize("shift", [-2.5, 3])
@pytest.mark.parametrize("sw", [0, 2, 3])
def test_a_null_far_from_zero(shift, sw, recwarn):
    assert_agree(
        simulated_z(4) + shift, recwarn, sw=sw, mlests=(shift, 1), pct=(shift - 4, shift + 4)
    )


def test_when_maximum_likelihood_fails(recwarn):
    z = 8 * simulated_z(5)
    assert_agree(z, recwarn, nulltype=2)
    for nulltype in (0, 1):
        with pytest.raises(r.RError, match=r"ML [Ee]stimation failed"):
            r.locfdr(z, nulltype=nulltype)
        with pytest.raises(lb.InputError, match="fit of the null failed"):
            compat.locfdr(z, nulltype=nulltype)


def test_rs_result_keeps_the_index_gaps_and_warnings():
    z = pd.Series(simulated_z(6).round(), index=range(1000, 0, -1)).mask(np.arange(1000) == 3)
    with pytest.warns(lb.LfdrWarning) as caught:
        result = r.locfdr(z, pct0=0.1)
    assert [str(warning.message) for warning in caught] == list(result.notes)
    assert f"misfit = {round(result.misfit, 1):g}." in " ".join(result.notes)
    assert result.fdr.index.equals(z.index)
    assert result.fdr.isna().equals(z.isna())
