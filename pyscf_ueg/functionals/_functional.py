"""A functional: a formula, the values of its parameters, and what is known about it."""

from __future__ import annotations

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
from ..formula import VARIABLES, Point, Recipe, require_point
from ..gas import FITS
from ..kernel import PARAMETER, Tape, Value, backend, guarded, is_traced, partial
from . import _layout
from ._kernels import IN_PARAMETERS, kernel
from ._registry import Registry
from ._tapes import family_of, parameters_of, trace_formula

REGISTRY: Registry[Functional] = Registry()

# A bare formula reads these whether it uses them or not, so that its result has the shape of the point.
_ALWAYS_READ = ("n", "zeta", "sigma")


@dataclass(frozen=True, repr=False)
class Functional:
    """An immutable functional: a formula, and the values of its parameters.

    Get one from `pyscf_ueg.functional` or `pyscf_ueg.define`. It can be pickled, also if its formula is a lambda.

    Attributes
    ----------
    name : str
        Its name, in lower case and without the prefix ``ueg_``.
    """

    name: str
    _recipe: Recipe
    _values: tuple[tuple[str, Any], ...]  # each parameter's name and value; unlike a dict, it can be hashed

    @property
    def parameters(self) -> Mapping[str, Any]:
        """The value of each parameter. `local` is a name, or a Functional if it is not a plain built-in."""
        return MappingProxyType(dict(self._values))

    @property
    def description(self) -> str:
        """What it is, in a few words."""
        return self._recipe.description

    @property
    def citations(self) -> tuple[str, ...]:
        """The papers to cite, with those of its local part."""
        citations = [str(citation) for citation in self._recipe.citations]
        if self._local is not None:
            citations += self._local.citations
        return tuple(dict.fromkeys(citations))

    @property
    def libxc(self) -> str | None:
        """Libxc's name for the same functional. None if Libxc lacks it, or if a parameter has been changed."""
        if self._recipe.libxc is None or self._changed:
            return None
        name, _number = self._recipe.libxc
        return name

    @cached_property
    def family(self) -> str:
        """One of "LDA", or "GGA" if the formula uses a gradient, or "MGGA" if it uses tau."""
        return family_of([self._safe_tape()])

    @property
    def kind(self) -> str | None:
        """Either "exchange" or "correlation". None for a user's formula, which may be either or both."""
        return self._recipe.kind

    def with_parameters(self, **parameters: Any) -> Functional:
        """Make a copy with other values of some parameters.

        Changing a numeric parameter needs no new compilation.

        Parameters
        ----------
        **parameters : float, str or Functional
            New values, by the names in `Functional.parameters`. Each is a finite real number, except `local`,
            which is a local correlation functional or the name of one.

        Returns
        -------
        Functional
            The same name and formula, with these values. What the name means in xc strings does not change.
        """
        values = dict(self._values)
        for name, value in parameters.items():
            values[name] = self._checked(name, value)
        return dataclasses.replace(self, _values=tuple(values.items()))

    def evaluate(
        self, rho: ArrayLike, sigma: ArrayLike | None = None, deriv: int = 1, *, tau: ArrayLike | None = None
    ) -> dict[str, np.ndarray]:
        """Compute the energy and its derivatives at N points, in Libxc's keys and shapes.

        Parameters
        ----------
        rho : array_like
            The density in bohr^-3, of shape (N,); or the up and down densities, of shape (N, 2).
        sigma : array_like, optional
            The squared gradient of the density in bohr^-8, of shape (N,); or with spin the products of gradients
            up-up, up-down and down-down, of shape (N, 3). A GGA or meta-GGA needs it, and an LDA ignores it.
        deriv : int, default 1
            The highest order of the derivatives, from 0 to 4.
        tau : array_like, optional
            The kinetic energy per volume, with the factor 1/2, in hartree bohr^-3 and of the shape of `rho`.
            A meta-GGA needs it, and the others ignore it.

        Returns
        -------
        dict of str to ndarray
            Arrays of shape (N, components), also where there is one component. "zk" is the energy per electron in
            hartree. "vrho", "vsigma", "vtau", "v2rho2" and the rest are derivatives of the energy per volume, in
            atomic units. All are zero where the total density is below 1e-15.

        Examples
        --------
        >>> import pyscf_ueg
        >>> out = pyscf_ueg.functional("pbe").evaluate(rho=[0.1, 1.0], sigma=[0.01, 0.5])
        >>> list(out)
        ['zk', 'vrho', 'vsigma']
        >>> out["zk"].round(5).tolist()
        [[-0.04528], [-0.06915]]
        """
        _layout.check_order(deriv)
        spin, rows = self._run(self._safe_tape(), rho, sigma, tau, deriv)
        blocks = _layout.blocks(self.family, spin, deriv)
        return {key: _take(rows, positions).T for key, positions in blocks.items()}

    def parameter_derivatives(
        self, rho: ArrayLike, sigma: ArrayLike | None = None, *, tau: ArrayLike | None = None
    ) -> dict[str, np.ndarray]:
        """Differentiate the energy per electron in each numeric parameter, at N points.

        Parameters
        ----------
        rho : array_like
            The density in bohr^-3, of shape (N,), or (N, 2) with spin.
        sigma : array_like, optional
            The products of gradients in bohr^-8, of shape (N,), or (N, 3) with spin, as in `evaluate`.
        tau : array_like, optional
            The kinetic energy per volume in hartree bohr^-3, of the shape of `rho`, as in `evaluate`.

        Returns
        -------
        dict of str to ndarray
            For each numeric parameter, d zk / d parameter, of shape (N, 1). zk is in hartree per electron.
        """
        tape = self._safe_tape(tuple(PARAMETER + name for name in self._numbers))
        _, rows = self._run(tape, rho, sigma, tau, deriv=IN_PARAMETERS)
        zk, *slopes = rows
        slope_of = dict(zip(parameters_of(tape), slopes, strict=True))
        derivatives = {}
        for name in self._numbers:
            slope = slope_of.get(name, np.zeros_like(zk))  # a formula need not use all its parameters
            derivatives[name] = slope[:, None]
        return derivatives

    def __call__(self, p: Point) -> Value:
        """Evaluate the bare formula, so that one formula can use another. No threshold or floor is applied.

        Parameters
        ----------
        p : gas.Point
            The density, in atomic units: numbers, arrays that broadcast, or the point that a formula has received.

        Returns
        -------
        float or ndarray
            The energy per electron in hartree, of the shape of the point. Inside a formula it is a traced value.
        """
        require_point(f"The functional {self.name}", p)
        needed = [name for name in VARIABLES if name in _ALWAYS_READ or name in self._tape.inputs]
        values = {name: getattr(p, name) for name in needed}
        values |= {PARAMETER + name: value for name, value in self._numbers.items()}
        for value in values.values():
            if is_traced(value):
                (zk,) = self._tape.replay(value.graph, values)
                return zk
        array = partial(self._tape, (), **values)  # the derivative of order zero
        return array[()]  # a number if the array has no axes

    def __str__(self) -> str:
        """The name, followed by the parameters that a bare name would not imply."""
        has_own_name = self.name != self._recipe.name
        if has_own_name or not self._changed:
            return self.name
        changed = ", ".join(f"{name}={value}" for name, value in self._changed.items())
        return f"{self.name}({changed})"

    def __repr__(self) -> str:
        parameters = "".join(f" {name}={value}" for name, value in self._values)
        return f"<Functional {self.name}{parameters}>"

    @property
    def _changed(self) -> dict[str, Any]:
        """The parameters that differ from their defaults."""
        return {name: value for name, value in self._values if value != self._recipe.defaults[name]}

    @property
    def _numbers(self) -> dict[str, Value]:
        """The numeric parameters: all but the local part."""
        return {name: value for name, value in self._values if not isinstance(value, str | Functional)}

    @property
    def _local(self) -> Functional | None:
        """The local part, if the formula has one."""
        local = self.parameters.get("local")
        if isinstance(local, str):
            return REGISTRY.built_in[local]
        if isinstance(local, Functional):
            return local
        return None  # also if a user's formula has a number of that name

    @cached_property
    def _tape(self) -> Tape:
        return _traced(self._recipe, self._local)

    @cached_property
    def _is_users(self) -> bool:
        """Whether a user wrote the formula or its local part."""
        if isinstance(self._recipe.formula, Tape):
            return True
        return self._local is not None and self._local._is_users

    def _safe_tape(self, variables: tuple[str, ...] = VARIABLES) -> Tape:
        """The tape, guarded for derivatives in `variables`. The built-ins need no guards, and do not pay for them."""
        return guarded(self._tape, variables) if self._is_users else self._tape

    def _arguments(self, tape: Tape) -> list[float]:
        """The values of the parameters that the tape uses, in the order of a kernel."""
        values = self.parameters
        return [values[name] for name in parameters_of(tape)]

    def _checked(self, name: str, value: Any) -> Any:
        """The value of a parameter as it is kept."""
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
        if name in recipe.positive and number <= 0:
            raise ValueError(f"Parameter {name} of {self.name} must be > 0; got {value!r}.")
        if name in recipe.non_negative and number < 0:
            raise ValueError(f"Parameter {name} of {self.name} must be >= 0; got {value!r}.")
        return number

    def _run(
        self, tape: Tape, rho: ArrayLike, sigma: ArrayLike | None, tau: ArrayLike | None, deriv: int | None
    ) -> tuple[int, np.ndarray]:
        """Check the arrays, and return their spin (0 or 1) and the rows of `kernel`."""
        densities = _as_rows("rho", rho)
        channels, points = densities.shape
        if channels not in (1, 2):
            raise ValueError(f"rho must have shape (N,), or (N, 2) with spin; got {np.shape(rho)}.")
        spin = channels - 1
        arrays = [densities]
        if self.family != "LDA":
            arrays.append(self._rows_matching_rho("sigma", sigma, spin, points))
        if self.family == "MGGA":
            arrays.append(self._rows_matching_rho("tau", tau, spin, points))
        run = kernel((tape,), spin, self.family, deriv, layout="libxc", backend=backend())
        factor = 1.0
        return spin, run(arrays, [factor, *self._arguments(tape)], None)

    def _rows_matching_rho(self, name: str, values: ArrayLike | None, spin: int, points: int) -> np.ndarray:
        """sigma or tau as (components, points)."""
        components = _layout.COMPONENTS_WITH_SPIN[name] if spin else 1
        expected = (points, components) if spin else (points,)
        if values is None:
            raise ValueError(f"{self.name} is of the family {self.family} and needs {name}, of shape {expected}.")
        rows = _as_rows(name, values)
        if rows.shape != (components, points):
            raise ValueError(f"{name} must have shape {expected} to match rho; got {np.shape(values)}.")
        return rows


