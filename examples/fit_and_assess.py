"""The whole way: define a functional, fit it to light atoms, try it on heavy ones, and assess it on molecules.

The form is our own. We chose it among 25 by its errors on Ca-Xe, so those atoms are no fair test; Ba-Rn are.
It does not beat acGGA. Usage: python fit_and_assess.py [set [basis]]
"""

import sys

import numpy as np
from scipy.optimize import least_squares

from pyscf_ueg import define, functional, systems

pw = functional("pw_mod")
BETA, GAMMA = functional("pbe").parameters.values()


def trial(p, a=0.5):
    """PBE's logarithm, with 1 / ((1 + x)(1 + a x^2)) in place of its 1 / (1 + x + x^2)."""
    u = -pw(p) / (GAMMA * p.g**3)
    x = BETA * p.t**2 / (GAMMA * np.expm1(u))
    return GAMMA * p.g**3 * np.log1p(np.expm1(-u) / ((1 + x) * (1 + a * x**2)))


def load(atoms):
    return [(systems.grid_density(systems.solve_atom(x)), systems.exact_energy(x).correlation) for x in atoms.split()]


def errors(data, name):
    return np.array([density.energy(name) - exact for density, exact in data])


atoms = {
    "He-Ar (fitted)": load("He Li Be B C N O F Ne Na Mg Al Si P S Cl Ar"),
    "Ca-Xe (chosen by)": load("Ca Zn Kr Sr Pd Cd Xe"),
    "Ba-Rn (unseen)": load("Ba Yb Hg Rn"),
}
define("trial", trial)
(a,) = least_squares(lambda a: errors(atoms["He-Ar (fitted)"], functional("trial", a=a[0])), [0.5], bounds=(0, 9)).x
define("trial", trial, a=round(a, 3))

names = ["trial", "acgga", "pbe", "lyp", "r2scan", "mb68", "mb", "mb_fit"]
print(f"a = {a:.3f}\n{'mean abs error / mHa':20}", *(f"{name:>6}" for name in names))
for label, data in atoms.items():
    print(f"{label:20}", *(f"{1000 * abs(errors(data, name)).mean():6.1f}" for name in names))

reactions, basis = [*sys.argv[1:], *["bh6", "def2-tzvp"][len(sys.argv) - 1 :]]
result = systems.assess(reactions, ["ueg_b88,ueg_trial", "ueg_b88,ueg_acgga"], basis=basis, density="pbe")
for xc, statistics in result.statistics().items():
    print(f"{reactions} with {xc}: mean abs error {statistics.mean_abs:.1f} {result.unit}")
