"""Native functions with loops, written as Python that reads like them.

    code = Routine()
    x, y = code.arrays(2)
    (count,) = code.integers(1)
    for p in code.vectors(count):  # Python passes through once, and the machine code loops
        y[p] = y[p] + 2 * x[p]
    add_twice = code.compiled()

No index is checked when it runs. The arrays must be long enough, and hold doubles or 32-bit integers.
"""

from __future__ import annotations

import ctypes
import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ._llvm import NativeCode, host_width
from ._loops import Statement
from ._vector import Builder, Vector

_NO_BYTES = ctypes.c_char * 0


def pointer(array: np.ndarray) -> ctypes.Array:
    """What a compiled routine takes for an array, which must be contiguous. It keeps the array alive."""
    return _NO_BYTES.from_buffer(array.data)  # several times as fast as array.ctypes


class Routine(Builder):
    """Collects one function. Its arguments are in the order in which `arrays` and `integers` declare them."""

    def __init__(self, width: int | None = None) -> None:
        super().__init__(width or host_width())
        self._arguments: list[str] = []  # each with its type
        self._numbers = itertools.count()
        self._block = "entry"  # the label of the block that is being written

    def arrays(self, count: int) -> list[Array]:
        return [Array(self, self._argument("ptr")) for _ in range(count)]

    def integers(self, count: int) -> list[Integer]:
        return [Integer(self, self._argument("i64")) for _ in range(count)]

    def range(self, start: Integer | int, stop: Integer | int, step: int = 1) -> Iterator[Integer]:
        """A loop of the machine code."""
        number = next(self._numbers)
        test, body, end = f"test{number}", f"body{number}", f"end{number}"
        counter = f"%i{number}"
        self.write(f"br label %{test}\n{test}:")
        self.write(f"{counter} = phi i64 [{start}, %{self._block}], [{counter}.next, %{body}.last]")
        more = self.define(f"icmp slt i64 {counter}, {stop}")
        self.write(f"br i1 {more}, label %{body}, label %{end}\n{body}:")
        self._block = body
        yield Integer(self, counter)
        self.write(f"br label %{body}.last\n{body}.last:")
        self.write(f"{counter}.next = add i64 {counter}, {step}\nbr label %{test}\n{end}:")
        self._block = end

    def vectors(self, points: Integer | int) -> Iterator[Integer]:
        """A loop over the first point of each vector. The number of points must be a multiple of the width."""
        return self.range(0, points, self.width)

    def compiled(self) -> Callable[..., None]:
        """The function, which takes the `pointer` of each array. A call releases the GIL."""
        lines = sorted(self.declarations)
        lines.append(f"define void @work({', '.join(self._arguments)}) nounwind {{\nentry:")
        lines += [statement.text for statement in self.statements]
        lines.append("ret void\n}")
        types = [ctypes.c_void_p if argument.startswith("ptr") else ctypes.c_int64 for argument in self._arguments]
        return NativeCode("\n".join(lines), types).call

    def emit(self, instruction: str, element: str = "double", preamble: str = "") -> Vector:
        """No register is reused: memory may have changed, or its loop may have ended."""
        return Vector(self, self.define(instruction), element)

    def define(self, instruction: str) -> str:
        """The register that holds the result of an instruction."""
        register = f"%v{next(self._numbers)}"
        self.write(f"{register} = {instruction}")
        return register

    def write(self, text: str) -> None:
        self.statements.append(Statement(text))

    def _argument(self, kind: str) -> str:
        register = f"%a{len(self._arguments)}"
        self._arguments.append(f"{kind} {register}")
        return register


@dataclass(frozen=True)
class Integer:
    """A count or an index."""

    code: Routine
    register: str

    def __str__(self) -> str:
        return self.register

    def __add__(self, other: Integer | int) -> Integer:
        return Integer(self.code, self.code.define(f"add i64 {self}, {other}"))

    def __mul__(self, other: Integer | int) -> Integer:
        return Integer(self.code, self.code.define(f"mul i64 {self}, {other}"))

    __radd__ = __add__
    __rmul__ = __mul__


@dataclass(frozen=True)
class Array:
    """A flat array. Indexing reads or writes the vector of doubles that starts there."""

    code: Routine
    register: str

    def __getitem__(self, index: Integer | int) -> Vector:
        return self.code.emit(f"load {self.code.type()}, ptr {self._address(index)}, align 8")

    def __setitem__(self, index: Integer | int, value: Vector | float) -> None:
        self.code.write(f"store {self.code.lift(value).typed}, ptr {self._address(index)}, align 8")

    def row(self, number: Integer | int, length: Integer | int) -> Array:
        """One of its rows, if they have this length."""
        return Array(self.code, self._address(number * length))

    def number(self, index: Integer | int) -> Vector:
        """One double, in every lane."""
        single = self.code.define(f"load <1 x double>, ptr {self._address(index)}, align 8")
        first_lane = f"{self.code.type('i32')} zeroinitializer"
        return self.code.emit(f"shufflevector <1 x double> {single}, <1 x double> poison, {first_lane}")

    def integer(self, index: Integer | int) -> Integer:
        """One item of an array of 32-bit integers."""
        short = self.code.define(f"load i32, ptr {self._address(index, 'i32')}, align 4")
        return Integer(self.code, self.code.define(f"sext i32 {short} to i64"))

    def _address(self, index: Integer | int, element: str = "double") -> str:
        return self.code.define(f"getelementptr {element}, ptr {self.register}, i64 {index}")
