"""Runs eminus or DFTpy through our module with PySCF blocked, and prints the results as JSON."""

import json
import sys

sys.modules["pyscf"] = None

import numpy as np  # noqa: E402

from pyscf_ueg import pylibxc  # noqa: E402


def eminus(spin):
    from eminus import SCF, Atoms

    def run(xc, **parameters):
        scf = SCF(atoms, xc=xc, etol=1e-9)
        scf.xc_params = parameters
        energy = scf.run()
        assert scf.is_converged
        return energy

    atoms = Atoms("Li" if spin else "He", [0, 0, 0], a=6, ecut=5, unrestricted=spin, verbose="error")
    return {
        "lda": [run(":lda_x,:lda_c_vwn"), run("lda,vwn")],
        "pbe": [run(":101,:gga_c_pbe"), run("pbe")],
        "beta": [run(":101,:130", _beta=0.046), run("pbe", beta=0.046)],
        # eminus has other pseudopotentials for GGAs, so the local limit is taken from its PBE.
        "mb at C = 0": [run("lda,:ueg_mb", _coefficient=0), run("lda,gga_c_pbe", beta=1e-14)],
        "mb": run("lda,:ueg_mb"),
    }


def dftpy(spin):
    from dftpy.field import DirectField
    from dftpy.functional import Functional, TotalFunctional
    from dftpy.functional.external_potential import ExternalPotential
    from dftpy.functional.xc import XC
    from dftpy.grid import DirectGrid
    from dftpy.optimization import Optimization

    grid = DirectGrid(6 * np.eye(3), nr=[12, 12, 12])
    wave = np.cos(np.pi / 3 * np.asarray(grid.r))

    def field(data):
        return DirectField(grid, rank=len(data), griddata_3d=data if len(data) > 1 else data[0])

    channels = np.array([0.02 + 0.004 * wave.sum(axis=0), 0.01 + 0.005 * wave[0]])
    density = field(channels if spin else channels.sum(axis=0, keepdims=True))

    def fixed(**options):
        result = XC(**options)(density)
        return [result.energy, *np.ravel(result.potential)[::97]]

    def minimised(**options):
        wells = ExternalPotential(field(0.1 * wave[:1]))
        total = TotalFunctional(KE=Functional(type="KEDF", name="TFvW"), XC=XC(**options), V=wells)
        search = Optimization(EnergyEvaluator=total, optimization_options={"econv": 1e-10})
        return total(search.optimize_rho(guess_rho=density.copy())).energy

    gradient = np.asarray(density.gradient(flag="standard")).reshape(spin + 1, 3, -1)
    results = {
        "lda": [fixed(libxc=["lda_x", "lda_c_pz"]), fixed(xc="LDA", libxc=False)],
        "pbe": fixed(xc="PBE")[0] / grid.dV,
        ",ueg_mb": fixed(libxc=["gga_c_ueg_mb"])[0] / grid.dV,
        "rho": np.concatenate([np.reshape(np.asarray(density), (spin + 1, 1, -1)), gradient], axis=1).tolist(),
    }
    if not spin:  # with spin its search does not converge, not even with its own LDA
        results["minimum"] = [minimised(libxc=["lda_x", "lda_c_pz"]), minimised(xc="LDA", libxc=False)]
        results["mb minimum"] = [minimised(libxc=["lda_x", name]) for name in ("gga_c_ueg_mb", "lda_c_pw_mod")]
    return results


if __name__ == "__main__":
    pylibxc.install()
    results = [globals()[sys.argv[1]](spin) for spin in (False, True)]
    print("\n" + json.dumps(results))
