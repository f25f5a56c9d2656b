"""What a method declares. The rest of the package asks this, and never tests a method's name."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from lfdr_bridge._errors import command
from lfdr_bridge._references import Reference
from lfdr_bridge.estimators.options import Option, Options
from lfdr_bridge.estimators.reference_class import Estimate, ReferenceClass
from lfdr_bridge.mixture.model import Scheme

SchemeOf = Callable[[Options], Scheme]
# Calls "package::function" in R, and returns its value and R's warnings.
CallR = Callable[..., tuple[Any, Sequence[str]]]


class Style(NamedTuple):
    """A method's look. No two share a marker, so that they stay apart in grey."""

    colour: str
    marker: str
    size: float = 6

    def keywords(self, scale: float = 1) -> dict[str, Any]:
        """Return arguments for ``plot``. Markers are hollow, since estimates often coincide."""
        return {
            "color": self.colour,
            "marker": self.marker,
            "markersize": self.size * scale,
            "markerfacecolor": "none",
            "markeredgewidth": scale,
        }


@dataclass(frozen=True, kw_only=True)
class InR:
    """A method's counterpart in real R; by default, the one of its name in ``r_reference``.

    Attributes
    ----------
    tolerance
        The largest difference from R that counts as agreeing.
    package, run
        The R package that has the method, and how to estimate with it.
    most_features
        Beyond this R needs minutes, so `crosscheck` runs the method only if it is named.
    refits
        Whether R fits again for each feature, so that `crosscheck` can take a subset.
    uses_density
        Whether it calls R's ``density``, whose numbers depend on R's version.
    """

    tolerance: float = 1e-5
    package: str | None = None
    run: Callable[[CallR, ReferenceClass], Estimate] | None = None
    most_features: int | None = None
    refits: bool = False
    uses_density: bool = False


@dataclass(frozen=True, kw_only=True)
class Method:
    """An estimator, and all that the command, the report, the plots and R need to know of it.

    Attributes
    ----------
    label, aliases
        Its name in print, and other names by which it may be asked for.
    sentence, references
        What follows the label in the report, and the works cited there. ``{level}`` becomes the
        credible level, and an option's name in braces becomes its `phrase`.
    scheme_of
        The fit of one shared θ that it needs, if any. Methods that run together share these.
    fit_label
        The method whose π0 and θ it reports, if they are not its own.
    uses_likelihood
        Whether it uses the family's likelihood, and not p-values alone.
    has_intervals
        Whether its estimates have a `posterior`.
    has_effects
        Whether it shrinks the effects, and gives their false sign rates.
    models_correlation
        Whether it allows for correlated features, where it has their residuals.
    without_signs
        The method whose estimates it gives where the statistics have no signs, if not its own.
    understates_false
        Whether it is one of the paper's estimators, of which `caveat` speaks.
    gives_tail_areas
        Whether its values are q-values, which are too low as LFDRs.
    defines_code
        Whether its θ gives a code of the paper's Appendix B, which `discrimination` can use.
    """

    label: str
    run: Callable[[ReferenceClass], Estimate]
    sentence: str
    style: Style
    references: tuple[Reference, ...] = ()
    options: tuple[Option[Any], ...] = ()
    aliases: tuple[str, ...] = ()
    scheme_of: SchemeOf | None = None
    fit_label: str | None = None
    uses_likelihood: bool = False
    has_intervals: bool = False
    has_effects: bool = False
    models_correlation: bool = False
    without_signs: "Method | None" = None
    understates_false: bool = False
    gives_tail_areas: bool = False
    defines_code: bool = False
    in_r: InR | None = None


def caveat(methods: Iterable[Method]) -> str:
    """Return the line that goes with these methods' counts of discoveries; empty if none does."""
    if not any(method.understates_false for method in methods):
        return ""
    return (
        "The paper's estimators tend to understate the number of false discoveries; for a sounder "
        f"answer, use {command('analyze')}."
    )
