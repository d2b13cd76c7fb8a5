"""Keeps converged densities, and fits the parameters of functionals on them."""

from ._fit import fit
from ._result import Fit, SetErrors
from ._sample import Sample, sample

__all__ = ["Fit", "Sample", "SetErrors", "fit", "sample"]
