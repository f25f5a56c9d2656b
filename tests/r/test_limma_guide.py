"""The limma section of docs/coming_from_r.md runs as written, and gives limma's numbers."""

import os
import re
import shlex
import subprocess
import sys
from contextlib import chdir
from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import lfdr_bridge as lb
from lfdr_bridge.r._session import call, start

pytestmark = pytest.mark.r

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs/coming_from_r.md").read_text(encoding="utf-8")
GUIDE = PAGE.split("\n## limma\n")[1].split("\n## ")[0]
CALLS = re.findall(r"^\| `((?:top\$|qvalue::).*)` \| `(.*)` \|$", GUIDE, re.MULTILINE)
SIMULATE = """
set.seed(3)
samples <- data.frame(group = rep(c("control", "patient"), each = 8), age = sample(30:70, 16))
x <- matrix(rnorm(60 * 16, 8, sqrt(2.4 / rchisq(60, 8))), 60)
dimnames(x) <- list(paste0("g", 1:60), rownames(samples) <- paste0("s", 1:16))
x[1:6, 9:16] <- x[1:6, 9:16] + c(2, -2)
"""
SAVE = """
write.csv(topTable(fit, coef = 2, number = Inf, sort.by = "none", confint = TRUE), "expected.csv")
write.csv(topTable(fit, number = Inf), "no_coef.csv")
write.csv(top, "plain.csv")
write.csv(topTreat(treat(fit, lfc = 0.1), coef = 2, number = Inf), "treat.csv")
saveRDS(fit, "fit.rds")
"""


def blocks(language):
    return re.findall(rf"^```{language}\n(.*?)^```", GUIDE, re.MULTILINE | re.DOTALL)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    for package in ("limma", "qvalue"):
        call("base::getNamespaceVersion", package)  # Skips where one is missing.
    folder = tmp_path_factory.mktemp("limma")
    answers = f'write.csv(cbind({", ".join(in_r for in_r, _ in CALLS)}), "calls.csv")'
    (folder / "script.R").write_text("\n".join([SIMULATE, *blocks("r"), SAVE, answers]))
    subprocess.run([start().installation.rscript, "script.R"], cwd=folder, check=True)
    return folder


def test_the_commands_give_limmas_results(folder):
    for block in blocks("sh"):
        _, *arguments = shlex.split(block.replace("\\\n", ""))
        command = [sys.executable, "-m", "lfdr_bridge", *arguments]
        subprocess.run(command, cwd=folder, env=os.environ | {"PYTHONPATH": str(ROOT)}, check=True)
    limma, from_table, from_matrix = (
        pd.read_csv(folder / f"{name}.csv") for name in ("expected", "from_table", "from_matrix")
    )
    for ours in (from_table, from_matrix):
        tests = ours[["statistic", "p_value", "q_value"]]
        assert_allclose(tests, limma[["t", "P.Value", "adj.P.Val"]], rtol=1e-6)
        assert_array_equal(ours["shrunk_effect"][:6] > 0, [True, False] * 3)
    effects = from_matrix[["effect", "effect_lower", "effect_upper"]]
    assert_allclose(effects, limma[["logFC", "CI.L", "CI.R"]], rtol=1e-6)
    assert from_table["effect"].isna().all()


def test_each_call_gives_what_its_twin_in_r_does(folder):
    (script,), names = blocks("python"), {}
    with chdir(folder):
        exec(script, names)
    in_r = pd.read_csv(folder / "calls.csv", index_col=0)
    assert len(CALLS) == 5
    for (_, in_python), column in zip(CALLS, in_r, strict=True):
        assert_allclose(eval(in_python, names), in_r[column], rtol=1e-6)


@pytest.mark.parametrize(
    ("file", "options", "last_fact"),
    [
        ("limma.csv", {}, "For up and down, give t='t' and df='df.total'."),
        ("plain.csv", {}, "For up and down, give t='t' and limma's fit$df.total as df."),
        ("no_coef.csv", {}, "For one comparison, give topTable its coef."),
        ("plain.csv", {"p": "P.Value"}, "Using the p-values in column 'P.Value'."),
        ("treat.csv", {}, "Using the p-values in column 'P.Value'."),
    ],
)
def test_reading_says_what_limmas_p_values_are(folder, file, options, last_fact):
    assert lb.read_statistics(folder / file, **options).facts[-1].endswith(last_fact)


def test_a_saved_fit_is_refused_with_the_remedy(folder):
    with pytest.raises(lb.InputError, match=r"limma's fit, not a table\. In R, save topTable"):
        lb.read_statistics(folder / "fit.rds")
