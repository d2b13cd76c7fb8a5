"""A functional: a formula, the values of its parameters, and what is known about it."""

import dataclasses
import functools
import math
import numbers
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._errors import unknown_name
from .._forks import cached_property
from ..gas._arguments import real_array
from ..gas._point import Point
from ..kernel._backend import backend
from ..kernel._guard import guarded
from ..kernel._partials import partial
from ..kernel._tape import Tape
from ..kernel._trace import PARAMETER, Value, is_traced
from . import _layout
from ._citations import Citation
from ._edges import DENSITY_LIMIT
from ._kernels import VARIABLES, kernel, parameters_of, trace_formula


@dataclass(frozen=True)
class Recipe:
    """What the functionals that differ only in their parameters have in common."""

    name: str
    formula: Callable[..., Value] | Tape  # a user's formula is traced once, when it is defined
    description: str
    citations: tuple[Citation, ...] = ()
    libxc: str | None = None
    defaults: Mapping[str, Any] = field(default_factory=dict, hash=False)
    positive: tuple[str, ...] = ()  # parameters that must be above zero
    non_negative: tuple[str, ...] = ()
    scf_warning: str | None = None
    kind: str | None = "correlation"  # or "exchange"; None for a user's formula, which may be either or both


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
        return None if self._changed else self._recipe.libxc

    @cached_property
    def family(self) -> str:
        """Either "LDA" or "GGA", by whether the formula uses the gradient."""
        return "GGA" if "sigma" in self._tape.inputs else "LDA"

    def with_parameters(self, **parameters: Any) -> "Functional":
        """The same formula with other values. A new number compiles nothing."""
        checked = {name: self._checked(name, value) for name, value in parameters.items()}
        return dataclasses.replace(self, _values=tuple({**self.parameters, **checked}.items()))

    def evaluate(self, rho: ArrayLike, sigma: ArrayLike | None = None, deriv: int = 1) -> dict[str, np.ndarray]:
        """The energy and its derivatives through order `deriv` (at most 4), in Libxc's keys and shapes.

        `rho` is (N,) or, with spin, (N, 2). `sigma` is (N,) or (N, 3): the products of gradients up-up,
        up-down and down-down. Every result is (N, components). "zk" is the energy per electron in hartree;
        "vrho", "vsigma", "v2rho2" and the rest are derivatives of the energy per volume.
        """
        _layout.check_order(deriv)
        spin, rows = self._run(self._safe_tape(), rho, sigma, deriv)
        blocks = _layout.blocks(self.family, spin, deriv)
        return {key: _take(rows, positions).T for key, positions in blocks.items()}

    def parameter_derivatives(self, rho: ArrayLike, sigma: ArrayLike | None = None) -> dict[str, np.ndarray]:
        """d zk / d parameter for each numeric parameter, with the arguments and the shape of `evaluate`'s zk."""
        tape = self._safe_tape(tuple(PARAMETER + name for name in self._numbers))
        _, rows = self._run(tape, rho, sigma, None)
        used = dict(zip(parameters_of(tape), rows[1:], strict=True))
        return {name: used.get(name, np.zeros_like(rows[0]))[:, None] for name in self._numbers}

    def __call__(self, p: Point) -> Value:
        """The bare formula, so that one formula can use another: the energy per electron, without thresholds."""
        values = {name: getattr(p, name) for name in VARIABLES}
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

    def __reduce__(self) -> tuple[Any, ...]:
        from ._storage import load, state_of

        return load, (state_of(self),)

    @property
    def _changed(self) -> dict[str, Any]:
        return {name: value for name, value in self._values if value != self._recipe.defaults[name]}

    @property
    def _numbers(self) -> dict[str, Any]:
        return {name: value for name, value in self._values if not isinstance(value, str | Functional)}

    @property
    def _local(self) -> "Functional | None":
        from ._registry import functional

        local = self.parameters.get("local")
        return functional(local) if isinstance(local, str | Functional) else None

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
            from ._registry import local_part

            return local_part(value)
        if is_traced(value):  # a user's formula handing on its own parameter
            return value
        if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
            raise ValueError(f"Parameter {name} of {self.name} must be a finite real number; got {value!r}.")
        number = float(value)
        if (name in recipe.positive and number <= 0) or (name in recipe.non_negative and number < 0):
            bound = "> 0" if name in recipe.positive else ">= 0"
            raise ValueError(f"Parameter {name} of {self.name} must be {bound}; got {value!r}.")
        return number

    def _run(self, tape: Tape, rho: ArrayLike, sigma: ArrayLike | None, deriv: int | None) -> tuple[int, np.ndarray]:
        arrays = [_as_rows("rho", rho)]
        spin, points = len(arrays[0]) - 1, arrays[0].shape[1]
        if spin not in (0, 1):
            raise ValueError(f"rho must have shape (N,), or (N, 2) with spin; got {np.shape(rho)}.")
        if self.family == "GGA":
            expected = (points, 3) if spin else (points,)
            if sigma is None:
                raise ValueError(f"{self.name} is gradient-corrected and needs sigma, of shape {expected}.")
            arrays.append(_as_rows("sigma", sigma))
            if arrays[1].shape != (1 + 2 * spin, points):
                raise ValueError(f"sigma must have shape {expected} to match rho; got {np.shape(sigma)}.")
        runner = kernel((tape,), spin, self.family, deriv, False, backend())
        return spin, runner(arrays, [1.0, *self._arguments(tape)])


