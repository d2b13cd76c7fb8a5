"""Times whole PySCF runs with and without our integrator, and writes the tables into docs/speed.md.

Name some sections to run only those. All of them take about half an hour.
"""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
from speed import LAUNCHER, write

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


def side_by_side(command, rounds, ours="ours"):
    """The medians for PySCF, for PySCF with the tuned BLAS, and for ours without that setting."""
    runs = []
    for _ in range(rounds):
        stock = numbers([*command, "pyscf"])
        tuned = numbers([*command, "pyscf"], settings=TUNED)
        runs.append([stock, tuned, numbers([*command, ours])])
    return np.median(runs, axis=0)


def compared(label, job, molecule, basis, xc, rounds, ours="ours"):
    """A row for a run from process start."""
    command = ["-c", LAUNCHER, sys.executable, ONE_JOB, job, molecule, basis, xc]
    seconds, megabytes = side_by_side(command, rounds, ours).T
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
    yield RUN_HEADER
    for molecule, basis in ("O2", "def2-svp"), ("water", "def2-tzvp"), ("water", "def2-qzvp"):
        for ours in "ours", "forced":
            label = f"{molecule}, {basis}" + (", `integrator=True`" if ours == "forced" else "")
            yield compared(label, "exact", molecule, basis, "pbe", rounds=5, ours=ours)


def sweeps():
    yield ["job", "PySCF, s", "tuned, s", "ours, s", "gain", "gain on tuned", "gain of two threads", "serial share"]
    for job, label in ("build", "the potential"), ("response", "five TDA vectors"):
        for molecule in "benzene", "caffeine":
            if job == "response" and molecule == "caffeine":
                continue
            command = [ONE_JOB, job, molecule, "def2-svp", "pbe"]
            stock, tuned, mine = side_by_side(command, rounds=1).ravel()
            (on_two_threads,) = numbers([*command, "ours"], threads=2)
            share = ""
            if job == "build":
                (fraction,) = numbers([ONE_JOB, "serial_share", molecule, "def2-svp", PBE, "ours"])
                share = f"{100 * fraction:.0f} %"
            times = [f"{seconds:.2f}" for seconds in (stock, tuned, mine)]
            yield [f"{molecule}, {label}", *times, stock / mine, tuned / mine, mine / on_two_threads, share]


SECTIONS = {section.__name__: section for section in (fitted_runs, exact_runs, small_runs, sweeps)}

if __name__ == "__main__":
    names = sys.argv[1:] or list(SECTIONS)
    if not set(names) <= set(SECTIONS):
        sys.exit(f"The sections are {', '.join(SECTIONS)}.")
    for name in names:
        write(name, list(SECTIONS[name]()))
