"""Files as labs save them, through the command."""

import gzip
import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import lfdr_bridge as lb
from tests.support.diagnostics import (
    BOUND,
    CAPPED,
    LEFT_OUT,
    NO_HEADER,
    NO_NULLS,
    NOT_RAW,
    STOREY_FAILED,
    STOREY_LOW,
    STOREY_SHAKY,
    WEAK_FIT,
    ignoring,
)
from tests.support.recorded import FIXTURES

INPUTS = FIXTURES / "inputs"
GROUPS = ["--treatment", "case", "--control", "control"]
SHEET = ["--samples", INPUTS / "panel_samples.csv"]
AS_WRITTEN = {
    "keep_default_na": False,
    "na_values": [""],
    "index_col": 0,
    "dtype": {"feature": str},
}
PANEL = pd.read_csv(INPUTS / "panel.csv", **AS_WRITTEN)
P = pd.read_csv(INPUTS / "pvalues.csv", **AS_WRITTEN)["p"]
OF_PANEL = lb.from_groups(PANEL.iloc[:, :5], PANEL.iloc[:, 5:])


@pytest.fixture
def estimate(run, tmp_path):
    """Run on a file or on text; return the output, or None after status 2, and the messages."""

    def estimate(source, *options):
        if isinstance(source, str):
            (tmp_path / "data.txt").write_text(source, encoding="utf-8")
            source = tmp_path / "data.txt"
        status, out, messages = run("estimate", source, *options)
        assert (status, bool(out)) in ((0, True), (2, False))
        assert "unexpected" not in messages
        return pd.read_csv(io.StringIO(out), **AS_WRITTEN) if out else None, messages

    return estimate


@pytest.fixture
def sheet(tmp_path):
    def write(text):
        (tmp_path / "sheet.csv").write_text(text, encoding="utf-8")
        return ["--samples", tmp_path / "sheet.csv"]

    return write


def assert_gives(table, statistics):
    assert table.index.tolist() == statistics.statistic.index.tolist()
    assert_allclose(table["statistic"], statistics.statistic, rtol=1e-12)
    assert_allclose(table["mdl-bbe"], lb.estimate(statistics).lfdr, rtol=0, atol=1e-10)


@ignoring(STOREY_SHAKY)
@pytest.mark.parametrize(
    ("file", "options"),
    [
        ("panel.csv", SHEET),
        ("panel_write_csv2.csv", SHEET),
        ("panel_matrix.rds", SHEET),
        ("panel_titled.xlsx", SHEET),
        ("panel_samples_in_rows.csv", SHEET),
        ("panel_samples_in_rows.csv", ["--group", "Label"]),
        ("panel_label_row.txt", ["--group", "label"]),
        ("panel_long.csv", ["--group", "Status", "--long", "SampleID", "Assay", "NPX"]),
        ("panel_long.csv", [*SHEET, "--long", "SampleID", "Assay", "NPX"]),
    ],
)
def test_measurements(estimate, file, options):
    table, messages = estimate(INPUTS / file, *options, *GROUPS)
    assert len(table) == len(PANEL)
    assert_gives(table.loc[PANEL.index] if "--long" in options else table, OF_PANEL)
    assert {"0012", "NA1", "SEPT2", "2,3-BPG", "IFN-γ"} <= set(table.index)
    assert "Missing: 2 of 120 values" in messages


@ignoring(STOREY_LOW)
@pytest.mark.parametrize(
    ("file", "column"),
    [
        ("pvalues.csv", "p"),
        ("limma_write_csv.csv", "P.Value"),
        ("limma.rds", "P.Value"),
        ("limma_write_table.txt", "P.Value"),
        ("deseq2_layout.tsv", "pvalue"),
    ],
)
def test_results_of_other_tools(estimate, file, column):
    table, messages = estimate(INPUTS / file)
    assert_gives(table[:12], lb.from_p(P))
    assert f"column {column!r}" in messages
    assert table[12:].isna().all(axis=1).to_dict() == (
        {"unexpressed": True} if "deseq" in file else {}
    )


@ignoring(STOREY_LOW, BOUND)
def test_doubtful_p_values(estimate):
    table, messages = estimate(INPUTS / "pvalues_typed.csv")
    assert table["p_value"][["IL6", "SEPT2"]].tolist() == [0.001, 0.133]
    assert "in 4 cells" in messages
    table, messages = estimate(INPUTS / "pvalues_bad_cell.csv")
    assert table is None
    assert all(part in messages.splitlines()[-1] for part in ("'p'", "SEPT2", "n.s.", "--na"))
    table, messages = estimate(INPUTS / "pvalues_bad_cell.csv", "--na", "n.s.")
    assert table["p_value"].isna().tolist() == (P.index == "SEPT2").tolist()
    assert "'SEPT2'" in messages
    table, messages = estimate(INPUTS / "pvalues_minus_log10.csv")
    assert table is None
    assert "exceed 1 look like −log10 p" in messages


