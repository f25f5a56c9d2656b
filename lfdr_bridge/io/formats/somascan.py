"""SomaScan's ADAT: samples in rows, under a block that describes each column's SOMAmer reagent."""

import re
from collections.abc import Sequence
from itertools import takewhile

from lfdr_bridge._errors import InputError, option
from lfdr_bridge._names import key
from lfdr_bridge.io.cells import is_missing
from lfdr_bridge.io.formats.base import (
    Export,
    Format,
    Head,
    Wide,
    first_of,
    keys_under,
    only,
    padded,
)
from lfdr_bridge.io.table import Column, Table, names_of

_TABLE_BEGIN = "^TABLE_BEGIN"
_SECTIONS = {"^HEADER", "^COL_DATA", "^ROW_DATA", _TABLE_BEGIN}
_CONTROL_SAMPLES = {"calibrator", "buffer", "qc", "blank"}
# For the keys of targets, in a file that gives no Type.
_CONTROL_TARGET = re.compile(
    r"(hce|hybcontrol(elution)?|spuriomer|non(biotin|cleavable|human))\d*|internaluseonly.*"
)


def _recognises(head: Head) -> bool:
    return any(cells and cells[0] in _SECTIONS for cells in head)


def _read(export: Export) -> Wide:
    of_reagents, of_samples, values = _blocks(export)
    export.choose_measure(["RFU"])
    export.log.fact(
        "RFU are not logged; unless these were, they are usually tested with "
        f"{option('transform', 'log2')}."
    )
    factors = [name for name in names_of(of_samples.columns) if "scale" in key(name)]
    export.say_left_out(factors, "column", "of scale factors")

    named = first_of(of_samples, "SampleId", "SampleName", "ExtIdentifier")
    names = named.texts() if named else [f"row {row + 1}" for row in range(of_samples.size)]
    kinds = [] if export.request.groups_by("SampleType") else keys_under(of_samples, "SampleType")
    controls = {row for row, kind in enumerate(kinds) if kind in _CONTROL_SAMPLES}
    left_out = [names[row] for row in sorted(controls)]
    export.say_left_out(left_out, "sample", "of calibrator, buffer or QC")
    rows = [row for row in range(of_samples.size) if row not in controls]
    samples = [names[row] for row in rows]
    about_samples = [only(each, rows) for each in of_samples.columns]

    seq_ids = of_reagents.column("SeqId").texts()
    target = first_of(of_reagents, "Target", "EntrezGeneSymbol", "TargetFullName", "SeqId")
    given = zip(target or seq_ids, seq_ids, strict=True)
    targets = [seq_id if is_missing(name) else name for name, seq_id in given]
    kept = _human_proteins(export, of_reagents, targets)
    distinct = export.told_apart([(targets[j], seq_ids[j]) for j in kept], "target")
    about_reagents = [only(each, kept) for each in of_reagents.columns]
    features = [
        Column(name, only(values[j], rows).runs) for name, j in zip(distinct, kept, strict=True)
    ]
    for columns, flag, marked, noun in (
        (about_samples, "rowcheck", samples, "sample"),
        (about_reagents, "colcheck", distinct, "reagent"),
    ):
        checks = (each for each in columns if key(each.name).startswith(flag))
        export.report_checks(checks, marked, noun)
    return export.samples_in_rows(samples, features, about_samples, about_reagents)


def _blocks(export: Export) -> tuple[Table, Table, list[Column]]:
    """Return a table with a row per reagent, one with a row per sample, and the columns of RFU."""
    rows = export.rows()
    starts = [row for row, cells in enumerate(rows) if cells[0].strip() == _TABLE_BEGIN]
    if len(starts) != 1:
        raise InputError(
            f"{export.source} should have one line {_TABLE_BEGIN}, but has {len(starts)}. Give "
            "one whole ADAT file."
        )
    rows = rows[starts[0] + 1 :]
    above = [[*map(str.strip, cells)] for cells in takewhile(lambda c: not c[0].strip(), rows)]
    seq_ids = next((cells for cells in above if "SeqId" in cells), None)
    if seq_ids is None or len(above) == len(rows):
        raise InputError(
            f"{export.source} lacks the row SeqId, or the header beneath it. Export the file again."
        )
    # The labels of the rows above stand in a column that is empty among the samples.
    gap, width = seq_ids.index("SeqId"), max(len(seq_ids), len(rows[len(above)]))
    header, seq_ids = padded(rows[len(above)], width), padded(seq_ids, width)
    above = [padded(cells, width) for cells in above]
    reagents = [j for j in range(gap + 1, width) if seq_ids[j]]
    for j in reagents:
        header[j] = seq_ids[j]
    table = export.table_of(header, rows[len(above) + 1 :])
    others = [table.columns[j] for j in sorted({*range(width)} - {*reagents})]
    if not reagents or any(not each.name and not each.is_empty() for each in others):
        raise InputError(
            f"In {export.source}, the values do not stand under the SeqIds. Export the file again."
        )
    described = [Column.of(c[gap], [c[j] for j in reagents]) for c in above if c[gap]]
    return (
        Table(export.source, described, len(reagents)),
        Table(export.source, [each for each in others if each.name], table.size),
        [table.columns[j] for j in reagents],
    )


def _human_proteins(export: Export, reagents: Table, targets: Sequence[str]) -> list[int]:
    """Return the reagents that the vendor's own pre-processing keeps."""
    types, organisms = (
        ["" if is_missing(cell) else key(cell) for cell in first_of(reagents, heading) or ()]
        for heading in ("Type", "Organism")
    )
    controls = {j for j, kind in enumerate(types) if kind and "protein" not in kind}
    controls |= {j for j, name in enumerate(targets) if _CONTROL_TARGET.fullmatch(key(name))}
    foreign = {j for j, kind in enumerate(organisms) if kind not in ("", "human", "homosapiens")}
    # A menu made for another species is kept whole.
    foreign = foreign - controls if 2 * len(foreign) < reagents.size else set()
    for gone, why in ((controls, "of controls or of no protein"), (foreign, "of other organisms")):
        export.say_left_out([targets[j] for j in sorted(gone)], "reagent", why)
    return sorted({*range(reagents.size)} - controls - foreign)


SOMASCAN = Format("SomaScan ADAT", _recognises, _read)
