"""Correlation energies of a few atoms on Hartree-Fock densities, against the exact values."""

from pyscf_ueg import systems

names = ["pw", "gea", "mb68", "mb", "pbe", "lyp"]

print(f"{'Ha':4}{'exact':>9}", *(f"{name:>8}" for name in names))
for result in systems.atom_energies("He-Be Ne", names):
    print(f"{result.species:4}{result.exact.correlation:9.4f}", *(f"{e:8.4f}" for e in result.energies.values()))
