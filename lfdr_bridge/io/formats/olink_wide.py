"""Olink's wide export: samples in rows, between rows that describe the assays."""

import re
from collections import Counter

from lfdr_bridge._errors import InputError
from lfdr_bridge._names import key
from lfdr_bridge.io.cells import is_missing
from lfdr_bridge.io.formats.base import Export, Format, Head, Wide, only, padded
from lfdr_bridge.io.formats.olink import (
    ASSAY_FLAGS,
    CONTROL_ASSAY,
    blank_no_data,
    control_samples,
    note_scale,
)
from lfdr_bridge.io.table import Column, names_of

# The rows of a wide file that describe assays, above the samples or beneath them.
_HEADINGS = {"panel", "assay", "uniprotid", "uniprot", "olinkid"}
_ABOUT_ASSAYS = re.compile(
    r"(max|plate)?(lod|lql)(npx|quant)?|[lu]loq|missing(data)?freq(uency)?|normali[sz]ation"
    r"|assay(warning|qc)|lowestquantifiablelevel|unit|gene(id|name)|panel(version|lotnr)"
)


def _is_wide(head: Head) -> bool:
    labels = {key(cells[0]) for cells in head if len(cells) > 1}
    return "assay" in labels and ("olinkid" in labels or {"panel", "uniprotid"} <= labels)


def _read_wide(export: Export) -> Wide:
    titles, about, body = _wide_parts(export.rows(), export.source)
    headings = {key(cells[0]): cells for cells in reversed(about)}
    blank = [""] * len(about[0])
    names, panels = headings["assay"], headings.get("panel", blank)
    codes = headings.get("olinkid") or headings["uniprotid"]
    # A column of the lab's own may be headed in any row.
    header = [
        name or next((cells[j] for cells in about if cells[j]), "") for j, name in enumerate(names)
    ]
    table = export.table_of(header, (cells + blank[len(cells) :] for cells in body))

    said = " ".join(cells[0] for cells in titles[-1:]).lower().split()
    measure = "Quantified_value" if "quantified" in said else "Ct" if "ct" in said else "NPX"
    note_scale(export, export.choose_measure([measure]))
    assays, others = _assays_and_others(export, header, codes, about)
    footers = [cells[0] for cells in about if key(cells[0]) not in _HEADINGS]
    export.say_left_out(footers, "row", "about the assays")

    uses = Counter(header[j] for j in others)
    of_samples = [Column("SampleID", table.columns[0].runs)]
    for j in others:
        # Each panel has its own plate and QC columns.
        detail = " ".join(filter(None, (panels[j], headings.get("uniprotid", blank)[j])))
        name = header[j] if uses[header[j]] == 1 else f"{header[j]} ({detail})"
        of_samples.append(Column(name, table.columns[j].runs))
    controls = control_samples(export, of_samples[0].texts(), of_samples[1:])
    kept = [row for row in range(table.size) if row not in controls]
    of_samples = [only(each, kept) for each in of_samples]
    samples = of_samples[0].texts()

    identities = codes if "olinkid" in headings else panels
    distinct = export.told_apart([(header[j], identities[j]) for j in assays], "assay")
    features = [
        Column(name, only(table.columns[j], kept).runs)
        for name, j in zip(distinct, assays, strict=True)
    ]
    blank_no_data(export, features)
    of_assays = [Column.of(cells[0], [cells[j] for j in assays]) for cells in about]
    flags = (each for each in of_samples if key(each.name).startswith(("qcwarning", "sampleqc")))
    export.report_checks(flags, samples, "sample")
    flags = (each for each in of_assays if key(each.name) in map(key, ASSAY_FLAGS))
    export.report_checks(flags, distinct, "assay")
    # A row that is repeated for each plate describes no assay as a whole.
    uses = Counter(names_of(of_assays))
    of_assays = [each for each in of_assays if uses[each.name] == 1]
    return export.samples_in_rows(samples, features, of_samples, of_assays)


def _assays_and_others(
    export: Export, header: list[str], codes: list[str], about: list[list[str]]
) -> tuple[list[int], list[int]]:
    """Return the places of the assays to test, and of the named columns that are no assays."""
    places = range(1, len(header))
    internal = [j for j in places if CONTROL_ASSAY.fullmatch(key(header[j]))]
    coded = [j for j in places if key(codes[j]).startswith("oid")] or [
        j for j in places if not is_missing(codes[j]) and not key(header[j]).startswith("qc")
    ]
    excluded = [j for j in coded if any(key(cells[j]) == "excluded" for cells in about)]
    others = [j for j in sorted({*places} - {*coded, *internal}) if header[j]]
    export.say_left_out([header[j] for j in internal], "assay", "of Olink's internal controls")
    export.say_left_out([header[j] for j in excluded], "assay", "that Olink excluded")
    export.say_left_out([header[j] for j in others], "column", "with no assay")
    return sorted({*coded} - {*internal, *excluded}), others


def _wide_parts(
    rows: list[list[str]], source: str
) -> tuple[list[list[str]], list[list[str]], list[list[str]]]:
    """Return the titles, the rows about assays (all of one width), and the samples' rows."""
    labels = [key(cells[0]) for cells in rows]
    if labels.count("assay") != 1 or not {"olinkid", "uniprotid"} & set(labels):
        raise InputError(
            f"{source} should have one row 'Assay' and one row 'OlinkID'. Keep one export in it, "
            "as Olink's software wrote it."
        )
    headings = [row for row, label in enumerate(labels) if label in _HEADINGS]
    first, last = headings[0], headings[-1]
    known = {row for row in range(first, len(rows)) if _ABOUT_ASSAYS.fullmatch(labels[row])}
    start = next((row for row in range(last + 1, len(rows)) if row not in known), len(rows))
    described = [row for row in range(first, len(rows)) if row < start or row in known]
    width = max(len(rows[row]) for row in described)
    about = [padded(map(str.strip, rows[row]), width) for row in described]
    body = [rows[row] for row in range(start, len(rows)) if row not in known]
    # Under the footer, a line with no values is a legend.
    end = max(known | {start})
    legends = [c for c in rows[end + 1 :] if end > start and not any(map(str.strip, c[1:]))]
    body = [cells for cells in body if cells not in legends]
    if short := [cells[0] for cells in body if len(cells) < len(rows[labels.index("assay")])]:
        raise InputError(f"In {source}, the row of {short[0]!r} is cut short. Export it again.")
    return rows[:first], about, body


OLINK_WIDE = Format("Olink, wide", _is_wide, _read_wide)
