import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
TESTS = """
import pytest

@pytest.mark.r
def test_live(): raise SystemExit

@pytest.mark.r
@pytest.mark.skip
def test_live_but_switched_off(): raise SystemExit

def test_other(): pytest.skip()
"""


@pytest.mark.parametrize(
    ("required", "status", "summary"), [("", 0, "3 skipped"), ("1", 1, "1 skipped, 2 errors")]
)
def test_live_tests_skip_only_where_r_is_not_required(tmp_path, required, status, summary):
    shutil.copy(ROOT / "tests" / "conftest.py", tmp_path)
    (tmp_path / "test_it.py").write_text(TESTS)
    without_r = {"PATH": str(tmp_path), "R_HOME": "", "LFDR_BRIDGE_REQUIRE_R": required}
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-ra", "-o", "markers=r", "-p", "no:warnings"],
        cwd=tmp_path,
        env={
            **os.environ,
            **without_r,
            "PYTHONPATH": str(ROOT),
            "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1",
        },
        capture_output=True,
        text=True,
    )
    assert done.returncode == status
    assert summary in done.stdout
    assert "R was not found" in done.stdout
