"""What a sample asks of each molecule and atom, to give its energy with any xc string."""

from abc import ABC, abstractmethod

from ...functionals import ExactExchange
from ...plugin import CheckedXC, Term
from ..densities import GridDensity
from ._points import semilocal_energy


class System(ABC):
    """All energies are in hartree. What cannot be computed raises ValueError."""

    name: str

    @abstractmethod
    def points(self) -> GridDensity: ...

    @abstractmethod
    def terms(self, xc: CheckedXC) -> list[Term]:
        """The semilocal terms that count."""

    @abstractmethod
    def exact_exchange(self, shares: ExactExchange) -> float: ...

    @abstractmethod
    def remaining_energy(self, xc: CheckedXC) -> float:
        """All but the semilocal terms and the exact exchange."""

    def energy(self, xc: CheckedXC, points: GridDensity) -> float:
        semilocal = semilocal_energy(self.terms(xc), points)
        return self.remaining_energy(xc) + self.exact_exchange(xc.exact_exchange) + semilocal
