"""Fit y of the Ma-Brueckner functional to He-Ar, which gives mb_fit. Then try it on Ca-Xe."""

import numpy as np
from scipy.optimize import least_squares

from pyscf_ueg import functional, systems


def load(atoms):
    return [(systems.grid_density(systems.solve_atom(x)), systems.exact_energy(x).correlation) for x in atoms.split()]


def errors(data, trial):
    return np.array([density.energy(trial) - exact for density, exact in data])


def slopes(data, trial):
    return np.array([[density.parameter_derivatives(trial)["y"]] for density, _ in data])


def report(label, data, fitted):
    trials = {"fit": fitted, "mb": "mb", "mb68": "mb68", "pbe": "pbe"}
    means = (f"{name} {1000 * abs(errors(data, trial)).mean():.1f}" for name, trial in trials.items())
    print(f"Mean absolute error / mHa, {label}:", ", ".join(means))


light = load("He Li Be B C N O F Ne Na Mg Al Si P S Cl Ar")
fit = least_squares(
    lambda y: errors(light, functional("mb", y=y[0])),
    x0=[0.32],
    jac=lambda y: slopes(light, functional("mb", y=y[0])),
    bounds=(0, np.inf),
)
fitted = functional("mb", y=round(fit.x[0], 3))
print(f"y = {fitted.parameters['y']}")
report("He-Ar (fitted)", light, fitted)
report("Ca-Xe (not fitted)", load("Ca Zn Kr Sr Pd Cd Xe"), fitted)
