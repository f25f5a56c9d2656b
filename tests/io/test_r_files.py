"""R's files and AnnData's. ``fixtures/r_files/make.R`` made R's from the simulated panel."""

import gzip
import io
import os
import signal
import struct
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal
from scipy import sparse

import lfdr_bridge as lb
from lfdr_bridge.io.cells import as_text
from lfdr_bridge.io.containers.matrix import column_of
from lfdr_bridge.io.containers.source import read_bytes

# Labels are compared, but not whether pandas keeps them as objects or as its own strings.
ANY_LABELS = {"check_names": False, "check_index_type": False, "check_column_type": False}
EXPORTS = Path(__file__).parents[1] / "fixtures" / "exports"
SAVED = EXPORTS.with_name("r_files")
SHEET, GROUP = {"samples": EXPORTS / "samples.csv"}, {"group": "group"}
EXPECTED = pd.read_csv(EXPORTS / "expected.csv", index_col=0).iloc[:, 0]


@pytest.fixture
def anndata():
    return pytest.importorskip("anndata")


@pytest.fixture
def adata(anndata):
    made = anndata.read_h5ad(EXPORTS / "panel.h5ad")
    made.obs["age"] = pd.array([None, *range(42, 51)], dtype="Int64")
    made.var["panel"] = pd.Categorical(["a", "b"] * 6)
    made.layers["raw"] = sparse.csr_matrix(2**made.X)
    made.layers["by_column"] = sparse.csc_matrix(made.X)
    return made


def assert_expected(run, path, options, transform=None):
    statistics = lb.from_study(
        lb.read_study(path, **options), "case", "control", transform=transform
    )
    given = {**options, "treatment": "case", "control": "control", "transform": transform}
    flags = [x for k, v in given.items() if v for x in (f"--{k.replace('_', '-')}", v)]
    status, output, messages = run("estimate", path, *flags, "--method", "bayes")
    assert status == 0, messages
    for table in (
        lb.estimate(statistics, "bayes").to_frame(),
        pd.read_csv(io.StringIO(output), index_col=0),
    ):
        assert sorted(table.index) == sorted(EXPECTED.index)
        assert_allclose(table["p_value"][EXPECTED.index], EXPECTED, rtol=1e-6)


@pytest.mark.parametrize(
    ("path", "options", "transform"),
    [
        (EXPORTS / "panel.RData", SHEET, None),
        (EXPORTS / "named_dimnames.rds", SHEET, None),
        (EXPORTS / "integer64.rds", SHEET, "log2"),
        (EXPORTS / "eset.rds", GROUP, None),
        (SAVED / "expression_set.rds", GROUP, None),
        (SAVED / "expression_set.rds", {**SHEET, "measure": "call"}, "log2"),
        (SAVED / "summarized.rds", GROUP, None),
        (SAVED / "summarized.rds", {**GROUP, "measure": "raw"}, "log2"),
        (SAVED / "ranged.rds", GROUP, None),
        (SAVED / "ranged_sparse.rds", GROUP, None),
        (SAVED / "one_table.RData", SHEET, None),
        (SAVED / "several.RData", {**GROUP, "sheet": "se"}, None),
        (
            SAVED / "several.RData",
            {"sheet": "m", "samples": SAVED / "several.RData", "samples_sheet": "info"},
            None,
        ),
    ],
)
def test_the_panel_in_each_of_rs_containers(run, path, options, transform):
    assert_expected(run, path, options, transform)


@pytest.mark.parametrize("name", ["expression_set", "summarized", "ranged", "ranged_sparse"])
def test_an_experiment_brings_its_annotations(name):
    study = lb.read_study(SAVED / f"{name}.rds")
    assert study.values.shape == (12, 10)
    assert study.samples["age"].tolist() == [*range(41, 51)]
    assert study.features["panel"].tolist() == ["a", "b"] * 6
    assert study.features["length"].tolist() == [*range(101, 113)]
    if name == "summarized":
        assert "".join(study.samples["site"]) == "xxxyyyyyyy"


def test_deseq2s_objects():
    written = pd.read_csv(SAVED / "deseq.csv", index_col=0)
    with pytest.warns(lb.LfdrWarning, match="raw counts"):
        study = lb.read_study(SAVED / "deseq.rds", group="group")
    assert_frame_equal(study.values, written.iloc[:, :-1].astype(float), **ANY_LABELS)
    assert_allclose(lb.read_table(SAVED / "deseq_results.rds")["pvalue"], written["pvalue"])


def test_unusual_columns():
    table = lb.read_table(SAVED / "odd_columns.rds")
    expected = {
        "level": ["x", None, "y"],
        "big": [5e9, np.nan, -7],
        "ci.lower": [1.0, 2, 3],
        "ci.upper": [4, np.nan, 6],
        "scaled": [-1.0, 0, 1],
        "inner.p": [0.1, 0.2, 0.3],
        "text": ["é", "β", None],
        "code": [1e5, 0.3, np.nan],
    }
    assert_frame_equal(table, pd.DataFrame(expected, pd.Index([*"abc"], object, name="id")))
    assert any("'listed'" in note for note in table.attrs["notes"])


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("several.RData", {}, "3 objects.*sheet= one of 'm', 'info', 'se', 'p'"),
        ("several.RData", {"sheet": "x"}, "no object 'x'"),
        ("several.RData", {"sheet": "helper"}, "no matrix, data frame"),
        ("ranged.rds", {"sheet": "x"}, "leave out sheet"),
        ("summarized.rds", {"measure": "x"}, "one of 'logged', 'raw'"),
        ("ranged.rds", {"format": "olink"}, "leave out format"),
        ("odd_columns.rds", {"measure": "x"}, "leave out measure"),
    ],
)
def test_a_wrong_choice(name, options, words):
    with pytest.raises(lb.InputError, match=words):
        lb.read_table(SAVED / name, **options)


