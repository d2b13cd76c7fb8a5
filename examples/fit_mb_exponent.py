"""Fit y of the Ma-Brueckner functional to He-Ar, which gives mb_fit. Then try it on Ca-Xe."""

import numpy as np
from scipy.optimize import least_squares

from pyscf_ueg import functional, systems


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
heavy_atoms = load("Ca Zn Kr Sr Pd Cd Xe")


def residuals(parameters):
    return errors(light_atoms, functional("mb", y=parameters[0]))


def jacobian(parameters):
    """The derivatives of the residuals, with a row for each atom and a column for each parameter."""
    trial = functional("mb", y=parameters[0])
    rows = []
    for density, _ in light_atoms:
        derivatives = density.parameter_derivatives(trial)
        rows.append([derivatives["y"]])
    return np.array(rows)


fit = least_squares(residuals, x0=[0.32], jac=jacobian, bounds=(0, np.inf))
y = round(fit.x[0], 3)
fitted = functional("mb", y=y)
print(f"y = {y}")

groups = {"He-Ar (fitted)": light_atoms, "Ca-Xe (not fitted)": heavy_atoms}
candidates = {"fit": fitted, "mb": "mb", "mb68": "mb68", "pbe": "pbe"}
for label, atoms in groups.items():
    entries = []
    for name, candidate in candidates.items():
        mean_error = np.abs(errors(atoms, candidate)).mean()
        entries.append(f"{name} {1000 * mean_error:.1f}")
    print(f"Mean absolute error / mHa, {label}:", ", ".join(entries))
