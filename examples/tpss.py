"""A meta-GGA of your own: TPSS, from Tao, Perdew, Staroverov and Scuseria, Phys. Rev. Lett. 91, 146401 (2003)."""

import numpy as np
from pyscf import dft, gto

import pyscf_ueg
from pyscf_ueg import gas

slater = pyscf_ueg.functional("slater")
pbe = pyscf_ueg.functional("pbe")


@pyscf_ueg.spin_scaled
def exchange(p, b=0.40, c=1.59096, e=1.537, kappa=0.804, mu=0.21951):
    """The exchange energy per electron of an unpolarised density. `spin_scaled` extends it to any spin."""
    s2 = p.s**2
    z = p.z
    alpha = p.alpha
    q = 9 / 20 * (alpha - 1) / np.sqrt(1 + b * alpha * (alpha - 1)) + 2 / 3 * s2
    root = s2 * np.sqrt(((p.tau_unif / p.tau) ** 2 + 1) / 2)  # with s^2 outside, its slopes are finite at s = 0
    numerator = (10 / 81 + c * z**2 / (1 + z**2) ** 2) * s2 + 146 / 2025 * q**2 - 73 / 405 * q * root
    numerator += (10 / 81 * s2) ** 2 / kappa + 20 / 81 * np.sqrt(e) * (3 / 5 * z) ** 2 + e * mu * s2**3
    return slater(p) * (1 + kappa - kappa / (1 + numerator / (1 + np.sqrt(e) * s2) ** 2 / kappa))


def one_spin_alone(p, n_spin, sigma_spin):
    """PBE for the density of one spin by itself, but no lower than for both, times that spin's share."""
    share = n_spin / p.n
    alone = gas.Point(n_spin, zeta=1.0, sigma=sigma_spin)
    return share * np.maximum(pbe(alone), pbe(p))


def correlation(p, d=2.8):
    """The correlation energy per electron."""
    plus = 1 + p.zeta
    minus = 1 - p.zeta
    # xi is |grad zeta| / (2 kf).
    xi2 = (minus**2 * p.sigma_up - 2 * plus * minus * p.sigma_mixed + plus**2 * p.sigma_down) / (2 * p.kf * p.n) ** 2
    C = np.polyval([2.26, 0.50, 0.87, 0.53], p.zeta**2) / (1 + xi2 * (p.ku**-4 + p.kd**-4) / 2) ** 4
    self_correlation = one_spin_alone(p, p.n_up, p.sigma_up) + one_spin_alone(p, p.n_down, p.sigma_down)
    revised = pbe(p) * (1 + C * p.z**2) - (1 + C) * p.z**2 * self_correlation
    return revised * (1 + d * revised * p.z**3)


pyscf_ueg.define("tpss_x", exchange)
pyscf_ueg.define("tpss_c", correlation)

if __name__ == "__main__":
    pyscf_ueg.register()
    nitrogen = gto.M(atom="N", spin=3, basis="cc-pvdz", verbose=0)
    for xc in ["ueg_tpss_x,ueg_tpss_c", "tpss,tpss"]:  # ours, and that of Libxc
        energy = dft.UKS(nitrogen, xc=xc).kernel()
        print(f"{xc:22}{energy:.8f} Ha")
