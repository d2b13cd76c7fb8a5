"""Optimise water with Ma-Brueckner correlation, then find its harmonic frequencies. Needs geomeTRIC."""

from pathlib import Path

import numpy as np
from pyscf import dft, gto
from pyscf.geomopt.geometric_solver import optimize
from pyscf.hessian.thermo import harmonic_analysis

import pyscf_ueg
from pyscf_ueg import systems

pyscf_ueg.register()
xc = "b88,ueg_mb"  # a GGA, which is quicker than the recommended ueg_r2scan_x,ueg_mb_fit

atoms = systems.read_xyz(Path(__file__).with_name("water.xyz"))
start = gto.M(atom=atoms, basis="def2-svp", verbose=0)
optimised = optimize(dft.RKS(start, xc=xc))
oxygen, hydrogen, _ = optimised.atom_coords(unit="angstrom")
print(f"O-H distance: {np.linalg.norm(hydrogen - oxygen):.4f} angstrom")

mf = dft.RKS(optimised, xc=xc).run()
hessian = mf.Hessian().kernel()
frequencies = harmonic_analysis(optimised, hessian)["freq_wavenumber"]
print("Frequencies / cm^-1:", frequencies.round())