class WeightedSum:
    """Functionals with factors, run as one kernel so that they share their common parts."""

    def __init__(self, terms: Sequence[tuple[float, Functional]]) -> None:
        self.functionals = [term for _, term in terms]
        self.family = "GGA" if any(term.family == "GGA" for term in self.functionals) else "LDA"
        self._tapes = tuple(term._safe_tape() for term in self.functionals)
        self._arguments = [x for factor, term in terms for x in (factor, *term._arguments(term._safe_tape()))]
        # The tests show that the built-ins, as they come, are finite at every valid point.
        self._untested = [term for term in self.functionals if term._is_users or term._changed]

    def rows(self, channels: Sequence[np.ndarray], rung: str, deriv: int) -> np.ndarray:
        """The rows of `_layout.rows`. Each spin channel has the rows n, dx, dy, dz, as far as needed."""
        height = 4 if self.family == "GGA" else 1
        runner = kernel(self._tapes, len(channels) - 1, rung, deriv, True, backend())
        rows = runner([channel[:height] for channel in channels], self._arguments)
        if self._untested and not np.isfinite(rows).all():
            self._refuse_failures(rows, [channel[:height] for channel in channels], deriv)
        return rows

    def _refuse_failures(self, rows: np.ndarray, channels: Sequence[np.ndarray], deriv: int) -> None:
        valid = np.all([np.all(abs(channel) <= DENSITY_LIMIT / 2, axis=0) for channel in channels], axis=0)
        failed = np.flatnonzero(valid & ~np.isfinite(rows).all(axis=0))
        if not len(failed):
            return
        point = np.array([channel[:, failed[:1]] for channel in channels])
        if len(self.functionals) > 1:
            for term in self._untested:
                WeightedSum([(1.0, term)]).rows(channels, term.family, deriv)  # raises if it is to blame
        labels = ("n_up", "n_down") if len(point) == 2 else ("n",)
        place = [f"{label} = {n:.6g}" for label, n in zip(labels, point[:, 0, 0], strict=True)]
        if self.family == "GGA":
            place.append(f"sigma = {(point[:, 1:4].sum(axis=0) ** 2).sum():.6g}")
        part = "a derivative" if np.isfinite(rows[0, failed[0]]) else "an energy"
        raise ValueError(
            f"The functional {' + '.join(map(str, self._untested))} has {part} that is not finite at "
            f"{', '.join(place)} ({len(failed)} of {len(valid)} points fail). Look for a pole, or for a root or "
            "logarithm of a value that reaches zero or below."
        )


def _as_rows(name: str, values: ArrayLike) -> np.ndarray:
    array = real_array(name, values)
    if array.ndim > 2:
        raise ValueError(f"{name} must have shape (N,) or (N, components); got {array.shape}.")
    return np.atleast_2d(array.T)


def _take(rows: np.ndarray, positions: list[int]) -> np.ndarray:
    """These rows, as a view if they are adjacent."""
    first, last = positions[0], positions[-1]
    return rows[first : last + 1] if last - first + 1 == len(positions) else rows[positions]
