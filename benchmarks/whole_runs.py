"""Times whole PySCF runs with and without our integrator, and writes the tables into docs/reference/speed.md.

Name some sections to run only those. All of them take about half an hour.
"""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
from _pages import write_table
from speed import LAUNCHER, PAGE

ONE_JOB = Path(__file__).with_name("one_job.py")
PBE = "ueg_pbe_x,ueg_pbe"
# PySCF's wheel has an old OpenBLAS, which takes newer processors for old ones. This suits any with AVX2.
TUNED = {"OPENBLAS_CORETYPE": "Haswell"}


def numbers(command, threads=1, settings=None):
    """What this command prints."""
    environment = {**os.environ, "OMP_NUM_THREADS": str(threads), "OPENBLAS_NUM_THREADS": str(threads)}
    environment.pop("OPENBLAS_CORETYPE", None)
    output = subprocess.check_output([sys.executable, *command], env=environment | (settings or {}))
    return [float(word) for word in output.split()]


def side_by_side(command, rounds):
    """The medians for PySCF, for PySCF with the tuned BLAS, and for ours without that setting."""
    runs = []
    for _ in range(rounds):
        stock = numbers([*command, "pyscf"])
        tuned = numbers([*command, "pyscf"], settings=TUNED)
        runs.append([stock, tuned, numbers([*command, "ours"])])
    return np.median(runs, axis=0)


def compared(label, job, molecule, basis, xc, rounds):
    """A row for a run from process start."""
    command = ["-c", LAUNCHER, sys.executable, ONE_JOB, job, molecule, basis, xc]
    seconds, megabytes = side_by_side(command, rounds).T
    stock, tuned, mine = seconds
    gains = f"{stock / mine:.2f}", f"{tuned / mine:.2f}"
    return [label, stock, tuned, mine, *gains, round(megabytes[0]), round(megabytes[2])]


RUN_HEADER = ["run", "PySCF, s", "tuned, s", "ours, s", "gain", "gain on tuned", "PySCF, MB", "ours, MB"]


def fitted_runs():
    yield RUN_HEADER
    yield compared("benzene, PBE0", "fitted", "benzene", "def2-svp", "pbe0", rounds=3)
    yield compared("benzene, r2SCAN", "fitted", "benzene", "def2-svp", "r2scan", rounds=1)
    yield compared("caffeine, PBE0", "fitted", "caffeine", "def2-svp", "pbe0", rounds=1)


def exact_runs():
    yield RUN_HEADER
    yield compared("caffeine, PBE0", "exact", "caffeine", "def2-svp", "pbe0", rounds=1)


def small_runs():
    yield ["run", "points times functions", "PySCF, s", "`integrator=False`, s", "by default, s", "`True`, s"]
    for molecule, basis in ("O2", "def2-svp"), ("water", "def2-tzvp"), ("water", "def2-qzvp"):
        (size,) = numbers([ONE_JOB, "size", molecule, basis, "pbe", "pyscf"])
        command = ["-c", LAUNCHER, sys.executable, ONE_JOB, "exact", molecule, basis, "pbe"]
        runs = [[numbers([*command, who])[0] for who in ("pyscf", "off", "ours", "forced")] for _ in range(5)]
        times = [f"{seconds:.2f}" for seconds in np.median(runs, axis=0)]
        yield [f"{molecule}, {basis}", f"{size / 1e6:.1f} million", *times]


def sweeps():
    yield ["job", "PySCF, s", "tuned, s", "ours, s", "gain", "gain on tuned", "gain of two threads", "serial share"]
    for job, label in ("build", "the potential"), ("response", "five TDA vectors"):
        for molecule in "benzene", "caffeine":
            if job == "response" and molecule == "caffeine":
                continue
            command = [ONE_JOB, job, molecule, "def2-svp", "pbe"]
            rounds = 3 if molecule == "benzene" else 1
            stock, tuned, mine = side_by_side(command, rounds).ravel()
            pairs = [[numbers([*command, "ours"], threads)[0] for threads in (1, 2)] for _ in range(rounds)]
            gain_of_two_threads = np.median([one / two for one, two in pairs])
            share = ""
            if job == "build":
                (fraction,) = numbers([ONE_JOB, "serial_share", molecule, "def2-svp", PBE, "ours"])
                share = f"{100 * fraction:.0f} %"
            times = [f"{seconds:.2f}" for seconds in (stock, tuned, mine)]
            yield [f"{molecule}, {label}", *times, stock / mine, tuned / mine, gain_of_two_threads, share]


SECTIONS = {section.__name__: section for section in (fitted_runs, exact_runs, small_runs, sweeps)}

if __name__ == "__main__":
    names = sys.argv[1:] or list(SECTIONS)
    if not set(names) <= set(SECTIONS):
        sys.exit(f"The sections are {', '.join(SECTIONS)}.")
    for name in names:
        write_table(PAGE, name, list(SECTIONS[name]()))
