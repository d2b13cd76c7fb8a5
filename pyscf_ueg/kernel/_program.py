"""Straight-line programs over rows of points, and the choice of the backend that runs them."""

import functools
import importlib.util
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from .._errors import unknown_name
from ._tape import Tape

BACKEND_VARIABLE = "PYSCF_UEG_BACKEND"

# Takes one 2-D real array for each group of inputs, and the parameters. Returns (outputs, points).
Runner = Callable[[Sequence[np.ndarray], Sequence[float]], np.ndarray]


@dataclass(frozen=True)
class Program:
    tape: Tape
    groups: tuple[tuple[str, ...], ...]  # the input that each row of each array holds
    parameters: tuple[str, ...] = ()  # inputs with one value for all points

    def uniform_nodes(self) -> set[int]:
        """The nodes that have one value for all points."""
        uniform: set[int] = set()
        for index, (op, args, name) in enumerate(self.tape.nodes):
            if name in self.parameters if op == "input" else uniform.issuperset(args):
                uniform.add(index)
        return uniform


@functools.cache
def _has_llvmlite() -> bool:
    return importlib.util.find_spec("llvmlite") is not None


def backend() -> str:
    """The backend in use, "llvm" or "numpy". The environment variable PYSCF_UEG_BACKEND forces either."""
    choice = os.environ.get(BACKEND_VARIABLE, "").lower() or "auto"
    if choice == "auto":
        return "llvm" if _has_llvmlite() else "numpy"
    if choice not in ("llvm", "numpy"):
        raise unknown_name(BACKEND_VARIABLE, choice, ("auto", "llvm", "numpy"))
    if choice == "llvm" and not _has_llvmlite():
        raise ImportError(f"{BACKEND_VARIABLE}=llvm needs the 'fast' extra: pip install llvmlite")
    return choice
