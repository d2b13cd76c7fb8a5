"""A functional: a formula, the values of its parameters, and what is known about it."""

import dataclasses
import functools
import math
import numbers
from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import real_array
from .._errors import unknown_name
from .._forks import cached_property
from ..formula import VARIABLES, Point, Recipe
from ..gas import FITS
from ..kernel import PARAMETER, Tape, Value, backend, guarded, is_traced, partial
from . import _layout
from ._kernels import family_of, kernel, parameters_of, trace_formula
from ._names import BUILT_IN, look_up


@functools.lru_cache(maxsize=128)
def _traced(recipe: Recipe, local: "Functional | None") -> Tape:
    if isinstance(recipe.formula, Tape):
        return recipe.formula
    if local is None:
        return trace_formula(recipe.formula, list(recipe.defaults))
    numeric = [name for name in recipe.defaults if name != "local"]
    return trace_formula(functools.partial(recipe.formula, local=local), numeric)


@dataclass(frozen=True, repr=False)
class Functional:
    """An immutable functional. Get one from `pyscf_ueg.functional` or `pyscf_ueg.define`."""

    name: str
    _recipe: Recipe
    _values: tuple[tuple[str, Any], ...]

    @property
    def parameters(self) -> Mapping[str, Any]:
        """The value of each parameter. `local` is a name, or a Functional if it is not a plain built-in."""
        return MappingProxyType(dict(self._values))

    @property
    def description(self) -> str:
        return self._recipe.description

    @property
    def citations(self) -> tuple[str, ...]:
        """The papers to cite."""
        own = tuple(map(str, self._recipe.citations))
        return tuple(dict.fromkeys(own + (self._local.citations if self._local else ())))

    @property
    def libxc(self) -> str | None:
        """Libxc's name for the same functional, or None."""
        return self._recipe.libxc[0] if self._recipe.libxc and not self._changed else None

    @cached_property
    def family(self) -> str:
        """One of "LDA", or "GGA" if the formula uses a gradient, or "MGGA" if it uses tau."""
        return family_of([self._safe_tape()])

    @property
    def kind(self) -> str | None:
        """Either "exchange" or "correlation". None for a user's formula, which may be either or both."""
        return self._recipe.kind

    def with_parameters(self, **parameters: Any) -> "Functional":
        """The same formula with other values. A new number compiles nothing."""
        checked = {name: self._checked(name, value) for name, value in parameters.items()}
        return dataclasses.replace(self, _values=tuple({**self.parameters, **checked}.items()))

    def evaluate(
        self, rho: ArrayLike, sigma: ArrayLike | None = None, deriv: int = 1, *, tau: ArrayLike | None = None
    ) -> dict[str, np.ndarray]:
        """The energy and its derivatives through order `deriv` (at most 4), in Libxc's keys and shapes.

        `rho` is (N,) or, with spin, (N, 2). `sigma` is (N,) or (N, 3): the products of gradients up-up,
        up-down and down-down. `tau` is like `rho`.
        Every result is (N, components). "zk" is the energy per electron in hartree;
        "vrho", "vsigma", "v2rho2" and the rest are derivatives of the energy per volume.
        """
        _layout.check_order(deriv)
        spin, rows = self._run(self._safe_tape(), rho, sigma, tau, deriv)
        blocks = _layout.blocks(self.family, spin, deriv)
        return {key: _take(rows, positions).T for key, positions in blocks.items()}

    def parameter_derivatives(
        self, rho: ArrayLike, sigma: ArrayLike | None = None, *, tau: ArrayLike | None = None
    ) -> dict[str, np.ndarray]:
        """d zk / d parameter for each numeric parameter, with the arguments and the shape of `evaluate`'s zk."""
        tape = self._safe_tape(tuple(PARAMETER + name for name in self._numbers))
        _, rows = self._run(tape, rho, sigma, tau, None)
        used = dict(zip(parameters_of(tape), rows[1:], strict=True))
        return {name: used.get(name, np.zeros_like(rows[0]))[:, None] for name in self._numbers}

    def __call__(self, p: Point) -> Value:
        """The bare formula, so that one formula can use another: the energy per electron, without thresholds."""
        values = {name: getattr(p, name) for name in VARIABLES if name in (*VARIABLES[:3], *self._tape.inputs)}
        values.update({PARAMETER + name: value for name, value in self._numbers.items()})
        for value in values.values():
            if is_traced(value):
                return self._tape.replay(value.graph, values)[0]
        return partial(self._tape, (), **values)[()]

    def __str__(self) -> str:
        """The name, followed by the parameters that a bare name would not imply."""
        changed = ", ".join(f"{name}={value}" for name, value in self._changed.items())
        return f"{self.name}({changed})" if changed and self.name == self._recipe.name else self.name

    def __repr__(self) -> str:
        return f"<Functional {self.name}{''.join(f' {name}={value}' for name, value in self._values)}>"

    @property
    def _changed(self) -> dict[str, Any]:
        return {name: value for name, value in self._values if value != self._recipe.defaults[name]}

    @property
    def _numbers(self) -> dict[str, Any]:
        return {name: value for name, value in self._values if not isinstance(value, str | Functional)}

    @property
    def _local(self) -> "Functional | None":
        local = self.parameters.get("local")
        return BUILT_IN[local] if isinstance(local, str) else local if isinstance(local, Functional) else None

    @cached_property
    def _tape(self) -> Tape:
        return _traced(self._recipe, self._local)

    @cached_property
    def _is_users(self) -> bool:
        return isinstance(self._recipe.formula, Tape) or (self._local is not None and self._local._is_users)

    def _safe_tape(self, variables: tuple[str, ...] = VARIABLES) -> Tape:
        """The built-ins are written to need no guards, and do not pay for them."""
        return guarded(self._tape, variables) if self._is_users else self._tape

    def _arguments(self, tape: Tape) -> list[float]:
        values = self.parameters
        return [values[name] for name in parameters_of(tape)]

    def _checked(self, name: str, value: Any) -> Any:
        recipe = self._recipe
        if name not in recipe.defaults:
            raise unknown_name(f"parameter of {self.name}", name, recipe.defaults)
        if isinstance(recipe.defaults[name], str):
            return _local_part(value)
        if is_traced(value):  # a user's formula handing on its own parameter
            return value
        if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
            raise ValueError(f"Parameter {name} of {self.name} must be a finite real number; got {value!r}.")
        number = float(value)
        if (name in recipe.positive and number <= 0) or (name in recipe.non_negative and number < 0):
            bound = "> 0" if name in recipe.positive else ">= 0"
            raise ValueError(f"Parameter {name} of {self.name} must be {bound}; got {value!r}.")
        return number

    def _run(
        self, tape: Tape, rho: ArrayLike, sigma: ArrayLike | None, tau: ArrayLike | None, deriv: int | None
    ) -> tuple[int, np.ndarray]:
        arrays = [_as_rows("rho", rho)]
        spin, points = len(arrays[0]) - 1, arrays[0].shape[1]
        if spin not in (0, 1):
            raise ValueError(f"rho must have shape (N,), or (N, 2) with spin; got {np.shape(rho)}.")
        further = [("sigma", sigma, 1 + 2 * spin), ("tau", tau, 1 + spin)]
        for name, values, width in further[: _layout.RUNGS.index(self.family) - 1]:
            expected = (points, width) if spin else (points,)
            if values is None:
                raise ValueError(f"{self.name} is of the family {self.family} and needs {name}, of shape {expected}.")
            arrays.append(_as_rows(name, values))
            if arrays[-1].shape != (width, points):
                raise ValueError(f"{name} must have shape {expected} to match rho; got {np.shape(values)}.")
        runner = kernel((tape,), spin, self.family, deriv, False, backend())
        return spin, runner(arrays, [1.0, *self._arguments(tape)], None)


