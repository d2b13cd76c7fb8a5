import shutil
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from pyscf import df, dft, gto

import pyscf_ueg
from pyscf_ueg import UEGWarning, define
from pyscf_ueg.systems import assess
from pyscf_ueg.systems.files._reactions import read_reactions
from pyscf_ueg.systems.molecules import _scf
from pyscf_ueg.systems.reactions import Plan, _runs

from ...support import ROOT

KCAL = 627.509474  # per mole, in a hartree
CONVERGED = 1e-5  # kcal/mol, from 1e-8 hartree
SET = "hydrogen/reactions.csv"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "examples" / "hydrogen", "hydrogen")
    yield
    pyscf_ueg.unregister()


def run(xc="b88,ueg_mb", sets=SET, **options):
    """The result, and the runs that it took."""
    done = []
    return assess(sets, xc, **{"basis": "3-21g", **options}, progress=done.append), done


def by_pyscf(xc, density):
    def energy(atoms, spin):
        mol = gto.M(atom=atoms, spin=spin, basis="3-21g", verbose=0)
        mf, other = (dft.KS(mol, x) for x in (density or xc, xc))
        if mol.nelectron > 1:
            mf, other = (x.density_fit(df.make_auxbasis(mol)) for x in (mf, other))
        return other.energy_tot(mf.run().make_rdm1())

    atom = energy("H", 1)
    return [KCAL * (2 * atom - energy("H 0 0 0; H 0 0 0.7414", 0)), -KCAL * atom]


@pytest.mark.parametrize("density", [None, "hf"])
def test_against_plain_pyscf(density):
    strings = {"ueg_b88,ueg_lyp": "blyp", "pbe0": "pbe0"}
    result, done = run(strings, density=density)
    assert len(done) == (2 if density else 4)  # H serves both reactions
    for ours, theirs in strings.items():
        expected = by_pyscf(theirs, density)
        assert [x.energies[ours] for x in result.reactions] == pytest.approx(expected, abs=CONVERGED)
        a, b = expected[0] - 109.485, expected[1] - 313.755
        errors = (a + b) / 2, (abs(a) + abs(b)) / 2, ((a * a + b * b) / 2) ** 0.5, max(abs(a), abs(b))
        assert result.statistics(SET)[ours] == pytest.approx(errors, abs=CONVERGED)


def test_units_and_a_folder_of_geometries():
    Path("ev.csv").write_text("bond,-1,h2,2,H.xyz,4.7477")
    with pytest.warns(UEGWarning, match="not in kcal/mol. They fit eV"):
        run(sets="ev.csv", geometries="hydrogen", store="a")
    with warnings.catch_warnings():
        warnings.simplefilter("error", UEGWarning)
        result, _ = run(sets=["ev.csv"], geometries="hydrogen", reference_unit="eV", unit="hartree", store="a")
    assert (result.unit, result.reactions[0].reference) == ("hartree", pytest.approx(0.174476, abs=2e-6))
    assert abs(result.statistics()["b88,ueg_mb"].mean) < 0.01


def test_a_killed_run_resumes_and_a_change_is_recomputed():
    def kill(_):
        raise KeyboardInterrupt

    define("mine", lambda p, a=0.44: -a / (p.rs + 7.8))
    with pytest.raises(KeyboardInterrupt):
        assess(SET, "b88,ueg_mine", basis="3-21g", store="a", progress=kill)
    whole, done = run("b88,ueg_mine", store="a")
    assert done == ["H with b88,ueg_mine"]
    assert run("B88, ueg_mine", store="a")[1] == []
    Path("a").write_bytes(Path("a").read_bytes()[:-45])
    again, done = run("b88,ueg_mine", store="a")
    assert (again, len(done), run("b88,ueg_mine", store="a")[1]) == (whole, 1, [])

    def missing(xc="b88,ueg_mine", basis="3-21g", density=None):
        return len(Plan(SET, xc, basis=basis, density=density, store="a").jobs)

    assert [
        missing(),
        missing("pbe,ueg_mine"),
        missing("b88,.9*ueg_mine"),
        missing(basis="6-31g"),
        missing(density="hf"),
    ] == [0, 2, 2, 2, 2]
    for text in "2\n0 1\nH 0 0 0\nH 0 0 0.7415", "2\n0 3\nH 0 0 0\nH 0 0 0.7414", "2\n1 2\nH 0 0 0\nH 0 0 0.7414":
        Path("hydrogen/H2.xyz").write_text(text)
        assert missing() == 1
    for formula in (lambda p, a=0.45: -a / (p.rs + 7.8), lambda p, a=0.44: -a / (p.rs + 7.9)):
        define("mine", formula)
        assert missing() == 2


