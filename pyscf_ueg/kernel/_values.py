"""The values that a formula computes with."""

from collections.abc import Iterable
from typing import Any

Value = Any  # a number, an array or a Traced: a formula cannot tell them apart


def horner(x: Value, coefficients: Iterable[Value]) -> Value:
    """The polynomial with these coefficients, lowest power first."""
    *lower, total = coefficients
    for coefficient in reversed(lower):
        total = total * x + coefficient
    return total
