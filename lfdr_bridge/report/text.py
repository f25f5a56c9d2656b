"""How the report writes numbers and names."""

import math
import re

MISSING = "–"
# Neither UTF-8 nor XML can hold these, and a browser would drop some without a trace.
_UNPRINTABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """Put the replacement character in the place of each that a page cannot hold."""
    return _UNPRINTABLE.sub("\ufffd", text)


def shortened(text: str, most: int) -> str:
    """Fit text on one line of at most this many characters."""
    line = " ".join(printable(text).split())
    return line if len(line) <= most else f"{line[: most - 1]}…"


def number(value: float) -> str:
    """Write three significant digits."""
    if math.isnan(value):
        return MISSING
    if value == 0:
        return "0"
    if 1e-3 <= abs(value) < 1e6:
        text = f"{value:,.0f}" if abs(value) >= 99.95 else f"{value:#.3g}"
    else:
        text = re.sub(r"e\+?(-?)0*", r"e\1", f"{value:.2e}")
    return text.replace("inf", "∞").replace("-", "−")


def probability(value: float) -> str:
    """Write an LFDR or the like to four decimals, as the command prints it."""
    if math.isnan(value):
        return MISSING
    return "<0.0001" if 0 < value < 0.0001 else f"{value:.4f}"


def expected(count: float) -> str:
    """Write an expected count, which is never to be taken for exactly none."""
    if count < 0.01:
        return "< 0.01"
    return f"{count:.2f}" if count < 10 else f"{count:,.1f}"


def percent(share: float) -> str:
    """Write an estimated share."""
    return "< 0.1%" if share < 0.001 else f"{share:.1%}"
