"""The papers, once, for PySCF's log, the command line and the docs."""

from typing import NamedTuple


class Citation(NamedTuple):
    authors: str
    journal: str
    doi: str

    def __str__(self) -> str:
        return f"{self.authors}, {self.journal}, doi:{self.doi}"


VWN = Citation("S. H. Vosko, L. Wilk, and M. Nusair", "Can. J. Phys. 58, 1200 (1980)", "10.1139/p80-159")
PW92 = Citation("J. P. Perdew and Y. Wang", "Phys. Rev. B 45, 13244 (1992)", "10.1103/PhysRevB.45.13244")
PZ81 = Citation("J. P. Perdew and A. Zunger", "Phys. Rev. B 23, 5048 (1981)", "10.1103/PhysRevB.23.5048")
VBH = Citation("U. von Barth and L. Hedin", "J. Phys. C 5, 1629 (1972)", "10.1088/0022-3719/5/13/012")
GL = Citation("O. Gunnarsson and B. I. Lundqvist", "Phys. Rev. B 13, 4274 (1976)", "10.1103/PhysRevB.13.4274")
HL = Citation("L. Hedin and B. I. Lundqvist", "J. Phys. C 4, 2064 (1971)", "10.1088/0022-3719/4/14/022")
JMW = Citation(
    "J. F. Janak, V. L. Moruzzi, and A. R. Williams",
    "Phys. Rev. B 12, 1257 (1975)",
    "10.1103/PhysRevB.12.1257",
)
WIGNER = Citation("E. Wigner", "Trans. Faraday Soc. 34, 678 (1938)", "10.1039/TF9383400678")
STEWART_GILL = Citation(
    "P. A. Stewart and P. M. W. Gill", "J. Chem. Soc. Faraday Trans. 91, 4337 (1995)", "10.1039/FT9959104337"
)
DIRAC = Citation("P. A. M. Dirac", "Math. Proc. Cambridge Philos. Soc. 26, 376 (1930)", "10.1017/S0305004100016108")
MB = Citation("S.-K. Ma and K. A. Brueckner", "Phys. Rev. 165, 18 (1968)", "10.1103/PhysRev.165.18")
WP91A = Citation("Y. Wang and J. P. Perdew", "Phys. Rev. B 43, 8911 (1991)", "10.1103/PhysRevB.43.8911")
PBE = Citation(
    "J. P. Perdew, K. Burke, and M. Ernzerhof",
    "Phys. Rev. Lett. 77, 3865 (1996)",
    "10.1103/PhysRevLett.77.3865",
)
PW91 = Citation(
    "J. P. Perdew, J. A. Chevary, S. H. Vosko, K. A. Jackson, M. R. Pederson, D. J. Singh, and C. Fiolhais",
    "Phys. Rev. B 46, 6671 (1992)",
    "10.1103/PhysRevB.46.6671",
)
P86 = Citation("J. P. Perdew", "Phys. Rev. B 33, 8822 (1986)", "10.1103/PhysRevB.33.8822")
