"""The uniform electron gas. Needs only NumPy and SciPy.

Hartree and bohr throughout. Arguments broadcast, and scalars give floats. rs must be positive, |zeta| <= 1.
"""

from ._energies import (
    compressibility,
    eps_c,
    eps_kin,
    eps_x,
    exchange_stiffness,
    kinetic_correlation,
    low_density,
    models,
    potential,
    potential_correlation,
    spin_stiffness,
    susceptibility_enhancement,
)
from ._gradient_expansion import (
    GradientRatios,
    correlation_gradient_ratios,
    exchange_gradient_ratios,
    gradient_beta,
    gradient_coefficient,
    gradient_integrals,
)
from ._high_density import HighDensity, high_density, lambda1_shares
from ._hole import exchange_hole_k, exchange_hole_r, hole_k, hole_r, hole_scaling
from ._point import Point
from ._refit import MonteCarloData, ceperley_alder, fit_vwn
from ._spin import SpinShares, f, g, spin_scaling, spin_shares
from ._vwn import VWNCurve, VWNModel

__all__ = [
    "GradientRatios",
    "HighDensity",
    "MonteCarloData",
    "Point",
    "SpinShares",
    "VWNCurve",
    "VWNModel",
    "ceperley_alder",
    "compressibility",
    "correlation_gradient_ratios",
    "eps_c",
    "eps_kin",
    "eps_x",
    "exchange_gradient_ratios",
    "exchange_hole_k",
    "exchange_hole_r",
    "exchange_stiffness",
    "f",
    "fit_vwn",
    "g",
    "gradient_beta",
    "gradient_coefficient",
    "gradient_integrals",
    "high_density",
    "hole_k",
    "hole_r",
    "hole_scaling",
    "kinetic_correlation",
    "lambda1_shares",
    "low_density",
    "models",
    "potential",
    "potential_correlation",
    "spin_scaling",
    "spin_shares",
    "spin_stiffness",
    "susceptibility_enhancement",
]
