"""The files are written here, by PySCF and IOData. The expected energies are those on PySCF's own matrices."""

import json
import re
import sys

import numpy as np
import pytest
from pyscf import cc, dft, gto, mcscf, scf
from pyscf.tools import molden

from pyscf_ueg import UEGWarning, correlation_energy
from pyscf_ueg.systems import grid_density, read_wavefunction
from pyscf_ueg.systems.files.wavefunctions import _file_basis, _file_formats

from ....support import WATER

iodata = pytest.importorskip("iodata")
pytestmark = [
    pytest.mark.filterwarnings("error::pyscf_ueg.UEGWarning"),
    pytest.mark.filterwarnings("ignore::Warning:iodata"),
]
NAMES = ["pw", "pbe"]
DIGITS = 1e-7  # an fchk file has nine


def run(method=scf.RHF, atom=WATER, basis="6-31g", **options):
    return method(gto.M(atom=atom, basis=basis, verbose=0, **options)).run()


def broken_singlet(mol):
    mf = scf.UHF(mol)
    mf.get_init_guess = lambda *_, **__: np.array([np.diag([1.0, 0, 0, 0]), np.diag([0, 0, 1.0, 0])])
    return mf


def as_iodata(mf, folder):
    molden.from_scf(mf, str(folder / "job.molden"))
    data = iodata.load_one(str(folder / "job.molden"))
    data.lot, data.obasis_name, data.energy = type(mf).__name__, "gen", mf.e_tot
    return data


def written(mf, path, **changes):
    data = as_iodata(mf, path.parent)
    if path.name != "job.molden":
        for name, value in changes.items():
            setattr(data, name, value)
        iodata.dump_one(data, str(path), fmt=_file_formats.format_of(path))
    return path


def assert_same(path, *reference, **options):
    """On one coarse grid, since both densities are sampled at the same points."""
    grids = dft.Grids(getattr(reference[0], "mol", reference[0])).set(level=0, atom_grid=(30, 86))
    expected = correlation_energy(reference[0], NAMES, *reference[1:], grids=grids)
    assert correlation_energy(path, NAMES, grids=grids, **options) == pytest.approx(expected, abs=DIGITS)
    assert grid_density(path, grids=grids, **options).energy("pbe") == pytest.approx(expected["pbe"], abs=DIGITS)


@pytest.fixture(scope="module")
def cation():
    return run(scf.UHF, charge=1, spin=1)


@pytest.fixture
def correlated(cation, tmp_path):
    up, down = matrices = cc.CCSD(cation).run().make_rdm1(ao_repr=True)
    order = molden.order_ao_index(cation.mol)
    rdms = {"post_scf_ao": up + down, "post_scf_spin_ao": up - down}
    rdms = {name: x[np.ix_(order, order)] for name, x in rdms.items()}
    return written(cation, tmp_path / "job.fchk", lot="UCCSD", one_rdms=rdms), matrices


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("job.molden", {"basis": "cc-pvdz"}),
        ("job.molden.input", {"basis": "6-31g*", "cart": True}),
        ("job.fchk", {"basis": "6-31g*", "method": scf.ROHF, "charge": 1, "spin": 1}),
        ("JOB.FCH", {"method": scf.UHF, "spin": 2}),
        ("job.molden", {"method": broken_singlet, "atom": "H 0 0 0; H 0 0 2"}),
        ("job.wfx", {"basis": "6-31g*", "cart": True, "method": scf.UHF, "charge": 1, "spin": 1}),
    ],
)
def test_formats_shells_and_spins(name, options, tmp_path):
    mf = run(**options)
    found = read_wavefunction(written(mf, tmp_path / name))
    assert (found.density, found.electrons, found.charge) == ("SCF", mf.mol.nelec, mf.mol.charge)
    assert found.total_energy == (None if "molden" in name else pytest.approx(mf.e_tot, abs=1e-6))
    assert_same(str(tmp_path / name), mf)


@pytest.mark.parametrize("kinds", ["pppp", "cccc", "pcpc"])
@pytest.mark.parametrize("program", ["molden", "fchk"])
def test_every_shell_against_iodatas_overlap(kinds, program):
    from iodata.basis import MolecularBasis, Shell
    from iodata.overlap import compute_overlap

    rng = np.random.default_rng(1)
    shells = [Shell(1, [0, 1], ["c", "c"], [1.1, 0.3], rng.normal(size=(2, 2)))]
    for ell, kind in zip((4, 2, 3, 2), kinds, strict=True):
        shells.append(Shell(ell % 2, [ell], [kind], [0.4, 0.9], rng.normal(size=(2, 1))))
    basis = MolecularBasis(shells, getattr(iodata.formats, program).CONVENTIONS, "L2")
    positions = rng.normal(size=(3, 3))
    functions = _file_basis.molden_functions if program == "molden" else _file_basis.gaussian_functions
    in_our_words = [
        _file_basis.Shell(shell.icenter, int(ell), shell.exponents, coefficients, functions(int(ell), kind == "p"))
        for shell in shells
        for ell, kind, coefficients in zip(shell.angmoms, shell.kinds, shell.coeffs.T, strict=True)
    ]
    atomic_numbers = np.array([8, 0, 1])
    mol, to_pyscf = _file_basis.basis_of(_file_basis.Nuclei(atomic_numbers, atomic_numbers, positions), in_our_words)
    ours = to_pyscf.T @ mol.intor("int1e_ovlp") @ to_pyscf
    assert ours == pytest.approx(compute_overlap(basis, positions), abs=1e-12)  # rounding


