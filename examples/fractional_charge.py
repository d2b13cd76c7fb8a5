"""From Li+ to Li: the exact energy is a straight line in the number of electrons, and semilocal functionals sag."""

import matplotlib.pyplot as plt
import numpy as np

from pyscf_ueg import systems

fractions = np.linspace(0, 1, 11)  # of the 2s electron
exact_step = systems.exact_energy("Li").total - systems.exact_energy("Li+").total

figure, axes = plt.subplots(figsize=(6.5, 4.6), layout="constrained")
axes.plot([2, 3], [0, exact_step], "k", linewidth=2.5, label="exact")
for xc in "slater,ueg_pw", "ueg_r2scan_x,ueg_mb_fit", "hf":
    atoms = [systems.solve_atom("Li", xc, configuration=f"1s2 2s{fraction:.1f}") for fraction in fractions]
    energies = np.array([atom.energy - atoms[0].energy for atom in atoms])
    axes.plot(2 + fractions, energies, ".-", linewidth=1, label=xc)
    off_line = energies - fractions * energies[-1]
    print(f"{xc:24} E(3) - E(2) = {energies[-1]:.6f}, off its own line at N = 2.5 by {off_line[5]:.6f} hartree")
axes.set(title="Lithium between two and three electrons", xlabel="electrons $N$", ylabel="$E(N) - E(2)$ (hartree)")
axes.legend()
figure.savefig("fractional_charge.png", dpi=150)