def test_a_store_of_format_1_still_opens():
    """Release 0.2.0 wrote the file for this call. Never write it again."""
    shutil.copy(ROOT / "tests" / "data" / "energies_format_1.jsonl", "a")
    with pytest.warns(UEGWarning, match=r"1 of its energies .* \(1 since a species with one electron now gets exact"):
        result, done = run("blyp", store="a")
    assert (done, [x.energies["blyp"] for x in result.reactions]) == (
        ["H with blyp"],
        pytest.approx(by_pyscf("blyp", None), abs=CONVERGED),
    )


def test_files_that_are_no_good_store():
    for text, message in ("my notes", "no store"), ('{"content": "pyscf_ueg energies", "format": 2}\n', "upgrade"):
        Path("a").write_text(text)
        with pytest.raises(ValueError, match=message):
            run(store="a")
        assert Path("a").read_text() == text
    Path("a").write_text('{"content": "pys')  # torn while it was made
    run(store="a")
    Path("a").write_text(Path("a").read_text().replace('"energy"', '"ener', 1))
    with pytest.warns(UEGWarning, match="line 2 is damaged"):
        assert len(run(store="a")[1]) == 1


def test_a_failure_keeps_the_other_reactions(monkeypatch):
    monkeypatch.setattr(_scf, "_CYCLES", 2)
    assert not run()[0].failures  # the second-order solver finishes
    monkeypatch.setattr(_scf, "_CYCLES", 100)
    Path("hydrogen/H2.xyz").write_text("2\n0 1\nH 0 0 0\nH 0 0 0.2")
    define("pole", lambda p: 1e-9 * (0.6 - p.n) ** 0.5)  # only that squeezed molecule is so dense
    result, _ = run(["blyp", "b88,ueg_pole"])
    assert list(result.failures) == ["H2 with b88,ueg_pole"]
    assert [len(x.energies) for x in result.reactions] == [1, 2]
    assert result.statistics()["blyp"].mean == result.reactions[1].energies["blyp"] - 313.755


