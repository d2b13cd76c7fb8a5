"""How the energy of a species is computed, and the key under which a store keeps it."""

import re
from typing import NamedTuple

from pyscf import dft, gto
from pyscf.dft import libxc, radi

from ...plugin import CheckedXC
from ..molecules import lone_atom
from ._species import digest

GRID_LEVEL = 3
TOLERANCE = 1e-8  # hartree

# Every key holds this method, the only one of release 0.2.0. It adds the departures from it, if there are any, so that
# the other entries of that release stay valid.
_BASE_METHOD = ("density fitting, unrestricted if open", GRID_LEVEL, TOLERANCE)
_USUAL_GRID = ("atom-specific", "treutler_ahlrichs", "treutler_atomic_radii_adjust", "original_becke", "nwchem_prune")
_PALLADIUM = 46  # electrons; with more, the 4f shell competes
_ONE_ELECTRON = "a species with one electron now gets exact integrals"
REASONS = {
    "stable": "open shells are now checked for stability",
    "exact": "exact integrals now take the place of density fitting",
    "ion": "a heavy ion may now start from another configuration",
    "grid": "PySCF's grid has unusual settings here",
    "vwn5": "B3LYP_WITH_VWN5 is set here, and a worker may have lacked it",
}


class Method(NamedTuple):
    """For one species."""

    is_fitted: bool
    checks_stability: bool  # whether it is followed down along its instabilities
    grid: tuple[str, ...]
    is_heavy_ion: bool

    def departures(self, scf: CheckedXC, evaluated: CheckedXC) -> list[str]:
        """The keys of REASONS that apply."""
        applies = {
            "stable": self.checks_stability,
            "exact": not self.is_fitted,
            "ion": self.is_heavy_ion,
            "grid": self.grid != _USUAL_GRID,
            "vwn5": _follows_vwn5_switch(scf) or _follows_vwn5_switch(evaluated),
        }
        return [name for name in REASONS if applies[name]]

    def main_reason(self, scf: CheckedXC, evaluated: CheckedXC, electrons: int) -> str:
        """Why an entry of release 0.2.0 does not serve. Stability counts only alone, since it can be turned off."""
        departure = self.departures(scf, evaluated)[-1]
        if departure == "exact" and electrons == 1:
            return _ONE_ELECTRON
        return REASONS[departure]

    def key(self, identity: str, scf: CheckedXC, evaluated: CheckedXC) -> str:
        """For the energy of the string `evaluated` on the density of the string `scf`."""
        details = self.departures(scf, evaluated)
        if "grid" in details:
            details += self.grid
        return digest(identity, _BASE_METHOD, scf.definition, evaluated.definition, *details)


def key_without_departures(identity: str, scf: CheckedXC, evaluated: CheckedXC) -> str:
    """The key under which release 0.2.0 stored this energy."""
    return digest(identity, _BASE_METHOD, scf.definition, evaluated.definition)


def is_heavy_ion(mol: gto.Mole) -> bool:
    """Whether it is a lone cation whose configuration may differ from that of release 0.2.0."""
    ion = lone_atom(mol.elements, mol.charge)
    return ion is not None and not ion.has_published_configuration and ion.electrons > _PALLADIUM


def grid_settings() -> tuple[str, ...]:
    """What PySCF's configuration can change about a grid of a given level, in this process."""
    radii = "atom-specific" if getattr(radi, "ATOM_SPECIFIC_TREUTLER_GRIDS", False) else "alike"
    steps = (dft.Grids.radi_method, dft.Grids.radii_adjust, dft.Grids.becke_scheme, dft.Grids.prune)
    return (radii, *(getattr(step, "__name__", "none") for step in steps))


def _follows_vwn5_switch(xc: CheckedXC) -> bool:
    is_set = libxc.XC_CODES["B3LYP"] == "B3LYP5"
    return is_set and bool(re.search(r"\b(b3lyp|x3lyp|b3p86)\b", xc.string, re.IGNORECASE))
