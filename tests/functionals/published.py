"""Published functionals, typed as their papers print them: sums over spins, and no threshold.

The coefficients are the papers', with the digits of Libxc 7.1 where it has more.
"""

import runpy
from math import log, pi, sqrt
from typing import NamedTuple

import numpy as np
from scipy.special import erf

from pyscf_ueg import define, functional, gas, hybrid

from ..support import ROOT

CF = 3 / 5 * (6 * pi**2) ** (2 / 3)


class Spin(NamedTuple):
    """The variables of one spin, in the symbols of Becke and of Zhao and Truhlar."""

    n: object
    sigma: object
    tau: object

    @property
    def x2(self):
        return self.sigma / self.n ** (8 / 3)

    @property
    def z(self):
        return 2 * self.tau / self.n ** (5 / 3) - CF

    @property
    def t(self):
        return CF * self.n ** (5 / 3) / (2 * self.tau)

    @property
    def kf(self):
        return (6 * pi**2 * self.n) ** (1 / 3)

    @property
    def exchange(self):
        """That of the uniform gas, per volume."""
        return -3 / 2 * (3 / (4 * pi)) ** (1 / 3) * self.n ** (4 / 3)


def spins(p):
    return Spin(p.n_up, p.sigma_up, p.tau_up), Spin(p.n_down, p.sigma_down, p.tau_down)


def u(gamma, x2):
    return gamma * x2 / (1 + gamma * x2)


def w(t):
    return (t - 1) / (t + 1)


def series(c, x):
    return sum(c_i * x**i for i, c_i in enumerate(c))


def b97(p, cx=(0.8094, 0.5073, 0.7481), css=(0.1737, 2.3487, -2.4868), cos=(0.9454, 0.7471, -4.5961)):
    """Becke, J. Chem. Phys. 107, 8554 (1997)."""
    a, b = spins(p)
    *same_spin, opposite = gas.stoll_split(p.rs, p.zeta, "pw")
    energy = opposite * series(cos, u(0.006, (a.x2 + b.x2) / 2))
    for s, same in zip((a, b), same_spin, strict=True):
        energy += s.exchange / p.n * series(cx, u(0.004, s.x2)) + same * series(css, u(0.2, s.x2))
    return energy


def b97m_v_exchange(p):
    energy = 0
    for s in spins(p):
        w_x, u_x = w(s.t), u(0.004, s.x2)
        energy += s.exchange * (1 + 0.416 * w_x + 1.308 * u_x + 3.070 * w_x * u_x + 1.901 * u_x**2)
    return energy / p.n


def b97m_v(p):
    """Mardirossian and Head-Gordon, J. Chem. Phys. 142, 074111 (2015), without its VV10 term."""
    a, b = spins(p)
    *same_spin, opposite = gas.stoll_split(p.rs, p.zeta, "pw_mod")
    w_os, u_os = w((a.t + b.t) / 2), u(0.006, (a.x2 + b.x2) / 2)
    energy = opposite * (1 + 2.535 * w_os + 1.573 * u_os - 6.427 * w_os**3 * u_os**2 - 6.298 * u_os**3)
    for s, same in zip((a, b), same_spin, strict=True):
        w_ss, u_ss = w(s.t), u(0.2, s.x2)
        energy += same * (1 - 5.668 * w_ss - (1.855 + 20.497 * w_ss**3 + 20.364 * w_ss**4) * u_ss**2)
    return b97m_v_exchange(p) + energy


def m06l_h(d, alpha, x2, z):
    gamma = 1 + alpha * (x2 + z)
    return d[0] / gamma + (d[1] * x2 + d[2] * z) / gamma**2 + (d[3] * x2**2 + d[4] * x2 * z) / gamma**3


def m06l_same_spin_factor(s):
    return 1 - s.x2 / (4 * (s.z + CF))


def m06l(p):
    """Zhao and Truhlar, J. Chem. Phys. 125, 194101 (2006)."""
    a_x = (0.3987756, 0.2548219, 0.3923994, -2.103655, -6.302147, 10.97615)
    a_x += (30.97273, -23.18489, -56.7348, 21.60364, 34.21814, -9.049762)
    d_x = (0.6012244, 0.004748822, -0.008635108, -9.308062e-6, 4.482811e-5)
    c_ss = (0.5349466, 0.539662, -31.61217, 51.49592, -29.19613)
    d_ss = (0.4650534, 0.1617589, 0.1833657, 0.00046921, -0.004990573)
    c_os = (0.6042374, 177.6783, -251.3252, 76.35173, -12.55699)
    d_os = (0.3957626, -0.5614546, 0.01403963, 0.0009831442, -0.003577176)
    a, b = spins(p)
    *same_spin, opposite = gas.stoll_split(p.rs, p.zeta, "pw_mod")
    energy = opposite * (series(c_os, u(0.0031, a.x2 + b.x2)) + m06l_h(d_os, 0.00304966, a.x2 + b.x2, a.z + b.z))
    for s, same in zip((a, b), same_spin, strict=True):
        pbe = 1.804 - 0.804 / (1 + 0.2195149727645171 / 0.804 * s.sigma / (2 * s.kf * s.n) ** 2)
        energy += s.exchange / p.n * (pbe * series(a_x, w(s.t)) + m06l_h(d_x, 0.00186726, s.x2, s.z))
        factor = series(c_ss, u(0.06, s.x2)) + m06l_h(d_ss, 0.00515088, s.x2, s.z)
        energy += same * factor * m06l_same_spin_factor(s)
    return energy


