from contextlib import nullcontext

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import lfdr_bridge as lb
from lfdr_bridge import compat, r
from lfdr_bridge.r._session import call, dataset
from lfdr_bridge.rmath.kernel_density import kernel_density
from tests.support.qvalue_parity import (
    OPTIONS,
    assert_same_qvalue,
    seeded_case,
    truncated_case,
    truncp_in_r,
)
from tests.support.tolerances import TOLERANCES, largest_difference

pytestmark = pytest.mark.r

# How R stops if no p-value reaches the largest lambda: in the smoother, and in the bootstrap.
NO_LARGE_P_VALUE = (
    "R stopped in qvalue::qvalue: missing or infinite values in inputs",
    "R stopped in qvalue::qvalue: missing values and NaN's not allowed",
)


@pytest.mark.parametrize("seed", range(150))
def test_seeded_inputs_agree_or_both_stop(seed, old_coords):
    p, options = seeded_case(seed)
    try:
        theirs = r.qvalue(p, **options)
    except r.RError as error:
        message = str(error)
    else:
        assert_same_qvalue(compat.qvalue(p, **options, old_coords=old_coords, strict=True), theirs)
        return
    assert message.startswith(NO_LARGE_P_VALUE)
    with pytest.raises(lb.InputError, match="No p-value reaches the largest lambda"):
        compat.qvalue(p, **options, strict=True)


@pytest.mark.parametrize("seed", range(40))
def test_truncp_is_rs_qvalue_of_the_divided_p_values(seed, old_coords):
    p, options = truncated_case(seed)
    ours = compat.qvalue_truncp(p, **options, old_coords=old_coords)
    assert_same_qvalue(ours, truncp_in_r(p, **options))


@pytest.mark.parametrize("options", [{}, *({n: values[0]} for n, values in OPTIONS.items())])
def test_hedenfalk(options, old_coords):
    p = dataset("qvalue", "hedenfalk")["p"]
    assert_same_qvalue(compat.qvalue(p, **options, old_coords=old_coords), r.qvalue(p, **options))


def test_pi0est_and_lfdr_alone(old_coords):
    p = dataset("qvalue", "hedenfalk")["p"]
    for ours, theirs in (
        (compat.pi0est(p, smooth_df=4).pi0, call("qvalue::pi0est", p, smooth_df=4)["pi0"][0]),
        (
            compat.lfdr(p, transf="logit", old_coords=old_coords),
            call("qvalue::lfdr", p, transf="logit"),
        ),
    ):
        assert largest_difference(ours, theirs) <= TOLERANCES["qvalue"]


def test_each_grid_that_rs_density_has(old_coords):
    x = np.sort(np.random.default_rng(1).standard_t(3, 300))
    grids = {old_coords: call("stats::density", x, adjust=1.5)}
    if not old_coords:
        grids[True] = call("stats::density", x, adjust=1.5, old_coords=True)
    for old, theirs in grids.items():
        ours = kernel_density(x, 1.5, old_coords=old)
        assert largest_difference(ours, [theirs["x"], theirs["y"]]) < 1e-12


@pytest.mark.parametrize("pool", [True, False])
def test_empirical_p_values(pool):
    data = dataset("qvalue", "hedenfalk")
    rounded = data["stat"][:40].round(1), data["stat0"][:40].round(1)
    square = rounded[0], rounded[1][:, :40]
    for stat, stat0 in ((data["stat"], data["stat0"]), rounded, (rounded[0], rounded[1].T)):
        theirs = call("qvalue::empPvals", stat, stat0, pool=pool)
        assert largest_difference(compat.emp_pvals(stat, stat0, pool), theirs) < 1e-15
    with nullcontext() if pool else pytest.warns(lb.LfdrWarning, match="stat0 is square"):
        ours = compat.emp_pvals(*square, pool)
    assert largest_difference(ours, call("qvalue::empPvals", *square, pool=pool)) < 1e-15


def test_r_reads_what_we_write(tmp_path):
    p = pd.Series([0.01, np.nan, 0.5, 0.97], index=['say "hi"', "a b", "IFN-γ", "x"])
    result, path = compat.qvalue(p, 0.05, pi0=1), tmp_path / "q.txt"
    compat.write_qvalue(result, path, row_names=True)
    table = call("utils::read.table", str(path))
    assert list(table) == ["pvalue", "qvalue", "lfdr", "pi0", "significant", "fdr.level"]
    assert largest_difference(table["lfdr"], result.lfdr) < 1e-14
    assert_array_equal(table["significant"], [1, np.nan, 0, 0])


def test_an_index_survives_and_a_misspelt_option_is_refused():
    p = pd.Series([0.01, np.nan, 0.97], index=list("abc"))
    result = r.qvalue(p, 0.05, pi0=1)
    assert result.significant.to_dict() == {"a": True, "b": False, "c": False}
    with pytest.raises(lb.InputError, match="no option lamda"):
        r.qvalue(p, lamda=0.5)
