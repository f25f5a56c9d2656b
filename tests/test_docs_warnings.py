"""The warnings that the manual quotes start as the source's messages do."""

import ast
import re
from functools import cache
from pathlib import Path

import pytest

import lfdr_bridge as lb

DOCS = Path(__file__).parent.parent / "docs"
TABLE = re.compile(r"^\| The warning starts .*\n.*\n((?:\|.*\n)+)", re.MULTILINE)


@cache
def messages():
    """Every string of the source, with … for each value that is filled in."""
    found = set()
    for path in Path(lb.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.JoinedStr):
                parts = (
                    each.value if isinstance(each, ast.Constant) else "…" for each in node.values
                )
                found.add("".join(parts))
            elif isinstance(node, ast.Constant) and isinstance(node.value, str):
                found.add(node.value)
    return found


def unknown(quotes):
    return [quote for quote in quotes if not any(text.startswith(quote) for text in messages())]


@pytest.mark.parametrize("page", ["tutorial.md", "warnings.md"])
def test_each_quote_starts_a_message(page):
    rows = "".join(TABLE.findall((DOCS / page).read_text(encoding="utf-8"))).splitlines()
    assert rows
    assert unknown(row.split("`")[1] for row in rows) == []


def test_a_misquotation_is_noticed():
    wrong = ["There is no big p-value", "the table looks filtered"]
    assert unknown(["There is no large p-value", *wrong]) == wrong
