"""Writing a file whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from lfdr_bridge._errors import InputError

Destination = str | os.PathLike[str]


def is_stream(path: Destination) -> bool:
    """Say whether the path is a pipe or a device, which is written to, never replaced."""
    return Path(path).exists() and not Path(path).is_file() and not Path(path).is_dir()


def require_writable(path: Destination) -> Path:
    """Return the file that `path` leads to, or say why it cannot be written."""
    target = Path(path if is_stream(path) else os.path.realpath(path))
    if target.is_dir():
        raise InputError(f"Cannot write {path}: it is a folder. Give the name of a file.")
    if not target.parent.is_dir():
        raise InputError(f"Cannot write {path}: its folder does not exist. Create it first.")
    folder_allows = is_stream(target) or os.access(target.parent, os.W_OK)
    if not folder_allows or (target.exists() and not os.access(target, os.W_OK)):
        raise InputError(f"Cannot write {path}: permission denied. Choose another place.")
    return target


@contextmanager
def replacing(path: Destination) -> Iterator[Path]:
    """Yield a temporary path, which takes the place of `path` if the block ends normally."""
    target = require_writable(path)
    if is_stream(target):
        with _errors_naming(path, target):
            yield target
        return
    temporary = target.with_name(f".{secrets.token_hex(6)}{target.suffix}")
    try:
        with _errors_naming(path, temporary):
            yield temporary
            with temporary.open("ab") as written:
                os.fsync(written.fileno())  # Some file systems tell of a full disk only now.
            if target.exists():
                shutil.copymode(target, temporary)
            temporary.replace(target)
    finally:
        if os.path.lexists(temporary):
            temporary.unlink()


@contextmanager
def _errors_naming(path: Destination, written: Path) -> Iterator[None]:
    """Make a failure name the file that the user asked for."""
    try:
        yield
    except OSError as error:
        if error.errno and error.filename in (None, str(written)):
            error.filename = os.fspath(path)
        raise
