"""Signs that some measurements are none, or are on the wrong scale."""

import numpy as np
import pandas as pd

from lfdr_bridge._arrays import Floats
from lfdr_bridge._errors import counted, listing, option
from lfdr_bridge._notes import Log
from lfdr_bridge.data.design import Design
from lfdr_bridge.data.scale import signs_of_raw_amounts

# If every other value exceeds this, a zero probably stands for "not detected".
_DETECTION_GAP = 1000
_CODES = (-999, -9999, -99999, -999.9, -99.9, -99, -888, -777, 999, 9999, 99999, 999.9)
# Among counts and scores these are ordinary values.
_SMALL_CODES = (0, -1, -9, 99)
# A code lies this many standard deviations from its feature's other values; fewer will do if no
# value of any feature is near it.
_FAR, _FAR_IF_ALONE = 5, 2.5
# A sample's residuals, as a share of the others', below which it is their mean but for rounding.
_NO_RESIDUAL, _FEWEST_FEATURES = 0.02, 5
_FEATURES_EXAMINED, _FEATURES_FOR_MEANS = 2000, 200


def warn_of_codes(values: Floats, log: Log) -> bool:
    """Warn of numbers that seem to stand for a missing value, and say whether there are any."""
    zeros = values == 0
    if zeros.any() and _DETECTION_GAP < np.fmin.reduce(values[~zeros], initial=np.inf) < np.inf:
        log.warning(
            f"Some values are 0 and all others exceed {_DETECTION_GAP:,}. If 0 stands for 'not "
            f"detected', as in MaxQuant, pass {option('na', '0')} to read it as missing; "
            f"intensities also need {option('transform', 'log2')}."
        )
        return True
    has_fractions = (np.abs(np.modf(_some(values))[0]) > 0).any()
    possible = _CODES + _SMALL_CODES if has_fractions else _CODES
    lowest, highest = (f.reduce(values, None, initial=np.nan) for f in (np.fmin, np.fmax))
    present = [code for code in possible if lowest <= code <= highest and (values == code).any()]
    apart = [code for code in present if _stands_apart(values, code, present)]
    for code in apart:
        log.warning(
            f"{code} looks like a code for a missing value: it stands far from the other "
            f"values, in {counted(int((values == code).sum()), 'cell')}. It was tested as a "
            f"measurement. If it is none, read the file with {option('na', str(code))}."
        )
    return bool(apart)


def _some(values: Floats, most: int = _FEATURES_EXAMINED) -> Floats:
    """Take enough features to judge by, evenly spread."""
    return values[:: len(values) // most + 1]


def _stands_apart(values: Floats, code: float, codes: list[float]) -> bool:
    def others(part: Floats) -> pd.DataFrame:
        return pd.DataFrame(np.where(np.isin(part, codes) | np.isinf(part), np.nan, part))

    holders = others(_some(values[(values == code).any(axis=1)]))
    all_features = others(_some(values))
    if code < 0 and code in _CODES and not (all_features < 0).any(axis=None):
        return True
    with np.errstate(all="ignore"):
        usual = all_features.std(axis=1).dropna().median()
        spread = np.fmax(holders.std(axis=1), usual)
        distance = ((holders.mean(axis=1) - code).abs() / spread)[holders.count(axis=1) > 2]
        alone = (all_features - code).abs().min(axis=None) > _FAR_IF_ALONE * usual
    return bool(2 * (distance > (_FAR_IF_ALONE if alone else _FAR)).sum() > len(distance))


def warn_of_raw_amounts(values: Floats, design: Design, log: Log) -> None:
    """Warn of intensities that were never logged, by the rule with which ``analyze`` logs them."""
    if signs := signs_of_raw_amounts(_some(values), design.groups):
        remedy = option("transform", "log2")
        if (values <= 0).any():
            remedy += ", once the values that are not positive are dealt with"
        log.warning(
            f"The values look like raw amounts ({' and '.join(signs)}), and were tested without "
            f"logarithms, so effects may be missed. Pass {remedy}; or, to accept this scale, "
            f"{option('transform', 'none')}."
        )


def warn_of_means(values: Floats, design: Design, log: Log) -> None:
    """Warn of a sample that is the mean of its group in every feature."""
    for group in range(len(design.group_names)):
        members = design.groups == group
        part = _some(values, _FEATURES_FOR_MEANS)[:, members]
        part = part[np.isfinite(part).all(axis=1)]
        if members.sum() < 3 or not np.modf(part)[0].any():
            continue
        with np.errstate(all="ignore"):
            residuals = np.abs(part - part.mean(axis=1, keepdims=True))
            varying = np.ptp(part, axis=1) > 0
            shares = residuals[varying] / residuals[varying].max(axis=1, keepdims=True)
        if len(shares) >= _FEWEST_FEATURES and (means := shares.mean(axis=0) < _NO_RESIDUAL).any():
            log.warning(
                f"In every feature, {listing(design.samples[members][means])} is the mean of its "
                "group. It was counted as a sample, which makes the p-values too small. If it sums "
                "up the others, remove it."
            )