def functional(name: str | Functional, /, **parameters: Any) -> Functional:
    """Get a functional by its name, with some parameters changed.

    Parameters
    ----------
    name : str or Functional
        One of `names()` or an alias, in any case and with or without the prefix ``ueg_``; or a functional itself.
    **parameters : float, str or Functional
        New values of its parameters, as in `Functional.with_parameters`.

    Returns
    -------
    Functional
        The functional with these values. To use them in an xc string, give it a name with `define`.

    Raises
    ------
    UnknownNameError
        If there is no such functional or parameter.

    Examples
    --------
    >>> import pyscf_ueg
    >>> mb = pyscf_ueg.functional("ueg_mb", y=0.5)
    >>> print(mb, mb.family, mb.kind)
    mb(y=0.5) GGA correlation
    """
    if not isinstance(name, str | Functional):
        raise TypeError(f"A functional is given by its name or as a Functional; got {name!r}.")
    found = REGISTRY.look_up(name) if isinstance(name, str) else name
    return found.with_parameters(**parameters) if parameters else found


def recipe_of(item: Functional) -> Recipe:
    """Its formula, with the defaults and Libxc's name and number. For other folders; users do not see recipes."""
    return item._recipe


def numeric_parameters(item: Functional) -> dict[str, float]:
    """The values of its parameters, without the local part."""
    return item._numbers


