"""The options that say where the statistics are, shared by the commands that read a file."""

from dataclasses import dataclass, fields
from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Argument, Context, Option

from lfdr_bridge._errors import InputError
from lfdr_bridge.data.group_tests.registry import TESTS, known_test
from lfdr_bridge.io.formats.registry import format_names
from lfdr_bridge.io.options import names_a_source, require_compatible


def _option(text: str, metavar: str | None, *flags: str) -> Any:
    return Option(*flags, help=text, metavar=metavar, show_default=False)


def _only_if_typed(context: Context, transform: str) -> str | None:
    """Tell a 'none' that accepts the scale from the default, which may get a warning."""
    source = context.get_parameter_source("transform")
    return None if source and source.name == "DEFAULT" else transform


@dataclass(frozen=True)
class Inputs:
    """A field added here becomes an option of every command that takes an `Inputs`."""

    file: Annotated[
        Path, Argument(help="Text, a workbook, Parquet, JSON or R's files; - for standard input.")
    ]
    samples: Annotated[Path | None, _option("A table of each sample and its group.", "FILE")] = None
    group: Annotated[str | None, _option("The column or row that holds the groups.", "NAME")] = None
    treatment: Annotated[str | None, _option("The treated group.", "NAME")] = None
    control: Annotated[str | None, _option("The control group.", "NAME")] = None
    all_groups: Annotated[
        bool, _option("Test for any difference among all groups.", None, "--all-groups")
    ] = False
    test: Annotated[
        str | None, _option(f"From {', '.join(TESTS)}; by default, student.", "TEST", "--test")
    ] = None
    covariates: Annotated[
        list[str] | None,
        _option(
            "Adjust for this; 'factor(COL)' takes numbers as labels. Repeatable.",
            "COL",
            "--covariate",
        ),
    ] = None
    long: Annotated[
        tuple[str, str, str] | None,
        _option("The columns of a table with a row per measurement.", "SAMPLE FEATURE VALUE"),
    ] = None
    transform: Annotated[
        Literal["none", "log", "log2", "shifted-log"],
        Option(help="Applied to measurements.", callback=_only_if_typed),
    ] = "none"
    paired: Annotated[
        bool, _option("Pair the samples by the column 'pair', or in order.", None, "--paired")
    ] = False
    pair: Annotated[str | None, _option("Pair the samples by this column.", "COL")] = None
    drop: Annotated[
        list[str] | None, _option("A column or row that is no feature. Repeatable.", "NAME")
    ] = None
    replicates: Annotated[
        Literal["mean", "median"] | None, _option("Combine samples that share a name.", None)
    ] = None
    where: Annotated[
        list[str] | None,
        _option("Keep only the rows or samples with this value. Repeatable.", "COL=VALUE"),
    ] = None
    p: Annotated[str | None, _option("Raw p-values; by default, found by name.", "COL")] = None
    neglog10_p: Annotated[str | None, _option("Raw p-values, as -log10 p.", "COL")] = None
    z: Annotated[str | None, _option("z statistics.", "COL")] = None
    t: Annotated[str | None, _option("t statistics.", "COL")] = None
    chi2: Annotated[str | None, _option("Chi-square statistics.", "COL")] = None
    df: Annotated[str | None, _option("Degrees of freedom of t or chi-square.", "N|COL")] = None
    f: Annotated[str | None, _option("F statistics.", "COL")] = None
    df1: Annotated[str | None, _option("F's numerator degrees of freedom.", "N|COL")] = None
    df2: Annotated[str | None, _option("F's denominator degrees of freedom.", "N|COL")] = None
    counts: Annotated[
        tuple[str, str, str, str] | None,
        _option("Columns of events and trials; N may be a number.", "X1 N1 X2 N2"),
    ] = None
    signed: Annotated[
        bool, _option("Fit the sign too: all effects share one direction.", None, "--signed")
    ] = False
    id: Annotated[str | None, _option("The column of names.", "COL", "--id")] = None
    by: Annotated[str | None, _option("Reference classes, which are fitted apart.", "COL")] = None
    na: Annotated[
        list[str] | None, _option("Another way to write a missing value. Repeatable.", "TEXT")
    ] = None
    sheet: Annotated[str | None, _option("The sheet of a workbook.", "NAME")] = None
    samples_sheet: Annotated[str | None, _option("The same for --samples.", "NAME")] = None
    header: Annotated[int | None, _option("The header's line; 0 for none.", "LINE")] = None
    sep: Annotated[str | None, _option("The separator: a character, tab or space.", "SEP")] = None
    decimal: Annotated[str | None, _option("The decimal mark: . or ,", "MARK")] = None
    encoding: Annotated[str | None, _option("The encoding, such as cp1252.", "NAME")] = None
    fill: Annotated[
        bool, _option("Take short rows to lack values at their ends.", None, "--fill")
    ] = False
    format: Annotated[
        str | None,
        _option(f"From {', '.join(format_names())}; by default, recognised.", "NAME", "--format"),
    ] = None
    measure: Annotated[str | None, _option("Which block of an export to read.", "NAME")] = None

    def __post_init__(self) -> None:
        require_compatible(self.options() | ({"group": ""} if self._groups_in_export else {}))
        if self.test is not None:
            known_test(self.test)
        named = [name is not None for name in (self.treatment, self.control)]
        if self.all_groups and any(named):
            raise InputError(
                "--all-groups compares every group. Drop it, or drop --treatment and --control."
            )
        if self.compares_groups and not self.all_groups and not all(named):
            raise InputError(
                "Name the two groups to compare with --treatment and --control. Or test for any "
                "difference among all, with --all-groups."
            )

    def options(self) -> dict[str, Any]:
        """Return the options by their names in Python, with None for each that was not given."""
        values = {each: getattr(self, each.name) for each in fields(self)}
        return {f.name: None if value in (f.default, []) else value for f, value in values.items()}

    @property
    def compares_groups(self) -> bool:
        """Whether the file holds measurements, and not statistics."""
        return self.samples is not None or self.group is not None or self._groups_in_export

    @property
    def _groups_in_export(self) -> bool:
        """Whether groups are compared that only the file's format could supply."""
        compared = self.all_groups or None not in (self.treatment, self.control)
        return compared and self.long is None and not names_a_source(self.options())

    def refuse_overwriting(self, flag: str, destination: Path) -> None:
        """Keep an output from replacing an input, under whatever name."""
        sources = [path for path in (self.file, self.samples) if path is not None]
        # Standard input may be redirected from the very file.
        paths = [Path("/dev/stdin") if str(path) == "-" else path for path in sources]
        if destination.is_file() and any(p.exists() and p.samefile(destination) for p in paths):
            raise InputError(
                f"{flag} {destination} would overwrite the input. Choose another name."
            )
