"""Every ``console`` block of the manual runs, and prints what the manual shows.

A page's commands share a scratch folder that holds the example files. Output is standard output
and standard error together, as when piped; ``...`` stands for any text, and spacing is free. A
command must succeed, unless the output shown has a line that starts with ``Error:``. It
may print only the warnings that are shown.
"""

import doctest
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import lfdr_bridge as lb

ROOT = Path(__file__).parent.parent
BLOCK = re.compile(r"^```console\n(.*?)^```", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]

pytestmark = pytest.mark.skipif(not shutil.which("bash"), reason="the examples need bash")


def commands_in(text):
    blocks = BLOCK.findall(text)
    assert all(block.startswith("$ ") for block in blocks), "A block must start with a command."
    return [pair for block in blocks for pair in COMMAND.findall(block)]


def check(text, folder):
    for path in (Path(lb.__file__).parent / "examples").glob("*.csv"):
        shutil.copy(path, folder)
    python = shlex.quote(sys.executable)
    prelude = f'lfdr-bridge() {{ {python} -m lfdr_bridge "$@"; }}; python() {{ {python} "$@"; }}'
    for command, shown in commands_in(text):
        done = subprocess.run(
            ["bash", "-c", f"{prelude}\n{command}"],
            cwd=folder,
            env=os.environ | {"PYTHONPATH": str(Path(lb.__file__).parent.parent)},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
        )
        story = f"$ {command}\n{done.stdout}\nThe manual shows:\n{shown}"
        fails = done.returncode != 0 or "Error:" in done.stdout  # A pipe hides the status.
        assert fails == bool(re.search(r"^Error:", shown, re.MULTILINE)), story
        assert done.stdout.count("Warning:") == shown.count("Warning:"), story
        flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
        assert not shown.strip() or doctest.OutputChecker().check_output(
            shown, done.stdout, flags
        ), story


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if "```console" in page.read_text(encoding="utf-8")],
    ids=lambda page: page.name,
)
def test_page(page, tmp_path):
    text = page.read_text(encoding="utf-8")
    assert len(BLOCK.findall(text)) == text.count("```console"), "Blocks must not be indented."
    check(text, tmp_path)


@pytest.mark.parametrize(
    "block",
    [
        "$ false",
        "$ echo Warning: unseen",
        "$ echo one two\none ... three",
        "$ true\n$ echo \\\n  one\ntwo",
    ],
)
def test_a_wrong_example_fails(block, tmp_path):
    with pytest.raises(AssertionError, match="The manual shows"):
        check(f"```console\n{block}\n```\n", tmp_path)