@functools.lru_cache(maxsize=128)
def _traced(recipe: Recipe, local: Functional | None) -> Tape:
    """The tape of a formula. The local part is written into it, and the numeric parameters stay inputs."""
    if isinstance(recipe.formula, Tape):
        return recipe.formula
    if local is None:
        return trace_formula(recipe.formula, list(recipe.defaults))
    numeric = [name for name in recipe.defaults if name != "local"]
    return trace_formula(functools.partial(recipe.formula, local=local), numeric)


def _local_part(value: object) -> str | Functional:
    """Check the parameter `local`. A user's name is resolved now, so that redefining it changes nothing."""
    if not isinstance(value, str | Functional):
        raise ValueError(f"Parameter local must be the name of a local functional or a Functional; got {value!r}.")
    local = functional(value)
    if local.family != "LDA" or local.kind == "exchange":
        raise ValueError(
            f"Parameter local must be a local correlation functional, and {local.name} is not. "
            f"Valid choices: {', '.join(FITS)}."
        )
    is_plain_built_in = local == REGISTRY.built_in.get(local.name)
    return local.name if is_plain_built_in else local


def _as_rows(name: str, values: ArrayLike) -> np.ndarray:
    """An array of shape (N,) or (N, components) as (components, N)."""
    array = real_array(name, values)
    if array.ndim > 2:
        raise ValueError(f"{name} must have shape (N,) or (N, components); got {array.shape}.")
    return np.atleast_2d(array.T)


def _take(rows: np.ndarray, positions: list[int]) -> np.ndarray:
    """These rows, as a view if they are adjacent."""
    start = positions[0]
    stop = positions[-1] + 1
    if stop - start == len(positions):
        return rows[start:stop]
    return rows[positions]
