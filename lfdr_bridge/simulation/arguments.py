"""The arguments of `simulate`, checked and turned into cells."""

from collections.abc import Iterable
from numbers import Real

import numpy as np

from lfdr_bridge._errors import InputError, listing, option, option_name, shown
from lfdr_bridge._notes import silenced
from lfdr_bridge.data.groups import from_groups
from lfdr_bridge.data.inputs import proportion, whole_number
from lfdr_bridge.simulation.design import Cell, Noise
from lfdr_bridge.simulation.effects import checked_effects
from lfdr_bridge.simulation.truth import Variances

# Within these, no variance overflows or is lost to rounding.
_MOST_SD_RATIO, _MOST_VARIANCE_DF = 1000, 1e6
_EVERY_COUNT_UP_TO = 20
_PERCENTAGES_AFFECTED = (0, 1, 2, 5, *range(10, 101, 10))


def checked_cells(
    n_features: object,
    effects: object,
    n_affected: object,
    group_sizes: object,
    noise: Noise,
    variances: Variances,
    test: str,
) -> list[Cell]:
    """Return every combination, without repeats, in the order given."""
    sizes = _whole_numbers("n_features", n_features, least=1)
    groups = _group_sizes(group_sizes)
    shifts = checked_effects(_several("effects", effects), groups, variances.sd_ratio)
    counts = _affected_counts(n_affected, sizes)
    _require_testable(test, min(sizes), groups)
    return [
        Cell(size, effect, count, groups, noise, variances, test)
        for size in sizes
        for effect in shifts
        for count in counts[size]
    ]


def checked_noise(correlation: object, df: object) -> Noise:
    """Return the noise that `correlation` and `noise_df` describe."""
    shared = proportion("correlation", correlation)
    if df is None:
        return Noise(shared)
    if not isinstance(df, Real) or not float(df) > 2:
        raise InputError(
            f"{option_name('noise_df')} is {shown(df)}. Give a number above 2, so that the noise "
            "has a standard deviation, or leave it out for normal noise."
        )
    return Noise(shared, float(df) if float(df) < np.inf else None)


def checked_variances(df: object, sd_ratio: object) -> Variances:
    """Return the variances that `variance_df` and `sd_ratio` describe."""
    ratio, prior_df = _number(sd_ratio), _number(df)
    if not 1 / _MOST_SD_RATIO <= ratio <= _MOST_SD_RATIO:
        raise InputError(
            f"{option_name('sd_ratio')} is {shown(sd_ratio)}. Give the treatment's standard "
            f"deviation over the control's, from {1 / _MOST_SD_RATIO} to {_MOST_SD_RATIO}."
        )
    if df is None:
        return Variances(None, ratio)
    if not prior_df >= 1:
        raise InputError(
            f"{option_name('variance_df')} is {shown(df)}. Give a number of at least 1; the "
            "smaller it is, the more the features' variances differ."
        )
    return Variances(prior_df if prior_df <= _MOST_VARIANCE_DF else np.inf, ratio)


def _number(value: object) -> float:
    return float(value) if isinstance(value, Real) and not isinstance(value, bool) else np.nan


def _require_testable(test: str, n_features: int, groups: tuple[int, int]) -> None:
    """Try the test once, since each has its own needs."""
    rng = np.random.default_rng(0)
    treatment, control = (rng.normal(size=(min(n_features, 10), size)) for size in groups)
    with silenced():
        untested = from_groups(treatment, control, test=test).statistic.isna().any()
    if untested:
        raise InputError(
            f"{option('test', test)} cannot compare groups of {groups[0]} and {groups[1]} samples. "
            f"Raise {option_name('group_sizes')}, or choose another test."
        )


def _several(name: str, given: object) -> list[object]:
    if isinstance(given, np.ndarray):
        given = given.tolist()
    if isinstance(given, str | bytes) or not isinstance(given, Iterable):
        return [given]
    if not (values := list(given)):
        raise InputError(f"{option_name(name)} is empty. Give at least one value.")
    return values


def _whole_numbers(name: str, given: object, *, least: int) -> list[int]:
    return list(dict.fromkeys(whole_number(name, v, least=least) for v in _several(name, given)))


def _group_sizes(given: object) -> tuple[int, int]:
    sizes = [whole_number("group_sizes", size, least=1) for size in _several("group_sizes", given)]
    if len(sizes) > 2 or sizes[0] + sizes[-1] < 3:
        raise InputError(
            f"{option_name('group_sizes')} is {shown(given)}. Give the sizes of two groups, or one "
            "size for both; a t statistic takes three samples in all."
        )
    return sizes[0], sizes[-1]


def _affected_counts(given: object, sizes: list[int]) -> dict[int, list[int]]:
    """Give each number of features the counts that it can hold."""
    if given is None:
        return {size: _spread(size) for size in sizes}
    counts = _whole_numbers("n_affected", given, least=0)
    affected, features = option_name("n_affected"), option_name("n_features")
    if too_many := [count for count in counts if count > max(sizes)]:
        raise InputError(
            f"{affected} holds {listing(too_many)}, but {features} is at most {max(sizes)}. "
            f"Lower {affected}, or raise {features}."
        )
    if too_few := [size for size in sizes if size < min(counts)]:
        raise InputError(
            f"{features} holds {listing(too_few)}, but {affected} is at least {min(counts)}. "
            f"Raise {features}, or add a smaller {affected}."
        )
    return {size: [count for count in counts if count <= size] for size in sizes}


def _spread(size: int) -> list[int]:
    """Cover every π0, most closely where few features are affected and the biases change fast."""
    if size <= _EVERY_COUNT_UP_TO:
        return list(range(size + 1))
    return sorted({1, 2, *(size * percentage // 100 for percentage in _PERCENTAGES_AFFECTED)})
