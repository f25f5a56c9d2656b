"""Check the docstring of every public name with numpydoc. Their examples run as doctests.

Usage: python -m docs.check_docstrings [PREFIX ...]
"""

import importlib
import inspect
import sys
from functools import cached_property

from numpydoc.docscrape import NumpyDocString
from numpydoc.validate import validate

MODULES = ["lfdr_bridge", "lfdr_bridge.compat", "lfdr_bridge.plots", "lfdr_bridge.r"]
WAIVED = {
    "GL01": "The summary follows the opening quotes.",
    "GL02": "A docstring of one line closes on it.",
    "ES01": "A summary may say all there is to say.",
    "SA01": "Not every name has a relative.",
    "PR04": "The annotations give the types.",
}
# These compute a published method or our own, so they cite it and say what R has for it.
STATISTICAL = {
    *("analyze", "estimate", "compare", "discrimination", "regret", "shuffle_check", "simulate"),
    *("from_groups", "from_study", "from_counts", "shifted_log"),
    *(f"compat.{name}" for name in ("qvalue", "qvalue_truncp", "pi0est", "lfdr", "emp_pvals")),
    *(f"compat.lfdr_{name}" for name in ("mle", "mdl", "l1o", "lho", "lo", "mdlo", "bbe", "bbe1")),
    *(f"compat.{name}" for name in ("locfdr", "rvalue", "p0est")),
    *(f"r.{name}" for name in ("estimate", "from_groups", "from_study", "qvalue", "locfdr")),
}


def public_objects():
    """Yield the full name and the object of each function, class, method and property."""
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            if callable(found := getattr(module, name)):
                yield f"{module.__name__}.{name}", found
            for member in dir(found) if inspect.isclass(found) else ():
                value = inspect.getattr_static(found, member)
                value = getattr(value, "fget", getattr(value, "func", value))
                ours = str(getattr(value, "__module__", "")).startswith("lfdr_bridge")
                if ours and inspect.isroutine(value) and not member.startswith("_"):
                    yield f"{module.__name__}.{name}.{member}", getattr(found, member)


def faults(name, found):
    """Yield what the docstring of `found` lacks."""
    waived = set(WAIVED)
    if isinstance(found, property | cached_property):
        waived |= {"EX01"}
    elif inspect.isclass(found) and "Parameters" not in (found.__doc__ or ""):
        waived |= {"PR01"}  # Users get results; they do not make them.
    yield from (text for code, text in validate(name)["errors"] if code not in waived)
    if name.removeprefix("lfdr_bridge.") in STATISTICAL:
        sections = NumpyDocString(inspect.getdoc(found))
        if not sections["References"]:
            yield "No References section found"
        if not any(line.startswith("R counterpart:") for line in sections["Notes"]):
            yield 'No paragraph of the Notes starts with "R counterpart:"'


if __name__ == "__main__":
    objects = dict(public_objects())
    found = [f"lfdr_bridge.{name}: No such name" for name in STATISTICAL]
    found = [text for text in found if text.partition(":")[0] not in objects]
    for name, value in objects.items():
        if name.startswith(tuple(sys.argv[1:]) or ""):
            found += [f"{name}: {fault}" for fault in faults(name, value)]
    sys.exit("\n".join(found) or None)