def test_a_users_lambda_on_a_dask_cluster():
    distributed = pytest.importorskip("distributed")
    define("mine", lambda p: pyscf_ueg.functional("lyp")(p))
    options = {"n_workers": 1, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        result, _ = run("b88,ueg_mine", executor=client.get_executor())
    assert [x.energies["b88,ueg_mine"] for x in result.reactions] == pytest.approx(
        by_pyscf("blyp", None), abs=CONVERGED
    )


@pytest.mark.filterwarnings("error")
def test_the_built_in_sets_are_whole():
    plan = Plan(["AE6", "bh6", "ip"], "pbe", basis="sto-3g", reference_unit="eV")
    references = {x.label: x.reference for x in plan.result().reactions}
    assert (len(references), len(plan.jobs)) == (26, 11 + 10 + 24)  # H, O, C, Si and S are shared
    assert [references[x] for x in ("S2", "H + OH barrier", "Li")] == [104.25, 10.65, 124.21]  # GSCDB


@pytest.mark.filterwarnings("error")  # as for atoms that do not balance
def test_w4_is_whole():
    plan = Plan("W4", "pbe", basis="sto-3g")
    references = {x.label: x.reference for x in plan.result().reactions}
    assert (len(references), len(plan.jobs)) == (31, 31 + 11)
    assert [references[x] for x in ("H2O", "N2", "O2")] == [232.98, 228.48, 120.82]  # W4-17


def test_a_file_named_w4_stays_the_users(write):
    Path(write("mine,-1,H,293", H="0 2 / H 0 0 0")).rename("w4")
    assert [x.label for x in Plan("w4", "pbe", basis="sto-3g").result().reactions] == ["mine"]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("a,1,H,1,He,1,Li,5", {}, "lacks He.xyz, Li.xyz"),
        ("a,1,../hydrogen/H,5", {}, "lacks"),
        ("a,1,H,5", {"geometries": "nowhere"}, "does not exist"),
        ("a,1,H,5", {"basis": "nonsense"}, "H.xyz: PySCF has no basis"),
        ("a,1,H,5", {"reference_unit": "cal"}, "Unknown unit"),
        ("a,1,H,5", {"density": "b88,mb"}, "ueg_mb"),
        ("a,1,H,5", {"xc": []}, "at least one"),
        ("a,1,H,5", {"sets": "ae7"}, "Did you mean ae6"),
        ("a,1,H,5\nb,1,H", {}, "line 2: expected a label"),
        (
            "name,coefficient,species,reference\na,1,H,5",
            {},
            "line 1: 'coefficient' is not a number. There is no header",
        ),
        ("Total,1,,2,,5", {}, "a cell is empty"),
        ("\xe4,1,H,5", {}, "save the file as UTF-8"),
        ("a,1,H,nan", {}, "not a number"),
        ('a,1,H,"1,150"', {}, "decimals or thousands"),
        ("a;0.5;H;1,25", {}, "decimals or thousands"),
        ("# nothing\n", {}, "no reactions"),
    ],
)
def test_bad_input_is_refused_before_any_run(monkeypatch, text, options, message):
    monkeypatch.setattr(_runs, "converge", pytest.fail)
    Path("hydrogen/bad.csv").write_text(text, encoding="cp1252")
    with pytest.raises(ValueError, match=message):
        run(**{"sets": "hydrogen/bad.csv", **options})


def test_doubtful_input_warns():
    Path("hydrogen/H2.xyz").write_text("H 0 0 0\nH 0 0 0.7414")
    Path(SET).write_text("a,-1,H2,1,H,109")
    with pytest.warns(UEGWarning) as caught:
        Plan(SET, "pbe", basis="sto-3g")
    assert ["should state charge" in str(caught[0].message), "do not balance" in str(caught[1].message)] == [True] * 2


@pytest.mark.parametrize(
    "content",
    [
        b"\xef\xbb\xbfa b,-0.5,H2,1,H,1150.4\r\n",
        "a b\t-0.5\tH2\t1\tH\t1150.4".encode("utf-16"),
        b"sep=;\na b;-0,5;H2;1;H;1.150,4;;\n;;;;;\n",
        b'"a b", "-1/2", "H2", "+1.0", "H",,, "1,150.40"',
        b'a b,"-0,5",H2,1,H,"1150,4"',
        b"# a comment, with commas, and; more\n\na b , -5E-1 , H2 , 1 , H , 1 150.4\r",
    ],
)
def test_files_as_spreadsheets_save_them(content):
    Path("a.csv").write_bytes(content)
    (row,) = read_reactions("a.csv").rows
    assert (row.label, row.terms, row.reference) == ("a b", ((-0.5, "H2"), (1, "H")), 1150.4)


def test_the_runs_go_to_the_executor_and_each_set_has_its_statistics(monkeypatch):
    Path("hydrogen/atom.csv").write_text("H,-1,H,300\n")
    with ThreadPoolExecutor(1) as pool:
        submit, submitted = pool.submit, []
        monkeypatch.setattr(pool, "submit", lambda *job: submitted.append(job) or submit(*job))
        result, _ = run("blyp", [SET, "hydrogen/atom.csv"], executor=pool)
    assert len(submitted) == 2
    assert result.statistics("hydrogen/atom.csv")["blyp"].mean == pytest.approx(
        by_pyscf("blyp", None)[1] - 300, abs=CONVERGED
    )
