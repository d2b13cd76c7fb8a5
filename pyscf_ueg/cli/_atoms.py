"""pyscf-ueg atoms"""

import contextlib
import multiprocessing
import os
import statistics
import sys
from argparse import Namespace
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor

from pyscf import lib
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from ..systems import AtomResult, atom_energies
from ..systems._correlation import resolve
from ..systems._species import expand
from . import _plots
from ._output import UNITS, Unit, report, write_csv, write_json, write_table

_DEFAULT_SPECIES = "He Li Be N Ne"
_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
_STATISTICS: dict[str, Callable[[list[float]], float]] = {
    "mean error": statistics.fmean,
    "mean abs error": lambda errors: statistics.fmean(map(abs, errors)),
    "max abs error": lambda errors: max(map(abs, errors)),
}


def prepare(options: Namespace) -> Callable[[], int]:
    if options.radial and "." not in options.radial:  # in "--radial Ne" the word is no file
        options.species, options.radial = [*options.species, options.radial], ""
    wants_radial = options.radial is not None
    species = [str(one) for one in expand(options.species or ("Ne" if wants_radial else _DEFAULT_SPECIES))]
    names, unit = options.functionals, UNITS[options.unit]
    resolve(names)
    comparison, radial = options.plot, options.radial
    if wants_radial and len(species) != 1:
        raise ValueError(f"--radial draws one atom, but {len(species)} were named.")
    if radial == "":
        comparison, radial = None, comparison or f"{species[0]}_radial.png"
    for path in (comparison, radial):
        if path is not None:
            _plots.check_file(path)

    def work() -> int:
        with _executor(min(options.jobs, len(species))) as executor, _progress(len(species)) as progress:
            results = atom_energies(species, names, executor=executor, progress=progress)
        done = [result for result in results if result.error is None]
        _write(options.format, results, done, names, unit)
        for result in results:
            if result.error:
                report(f"error: {result.species} failed: {result.error}")
        if done and comparison:
            _plots.comparison(done, names, unit, comparison)
        if done and radial:
            _plots.radial(species[0], names, unit, radial)
        return int(len(done) < len(results))

    return work


@contextlib.contextmanager
def _executor(jobs: int) -> Iterator[Executor | None]:
    if jobs == 1:
        yield None
        return
    # The workers share this process's threads. They are spawned, since OpenMP does not survive a fork.
    os.environ.update(dict.fromkeys(_THREAD_VARIABLES, str(max(1, lib.num_threads() // jobs))))
    with ProcessPoolExecutor(jobs, mp_context=multiprocessing.get_context("spawn")) as pool:
        yield pool


@contextlib.contextmanager
def _progress(total: int) -> Iterator[Callable[[AtomResult], object]]:
    """A bar on a terminal, and a line for each atom in a log."""
    if not sys.stderr.isatty():
        counter = iter(range(1, total + 1))
        yield lambda result: print(f"[{next(counter)}/{total}] {result.species}", file=sys.stderr, flush=True)
        return
    columns = (*Progress.get_default_columns()[:2], MofNCompleteColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("Hartree-Fock", total=total)
        yield lambda result: bar.update(task, advance=1, description=f"{result.species} done")


def _write(form: str, results: Sequence[AtomResult], done: Sequence[AtomResult], names: list[str], unit: Unit) -> None:
    compared = [(result.energies, result.exact.correlation) for result in done if result.exact]
    errors = {name: [energies[name] - exact for energies, exact in compared] for name in names}
    summary = {label: [function(errors[name]) for name in names] for label, function in _STATISTICS.items() if compared}
    if form == "csv":
        write_csv(["species", *names], ([x.species, *map(unit.convert, x.energies.values())] for x in done))
    elif form == "json":
        atoms = [
            {
                "species": x.species,
                "energies": {name: unit.convert(energy) for name, energy in x.energies.items()},
                "exact": unit.convert(x.exact.correlation) if x.exact else None,
                "uncertainty": unit.convert(x.exact.uncertainty) if x.exact else None,
                "hartree_fock": unit.convert(x.hartree_fock),
                "error": x.error,
            }
            for x in results
        ]
        by_name = {
            label.replace(" ", "_"): dict(zip(names, map(unit.convert, row), strict=True))
            for label, row in summary.items()
        }
        write_json({"unit": unit.label, "atoms": atoms, "statistics": by_name})
    else:
        rows = [
            [
                x.species,
                *(unit.text(e, 4) for e in (x.exact.correlation if x.exact else None, *x.energies.values())),
            ]
            for x in done
        ]
        footer = [[label, "", *(unit.text(e, 4) for e in row)] for label, row in summary.items()]
        if total := sum(exact for _, exact in compared):
            footer.append(["sum / exact", "", *(f"{1 + sum(errors[name]) / total:.2f}" for name in names)])
        note = f"Errors are functional minus exact, over {len(compared)} of {len(done)} species." if compared else ""
        title = f"Correlation energies on Hartree-Fock densities ({unit.label})"
        write_table(title, ["species", "exact", *names], rows, footer, keys=2, note=note)
