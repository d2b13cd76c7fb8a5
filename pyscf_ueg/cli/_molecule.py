"""pyscf-ueg molecule"""

from argparse import Namespace
from collections.abc import Callable
from pathlib import Path

from pyscf import scf

from .._units import UNITS
from ..plugin._checked import CheckedXC
from ..systems import correlation_energy, read_molecule
from ..systems._correlation import resolve
from ..systems._scf import converge, kohn_sham
from . import _workers
from ._output import csv_text, report, write_csv, write_json, write_table


def prepare(options: Namespace) -> Callable[[], int]:
    terms = resolve(options.functionals)
    spin = options.spin if options.multiplicity is None else options.multiplicity - 1
    if options.spin not in (None, spin):
        raise ValueError(f"--spin {options.spin} and --multiplicity {options.multiplicity} disagree: it is spin + 1.")
    mol = read_molecule(options.file, options.basis, options.charge, spin, length_unit=options.length_unit)
    if options.xc is None:
        mf, method = scf.RHF(mol), "ROHF" if mol.spin else "RHF"
    else:
        mf, method = kohn_sham(mol, CheckedXC(options.xc)), f"{'UKS' if mol.spin else 'RKS'} {options.xc}"

    def compute() -> tuple[dict[str, float], float]:
        done = converge(mf)
        return correlation_energy(done, options.functionals), float(done.e_tot)

    def work() -> int:
        species, unit = Path(options.file).stem, UNITS[options.unit]
        state = f"charge {mol.charge}, spin {mol.spin} (multiplicity {mol.spin + 1})"
        report(f"running {method} in {options.basis} ({mol.nao} functions), {state}")
        with _workers.executor() as pool:
            energies, total = pool.submit(compute).result()
        converted = {name: unit.convert(energy) for name, energy in energies.items()}
        if options.format == "csv":
            write_csv(["species", "total", *energies], [[csv_text(species), unit.convert(total), *converted.values()]])
        elif options.format == "json":
            settings = {
                "species": species,
                "method": method,
                "basis": options.basis,
                "charge": mol.charge,
                "spin": mol.spin,
            }
            write_json({**settings, "unit": unit.label, "total": unit.convert(total), "energies": converted})
        else:
            rows = [[f"{terms[name].kind}: {name}", unit.text(energy, 6)] for name, energy in energies.items()]
            title = f"{species}: energies on the {method} density in {options.basis}"
            write_table(
                title,
                ["quantity", unit.label],
                [["total SCF energy", unit.text(total, 6)]],
                rows,
                note=state.capitalize() + ".",
            )
        return 0

    return work