def scan_switch(alpha, c1, c2, d):
    return np.where(alpha <= 1, np.exp(-c1 * alpha / (1 - alpha)), -d * np.exp(c2 / (1 - alpha)))


def scan_steps(alpha, c1, c2, d):
    below = np.exp(-c1 * alpha / (1 - alpha)) * np.heaviside(1 - alpha, 0)
    return below - d * np.exp(c2 / (1 - alpha)) * np.heaviside(alpha - 1, 0)


def scan(p, switch=scan_switch):
    """Sun, Ruzsinszky and Perdew, Phys. Rev. Lett. 115, 036402 (2015). Libxc has 2.363 for its 2.3631."""
    mu, k1, b2 = 10 / 81, 0.065, sqrt(5913 / 405000)
    b1 = 511 / 13500 / (2 * b2)
    b4 = mu**2 / k1 - 1606 / 18225 - b1**2
    energy = 0
    for spin in spins(p):
        s = np.sqrt(spin.sigma) / (2 * spin.kf * spin.n)
        alpha = (spin.tau - spin.sigma / (8 * spin.n)) / (3 / 10 * spin.kf**2 * spin.n)
        x = mu * s**2 * (1 + b4 * s**2 / mu * np.exp(-abs(b4) * s**2 / mu))
        x += (b1 * s**2 + b2 * (1 - alpha) * np.exp(-((1 - alpha) ** 2) / 2)) ** 2
        h1 = 1 + k1 - k1 / (1 + x / k1)
        enhancement = (h1 + switch(alpha, 0.667, 0.8, 1.24) * (1.174 - h1)) * (1 - np.exp(-4.9479 / np.sqrt(s)))
        energy += spin.exchange / p.n * enhancement

    gamma, b1c = (1 - log(2)) / pi**2, 0.0285764
    local = gas.eps_c(p.rs, p.zeta, "pw_mod")
    w1 = np.exp(-local / (gamma * p.g**3)) - 1
    A = 0.06672455060314922 * (1 + 0.1 * p.rs) / (1 + 0.1778 * p.rs) / (gamma * w1)
    eps1 = local + gamma * p.g**3 * np.log(1 + w1 * (1 - (1 + 4 * A * p.t**2) ** -0.25))
    local0 = -b1c / (1 + 0.0889 * np.sqrt(p.rs) + 0.125541 * p.rs)
    H0 = b1c * np.log(1 + (np.exp(-local0 / b1c) - 1) * (1 - (1 + 4 * 0.12802585262625815 * p.s**2) ** -0.25))
    eps0 = (local0 + H0) * (1 - 2.363 * (p.h - 1)) * (1 - p.zeta**12)
    return energy + eps1 + switch(p.alpha, 0.64, 1.5, 0.7) * (eps0 - eps1)


def closed_attenuation(a):
    return 1 - 8 / 3 * a * (
        sqrt(pi) * erf(1 / (2 * a)) + (2 * a - 4 * a**3) * np.exp(-1 / (4 * a**2)) - 3 * a + 4 * a**3
    )


def cam_b3lyp(p, attenuation=gas.attenuation):
    """Yanai, Tew and Handy, Chem. Phys. Lett. 393, 51 (2004)."""
    energy = 0
    for s in spins(p):
        x = np.sqrt(s.x2)
        K = 3 * (3 / (4 * pi)) ** (1 / 3) + 2 * 0.0042 * x**2 / (1 + 6 * 0.0042 * x * np.arcsinh(x))
        a = p.omega * np.sqrt(K) / (6 * sqrt(pi) * s.n ** (1 / 3))
        energy -= s.n ** (4 / 3) * K / 2 * (0.35 + 0.46 * attenuation(a))
    return energy / p.n + 0.19 * functional("vwn5")(p) + 0.81 * functional("lyp")(p)


def wb97x():
    """The example's formula."""
    return runpy.run_path(str(ROOT / "examples" / "wb97x.py"))["semilocal"]


def define_published(name):
    """Define one of them as ueg_mine, and return Libxc's name for it."""
    formula, in_libxc = {
        "b97": (lambda: hybrid(b97, 0.1943), "hyb_gga_xc_b97"),
        "scan": (lambda: lambda p: scan(p), "scan"),
        "m06l": (lambda: m06l, "m06l"),
        "b97m_v": (lambda: b97m_v, "b97m_v"),
        "wb97x": (lambda: hybrid(wb97x(), 0.157706, 1, 0.3), "wb97x"),
        "cam_b3lyp": (lambda: hybrid(lambda p: cam_b3lyp(p), 0.19, 0.65, 0.33), "hyb_gga_xc_cam_b3lyp"),
    }[name]
    define("mine", formula())
    return in_libxc
