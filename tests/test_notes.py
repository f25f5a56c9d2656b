from pathlib import Path

import pytest

import lfdr_bridge as lb


def test_a_warning_points_at_a_script_whose_path_begins_like_the_package():
    script = f"{Path(lb.__file__).parent}_study.py"
    with pytest.warns(lb.LfdrWarning, match="infinite") as caught:
        exec(compile("lb.from_z([1.0, float('inf')])", script, "exec"), {"lb": lb})
    assert [each.filename for each in caught] == [script]
