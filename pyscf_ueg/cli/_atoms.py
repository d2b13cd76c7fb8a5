"""pyscf-ueg atoms"""

import statistics
from argparse import Namespace
from collections.abc import Callable, Sequence

from ..radial._species import expand
from ..systems import AtomResult, atom_energies
from ..systems._correlation import describe, resolve
from . import _plots, _workers
from ._output import UNITS, Unit, report, write_csv, write_json, write_table

_DEFAULT_SPECIES = "He Li Be N Ne"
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
        finished: dict[str, AtomResult] = {}
        try:
            with _workers.executor(min(options.jobs, len(species))) as pool, _workers.progress(len(species)) as step:

                def keep(result: AtomResult) -> None:
                    finished[result.species] = result
                    step(result.species)

                atom_energies(species, names, executor=pool, progress=keep)
        finally:  # also after Ctrl-C
            results = [finished[one] for one in species if one in finished]
            done = [result for result in results if result.error is None]
            if results:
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


def _write(form: str, results: Sequence[AtomResult], done: Sequence[AtomResult], names: list[str], unit: Unit) -> None:
    compared = [(result.energies, result.exact.correlation) for result in done if result.exact]
    exchange = [name for name, term in resolve(names).items() if term.kind == "exchange"]
    errors = {name: [energies[name] - exact for energies, exact in compared] for name in names if name not in exchange}
    summary = {
        label: [function(errors[name]) if name in errors else None for name in names]
        for label, function in _STATISTICS.items()
        if compared
    }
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
            footer.append(
                ["sum / exact", "", *(f"{1 + sum(errors[x]) / total:.2f}" if x in errors else "" for x in names)]
            )
        note = f"Errors are functional minus exact, over {len(compared)} of {len(done)} species." if compared else ""
        if exchange:
            note += f" Exchange energies ({', '.join(exchange)}) are not compared with the exact correlation."
        title = f"{describe(names)} on Hartree-Fock densities ({unit.label})"
        write_table(title, ["species", "exact", *names], rows, footer, keys=2, note=note.strip())
