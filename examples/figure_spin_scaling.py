"""Wang-Perdew 1991a figure 1: the spin scaling of the correlation energy at high density."""

import matplotlib.pyplot as plt
import numpy as np

from pyscf_ueg import gas

zeta = 1 - np.linspace(1, 0, 300) ** 2  # dense near 1, where the slope is infinite

figure, axes = plt.subplots(figsize=(6, 4.5), layout="constrained")
axes.plot(zeta, gas.spin_scaling(zeta), "k", linewidth=2.5, label=r"exact $I(\zeta)$")
axes.plot(zeta, gas.spin_scaling(zeta, "g3"), "--", label="$g^3$")
axes.plot(zeta, gas.spin_scaling(zeta, "vwn"), "-.", label="Vosko-Wilk-Nusair")
axes.plot(zeta, gas.spin_scaling(zeta, "vbh"), ":", label="von Barth-Hedin")
axes.plot(zeta, gas.spin_scaling(zeta, "hu_langreth"), "-", label="Hu-Langreth, $1/d^3$")
axes.set(xlabel=r"spin polarisation $\zeta$", ylabel=r"$\varepsilon_c(\zeta)\,/\,\varepsilon_c(0)$ for $r_s \to 0$")
axes.legend(loc="lower left")
figure.savefig("spin_scaling.png", dpi=150)