def test_numbers_become_the_cells_that_a_workbooks_do():
    rng = np.random.default_rng(0)
    floats = np.r_[rng.normal(size=200) * 10.0 ** rng.integers(-30, 30, 200), np.inf, -0.0, 10, 1]
    for values in (floats, floats.astype(np.float32), rng.integers(-(2**62), 2**62, 50)):
        assert list(column_of("", values)) == [as_text(x) for x in values.tolist()]


def test_h5ad(run, adata, tmp_path):
    assert_expected(run, EXPORTS / "panel.h5ad", GROUP)
    adata.write_h5ad(path := tmp_path / "a.h5ad", compression="gzip")
    assert_expected(run, path, {**GROUP, "measure": "raw"}, "log2")
    assert_expected(run, path, {**SHEET, "measure": "by_column"})
    with pytest.raises(lb.InputError, match="'X', 'by_column', 'raw'"):
        lb.read_study(path, measure="counts")


def test_a_file_and_an_anndata_give_one_study(anndata, adata, tmp_path):
    adata.write_h5ad(path := tmp_path / "a.h5ad")
    read, backed = lb.read_study(path), anndata.read_h5ad(path, backed="r")
    for study in (lb.Study(adata), lb.Study(backed), lb.Study.from_anndata(adata, "by_column")):
        assert_frame_equal(study.values, read.values, **ANY_LABELS)
        assert study.features["panel"].tolist() == read.features["panel"].tolist()
        assert_array_equal(study.samples["age"].astype(float), read.samples["age"])
        found = lb.estimate(lb.from_study(study, "case", "control"), "bayes").to_frame()["p_value"]
        assert_allclose(found[EXPECTED.index], EXPECTED, rtol=1e-6)
    backed.file.close()


def test_h5ad_without_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "anndata.io", None)
    with pytest.raises(lb.InputError, match="extra 'formats'"):
        lb.read_study(EXPORTS / "panel.h5ad")


@pytest.mark.parametrize("damage", ["index", "link", "no obs"])
def test_a_damaged_h5ad(adata, tmp_path, damage):
    import h5py

    adata.write_h5ad(path := tmp_path / "a.h5ad")
    with h5py.File(path, "r+") as file:
        if damage == "index":
            file["layers/raw/indices"][3] = 10**6
        elif damage == "link":
            file["layers/other"] = h5py.ExternalLink(tmp_path / "b.h5ad", "X")
        else:
            del file["obs"]
    with pytest.raises(lb.InputError, match=r"as an \.h5ad file"):
        lb.read_study(path, measure="raw")


@pytest.mark.skipif(sys.platform != "linux", reason="only there is HDF5 kept apart")
@pytest.mark.parametrize("fault", ["crash", "loop"])
def test_a_fault_in_hdf5s_library_is_an_input_error(anndata, monkeypatch, fault):
    def read_elem(_):
        while fault == "loop":
            pass
        os.kill(os.getpid(), signal.SIGKILL)

    monkeypatch.setattr(anndata.io, "read_elem", read_elem)
    monkeypatch.setattr("lfdr_bridge.io.containers.h5ad._SECONDS", 0.2)
    with pytest.raises(lb.InputError, match="it is damaged"):
        lb.read_study(EXPORTS / "panel.h5ad")


@pytest.mark.skipif(sys.platform != "linux", reason="only there is HDF5 kept apart")
def test_a_small_h5ad_cannot_take_gigabytes(anndata, monkeypatch):
    read_elem = anndata.io.read_elem
    monkeypatch.setattr(anndata.io, "read_elem", lambda part: (np.empty(2**28), read_elem(part))[1])
    with pytest.raises(lb.InputError, match="Unable to allocate"):
        lb.read_study(EXPORTS / "panel.h5ad")


@pytest.mark.parametrize("name", ["summarized.rds", "odd_columns.rds"])
def test_a_file_that_is_cut_short_is_refused(name, tmp_path):
    whole = read_bytes(SAVED / name)
    for size in np.random.default_rng(0).integers(8, len(whole), 15):
        (tmp_path / name).write_bytes(whole[:size])
        with pytest.raises(lb.InputError, match=r"as an \.rds file"):
            lb.read_table(tmp_path / name)


CAPPED = """
import resource, sys
import anndata, rdata, lfdr_bridge as lb
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 600 * 2**20,) * 2)
for path in sys.argv[1:]:
    try:
        lb.read_table(path)
    except lb.InputError as error:
        print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's cap on memory")
def test_files_past_the_limit_are_refused_under_a_cap_on_memory(adata, tmp_path):
    import h5py

    paths = [*SAVED.glob("long_*"), SAVED / "wide_frame.rds", SAVED / "large_sparse.rds"]
    # A vector of 51 million zeros that is written in full.
    start = b"X\n" + struct.pack(">5i", 2, 0x40202, 0x20300, 13, 51 * 10**6)
    paths.append(tmp_path / "full.rds")
    paths[-1].write_bytes(gzip.compress(start) + gzip.compress(bytes(4 * 10**6)) * 51)
    for name, shape in [
        ("X", (10, 6 * 10**7)),
        ("X", (10**5, 10**5)),
        ("obs/age/values", (10**9,)),
    ]:
        paths.append(tmp_path / f"{len(paths)}.h5ad")
        adata.write_h5ad(paths[-1])
        with h5py.File(paths[-1], "r+") as file:
            del file[name]
            file.create_dataset(name, shape, "f8", chunks=True)
    command = [sys.executable, "-c", CAPPED, *paths]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True)
    assert done.stdout.count("is too large") == len(paths) == 9, done.stdout
