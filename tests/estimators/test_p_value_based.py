import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import lfdr_bridge as lb
from tests.support.diagnostics import CAPPED, ZERO_P, ignoring
from tests.support.recorded import recorded


@ignoring(CAPPED)
@pytest.mark.parametrize("case", recorded("psihat_outputs"))
def test_against_the_authors_package(case):
    table = lb.compare(lb.from_p(case["p"]), ["bbe", "bbe1", "rv", "rv1"], pi0=case["pi0"])
    for method in table:
        assert_allclose(table[method], case[method], rtol=0, atol=1e-12)


@ignoring(CAPPED, ZERO_P)
@given(st.lists(st.integers(0, 12).map(lambda k: (k / 12) ** 3), min_size=1, max_size=15))
def test_definitions_with_ties(p):
    p, size = np.array(p), len(p)
    table = lb.compare(lb.from_p(p), ["qv", "bbe", "rv"], pi0=0.8)
    q = 0.8 * stats.false_discovery_control(p)
    for i, rank in enumerate(stats.rankdata(p, "max").astype(int)):
        bbe = rv = 1
        if 2 * rank <= size:
            alpha = np.sort(p)[2 * rank - 1]
            bbe, rv = min(1, 0.8 * size * alpha / np.sum(p <= alpha)), np.sort(q)[2 * rank - 1]
        assert table.iloc[i].tolist() == pytest.approx([q[i], bbe, rv], abs=1e-14)


def test_a_storey_pi0_that_is_not_positive_becomes_one():
    with pytest.warns(lb.LfdrWarning, match="π0 = 1 is used"):
        result = lb.estimate(lb.from_p(np.linspace(1e-4, 0.5, 40)), "qv")
    assert (result.pi0 == 1).all()
