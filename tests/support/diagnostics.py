"""The beginnings of the package's warnings, as regular expressions.

Any warning fails a test. One that the test is about is asserted with ``pytest.warns``. One that
rightly fires on the test's tiny, random or extreme data is named in `ignoring`.
A colon is written ``\\x3a``, since pytest splits a filter at colons.
"""

import pytest

NO_NULLS = "The fitted π0 is 0"
WEAK_FIT = "The fitted mixture is hardly better"
MASKED = "The likelihood fit gives a high LFDR despite"
FILTERED = "There is no large p-value"
CAPPED = "BBE, RV and MDL-BBE can find at most half"
ZERO_P = "The p-value is exactly 0"

STOREY_LOW = "Storey's estimate of π0 is below"
STOREY_SHAKY = "Storey's estimate of π0 rests on a handful"
STOREY_FAILED = "Storey's estimate of π0 is not positive"
STOREY_FAILED_IN_R = r"R warned\x3a Storey's estimate of pi0 is not positive"

QVALUE_FEW = "qvalue needs hundreds of tests"
QVALUE_NO_PI0 = "No p-value reaches the largest lambda|The smoothed estimate is not positive"
QVALUE_STOPPED_IN_R = r"R stopped in qvalue\x3a\x3aqvalue\x3a missing or infinite"
QVALUE_NO_LFDR = "The lfdr of qvalue is NaN"

LOCFDR_FEW = "locfdr is unreliable with fewer than"
LOCFDR_P0_ABOVE_1 = "locfdr's estimate of the share of unaffected features"
LOCFDR_MISFIT = "locfdr's density follows the histogram poorly"
LOCFDR_UNCONVERGED = "The fit of locfdr's density did not converge"
LOCFDR_ZERO_DENSITY = "locfdr's density is numerically 0"
LOCFDR_NO_MATCHING = "Central matching failed"
LOCFDR_NO_ML = "The maximum likelihood fit of the null failed"
LOCFDR_NULLS_DIFFER = "The nulls from central matching and from maximum likelihood disagree"
LOCFDR_LARGE_P = "locfdr gives a low LFDR to large p-values"

LEFT_OUT = r"Left out [\d,]+ features? "
UNEQUAL_VARIANCES = "The groups differ in size"
DUPLICATES = r"Found [\d,]+ duplicated name"
NO_HEADER = ".* seems to have no header"
BOUND = "Column .* gives only a bound"
NOT_RAW = "Column .* seems to hold"
PAIRED_BY_ORDER = "There is no column 'pair'"

# compare() puts the methods' names first.
_METHODS = r"([\w, -]+\x3a )?"


def ignoring(*beginnings):
    """Mark a test so that the warnings that begin so, and no others, do not fail it."""
    pattern = "|".join(beginnings)
    return pytest.mark.filterwarnings(f"ignore:{_METHODS}({pattern}):lfdr_bridge.LfdrWarning")
