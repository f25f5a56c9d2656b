"""A simulated study in the layout of Olink's long export, with its sample sheet."""

import numpy as np
import pandas as pd

_SEED = 1
_GROUP_SIZE = 12
_ASSAYS = (
    "IL6 CXCL10 TNF CCL19 OSM SCF HGF IL8 IL10 IL18 IL7 CCL3 CCL4 CCL11 CCL20 CXCL1 CXCL5 CXCL9 "
    "VEGFA CD40 CD5 CSF-1 FGF-21 TRAIL"
)
# Patients minus controls, in NPX. They are made up, and say nothing of the real proteins.
_EFFECTS = {"IL6": 1.5, "CXCL10": 1.2, "TNF": 0.8, "CCL19": 0.7, "OSM": 0.6, "SCF": -0.9}
_CONTROL_ASSAYS = ("Inc Ctrl 1", "Det Ctrl")
_CONTROL_SAMPLES = ("CONTROL_SAMPLE_AS 1", "CONTROL_SAMPLE_AS 2")
_FLAGGED = "S07"
_PLATE_SHIFT = 2.0


def olink_files() -> dict[str, bytes]:
    """Return by name the export, its sample sheet, and the export with plates that disagree."""
    export, sheet = _study()
    shifted = export["NPX"] + _PLATE_SHIFT * (export["PlateID"] == "Plate2")
    tables = {
        "npx.csv": export,
        "sample_sheet.csv": sheet,
        "npx_unnormalised.csv": export.assign(NPX=shifted.round(3)),
    }
    return {
        name: table.to_csv(index=False, lineterminator="\n").encode()
        for name, table in tables.items()
    }


def _study() -> tuple[pd.DataFrame, pd.DataFrame]:
    """Simulate 24 proteins in 12 patients and 12 controls, with half of each on either plate."""
    random = np.random.RandomState(_SEED)  # Unlike a Generator's, its stream never changes.
    assays = _ASSAYS.split()
    size = 2 * _GROUP_SIZE
    sheet = pd.DataFrame(
        {
            "sample": [f"S{number:02}" for number in range(1, size + 1)],
            "group": ["patient", "control"] * _GROUP_SIZE,
        }
    )
    samples = [*sheet["sample"], *_CONTROL_SAMPLES]
    plates = [1] * _GROUP_SIZE + [2] * _GROUP_SIZE + [1, 2]
    is_patient = np.append(sheet["group"] == "patient", [False, False])
    tables = []
    for number, assay in enumerate([*assays, *_CONTROL_ASSAYS], 1):
        level, spread = random.uniform(3, 10), random.uniform(0.4, 0.8)
        if assay in _CONTROL_ASSAYS:
            spread = 0.05
        npx = random.normal(level, spread, len(samples)) + _EFFECTS.get(assay, 0) * is_patient
        columns = {
            "SampleID": samples,
            "Index": range(1, len(samples) + 1),
            "OlinkID": f"OID9{number:04}",
            "Assay": assay,
            "MissingFreq": "0%",
            "Panel": "Simulated panel",
            "PlateID": [f"Plate{plate}" for plate in plates],
            "QC_Warning": ["Warning" if sample == _FLAGGED else "Pass" for sample in samples],
            "LOD": round(level / 5, 2),
            "NPX": npx.round(3),
        }
        tables.append(pd.DataFrame(columns))
    return pd.concat(tables, ignore_index=True), sheet
