"""pyscf-ueg atoms"""

import bisect
import itertools
import statistics
from argparse import Namespace
from collections.abc import Callable, Sequence

from .._units import energy_units
from ..radial import NOBLE_GASES, Species, checked_for_atoms, expand
from ..systems import AtomResult, atom_energies, solve_atom
from ..systems.densities import describe, resolve
from . import _plots, _workers
from ._output import report, write_csv, write_json, write_table

_DEFAULT_SPECIES = "He Li Be N Ne"
_SCREENFUL = 24  # rows; a longer table is cut into periods
_STATISTICS: dict[str, Callable[[list[float]], float]] = {
    "mean error": statistics.fmean,
    "mean abs error": lambda errors: statistics.fmean(map(abs, errors)),
    "max abs error": lambda errors: max(map(abs, errors)),
}


def prepare(options: Namespace) -> Callable[[], int]:
    if options.radial and "." not in options.radial:  # in "--radial Ne" the word is no file
        options.species, options.radial = [*options.species, options.radial], ""
    wants_radial = options.radial is not None
    if options.electrons and not options.species:
        raise ValueError("--electrons needs elements, as in: atoms He-Ne --electrons 2")
    typed = options.species or ("Ne" if wants_radial else _DEFAULT_SPECIES)
    species = [str(one) for one in expand(typed, options.electrons)]
    names, unit = options.functionals, energy_units()[options.unit]
    resolve(names)
    if options.xc is not None:
        checked_for_atoms(options.xc)
    source = f"spherical {options.xc}" if options.xc else "spherical " * options.spherical + "Hartree-Fock"
    title = f"{describe(names)} on {source} densities"
    comparison, radial = options.plot, options.radial
    if wants_radial and len(species) != 1:
        raise ValueError(f"--radial draws one atom, but {len(species)} were named.")
    if radial == "":
        comparison, radial = None, comparison or f"{species[0]}_radial.png"
    if options.per_electron and not comparison:
        raise ValueError("--per-electron changes the comparison that --plot FILE draws, so it needs that option.")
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

                atom_energies(species, names, executor=pool, progress=keep, xc=options.xc, spherical=options.spherical)
        finally:  # also after Ctrl-C
            results = [finished[one] for one in species if one in finished]
            done = [result for result in results if result.error is None]
            if results:
                _write(options, title, results, done)
        for result in results:
            if result.error:
                report(f"error: {result.species} failed: {result.error}")
        if done and comparison:
            _plots.comparison(done, names, unit, title, options.per_electron, comparison)
        if done and radial:
            atom = solve_atom(species[0], options.xc)
            _plots.radial(atom.spherical() if options.spherical else atom, names, unit, radial)
        return int(len(done) < len(results))

    return work


def _periods(done: Sequence[AtomResult], header: list[str], rows: list[list[str]]) -> list[list[list[str]]]:
    """The rows in sections. From the fourth period on, each repeats the header."""
    periods = [max(3, bisect.bisect_left(NOBLE_GASES, Species.parse(x.species).Z) + 1) for x in done]
    if len(rows) <= _SCREENFUL or periods != sorted(periods):
        return [rows]
    groups = itertools.groupby(zip(periods, rows, strict=True), key=lambda pair: pair[0])
    return [[header] * (k > 0) + [row for _, row in group] for k, (_, group) in enumerate(groups)]


def _write(options: Namespace, title: str, results: Sequence[AtomResult], done: Sequence[AtomResult]) -> None:
    form, names, unit, total = (
        options.format,
        options.functionals,
        energy_units()[options.unit],
        ["total"] * bool(options.xc),
    )
    compared = [(result.energies, result.exact.correlation) for result in done if result.exact]
    exchange = [name for name, term in resolve(names).items() if term.kind == "exchange"]
    errors = {name: [energies[name] - exact for energies, exact in compared] for name in names if name not in exchange}
    summary = {
        label: [function(errors[name]) if name in errors else None for name in names]
        for label, function in _STATISTICS.items()
        if compared
    }
    if form == "csv":
        numbers = ([x.species, *map(unit.convert, [x.total] * len(total) + [*x.energies.values()])] for x in done)
        write_csv(["species", *total, *names], numbers)
    elif form == "json":
        atoms = [
            {
                "species": x.species,
                "energies": {name: unit.convert(energy) for name, energy in x.energies.items()},
                "exact": unit.convert(x.exact.correlation) if x.exact else None,
                "uncertainty": unit.convert(x.exact.uncertainty) if x.exact else None,
                "hartree_fock": unit.convert(x.hartree_fock),
                "total": unit.convert(x.total),
                "error": x.error,
            }
            for x in results
        ]
        by_name = {
            label.replace(" ", "_"): dict(zip(names, map(unit.convert, row), strict=True))
            for label, row in summary.items()
        }
        write_json({"unit": unit.label, "xc": options.xc, "atoms": atoms, "statistics": by_name})
    else:
        rows = [
            [
                x.species,
                *[unit.text(x.total, 6)] * len(total),
                *(unit.text(e, 4) for e in (x.exact.correlation if x.exact else None, *x.energies.values())),
            ]
            for x in done
        ]
        header, blank = ["species", *total, "exact", *names], [""] * (1 + len(total))
        footer = [[label, *blank, *(unit.text(e, 4) for e in row)] for label, row in summary.items()]
        if exact_sum := sum(exact for _, exact in compared):
            footer.append(
                [
                    "sum / exact",
                    *blank,
                    *(f"{1 + sum(errors[x]) / exact_sum:.2f}" if x in errors else "" for x in names),
                ]
            )
        note = f"Errors are functional minus exact, over {len(compared)} of {len(done)} species." if compared else ""
        if exchange:
            note += f" Exchange energies ({', '.join(exchange)}) are not compared with the exact correlation."
        sections = _periods(done, header, rows)
        write_table(f"{title} ({unit.label})", header, *sections, footer, keys=2 - len(total), note=note.strip())
