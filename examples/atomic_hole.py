"""The system-averaged correlation hole of neon in the local approximation: Wang-Perdew 1991b eqs 5-10."""

import matplotlib.pyplot as plt
import numpy as np
from scipy.integrate import trapezoid

from pyscf_ueg import gas, systems


def integral(values, x):
    """The integral over x, along the last axis, for points that are evenly spaced in ln x."""
    return trapezoid(values * x, np.log(x))


r = np.geomspace(2e-3, 5, 30)  # distances from the nucleus
neon = systems.solve_atom("Ne")
profile = systems.radial_profile(neon, "pw", r)
electrons = integral(profile.electrons, r)
density = profile.electrons / (4 * np.pi * r**2)
rs = gas.Point(density).rs

# Eq 5: each electron digs the hole of a uniform gas with the density at its place.
R = np.geomspace(3e-3, 30, 300)  # distances from the electron
k = np.geomspace(1e-2, 1e3, 200)
local_holes_r = gas.hole_r(R[:, None], rs, model="pw")  # (R, r)
local_holes_k = gas.hole_k(k[:, None], rs, model="pw")  # (k, r)
hole_r = integral(local_holes_r * profile.electrons, r) / electrons
hole_k = integral(local_holes_k * profile.electrons, r) / electrons

# The integrands of eqs 6 and 10.
energy_by_distance = 2 * np.pi * R * hole_r
energy_by_wave_vector = hole_k / np.pi
print(f"E_c from real space, eq 6:    {electrons * integral(energy_by_distance, R):.3f} Ha")
print(f"E_c from wave vectors, eq 10: {electrons * integral(energy_by_wave_vector, k):.3f} Ha")
print(f"E_c from PW92:                {integral(profile.energies['pw'], r):.3f} Ha")

figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.8), layout="constrained")
figure.suptitle("The average correlation hole of Ne; the area under each curve is $E_c/N$")
left.plot(R, energy_by_distance)
left.set(xlim=(0, 4), xlabel="$R$ (bohr)", ylabel=r"$2\pi R\,\bar n_c(R)$ (hartree / bohr)")
right.plot(k, energy_by_wave_vector)
right.set(xlim=(0, 25), xlabel="$k$ (1 / bohr)", ylabel=r"$\bar\rho_c(k)/\pi$ (hartree bohr)")
for axes in [left, right]:
    axes.axhline(0, color="0.6", linewidth=0.8, zorder=0)
figure.savefig("atomic_hole.png", dpi=150)
