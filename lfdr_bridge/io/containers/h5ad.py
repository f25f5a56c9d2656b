"""An AnnData file: one of its matrices, with ``obs`` for samples and ``var`` for features."""

import faulthandler
import io
import math
import os
import pickle
import signal
import sys
import warnings
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import pandas as pd

from lfdr_bridge._errors import InputError
from lfdr_bridge._notes import Log
from lfdr_bridge.io.containers.calamine_process import cap_memory
from lfdr_bridge.io.containers.matrix import (
    AnnotatedMatrix,
    chosen_matrix,
    column_of,
    require_small_matrix,
)
from lfdr_bridge.io.containers.source import memory_for, require_within_limit
from lfdr_bridge.io.extras import import_extra
from lfdr_bridge.io.table import Column

_T = TypeVar("_T")
# Far more processor time than a sound file needs.
_SECONDS, _BYTES_A_SECOND = 5, 10**6
_REMEDY = "Save it again with write_h5ad() of a recent anndata, or export the table as CSV."


def is_hdf5(data: bytes) -> bool:
    """Recognise the kind of file that an ``.h5ad`` is."""
    return data.startswith(b"\x89HDF\r\n\x1a\n")


def h5ad_matrix(data: bytes, name: str, measure: str | None, log: Log) -> AnnotatedMatrix:
    """Read ``X``, or the layer `measure`. Nothing else of size is loaded."""
    anndata, h5py = (import_extra(each, f"Reading {name}") for each in ("anndata.io", "h5py"))

    def parts_of(file: Any) -> tuple[list[str], list[Any]]:
        matrices = {**({"X": file["X"]} if "X" in file else {}), **file.get("layers", {})}
        stored = matrices[chosen_matrix(matrices, measure, name, Log())]
        return list(matrices), [stored, file["obs"], file["var"]]

    def survey() -> tuple[list[str], int]:
        with h5py.File(io.BytesIO(data)) as file:
            _require_self_contained(file, h5py)
            if not all(isinstance(file.get(margin), h5py.Group) for margin in ("obs", "var")):
                raise ValueError("it has no tables obs and var")
            offered, parts = parts_of(file)
            stored = parts[0]
            shape = stored.shape if isinstance(stored, h5py.Dataset) else stored.attrs["shape"]
            require_small_matrix(int(shape[1]), int(shape[0]), name)
            return offered, sum(_bytes_in(part, h5py) for part in parts)

    def load() -> list[Any]:
        with h5py.File(io.BytesIO(data)) as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About the encodings of earlier releases.
            return [anndata.read_elem(part) for part in parts_of(file)[1]]

    try:
        offered, size = _in_own_process(survey, 0)
        require_within_limit(size, name)
        matrix, obs, var = _in_own_process(load, size)
        chosen_matrix(offered, measure, name, log)
        names = [*map(str, var.index)], [*map(str, obs.index)]
        return AnnotatedMatrix.of(name, matrix.T, names, _annotations(var), _annotations(obs))
    except InputError:
        raise
    except Exception as error:  # A damaged file can raise nearly anything.
        cause = str(error) or type(error).__name__
        raise InputError(f"Cannot read {name} as an .h5ad file ({cause}). {_REMEDY}") from None


def _in_own_process(load: Callable[[], _T], size: int) -> _T:
    """Call `load` where it can do no harm: HDF5's library crashes or loops on some damaged files.

    Its time and memory are capped by the `size` of what it reads. Only Linux forks safely, and a
    fresh interpreter takes seconds to start, so elsewhere `load` is simply called.
    """
    if sys.platform != "linux":
        return load()
    reading, writing = os.pipe()
    with os.fdopen(reading, "rb") as answer, os.fdopen(writing, "wb") as pipe:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)  # About NumPy's idle threads.
            child = os.fork()
        if not child:
            try:
                faulthandler.disable()
                signal.signal(signal.SIGPROF, signal.SIG_DFL)
                signal.setitimer(signal.ITIMER_PROF, _SECONDS + size / _BYTES_A_SECOND)
                cap_memory(_address_space() + memory_for(size))
                try:
                    result: object = load()
                except Exception as error:
                    result = error if isinstance(error, InputError) else ValueError(str(error))
                pickle.dump(result, pipe, protocol=5)
                pipe.flush()
            finally:
                os._exit(0)
        pipe.close()
        try:
            result = pickle.load(answer)
        except (EOFError, pickle.UnpicklingError):
            raise ValueError("it is damaged, or memory ran out") from None
        finally:
            with suppress(ProcessLookupError, ChildProcessError):
                os.kill(child, signal.SIGKILL)
                os.waitpid(child, 0)
    if isinstance(result, Exception):
        raise result
    return cast(_T, result)


def _address_space() -> int:
    """Return the bytes that this process has mapped, which a fork inherits."""
    with suppress(OSError):
        return int(Path("/proc/self/statm").read_text().split()[0]) * os.sysconf("SC_PAGE_SIZE")
    return sys.maxsize // 2


def _require_self_contained(group: Any, h5py: Any) -> None:
    """Refuse links to other files, which HDF5 would follow, or fill with zeros if they are gone."""
    for key in group:
        linked = not isinstance(group.get(key, getlink=True), h5py.HardLink)
        if not linked and isinstance(group[key], h5py.Group):
            _require_self_contained(group[key], h5py)
        elif linked or group[key].is_virtual or group[key].external:
            raise ValueError(f"{key!r} is stored elsewhere")


def _bytes_in(node: Any, h5py: Any) -> int:
    """Return the size without compression, from the shapes alone."""
    if isinstance(node, h5py.Group):
        return sum(_bytes_in(each, h5py) for each in node.values())
    return int(math.prod(node.shape or ()) * node.dtype.itemsize)


def _annotations(frame: pd.DataFrame) -> list[Column]:
    return [column_of(str(name), cells.to_numpy(dtype=object)) for name, cells in frame.items()]
