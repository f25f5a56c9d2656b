"""Each simulated export in tests/fixtures/exports, with its options and its right result."""

from dataclasses import dataclass, field
from inspect import signature

import pandas as pd

import lfdr_bridge as lb
from tests.support.recorded import FIXTURES

FOLDER = FIXTURES / "exports"
EXPECTED = pd.read_csv(FOLDER / "expected.csv", index_col="feature", dtype={"feature": str})
GROUPS = {"treatment": "case", "control": "control"}
SHEET = {"samples": FOLDER / "samples.csv", **GROUPS}
LOGGED = {**SHEET, "transform": "log2"}


@dataclass(frozen=True)
class Export:
    """A file and its options, by their names in Python.

    `right` is the column of expected.csv that it gives, if any, beside `others` further tests.
    `names` are its features' names, where they are not those of expected.csv.
    `warning` and `refusal` are patterns that match in Python and on the command line.
    """

    file: str
    options: dict = field(default_factory=dict)
    right: str | None = "p"
    others: int = 0
    names: tuple[str, ...] | None = None
    rtol: float = 1e-9
    warning: str | None = None
    refusal: str | None = None

    def __str__(self):
        return "-".join([self.file, *(name for name in self.options if name not in GROUPS)])

    def flags(self):
        flags = []
        for name, value in self.options.items():
            values = () if value is True else value if isinstance(value, tuple) else (value,)
            flags += [f"--{name}", *values]
        return flags

    def statistics(self, path=None):
        path, options = path or FOLDER / self.file, dict(self.options)
        if "treatment" not in options:
            return lb.read_statistics(path, **options)
        of_test = options.keys() - signature(lb.read_study).parameters.keys()
        of_test &= signature(lb.from_study).parameters.keys()
        comparison = {name: options.pop(name) for name in of_test}
        return lb.from_study(lb.read_study(path, **options), **comparison)


def by(group, **others):
    return {"group": group, **GROUPS, **others}


QPCR = {"long": ("Sample Name", "Target Name", "CT"), "na": "Undetermined", "replicates": "mean"}
TWO_PANELS = ("IL6 (OID90000)", *EXPECTED.index[1:])
SNPS = tuple(f"rs{9000 + i}" for i in range(12))
# Some files hold intensities rounded to as few as eight digits; expected.csv is from exact ones.
ROUNDED = 1e-7
EXPORTS = [
    # Formats with conventions of their own
    Export("maxquant.txt", LOGGED, rtol=ROUNDED),
    Export("fragpipe.tsv", LOGGED, rtol=ROUNDED),
    Export("diann.tsv", LOGGED),
    Export("olink_long_repeated_control.csv", by("Group")),
    Export("olink_long_control_assay.csv", by("Group")),
    Export("olink_long_two_panels.csv", by("Group"), others=1, names=TWO_PANELS),
    Export("olink_wide_repeated_control.xlsx", {"samples": FOLDER / "olink_samples.csv", **GROUPS}),
    Export("somascan.adat", by("SampleGroup")),
    Export("biocrates.xlsx", by("Sample Description")),
    Export("luminex_groups.csv", by("Sample")),
    Export("nanostring.csv", SHEET),
    Export("perseus.txt", by("Grouping")),
    Export("geo_series_matrix.txt", by("status")),
    Export("gct13.gct", by("pert_iname")),
    Export("prism.csv", GROUPS),
    Export("cuffdiff.diff"),
    Export("perseus_results.txt"),
    # Containers
    Export("panel.xls", SHEET),
    Export("panel.parquet", SHEET),
    Export("panel.RData", SHEET),
    Export("named_dimnames.rds", SHEET),
    Export("panel.h5ad", by("group")),
    Export("eset.rds", by("group")),
    Export("integer64.rds", LOGGED, rtol=ROUNDED),
    # Any table
    Export("mean_columns.csv", by("group")),
    Export("duplicate_wells.csv", by("Group"), refusal="--replicates|replicates="),
    Export("duplicate_wells.csv", by("Group", replicates="mean")),
    Export("qpcr_long.csv", SHEET | QPCR),
    Export("paired_unsorted.csv", by("Group", paired=True), None, warning="pair[ =]'?Subject"),
    Export("paired_unsorted.csv", by("Group", pair="Subject"), "p_paired"),
    Export("paired_half.csv", by("Group", pair="Subject"), None, warning="'C2'"),
    Export("minus_999.csv", SHEET, None, warning="999.*missing"),
    Export("plink_covariates.linear", right=None, warning="--where|where="),
    Export("plink_covariates.linear", {"where": "TEST=ADD"}, names=SNPS),
    Export("limma_top10.csv", right=None, warning="topTable"),
    Export("margin_note.csv"),
    Export("uncalculated_formulas.xlsx", SHEET, refusal="formulas.*calculated"),
    Export("mostly_affected.csv", right=None, warning="half"),
]
