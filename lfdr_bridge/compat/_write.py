"""``write_qvalue``."""

import os

import pandas as pd

from lfdr_bridge._errors import InputError
from lfdr_bridge.compat._qvalue_result import QvalueResult
from lfdr_bridge.io.write.atomic import replacing
from lfdr_bridge.io.write.text import inert


def write_qvalue(
    x: QvalueResult,
    file: str | os.PathLike[str],
    sep: str = " ",
    eol: str = "\n",
    na: str = "NA",
    row_names: bool = False,
    col_names: bool = True,
) -> None:
    """Write a result as R's ``write.qvalue`` does: whole, or not at all.

    Parameters
    ----------
    x, file
        The result of `qvalue`, and where to write it.
    sep, eol, na
        What separates fields, ends lines and stands for a missing value.
    row_names, col_names
        Whether to write the features' names (1, 2, … if they have none) and the header, which
        as in R has no field above the names.
    """
    if not isinstance(x, QvalueResult):
        raise InputError(f"x is a {type(x).__name__}. Pass the result of qvalue().")
    table = x.to_frame().astype(float)
    if "significant" in table:
        table["significant"] = table["significant"].where(table["pvalue"].notna())
    names = table.index if isinstance(x.pvalues, pd.Series) else range(1, len(table) + 1)
    with replacing(file) as path, path.open("w", encoding="utf-8", newline="") as out:
        if col_names:
            out.write(sep.join(_quoted(name, sep) for name in table.columns) + eol)
        for name, row in zip(names, table.to_numpy().tolist(), strict=True):
            cells = [f"{value:.15g}" if value == value else na for value in row]
            out.write(sep.join([_quoted(name, sep), *cells] if row_names else cells) + eol)


def _quoted(name: object, sep: str) -> str:
    # read.table expects a backslash between spaces; it and spreadsheets expect doubling otherwise.
    return '"' + inert(str(name)).replace('"', '\\"' if sep == " " else '""') + '"'
