import re
import tomllib
from pathlib import Path

import pytest

import lfdr_bridge as lb

ROOT = Path(__file__).parent.parent
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]


def pins(path):
    lines = (ROOT / path).read_text(encoding="utf-8").lower().splitlines()
    return dict(line.split("==") for line in lines if line and not line.startswith("#"))


@pytest.mark.skipif(not (ROOT / ".ci").is_dir(), reason="the image leaves out .ci")
def test_ci_runs_on_exactly_the_lower_bounds():
    extras = PROJECT["optional-dependencies"]
    needed = [*PROJECT["dependencies"], *extras["r"], *extras["formats"]]
    bounds = dict(requirement.lower().split(">=") for requirement in needed)
    assert pins(".ci/oldest.txt") == bounds
    assert (
        f"python{PROJECT['requires-python'].removeprefix('>=')}"
        in (ROOT / ".ci/oldest").read_text()
    )


def test_the_image_pins_every_dependency():
    extras = PROJECT["optional-dependencies"]
    needed = [*PROJECT["dependencies"], *extras["r"], *extras["formats"], *extras["test"]]
    names = {re.match(r"[\w-]+", requirement.lower())[0] for requirement in needed}
    assert not names - {PROJECT["name"]} - pins("docker/requirements.txt").keys()


def test_the_citation_has_this_version():
    citation = (ROOT / "CITATION.cff").read_text(encoding="utf-8")
    assert f"\nversion: {lb.__version__}\n" in citation
