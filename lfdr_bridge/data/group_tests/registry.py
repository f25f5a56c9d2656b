"""The one table of tests."""

from __future__ import annotations

from typing import TYPE_CHECKING

from lfdr_bridge._errors import InputError, listing, option
from lfdr_bridge._registry import Deferred, Registry

if TYPE_CHECKING:
    from lfdr_bridge.data.group_tests.base import GroupTest

TESTS: Registry[GroupTest, Deferred] = Registry(
    "lfdr_bridge.data.group_tests",
    {
        "student": Deferred("student:STUDENT"),
        "welch": Deferred("welch:WELCH"),
        "moderated": Deferred("moderated:MODERATED"),
        "rank": Deferred("rank:RANK"),
    },
)


def known_test(test: object) -> str:
    """Return the table's name for a test, given in any letter case."""
    name = test.strip().lower() if isinstance(test, str) else None
    if name not in TESTS:
        raise InputError(f"{option('test', str(test))} is unknown. Choose from {listing(TESTS)}.")
    return str(name)
