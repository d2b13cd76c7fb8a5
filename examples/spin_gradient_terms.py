"""How much the terms in grad zeta of Wang-Perdew 1991a eq 53 add to the gradient expansion of open-shell atoms.

The coefficients between the tabulated polarisations are our own interpolation.
"""

from pyscf_ueg import correlation_energy, define, gas, systems

terms = [
    define("density", lambda p: gas.gradient_terms(p).density),
    define("mixed", lambda p: gas.gradient_terms(p).mixed),
    define("polarisation", lambda p: gas.gradient_terms(p).polarisation),
]

print(f"{'mHa':4}{'|grad n|^2':>12}{'grad n . grad zeta':>20}{'|grad zeta|^2':>15}")
for symbol in "H", "Li", "C", "N", "O", "Na", "P", "Cr", "Fe", "Gd":
    density, mixed, polarisation = (1000 * x for x in correlation_energy(systems.solve_atom(symbol), terms).values())
    print(f"{symbol:4}{density:12.1f}{mixed:20.1f}{polarisation:15.1f}")
