"""Self-consistent energies of water and triplet O2 with VWN5, PW92 and Ma-Brueckner correlation."""

from pyscf import dft, gto

import pyscf_ueg

pyscf_ueg.register()

water = gto.M(atom="O 0 0 0.1173; H 0 0.7572 -0.4692; H 0 -0.7572 -0.4692", basis="def2-svp", verbose=0)
oxygen = gto.M(atom="O 0 0 0; O 0 0 1.2075", basis="def2-svp", spin=2, verbose=0)

print(f"{'total energy / Ha':24}{'H2O':>13}{'O2':>13}")
for xc in ["slater,ueg_vwn5", "slater,ueg_pw", "ueg_r2scan_x,ueg_mb_fit"]:
    water_energy = dft.RKS(water, xc=xc).kernel()
    oxygen_energy = dft.UKS(oxygen, xc=xc).kernel()
    print(f"{xc:24}{water_energy:13.6f}{oxygen_energy:13.6f}")
