"""The command in a process of its own, with real signals, pipes and terminals."""

import os
import re
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

import lfdr_bridge as lb

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's signals and devices")

PIPES = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
# Runs an action when the table is partly written.
MIDWAY = """
from lfdr_bridge.io.write import text
pieces = text._pieces
text._ROWS_AT_ONCE = 2000
def hooked(table):
    for number, piece in enumerate(pieces(table)):
        if number == 1:
            {}
        yield piece
text._pieces = hooked
"""


@pytest.fixture
def start(tmp_path):
    rows = "".join(f"α{number},{(number + 0.5) / 5000}\n" for number in range(5000))
    (tmp_path / "in.csv").write_text(f"gene,pvalue\n{rows}", encoding="utf-8")
    (tmp_path / "out").mkdir()

    def started(*options, before="", env=(), **streams):
        script = (
            "import signal, time\nsignal.signal(signal.SIGINT, signal.default_int_handler)\n"
            f"from lfdr_bridge.cli.main import main\n{before}\nmain()"
        )
        places = {"PYTHONPATH": Path(lb.__file__).parent.parent, "TMPDIR": tmp_path / "out"}
        return subprocess.Popen(
            [sys.executable, "-c", script, "estimate", "in.csv", "--method", "qv1", *options],
            cwd=tmp_path,
            env=os.environ | places | {"PYTHONUNBUFFERED": ""} | dict(env),
            **PIPES | streams,
        )

    return started


def ending(process):
    """Return the status, and what was said besides the account of the reading."""
    errors = process.communicate(timeout=60)[1].decode()
    return process.returncode, re.sub(r"(?m)^(Read|Using) .*\n", "", errors)


@pytest.mark.parametrize(
    ("number", "name"),
    [(signal.SIGINT, "a.csv"), (signal.SIGTERM, "a.json.gz"), (signal.SIGTERM, "a.xlsx")],
)
def test_a_signal_while_writing_leaves_only_the_old_file(start, tmp_path, number, name):
    (tmp_path / "out" / name).write_text("old")
    # Short sleeps: a signal that arrives just before one is handled only after it.
    pause = "print(flush=True); [time.sleep(0.1) for _ in range(600)]"
    process = start("-o", f"out/{name}", before=MIDWAY.format(pause))
    assert process.stdout.readline() == b"\n"
    assert len(list((tmp_path / "out").iterdir())) > 1
    process.send_signal(number)
    assert ending(process) == (128 + number, "")
    assert [path.read_text() for path in (tmp_path / "out").iterdir()] == ["old"]


def test_a_closed_pipe_after_utf8_in_an_ascii_locale(start):
    process = start(env={"LC_ALL": "C", "PYTHONIOENCODING": "ascii"})
    assert process.stdout.readline().startswith(b"feature,")
    assert process.stdout.readline().startswith("α0,".encode())
    process.stdout.close()
    assert ending(process) == (141, "")


def test_a_full_standard_output(start):
    with Path("/dev/full").open("wb") as full:
        status, errors = ending(start(stdout=full))
    assert status == 2
    assert re.fullmatch(r"Error: There is no room to write the output .*\n", errors)


NO_ROOM = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (9999, 9999))"


@pytest.mark.parametrize(
    ("before", "name", "message"),
    [
        (NO_ROOM, "a.csv", "There is no room to write out/a.csv"),
        (NO_ROOM, "a.xlsx", "There is no room to write out/a.xlsx"),
        (MIDWAY.format("bytes(2**60)"), "a.csv", "The computer ran out of memory"),
    ],
    ids=["disk", "disk for a workbook", "memory"],
)
def test_running_out_of_room(start, tmp_path, before, name, message):
    status, errors = ending(start("-o", f"out/{name}", before=before))
    assert status == 2
    assert re.fullmatch(f"Error: {message}.*\n", errors)
    assert not list((tmp_path / "out").iterdir())


def test_unbuffered_output_is_not_cut_short_in_silence(start, tmp_path):
    with (tmp_path / "out.csv").open("wb") as file:
        status, errors = ending(start(before=NO_ROOM, env={"PYTHONUNBUFFERED": "1"}, stdout=file))
    assert status == 2
    assert re.fullmatch("Error: There is no room.*\n", errors)


def test_a_spinner_leaves_the_messages_whole(start):
    screen, terminal = os.openpty()
    process = start("-o", "out/a.csv", env={"TERM": "xterm", "COLUMNS": "40"}, stderr=terminal)
    os.close(terminal)
    shown = b""
    with suppress(OSError):  # The end of a terminal's output is an error.
        while chunk := os.read(screen, 4096):
            shown += chunk
    os.close(screen)
    process.communicate(timeout=60)
    assert b"Reading in.csv" in shown
    assert re.search(rb"\x1b\[2KRead 5,000 rows and 2 columns from in.csv [^\x1b\n]*\.\r\n", shown)
    assert shown.rindex(b"\x1b[?25h") > shown.rindex(b"\x1b[?25l"), "the cursor is back"


@pytest.mark.parametrize("library", ["typer", "numpy", "pandas"])
def test_an_interrupt_while_the_package_loads(library):
    script = """
import runpy, signal, sys
library, launcher = sys.argv.pop(), sys.argv.pop()
signal.signal(signal.SIGINT, signal.default_int_handler)
def interrupt(event, details):
    if event == "import" and details[0] == library:
        signal.raise_signal(signal.SIGINT)
sys.addaudithook(interrupt)
runpy.run_path(launcher)["launch"]()
"""
    launcher = Path(lb.__file__).parent / "cli" / "launcher.py"
    command = [sys.executable, "-c", script, "estimate", "in.csv", launcher, library]
    assert ending(subprocess.Popen(command, **PIPES)) == (130, "")
