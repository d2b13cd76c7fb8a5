"""After VWN figures 1 and 2: models less the exact RPA, which must tend to known limits at high density."""

import matplotlib.pyplot as plt
import numpy as np

from pyscf_ueg import gas

MRY = 2000  # millirydberg in a hartree
MODELS = {
    "vwn5": "VWN eq 4.4",
    "pw": "PW92",
    "pz": "PZ81",
    "gl": "Gunnarsson-Lundqvist",
    "jmw": "Janak-Moruzzi-Williams",
}
EARLIER = [  # label, marker, and minus eps_c at rs = 1 to 6 in mRy, from VWN Table 1
    ("Keiser-Wu", "k^", [76.3, 70.6, 60.3, 52.3, 46.0, 40.7]),
    ("Vashishta-Singwi", "kv", [130, 98, 81, 70, 62, 56]),
    ("Freeman", "ks", [118, 88.4, 73.3, 63.6, 56.7, 51.5]),
]
rs = np.linspace(0.15, 2.45, 24) ** 2

figure, (left, right) = plt.subplots(1, 2, figsize=(10.5, 4.4), layout="constrained")

for model, label in MODELS.items():
    criteria = gas.vwn_criteria(rs, model)
    left.plot(rs, MRY * criteria.delta1, label=label)
    right.plot(rs, MRY * criteria.delta1_gap)

# Earlier calculations.
table_rs = np.arange(1, 7)
table_rpa = MRY * gas.eps_c(table_rs, 0, "rpa")
for label, marker, minus_eps_c in EARLIER:
    eps_c = -np.array(minus_eps_c)
    left.plot(table_rs, eps_c - table_rpa, marker, fillstyle="none", label=label)

# Monte Carlo. Both polarisations have the same rs.
para = gas.ceperley_alder(zeta=0)
ferro = gas.ceperley_alder(zeta=1)
para_excess = para.eps_c - gas.eps_c(para.rs, 0, "rpa")
ferro_excess = ferro.eps_c - gas.eps_c(ferro.rs, 1, "rpa")
gap_error = np.hypot(para.error, ferro.error)
left.plot(para.rs, MRY * para_excess, "ko", label="Ceperley-Alder")
right.errorbar(para.rs, MRY * (ferro_excess - para_excess), MRY * gap_error, fmt="ko", capsize=3)

# At rs = 0 only second-order exchange is left, which does not depend on the polarisation.
second_order_exchange = gas.high_density(0).eps0b
left.plot(0, MRY * second_order_exchange, "k*", markersize=12, clip_on=False, label="the exact limit")
right.plot(0, 0, "k*", markersize=12, clip_on=False)

left.set_title("Eq 2.8: the energy")
left.set(ylabel=r"$\varepsilon_c - \varepsilon_{RPA}$ (mRy)", ylim=(0, 90))
right.set_title("Eq 2.10: the gap to full polarisation")
right.set(ylabel=r"$\Delta\varepsilon_c - \Delta\varepsilon_{RPA}$ (mRy)", ylim=(-25, 10))
for axes in [left, right]:
    axes.set(xlabel="$r_s$ (bohr)", xlim=(0, 6.2))
figure.legend(loc="outside right upper", fontsize="small")
figure.savefig("vwn_criteria.png", dpi=150)
