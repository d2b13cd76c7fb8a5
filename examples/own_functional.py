"""Your own functional: write the energy per electron, and PySCF gets every derivative."""

import numpy as np
from pyscf import dft, gto

import pyscf_ueg

pw = pyscf_ueg.functional("pw")


def damped(p, a=0.25):
    """PW92, faded out where the density varies quickly."""
    return pw(p) / np.sqrt(1 + a * p.t**2)


pyscf_ueg.define("damped", damped)

mol = gto.M(atom="Li 0 0 0; H 0 0 1.6", basis="def2-svp", verbose=0)
mf = pyscf_ueg.attach(dft.RKS(mol), "b88,ueg_damped")
mf.run()
print(f"Total energy:     {mf.e_tot:.6f} Ha")

lithium_gradient, hydrogen_gradient = mf.nuc_grad_method().kernel()
force_x, force_y, force_z = -hydrogen_gradient
print(f"Force on H:       {force_z:.6f} Ha / bohr")

excited_states = mf.TDA().run(nstates=1)
print(f"First excitation: {excited_states.e[0]:.6f} Ha")