@ignoring(NO_NULLS, STOREY_FAILED)
@pytest.mark.parametrize(
    "name", ["PValue", "p-val", "Pr(>|t|)", "p_val", "raw p", "P (unadjusted)"]
)
@pytest.mark.parametrize("other", ["p_val_adj", "FDR", "q value", "-log10(p)", "adj.P.Val", "p53"])
def test_the_raw_p_values_are_found(estimate, name, other):
    table, _ = estimate(f"gene,{other},{name}\na,0.9,0.25\nb,0.8,0.5\n")
    assert table["p_value"].tolist() == [0.25, 0.5]


@pytest.mark.parametrize(
    ("header", "message"),
    [("padj,lfc", "only adjusted"), ("p.A,p.B", "Choose one with --p"), ("x,y", "--p, --z or --t")],
)
def test_no_single_column_of_raw_p_values(estimate, header, message):
    table, messages = estimate(f"gene,{header}\na,0.9,0.25\nb,0.8,0.5\n")
    assert table is None
    assert message in messages


@ignoring(STOREY_FAILED, NOT_RAW)
def test_adjusted_p_values_are_used_only_with_a_warning(estimate):
    assert "seems to hold adjusted" in estimate("gene,padj\na,0.2\n", "--p", "PADJ")[1]


@ignoring(STOREY_LOW)
def test_compressed_standard_input(estimate, monkeypatch):
    data = gzip.compress((INPUTS / "pvalues.csv").read_bytes())
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(data)))
    assert_gives(estimate(type(INPUTS)("-"))[0], lb.from_p(P))


@ignoring(STOREY_SHAKY)
def test_annotations_other_samples_order_and_letter_case(estimate, sheet):
    wide = PANEL.assign(Mass=1.5, Note="a, b", QC=7.0).iloc[:, ::-1].rename(columns=str.lower)
    rows = [f"x,{'CASE' if n == 'C1' else 'case' if 'C' in n else 'Control'}, {n}" for n in PANEL]
    options = sheet("\n".join(["Batch,Condition,Sample ID", "x,pool,QC", *rows[::-1]]))
    table, messages = estimate(wide.to_csv(), *options, *GROUPS)
    assert_gives(table, OF_PANEL)
    for told in ("'note', 'mass'", "neither group: 'QC'", "'case', 'CASE' as one group"):
        assert told in messages


@ignoring(STOREY_SHAKY)
def test_a_sheet_with_no_header_and_names_that_r_changed(estimate, sheet):
    options = sheet("".join(f"{j}-a,{'case' if j < 5 else 'control'}\n" for j in range(10)))
    renamed = PANEL.set_axis([f"X{j}.a" for j in range(10)], axis=1)
    assert_gives(estimate(renamed.to_csv(), *options, *GROUPS)[0], OF_PANEL)


@ignoring(STOREY_SHAKY)
def test_samples_that_are_numbers_and_groups_that_are_numbers(estimate, sheet):
    options = sheet("sample,group\n" + "".join(f"{j + 101},{int(j < 5)}\n" for j in range(10)))
    numbered = PANEL.set_axis(range(101, 111), axis=1).rename_axis("Thing")
    table, _ = estimate(numbered.to_csv(), *options, "--treatment", 1, "--control", 0)
    assert_gives(table, OF_PANEL)


@ignoring(STOREY_SHAKY)
def test_groups_as_the_header_and_a_dropped_covariate(estimate):
    labels = ["case"] * 5 + ["control"] * 5
    headed = PANEL.set_axis(labels, axis=1).rename_axis("Group")
    assert_gives(estimate(headed.to_csv(), "--group", "group", *GROUPS)[0], OF_PANEL)
    rows = PANEL.T.assign(Age=range(30, 40), Arm=labels, Sex="f").to_csv()
    table, messages = estimate(rows, "--group", "arm", "--drop", "age", *GROUPS)
    assert_gives(table, OF_PANEL)
    assert "'age'" in messages
    assert "'Sex'" in messages


@ignoring("No group is given for")
@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sample,group\nC1,case\nC9,case\nH1,control\nH2,control", "no column for 1 sample"),
        ("sample,group\nC1,case\nC1,control\nC2,case\nH2,control", "'C1' more than once"),
        ("sample,group\nC1,case\nH1,healthy", "no group 'control'"),
        ("sample,a,b\nC1,case,control\nH1,control,case", "Choose one with --group"),
        ("sample,group\nA,case\nB,control", "No sample in"),
    ],
)
def test_bad_sample_sheets(estimate, sheet, text, message):
    table, messages = estimate(INPUTS / "panel.csv", *sheet(text), *GROUPS)
    assert table is None
    assert message in messages


