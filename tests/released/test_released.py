"""A program or script written against an earlier release keeps working."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import lfdr_bridge as lb
from tests.released import surface

HERE = Path(__file__).parent
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD", "VAR_POSITIONAL")


@pytest.fixture(params=sorted(HERE.glob("*.json")), ids=lambda path: path.stem)
def record(request):
    return json.loads(request.param.read_text())


def accepts_old_calls(old, new):
    by_position = [each for each in old if each[1] in POSITIONAL]
    added = [each for each in new if each not in old]
    return (
        new[: len(by_position)] == by_position
        and all(each in new for each in old)
        and all(default is not None or kind.startswith("VAR") for _, kind, default in added)
    )


@pytest.mark.parametrize(
    ("changed", "compatible"),
    [
        (lambda a, b=1, c=2, *, d=3, e=4, **more: 0, True),
        (lambda a, c=2, b=1, *, d=3: 0, False),
        (lambda a, b=2, *, d=3: 0, False),
        (lambda a, *, b=1, d=3: 0, False),
        (lambda a, b=1, *, d=3, e: 0, False),
        (lambda a, b=1: 0, False),
    ],
)
def test_the_check_tells_an_addition_from_a_break(changed, compatible):
    old = surface.parameters(lambda a, b=1, *, d=3: 0)
    assert accepts_old_calls(old, surface.parameters(changed)) is compatible


def test_every_name_remains_and_accepts_the_old_calls(record):
    now = surface.names()
    assert not record["names"].keys() - now.keys()
    called = {name: old for name, old in record["names"].items() if old is not None}
    assert not [name for name, old in called.items() if not accepts_old_calls(old, now[name])]


def test_every_flag_remains_and_no_new_one_is_required(record):
    now, commands = surface.options(), {flag.split()[0] for flag in record["options"]}
    for flag, old in record["options"].items():
        assert set(old["choices"]) <= set(now[flag]["choices"] or old["choices"]), flag
        assert {**now[flag], "choices": ()} == {**old, "choices": ()}, flag
    added = [flag for flag in now.keys() - record["options"].keys() if flag.split()[0] in commands]
    assert not [flag for flag in added if now[flag]["required"]]


def test_a_program_gives_the_same_tables(record):
    now = surface.program()
    for name, table in record["program"].items():
        assert list(now[name]) == list(table), name
        for column, values in table.items():
            np.testing.assert_allclose(now[name][column], values, 1e-6, 1e-12, err_msg=name)


@pytest.mark.parametrize("name", ["table.csv", "table.xlsx", "table.json"])
def test_a_table_of_format_1_opens_whole(name):
    stored = pd.DataFrame(json.loads((HERE / "format_1/table.json").read_text()))
    stored = stored.set_index("feature")
    opened = lb.read_table(HERE / "format_1" / name)
    assert (list(opened.index), list(opened)) == (list(stored.index), list(stored))
    np.testing.assert_array_equal(opened, stored)


def test_the_command_still_writes_format_1(run, tmp_path):
    run("example", tmp_path)
    status, *_ = run(
        *("estimate", tmp_path / "measurements.csv", "--samples", tmp_path / "samples.csv"),
        *("--treatment", "patient", "--control", "control", "-o", tmp_path / "table.json"),
        *("--method", "mdl-bbe", "--method", "bayes"),
    )
    assert status == 0
    written, stored = (pd.read_json(each / "table.json") for each in (tmp_path, HERE / "format_1"))
    pd.testing.assert_frame_equal(written, stored, rtol=1e-6)
