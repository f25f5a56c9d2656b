"""The ratios that we aim for in the fits. Each is timed in alternation with its baseline."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

import lfdr_bridge as lb
from benchmarks import cases
from lfdr_bridge import compat
from lfdr_bridge.estimators.registry import METHODS
from lfdr_bridge.simulation.workers import worker_pool

MILLION = 10**6


@pytest.fixture
def r_qvalue(shrunk):
    return "R's `qvalue` on 1,000,000", cases.in_r("qvalue", cases.p_values(shrunk(MILLION)))


def assert_probabilities(values):
    assert np.all((values >= 0) & (values <= 1))


@pytest.mark.r
@pytest.mark.parametrize(
    ("method", "size", "kind", "most"),
    [
        *((method, MILLION, "ordinary", 2) for method in ("mdl", "l1o", "lho")),
        ("mdl-bbe", MILLION, "ordinary", 0.5),
        ("mdl", MILLION, "own_df", 4),
        ("bayes", 10**5, "own_df", 2),
    ],
)
def test_large_fit(alternate, shrunk, r_qvalue, method, size, kind, most):
    name = f"`{method}` on {size:,} features" + (", a df for each" if kind == "own_df" else "")
    setup = partial(cases.statistics, shrunk(size), kind)
    assert_probabilities(alternate(name, partial(cases.lfdr, method=method), r_qvalue, most, setup))


@pytest.mark.r
@pytest.mark.parametrize("method", ["mdl-bbe", "bayes"])
def test_classes(alternate, shrunk, r_qvalue, method):
    name, work = f"`{method}` on 1,000 classes of 20", partial(cases.lfdr_by_class, method=method)
    setup = partial(cases.statistics, shrunk(20_000))
    assert_probabilities(alternate(name, work, r_qvalue, 2, setup))


@pytest.mark.r
def test_intervals(alternate, r_qvalue):
    def work(statistics):
        result = lb.estimate(statistics, "bayes")
        return result.interval(), result.pi0_interval()

    name, setup = "`bayes` with intervals on 1,000 features", partial(cases.statistics, 1000)
    interval, _ = alternate(name, work, r_qvalue, 0.3, setup)
    assert (interval["lower"] <= interval["upper"]).all()


@pytest.mark.r
@pytest.mark.parametrize(("size", "fits", "rounds"), [(20, 100, 15), (200, 1000, 1)])
def test_nested_search(alternate, shrunk, size, fits, rounds):
    """So many fits in a row may take as long as R's one. Each side then runs about as long."""
    fitted = shrunk(size, 20)
    nested = "One nested search in R", cases.in_r("nested_mdl", cases.t_values(fitted), df=cases.DF)

    def setup():
        return [cases.statistics(fitted)[0] for _ in range(shrunk(fits, 2))]

    def work(*problems):
        return np.array([cases.lfdr(each, "mdl") for each in problems])

    name = f"`mdl` on {size} features, {fits:,} times over"
    assert_probabilities(alternate(name, work, nested, 1, setup, rounds=rounds, warm=rounds > 1))


@pytest.mark.parametrize(("size", "most"), [(20, 2), (MILLION, 5)])
def test_bayes(alternate, shrunk, size, most):
    bayes, mdl = (partial(cases.lfdr, method=method) for method in ("bayes", "mdl"))
    name, setup = f"`bayes` on {size:,} features", partial(cases.statistics, shrunk(size))
    rounds = 5 if size == MILLION else 60
    assert_probabilities(alternate(name, bayes, ("`mdl`", mdl), most, setup, rounds=rounds))


@pytest.mark.parametrize("size", [20, 1000, MILLION])
def test_compare(alternate, shrunk, size):
    work = partial(
        lb.compare, methods=[m for m in METHODS if m not in ("bayes", "locfdr", "panel")]
    )
    one = "`mdl-bbe`", partial(cases.lfdr, method="mdl-bbe")
    name, setup = f"`compare` on {size:,} features", partial(cases.statistics, shrunk(size))
    assert_probabilities(alternate(name, work, one, 2, setup, rounds=5 if size == MILLION else 60))


@pytest.mark.parametrize("noise", cases.NOISE)
def test_panel(alternate, noise):
    fit = partial(cases.lfdr_of_measurements, cases.measurements(20, noise))
    name, mdl = f"`panel` on 20 {noise} features", ("`mdl`", partial(fit, "mdl"))
    assert_probabilities(alternate(name, partial(fit, "panel"), mdl, 10, rounds=30))


@pytest.mark.r
@pytest.mark.parametrize("name", ["qvalue", "locfdr"])
def test_ports(alternate, shrunk, name):
    values = (cases.p_values if name == "qvalue" else cases.z_values)(shrunk(MILLION))
    work, in_r = partial(getattr(compat, name), values), cases.in_r(name, values)
    result = alternate(f"`compat.{name}` on 1,000,000", work, (f"R's `{name}`", in_r), 1 / 3)
    assert_probabilities(result.lfdr if name == "qvalue" else result.fdr)


@pytest.mark.r
@pytest.mark.parametrize("gaps", [0, 0.1])
def test_moderated_t(alternate, shrunk, gaps):
    """Null data: 12 samples and two covariates."""
    rng, size = np.random.default_rng(0), shrunk(20_000)
    values = rng.normal(size=(size, 12)) * np.sqrt(4 / rng.chisquare(4, (size, 1)))
    values[rng.random(values.shape) < gaps] = np.nan
    samples = {"group": np.repeat(["a", "b"], 6), "age": rng.normal(50, 10, 12)}
    samples = pd.DataFrame(samples | {"sex": ["f", "m"] * 6}).rename(index="s{}".format)
    study = lb.Study(pd.DataFrame(values, columns=samples.index).rename("f{}".format), samples)
    design = np.column_stack([np.ones(12), samples.group == "a", samples.age, samples.sex == "m"])

    def work():
        return lb.from_study(study, "a", "b", test="moderated", covariates=["age", "sex"]).p_value

    name = "Moderated t on 20,000 features" + (", a tenth of the values missing" if gaps else "")
    limma = "limma's `lmFit` and `eBayes`", cases.in_r("limma", values, design=design)
    assert 0.45 < alternate(name, work, limma, 1 / 3, rounds=5 if gaps else 20).mean() < 0.55


@pytest.mark.parametrize(("replicates", "jobs", "seconds"), [(20, 1, 10), (1000, 2, 300)])
def test_simulation(within, shrunk, replicates, jobs, seconds):
    """The time includes starting the workers, as it does for ``--jobs 2``."""

    def work():
        study = partial(lb.simulate, replicates=shrunk(replicates, 3), seed=1)
        if jobs == 1:
            return study()
        with worker_pool(jobs) as executor:
            return study(executor=executor)

    name = f"The paper's simulation, {replicates:,} data sets a cell" + ", two jobs" * (jobs == 2)
    table = within(name, work, seconds, rounds=1)
    cells, methods = 40, 9
    assert len(table) == cells * methods
    assert table["bias"].between(-1, 1).all()
    assert not table["n_failed"].any()
