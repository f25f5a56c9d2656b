"""What `analyze` hands to its report. It stands apart so that matplotlib need not load for it."""

from typing import NamedTuple

from lfdr_bridge.simulation.shuffle import ShuffleCheck


class Advice(NamedTuple):
    """What `analyze` chose and why, its shuffle check, and the call that repeats it."""

    choices: tuple[str, ...]
    check: ShuffleCheck | None
    check_sentence: str
    repeat: str
