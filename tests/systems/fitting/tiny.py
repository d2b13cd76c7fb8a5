"""A few small species, and their energies by PySCF and Libxc alone."""

import functools
import itertools

from pyscf import df, dft, gto

from pyscf_ueg import systems

KCAL = 627.509474  # per mole, in a hartree
BASIS = "3-21g"
SPECIES = {  # charge, multiplicity, atoms
    "H": (0, 2, "H 0 0 0"),
    "H2": (0, 1, "H 0 0 0; H 0 0 0.7414"),
    "H3": (0, 2, "H 0 0 0; H 0 0 0.93; H 0 0 -0.93"),
    "He": (0, 1, "He 0 0 0"),
    "HeH+": (1, 1, "He 0 0 0; H 0.3 0.4 0.6"),  # off the axes of the grid, so that few points are alike
    "Li": (0, 2, "Li 0 0 0"),
    "Li+": (1, 1, "Li 0 0 0"),
    "LiH": (0, 1, "Li 0 0 0; H 0 0 1.595"),
    "Be": (0, 1, "Be 0 0 0"),
}
REACTIONS = {
    "H2 bond": {"H2": -1, "H": 2},
    "H3 barrier": {"H3": 1, "H2": -1, "H": -1},
    "LiH bond": {"LiH": -1, "Li": 1, "H": 1},
    "Li ion": {"Li+": 1, "Li": -1},
    "proton": {"He": 1, "HeH+": -1},
    "He atom": {"He": -1},
    "Be atom": {"Be": -1},
}


def _kohn_sham(name, xc):
    charge, multiplicity, atoms = SPECIES[name]
    mol = gto.M(atom=atoms, charge=charge, spin=multiplicity - 1, basis=BASIS, verbose=0)
    mf = dft.KS(mol, xc)
    if mol.nelectron > 1:
        mf = mf.density_fit(df.make_auxbasis(mol))
    return mf


@functools.cache
def _density_matrix(name, density):
    return _kohn_sham(name, density).run(conv_tol=1e-10).make_rdm1()


@functools.cache
def _energy(name, xc, density):
    return KCAL * _kohn_sham(name, xc).energy_tot(_density_matrix(name, density))


def by_pyscf(xc, labels=REACTIONS, density="pbe"):
    """The energies of these reactions in kcal/mol."""
    return {
        label: sum(factor * _energy(name, xc, density) for name, factor in REACTIONS[label].items()) for label in labels
    }


class TinySets:
    """Writes sets with any references. Their samples share a store, so each species is converged once."""

    def __init__(self, folder):
        self.folder = folder
        self._numbers = itertools.count()
        for name, (charge, multiplicity, atoms) in SPECIES.items():
            lines = atoms.split("; ")
            (folder / f"{name}.xyz").write_text("\n".join([str(len(lines)), f"{charge} {multiplicity}", *lines]))

    def write(self, references):
        rows = []
        for label, reference in references.items():
            terms = [f"{factor},{name}" for name, factor in REACTIONS[label].items()]
            rows.append(",".join([label, *terms, repr(float(reference))]))
        path = self.folder / f"set{next(self._numbers)}.csv"
        path.write_text("\n".join(rows))
        return str(path)

    def sample(self, *references, **options):
        """With one set for each dict of references."""
        options = {"basis": BASIS, "stability": False, "store": self.folder / "store", **options}
        return systems.sample([self.write(own) for own in references], **options)
