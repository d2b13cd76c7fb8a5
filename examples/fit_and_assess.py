"""The whole way: define a functional, fit it to light atoms, try it on heavy ones, and assess it on molecules.

The form is our own. We chose it among 25 by its errors on Ca-Xe, so those atoms are no fair test; Ba-Rn are.
It does not beat acGGA. Usage: python fit_and_assess.py [set [basis]]
"""

import argparse

import numpy as np
from scipy.optimize import least_squares

from pyscf_ueg import define, functional, systems

parser = argparse.ArgumentParser(description="Define a functional, fit it to atoms, and assess it on molecules.")
parser.add_argument("set", nargs="?", default="bh6", help="a set of reactions, by name or file (default: bh6)")
parser.add_argument("basis", nargs="?", default="def2-tzvp", help="the basis set (default: def2-tzvp)")
arguments = parser.parse_args()

# 1. Define the functional.
pw = functional("pw_mod")
BETA = functional("pbe").parameters["beta"]
GAMMA = functional("pbe").parameters["gamma"]


def trial(p, a=0.5):
    """PBE's logarithm, with 1 / ((1 + x)(1 + a x^2)) in place of its 1 / (1 + x + x^2)."""
    u = -pw(p) / (GAMMA * p.g**3)
    x = BETA * p.t**2 / (GAMMA * np.expm1(u))
    return GAMMA * p.g**3 * np.log1p(np.expm1(-u) / ((1 + x) * (1 + a * x**2)))


define("trial", trial)


# 2. Fit its parameter to the light atoms.
def load(symbols):
    """The Hartree-Fock density and the exact correlation energy of each atom."""
    atoms = []
    for symbol in symbols.split():
        density = systems.grid_density(systems.solve_atom(symbol))
        exact = systems.exact_energy(symbol).correlation
        atoms.append((density, exact))
    return atoms


def errors(atoms, candidate):
    """The error of a functional for each atom, in hartree."""
    return np.array([density.energy(candidate) - exact for density, exact in atoms])


light_atoms = load("He Li Be B C N O F Ne Na Mg Al Si P S Cl Ar")


def residuals(parameters):
    return errors(light_atoms, functional("trial", a=parameters[0]))


fit = least_squares(residuals, x0=[0.5], bounds=(0, 9))
fitted_a = round(fit.x[0], 3)
define("trial", trial, a=fitted_a)  # from here on, the name stands for the fitted functional
print(f"a = {fitted_a:.3f}")

# 3. Compare it with other functionals, on heavier atoms too.
groups = {
    "He-Ar (fitted)": light_atoms,
    "Ca-Xe (chosen by)": load("Ca Zn Kr Sr Pd Cd Xe"),
    "Ba-Rn (unseen)": load("Ba Yb Hg Rn"),
}
names = ["trial", "acgga", "pbe", "lyp", "r2scan", "mb68", "mb", "mb_fit"]

header = "mean abs error / mHa"
for name in names:
    header += f"{name:>7}"
print(header)

for label, atoms in groups.items():
    row = f"{label:20}"
    for name in names:
        mean_error = np.abs(errors(atoms, name)).mean()
        row += f"{1000 * mean_error:7.1f}"
    print(row)

# 4. Assess it on molecules, with the densities of PBE.
xc_strings = ["ueg_b88,ueg_trial", "ueg_b88,ueg_acgga"]
result = systems.assess(arguments.set, xc_strings, basis=arguments.basis, density="pbe")
for xc, statistics in result.statistics().items():
    print(f"{arguments.set} with {xc}: mean abs error {statistics.mean_abs:.1f} {result.unit}")
