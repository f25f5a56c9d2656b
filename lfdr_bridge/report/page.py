"""The report's front door: one page that needs no other file and no network."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

from lfdr_bridge._notes import facts_of
from lfdr_bridge.estimators.api import shared_notes
from lfdr_bridge.estimators.options import USUAL_THRESHOLD
from lfdr_bridge.estimators.result import Result, estimation_of
from lfdr_bridge.io.write.atomic import replacing, require_writable
from lfdr_bridge.report.advice import Advice


def write_report(
    results: Result | Iterable[Result] | Mapping[Any, Result],
    path: str | os.PathLike[str],
    *,
    title: str | None = None,
    command: str | None = None,
    facts: Iterable[str] = (),
    threshold: float = USUAL_THRESHOLD,
    level: float = 0.95,
) -> None:
    """Write a self-contained HTML page: discoveries, warnings, a table, plots and methods.

    Parameters
    ----------
    results
        A result of `estimate`, or several of the same statistics: a list, or a dict whose keys
        label them. The first leads.
    path
        The file to write. It is replaced whole or not at all.
    title
        The page's heading.
    command
        The command or code that gave the results.
    facts
        Sentences on what was read and left out, to follow the statistics' own ``facts``.
    threshold
        The highest LFDR of a discovery.
    level
        The level of the effects' confidence intervals, and of the credible intervals.

    Raises
    ------
    InputError
        If the results are of different statistics, or the file cannot be written.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import lfdr_bridge as lb
    >>> result = lb.estimate(lb.from_groups(*lb.example_groups()), "mdl-bbe")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "report.html")
    ...     lb.write_report(result, path, title="Simulated proteins")
    ...     "4 discoveries among 20 features" in path.read_text("utf-8")
    True
    """
    require_writable(path)
    page = render_report(
        results,
        title=title,
        command=command,
        facts=facts,
        threshold=threshold,
        level=level,
    )
    with replacing(path) as temporary:
        temporary.write_bytes(page.encode())


def render_report(
    results: Result | Iterable[Result] | Mapping[Any, Result],
    *,
    title: str | None = None,
    command: str | None = None,
    facts: Iterable[str] = (),
    threshold: float = USUAL_THRESHOLD,
    level: float = 0.95,
    advice: Advice | None = None,
) -> str:
    """Return the page that `write_report` writes or, given `advice`, that of `analyze`."""
    from lfdr_bridge.report.contents import Contents
    from lfdr_bridge.report.markup import filled_template

    posteriors = advice is None or advice.posteriors
    contents = Contents.checked(results, threshold, level, posteriors=posteriors)
    added = [facts] if isinstance(facts, str) else facts
    of_methods = shared_notes(
        {label: facts_of(estimation_of(each).notes) for label, each in contents.results.items()}
    )
    sentences = list(dict.fromkeys([*contents.statistics.facts, *of_methods, *added]))
    return filled_template(contents, title, command, sentences, advice)
