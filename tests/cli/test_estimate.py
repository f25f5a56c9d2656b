import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import lfdr_bridge as lb
from lfdr_bridge.estimators.registry import PAPER_METHODS
from tests.support.diagnostics import STOREY_LOW, UNEQUAL_VARIANCES, WEAK_FIT, ignoring

EXAMPLE = Path(lb.__file__).parent / "examples"
MATRIX = ["estimate", EXAMPLE / "measurements.csv", "--samples", EXAMPLE / "samples.csv"]
GROUPS = ["--treatment", "patient", "--control", "control"]


def table_of(outcome):
    status, output, errors = outcome
    assert status == 0, errors
    return pd.read_csv(io.StringIO(output), index_col="feature")


@pytest.fixture
def columns(tmp_path):
    path = tmp_path / "columns.csv"
    path.write_text(
        "name,t,nu,p,kind\nA,0.3,8,0.7,x\nB,4.5,9,0.001,x\nC,-5,8,0.002,y\nD,NA,8,NA,y\nE,1,7,0.4,y\n"
    )
    return path


@ignoring(STOREY_LOW, UNEQUAL_VARIANCES)
@pytest.mark.parametrize("contrast", ["HER2", "ER/PR"])
def test_the_papers_proteins(run, protein_folder, contrast):
    table = table_of(
        run(
            *["estimate", protein_folder / "proteins.csv"],
            *["--samples", protein_folder / "protein_samples.csv"],
            *["--treatment", contrast, "--control", "healthy", "--transform", "shifted-log"],
            *(f"--method={method}" for method in PAPER_METHODS),
        )
    )
    expected = pd.read_csv(protein_folder / "protein_expected.csv", index_col="feature")
    expected = expected[expected["contrast"] == contrast].rename(columns={"t": "statistic"})
    expected = expected[["statistic", "p_value", *PAPER_METHODS]]
    pd.testing.assert_frame_equal(table, expected, rtol=0, atol=1e-5)


@pytest.mark.parametrize(("name", "transform"), [("none", np.positive), ("log2", np.log2)])
def test_a_matrix(run, name, transform):
    table = table_of(run(*MATRIX, *GROUPS, "--transform", name))
    expected = lb.estimate(lb.from_groups(*map(transform, lb.example_groups())))
    assert table.columns.tolist() == ["statistic", "p_value", "mdl-bbe"]
    assert_allclose(table["mdl-bbe"], expected.lfdr, rtol=1e-10)


@ignoring(WEAK_FIT)
@pytest.mark.parametrize(
    ("options", "reduce"),
    [
        (["--t", "t", "--df", "8"], lambda table: lb.from_t(table["t"], 8)),
        (["--t", "t", "--df", "nu"], lambda table: lb.from_t(table["t"], table["nu"])),
        (["--z", "t"], lambda table: lb.from_z(table["t"])),
        (["--p", "p"], lambda table: lb.from_p(table["p"])),
    ],
)
def test_a_column(run, columns, options, reduce):
    table = table_of(run("estimate", columns, *options, "--method", "L0O", "--by", "kind"))
    source = pd.read_csv(columns)
    assert table["l0o"].tolist() == pytest.approx(
        lb.estimate(reduce(source), "l0o", by=source["kind"]).lfdr.tolist(), rel=1e-12, nan_ok=True
    )


@pytest.mark.parametrize(
    ("options", "named"),
    [
        (["--p", "q"], "'q'"),
        (["--p", "t"], "4.5"),
        (["--t", "t"], "--df"),
        (["--t", "t", "--df", "0"], "df is 0"),
        (["--p", "p", "--z", "t"], "--z"),
        (["--p", "p", "--method", "magic"], "'magic'"),
    ],
)
def test_bad_options(run, columns, options, named):
    status, output, errors = run("estimate", columns, *options)
    assert (status, output) == (2, "")
    assert named in errors
    assert "unexpected" not in errors


def test_an_unknown_group(run):
    status, _, errors = run(*MATRIX, "--treatment", "sick", "--control", "control")
    assert status == 2
    assert "'sick'" in errors
    assert "'patient'" in errors
