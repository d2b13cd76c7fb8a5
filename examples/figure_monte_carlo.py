"""The fits against Ceperley and Alder's Monte Carlo energies, with a fresh fit of VWN eq 4.4 to all six points."""

import matplotlib.pyplot as plt
import numpy as np

from pyscf_ueg import gas

rs = np.geomspace(1, 110, 100)
refit = gas.VWNModel(gas.fit_vwn(*gas.ceperley_alder(0)), gas.fit_vwn(*gas.ceperley_alder(1), curve="ferro"))
models = {"VWN5": "vwn5", "PZ81": "pz", "DPI (our reconstruction)": "dpi", "eq 4.4 (our refit)": refit}

figure, panels = plt.subplots(1, 2, figsize=(9, 4.2), sharey=True, layout="constrained")
for zeta, axes in enumerate(panels):
    data = gas.ceperley_alder(zeta)
    offset = data.eps_c - gas.eps_c(data.rs, zeta, "pw")
    axes.axhline(0, color="0.6", linewidth=0.8)
    axes.errorbar(data.rs, 1000 * offset, 1000 * data.error, fmt="ko", capsize=3, label="Ceperley-Alder", zorder=3)
    for label, model in models.items():
        offset = gas.eps_c(rs, zeta, model) - gas.eps_c(rs, zeta, "pw")
        axes.plot(rs, 1000 * offset, "--" if model is refit else "-", label=label)
    axes.set(title=rf"$\zeta = {zeta}$", xscale="log", xlabel="$r_s$ (bohr)")
panels[0].set_ylabel(r"$\varepsilon_c$ minus PW92 (mHa)")
panels[1].legend(loc="lower right", fontsize="small")
figure.savefig("monte_carlo.png", dpi=150)
