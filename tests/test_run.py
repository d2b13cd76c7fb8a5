"""Which extras ./run installs. A stand-in for Python reports what pip would be asked for."""

import re
import shlex
import shutil
import subprocess

import pytest

from .support import ROOT

pytestmark = pytest.mark.skipif(not shutil.which("bash"), reason="needs bash")
ALWAYS = {"fast", "plot", "dispersion"}
FOR_TESTS = {"test", "programs"}


@pytest.fixture
def run(tmp_path):
    for name in "run", "pyproject.toml":
        shutil.copy(ROOT / name, tmp_path)
    (tmp_path / "script.py").write_text("# a geometric series, written to out.molden by import dask\n")
    programs = tmp_path / ".venv" / "bin"
    programs.mkdir(parents=True)
    for name in "python", "pip", "pytest", "mypy", "sphinx-build", "pyscf-ueg":
        (programs / name).write_text(f'#!/bin/sh\necho {name} "$@"\n')
        (programs / name).chmod(0o755)

    def start(line):
        done = subprocess.run(["bash", "run", *shlex.split(line)], cwd=tmp_path, capture_output=True, text=True)
        found = re.search(r"pip install .*\[(.*)]", done.stderr)
        return done, set(found[1].split(",")) if found else set()

    return start


@pytest.mark.parametrize(
    ("line", "further"),
    [
        ("python script.py", set()),
        ("python script.py -m pytest", set()),
        ("pyscf-ueg molecule job.molden", set()),
        ("pytest -q", FOR_TESTS),
        ("python -u -W error -m pytest", FOR_TESTS),
        ("python -um pytest", FOR_TESTS),
        ("python -mpytest", FOR_TESTS),
        ("python -c pass -m pytest", set()),
        ("mypy", {"lint"}),
        ("sphinx-build docs build/html", {"docs"}),
        ("python -m sphinx docs build/html", {"docs"}),
    ],
)
def test_the_extras_depend_on_the_program_alone(run, line, further):
    done, installed = run(line)
    assert (done.stdout, installed) == (line + "\n", ALWAYS | further)
    assert run(line)[1] == set()  # the second time, nothing is installed


def test_extras_on_request(run):
    run("python script.py")
    done, installed = run("--with programs,lint --with docs python script.py")
    assert (done.stdout, installed) == ("python script.py\n", ALWAYS | {"programs", "lint", "docs"})


@pytest.mark.parametrize("line", ["", "--help", "--with", "--with lint", "--with flies python"])
def test_bad_use_shows_the_sets(run, line):
    done, installed = run(line)
    assert (done.returncode, installed) == (2, set())
    assert "for every command" in done.stderr