def test_a_core_potential_and_a_ghost(tmp_path):
    mf = run(atom="Cl 0 0 0; H 0 0 1.3; ghost-O 0 2 0", basis="lanl2dz", ecp={"Cl": "lanl2dz"})
    path = tmp_path / "job.molden"
    molden.from_scf(mf, str(path))
    path.write_text(re.sub("GHOST-", "", path.read_text()))
    found = read_wavefunction(path)
    assert (found.electrons, found.charge) == ((4, 4), 0)
    assert correlation_energy(found, NAMES) == pytest.approx(correlation_energy(mf, NAMES), abs=2e-6)  # two grids


def test_a_correlated_density_is_preferred_and_named(correlated, cation):
    path, matrices = correlated
    with pytest.warns(UEGWarning, match="holds the densities SCF, CC. Using CC"):
        assert read_wavefunction(path).density == "CC"
    assert_same(path, cation.mol, matrices, density="correlated")
    assert_same(path, cation, density="SCF")
    text = path.read_text()
    zeros = re.sub(r"\S+E\S+", "0.0", text[text.index("Total CC Density") : text.index("Spin CC Density")])
    path.write_text(text + zeros.replace("CC Density ", "MP2 Density"))  # CC outranks MP2, wherever it stands
    assert read_wavefunction(path, density="correlated").density == "CC"
    path.write_text(text.replace("Total CC Density  ", "Total MP4 Density "))
    with pytest.warns(UEGWarning, match="holds the densities SCF, MP4. Using SCF"):
        read_wavefunction(path)


def test_natural_orbitals(tmp_path):
    def natural(mc, name):
        molden.from_mcscf(mc, str(tmp_path / name), cas_natorb=True)
        return tmp_path / name

    mc = mcscf.CASCI(run(atom="Li 0 0 0; H 0 0 2.5"), 2, 2).run()
    assert read_wavefunction(natural(mc, "a.molden")).density == "natural-orbital"
    assert_same(tmp_path / "a.molden", mc)
    with pytest.raises(ValueError, match=r"no scf density.*Valid choices: correlated"):
        read_wavefunction(tmp_path / "a.molden", density="scf")
    order = molden.order_ao_index(mc.mol)
    rdms = {"scf": mc.make_rdm1()[np.ix_(order, order)]}
    assert_same(written(mc._scf, tmp_path / "cas.fchk", lot="CASSCF", one_rdms=rdms), mc)
    with pytest.warns(UEGWarning, match="taken as a singlet"):
        read_wavefunction(natural(mcscf.CASCI(run(spin=2), 4, 4).run(), "b.molden"))
    triplet = written(run(cart=True), tmp_path / "job.wfx")
    text = re.sub(r"(Occupation Numbers>\s+)\S+", r"\g<1>1.9", triplet.read_text(), count=1)
    triplet.write_text(re.sub(r"(<Number of Beta Electrons>\s+)5", r"\g<1>3", text))
    with pytest.raises(ValueError, match="open shell with fractional occupations"):
        read_wavefunction(triplet)
    with pytest.raises(ValueError, match="open shell with fractional occupations"):
        read_wavefunction(natural(mcscf.CASCI(run(spin=1, charge=1), 4, 3).run(), "c.molden"))


@pytest.mark.parametrize(
    ("mark", "extra", "words"),
    [
        ("Beta Orbital Energies", 0, "no beta orbitals"),
        ("Beta MO coefficients", 200, "'Beta MO coefficients' has 9 of its 169 values"),
        ("Total CC Density", 200, "'Total CC Density' has 9 of"),
        ("Total CC Density", 10, "it ends in the line 'Total CC D'"),
        ("Spin CC Density", 0, "CC density cannot be read for each spin"),
        ("Shell types", 0, "cut short, or no valid fchk file"),
    ],
)
def test_a_cut_fchk_file(correlated, mark, extra, words):
    path, _ = correlated
    text = path.read_text()
    path.write_text(text[: text.index(mark) + extra])
    with pytest.raises(ValueError, match=words):
        read_wavefunction(path, density="correlated")


def test_no_cut_of_a_molden_or_wfx_file_gives_a_wrong_density(tmp_path):
    mf = run(scf.UHF, "Li", "sto-3g", spin=1)
    for name in "job.molden", "job.wfx":
        lines = written(mf, tmp_path / name).read_text().splitlines(keepends=True)
        refused = 0
        for length in range(len(lines)):
            (tmp_path / name).write_text("".join(lines[:length]))
            try:
                assert read_wavefunction(tmp_path / name).electrons == (2, 1)
            except ValueError:
                refused += 1
        assert refused > len(lines) / 2


