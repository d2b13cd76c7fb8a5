"""After Wang-Perdew 1991b figures 1 and 3: the correlation hole in wave-vector space and in real space."""

import matplotlib.pyplot as plt
import numpy as np

from pyscf_ueg import gas

models = {
    "rpa": ("exact RPA", "k"),
    "pade_rpa": ("Padé, RPA", "--"),
    "pade": ("Padé, beyond RPA", "-"),
    "pw": ("Perdew-Wang 1992", "-"),
}
z, R = np.linspace(0, 5, 200), np.linspace(0, 12, 100)

figure, panels = plt.subplots(2, 2, figsize=(9, 7), layout="constrained")
for zeta, (left, right) in enumerate(panels):
    p = gas.Point.from_rs(4.0, zeta)
    for model, (label, style) in models.items():
        left.plot(z, p.ks / (np.pi * p.g**2) * gas.hole_k(z * p.g * p.ks, p.rs, zeta, model), style, label=label)
        right.plot(R, gas.hole_r(R, p.rs, zeta, model) / p.n, style, label=label)
    title = rf"$r_s = 4$, $\zeta = {zeta}$"
    left.set(title=title, xlabel="$z = k / g k_s$", ylabel=r"$k_s \bar\rho_c / \pi g^2$ (1 / bohr)")
    right.set(title=title, xlabel="$R$ (bohr)", ylabel=r"$\bar n_c(R) / n$")
    contacts = [gas.hole_r(0, p.rs, zeta, model) / p.n for model in ("pade_rpa", "pade")]
    right.plot([0, 0], contacts, "rx", markersize=8, label="Padé at contact: not physical")
    right.axhline(0, color="0.6", linewidth=0.8, zorder=0)
    right.legend(loc="lower right")
figure.savefig("holes.png", dpi=150)
