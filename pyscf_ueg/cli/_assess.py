"""pyscf-ueg assess"""

import dataclasses
from argparse import Namespace
from collections.abc import Callable

from .._units import energy_units
from ..systems import Assessment
from ..systems.reactions import Plan
from . import _plots, _workers
from ._output import csv_text, report, write_csv, write_json, write_table

_STATISTICS = ("mean error", "mean abs error", "rms error", "max abs error")


def prepare(options: Namespace) -> Callable[[], int]:
    if options.plot is not None:
        _plots.check_file(options.plot)
    settings = options.basis, options.density, options.geometries, options.reference_unit, options.unit, options.store
    plan = Plan(options.sets, options.xc or ["b88,ueg_mb"], *settings)
    source = f"on {options.density} densities" if options.density else "self-consistent"

    def work() -> int:
        jobs = len(plan.jobs)
        report(f"SCF runs to do: {jobs}")
        try:
            with _workers.executor(max(1, min(options.jobs, jobs))) as pool, _workers.progress(jobs) as step:
                plan.run(pool, step)
        finally:  # also after Ctrl-C
            result = plan.result()
            _write(options, result, f"{options.basis}, {source}")
        for run, reason in result.failures.items():
            report(f"error: {run} failed: {reason}")
        if options.plot and result.statistics():
            _plots.reaction_errors(result, f"{options.basis}, {source}", options.plot)
        return int(bool(result.failures))

    return work


def _write(options: Namespace, result: Assessment, method: str) -> None:
    header, sets = ["reaction", "reference", *result.xc], dict.fromkeys(x.set for x in result.reactions)
    if options.format == "csv":
        write_csv(header, ([csv_text(x.label), x.reference, *map(x.energies.get, result.xc)] for x in result.reactions))
    elif options.format == "json":
        by_set = {name: {xc: x._asdict() for xc, x in result.statistics(name).items()} for name in sets}
        write_json(
            {**dataclasses.asdict(result), "basis": options.basis, "density": options.density, "statistics": by_set}
        )
    else:
        unit = energy_units()[options.unit]

        def text(value: float | None) -> str:
            return "-" if value is None else unit.text(value / unit.per_hartree, 5)

        for k, name in enumerate(sets):
            own, statistics = [x for x in result.reactions if x.set == name], result.statistics(name).values()
            rows = [[x.label, text(x.reference), *(text(x.energies.get(xc)) for xc in result.xc)] for x in own]
            footer = [[label, "", *map(text, row)] for label, *row in zip(_STATISTICS, *statistics, strict=True) if row]
            whole = len(result._finished(name))
            note = f"Errors are computed minus reference, over {whole} of {len(own)} reactions."
            print("\n" * (k > 0), end="")
            write_table(f"{name}: {method} ({result.unit})", header, rows, footer, keys=2, note=note)
