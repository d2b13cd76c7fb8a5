"""Closed shells against the law E_c = -A Z ln Z + B Z for large neutral atoms."""

import matplotlib.pyplot as plt
import numpy as np

from pyscf_ueg import gas, systems

A = 2 / 3 * gas.high_density(0).lambda0  # rs falls as Z^(-2/3)
B = 0.037  # Burke, Cancio, Gould and Pittalis, arXiv:1602.08546
Z = np.array([2, 4, 10, 12, 18, 20, 30, 36, 38, 46, 48, 54, 56, 70, 80, 86, 88, 102, 112, 118])
names = ["pw", "mb68", "mb", "mb_fit", "pbe"]  # in this order they get the colours that the command gives them
atoms = systems.atom_energies([str(number) for number in Z], names)


def less_leading_term(energies):
    """E_c / Z + A ln Z of the atoms, which tends to B."""
    return np.array(energies) / Z + A * np.log(Z)


exact_energies = np.full(len(Z), np.nan)  # matplotlib leaves such points out
estimates = np.full(len(Z), np.nan)
for position, atom in enumerate(atoms):
    if atom.exact is None:
        continue
    if atom.exact.uncertainty is None:  # from coupled-cluster calculations
        estimates[position] = atom.exact.correlation
    else:
        exact_energies[position] = atom.exact.correlation

figure, axes = plt.subplots(figsize=(6.5, 4.6), layout="constrained")
axes.axhline(1000 * B, color="0.5", linestyle="--", label="$B$, the limit")
axes.plot(Z, 1000 * less_leading_term(exact_energies), "k*", markersize=8, label="exact", zorder=3)
axes.plot(Z, 1000 * less_leading_term(estimates), "ko", fillstyle="none", label="estimate", zorder=3)
for name in names:
    energies = [atom.energies[name] for atom in atoms]
    rest = less_leading_term(energies)
    axes.plot(Z, 1000 * rest, ".-", label=name)
    print(f"{name:7} E_c/Z + A ln Z at Og: {rest[-1]:7.4f}")
axes.set(title="Closed shells, less the leading term", xlabel="nuclear charge $Z$", ylabel=r"$E_c/Z + A \ln Z$ (mHa)")
axes.legend(ncols=4, loc="lower right")
figure.savefig("large_z_law.png", dpi=150)
