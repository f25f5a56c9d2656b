"""`--tiny` runs every benchmark once at its smallest size, which only shows that it still works."""

import tracemalloc
from statistics import median
from time import perf_counter

import pytest

from tests.conftest import pytest_runtest_makereport, pytest_runtest_setup  # noqa: F401


def pytest_addoption(parser):
    parser.addoption("--tiny", action="store_true", help="run each benchmark once, at a tiny size")


def pytest_itemcollected(item):
    # Which diagnostics fire depends on the size. The tests check them; benchmarks only time.
    item.add_marker(pytest.mark.filterwarnings("ignore::lfdr_bridge.LfdrWarning"))


def pytest_generate_tests(metafunc):
    if marker := metafunc.definition.get_closest_marker("sizes"):
        metafunc.parametrize(
            "size", marker.args[: 1 if metafunc.config.getoption("tiny") else None]
        )


@pytest.fixture
def shrunk(request):
    """Return a size as it is, or at most `tiny` under --tiny."""
    return lambda size, tiny=1000: min(size, tiny) if request.config.getoption("tiny") else size


@pytest.fixture
def measure(benchmark, request):
    """Time `work(*setup())`, after one run that loads what it needs, and name the result."""

    def run(name, size, work, setup=tuple, *, rounds=5, warm=True, memory=False):
        if tiny := request.config.getoption("tiny"):
            rounds, warm = 1, False
        benchmark.extra_info.update(name=name, size=size, tiny=tiny)
        result = benchmark.pedantic(
            work, setup=lambda: (setup(), {}), rounds=rounds, warmup_rounds=int(warm)
        )
        if memory:
            arguments = setup()
            tracemalloc.start()
            work(*arguments)
            benchmark.extra_info["peak_bytes"] = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
        return result

    return run


@pytest.fixture
def alternate(benchmark, measure):
    """Time `work` and a baseline in turn, so that the machine's drift cancels in their ratio.

    `against` is the baseline's name and its work, which also gets what `setup` returns. `most` is
    the largest ratio that meets the target.
    """

    def run(name, work, against, most, setup=tuple, *, rounds=5, warm=True):
        baseline_name, baseline = against
        seconds = []

        def baseline_first():
            arguments = setup()
            start = perf_counter()
            baseline(*arguments)
            seconds.append(perf_counter() - start)
            return setup()

        result = measure(name, None, work, baseline_first, rounds=rounds, warm=warm)
        taken = median(seconds[-rounds:])
        benchmark.extra_info.update(against=baseline_name, against_seconds=taken, most=most)
        return result

    return run


@pytest.fixture
def within(benchmark, measure):
    """Time `work`, whose target is a number of seconds."""

    def run(name, work, seconds, *, rounds):
        benchmark.extra_info.update(against="A second", against_seconds=1, most=seconds)
        return measure(name, None, work, rounds=rounds, warm=False)

    return run
