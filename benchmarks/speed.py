"""Times the package beside Libxc, and writes the tables into docs/speed.md.

Usage: python benchmarks/speed.py [section ...]
"""

import itertools
import os
import re
import subprocess
import sys
import time
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
from pyscf import lib
from pyscf.dft import libxc
from pyscf.scf import atom_hf

import pyscf_ueg
from pyscf_ueg import gas, systems
from pyscf_ueg.kernel import _memory

PAGE = Path(__file__).parent.parent / "docs" / "speed.md"
POINTS = 50_000
STRINGS = {
    "ueg_slater,ueg_vwn5": "slater,vwn5",
    "ueg_b88,ueg_lyp": "b88,lyp",
    "ueg_pbe_x,ueg_pbe": "pbe,pbe",
    "ueg_r2scan_x,ueg_r2scan": "r2scan,r2scan",
}
SCRIPT = """
import sys
from pyscf import dft, gto
if "ueg_" in sys.argv[1]:
    import pyscf_ueg
    pyscf_ueg.register()
dft.UKS(gto.M(atom="O 0 0 0; O 0 0 1.21", spin=2, basis="def2-svp", verbose=0), sys.argv[1]).run()
"""
FIRST_CALL = """
import sys, time, numpy as np, pyscf_ueg
from pyscf.dft import libxc
start = time.perf_counter()
pyscf_ueg.register()
libxc.eval_xc1(sys.argv[1], np.ones((2, 5, 100)), 1, 1)
print(time.perf_counter() - start)
"""
# A child's peak memory starts at its parent's, so a small process launches it.
LAUNCHER = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, capture_output=True)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)
"""


def density(xc, spin, points=POINTS):
    """Densities from 1e-6 to 1e2, with reduced gradients and alpha of order 1, in PySCF's layout."""
    rng = np.random.default_rng(0)
    rho = rng.normal(size=(spin + 1, {"LDA": 1, "GGA": 4, "MGGA": 5}[libxc.xc_type(xc)], points))
    n = rho[:, :1] = 10 ** rng.uniform(-6, 2, points) * rng.uniform(0.2, 1, (spin + 1, 1, points))
    rho[:, 1:4] *= 4 * n ** (4 / 3)
    rho[:, 4:] = (rho[:, 1:4] ** 2).sum(axis=1, keepdims=True) / (8 * n) + rng.uniform(0, 12, points) * n ** (5 / 3)
    return rho if spin else rho[0]


def interleaved(*calls, rounds=15):
    """The median time of each function, over rounds that run them all in turn, after a warm-up."""
    times = []
    for call in calls * (rounds + 1):
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return np.median(np.reshape(times, (-1, len(calls)))[1:], axis=0)


def evaluation(xc, rho, spin, deriv, backend="llvm", threads=1):
    def call():
        os.environ["PYSCF_UEG_BACKEND"] = backend
        with lib.with_omp_threads(threads):
            return libxc.eval_xc1(xc, rho, spin, deriv)

    return call


def processes(*commands, rounds=5):
    """For each list of arguments, the medians of what new interpreters print. They run in turn, on one thread."""
    environment = {**os.environ, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "PYSCF_UEG_BACKEND": "llvm"}
    runs = [subprocess.check_output([sys.executable, "-c", *x], env=environment).split() for x in commands * rounds]
    return np.median(np.array(runs, dtype=float).reshape(rounds, len(commands), -1), axis=0)


def whole_processes(*commands):
    return processes(*([LAUNCHER, sys.executable, *arguments] for arguments in commands))


def against_libxc(strings, orders):
    """Yields the times for each case: Libxc, LLVM and NumPy."""
    for (ours, theirs), spin, deriv in itertools.product(strings.items(), (0, 1), orders):
        at = density(theirs, spin), spin, deriv
        times = interleaved(evaluation(theirs, *at), evaluation(ours, *at), evaluation(ours, *at, "numpy"))
        yield (f"`{ours}`", spin, deriv), times * 1e9 / POINTS


def strings():
    yield "xc", "spin", "order", "Libxc", "LLVM", "NumPy", "Libxc / LLVM", "Libxc / NumPy"
    ratios = []
    for case, times in against_libxc(STRINGS, (1, 2)):
        ratios.append(times[0] / times[1:])
        yield *case, *(round(t) for t in times), *ratios[-1]
    yield "geometric mean", *[""] * 5, *np.exp(np.log(ratios).mean(axis=0))


