"""R's errors and warnings, as Python's."""

from lfdr_bridge._errors import ExternalError, LfdrWarning


class RError(ExternalError):
    """R stopped with an error, or cannot be used. The message is R's own, or names the remedy."""


class RUnavailableError(RError):
    """R, rpy2 or an R package is missing or does not start, so nothing was run."""


class RWarning(LfdrWarning):
    """A warning that R gave, also kept in the result's ``notes``."""
