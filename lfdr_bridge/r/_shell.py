"""Commands, written as the user's shell takes them."""

import os
import re
import shlex
from pathlib import PurePath
from typing import NamedTuple, TypeAlias


class Variable(NamedTuple):
    """The setting of an environment variable or, with no value, its removal."""

    name: str
    value: str | None = None


Command: TypeAlias = tuple[str, ...] | Variable


def shells(system: str) -> tuple[str, ...]:
    """Name the shells that the user may be in. Nothing tells PowerShell from cmd for sure."""
    if system == "windows" and "MSYSTEM" not in os.environ:  # Git Bash sets it.
        return ("PowerShell", "cmd")
    login = PurePath(os.environ.get("SHELL", "")).name
    return ({"fish": "fish", "csh": "csh", "tcsh": "csh"}.get(login, "sh"),)


def written(command: Command, shell: str) -> str:
    """Return the line to type."""
    if isinstance(command, Variable):
        return _assignment(command, shell)
    if shell not in ("PowerShell", "cmd"):
        return shlex.join(command)
    line = " ".join(_windows_word(word, shell) for word in command)
    # To PowerShell, a line that begins with a quote is text and not a call.
    return f"& {line}" if shell == "PowerShell" and line[0] in "'\"" else line


def _assignment(variable: Variable, shell: str) -> str:
    name, value = variable
    if shell == "cmd":
        return f'set "{name}={value or ""}"'
    if shell == "PowerShell":
        return f"$env:{name} = {'$null' if value is None else _verbatim(value)}"
    if value is None:
        unset = {"sh": "unset", "csh": "unsetenv", "fish": "set --erase"}[shell]
        return f"{unset} {name}"
    quoted = shlex.quote(value)
    return f"setenv {name} {quoted}" if shell == "csh" else f"export {name}={quoted}"


def _windows_word(word: str, shell: str) -> str:
    """Quote a word. It holds no double quote, which the two shells pass on differently."""
    if re.fullmatch(r"[\w.:\\/-]+", word):
        return word
    return _verbatim(word) if shell == "PowerShell" and re.search("[$`]", word) else f'"{word}"'


def _verbatim(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"