def correlation():
    yield "functional", "Libxc / LLVM", "slowest case", "Libxc / NumPy"
    for name in "vwn5", "pw_mod", "pbe":
        ratios = np.array([t[0] / t[1:] for _, t in against_libxc({f",ueg_{name}": f",{name}"}, (1, 2, 3))])
        llvm, numpy = np.exp(np.log(ratios).mean(axis=0))
        yield f"`{name}`", llvm, ratios[:, 0].min(), numpy


def scripts():
    yield "xc", "Libxc, s", "ours, s", "Libxc, MB", "ours, MB", "`register()` and first call, s"
    for ours, theirs in STRINGS.items():
        (time_theirs, memory_theirs), (time_ours, memory_ours) = whole_processes(
            *(["-c", SCRIPT, x] for x in (theirs, ours))
        )
        first = processes([FIRST_CALL, ours]).item()
        yield (
            f"`{ours}`",
            f"{time_theirs:.2f}",
            f"{time_ours:.2f}",
            round(memory_theirs),
            round(memory_ours),
            f"{first:.2f}",
        )


def extra_megabytes(call):
    _memory._spare.clear()  # so that recycled memory is counted too
    tracemalloc.start()
    result = call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return (peak - result.nbytes) / 1e6


def scaling():
    yield "points", "LLVM", "LLVM, two threads", "gain", "NumPy", "LLVM, MB", "NumPy, MB"
    for points in 16, 10**4, 2 * 10**5, 5 * 10**6:
        at = partial(evaluation, "ueg_pbe_x,ueg_pbe", density("pbe", 1, points), 1, 1)
        one, two = interleaved(at(), at(threads=2), rounds=41 if points < 10**6 else 5) * 1e9 / points
        (numpy,) = interleaved(at("numpy"), rounds=3) * 1e9 / points
        yield f"{points:,}", round(one), round(two), one / two, round(numpy), *map(extra_megabytes, (at(), at("numpy")))


def atoms():
    yield "job", "seconds", "MB"
    spans = "H-Ar", "H-Og"
    for span, (seconds, memory) in zip(
        spans, whole_processes(*(["-m", "pyscf_ueg", "atoms", x] for x in spans)), strict=True
    ):
        yield f"`pyscf-ueg atoms {span}`, from process start", seconds, round(memory)
    mol = systems.atom("Kr").mol.copy().build(symmetry=False)
    jobs = {
        '`solve_atom("Kr")`': partial(systems.solve_atom, "Kr"),
        '`atom("Kr")`': partial(systems.atom, "Kr"),
        "PySCF's `atom_hf` on Kr, in the same basis": lambda: atom_hf.AtomSphAverageRHF(mol).run(),
        "the exact RPA at 1,000 points": partial(gas.eps_c, np.geomspace(1e-4, 1e4, 1000), 0.5, "rpa"),
    }
    for label, seconds in zip(jobs, interleaved(*jobs.values(), rounds=3), strict=True):
        yield label, f"{seconds:.2f}", ""


def write(name, rows):
    """Replace the table that follows the section's mark in the page."""
    header, *lines = (" | ".join(f"{x:.1f}" if isinstance(x, float) else str(x) for x in row) for row in rows)
    table = "".join(f"| {line} |\n" for line in (header, " | ".join(["---"] * (header.count("|") + 1)), *lines))
    print(table, flush=True)
    mark = f"<!-- {name} -->\n"
    PAGE.write_text(
        re.sub(rf"{mark}(\|.*\n)*", lambda _: mark + table, PAGE.read_text(encoding="utf-8")), encoding="utf-8"
    )


if __name__ == "__main__":
    sections = {f.__name__: f for f in (strings, scripts, correlation, scaling, atoms)}
    if set(sys.argv[1:]) - set(sections):
        sys.exit(f"The sections are {', '.join(sections)}.")
    pyscf_ueg.register()
    with lib.with_omp_threads(1):
        for section in sys.argv[1:] or sections:
            write(section, list(sections[section]()))
