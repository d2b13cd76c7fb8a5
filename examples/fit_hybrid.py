"""From a formula to a functional: define a hybrid, fit it, check it, and test it on molecules that it has not seen.

It is Ma-Brueckner correlation with a three-term exchange and a share of exact exchange. The fit is our own, and no
built-in. docs/how-to/fitting.md gives the result, and says where it loses. With the defaults this takes some minutes.
"""

import argparse

from pyscf_ueg import define, gas, hybrid, spin_scaled, systems

parser = argparse.ArgumentParser(description="Fit a hybrid to reactions and atoms, check it, and test it.")
parser.add_argument("--fit", nargs="+", default=["ae6", "bh6", "ip"], help="the sets to fit (default: ae6 bh6 ip)")
parser.add_argument("--test", default="w4", help="the set that the fit does not see (default: w4)")
parser.add_argument("--basis", default="def2-tzvp", help="the basis set (default: def2-tzvp)")
parser.add_argument("--store", help="a file that keeps the orbitals, so that a second run is quick")
arguments = parser.parse_args()

# 1. Define the exchange, with the series of Becke, J. Chem. Phys. 107, 8554 (1997).
GAMMA = 0.2431  # his 0.004, for s in place of his gradient variable


@spin_scaled
def series(p, c=(0.8, 0.5, 0.0)):
    u = GAMMA * p.s**2 / (1 + GAMMA * p.s**2)
    return gas.eps_x(p.rs) * (c[0] + c[1] * u + c[2] * u**2)


define("series", hybrid(series, exact=0.2))

# 2. Converge each species once. The atoms bring their exact correlation energies.
sample = systems.sample([*arguments.fit, arguments.test], atoms="He-Ar", basis=arguments.basis, store=arguments.store)

# 3. Fit on the densities of PBE, and once more on those of the fitted functional.
result = systems.fit(
    "ueg_series,ueg_mb",
    sample,
    ["series.c", "series.exact", "mb.y"],
    weights={"atoms": 0.3},
    held_out=arguments.test,
    renew=1,
)
print(result)
fitted = result.define()

# 4. Check the exact conditions.
conditions = systems.check(fitted)
print(f"\nIt fails these exact conditions: {', '.join(conditions.failed)}")

# 5. Compare it with other functionals, here on the densities of PBE.
others = sample.assess(["ueg_r2scan_x,ueg_mb_fit", "pbe0"])
print(f"\nMean absolute errors ({others.unit})")
for xc in others.xc:
    entries = [f"{name} {others.statistics(name)[xc].mean_abs:.2f}" for name in sample.sets]
    print(f"{xc:24}", "  ".join(entries))
