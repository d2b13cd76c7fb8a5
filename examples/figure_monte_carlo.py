"""The fits against Monte Carlo energies, with a fresh fit of VWN eq 4.4 to Ceperley and Alder's six points."""

import matplotlib.pyplot as plt
import numpy as np

from pyscf_ueg import gas

rs = np.geomspace(1, 110, 100)
refit = gas.VWNModel(gas.fit_vwn(*gas.ceperley_alder(0)), gas.fit_vwn(*gas.ceperley_alder(1), curve="ferro"))
models = {
    "VWN5": "vwn5",
    "PZ81": "pz",
    "Ruggeri (upw92)": "upw92",
    "DPI (our reconstruction)": "dpi",
    "eq 4.4 (our refit)": refit,
}
later = {
    "spink2013": "Spink 2013",
    "zong2002": "Zong 2002",
    "holzmann2020": "Holzmann 2020",
    "azadi2022_table6": "Azadi 2022",
}

figure, panels = plt.subplots(1, 2, figsize=(10.5, 4.4), sharey=True, layout="constrained")
for zeta, axes in enumerate(panels):
    data = gas.ceperley_alder(zeta)
    offset = data.eps_c - gas.eps_c(data.rs, zeta, "pw")
    axes.axhline(0, color="0.6", linewidth=0.8)
    axes.errorbar(data.rs, 1000 * offset, 1000 * data.error, fmt="ko", capsize=3, label="Ceperley-Alder", zorder=3)
    for (name, label), marker in zip(later.items(), "s^vD", strict=True):
        data = gas.monte_carlo(name)
        here = (data.zeta == zeta) & (data.rs >= 2)
        offset = data.eps_c[here] - gas.eps_c(data.rs[here], zeta, "pw")
        axes.plot(
            data.rs[here], 1000 * offset, marker, color="0.25", fillstyle="none", markersize=5, label=label, zorder=3
        )
    for label, model in models.items():
        offset = gas.eps_c(rs, zeta, model) - gas.eps_c(rs, zeta, "pw")
        axes.plot(rs, 1000 * offset, "--" if model is refit else "-", label=label)
    axes.set(title=rf"$\zeta = {zeta}$", xscale="log", xlabel="$r_s$ (bohr)")
panels[0].set_ylabel(r"$\varepsilon_c$ minus PW92 (mHa)")
figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right upper", fontsize="small")
figure.savefig("monte_carlo.png", dpi=150)
