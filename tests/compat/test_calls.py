import inspect
import pickle

import pytest

import lfdr_bridge as lb
from lfdr_bridge import compat, r

P = [0.01, 0.2, 0.5, 0.97]
FUNCTIONS = [
    *(each for name in compat.__all__ if inspect.isfunction(each := getattr(compat, name))),
    r.qvalue,
    r.locfdr,
]
PI0 = "lambda pi0.method smooth.df smooth.log.pi0"
DENSITY = "trunc monotone transf adj eps"
SEARCH = "x df dFUN lower.ncp upper.ncp lower.p0 upper.p0 fixed.p0 fixed.ncp d0"
QVALUE = f"p fdr.level pfdr lfdr.out pi0 {PI0} {DENSITY}"
LOCFDR = "zz bre df pct pct0 nulltype type plot mult mlests main sw"
# Each function's arguments in R, with those that its dots pass on.
IN_R = {
    "qvalue": QVALUE,
    "qvalue_truncp": QVALUE,
    "pi0est": f"p {PI0} {DENSITY}",
    "lfdr": f"p pi0 {PI0} {DENSITY}",
    "emp_pvals": "stat stat0 pool",
    "write_qvalue": "x file sep eol na row.names col.names",
    "locfdr": LOCFDR,
    **{f"lfdr_{name}": f"{SEARCH} w" for name in ("mle", "mdl", "l1o", "lho")},
    **{f"lfdr_{name}": f"{SEARCH} w v" for name in ("lo", "mdlo")},
    "p0est": f"pvalue fdr.level {PI0}",
    "lfdr_bbe": f"pvalue p0 robust monotonic fdr.level {PI0}",
    "lfdr_bbe1": f"pvalue robust monotonic fdr.level {PI0}",
    "rvalue": f"pvalue robust fdr.level pfdr lfdr.out pi0 {PI0} {DENSITY}",
}


@pytest.mark.parametrize("function", FUNCTIONS)
def test_an_unknown_argument_is_named(function):
    with pytest.raises(lb.InputError, match=r"has no option colour\. It takes \w+, ") as caught:
        function(P, colour=1)
    assert isinstance(pickle.loads(pickle.dumps(caught.value)), TypeError)
    assert "args" not in inspect.signature(function).parameters
    assert pickle.loads(pickle.dumps(function)) is function


@pytest.mark.parametrize("function", FUNCTIONS)
def test_each_argument_of_r_is_taken_or_has_its_own_remedy(function):
    for name in IN_R[function.__name__].split():
        # The surplus of positional arguments stops the call once the name has been accepted.
        with pytest.raises(lb.InputError) as caught:
            function(*range(20), **{name: 1})
        remedies = ("too many positional", "multiple values", ". Write ", "Leave it out")
        assert any(remedy in str(caught.value) for remedy in remedies), name


@pytest.mark.parametrize(
    ("function", "name", "remedy"),
    [
        (compat.qvalue, "fdr.level", "Write fdr_level"),
        (compat.qvalue, "lambda", "Write lambda_"),
        (compat.qvalue, "lamda", "Did you mean lambda_"),
        (compat.qvalue, "smooth", "Did you mean smooth_df or smooth_log_pi0"),
        (compat.locfdr, "null.type", "Did you mean nulltype"),
        (compat.lfdr_mdl, "dfun", "Did you mean dFUN"),
        (compat.lfdr_mdl, "v", "Use lfdr_lo or lfdr_mdlo"),
        (compat.lfdr_mle, "sd", "It takes .*d0.*functools.partial"),
        (compat.lfdr_mle, "df2", ".*functools.partial"),
        (compat.p0est, "fdr.level", "R accepts it, but it changes nothing"),
        (compat.rvalue, "pfdr", "Write robust"),
        (r.qvalue, "strict", "R lacks it"),
        (compat.qvalue(P, pi0=1).summary, "digits", "The table holds counts"),
    ],
)
def test_remedies(function, name, remedy):
    with pytest.raises(TypeError, match=f"has no option {name}. {remedy}"):
        function(P, **{name: 1})


def test_a_missing_argument():
    with pytest.raises(lb.InputError, match=r"missing a required argument: 'file'.*takes x, file"):
        compat.write_qvalue(compat.qvalue(P, pi0=1))


def test_a_type_error_of_the_users_density_is_left_alone():
    with pytest.raises(TypeError) as caught:
        compat.lfdr_mle(P, 3, dFUN=lambda x, df, ncp: len(ncp))
    assert not isinstance(caught.value, lb.InputError)
