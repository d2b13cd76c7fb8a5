"""Statistics of errors, for atoms and for reactions."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

LABELS = {"mean": "mean error", "mean_abs": "mean abs error", "rms": "rms error", "max_abs": "max abs error"}


class Errors(NamedTuple):
    """Statistics of computed minus reference values, in the unit of those values.

    Attributes
    ----------
    mean : float
        The mean signed error.
    mean_abs : float
        The mean absolute error.
    rms : float
        The root of the mean squared error.
    max_abs : float
        The largest absolute error.
    """

    mean: float
    mean_abs: float
    rms: float
    max_abs: float

    @classmethod
    def of(cls, errors: Sequence[float]) -> Errors:
        """The statistics of some errors.

        Parameters
        ----------
        errors : sequence of float
            At least one signed error, in any unit.

        Returns
        -------
        Errors
            In the same unit.
        """
        signed = np.array(errors)
        return cls(
            mean=float(signed.mean()),
            mean_abs=float(abs(signed).mean()),
            rms=float(np.sqrt((signed**2).mean())),
            max_abs=float(abs(signed).max()),
        )
