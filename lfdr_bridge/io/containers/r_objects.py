"""The objects in R's serialisation, as the package rdata parses them.

Its conversion to pandas is not used: that would convert every object of a workspace, expand compact
sequences whatever their length, and take 64-bit integers for doubles.
"""

import re
import struct
import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from lfdr_bridge.io.containers.source import require_few_rows, require_within_limit

Vector = np.ndarray[Any, Any]

_WORKSPACE = re.compile(rb"RD[XA][23]\r?\n")
_START = re.compile(rb"X\n\0\0\0|A\r?\n[23]\r?\n")
# R's codes for the types of objects ("R Internals", 1.1.1), and the flags beside them.
_PAIRLIST, _LOGICAL, _INTEGER, _DOUBLE, _STRINGS, _LIST = 2, 10, 13, 14, 16, 19
_HAS_ATTRIBUTES, _LATIN1 = 1 << 9, 1 << 2
_BYTES_EACH = {_LOGICAL: 4, _INTEGER: 4, _DOUBLE: 8}
# How the attribute `dim` begins: its name, and then an integer vector.
_DIM = re.compile(rb"\0\0\0\x03dim\0\0[\0\x02]\x0d.{4}(.{4})", re.DOTALL)


def is_from_r(data: bytes) -> bool:
    """Recognise what ``saveRDS`` or ``save`` wrote, binary or as text."""
    return is_workspace(data) or bool(_START.match(data))


def is_workspace(data: bytes) -> bool:
    """Recognise what ``save`` wrote."""
    return bool(_WORKSPACE.match(data))


@dataclass(frozen=True)
class _Sequence:
    """R's compact form of ``a:b``."""

    size: int
    start: float
    step: float
    dtype: type

    def __len__(self) -> int:
        return self.size


@dataclass(frozen=True)
class _NumbersAsText:
    """R's compact form of ``as.character(numbers)``."""

    numbers: "RObject"
    scipen: int

    def __len__(self) -> int:
        return len(self.numbers)

    def text(self, number: float) -> str:
        fixed = np.format_float_positional(number, 15, fractional=False, trim="-")
        scientific = np.format_float_scientific(float(fixed), trim="-")
        return scientific if len(fixed) > len(scientific) + self.scipen else fixed


class RObject:
    """An object, of which only the parts that are asked for are converted."""

    def __init__(self, parsed: Any) -> None:
        self._parsed = parsed.referenced_object or parsed
        self.type: str = self._parsed.info.type.name

    def __len__(self) -> int:
        return len(self._parsed.value)

    @property
    def is_vector(self) -> bool:
        """Whether it is a vector, matrix or array of numbers, logical values or text."""
        return self.type in ("LGL", "INT", "REAL", "CPLX", "STR")

    @cached_property
    def attributes(self) -> dict[str, "RObject"]:
        """Its attributes or slots, but for those that are NULL (a symbol, in a slot)."""
        pairs = _pairs(self._parsed.attributes)
        return {name: value for name, value in pairs if value.type not in ("SYM", "NILVALUE")}

    @property
    def classes(self) -> list[str]:
        """Its attribute ``class``."""
        return self.texts("class") or []

    def texts(self, attribute: str) -> list[str] | None:
        """Return an attribute as text, if the object has it."""
        found = self.attributes.get(attribute)
        return None if found is None else found.labels()

    def labels(self) -> list[str] | None:
        """Return a vector of names, or None for NULL."""
        if not self.is_vector:
            return None
        return ["" if each is None else str(each) for each in self.values().tolist()]

    def items(self) -> list[tuple[str, "RObject"]]:
        """Return the members of a list, pairlist or environment, with their names."""
        value = self._parsed.value
        if self.type == "ENV":
            chains = [value.frame, *(value.hash_table.value or ())]
            return sorted((pair for each in chains for pair in _pairs(each)), key=lambda p: p[0])
        if self.type == "VEC":
            names = self.texts("names") or [""] * len(value)
            return list(zip(names, map(RObject, value), strict=True))
        return list(_pairs(self._parsed))

    def values(self) -> Vector:
        """Return a vector's elements, or a factor's labels. NA is NaN among floats, else None."""
        value = self._parsed.value
        if isinstance(value, _Sequence):
            value = (value.start + value.step * np.arange(value.size)).astype(value.dtype)
        elif isinstance(value, _NumbersAsText):
            numbers = value.numbers.values().tolist()
            texts = [None if x is None or np.isnan(x) else value.text(x) for x in numbers]
            return np.array(texts, dtype=object)
        elif self.type == "STR":
            return np.array([_text(each) for each in value], dtype=object)
        if "factor" in self.classes:
            levels = np.array([None, *self.attributes["levels"].values()], dtype=object)
            return levels[np.ma.filled(value, 0)]
        if "integer64" in self.classes:
            # The package bit64 keeps an integer's bits in a double, and the least integer is NA.
            value = np.ma.masked_equal(value.view(np.int64), np.iinfo(np.int64).min)
        if np.ma.is_masked(value):
            return np.array(value.tolist(), dtype=object)
        return np.asarray(value)


