"""pyscf-ueg list"""

from argparse import Namespace
from collections.abc import Callable
from typing import Any

from .. import gas
from ..functionals import Functional, functional, names
from ._output import write_csv, write_json, write_table

_COLUMNS = ("name", "family", "libxc", "description")
_TITLE = "Functionals; in an xc string, write ueg_ before the name"


def prepare(options: Namespace) -> Callable[[], int]:
    def work() -> int:
        entries = [functional(name) for name in names()]
        rows = [[entry.name, entry.family, entry.libxc or "", entry.description] for entry in entries]
        if options.format == "json":
            write_json([_json_record(entry) for entry in entries])
        elif options.format == "csv":
            write_csv(_COLUMNS, rows)
        else:
            write_table(_TITLE, _COLUMNS, rows, note=_note(), prose=True)
        return 0

    return work


def _json_record(entry: Functional) -> dict[str, Any]:
    record = {column: getattr(entry, column) for column in _COLUMNS}
    return record | {"citations": entry.citations, "parameters": dict(entry.parameters)}


def _note() -> str:
    aliases = ", ".join(f"{alias} = {name}" for alias, name in gas.ALIASES.items())
    models = ", ".join(model for model in gas.models() if model not in names())
    return f"Aliases: {aliases}.\nFurther models of the gas: {models}."
