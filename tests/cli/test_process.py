"""The command as a process: signals, closed streams and limits on memory."""

import itertools
import os
import shutil
import signal
import subprocess
import sys
import tarfile

import pytest

from ..support import ROOT, python

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's signals and limits")
COMMAND = [sys.executable, "-m", "pyscf_ueg"]
PATIENCE = 60  # seconds; only there to end a hang


def in_shell(template, *arguments):
    return subprocess.run(
        ["sh", "-c", template, "sh", *COMMAND, *arguments], capture_output=True, text=True, timeout=PATIENCE
    )


def interrupted(*arguments):
    """Press Ctrl-C after the first line on standard error."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*COMMAND, *arguments], text=True, start_new_session=True, **pipes) as process:
        try:
            process.stderr.readline()
            os.killpg(process.pid, signal.SIGINT)
            out, err = process.communicate(timeout=PATIENCE)
        finally:
            process.kill()
    assert process.returncode == 130
    assert [line for line in err.splitlines() if not line.startswith("[")] == ["pyscf-ueg: interrupted"]
    return out


@pytest.mark.parametrize("jobs", ["1", "2"])
def test_ctrl_c_keeps_the_finished_atoms(jobs):
    header, *rows = interrupted(
        "atoms", "H-Og", "--xc", "pbe", "--functionals", "pw", "--format", "csv", "--jobs", jobs
    ).splitlines()
    assert header == "species,total,pw"
    assert 0 < len(rows) < 118


def test_ctrl_c_does_not_wait_for_an_scf(tmp_path):
    (tmp_path / "chain.xyz").write_text("\n".join(f"Ar 0 0 {3 * k}" for k in range(12)))
    assert interrupted("molecule", str(tmp_path / "chain.xyz"), "--basis", "cc-pvqz") == ""  # it would take hours


@pytest.mark.parametrize(("redirection", "status"), [(">&-", 2), (">/dev/full", 1)])
def test_output_that_cannot_be_written_gives_one_line(redirection, status):
    done = in_shell(f'"$@" {redirection}', "gas", "--format", "csv")
    assert (done.returncode, done.stderr.count("\n")) == (status, 1)


def test_messages_stay_out_of_the_data_when_standard_error_is_closed():
    assert in_shell('"$@" 2>&-', "atoms", "H", "--format", "csv").stdout.startswith("species,")


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (
            lambda: (f"Ne {3 * x} {3 * y} {3 * z}" for x, y, z in itertools.product(range(33), repeat=3)),
            "limit here is 2.0 GB",
        ),
        (lambda: ["H 0 0 0"] * 110_000, "line 2: this atom is within"),
    ],
)
def test_oversized_files_under_a_cap_on_memory(tmp_path, lines, message):
    (tmp_path / "large.xyz").write_text("\n".join(lines()))
    done = in_shell('ulimit -v 2000000; "$@"', "molecule", str(tmp_path / "large.xyz"))
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert message in done.stderr


def test_systems_is_an_attribute_of_the_package():
    assert python("-c", "import pyscf_ueg; print(pyscf_ueg.systems.exact_energy('H').total)") == "-0.5\n"


def test_the_source_distribution_holds_what_the_tests_need(tmp_path):
    source = shutil.copytree(
        ROOT, tmp_path / "source", ignore=shutil.ignore_patterns(".*", "__pycache__", "*.egg-info")
    )
    python("-c", "from setuptools import build_meta; build_meta.build_sdist('..')", cwd=source)
    with tarfile.open(next(tmp_path.glob("*.tar.gz"))) as archive:
        shipped = {name.partition("/")[2] for name in archive.getnames()}
    folders = ("pyscf_ueg", "tests", "docs", "examples", "benchmarks")
    needed = {str(x.relative_to(source)) for folder in folders for x in (source / folder).rglob("*")}
    assert {"CITATION.cff", *needed} - shipped == set()
