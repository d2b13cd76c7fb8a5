"""Checks on the arguments of the public functions, and the form of their results."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from .._errors import unknown_name
from ..kernel._trace import is_traced

Real = Any  # a float if every argument is a scalar, otherwise an array of the broadcast shape
T = TypeVar("T")


def real_array(name: str, values: ArrayLike) -> np.ndarray:
    array = np.asarray(values)
    if array.dtype.kind not in "fiu":
        raise ValueError(f"{name} must hold real numbers; got dtype {array.dtype}.")
    return array


_DOMAINS: dict[str, tuple[str, Callable[[np.ndarray], Any]]] = {
    "rs": ("positive and finite", lambda x: (x > 0) & (x < np.inf)),
    "zeta": ("between -1 and 1", lambda x: abs(x) <= 1),
    **dict.fromkeys("kqruz", ("finite and not negative", lambda x: (x >= 0) & (x < np.inf))),
}


def checked(**arguments: ArrayLike) -> list[np.ndarray]:
    """The arguments as arrays of doubles of one shape, each inside the domain that its name implies."""
    arrays = {name: real_array(name, values).astype(float) for name, values in arguments.items()}
    for name, array in arrays.items():
        wanted, holds = _DOMAINS[name]
        if not np.all(valid := holds(array)):
            raise ValueError(f"{name} must be {wanted}; got {array[~valid][0]}.")
    try:
        return list(np.broadcast_arrays(*arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.items())
        raise ValueError(f"These shapes do not broadcast: {shapes}.") from None


def flag(name: str, value: object) -> bool:
    """A model's name in the place of a flag would count as true."""
    if not isinstance(value, bool | int | np.bool_ | np.integer | None):
        raise ValueError(f"{name} must be True or False; got {value!r}.")
    return bool(value)


def operand(name: str, values: Any) -> Any:
    """A variable of a formula: lists become arrays, and traced values and numbers stay."""
    return real_array(name, values) if isinstance(values, list | tuple | range | str) else values


def radius(rs: Any) -> Any:
    rs = operand("rs", rs)
    if not is_traced(rs) and np.any(rs <= 0):
        raise ValueError(f"rs must be positive; got {np.min(rs)}.")
    return rs


def choose(kind: str, name: str, choices: Mapping[str, T]) -> T:
    key = name.lower() if isinstance(name, str) else None
    if key is None or key not in choices:
        raise unknown_name(kind, name, choices)
    return choices[key]


def result(values: ArrayLike) -> Real:
    if is_traced(values):  # inside a formula
        return values
    array = np.asarray(values)
    return array if array.ndim else float(array)
