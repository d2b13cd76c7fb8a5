"""A range-separated hybrid of your own: wB97X, from Chai and Head-Gordon, J. Chem. Phys. 128, 084106 (2008)."""

from pyscf import dft, gto

from pyscf_ueg import attach, define, gas, hybrid

CX = (0.842294, 0.726479, 1.04760, -5.70635, 13.2794)
CSS = (1.0, -4.33879, 18.2308, -31.7430, 17.2901)
COS = (1.0, 2.37031, -11.3995, 6.58405, -3.78132)


def series(coefficients, gamma, s2):
    return sum(c * (gamma * s2 / (1 + gamma * s2)) ** i for i, c in enumerate(coefficients))


def semilocal(p, cx=CX, css=CSS, cos=COS):
    up_up, down_down, up_down = gas.stoll_split(p.rs, p.zeta, "pw")
    s2_up, s2_down = p.sigma_up / p.n_up ** (8 / 3), p.sigma_down / p.n_down ** (8 / 3)
    energy = up_down * series(cos, 0.006, (s2_up + s2_down) / 2)
    for n, s2, same_spin in (p.n_up, s2_up, up_up), (p.n_down, s2_down, down_down):
        doubled = gas.Point(2 * n)  # the unpolarised gas with this spin's Fermi sphere
        exchange = n / p.n * gas.eps_x(doubled.rs) * gas.attenuation(p.omega / (2 * doubled.kf))
        energy += exchange * series(cx, 0.004, s2) + same_spin * series(css, 0.2, s2)
    return energy


define("wb97x", hybrid(semilocal, exact=0.157706, long_range=1.0, omega=0.3))
print("N atom:", attach(dft.UKS(gto.M(atom="N", spin=3, basis="cc-pvdz", verbose=0)), "ueg_wb97x").kernel(), "Ha")