@pytest.mark.parametrize(
    ("row", "message"), [("a,x,case,9", "--replicates"), ("a,y,control,9", "both 'case' and")]
)
def test_contradictions_in_long_tables(estimate, row, message):
    text = f"s,f,g,v\na,x,case,1\nb,x,case,2\nc,x,control,3\n{row}\n"
    assert message in estimate(text, "--group", "g", "--long", "s", "f", "v", *GROUPS)[1]


@ignoring(STOREY_SHAKY, "Samples of 'contrl' were left out")
def test_a_misspelt_group_is_pointed_out(estimate, sheet):
    text = (INPUTS / "panel_samples.csv").read_text().replace("H5,control", "H5,contrl")
    assert (
        "Warning: Samples of 'contrl'" in estimate(INPUTS / "panel.csv", *sheet(text), *GROUPS)[1]
    )


@ignoring(STOREY_FAILED)
@pytest.mark.parametrize(
    "name",
    ["p-value (Benjamini-Hochberg)", "p_tukey", "P (False Discovery Rate)", "korrigierter p-Wert"],
)
def test_other_names_for_adjusted_p_values(estimate, name):
    assert estimate(f"gene,{name},Sig. (2-tailed)\na,0.9,0.25\n")[0]["p_value"].tolist() == [0.25]


@ignoring(STOREY_FAILED, NOT_RAW)
@pytest.mark.parametrize("name", ["p (one-sided)", "-log10 p"])
def test_other_doubtful_columns(estimate, name):
    assert "LFDRs would be wrong" in estimate(f"gene,{name}\na,0.2\n", "--p", "2")[1]


@ignoring(CAPPED, NO_NULLS, STOREY_LOW, STOREY_FAILED, NO_HEADER, BOUND)
def test_bare_starred_and_repeated_p_values(estimate):
    assert_allclose(estimate("0.01\n\n0.7\n\n")[0]["p_value"], [0.01, np.nan, 0.7])
    table, _ = estimate("id,p\na,0.001**\nid,p\nb,<0.01 *\n\nNote: raw, two-sided\n")
    assert table["p_value"].to_dict() == {"a": 0.001, "b": 0.01}


@ignoring(NO_NULLS, WEAK_FIT, STOREY_FAILED)
@pytest.mark.parametrize("header", ['"",P.Value,dir', "Entrez,p,dir"])
def test_numbers_as_names(estimate, header):
    assert estimate(f"{header}\n7157,0.01,up\n348,0.2,down\n")[0].index.tolist() == ["7157", "348"]


@ignoring(STOREY_SHAKY, "Left out 'Batch'")
@pytest.mark.parametrize("turn", [False, True])
def test_what_describes_the_samples_is_no_feature(estimate, turn):
    about = {"Label": ["case"] * 5 + ["control"] * 5, "Batch": [1, 2] * 5, "Smoker": ["y", "n"] * 5}
    rows = pd.concat([pd.DataFrame(about, PANEL.columns), PANEL.T.assign(Height=1.7)], axis=1)
    text = rows.assign(Seq=range(1, 11)).to_csv() if turn else rows.T.to_csv()
    table, messages = estimate(text, "--group", "Label", "--drop", "height", *GROUPS)
    assert_gives(table, OF_PANEL)
    assert all(name in messages for name in ("'Batch'", "'Smoker'", "'height'"))


@ignoring(STOREY_SHAKY)
def test_a_row_of_groups_above_the_header(estimate):
    text = "Label" + ",case" * 5 + ",control" * 5 + "\n" + PANEL.to_csv()
    assert_gives(estimate(text, "--group", "Label", *GROUPS)[0], OF_PANEL)


@ignoring(STOREY_SHAKY, LEFT_OUT, "Only letter case tells")
def test_letter_case_and_empty_wells_in_long_tables(estimate):
    text = (INPUTS / "panel_long.csv").read_text(encoding="utf-8").replace("C5;Lp", "c5;Lp")
    options = [*SHEET, "--long", "SampleID", "Assay", "NPX", *GROUPS]
    assert_gives(estimate(f"{text};IL6;;1\n", *options)[0].loc[PANEL.index], OF_PANEL)
    assert "Only letter case tells 'Il6'" in estimate(f"{text}C1;Il6;case;1\n", *options)[1]
    assert "give --long" in estimate(text, *SHEET, *GROUPS)[1]


@ignoring(STOREY_FAILED, "No group is given for", "Some values are 0")
def test_doubts_about_blank_groups_and_zeros(estimate, sheet):
    options = sheet("sample,group\na,case\nb,case\nc,\nd,control\ne,control")
    messages = estimate("id,a,b,c,d,e\nx,2e7,0,1e7,3e7,4e7\n", *options, *GROUPS)[1]
    assert "Warning: No group is given for 'c'" in messages
    assert "pass --na 0" in messages
