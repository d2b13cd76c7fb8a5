"""pyscf-ueg assess"""

import dataclasses
from argparse import Namespace
from collections.abc import Callable

from .._tables import write_tables
from ..systems import Assessment
from ..systems.reactions import Plan, set_names, tables_of
from . import _plots, _workers
from ._output import csv_text, report, write_csv, write_json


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
    if options.format == "csv":
        rows = [[csv_text(x.label), x.reference, *map(x.energies.get, result.xc)] for x in result.reactions]
        write_csv(["reaction", "reference", *result.xc], rows)
    elif options.format == "json":
        by_set = {}
        for name in set_names(result):
            by_set[name] = {xc: errors._asdict() for xc, errors in result.statistics(name).items()}
        settings = {"basis": options.basis, "density": options.density}
        write_json(dataclasses.asdict(result) | settings | {"statistics": by_set})
    else:
        write_tables(tables_of(result, method))
