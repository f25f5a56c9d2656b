"""What ``help()`` shows of the public names."""

import inspect

import pytest

import lfdr_bridge as lb


@pytest.mark.parametrize("module", [lb, lb.compat, lb.plots, lb.r], ids=lambda each: each.__name__)
def test_no_signature_spells_out_numpys_array_like(module):
    """It fills five lines. ``from __future__ import annotations`` keeps it to its name."""
    public = [getattr(module, name) for name in module.__all__]
    methods = [each for owner in filter(inspect.isclass, public) for each in vars(owner).values()]
    functions = list(filter(inspect.isfunction, public + methods))
    assert functions
    assert not [each for each in functions if "_SupportsArray" in str(inspect.signature(each))]
