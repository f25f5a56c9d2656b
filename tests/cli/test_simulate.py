import io
import os
import shlex
import signal
import subprocess
import sys

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from scipy import stats

import lfdr_bridge as lb
from tests.support.diagnostics import ignoring

STUDY = shlex.split(
    "simulate --n-features 4 --effect 2 --effect 3 --group-sizes 3 4 --replicates 3 "
    "--method mdl --method BBE --n-affected 0 --n-affected 2"
)


def expected(seed, **more):
    return lb.simulate(
        4, (2, 3), 3, ["mdl", "bbe"], seed, group_sizes=(3, 4), n_affected=(0, 2), **more
    )


def test_piped_output_is_the_librarys_table_and_the_seed_is_shown(run):
    status, output, errors = run(*STUDY, "--jobs", 2)
    assert status == 0, errors
    seed = int(errors.removeprefix("To repeat this study, add --seed "))
    assert_frame_equal(pd.read_csv(io.StringIO(output)), expected(seed), rtol=1e-12)


@ignoring("With --noise-df")
def test_varied_effects_noise_and_prior(run):
    status, output, errors = run(
        *shlex.split(
            "simulate --n-features 4 --effect 'gamma(3, scale=0.5)' --effect 2 --correlation 0.3 "
            "--noise-df 4 --method bayes --prior all_null=0 --threshold 0.5 --replicates 3 --seed 1"
        ),
        *("--jobs", 1),
    )
    assert status == 0, errors
    assert "normal noise would give" in errors
    options = {"correlation": 0.3, "noise_df": 4, "prior": lb.Prior(all_null=0), "threshold": 0.5}
    with pytest.warns(lb.LfdrWarning, match="normal noise would give"):
        table = lb.simulate(4, [stats.gamma(3, scale=0.5), 2], 3, "bayes", 1, **options)
    assert_frame_equal(pd.read_csv(io.StringIO(output)), table, rtol=1e-9)


def test_summary_to_a_file(run, tmp_path):
    path = tmp_path / "summary.tsv"
    assert run(*STUDY, "--seed", 0, "--summary", "-o", path) == (0, "", "")
    assert_frame_equal(pd.read_csv(path, sep="\t"), lb.summarize_bias(expected(0)), rtol=1e-12)


def test_a_terminal_gets_a_bar_and_a_readable_table(run, monkeypatch):
    for stream in (sys.stdout, sys.stderr):
        monkeypatch.setattr(stream, "isatty", lambda: True)
    status, output, errors = run(*STUDY, "--seed", 1, "--jobs", 1)
    assert status == 0
    assert output.splitlines()[1].split()[:5] == [
        "mdl",
        "4",
        "2",
        "0",
        f"{expected(1).bias[0]:.3f}",
    ]
    assert "12/12" in errors


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--replicates 0", "replicates is 0"),
        ("--method best", "Unknown method 'best'"),
        ("--effect nan", "--effect holds nan"),
        ("--effect gamma()", "--effect is 'gamma()'"),
        ("--effect describe(1)", "--effect is"),
        ("--effect norm(loc=1,loc=2)", "--effect is"),
        ("--effect gamma(-1)", "--effect holds gamma(a=-1)"),
        ("--jobs 0", "--jobs"),
        ("-o absent/out.csv", "folder does not exist"),
        ("-o out.pdf", "names no format"),
    ],
)
def test_bad_options(run, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    status, output, errors = run("simulate", *arguments.split())
    assert (status, output) == (2, "")
    assert message in errors
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(os.name != "posix", reason="needs process groups")
@pytest.mark.parametrize("interrupt", [True, False])
def test_a_stopped_study_leaves_no_worker_and_keeps_the_old_file(tmp_path, interrupt):
    path = tmp_path / "out.csv"
    path.write_text("old")
    script = """
import signal, time
from concurrent.futures import Future
from lfdr_bridge.cli.main import main

signal.signal(signal.SIGINT, signal.default_int_handler)
# Short sleeps: a signal that arrives just before one is handled only after it.
Future.result = lambda _: (print("waiting", flush=True), [time.sleep(0.1) for _ in range(900)])
main()
"""
    command = [sys.executable, "-c", script, "simulate", "--jobs", "2", "-o", path]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, **pipes, text=True, start_new_session=True) as process:
        assert process.stdout.readline() == "waiting\n"
        if interrupt:
            os.killpg(process.pid, signal.SIGINT)  # As Ctrl-C does, while the workers still start.
        else:
            process.terminate()
        _, errors = process.communicate(timeout=60)  # The workers hold the pipes while they live.
    assert not interrupt or (process.returncode, errors) == (130, "")
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]


def test_the_test_and_the_variances(run):
    options = shlex.split("--test welch --sd-ratio 2 --variance-df 4 --seed 1")
    status, output, errors = run(*STUDY, *options)
    assert status == 0, errors
    table = expected(1, test="welch", sd_ratio=2, variance_df=4)
    assert_frame_equal(pd.read_csv(io.StringIO(output)), table, rtol=1e-12)
