"""Closed shells against the law E_c = -A Z ln Z + B Z for large neutral atoms."""

import matplotlib.pyplot as plt
import numpy as np

from pyscf_ueg import gas, systems

A = 2 / 3 * gas.high_density(0).lambda0  # rs falls as Z^(-2/3)
B = 0.037  # Burke, Cancio, Gould and Pittalis, arXiv:1602.08546
Z = np.array([2, 4, 10, 12, 18, 20, 30, 36, 38, 46, 48, 54, 56, 70, 80, 86, 88, 102, 112, 118])
names = ["pw", "mb", "mb68", "mb_fit", "pbe"]
atoms = systems.atom_energies([str(number) for number in Z], names)


def less_leading_term(energies):
    """E_c / Z + A ln Z of the atoms, which tends to B."""
    return np.array(energies) / Z + A * np.log(Z)


exact_energies = []
for atom in atoms:
    if atom.exact is None:
        exact_energies.append(np.nan)  # matplotlib leaves the point out
    else:
        exact_energies.append(atom.exact.correlation)

figure, axes = plt.subplots(figsize=(6.5, 4.6), layout="constrained")
axes.axhline(1000 * B, color="0.5", linestyle="--", label="$B$, the limit")
axes.plot(Z, 1000 * less_leading_term(exact_energies), "k*", markersize=8, label="exact", zorder=3)
for name in names:
    energies = [atom.energies[name] for atom in atoms]
    rest = less_leading_term(energies)
    axes.plot(Z, 1000 * rest, ".-", label=name)
    print(f"{name:7} E_c/Z + A ln Z at Og: {rest[-1]:7.4f}")
axes.set(title="Closed shells, less the leading term", xlabel="nuclear charge $Z$", ylabel=r"$E_c/Z + A \ln Z$ (mHa)")
axes.legend(ncols=3, loc="lower right")
figure.savefig("large_z_law.png", dpi=150)
