"""Times Libxc, XCFun and both of our backends, interleaved. Usage: python benchmarks/speed.py [section ...]"""

import itertools
import os
import subprocess
import sys
import time
import tracemalloc
from functools import partial

import numpy as np
from pyscf import dft, gto, lib
from pyscf.dft import libxc, xcfun
from pyscf.scf import atom_hf

import pyscf_ueg
from pyscf_ueg import gas, systems
from pyscf_ueg.kernel import _memory

POINTS = 50_000
XCFUN = {"vwn5": "VWN5C", "pw_mod": "PW92C", "pbe": "PBEC"}
CASES = list(itertools.product(XCFUN, (0, 1), (1, 2, 3)))
WATER = "O 0 0 0.117; H 0 0.757 -0.469; H 0 -0.757 -0.469"
BENZENE = [
    (symbol, (radius * np.cos(k * np.pi / 3), radius * np.sin(k * np.pi / 3), 0))
    for k in range(6)
    for symbol, radius in (("C", 1.397), ("H", 2.481))
]


def density(name, spin, points):
    """Densities from 1e-6 to 1e2 with reduced gradients of order 1, in PySCF's layout."""
    rng = np.random.default_rng(0)
    rho = rng.normal(size=(spin + 1, 4 if pyscf_ueg.functional(name).family == "GGA" else 1, points))
    rho[:, 0] = 10 ** rng.uniform(-6, 2, points) * rng.uniform(0.2, 1, (spin + 1, points))
    rho[:, 1:] *= 4 * rho[:, :1] ** (4 / 3)
    return rho if spin else rho[0]


def interleaved(*calls, rounds=9):
    """The median time of each (backend, function) over rounds that run them all in turn, after a warm-up."""
    times = []
    for backend, call in calls * (rounds + 1):
        os.environ["PYSCF_UEG_BACKEND"] = backend
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return np.median(np.reshape(times, (-1, len(calls)))[1:], axis=0)


def ours(name, rho, spin, deriv, backend="llvm"):
    return backend, partial(libxc.eval_xc1, f",ueg_{name}", rho, spin, deriv)


def table(*columns):
    row(*columns)
    row(*["---"] * len(columns))


def row(*cells):
    print("|", " | ".join(f"{x:.1f}" if isinstance(x, float) else str(x) for x in cells), "|", flush=True)


def kernels():
    print(f"ns per point, one thread, {POINTS} points\n")
    table("functional", "spin", "order", "Libxc", "XCFun", "NumPy", "LLVM", "Libxc/NumPy", "Libxc/LLVM")
    ratios = []
    for name, spin, deriv in CASES:
        rho = density(name, spin, POINTS)
        times = interleaved(
            ("auto", partial(libxc.eval_xc1, f",{name}", rho, spin, deriv)),
            ("auto", partial(xcfun.eval_xc1, f",{XCFUN[name]}", rho, spin, deriv)),
            ours(name, rho, spin, deriv, "numpy"),
            ours(name, rho, spin, deriv),
        )
        ratios.append(times[0] / times[2:])
        row(name, spin, deriv, *times * 1e9 / POINTS, *ratios[-1])
    row("geometric mean", *[""] * 6, *np.exp(np.log(ratios).mean(axis=0)))


def mb():
    print("LLVM, ns per point\n")
    table("spin", "order", "mb", "pbe")
    for spin, deriv in itertools.product((0, 1), (1, 2, 3)):
        rho = density("mb", spin, POINTS)
        row(
            spin,
            deriv,
            *interleaved(*(ours(x, rho, spin, deriv) for x in ("mb", "pbe")), rounds=41) * 1e9 / POINTS,
        )


def first_call():
    print("LLVM: register() and the first call of a new process (ms), and 16 points (microseconds)\n")
    table("functional", "spin", "order", "register()", "first call", "16 points")
    for name, spin, deriv in CASES:
        if deriv != 2:
            (small,) = interleaved(ours(name, density(name, spin, 16), spin, deriv), rounds=2000)
            row(name, spin, deriv, *(round(t * 1e3) for t in start_up(name, spin, deriv)), round(small * 1e6))


def start_up(name, spin, deriv):
    """The times of register() and of the first call: the medians of three new processes."""
    command = [sys.executable, __file__, "--child", name, str(spin), str(deriv)]
    return np.median([[float(t) for t in subprocess.check_output(command).split()] for _ in range(3)], axis=0)


def child(name, spin, deriv):
    os.environ["PYSCF_UEG_BACKEND"] = "llvm"
    rho = density(name, int(spin), POINTS)
    for step in pyscf_ueg.register, lambda: libxc.eval_xc1(f",ueg_{name}", rho, int(spin), int(deriv)):
        start = time.perf_counter()
        step()
        print(time.perf_counter() - start)


