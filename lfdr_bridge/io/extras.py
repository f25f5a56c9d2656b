"""The libraries of the extra ``formats``, which a plain installation lacks."""

from importlib import import_module
from typing import Any

from lfdr_bridge._errors import InputError


def import_extra(module: str, task: str) -> Any:
    """Import a module, or say how to install it. `task` is such as ``"Reading a.parquet"``."""
    try:
        return import_module(module)
    except ImportError as error:
        raise InputError(
            f"{task} needs {module.partition('.')[0]}, which cannot be imported ({error}). Install "
            """the extra 'formats': in lfdr-bridge's folder, run pip install ".[formats]"."""
        ) from None
