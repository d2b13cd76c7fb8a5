"""The fits against Monte Carlo energies, with a fresh fit of VWN eq 4.4 to Ceperley and Alder's six points."""

import matplotlib.pyplot as plt
import numpy as np

from pyscf_ueg import gas

para = gas.ceperley_alder(zeta=0)
ferro = gas.ceperley_alder(zeta=1)
para_curve = gas.fit_vwn(para.rs, para.eps_c, para.error)
ferro_curve = gas.fit_vwn(ferro.rs, ferro.eps_c, ferro.error, curve="ferro")
refit = gas.VWNModel(para_curve, ferro_curve)

FITS = [  # model, line style, label
    ("vwn5", "-", "VWN5"),
    ("pz", "-", "PZ81"),
    ("upw92", "-", "Ruggeri (upw92)"),
    ("dpi", "-", "DPI (our reconstruction)"),
    (refit, "--", "eq 4.4 (our refit)"),
]
LATER_DATA = [  # name, marker, label
    ("spink2013", "s", "Spink 2013"),
    ("zong2002", "^", "Zong 2002"),
    ("holzmann2020", "v", "Holzmann 2020"),
    ("azadi2022_table6", "D", "Azadi 2022"),
]


def above_pw92(eps_c, rs, zeta):
    """In millihartree."""
    return 1000 * (eps_c - gas.eps_c(rs, zeta, "pw"))


def draw_ceperley_alder(axes, zeta):
    data = gas.ceperley_alder(zeta)
    offset = above_pw92(data.eps_c, data.rs, zeta)
    axes.errorbar(data.rs, offset, 1000 * data.error, fmt="ko", capsize=3, label="Ceperley-Alder", zorder=3)


def draw_later_data(axes, zeta):
    for name, marker, label in LATER_DATA:
        data = gas.monte_carlo(name)
        shown = (data.zeta == zeta) & (data.rs >= 2)
        rs = data.rs[shown]
        offset = above_pw92(data.eps_c[shown], rs, zeta)
        axes.plot(rs, offset, marker, color="0.25", fillstyle="none", markersize=5, label=label, zorder=3)


def draw_fits(axes, zeta):
    rs = np.geomspace(1, 110, 100)
    for model, style, label in FITS:
        eps_c = gas.eps_c(rs, zeta, model)
        axes.plot(rs, above_pw92(eps_c, rs, zeta), style, label=label)


figure, (left, right) = plt.subplots(1, 2, figsize=(10.5, 4.4), sharey=True, layout="constrained")
for axes, zeta in [(left, 0), (right, 1)]:
    axes.axhline(0, color="0.6", linewidth=0.8)
    draw_ceperley_alder(axes, zeta)
    draw_later_data(axes, zeta)
    draw_fits(axes, zeta)
    axes.set(title=rf"$\zeta = {zeta}$", xscale="log", xlabel="$r_s$ (bohr)")
left.set_ylabel(r"$\varepsilon_c$ minus PW92 (mHa)")
handles, labels = left.get_legend_handles_labels()
figure.legend(handles, labels, loc="outside right upper", fontsize="small")
figure.savefig("monte_carlo.png", dpi=150)
