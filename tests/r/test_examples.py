"""The examples in the docstrings of `lfdr_bridge.r`, which the run without R has to skip."""

import doctest

import pytest

from lfdr_bridge import r

pytestmark = pytest.mark.r


@pytest.mark.parametrize("name", r.__all__)
def test_the_examples_hold_in_real_r(name):
    runner = doctest.DocTestRunner()
    for test in doctest.DocTestFinder().find(getattr(r, name), name, globs={}):
        for example in test.examples:
            example.options.pop(doctest.SKIP, None)
        runner.run(test)
    assert runner.tries
    assert not runner.failures
