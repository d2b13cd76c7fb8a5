"""Checks on the values that a formula is called with. They may be numbers, arrays or traced values."""

import numpy as np

from .._arguments import real_array
from ..kernel import Value, is_traced


def operand(name: str, values: Value) -> Value:
    """Lists become arrays, and text is refused. All else stays as it is."""
    if isinstance(values, list | tuple | range | str):
        return real_array(name, values)
    return values


def radius(rs: Value) -> Value:
    """The operand rs, which must be positive."""
    rs = operand("rs", rs)
    if not is_traced(rs) and np.any(rs <= 0):
        raise ValueError(f"rs must be positive; got {np.min(rs)}.")
    return rs
