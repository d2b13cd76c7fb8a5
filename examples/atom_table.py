"""Correlation energies of a few atoms on Hartree-Fock densities, against the exact values."""

from pyscf_ueg import systems

names = ["pw", "gea", "mb68", "mb", "pbe", "lyp"]

header = f"{'Ha':4}{'exact':>9}"
for name in names:
    header += f"{name:>9}"
print(header)

for result in systems.atom_energies("He-Be Ne", names):
    row = f"{result.species:4}{result.exact.correlation:9.4f}"
    for name in names:
        row += f"{result.energies[name]:9.4f}"
    print(row)
