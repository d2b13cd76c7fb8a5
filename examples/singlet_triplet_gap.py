"""How far singlet methylene lies above its triplet ground state, each at a fixed geometry."""

from pyscf import dft, gto
from pyscf.data.nist import HARTREE2EV

import pyscf_ueg

pyscf_ueg.register()

triplet = gto.M(atom="C; H 1 1.075; H 1 1.075 2 133.9", basis="def2-svp", spin=2, verbose=0)
singlet = gto.M(atom="C; H 1 1.107; H 1 1.107 2 102.4", basis="def2-svp", verbose=0)

for xc in ["slater,ueg_vwn5", "slater,ueg_vwn_rpa", "ueg_r2scan_x,ueg_mb_fit"]:
    singlet_energy = dft.RKS(singlet, xc=xc).kernel()
    triplet_energy = dft.UKS(triplet, xc=xc).kernel()
    gap = singlet_energy - triplet_energy
    print(f"{xc:24}{gap * HARTREE2EV:6.3f} eV")
