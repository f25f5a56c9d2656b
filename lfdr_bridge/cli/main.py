"""The ``lfdr-bridge`` command and its subcommands."""

import atexit
import gc
import shlex
import sys
import warnings
from typing import Annotated

import typer

from lfdr_bridge._errors import LfdrWarning, naming_flags
from lfdr_bridge._version import __version__
from lfdr_bridge.cli.analyze import analyze
from lfdr_bridge.cli.crosscheck import crosscheck
from lfdr_bridge.cli.doctor import doctor
from lfdr_bridge.cli.ending import ending_plainly, prepare_streams
from lfdr_bridge.cli.estimate import estimate
from lfdr_bridge.cli.example import example
from lfdr_bridge.cli.grouping import with_option_groups
from lfdr_bridge.cli.simulate import simulate


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"lfdr-bridge {__version__}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Take the options that come before a subcommand."""


def build_app() -> typer.Typer:
    """Assemble the command, with the methods and options that the registry now holds."""
    app = typer.Typer(
        help="Local false discovery rates for small numbers of tests.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_options)
    for command in (analyze, estimate, example, simulate, crosscheck, doctor):
        app.command()(with_option_groups(command))
    return app


def _show_note(message: Warning | str, *_: object, **__: object) -> None:
    typer.echo(f"Warning: {message}", err=True)


def _collect_garbage_seldom() -> None:
    """Spare the collector its passes over the loaded libraries, which live until the end."""
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)  # Python would make more passes as it exits.


def main(arguments: list[str] | None = None) -> None:
    """Run the command. Exit with 0, with 1 for a failed cross-check, or with 2 for bad input."""
    if arguments is None:
        _collect_garbage_seldom()
    command = shlex.join(["lfdr-bridge", *(sys.argv[1:] if arguments is None else arguments)])
    with ending_plainly(), naming_flags(), warnings.catch_warnings():
        prepare_streams()
        warnings.simplefilter("always", LfdrWarning)
        warnings.showwarning = _show_note
        build_app()(arguments, prog_name="lfdr-bridge", obj=command)