def functional(name: str | Functional, /, **parameters: Any) -> Functional:
    """The functional of this name, in any case and with or without ueg_, with some parameters changed."""
    if not isinstance(name, str | Functional):
        raise TypeError(f"A functional is given by its name or as a Functional; got {name!r}.")
    found = look_up(name) if isinstance(name, str) else name
    return found.with_parameters(**parameters) if parameters else found


def _local_part(value: Any) -> str | Functional:
    """Check the parameter `local`. A user's name is resolved now, so that redefining it changes nothing."""
    if not isinstance(value, str | Functional):
        raise ValueError(f"Parameter local must be the name of a local functional or a Functional; got {value!r}.")
    local = functional(value)
    if local.family != "LDA" or local.kind == "exchange":
        raise ValueError(
            f"Parameter local must be a local correlation functional, and {local.name} is not. "
            f"Valid choices: {', '.join(FITS)}."
        )
    return local.name if local == BUILT_IN.get(local.name) else local


def _as_rows(name: str, values: ArrayLike) -> np.ndarray:
    array = real_array(name, values)
    if array.ndim > 2:
        raise ValueError(f"{name} must have shape (N,) or (N, components); got {array.shape}.")
    return np.atleast_2d(array.T)


def _take(rows: np.ndarray, positions: list[int]) -> np.ndarray:
    """These rows, as a view if they are adjacent."""
    first, last = positions[0], positions[-1]
    return rows[first : last + 1] if last - first + 1 == len(positions) else rows[positions]
