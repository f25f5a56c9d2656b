"""Real signals, sent to another process once its R has shown that it is at work."""

import os
import signal
import subprocess
import sys
import time
from types import SimpleNamespace

import numpy as np
import pytest

from lfdr_bridge.r._signals import HeldSignals

live = [pytest.mark.r, pytest.mark.skipif(os.name == "nt", reason="it sends POSIX signals")]
PATIENCE = 120
R_CODE = """
spin <- function(sign) { file.create(sign); while (!file.exists(paste0(sign, ".end"))) NULL; 1 }
forgiving <- function(sign) repeat try(spin(sign), silent = TRUE)
catching <- function(sign) tryCatch(spin(sign), interrupt = function(condition) 1)
sleeping <- function(sign) { file.create(sign); Sys.sleep(1000) }
"""
# The likelihood in r_reference calls pmax.
SIGN_OF_A_FIT = """
watched <- function(...) {{ file.create("{sign}"); base::pmax(...) }}
attach(list(pmax = watched), warn.conflicts = FALSE)
"""
PRELUDE = """
import os, signal, threading
from pathlib import Path
from lfdr_bridge.r._session import ask_script, call
signal.signal(signal.SIGINT, signal.default_int_handler)
os.environ["EMBEDDING"] = str(os.getpid())

def work(name, sign):
    try:
        return ask_script(Path("work.R").resolve(), name, {"sign": sign}).value[0]
    except BaseException as error:
        return type(error).__name__

def check_r():
    assert call("base::sum", range(5)) == 10
    assert call("base::sink.number") == 1 and len(call("grDevices::dev.list")) == 1
"""


class Child:
    def __init__(self, folder, arguments):
        self.folder = folder
        self.process = subprocess.Popen(
            [sys.executable, *arguments],
            cwd=folder,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            start_new_session=True,
            env={**os.environ, "R_PROFILE_USER": str(folder / "profile.R")},
        )

    def signal_at(self, sign, number=signal.SIGINT):
        """Signal the whole group, as a terminal does."""
        deadline = time.monotonic() + PATIENCE
        while not (self.folder / sign).exists():
            assert self.process.poll() is None, self.process.communicate()
            assert time.monotonic() < deadline
            time.sleep(0.01)
        os.killpg(self.process.pid, number)

    def release(self, sign):
        (self.folder / f"{sign}.end").touch()

    def ending(self):
        output, messages = self.process.communicate(timeout=PATIENCE)
        return self.process.returncode, output.split(), messages


@pytest.fixture
def start(tmp_path):
    children = []

    def start_python(*arguments, profile=""):
        (tmp_path / "work.R").write_text(R_CODE)
        (tmp_path / "profile.R").write_text(f"{profile}\n")
        children.append(Child(tmp_path, arguments))
        return children[-1]

    yield start_python
    for child in children:
        with child.process:
            child.process.kill()


class TestLive:
    pytestmark = live

    @pytest.mark.parametrize(("name", "status"), [("SIGINT", 130), ("SIGTERM", 143)])
    def test_one_signal_ends_the_command(self, start, tmp_path, name, status):
        t = np.random.default_rng(1).standard_t(8, 3000)
        (tmp_path / "t.csv").write_text("id,t\n" + "".join(f"g{i},{x}\n" for i, x in enumerate(t)))
        command = "crosscheck t.csv --t t --df 8 --method mdl --method l1o --json report.json"
        code = f"{PRELUDE}\nfrom lfdr_bridge.cli.main import main; main({command.split()})"
        child = start("-c", code, profile=SIGN_OF_A_FIT.format(sign=tmp_path / "fitting"))
        child.signal_at("fitting", signal.Signals[name])
        ended, output, messages = child.ending()
        assert (ended, output) == (status, [])
        assert not [word for word in ("Traceback", "cffi", "Error", "R[") if word in messages]
        assert not [path for path in tmp_path.iterdir() if "report" in path.name]

    def test_ctrl_c_raises_and_r_goes_on(self, start):
        names = ["spin", "forgiving", "catching", "sleeping"]
        code = f"""
for name in {names}:
    print(work(name, name), flush=True)
    check_r()
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
work("spin", "last")
"""
        child = start("-c", PRELUDE + code)
        for name in names:
            child.signal_at(name)
        child.signal_at("last", signal.SIGTERM)
        assert child.ending() == (-signal.SIGTERM, ["KeyboardInterrupt"] * 4, "")

    def test_the_users_handlers_are_honoured(self, start):
        code = """
def refuse(*_):
    raise TimeoutError
def warn_once(*_):
    signal.signal(signal.SIGINT, refuse)
    Path("warned").touch()
signal.signal(signal.SIGINT, warn_once)
print(work("spin", "first"))
assert signal.getsignal(signal.SIGINT) is refuse
signal.signal(signal.SIGINT, lambda *_: Path("second.end").touch())
print(work("spin", "second"))
"""
        child = start("-c", PRELUDE + code)
        for sign in ("first", "warned", "second"):
            child.signal_at(sign)
        assert child.ending() == (0, ["TimeoutError", "1.0"], "")

    def test_an_ignored_signal_stays_ignored(self, start):
        code = 'signal.signal(signal.SIGINT, signal.SIG_IGN); print(work("spin", "busy"))'
        child = start("-c", f"{PRELUDE}{code}; print(signal.getsignal(signal.SIGINT).name)")
        child.signal_at("busy")
        child.release("busy")
        assert child.ending() == (0, ["1.0", "SIG_IGN"], "")

    def test_a_signal_while_r_starts(self, start):
        profile = (
            'source("work.R"); if (Sys.getpid() == Sys.getenv("EMBEDDING")) x <- spin("starting")'
        )
        child = start("-c", f'{PRELUDE}print(work("spin", "never")); check_r()', profile=profile)
        child.signal_at("starting")
        child.release("starting")
        assert child.ending() == (0, ["KeyboardInterrupt"], "")

    def test_another_threads_call_is_spared(self, start):
        code = """
thread = threading.Thread(target=lambda: print(work("spin", "busy")))
thread.start()
while not Path("busy").exists():
    thread.join(0.01)
try:
    Path("waiting").touch()
    call("base::sum", 1)
except KeyboardInterrupt:
    print("KeyboardInterrupt")
Path("busy.end").touch()
thread.join()
check_r()
"""
        child = start("-c", PRELUDE + code)
        child.signal_at("waiting")
        assert child.ending() == (0, ["KeyboardInterrupt", "1.0"], "")


@pytest.mark.parametrize(
    ("system", "flag"), [("win32", "UserBreak"), ("linux", "R_interrupts_pending")]
)
def test_rs_flag_is_raised_and_lowered(monkeypatch, system, flag):
    library, seen = SimpleNamespace(), {}

    def compute():
        with monkeypatch.context() as patch, HeldSignals() as held, held.stopping(library):
            patch.setattr(sys, "platform", system)
            signal.raise_signal(signal.SIGTERM)
            seen.update(vars(library))

    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            compute()
    finally:
        signal.signal(signal.SIGTERM, before)
    assert (seen, vars(library)) == ({flag: 1}, {flag: 0})
