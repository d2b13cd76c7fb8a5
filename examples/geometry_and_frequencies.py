"""Optimise water with Ma-Brueckner correlation, then find its harmonic frequencies. Needs geomeTRIC."""

from pathlib import Path

import numpy as np
from pyscf import dft, gto
from pyscf.geomopt.geometric_solver import optimize
from pyscf.hessian.thermo import harmonic_analysis

import pyscf_ueg
from pyscf_ueg import systems

pyscf_ueg.register()
xc = "b88,ueg_mb"

start = gto.M(atom=systems.read_xyz(Path(__file__).with_name("water.xyz")), basis="def2-svp", verbose=0)
mol = optimize(dft.RKS(start, xc=xc))
oxygen, hydrogen, _ = mol.atom_coords(unit="angstrom")
print(f"O-H distance: {np.linalg.norm(hydrogen - oxygen):.4f} angstrom")

hessian = dft.RKS(mol, xc=xc).run().Hessian().kernel()
print("Frequencies / cm^-1:", harmonic_analysis(mol, hessian)["freq_wavenumber"].round())
