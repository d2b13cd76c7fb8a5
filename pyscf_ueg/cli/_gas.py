"""pyscf-ueg gas"""

import itertools
import math
from argparse import Namespace
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .. import gas
from .._errors import unknown_name
from .._units import Unit, energy_units
from ..functionals import Functional, definitions, recipe_of
from ._output import write_csv, write_json, write_table

_DECIMALS = 7  # in hartree


class Quantity(NamedTuple):
    title: str
    function: Callable[..., np.ndarray]  # of rs, zeta and the model


QUANTITIES = {
    "eps_c": Quantity("Correlation energy per electron", gas.eps_c),
    "v_up": Quantity("Correlation potential of the up spins", lambda *args: gas.potential(*args)[0]),
    "v_down": Quantity("Correlation potential of the down spins", lambda *args: gas.potential(*args)[1]),
    "t_c": Quantity("Kinetic part of the correlation energy", gas.kinetic_correlation),
    "u_c": Quantity("Potential part of the correlation energy", gas.potential_correlation),
}


class _Line(NamedTuple):
    rs: float
    zeta: float
    values: list[float]  # one for each model, in hartree

    def numbers(self, unit: Unit) -> list[float]:
        return [self.rs, self.zeta, *(value * unit.per_hartree for value in self.values)]

    def cells(self, unit: Unit) -> list[str]:
        return [f"{self.rs:.12g}", f"{self.zeta:.12g}", *(unit.text(value, _DECIMALS) for value in self.values)]


def prepare(options: Namespace) -> Callable[[], int]:
    points = list(itertools.product(options.rs, options.zeta))
    rs, zeta = np.transpose(points)
    gas.eps_x(rs, zeta)  # checks the points
    models = [_model(name) for name in options.models]

    def work() -> int:
        function = QUANTITIES[options.quantity].function
        values = np.transpose([function(rs, zeta, model) for model in models])  # (point, model)
        _write(options, [_Line(*point, own) for point, own in zip(points, values.tolist(), strict=True)])
        return 0

    return work


def _model(name: str) -> str | Functional:
    """A model of the gas, or a functional from --define."""
    defined = definitions()
    key = gas.canonical(name)
    if key in defined:
        if recipe_of(defined[key]).hybrid:
            raise ValueError(f"{name} is a hybrid, and its exact exchange is no correlation energy of the gas.")
        return defined[key]
    if key not in gas.models():  # the library's own error would advise Python
        raise unknown_name("model", name, [*gas.models(), *defined])
    return name


def _write(options: Namespace, lines: list[_Line]) -> None:
    unit = energy_units()[options.unit]
    header = ["rs", "zeta", *options.models]
    if options.format == "csv":
        write_csv(header, [line.numbers(unit) for line in lines])
    elif options.format == "json":
        records = [dict(zip(header, map(_for_json, line.numbers(unit)), strict=True)) for line in lines]
        write_json({"quantity": options.quantity, "unit": unit.label, "points": records})
    else:
        title = f"{QUANTITIES[options.quantity].title} ({unit.label})"
        write_table(title, header, [line.cells(unit) for line in lines], keys=2)


def _for_json(number: float) -> float | str:
    """JSON has no infinity, which is the potential of an empty channel in some models."""
    return number if math.isfinite(number) else str(number)
