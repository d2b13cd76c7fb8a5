"""How much the terms in grad zeta of Wang-Perdew 1991a eq 53 add to the gradient expansion of open-shell atoms.

The coefficients between the tabulated polarisations are our own interpolation.
"""

from pyscf_ueg import correlation_energy, define, gas, systems


def density_term(p):
    return gas.gradient_terms(p).density


def mixed_term(p):
    return gas.gradient_terms(p).mixed


def polarisation_term(p):
    return gas.gradient_terms(p).polarisation


define("density", density_term)
define("mixed", mixed_term)
define("polarisation", polarisation_term)

print(f"{'mHa':4}{'|grad n|^2':>12}{'grad n . grad zeta':>20}{'|grad zeta|^2':>15}")
for symbol in ["H", "Li", "C", "N", "O", "Na", "P", "Cr", "Fe", "Gd"]:
    atom = systems.solve_atom(symbol)
    energies = correlation_energy(atom, ["density", "mixed", "polarisation"])
    density = 1000 * energies["density"]
    mixed = 1000 * energies["mixed"]
    polarisation = 1000 * energies["polarisation"]
    print(f"{symbol:4}{density:12.1f}{mixed:20.1f}{polarisation:15.1f}")
