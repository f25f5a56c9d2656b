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
    olink: Annotated[
        bool, typer.Option("--olink", help="Write the tutorial's study, as Olink exports it.")
    ] = False,
) -> None:
    """Write a small simulated study to FOLDER, and print a command that analyses it."""
    from lfdr_bridge.cli.output import as_argument
    from lfdr_bridge.io.write.atomic import replacing

    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Give the name of a folder.")
    contents = {folder / name: content for name, content in _study_files(olink).items()}
    for path, content in contents.items():
        if os.path.lexists(path) and not (path.is_file() and path.read_bytes() == content):
            raise InputError(f"{path} exists and would be overwritten. Choose another folder.")
    folder.mkdir(parents=True, exist_ok=True)
    with ExitStack() as pending:
        for path, content in contents.items():
            if not path.exists():
                pending.enter_context(replacing(path)).write_bytes(content)
    measurements, samples, *_ = map(as_argument, contents)
    report = as_argument(folder / "report.html")
    typer.echo(f"The simulated study is in {measurements} and {samples}. Try:", err=True)
    typer.echo(
        f"lfdr-bridge analyze {measurements} --samples {samples} "
        f"--treatment patient --control control --report {report}"
    )


def _study_files(olink: bool) -> dict[str, bytes]:
    """Return the files by name: the measurements, the sample sheet, and any others."""
    from importlib.resources import files

    from lfdr_bridge.examples.olink import olink_files

    if olink:
        return olink_files()
    return {name: (files("lfdr_bridge.examples") / name).read_bytes() for name in _FILES}
