"""`--tiny` runs every benchmark once at its smallest size, which only shows that it still works."""

import tracemalloc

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
def measure(benchmark, request):
    """Time `work(*setup())`, after one run that loads what it needs, and name the result."""

    def run(name, size, work, setup=tuple, *, rounds=5, warm=True, memory=False):
        if request.config.getoption("tiny"):
            rounds, warm = 1, False
        benchmark.extra_info.update(name=name, size=size)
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
