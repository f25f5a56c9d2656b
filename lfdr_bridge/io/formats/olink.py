"""Olink's long export (Target, Explore, Explore HT), and the conventions of all its exports."""

import re
from collections.abc import Collection, Sequence

from lfdr_bridge._errors import InputError, counted, listing, option
from lfdr_bridge._names import key, same_spelling
from lfdr_bridge.io.cells import NO_LABEL, is_missing
from lfdr_bridge.io.formats.base import (
    Export,
    Format,
    Found,
    Head,
    Long,
    first_of,
    headings_of,
    keys_under,
)
from lfdr_bridge.io.table import Column, Table, names_of

_MEASURES = ("NPX", "Quantified_value", "Ct", "PCNormalizedNPX", "ExtNPX", "Count")
_OWN_COLUMNS = {"olinkid", "assaytype", "uniprot", "panel", "qcwarning", "sampleqc", "missingfreq"}
_SAMPLE_FLAGS, ASSAY_FLAGS = ("QC_Warning", "SampleQC"), ("Assay_Warning", "AssayQC")
_CONTROL_TYPES = {"control", "samplecontrol", "platecontrol", "negativecontrol", "calibrator"}
_CONTROL_TYPES |= {"empty", "notused"}
# These patterns are for keys: names in lower case, without punctuation.
CONTROL_ASSAY = re.compile(
    r"(inc(ubation)?|ext(ension)?|det(ection)?|amp(lification)?)(control|ctrl)\d*"
)
_CONTROL_SAMPLE = re.compile(
    r"(control|ctrl)sample.*|(sample|plate|interplate|neg(ative)?)(control|ctrl).*"
    r"|(ipc|neg|calibrator)\d*"
)


def _is_long(head: Head) -> bool:
    found = set(map(key, headings_of(head)))
    measured = found & {"npx", "quantifiedvalue"} or {"ct", "olinkid"} <= found
    named = "sampleid" in found and found & {"assay", "olinkid"}
    return bool(measured and named and found & _OWN_COLUMNS)


def _read_long(export: Export) -> Found:
    table = export.table()
    if export.request.statistic:
        return table
    sample, assay, value = _long_columns(export, table)
    identities = first_of(table, "OlinkID", "Panel", "Block") or assay
    table = table.without_rows(_rows_to_leave_out(export, table, sample, assay, identities))
    if not table.size:
        raise InputError(f"{export.source} holds only controls. Export the samples too.")
    names = assay.texts()
    if export.request.long is None or len(set(zip(sample, names, strict=True))) < table.size:
        names = _assay_names(export, names, identities)
        assay.runs = Column.of(assay.name, names).runs
    for headings, marked, noun in (
        (_SAMPLE_FLAGS, sample.texts(), "sample"),
        (ASSAY_FLAGS, names, "assay"),
    ):
        flags = filter(None, (first_of(table, heading) for heading in headings))
        export.report_checks(flags, marked, noun)
    blank_no_data(export, [value])
    note_scale(export, value.name)
    return Long(table, (sample.name, assay.name, value.name))


def _assay_names(export: Export, names: Sequence[str], identities: Column) -> list[str]:
    """Give each assay one name of its own, however many panels measure its protein."""
    rows = list(zip(names, same_spelling(identities.texts()), strict=True))
    if key(identities.name) == "olinkid":
        # Olink has respelt names over the years, and kept their codes.
        first = {code: name for name, code in reversed(rows) if name and not is_missing(code)}
        rows = [(first.get(code, name), code) for name, code in rows]
    assays = list(dict.fromkeys(row for row in rows if row[0]))
    distinct = dict(zip(assays, export.told_apart(assays, "assay"), strict=True))
    return [distinct.get(row, "") for row in rows]


def _long_columns(export: Export, table: Table) -> tuple[Column, Column, Column]:
    """Return the columns of sample, assay and value: the user's, or else Olink's."""
    request = export.request
    if request.long is not None:
        sample, assay, value = map(table.column, request.long)
        return sample, assay, value
    samples, assays = first_of(table, "SampleID"), first_of(table, "Assay", "OlinkID")
    if samples is None or assays is None:
        raise InputError(
            f"{export.source} lacks Olink's columns SampleID and Assay. Name those of sample, "
            f"feature and value with {option('long')}. {table.choices()}"
        )
    if request.id is not None and (chosen := table.column(request.id)) is not samples:
        codes = first_of(table, "OlinkID") or assays
        if len(set(zip(codes, chosen, strict=True))) > 2 * len(set(codes)):
            raise InputError(
                f"{option('id', request.id)} does not name the assays. To name the samples by it, "
                f"give {option('long')} the columns of sample, feature and value."
            )
        assays = chosen
    known = set(map(key, _MEASURES))
    offered = {
        each.name: each
        for each in table.columns
        if key(each.name) in known or key(each.name).endswith("normalizednpx")
    }
    return samples, assays, offered[export.choose_measure(offered, _MEASURES[:3])]


