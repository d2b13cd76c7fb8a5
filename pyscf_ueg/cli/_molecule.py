"""pyscf-ueg molecule"""

import contextlib
import io
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path

from pyscf import dft, scf

from ..plugin._attach import attach
from ..systems import correlation_energy, read_xyz
from ..systems._correlation import resolve
from ..systems._molecule import build_molecule
from ._output import UNITS, report, write_csv, write_json, write_table


def prepare(options: Namespace) -> Callable[[], int]:
    resolve(options.functionals)
    mol = build_molecule(read_xyz(options.file), options.basis, options.charge, options.spin)
    if options.xc is None:
        mf, method = scf.RHF(mol), "ROHF" if mol.spin else "RHF"
    else:
        try:
            mf, method = attach(dft.KS(mol), options.xc), f"{'UKS' if mol.spin else 'RKS'} {options.xc}"
            if mf.do_disp():
                with contextlib.redirect_stdout(io.StringIO()):  # PySCF 2.6 prints before it raises
                    mf.get_dispersion()
        except (LookupError, ValueError, RuntimeError, AssertionError, ImportError) as error:
            raise ValueError(
                f"Cannot use --xc {options.xc}: {error.args[0] if error.args else 'PySCF refuses it'}"
            ) from None

    def work() -> int:
        species, unit = Path(options.file).stem, UNITS[options.unit]
        report(f"running {method} in {options.basis} ({mol.nao} functions)")
        mf.run(max_cycle=100, chkfile=None)
        if not mf.converged:
            raise RuntimeError(f"{method} did not converge. Check the geometry, --charge and --spin.")
        energies, total = correlation_energy(mf, options.functionals), float(mf.e_tot)
        converted = {name: unit.convert(energy) for name, energy in energies.items()}
        if options.format == "csv":
            write_csv(["species", "total", *energies], [[species, unit.convert(total), *converted.values()]])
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
            rows = [[f"correlation: {name}", unit.text(energy, 6)] for name, energy in energies.items()]
            title = f"{species}: energies on the {method} density in {options.basis}"
            write_table(title, ["quantity", unit.label], [["total SCF energy", unit.text(total, 6)]], rows)
        return 0

    return work
