"""Copy this file to tests/test_agreement.py in your repository, and give it your own data."""

import lfdr_bridge as lb
from lfdr_bridge import r


def test_python_agrees_with_r():
    """Compare the test's results, and the LFDRs of the method that you publish."""
    statistics = lb.from_groups(*lb.example_groups())
    r.assert_agrees(statistics, ["mdl-bbe"])
