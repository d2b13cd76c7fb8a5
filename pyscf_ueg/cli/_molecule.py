"""pyscf-ueg molecule"""

from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from pyscf import scf

from .._defaults import BASIS
from .._units import energy_units
from ..plugin import CheckedXC
from ..systems import correlation_energy, read_molecule, read_wavefunction
from ..systems.densities import resolve
from ..systems.files import format_of
from ..systems.molecules import converge, kohn_sham
from . import _workers
from ._output import csv_text, report, write_csv, write_json, write_table


class _Source(NamedTuple):
    method: str
    basis: str | None  # None for that of a wavefunction file
    charge: int
    spin: int
    functions: int
    finish: Callable[[], tuple[Any, float | None]]  # gives the density and the total energy


def prepare(options: Namespace) -> Callable[[], int]:
    terms = resolve(options.functionals)
    spin = options.spin if options.multiplicity is None else options.multiplicity - 1
    if options.spin not in (None, spin):
        raise ValueError(f"--spin {options.spin} and --multiplicity {options.multiplicity} disagree: it is spin + 1.")
    source = (_from_wavefunction if format_of(options.file) else _from_geometry)(options, spin)

    def compute() -> tuple[dict[str, float], float | None]:
        density, total = source.finish()
        return correlation_energy(density, options.functionals), total

    def work() -> int:
        species, unit = Path(options.file.replace(".molden.input", ".molden")).stem, energy_units()[options.unit]
        state = f"charge {source.charge}, spin {source.spin} (multiplicity {source.spin + 1})"
        place = f"in {source.basis}" if source.basis else "of the file"
        action = f"running {source.method}" if source.basis else f"using the {source.method} density"
        report(f"{action} {place} ({source.functions} functions), {state}")
        with _workers.executor() as pool:
            energies, total = pool.submit(compute).result()
        converted = {name: unit.convert(energy) for name, energy in energies.items()}
        converted_total = None if total is None else unit.convert(total)
        if options.format == "csv":
            write_csv(["species", "total", *energies], [[csv_text(species), converted_total, *converted.values()]])
        elif options.format == "json":
            settings = {name: getattr(source, name) for name in ("method", "basis", "charge", "spin")}
            write_json(
                {"species": species, **settings, "unit": unit.label, "total": converted_total, "energies": converted}
            )
        else:
            label = "total SCF energy" if source.basis else "total energy in the file"
            totals = [] if total is None else [[label, unit.text(total, 6)]]
            rows = [[f"{terms[name].kind}: {name}", unit.text(energy, 6)] for name, energy in energies.items()]
            title = f"{species}: energies on the {source.method} density {place}"
            write_table(title, ["quantity", unit.label], totals, rows, note=state.capitalize() + ".")
        return 0

    return work


def _from_geometry(options: Namespace, spin: int | None) -> _Source:
    if options.density is not None:
        raise ValueError("--density chooses among those of a wavefunction file. For an XYZ file, use --xc.")
    basis = BASIS if options.basis is None else options.basis
    mol = read_molecule(options.file, basis, options.charge, spin, length_unit=options.length_unit)
    if options.xc is None:
        mf, method = scf.RHF(mol), "ROHF" if mol.spin else "RHF"
    else:
        mf, method = kohn_sham(mol, CheckedXC(options.xc, "--xc")), f"{'UKS' if mol.spin else 'RKS'} {options.xc}"

    def finish() -> tuple[Any, float]:
        done = converge(mf)
        return done, float(done.e_tot)

    return _Source(method, basis, mol.charge, mol.spin, mol.nao, finish)


def _from_wavefunction(options: Namespace, spin: int | None) -> _Source:
    if flags := [name for name in ("basis", "xc", "length_unit") if getattr(options, name) is not None]:
        listed = " and ".join(f"--{name.replace('_', '-')}" for name in flags)
        raise ValueError(f"{listed} cannot apply to a wavefunction file, which has its own density. Use an XYZ file.")
    found = read_wavefunction(options.file, density=options.density, charge=options.charge)
    unpaired = round(abs(found.electrons[0] - found.electrons[1]))
    if spin not in (None, unpaired):
        raise ValueError(f"{options.file} has spin {unpaired} (multiplicity {unpaired + 1}), which no flag can change.")
    return _Source(found.density, None, found.charge, unpaired, found.mol.nao, lambda: (found, found.total_energy))