def _pairs(parsed: Any) -> Iterator[tuple[str, RObject]]:
    while parsed is not None and parsed.info.type.name == "LIST":
        symbol = parsed.tag.referenced_object or parsed.tag
        yield _text(symbol.value) or "", RObject(parsed.value[0])
        parsed = parsed.value[1]


def _text(parsed: Any) -> str | None:
    raw: bytes | None = parsed.value
    if raw is None:
        return None
    if not parsed.info.gp & _LATIN1:
        with suppress(UnicodeDecodeError):
            return raw.decode()
    return raw.decode("cp1252", "replace")  # As R reads Latin-1.


def parse(data: bytes, name: str) -> RObject:
    """Return the saved object; that of a workspace is a pairlist. Compact forms stay compact."""
    from rdata.parser import DEFAULT_ALTREP_MAP, RObjectType, parse_data

    def plain(state: Any, kind: RObjectType) -> Any:
        return replace(state.info, type=kind, object=False, attributes=False, tag=False, gp=0)

    elements = 0

    def sequence(state: Any, kind: RObjectType, dtype: type) -> tuple[Any, _Sequence]:
        nonlocal elements
        size, start, step = state.value
        elements += max(int(size), 0)
        require_few_rows(int(size), name)
        require_within_limit(8 * elements, name)
        return plain(state, kind), _Sequence(int(size), start, step, dtype)

    def as_text(state: Any) -> tuple[Any, _NumbersAsText]:
        numbers, scipen = state.value
        return plain(state, RObjectType.STR), _NumbersAsText(RObject(numbers), int(scipen.value[0]))

    compact = {
        **DEFAULT_ALTREP_MAP,
        b"compact_intseq": lambda state: sequence(state, RObjectType.INT, np.int64),
        b"compact_realseq": lambda state: sequence(state, RObjectType.REAL, np.float64),
        b"deferred_string": as_text,
    }
    require_few_rows(_leading_rows(data), name)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # About the file's extension, and tags that mean nothing.
        return RObject(parse_data(data, altrep_constructor_dict=compact).object)


def _leading_rows(data: bytes) -> int:
    """Return the rows of the first vector in a binary file, or 0 if they cannot be told.

    Parsing takes thrice a file's memory and microseconds a string, too much to find that a table is
    too long. Its first column tells at once.
    """
    at = 5 if is_workspace(data) else 0

    def integer(offset: int) -> int:
        return int(struct.unpack_from(">I", data, offset)[0])

    if not data.startswith(b"X\n", at):
        return 0
    # Three versions come first, and in format 3 the name of the encoding.
    at += 14 + (4 + integer(at + 14) if integer(at + 2) == 3 else 0)
    if is_workspace(data) and integer(at) & 0xFF == _PAIRLIST:
        at += 16 + integer(at + 12)  # The first object's name.
    while integer(at) & 0xFF == _LIST and integer(at + 4):
        at += 8
    kind = integer(at) & 0xFF
    if kind != _STRINGS and kind not in _BYTES_EACH:
        return 0
    length = integer(at + 4)
    end = at + 8 + length * _BYTES_EACH.get(kind, 4)
    if end > len(data):
        raise EOFError("it is cut short")
    if kind != _STRINGS and integer(at) & _HAS_ATTRIBUTES and (dim := _DIM.search(data, end)):
        return int.from_bytes(dim[1])
    return length
