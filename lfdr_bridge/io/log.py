"""What the reader did with a file."""

from dataclasses import dataclass, field


@dataclass
class ReadLog:
    """`facts` say what was read and left out; `warnings` are to be issued as warnings."""

    facts: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
