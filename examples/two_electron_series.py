"""Two-electron ions: the exact correlation energy tends to a constant, the local term diverges, and eq 5.3 vanishes."""

import matplotlib.pyplot as plt
import numpy as np

from pyscf_ueg import systems

labels = {"pw": "local (PW92)", "mb": "eq 5.3 on PW92 (mb)", "mb68": "eq 5.3 as published (mb68)", "pbe": "PBE"}
Z = [1, 2, 3, 4, 6, 10, 16, 25, 40, 70, 118]
ions = systems.atom_energies(map(str, Z), labels, electrons=2)

# Beyond the periodic table the density keeps its shape, and only shrinks as 1/Z.
weights, rho, sigma = systems.grid_density(systems.solve_atom("Og116+"))
scales = np.geomspace(1, 1e4, 9)
shrunk = [systems.GridDensity(weights / k**3, rho * k**3, sigma * k**8) for k in scales]

figure, axes = plt.subplots(figsize=(6.5, 4.6), layout="constrained")
axes.plot(Z, [-1000 * ion.exact.correlation for ion in ions], "k*", label="exact", zorder=3)
for name, label in labels.items():
    (line,) = axes.plot(Z, [-1000 * ion.energies[name] for ion in ions], ".-", label=label)
    axes.plot(118 * scales, [-1000 * density.energy(name) for density in shrunk], "--", color=line.get_color())
    print(f"{name:5} Z = 2: {ions[1].energies[name]:.4f}   Z = 1.18e6: {shrunk[-1].energy(name):.4f}")
axes.set(
    title="Two-electron ions; dashed where the density is scaled", xlabel="nuclear charge $Z$", ylabel="$-E_c$ (mHa)"
)
axes.set(xscale="log", ylim=(0, 300))
axes.legend(loc="upper right")
figure.savefig("two_electron_series.png", dpi=150)
