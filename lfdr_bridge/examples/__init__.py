"""Internal: the small simulated studies that ship with the package."""

from importlib.resources import files

import pandas as pd


def example_groups() -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return simulated log abundances of 20 proteins in 8 patients and in 8 controls.

    The values are normal with a standard deviation of 1. In patients, P01 to P06 are shifted up
    or down by 2; the other proteins are unaffected.

    Returns
    -------
    tuple of pandas.DataFrame
        The patients and the controls, each with proteins in rows and samples in columns.

    Examples
    --------
    >>> import lfdr_bridge as lb
    >>> patients, controls = lb.example_groups()
    >>> patients.shape, controls.shape
    ((20, 8), (20, 8))
    """
    with (files(__name__) / "measurements.csv").open(encoding="utf-8") as file:
        proteins = pd.read_csv(file, index_col=0)
    return proteins.filter(like="patient"), proteins.filter(like="control")
