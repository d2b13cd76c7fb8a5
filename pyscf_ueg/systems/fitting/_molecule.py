"""One species of a reaction, with fixed orbitals."""

import functools

from pyscf import dft, gto

from ...functionals import ExactExchange
from ...plugin import CheckedXC, Term, terms_of
from ..densities import GridDensity, grid_density
from ..molecules import dispersion_energy, kohn_sham
from ..reactions import GRID_LEVEL, fitting_of
from ._orbitals import Orbitals, exchange_energy
from ._points import shrunk
from ._system import System


class Molecule(System):
    """What depends on more than the points is computed from the orbitals when it is first needed, and then kept."""

    def __init__(self, name: str, mol: gto.Mole, orbitals: Orbitals, is_fitted: bool) -> None:
        self.name = name
        self.kept_points: GridDensity | None = None  # the sample sets them, as far as its memory goes
        self._mol = mol
        self._orbitals = orbitals
        self._is_fitted = is_fitted
        self._ranged_exchange: dict[float, float] = {}
        self._non_local: dict[str, float] = {}

    def points(self) -> GridDensity:
        if self.kept_points is not None:
            return self.kept_points
        grids = dft.Grids(self._mol).set(level=GRID_LEVEL)
        matrices = self._orbitals.matrices
        matrix = matrices[0] if len(matrices) == 1 else matrices
        return shrunk(grid_density(self._mol, matrix, grids=grids))

    def terms(self, xc: CheckedXC) -> list[Term]:
        return terms_of(xc.string)

    def exact_exchange(self, shares: ExactExchange) -> float:
        """In the ranges that PySCF would compute, so that the errors of density fitting are those of `assess`."""
        whole = self._orbitals.exact_exchange
        if shares.long == shares.short:
            return shares.short * whole
        if shares.long == 0:
            return shares.short * self._exchange_in_range(-shares.omega)
        return shares.short * whole + (shares.long - shares.short) * self._exchange_in_range(shares.omega)

    def _exchange_in_range(self, omega: float) -> float:
        """At long range, or for a negative omega at short range."""
        if omega not in self._ranged_exchange:
            mf = dft.KS(self._mol)
            if self._is_fitted:
                mf = mf.density_fit(with_df=fitting_of(self._mol))
            matrices = self._orbitals.matrices
            self._ranged_exchange[omega] = exchange_energy(matrices, mf.get_k(self._mol, matrices, omega=omega))
        return self._ranged_exchange[omega]

    def remaining_energy(self, xc: CheckedXC) -> float:
        energy = self._orbitals.energy_without_xc
        if xc.is_non_local or _has_own_dispersion(xc.string):
            mf = kohn_sham(self._mol, xc)
            energy += dispersion_energy(mf, xc.string)
            if mf.do_nlc():
                energy += self._non_local_correlation(mf)
        return energy

    def _non_local_correlation(self, mf: dft.KohnShamDFT) -> float:
        integrator = mf._numint
        coefficients = repr(integrator.nlc_coeff(mf.xc))
        if coefficients not in self._non_local:
            total = self._orbitals.matrices.sum(axis=0)
            _electrons, energy, _potential = integrator.nr_nlc_vxc(self._mol, mf.nlcgrids.build(), mf.xc, total)
            self._non_local[coefficients] = float(energy)
        return self._non_local[coefficients]


@functools.lru_cache(maxsize=256)
def _has_own_dispersion(string: str) -> bool:
    """As "b3lyp-d3bj" has. It follows from the name alone."""
    return bool(dft.RKS(gto.M(verbose=0), xc=string).do_disp())
