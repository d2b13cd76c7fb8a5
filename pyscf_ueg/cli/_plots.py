"""The figures of pyscf-ueg atoms."""

import importlib.util
import itertools
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..systems import AtomResult, atom, radial_profile
from ..systems._correlation import describe
from ._output import Unit, report

_FORMATS = (".png", ".pdf", ".svg", ".eps", ".jpg")
_MARKERS = "osD^v<>PX"


def check_file(path: str) -> None:
    if importlib.util.find_spec("matplotlib") is None:
        raise ImportError("Plots need the 'plot' extra: pip install matplotlib")
    file = Path(path)
    if file.suffix.lower() not in _FORMATS:
        raise ValueError(f"The plot's name must end in one of {', '.join(_FORMATS)}; got {path!r}.")
    if file.is_dir() or not file.parent.is_dir() or not os.access(file if file.exists() else file.parent, os.W_OK):
        raise ValueError(f"Cannot write {path}: it must be a file in a folder that exists and is writable.")


def _two_panels(width: float, **options: Any) -> Any:
    from matplotlib.figure import Figure

    panels = Figure(figsize=(width, 6.5), layout="constrained").subplots(2, sharex=True, **options)
    for panel in panels:
        panel.axhline(0, color="0.6", linewidth=0.8)
        panel.grid(alpha=0.25)
    return panels


def _save(panel: Any, path: str) -> None:
    panel.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)
    panel.figure.savefig(path, dpi=150)
    report(f"wrote {path}")


def comparison(results: Sequence[AtomResult], names: Sequence[str], unit: Unit, path: str) -> None:
    """Ma and Brueckner's figure 6, and below it the errors on a scale that separates the good functionals."""
    top, bottom = _two_panels(max(8, 2.5 + 0.27 * len(results)), height_ratios=(3, 2))
    species = [result.species for result in results]
    exact = np.array([result.exact.correlation if result.exact else np.nan for result in results]) * unit.per_hartree
    top.plot(species, -exact, "k*-", markersize=10, label="exact", zorder=3)
    for name, marker in zip(names, itertools.cycle(_MARKERS)):
        energies = np.array([result.energies[name] for result in results]) * unit.per_hartree
        top.plot(species, -energies, marker=marker, markersize=4, linewidth=1, label=name)
        bottom.plot(species, exact - energies, marker=marker, markersize=4, linewidth=1)
    top.set(title=f"{describe(names)} on Hartree-Fock densities", ylabel=f"$-E_c$ ({unit.label})")
    bottom.set_yscale("symlog", linthresh=10 ** round(np.log10(0.01 * unit.per_hartree)))
    bottom.yaxis.set_major_formatter("{x:g}")
    bottom.set(xlabel="species", ylabel=f"error in $-E_c$ ({unit.label})")
    _save(top, path)


def radial(species: str, names: Sequence[str], unit: Unit, path: str) -> None:
    """Ma and Brueckner's figure 7. On the logarithmic axis, r times an integrand keeps areas true."""
    top, bottom = _two_panels(8, height_ratios=(2, 1))
    profile = radial_profile(atom(species), names, np.geomspace(2e-3, 15, 400))
    r = profile.r
    for name, integrand in profile.energies.items():
        top.plot(r, r * integrand * unit.per_hartree, label=name)
    top.set(title=f"Where the correlation energy of {species} arises", ylabel=rf"$dE_c\,/\,d\ln r$ ({unit.label})")
    bottom.plot(r, r * profile.electrons, "k")
    bottom.set(xscale="log", xlim=(r[0], r[-1]), xlabel="$r$ (bohr)", ylabel=r"$dN\,/\,d\ln r$ (electrons)")
    _save(top, path)
