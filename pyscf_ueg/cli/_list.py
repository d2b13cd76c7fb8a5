"""pyscf-ueg list"""

from argparse import Namespace
from collections.abc import Callable

from .. import gas
from ..functionals import functional, names
from ..gas import ALIASES
from ._output import write_csv, write_json, write_table

_COLUMNS = ("name", "family", "libxc", "description")


def prepare(options: Namespace) -> Callable[[], int]:
    def work() -> int:
        entries = [functional(name) for name in names()]
        rows = [[getattr(entry, column) or "" for column in _COLUMNS] for entry in entries]
        if options.format == "json":
            keys = (*_COLUMNS, "citations")
            write_json([{**{key: getattr(x, key) for key in keys}, "parameters": dict(x.parameters)} for x in entries])
        elif options.format == "csv":
            write_csv(_COLUMNS, rows)
        else:
            note = (
                f"Aliases: {', '.join(f'{alias} = {name}' for alias, name in ALIASES.items())}.\n"
                f"Further models of the gas: {', '.join(model for model in gas.models() if model not in names())}."
            )
            write_table(
                "Functionals; in an xc string, write ueg_ before the name",
                _COLUMNS,
                rows,
                note=note,
                prose=True,
            )
        return 0

    return work
