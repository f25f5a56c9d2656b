"""What the reader did with a file."""

from dataclasses import dataclass, field


@dataclass
class Account:
    """`facts` say what was read and left out; `doubts` are to be issued as warnings."""

    facts: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
