"""After Wang-Perdew 1991b figures 1 and 3: the correlation hole in wave-vector space and in real space."""

import matplotlib.pyplot as plt
import numpy as np

from pyscf_ueg import gas

RS = 4.0
CURVES = [  # model, line style, label
    ("rpa", "k", "exact RPA"),
    ("pade_rpa", "--", "Padé, RPA"),
    ("pade", "-", "Padé, beyond RPA"),
    ("pw", "-", "Perdew-Wang 1992"),
]


def draw_in_wave_vectors(axes, zeta):
    p = gas.Point.from_rs(RS, zeta)
    z = np.linspace(0, 5, 200)
    k = z * p.g * p.ks
    for model, style, label in CURVES:
        hole = gas.hole_k(k, RS, zeta, model)
        axes.plot(z, p.ks * hole / (np.pi * p.g**2), style, label=label)
    axes.set(xlabel="$z = k / g k_s$", ylabel=r"$k_s \bar\rho_c / \pi g^2$ (1 / bohr)")


def draw_in_real_space(axes, zeta):
    n = gas.Point.from_rs(RS, zeta).n
    R = np.linspace(0, 12, 100)
    for model, style, label in CURVES:
        hole = gas.hole_r(R, RS, zeta, model)
        axes.plot(R, hole / n, style, label=label)
    at_contact = [gas.hole_r(0, RS, zeta, model) / n for model in ["pade_rpa", "pade"]]
    axes.plot([0, 0], at_contact, "rx", markersize=8, label="Padé at contact: not physical")
    axes.axhline(0, color="0.6", linewidth=0.8, zorder=0)
    axes.set(xlabel="$R$ (bohr)", ylabel=r"$\bar n_c(R) / n$")
    axes.legend(loc="lower right")


figure, rows = plt.subplots(2, 2, figsize=(9, 7), layout="constrained")
for zeta, (left, right) in zip([0, 1], rows, strict=True):
    draw_in_wave_vectors(left, zeta)
    draw_in_real_space(right, zeta)
    title = rf"$r_s = {RS:g}$, $\zeta = {zeta}$"
    left.set_title(title)
    right.set_title(title)
figure.savefig("holes.png", dpi=150)
