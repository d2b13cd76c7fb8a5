"""After VWN figures 1 and 2: models less the exact RPA, which must tend to known limits at high density."""

import matplotlib.pyplot as plt
import numpy as np

from pyscf_ueg import gas

MRY = 2000  # in a hartree
models = {
    "vwn5": "VWN eq 4.4",
    "pw": "PW92",
    "pz": "PZ81",
    "gl": "Gunnarsson-Lundqvist",
    "jmw": "Janak-Moruzzi-Williams",
}
earlier = {  # minus eps_c at rs = 1 to 6 in mRy, from VWN Table 1
    "Keiser-Wu": [76.3, 70.6, 60.3, 52.3, 46.0, 40.7],
    "Vashishta-Singwi": [130, 98, 81, 70, 62, 56],
    "Freeman": [118, 88.4, 73.3, 63.6, 56.7, 51.5],
}
rs, whole = np.linspace(0.15, 2.45, 24) ** 2, np.arange(1, 7)

figure, (left, right) = plt.subplots(1, 2, figsize=(10.5, 4.4), layout="constrained")
for model, label in models.items():
    criteria = gas.vwn_criteria(rs, model)
    left.plot(rs, MRY * criteria.delta1, label=label)
    right.plot(rs, MRY * criteria.delta1_gap)
for (label, values), marker in zip(earlier.items(), "^vs", strict=True):
    left.plot(whole, -np.array(values) - MRY * gas.eps_c(whole, 0, "rpa"), "k" + marker, fillstyle="none", label=label)
para, ferro = gas.ceperley_alder(0), gas.ceperley_alder(1)
excess = [data.eps_c - gas.eps_c(data.rs, zeta, "rpa") for zeta, data in enumerate((para, ferro))]
left.plot(para.rs, MRY * excess[0], "ko", label="Ceperley-Alder")
right.errorbar(para.rs, MRY * (excess[1] - excess[0]), MRY * np.hypot(para.error, ferro.error), fmt="ko", capsize=3)
left.plot(0, MRY * gas.high_density(0).eps0b, "k*", markersize=12, clip_on=False, label="the exact limit")
right.plot(0, 0, "k*", markersize=12, clip_on=False)
left.set(title="Eq 2.8: the energy", ylabel=r"$\varepsilon_c - \varepsilon_{RPA}$ (mRy)", ylim=(0, 90))
right.set(
    title="Eq 2.10: the gap to full polarisation",
    ylabel=r"$\Delta\varepsilon_c - \Delta\varepsilon_{RPA}$ (mRy)",
    ylim=(-25, 10),
)
for axes in left, right:
    axes.set(xlabel="$r_s$ (bohr)", xlim=(0, 6.2))
figure.legend(loc="outside right upper", fontsize="small")
figure.savefig("vwn_criteria.png", dpi=150)
