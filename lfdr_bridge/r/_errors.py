"""R's errors and warnings, as Python's."""

from lfdr_bridge._errors import ExternalError, LfdrWarning


class RError(ExternalError):
    """R stopped with an error, or cannot be used. The message is R's own, or names the remedy.

    Examples
    --------
    >>> import lfdr_bridge as lb
    >>> try:  # doctest: +SKIP
    ...     lb.r.qvalue([0.01, 0.02])  # R needs a large p-value.
    ... except lb.r.RError:
    ...     print("R stopped.")
    R stopped.
    """


class RUnavailableError(RError):
    """R, rpy2 or an R package is missing or does not start, so nothing was run.

    Examples
    --------
    >>> import lfdr_bridge as lb
    >>> def checked_if_possible(statistics):
    ...     try:
    ...         return lb.r.crosscheck(statistics)
    ...     except lb.r.RUnavailableError as error:
    ...         print(error)  # It names the remedy.
    """


class RWarning(LfdrWarning):
    """A warning that R gave, also kept in the result's ``notes``.

    Examples
    --------
    >>> import warnings
    >>> import lfdr_bridge as lb
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", lb.r.RWarning)  # Stop where R only warns.
    """
