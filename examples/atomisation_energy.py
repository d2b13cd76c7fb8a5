"""The energy to break N2 into two atoms, without the zero-point energy."""

from pyscf import dft, gto
from pyscf.data.nist import HARTREE2EV

import pyscf_ueg

pyscf_ueg.register()

molecule = gto.M(atom="N 0 0 0; N 0 0 1.0977", basis="def2-tzvp", verbose=0)
atom = gto.M(atom="N", basis="def2-tzvp", spin=3, verbose=0)

for xc in ["slater,ueg_pw", "ueg_r2scan_x,ueg_mb_fit", "pbe,ueg_pbe"]:
    atom_energy = dft.UKS(atom, xc=xc).kernel()
    molecule_energy = dft.RKS(molecule, xc=xc).kernel()
    atomisation_energy = 2 * atom_energy - molecule_energy
    print(f"{xc:24}{atomisation_energy * HARTREE2EV:7.2f} eV")
