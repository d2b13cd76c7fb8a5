"""pyscf-ueg gas"""

import itertools
import math
from argparse import Namespace
from collections.abc import Callable
from typing import Any

from .. import gas
from .._units import energy_units
from ._output import write_csv, write_json, write_table

QUANTITIES: dict[str, tuple[str, Callable[..., Any]]] = {
    "eps_c": ("Correlation energy per electron", gas.eps_c),
    "v_up": ("Correlation potential of the up spins", lambda *args: gas.potential(*args)[0]),
    "v_down": ("Correlation potential of the down spins", lambda *args: gas.potential(*args)[1]),
    "t_c": ("Kinetic part of the correlation energy", gas.kinetic_correlation),
    "u_c": ("Potential part of the correlation energy", gas.potential_correlation),
}


def prepare(options: Namespace) -> Callable[[], int]:
    points = list(itertools.product(options.rs, options.zeta))
    title, function = QUANTITIES[options.quantity]
    gas.eps_x(*zip(*points, strict=True))  # checks the points
    for model in options.models:
        gas.eps_c([], [], model)  # checks the name

    def work() -> int:
        unit, header = energy_units()[options.unit], ["rs", "zeta", *options.models]
        columns = [function(*zip(*points, strict=True), model).tolist() for model in options.models]
        rows = list(zip(points, zip(*columns, strict=True), strict=True))
        if options.format == "table":
            cells = [[*(f"{x:.12g}" for x in point), *(unit.text(x, 7) for x in values)] for point, values in rows]
            write_table(f"{title} ({unit.label})", header, cells, keys=2)
            return 0
        numbers: list[list[Any]] = [[*point, *map(unit.convert, values)] for point, values in rows]
        if options.format == "csv":
            write_csv(header, numbers)
        else:
            # JSON has no infinity, which is the potential of an empty channel in some models.
            records = [
                {key: x if math.isfinite(x) else str(x) for key, x in zip(header, row, strict=True)} for row in numbers
            ]
            write_json({"quantity": options.quantity, "unit": unit.label, "points": records})
        return 0

    return work
