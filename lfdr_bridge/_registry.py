"""A table that can list its names without importing what they stand for."""

from collections.abc import Iterator, Mapping, MutableMapping
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import Any, Generic, TypeVar, cast

T = TypeVar("T")


@cache
def imported(package: str, place: str) -> Any:
    """Return the object at a place in a package, written as ``"module:NAME"``."""
    module, name = place.split(":")
    return getattr(import_module(f"{package}.{module}"), name)


@dataclass(frozen=True)
class Deferred:
    """Stands for the object at ``"module:NAME"``, until that is looked up."""

    place: str


D = TypeVar("D", bound=Deferred)


class Registry(MutableMapping[str, T], Generic[T, D]):
    """Objects by name. `entries` holds each as it was given: itself, or deferred in `package`."""

    def __init__(self, package: str, entries: Mapping[str, T | D]) -> None:
        self._package, self.entries = package, dict(entries)

    def __getitem__(self, name: str) -> T:
        entry = self.entries[name]
        if isinstance(entry, Deferred):
            return cast(T, imported(self._package, entry.place))
        return entry

    def __setitem__(self, name: str, value: T) -> None:
        self.entries[name] = value

    def __delitem__(self, name: str) -> None:
        del self.entries[name]

    def __contains__(self, name: object) -> bool:
        return name in self.entries

    def __iter__(self) -> Iterator[str]:
        return iter(self.entries)

    def __len__(self) -> int:
        return len(self.entries)
