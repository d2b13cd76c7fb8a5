"""The system-averaged correlation hole of neon in the local approximation: Wang-Perdew 1991b eqs 5-10."""

import matplotlib.pyplot as plt
import numpy as np
from scipy.integrate import trapezoid

from pyscf_ueg import gas, systems

r = np.geomspace(2e-3, 5, 30)
profile = systems.radial_profile(systems.solve_atom("Ne"), "pw", r)
rs = gas.Point(profile.electrons / (4 * np.pi * r**2)).rs
electrons = trapezoid(r * profile.electrons, np.log(r))


def average(holes):
    """Eq 5: each electron digs the hole of a uniform gas with the density at its place."""
    return trapezoid(holes * r * profile.electrons, np.log(r)) / electrons


R, k = np.geomspace(3e-3, 30, 300), np.geomspace(1e-2, 1e3, 200)
hole_r, hole_k = (average(f(x[:, None], rs, model="pw")) for f, x in ((gas.hole_r, R), (gas.hole_k, k)))
print(f"E_c from real space, eq 6:    {electrons * trapezoid(2 * np.pi * R**2 * hole_r, np.log(R)):.3f} Ha")
print(f"E_c from wave vectors, eq 10: {electrons * trapezoid(k * hole_k, np.log(k)) / np.pi:.3f} Ha")
print(f"E_c from PW92:                {trapezoid(r * profile.energies['pw'], np.log(r)):.3f} Ha")

figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.8), layout="constrained")
figure.suptitle("The average correlation hole of Ne; the area under each curve is $E_c/N$")
left.plot(R, 2 * np.pi * R * hole_r)
left.set(xlim=(0, 4), xlabel="$R$ (bohr)", ylabel=r"$2\pi R\,\bar n_c(R)$ (hartree / bohr)")
right.plot(k, hole_k / np.pi)
right.set(xlim=(0, 25), xlabel="$k$ (1 / bohr)", ylabel=r"$\bar\rho_c(k)/\pi$ (hartree bohr)")
for axes in left, right:
    axes.axhline(0, color="0.6", linewidth=0.8, zorder=0)
figure.savefig("atomic_hole.png", dpi=150)