def test_a_stated_charge_confirms_a_cation_without_empty_orbitals(tmp_path):
    mf, path = run(atom="Li", charge=1), tmp_path / "job.molden"
    molden.from_mo(mf.mol, str(path), mf.mo_coeff[:, :1], occ=[2])
    with pytest.raises(ValueError, match="may be cut short"):
        read_wavefunction(path)
    assert_same(read_wavefunction(path, charge=1), mf)
    with pytest.raises(ValueError, match="give the charge 1, not 0"):
        read_wavefunction(path, charge=0)


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        ("job.wfx", r"(<Number of Beta Electrons>\s+)4", r"\g<1>3", r"holds 5 \+ 4 electrons, and should hold 5 \+ 3"),
        ("job.fchk", r"(Contraction coefficients.*\n *)\S+", r"\g<1>0.5", "not orthonormal"),
        ("job.fchk", r"(Primitive exponents.*\n *)\S+", r"\1-1.0", "exponents positive"),
        ("job.fchk", r"(Shell to atom map.*\n *)\S+", r"\g<1>0", "none of the 3 atoms"),
        ("job.molden", r"Occup= *1", "Occup= 2", "occupations run from 0 to 2"),
    ],
)
def test_a_file_that_contradicts_itself(cation, tmp_path, name, old, new, words):
    path = written(cation, tmp_path / name)
    path.write_text(re.sub(old, new, path.read_text(), count=1))
    with pytest.raises(ValueError, match=words):
        read_wavefunction(path)


def test_encodings_repairs_and_limits(cation, tmp_path, monkeypatch):
    path = written(cation, tmp_path / "job.molden")
    text = re.sub(r"(?m)^( s +1 .*\n *\S+ +)1\b", r"\g<1>2", path.read_text())  # contractions of norm 2
    path.write_bytes(text.replace("\n", "\r\n").encode("utf-16"))
    with pytest.warns(UEGWarning, match="job.molden: its basis set was read with every contraction normalised"):
        assert_same(path, cation)
    monkeypatch.setattr(_file_basis, "MAX_FUNCTIONS", 12)
    with pytest.raises(ValueError, match="13 basis functions are more than the limit of 12"):
        read_wavefunction(written(cation, path))


def test_arguments_that_cannot_apply(cation, tmp_path):
    path = written(cation, tmp_path / "job.fchk")
    for obj, options, words in [
        (path, {"dm": cation.make_rdm1()}, "takes no dm"),
        (path, {"density": "mp2"}, "Valid choices: correlated, scf"),
        (path, {"density": ""}, "Valid choices: correlated, scf"),
        (path, {"density": "correlated"}, "no correlated density"),
        (cation, {"density": "scf"}, "needs the path"),
        (__file__, {}, "in none of the formats"),
    ]:
        with pytest.raises(ValueError, match=words):
            correlation_energy(obj, NAMES, **options)


def test_the_command(command, correlated, cation):
    status, out, err = command(
        "molecule job.fchk --density scf --charge 1 --multiplicity 2 --functionals pw --format json"
    )
    shown = json.loads(out)
    assert (status, shown["method"], shown["basis"], shown["charge"], shown["spin"]) == (0, "SCF", None, 1, 1)
    assert shown["total"] == pytest.approx(cation.e_tot, abs=1e-6)  # as printed
    assert shown["energies"] == pytest.approx(correlation_energy(cation, "pw"), abs=DIGITS)
    assert "using the SCF density" in err
    assert "on the CC density of the file" in command("molecule job.fchk --functionals pw --density correlated")[1]
    (correlated[0].parent / "job.molden").rename("job.molden.input")
    assert command("molecule job.molden.input --functionals pw --format csv")[1].startswith(
        "species,total,pw\njob,,-0."
    )


def test_the_commands_refusals(command, cation, tmp_path, monkeypatch):
    def refused(line, words):
        status, out, err = command(f"molecule {line}")
        assert (status, out, err.count("\n")) == (2, "", 1)
        assert words in err

    (tmp_path / "cut.wfx").write_text(written(cation, tmp_path / "job.wfx").read_text()[:2000])
    with open(tmp_path / "big.fchk", "wb") as file:
        file.truncate(_file_formats.MAX_BYTES + 1)
    refused("job.molden --basis def2-tzvp --xc pbe", "--basis and --xc cannot apply")
    refused("job.molden --length-unit bohr", "--length-unit cannot apply")
    refused("job.molden --spin 3", "has spin 1")
    refused("job.molden --charge 0", "give the charge 1")
    refused("job.xyz --density scf", "For an XYZ file, use --xc")
    (tmp_path / "empty.fchk").touch()
    refused("empty.fchk", "is empty")
    refused("cut.wfx", "cut short")
    refused("big.fchk", "limit of 200,000,000 bytes")
    monkeypatch.setitem(sys.modules, "iodata", None)
    assert command("molecule job.molden --functionals pw")[0] == 0
