"""What loads when, seen in a fresh interpreter, and that loading late loses nothing."""

import ast
import pickle
import subprocess
import sys
from pathlib import Path

import pytest

import lfdr_bridge as lb
from lfdr_bridge.cli.main import build_app
from lfdr_bridge.estimators.registry import METHODS, methods_on_offer, options_of, options_on_offer

HEAVY = {"numpy", "scipy", "pandas", "matplotlib"}
COMMANDS = [each.callback.__name__ for each in build_app().registered_commands]
RUN = """
from lfdr_bridge.cli.main import main
for arguments, status in {!r}:
    try:
        main(arguments)
    except SystemExit as end:
        assert end.code == status, arguments
"""


def loaded_by(code):
    script = f"{code}\nimport sys; print('\\n', *sys.modules)"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return set(done.stdout.splitlines()[-1].split())


def test_help_and_mistakes_load_no_numerical_library():
    calls = [(["--help"], 0), (["--version"], 0), (["estimat"], 2), (["--verison"], 2)]
    calls += [([name, "--help"], 0) for name in COMMANDS]
    calls += [([name, "--metod", "mdl"], 2) for name in COMMANDS]
    assert not HEAVY & loaded_by(RUN.format(calls))


def test_a_run_loads_only_what_it_needs(tmp_path):
    (tmp_path / "in.csv").write_text("id,t\n" + "".join(f"f{i},{i / 9}\n" for i in range(30)))
    arguments = ["estimate", str(tmp_path / "in.csv"), "--t", "t", "--df", "8"]
    loaded = loaded_by(RUN.format([([*arguments, "-o", str(tmp_path / "out.csv")], 0)]))
    assert "lfdr_bridge.estimators.paper.hedging" in loaded
    unused = {"matplotlib", "jinja2", "rdata", "rpy2", "openpyxl", "python_calamine"}
    unused |= {f"scipy.{name}" for name in ("stats", "optimize", "interpolate", "sparse")}
    unused |= {f"lfdr_bridge.{name}" for name in ("r", "report", "simulation", "estimators.panel")}
    # SciPy 1.12 loads its sparse matrices for its special functions.
    assert not unused & (loaded - loaded_by("import scipy.special"))


def test_names_are_listed_before_they_load():
    code = "import lfdr_bridge as lb; assert {*lb.__all__, 'compat', 'plots', 'r'} <= set(dir(lb))"
    assert not HEAVY & loaded_by(f"{code}; assert not hasattr(lb, 'estimat')")


def test_threads_may_be_the_first_to_ask():
    assert "lfdr_bridge.compat" in loaded_by("""
from concurrent.futures import ThreadPoolExecutor
import lfdr_bridge as lb
names = ["r", "compat", "io", *lb.__all__]
with ThreadPoolExecutor(len(names)) as pool:
    found = list(pool.map(lambda name: getattr(lb, name), names))
from lfdr_bridge import *
assert found[3:] == [globals()[name] for name in lb.__all__]
""")


def test_a_pickle_opens_before_anything_is_loaded():
    stored = pickle.dumps(lb.estimate(lb.from_groups(*lb.example_groups()), "mdl"))
    loaded_by(f"import pickle; assert len(pickle.loads({stored!r}).to_frame()) == 20")


def test_type_checkers_see_the_names_that_load():
    seen = {
        alias.name: node.module
        for node in ast.walk(ast.parse(Path(lb.__file__).read_text(encoding="utf-8")))
        if isinstance(node, ast.ImportFrom) and node.module != "lfdr_bridge"
        for alias in node.names
    }
    assert sorted(seen) == sorted(lb.__all__)
    for name, module in seen.items():
        assert getattr(lb, name) is getattr(sys.modules[module], name)


@pytest.mark.parametrize("in_r", [False, True])
def test_the_registry_offers_what_the_methods_declare(in_r):
    names = [name for name, method in METHODS.items() if method.in_r or not in_r]
    assert methods_on_offer(in_r=in_r) == names
    assert options_on_offer(in_r=in_r) == options_of(names)
