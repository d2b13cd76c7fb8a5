"""The variables that formulas are written in."""

import math

import numpy as np

from .._errors import unknown_name
from .._forks import cached_property
from ..kernel import Value, is_traced
from ._operands import operand, radius

C = (4 / (9 * math.pi)) ** (1 / 3)  # kF rs = 1 / C
_UNIT_SPHERE = 4 * math.pi / 3

# What a functional can depend on. All else is derived from these.
VARIABLES = (
    "n",
    "zeta",
    "sigma",
    "n_up",
    "n_down",
    "sigma_up",
    "sigma_mixed",
    "sigma_down",
    "tau",
    "tau_up",
    "tau_down",
)


class Point:
    """The density at a point, in atomic units. Each attribute is a number, an array or a traced value.

    n       total density
    zeta    spin polarisation (n_up - n_down) / n
    sigma   squared gradient of the total density

    Keywords give the other VARIABLES. Those left out are as in a gas whose polarisation does not vary.
    """

    def __init__(self, n: Value, zeta: Value = 0.0, sigma: Value = 0.0, **others: Value) -> None:
        self.n, self.zeta, self.sigma = operand("n", n), operand("zeta", zeta), operand("sigma", sigma)
        if not is_traced(zeta) and np.any(abs(self.zeta) > 1 + 1e-6):  # densities on a grid overshoot a little
            raise ValueError(f"zeta must be between -1 and 1; got |zeta| = {np.nanmax(abs(self.zeta))}.")
        for name in others.keys() - VARIABLES:
            raise unknown_name("variable of a point", name, VARIABLES)
        vars(self).update({name: operand(name, x) for name, x in others.items()})

    @classmethod
    def from_rs(cls, rs: Value, zeta: Value = 0.0) -> "Point":
        """A point of the uniform gas."""
        rs = radius(rs)
        point = cls(rs**-3.0 / _UNIT_SPHERE, zeta)
        point.rs = rs
        return point

    @cached_property
    def rs(self) -> Value:
        """Wigner-Seitz radius."""
        return 1 / np.cbrt(_UNIT_SPHERE * self.n)

    @cached_property
    def n_up(self) -> Value:
        return self.n * (1 + self.zeta) / 2

    @cached_property
    def n_down(self) -> Value:
        return self.n * (1 - self.zeta) / 2

    @cached_property
    def ku(self) -> Value:
        """Fermi wave vector of the up spins, over kf."""
        return np.cbrt(1 + self.zeta)

    @cached_property
    def kd(self) -> Value:
        """Fermi wave vector of the down spins, over kf."""
        return np.cbrt(1 - self.zeta)

    @cached_property
    def g(self) -> Value:
        """Spin scaling of gradient terms, Wang-Perdew 1991a eq 39."""
        return (self.ku**2 + self.kd**2) / 2

    @cached_property
    def h(self) -> Value:
        """Spin scaling of exchange."""
        return (self.ku**4 + self.kd**4) / 2

    @cached_property
    def f(self) -> Value:
        """h mapped onto [0, 1], VWN eq 2.3."""
        return (self.h - 1) / (2 ** (1 / 3) - 1)

    @cached_property
    def s5(self) -> Value:
        """Spin scaling of the kinetic energy."""
        return (self.ku**5 + self.kd**5) / 2

    @cached_property
    def d(self) -> Value:
        """Hu and Langreth's factor, Wang-Perdew 1991a eq 42."""
        return np.sqrt(self.s5)

    @cached_property
    def kf(self) -> Value:
        """Fermi wave vector of the unpolarised gas."""
        return 1 / (C * self.rs)

    @cached_property
    def ks(self) -> Value:
        """Thomas-Fermi screening wave vector."""
        return np.sqrt(4 * self.kf / math.pi)

    @cached_property
    def s(self) -> Value:
        """Reduced gradient |grad n| / (2 kf n)."""
        return np.sqrt(self.sigma) / (2 * self.kf * self.n)

    @cached_property
    def t(self) -> Value:
        """Reduced gradient |grad n| / (2 g ks n)."""
        return np.sqrt(self.sigma) * (1 / (2 * self.ks * self.n) / self.g)

    @cached_property
    def sigma_up(self) -> Value:
        return self.sigma * (1 + self.zeta) ** 2 / 4

    @cached_property
    def sigma_mixed(self) -> Value:
        """grad n_up . grad n_down."""
        return self.sigma * (1 + self.zeta) * (1 - self.zeta) / 4

    @cached_property
    def sigma_down(self) -> Value:
        return self.sigma * (1 - self.zeta) ** 2 / 4

    @cached_property
    def tau(self) -> Value:
        """Kinetic energy per volume: half the sum of the squared gradients of the orbitals."""
        return self.tau_unif

    @cached_property
    def tau_up(self) -> Value:
        return self.tau * self.ku**5 / (2 * self.s5)

    @cached_property
    def tau_down(self) -> Value:
        return self.tau * self.kd**5 / (2 * self.s5)

    @cached_property
    def tau_unif(self) -> Value:
        """tau of the uniform gas with this polarisation."""
        return 3 / 10 * self.kf**2 * self.n * self.s5

    @cached_property
    def tau_w(self) -> Value:
        """Von Weizsaecker's tau, that of one orbital."""
        return self.sigma / (8 * self.n)

    @cached_property
    def alpha(self) -> Value:
        """0 for one orbital, and 1 for the uniform gas."""
        return (self.tau - self.tau_w) / self.tau_unif

    @cached_property
    def z(self) -> Value:
        """1 for one orbital, and 0 for the uniform gas."""
        return self.tau_w / self.tau
