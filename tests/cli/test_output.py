import html
import json
import re
import shlex
import sys
from pathlib import Path

import pandas as pd
import pytest

import lfdr_bridge as lb
from lfdr_bridge.cli import stages
from lfdr_bridge.io.write import workbook
from tests.support.diagnostics import STOREY_SHAKY, ignoring

P = [1e-6, 1e-5, 1e-4, 0.01, 0.3, 0.5, 0.7, 0.9]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save([f"g{number}" for number in range(len(P))], P)
    return tmp_path


def save(names, p_values):
    pd.DataFrame({"gene": names, "pvalue": p_values}).to_csv("in.csv", index=False)


@pytest.fixture
def on_terminal(run, monkeypatch):
    def shown(*options, width=100):
        monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
        monkeypatch.setenv("COLUMNS", str(width))
        monkeypatch.setenv("TERM", "xterm")
        status, output, errors = run("estimate", "in.csv", *options)
        assert status == 0, errors
        return re.sub(r"\x1b\[[01]m", "", output)

    return shown


@ignoring(STOREY_SHAKY)
def test_a_table_a_report_and_the_discoveries(run):
    arguments = [
        "estimate",
        "in.csv",
        "-o",
        "a b.json",
        "--report",
        "r.html",
        "--threshold",
        "0.01",
    ]
    status, output, errors = run(*arguments)
    assert (status, output) == (0, "")
    result = lb.estimate(lb.from_p(P))
    records = json.loads(Path("a b.json").read_text())
    assert [each["mdl-bbe"] for each in records] == pytest.approx(result.lfdr.tolist(), rel=1e-12)
    found = result.discoveries(0.01)
    assert f"{len(found)} discoveries among 8 features at LFDR <= 0.01" in errors
    assert f"of which {found['lfdr'].sum():.2f} are expected" in errors
    page = html.unescape(Path("r.html").read_text(encoding="utf-8"))
    assert shlex.join(["lfdr-bridge", *arguments]) in page
    assert "Read 8 rows" in page


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--method best", "Unknown method"),
        ("--level 1 --method bayes", "--level is 1"),
        ("--level 0.9", "Add --method bayes"),
        ("--threshold 5", "--threshold is 5"),
        ("--threshold nan", "--threshold is nan"),
        ("--pi0 2", "pi0 is 2"),
        ("-o in.csv", "overwrite the input"),
        ("-o link.csv", "overwrite the input"),
        ("--report in.csv", "overwrite the input"),
        ("-o x.html --report ./x.html", "its own file"),
        ("-o out.pdf", "names no format"),
        ("-o .", "is a folder"),
        ("-o out.csv --report absent/r.html", "folder does not exist"),
        ("--report data.csv", "End the name in .html"),
    ],
)
def test_refusals_come_before_reading(run, folder, options, message):
    Path("link.csv").symlink_to("in.csv")
    status, output, errors = run("estimate", "in.csv", *options.split())
    assert (status, output) == (2, "")
    assert errors.startswith("Error:")
    assert message in errors
    assert sorted(path.name for path in folder.iterdir()) == ["in.csv", "link.csv"]


@ignoring(STOREY_SHAKY)
def test_a_table_that_fails_keeps_the_old_report(run, folder, monkeypatch):
    monkeypatch.setattr("lfdr_bridge.report.page.render_report", lambda *_, **__: "new")
    monkeypatch.setattr(workbook, "_MOST_CHARACTERS", 1)
    Path("r.html").write_text("old")
    assert run("estimate", "in.csv", "-o", "out.xlsx", "--report", "r.html")[0] == 2
    assert [path.read_text() for path in folder.iterdir() if path.name != "in.csv"] == ["old"]


def test_too_many_rows_for_a_workbook_are_refused_before_the_fit(run, monkeypatch):
    monkeypatch.setattr(workbook, "_MOST_ROWS", 7)
    monkeypatch.setattr("lfdr_bridge.estimators.api.Estimates", None)
    assert "8 rows, but an Excel sheet" in run("estimate", "in.csv", "-o", "out.xlsx")[2]


@ignoring(STOREY_SHAKY)
def test_a_terminal_shows_names_as_plain_text(on_terminal):
    save(["[red]a[/red]", ":smile:", "b\x1b[2Jc", "d\ne", "=f", "g\u202eh", "i", "j"], P)
    names = [line.split()[0] for line in on_terminal().splitlines()[1:]]
    assert names[:6] == ["[red]a[/red]", ":smile:", r"b\x1b[2Jc", r"d\ne", "=f", r"g\u202eh"]


def test_a_narrow_terminal_cuts_no_number(on_terminal):
    wide, narrow = (on_terminal("--method", "bayes", width=width) for width in (200, 30))
    assert set(narrow.split()) == set(wide.split())
    assert max(map(len, narrow.splitlines())) <= 30


def test_a_terminal_shows_the_top_of_a_long_table(on_terminal):
    save([f"g{number}" for number in range(60)], [0.8**number for number in range(60)])
    _, *rows, last = on_terminal("--method", "qv1").splitlines()
    assert [row.split()[0] for row in rows] == [f"g{number}" for number in range(59, 39, -1)]
    assert "20 of 60" in last
    assert "-o" in last


@ignoring(STOREY_SHAKY)
def test_a_log_gets_stages_only_for_a_large_table(run, monkeypatch):
    assert "..." not in run("estimate", "in.csv")[2]
    monkeypatch.setattr(stages, "_LARGE_BYTES", 8)
    monkeypatch.setattr(stages, "_MANY_FEATURES", 8)
    lines = run("estimate", "in.csv")[2].splitlines()
    named = [line.split()[0] for line in lines if line.endswith("...")]
    assert named == ["Reading", "Estimating", "Writing"]


def test_the_example_runs_and_overwrites_nothing(run):
    status, command, _ = run("example", "new/a study")
    assert status == 0
    assert run(*shlex.split(command)[1:-2])[1].count("\nP") == 20
    assert run("example", "new/a study")[0] == 0
    Path("samples.csv").write_text("mine")
    assert run("example", ".")[0] == 2
    assert Path("samples.csv").read_text() == "mine"
    assert not Path("measurements.csv").exists()
