"""Filling the template. All text is escaped; only our own style sheet and script are not."""

from base64 import b64encode
from hashlib import sha256
from importlib.resources import files

from jinja2 import Environment, StrictUndefined

from lfdr_bridge._errors import counted
from lfdr_bridge._version import __version__
from lfdr_bridge.estimators.api import shared_notes
from lfdr_bridge.estimators.method import caveat
from lfdr_bridge.estimators.result import estimation_of
from lfdr_bridge.report.advice import Advice
from lfdr_bridge.report.contents import Contents, pi0_intervals, strongest, tallies
from lfdr_bridge.report.figures import gallery, pictures, pictures_for_advice
from lfdr_bridge.report.findings import findings
from lfdr_bridge.report.methods import methods
from lfdr_bridge.report.table import SMALLEST_P_ROWS, columns, effects_note, shrinkage_note
from lfdr_bridge.report.text import printable


def filled_template(
    contents: Contents,
    title: str | None,
    command: str | None,
    facts: list[str],
    advice: Advice | None,
) -> str:
    """Return the whole page."""
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {"counted": counted, "thousands": "{:,}".format}
    style, script = _asset("page.css"), _asset("page.js")
    intervals, more_classes = pi0_intervals(contents)
    page = environment.from_string(_asset("page.html.jinja")).render(
        title=title or "Local false discovery rates",
        command=command,
        facts=facts,
        advice=advice,
        total=len(contents.statistics),
        threshold=f"{contents.threshold:g}",
        level=f"{100 * contents.level:g}%",
        tallies=tallies(contents),
        strongest=strongest(contents),
        pi0_intervals=intervals,
        more_classes=more_classes,
        notes=shared_notes({label: each.notes for label, each in contents.results.items()}),
        columns=columns(contents),
        effects_note=effects_note(contents),
        smallest_p=SMALLEST_P_ROWS,
        shrinkage_note=shrinkage_note(contents),
        caveat="" if advice else caveat(estimation_of(r).method for r in contents.results.values()),
        findings=findings(contents) if advice else None,
        pictures=pictures_for_advice(contents) if advice else pictures(contents),
        gallery=gallery(contents) if advice else None,
        methods=methods(contents, advice.check if advice else None),
        version=__version__,
        style=style,
        script=script,
        policy=_policy(style, script),
    )
    return printable(page)


def _asset(name: str) -> str:
    return files("lfdr_bridge.report").joinpath(name).read_text(encoding="utf-8")


def _policy(style: str, script: str) -> str:
    """Let the browser use these two texts and embedded images, and nothing else."""
    style_hash, script_hash = (
        b64encode(sha256(text.encode()).digest()).decode() for text in (style, script)
    )
    return (
        f"default-src 'none'; img-src data:; style-src 'sha256-{style_hash}'; "
        f"script-src 'sha256-{script_hash}'; base-uri 'none'; form-action 'none'"
    )