def _rows_to_leave_out(
    export: Export, table: Table, sample: Column, assay: Column, identities: Column
) -> set[int]:
    """Find the rows of control samples, of control assays, and those that Olink excluded."""
    samples, assays = sample.texts(), assay.texts()
    described = [each for each in table.columns if each is not sample]
    controls = control_samples(export, samples, described)
    kinds = list(zip(keys_under(table, "Assay"), keys_under(table, "AssayType"), strict=True))
    of_controls = {kind for kind in set(kinds) if any(map(CONTROL_ASSAY.fullmatch, kind))}
    internal = {row for row, kind in enumerate(kinds) if kind in of_controls}
    export.say_left_out(_names_in(assays, internal), "assay", "of Olink's internal controls")

    gone = controls | internal
    verdicts = ("Normalization", *_SAMPLE_FLAGS, *ASSAY_FLAGS)
    marks = zip(*(keys_under(table, heading) for heading in verdicts), strict=True)
    excluded = {row for row, each in enumerate(marks) if "excluded" in each} - gone
    if excluded:
        gone |= excluded
        pairs = list(zip(assays, identities.texts(), strict=True))
        kept = {pair for row, pair in enumerate(pairs) if row not in gone}
        whole = {row for row in excluded if pairs[row] not in kept}
        export.say_left_out(_names_in(assays, whole), "assay", "that Olink excluded")
        if part := excluded - whole:
            export.log.warning(
                f"Took as missing {counted(len(part), 'value')} that Olink excluded, of "
                f"{listing(_names_in(assays, part))}."
            )
    return gone


def _names_in(names: Sequence[str], rows: Collection[int]) -> list[str]:
    return list(dict.fromkeys(names[row] for row in sorted(rows)))


def control_samples(export: Export, names: Sequence[str], about: Sequence[Column]) -> set[int]:
    """Return the rows of control samples: by their type, or by their name if they have no group.

    A study's own controls may be called as Olink's are, so a name alone is not enough.
    """
    described, group = Table(export.source, [*about], len(names)), export.request.group
    groups = described.find(group) if group else None
    kinds, rows = keys_under(described, "SampleType"), set[int]()
    # Where no row is a plain sample, or the types are the groups, the column is the lab's own.
    if "sample" in kinds and first_of(described, "SampleType") is not groups:
        rows = {row for row, kind in enumerate(kinds) if kind in _CONTROL_TYPES}
    others = {name for row, name in enumerate(names) if row not in rows}
    if suspects := {name for name in others if _CONTROL_SAMPLE.fullmatch(key(name))}:
        if export.request.sample_sheet:
            grouped = _with_a_group(export.request.sample_sheet(), suspects, group)
        elif groups:
            labelled = zip(names, groups.texts(), strict=True)
            grouped = suspects & {name for name, label in labelled if label.lower() not in NO_LABEL}
        else:
            grouped = suspects
        if grouped:
            export.log.warning(
                f"Kept {listing(sorted(grouped))}, though named like Olink's controls. If they are "
                "such, see that they are in no compared group."
            )
        suspects -= grouped
        rows |= {row for row, name in enumerate(names) if name in suspects}
    export.say_left_out(_names_in(names, rows), "sample", "of Olink's controls")
    return rows


def _with_a_group(sheet: Table, names: Collection[str], group: str | None) -> set[str]:
    """Return those of the names to which a sample sheet gives a group, or could."""
    labels = sheet.find(group) if group else first_of(sheet, "group")
    grouped = set(map(key, names_of(sheet.columns)))  # The sheet may have no header.
    for row in zip(*(each.texts() for each in sheet.columns), strict=True):
        filled = [cell.lower() not in NO_LABEL for cell in row]
        if filled[sheet.columns.index(labels)] if labels else sum(filled) > 1:
            grouped.update(map(key, row))
    return {name for name in names if key(name) in grouped}


def blank_no_data(export: Export, columns: Sequence[Column]) -> None:
    """Empty the cells of failed reactions. A bound such as '> ULOQ' stays, and is refused."""
    failed = 0
    for column in columns:
        if any("no data" in run.lower() for run in column.runs):
            cells = list(column)
            kept = ["" if key(cell) == "nodata" else cell for cell in cells]
            failed += kept.count("") - cells.count("")
            column.runs = Column.of(column.name, kept).runs
    if failed:
        export.log.fact(f"Took 'No Data' as missing in {counted(failed, 'cell')}.")


def note_scale(export: Export, measure: str) -> None:
    """Say how a measure differs from NPX, which is a log2."""
    if key(measure) in ("quantifiedvalue", "count"):
        export.log.fact(
            f"Unlike NPX, {measure} is not logged; it is usually tested with "
            f"{option('transform', 'log2')}."
        )
    elif key(measure) == "ct":
        export.log.fact("A higher Ct means less protein, so effects have the opposite sign to NPX.")


OLINK_LONG = Format("Olink, a row per measurement", _is_long, _read_long, tabular=True)