def extra_megabytes(call):
    _memory._spare.clear()  # so that recycled memory is counted too
    tracemalloc.start()
    result = call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return (peak - result.nbytes) / 1e6


def scaling():
    print("pbe, spin 1, order 1: ns per point, and MB beyond input and output\n")
    table("points", "LLVM", "NumPy", "LLVM MB", "NumPy MB")
    for points in 10**5, 10**6, 10**7:
        rho = density("pbe", 1, points)
        calls, memory = [ours("pbe", rho, 1, 1, backend) for backend in ("llvm", "numpy")], []
        times = interleaved(*calls, rounds=3)
        for os.environ["PYSCF_UEG_BACKEND"], call in calls:
            memory.append(extra_megabytes(call))
        row(points, *times * 1e9 / points, *memory)


def scf():
    print(f"Whole RKS runs, def2-SVP, {lib.num_threads()} threads, ms\n")
    table(
        "molecule",
        "xc",
        "run, Libxc",
        "run, ours",
        "in eval_xc1, Libxc",
        "in eval_xc1, ours",
        "register() and first call",
    )
    for (label, atoms, rounds), (exchange, name) in itertools.product(
        [("water", WATER, 15), ("benzene", BENZENE, 3)], [("slater", "vwn5"), ("pbe", "pbe")]
    ):
        mol, inside = gto.M(atom=atoms, basis="def2-svp", verbose=0), ([], [])
        first = start_up(name, 0, 1).sum()
        strings = f"{exchange},{name}", f"{exchange},ueg_{name}"
        runs = [("llvm", partial(timed_scf, mol, xc, log)) for xc, log in zip(strings, inside, strict=True)]
        times = *interleaved(*runs, rounds=rounds), *np.median(inside, axis=1), first
        row(label, strings[0], *(round(t * 1e3) for t in times))


def timed_scf(mol, xc, log):
    """Run, and append to `log` the time spent in the functional."""
    mf = dft.RKS(mol, xc=xc)
    evaluate = mf._numint.eval_xc1
    log.append(0.0)

    def timed(*args):
        start = time.perf_counter()
        result = evaluate(*args)
        log[-1] += time.perf_counter() - start
        return result

    mf._numint.eval_xc1 = timed
    mf.run()


def whole_process(*arguments):
    """The median time and the peak memory in MB of three new interpreters on one thread."""
    runs, environment = [], {**os.environ, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    for _ in range(3):
        start = time.perf_counter()
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        _, status, usage = os.wait4(subprocess.Popen([sys.executable, *arguments], env=environment, **quiet).pid, 0)
        assert status == 0, arguments
        runs.append((time.perf_counter() - start, usage.ru_maxrss / 1024))
    return np.median(runs, axis=0)


def atoms():
    table("atom", "solve_atom", "atom", "PySCF's atom_hf")
    for symbol in "Ne", "Kr":
        mol = systems.atom(symbol).mol.copy().build(symmetry=False)
        calls = (
            partial(systems.solve_atom, symbol),
            partial(systems.atom, symbol),
            lambda mol=mol: atom_hf.AtomSphAverageRHF(mol).run(),
        )
        row(symbol, *(f"{t:.2f}" for t in interleaved(*(("auto", call) for call in calls), rounds=3)))
    print()
    table("command", "seconds", "MB")
    for species in "H-Ar", "H-Og":
        row(f"pyscf-ueg atoms {species}", *whole_process("-m", "pyscf_ueg", "atoms", species))


def rpa():
    rng = np.random.default_rng(0)
    rs, zeta = 10 ** rng.uniform(-4, 4, 10**4), rng.uniform(0, 1, 10**4)
    (seconds,) = interleaved(("auto", partial(gas.eps_c, rs[:300], zeta[:300], "rpa")), rounds=3)
    memory = extra_megabytes(partial(gas.eps_c, rs, zeta, "rpa"))
    print(f"Exact RPA: {seconds / 300 * 1e3:.2f} ms per point; {memory:.1f} MB at the peak of {len(rs)} points")


if __name__ == "__main__":
    sections = {f.__name__: f for f in (kernels, mb, first_call, scaling, scf, atoms, rpa)}
    if sys.argv[1:2] == ["--child"]:
        child(*sys.argv[2:])
    elif set(sys.argv[1:]) - set(sections):
        sys.exit(f"The sections are {', '.join(sections)}.")
    else:
        pyscf_ueg.register()
        for section in sys.argv[1:] or sections:
            with lib.with_omp_threads(None if section == "scf" else 1):
                sections[section]()
            print()
