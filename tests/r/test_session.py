import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis.extra.numpy import array_shapes, arrays
from numpy.testing import assert_array_equal

from lfdr_bridge import InputError, LfdrWarning
from lfdr_bridge.r._errors import RError, RUnavailableError, RWarning
from lfdr_bridge.r._session import ask, ask_script, call, dataset

pytestmark = pytest.mark.r


@pytest.fixture
def evaluate(tmp_path):
    def value_of(code):
        script = tmp_path / f"{len(list(tmp_path.iterdir()))}.R"
        script.write_text(f"f <- function() {{ {code} }}")
        return ask_script(script, "f", {}).value

    return value_of


@given(arrays(float, array_shapes(max_dims=3, min_side=0)))
def test_doubles_return_to_the_bit(values):
    before = values.tobytes()
    assert_array_equal(call("base::identity", values), values, strict=True)
    assert values.tobytes() == before


@pytest.mark.parametrize(
    ("value", "in_r"),
    [
        (1.5, "1.5"),
        (2**40, "1099511627776"),
        (np.float32(2), "2"),
        (True, "TRUE"),
        ("a", '"a"'),
        (None, "NULL"),
        (np.nan, "NA_real_"),
        ([], "numeric(0)"),
        (range(0, 4, 2), "c(0, 2)"),
        ((0, np.inf), "c(0, Inf)"),
        ([1, None, np.nan], "c(1, NA, NA)"),
        ([True, None, False], "c(TRUE, NA, FALSE)"),
        (np.array([True, False]), "c(TRUE, FALSE)"),
        (["a", None], 'c("a", NA)'),
        (np.array(["a", "b"]), 'c("a", "b")'),
        (pd.Series([1, None], dtype="Int64"), "c(1, NA)"),
        (np.arange(6.0)[::-2], "c(5, 3, 1)"),
        (np.array([[1, 2], [4, 8]]), "structure(c(1, 4, 2, 8), dim = c(2L, 2L))"),
        ((np.ones(2), np.array(3.0)), "list(c(1, 1), 3)"),
        ({"a_b": 1, "c": None}, "list(a_b = 1, c = NULL)"),
    ],
)
def test_values_going_in(value, in_r):
    assert call("base::deparse", value).tolist() == [in_r]


@pytest.mark.parametrize("value", [object(), [1, "a"], 1j, "a\0b", {1, 2}])
def test_values_that_r_cannot_take(value):
    with pytest.raises(InputError, match="R cannot take"):
        call("base::identity", value)


def test_values_coming_out(evaluate):
    value = evaluate("""list(
        whole = 1:2, gap = c(1L, NA), truth = c(TRUE, FALSE), maybe = c(TRUE, NA), real = NA_real_,
        text = c("NA", NA), level = factor(c("b", "a")), none = NULL, empty = character(),
        matrix = matrix(1:6, 2, dimnames = list(c("a", "b"), NULL)), list = list(1, list()),
        frame = data.frame(x = 1:2), twice = list(a = 1, a = 2), call = quote(f(x)), code = sum
    )""")
    expected = {
        "whole": [1, 2],
        "gap": [1, np.nan],
        "truth": [True, False],
        "maybe": [1, np.nan],
        "real": [np.nan],
        "level": ["b", "a"],
        "none": None,
        "empty": [],
        "matrix": [[1, 3, 5], [2, 4, 6]],
        "list": [[1], []],
        "frame": {"x": [1, 2]},
        "twice": {"a": [1], "a.1": [2]},
    }
    np.testing.assert_equal(value.pop("text").tolist(), ["NA", np.nan])
    np.testing.assert_equal(value, expected)
    assert [value[name].dtype.kind for name in ("whole", "truth", "maybe")] == ["i", "b", "f"]


def test_keywords_take_rs_spelling():
    assert list(call("base::list", lambda_=1, pi0_method=2)) == ["lambda", "pi0.method"]


def test_text_stays_text():
    text = '"); stop("π₀ \\ `x`'
    assert call("base::identity", text).tolist() == [text]


def test_warnings_arrive():
    with pytest.warns(RWarning, match="NaNs produced") as caught:
        assert np.isnan(call("base::sqrt", -1))
    assert caught[0].filename == __file__
    assert isinstance(caught[0].message, LfdrWarning)
    assert ask("base::sqrt", -1).notes == ("R warned: NaNs produced",)


def test_errors_arrive_and_r_goes_on():
    with pytest.raises(RError, match="R stopped in base::stop: no good"):
        call("base::stop", "no good")
    assert call("base::sum", [1, 2]) == 3


def test_a_missing_package_names_the_remedy():
    with pytest.raises(RUnavailableError, match=r'install.packages\("absentpackage", repos'):
        call("absentpackage::f")


def test_a_dataset():
    assert dataset("datasets", "women")["height"].tolist() == list(range(58, 73))
    with pytest.raises(RError, match="not found"):
        dataset("datasets", "absent")


def test_threads_get_their_own_answers():
    with ThreadPoolExecutor(4) as pool:
        sums = pool.map(lambda n: call("base::sum", np.arange(n + 1))[0], range(100))
    assert list(sums) == [n * (n + 1) / 2 for n in range(100)]


def test_a_first_call_in_a_thread_leaves_no_trace(tmp_path):
    script = """
import os, sys
from concurrent.futures import ThreadPoolExecutor
from lfdr_bridge.r._session import call
os.environ.pop("LD_LIBRARY_PATH", None)
assert "rpy2" not in sys.modules
with ThreadPoolExecutor(3) as pool:
    list(pool.map(call, ["base::print", "base::message", "graphics::hist"], [[1, 2]] * 3))
assert call("stats::median", [1, 2, 9]) == 2
assert "rpy2.robjects" not in sys.modules
assert "LD_LIBRARY_PATH" not in os.environ
"""
    done = subprocess.run(
        [sys.executable, "-W", "error", "-c", script], cwd=tmp_path, capture_output=True, text=True
    )
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")
    assert not list(tmp_path.iterdir())
