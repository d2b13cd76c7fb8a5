"""Wang-Perdew 1991a figure 1: the spin scaling of the correlation energy at high density."""

import matplotlib.pyplot as plt
import numpy as np

from pyscf_ueg import gas

zeta = 1 - np.linspace(1, 0, 300) ** 2  # dense near 1, where the slope is infinite
forms = {"g3": "$g^3$", "vwn": "Vosko-Wilk-Nusair", "vbh": "von Barth-Hedin", "hu_langreth": "Hu-Langreth, $1/d^3$"}

figure, axes = plt.subplots(figsize=(6, 4.5), layout="constrained")
axes.plot(zeta, gas.spin_scaling(zeta), "k", linewidth=2.5, label=r"exact $I(\zeta)$")
for (form, label), style in zip(forms.items(), ["--", "-.", ":", "-"], strict=True):
    axes.plot(zeta, gas.spin_scaling(zeta, form), style, label=label)
axes.set(xlabel=r"spin polarisation $\zeta$", ylabel=r"$\varepsilon_c(\zeta)\,/\,\varepsilon_c(0)$ for $r_s \to 0$")
axes.legend(loc="lower left")
figure.savefig("spin_scaling.png", dpi=150)
