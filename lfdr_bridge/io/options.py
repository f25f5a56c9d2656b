"""Which of the options that say where the statistics are go together."""

from collections.abc import Mapping

from lfdr_bridge._errors import InputError, option

_OF_GROUPS = {"treatment", "control", "all_groups", "test", "covariates", "paired", "pair"}
_OF_GROUPS |= {"transform", "signed", "long", "drop", "replicates"}
# The options that name a source of statistics, and the others that each can use.
_OPTIONS_OF: dict[str, set[str]] = {
    "samples": {*_OF_GROUPS, "samples_sheet"},
    "group": _OF_GROUPS,
    "p": set(),
    "neglog10_p": set(),
    "z": {"signed"},
    "t": {"df", "signed"},
    "chi2": {"df"},
    "f": {"df1", "df2"},
    "counts": {"signed"},
}


def names_a_source(options: Mapping[str, object]) -> bool:
    """Say whether any option tells where the statistics or the groups are."""
    return any(options.get(name) is not None for name in _OPTIONS_OF)


def require_compatible(options: Mapping[str, object]) -> None:
    """Refuse two sources, or an option that the source does not use. None or False is unset."""
    given = {name for name, value in options.items() if value is not None and value is not False}
    sources = given & (_OPTIONS_OF.keys() - ({"group"} if "samples" in given else set()))
    if len(sources) > 1:
        raise InputError(f"Give only one of {' and '.join(map(option, sorted(sources)))}.")
    usable = set().union(*(_OPTIONS_OF[source] for source in sources))
    for name in sorted(given - usable):
        if users := [each for each in _OPTIONS_OF if each in options and name in _OPTIONS_OF[each]]:
            remedy = f", not with {option(sources.pop())}. Drop it" if sources else ". Add that"
            if not sources and "group" in users:
                remedy = (
                    f". Add {option('group')} if a column or row of the file holds each sample's "
                    f"group, or {option('samples')} if another file does"
                )
            raise InputError(f"{option(name)} goes with {' or '.join(map(option, users))}{remedy}.")
