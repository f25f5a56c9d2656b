"""Luminex xPONENT: the run's settings, then a block for each data type with a row for each well."""

import re
from collections import Counter, defaultdict
from itertools import pairwise

from lfdr_bridge._errors import InputError, listing, option
from lfdr_bridge._names import key
from lfdr_bridge.io.dialect.header import extent
from lfdr_bridge.io.formats.base import Export, Format, Head, Wide, first_of, number_in
from lfdr_bridge.io.formats.limits import within_limits
from lfdr_bridge.io.table import Column, Table, is_text

# A block's rows, its header first.
Block = list[list[str]]

_USUAL_MEASURES = ("Median", "Net MFI", "Result", "Mean", "Trimmed Mean")
_NO_SIGNAL = re.compile(r"count|cv|dev|dilution|recovery|range")
_ABOUT_WELLS = {"location", "sample", "totalevents", "notes", "dilutionfactor"}
# Control1 is not here, since a lab may call a subject so.
_REAGENT = re.compile(r"(standard|std|qc)\d+|(background|blank)\d*")
# The usual least number of beads for a steady median.
_FEWEST_BEADS = 35


def _recognises(head: Head) -> bool:
    starts = ([cell.casefold() for cell in cells[:2]] for cells in head if len(cells) > 1)
    return any(
        start in (["program", "xponent"], ["program", "luminex 100 is"], ["datatype:", "median"])
        for start in starts
    ) or any(
        above[:1] == ["DataType:"] and below[:2] == ["Location", "Sample"]
        for above, below in pairwise(head)
    )


def _read(export: Export) -> Wide:
    blocks, asked = _blocks(export), key(export.request.measure or "")
    offered = [
        name
        for name, block in blocks.items()
        if "sample" in map(key, block[0])
        and (key(name) == asked or not _NO_SIGNAL.search(key(name)))
    ]
    measure = export.choose_measure(offered, _USUAL_MEASURES)
    table = _without_reagents(
        export, export.table_of(blocks[measure][0], blocks[measure][1:]), blocks
    )
    samples, locations = table.column("Sample"), first_of(table, "Location")
    wells, names = (locations or samples).texts(), samples.texts()
    if export.request.groups_by("Sample"):
        export.log.fact("'Sample' holds the groups, so each well counts as a sample of its own.")
        names = wells
    elif locations:
        _warn_of_listed_duplicates(export, wells, names)

    about = [each for each in table.columns if key(each.name) in _ABOUT_WELLS]
    export.say_left_out(
        [c.name for c in about if key(c.name) == "totalevents"], "column", "of beads"
    )
    others = [each for each in table.columns if each not in about and each.name]
    remedy = f"The block {option('measure', 'Median')} has the fluorescence of every well."
    others = within_limits(export, others, remedy)
    # A lab may add columns of labels.
    about += [each for each in others if is_text(each.start())]
    analytes = [each for each in others if each not in about]
    if locations:
        labels = [f"{name} {well}" for name, well in zip(samples.texts(), wells, strict=True)]
        about.append(_quality(export, blocks, wells, labels))
        if "result" not in key(measure):
            _warn_of_dilutions(export, _block(blocks, "Dilution Factor"), wells)
    return export.samples_in_rows(names, analytes, about)


def _blocks(export: Export) -> dict[str, Block]:
    blocks: dict[str, Block] = {}
    current: Block = []
    for cells in export.rows():
        if key(cells[0]) == "datatype" and len(cells) > 1:
            if (name := cells[1].strip()) in blocks:
                raise InputError(
                    f"{export.source} has more than one block {name!r}, as when plates are pasted "
                    "together. Put all wells in one block, under one header."
                )
            current = blocks[name] = []
        elif key(cells[0]) == "crc":
            current = []
        elif current and key(current[0][-1]) == "notes" and len(cells) == len(current[0]) - 1:
            current.append([*cells, ""])
        else:
            current.append(cells if current else cells[: extent(cells)])
    return {name: block for name, block in blocks.items() if block}


def _block(blocks: dict[str, Block], name: str) -> Block:
    return next((block for title, block in blocks.items() if key(title) == key(name)), [[]])


def _without_reagents(export: Export, table: Table, blocks: dict[str, Block]) -> Table:
    """Drop standards, blanks and the kit's controls, unless the sample sheet lists them."""
    known = {
        key(cells[0])
        for kind in ("Standard", "Control")
        for cells in _block(blocks, f"{kind} Expected Concentration")[1:]
    }
    samples = table.column("Sample")
    wells = zip(map(key, samples), map(key, first_of(table, "Location") or samples), strict=True)
    rows = {
        row
        for row, (name, well) in enumerate(wells)
        if (name in known or _REAGENT.fullmatch(name)) and not {name, well} & export.listed
    }
    return export.without_rows(table, rows, samples, "well", "of standards, blanks or controls")


def _warn_of_listed_duplicates(export: Export, wells: list[str], names: list[str]) -> None:
    """Catch a sheet of locations, under which duplicate wells have different names."""
    listed = (name for name, well in zip(names, wells, strict=True) if key(well) in export.listed)
    counts = Counter(name for name in listed if name and key(name) not in export.listed)
    if repeated := [name for name, count in counts.items() if count > 1]:
        export.log.warning(
            f"The sample sheet lists several wells of {listing(repeated)}, and each counts as a "
            "sample of its own. If they are duplicates, list the samples by name and give "
            f"{option('replicates', 'mean')}."
        )


def _position(location: str) -> str:
    """Reduce 13(1,B1) to 1,B1, as the block of warnings writes it."""
    return location.strip().rpartition("(")[2].rstrip(")")


def _quality(
    export: Export, blocks: dict[str, Block], wells: list[str], labels: list[str]
) -> Column:
    """Report low bead counts and the instrument's warnings. Return each well's verdict."""
    rows = {_position(well): row for row, well in enumerate(wells)}
    flagged: dict[str, list[int]] = defaultdict(list)
    header, *counts = _block(blocks, "Count")
    analytes = [j for j, name in enumerate(header) if key(name) not in _ABOUT_WELLS]
    for cells in counts:
        low = any(number_in(cells[j]) < _FEWEST_BEADS for j in analytes if j < len(cells))
        if low and (row := rows.get(_position(cells[0]))) is not None:
            flagged[f"a bead count under {_FEWEST_BEADS}"].append(row)
    for cells in _block(blocks, "Warnings/Errors")[1:]:
        if (row := rows.get(_position(cells[0]))) is not None:
            flagged[repr(": ".join(filter(None, map(str.strip, cells[1:3]))))].append(row)
    marked = {row for at in flagged.values() for row in at}
    check = Column.of("QC", ["Warning" if row in marked else "Pass" for row in range(len(wells))])
    named = {flag: [labels[row] for row in at] for flag, at in flagged.items()}
    export.report_flags(named, "well", check)
    return check


def _warn_of_dilutions(export: Export, block: Block, wells: list[str]) -> None:
    kept = set(wells)
    factors = {number_in(row[2]) for row in block[1:] if len(row) > 2 and row[0].strip() in kept}
    if len(known := sorted(factor for factor in factors if factor > 0)) > 1:
        export.log.warning(
            f"The wells of {export.source} were diluted differently ({listing(known)}), and "
            "fluorescence is not corrected for that. Compare wells of one dilution, or "
            f"concentrations with {option('measure', 'Result')}."
        )


LUMINEX = Format("Luminex xPONENT", _recognises, _read)
