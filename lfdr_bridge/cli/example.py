"""``lfdr-bridge example``."""

import os
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer

from lfdr_bridge._errors import InputError

_FILES = ("measurements.csv", "samples.csv")


def example(
    folder: Annotated[Path, typer.Argument(help="Made if it does not exist.")] = Path(),
) -> None:
    """Write a small simulated study to FOLDER, and print a command that analyses it."""
    from importlib.resources import files

    from lfdr_bridge.cli.output import as_argument
    from lfdr_bridge.io.write.atomic import replacing

    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Give the name of a folder.")
    contents = {
        folder / name: (files("lfdr_bridge.examples") / name).read_bytes() for name in _FILES
    }
    for path, content in contents.items():
        if os.path.lexists(path) and not (path.is_file() and path.read_bytes() == content):
            raise InputError(f"{path} exists and would be overwritten. Choose another folder.")
    folder.mkdir(parents=True, exist_ok=True)
    with ExitStack() as pending:
        for path, content in contents.items():
            if not path.exists():
                pending.enter_context(replacing(path)).write_bytes(content)
    measurements, samples, report = (
        as_argument(folder / name) for name in (*_FILES, "report.html")
    )
    typer.echo(f"The simulated study is in {measurements} and {samples}. Try:", err=True)
    typer.echo(
        f"lfdr-bridge analyze {measurements} --samples {samples} "
        f"--treatment patient --control control --report {report}"
    )
