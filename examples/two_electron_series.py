"""Two-electron ions: the exact correlation energy tends to a constant, the local term diverges, and eq 5.3 vanishes."""

import matplotlib.pyplot as plt
import numpy as np

from pyscf_ueg import systems

labels = {"pw": "local (PW92)", "mb": "eq 5.3 on PW92 (mb)", "mb68": "eq 5.3 as published (mb68)", "pbe": "PBE"}
colours = {"pw": "C0", "mb68": "C1", "mb": "C2", "pbe": "C4"}  # as in the figures of the command
Z = [1, 2, 3, 4, 6, 10, 16, 25, 40, 70, 118]
ions = systems.atom_energies([str(number) for number in Z], list(labels), electrons=2)
helium = ions[Z.index(2)]

# Beyond the periodic table the density keeps its shape, and only shrinks as 1/Z.
heaviest = systems.grid_density(systems.solve_atom("Og116+"))
scales = np.geomspace(1, 1e4, 9)
shrunk_densities = []
for scale in scales:
    weights = heaviest.weights / scale**3
    rho = heaviest.rho * scale**3
    sigma = heaviest.sigma * scale**8
    shrunk_densities.append(systems.GridDensity(weights, rho, sigma))

figure, axes = plt.subplots(figsize=(6.5, 4.6), layout="constrained")
exact_energies = np.array([ion.exact.correlation for ion in ions])
axes.plot(Z, -1000 * exact_energies, "k*", label="exact", zorder=3)
for name, label in labels.items():
    energies = np.array([ion.energies[name] for ion in ions])
    shrunk_energies = np.array([density.energy(name) for density in shrunk_densities])
    axes.plot(Z, -1000 * energies, ".-", color=colours[name], label=label)
    axes.plot(118 * scales, -1000 * shrunk_energies, "--", color=colours[name])
    print(f"{name:5} Z = 2: {helium.energies[name]:.4f}   Z = 1.18e6: {shrunk_energies[-1]:.4f}")
axes.set_title("Two-electron ions; dashed where the density is scaled")
axes.set(xlabel="nuclear charge $Z$", ylabel="$-E_c$ (mHa)", xscale="log", ylim=(0, 300))
axes.legend(loc="upper right")
figure.savefig("two_electron_series.png", dpi=150)
