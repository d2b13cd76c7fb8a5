"""Vectors of LLVM IR, with Python operators that write the instructions."""

import struct
from dataclasses import dataclass
from typing import Any

from ._loops import Statement


def bits_of(number: float) -> int:
    return int(struct.unpack("<q", struct.pack("<d", number))[0])


class Builder:
    """Collects the instructions of one function. An instruction that repeats reuses its register."""

    def __init__(self, width: int) -> None:
        self.width = width
        self.statements: list[Statement] = []
        self.declarations: set[str] = set()
        self._registers: dict[str, str] = {}

    def type(self, element: str = "double") -> str:
        return f"<{self.width} x {element}>"

    def emit(self, instruction: str, element: str = "double", preamble: str = "") -> "Vector":
        if instruction not in self._registers:
            register = self._registers[instruction] = f"%v{len(self._registers)}"
            self.statements.append(Statement(f"{preamble}{register} = {instruction}", register, element))
        return Vector(self, self._registers[instruction], element)

    def lift(self, x: Any, element: str = "double") -> "Vector":
        """x itself, or a vector filled with the number x. Only its bit pattern reaches the IR."""
        if isinstance(x, Vector):
            return x
        literal = f"0x{bits_of(x) % 2**64:016X}" if element == "double" else str(int(x))
        return Vector(self, f"splat ({element} {literal})", element)

    def call(self, intrinsic: str, *args: Any) -> "Vector":
        name = f"{self.type()} @llvm.{intrinsic}.v{self.width}f64"
        self.declarations.add(f"declare {name}({', '.join([self.type()] * len(args))})")
        return self.emit(f"call {name}({', '.join(self.lift(x).typed for x in args)})")


def _binary(for_doubles: str, for_integers: str, reflected: bool = False) -> Any:
    def method(self: "Vector", other: Any) -> "Vector":
        a, b = self, self.builder.lift(other, self.element)
        if reflected:
            a, b = b, a
        op = for_doubles if self.element == "double" else for_integers
        return self.builder.emit(f"{op} {a.typed}, {b.name}", "i1" if "cmp" in op else self.element)

    return method


@dataclass(frozen=True, eq=False)
class Vector:
    builder: Builder
    name: str
    element: str  # "double", "i64" or "i1"

    __add__ = __radd__ = _binary("fadd", "add")
    __mul__ = __rmul__ = _binary("fmul", "mul")
    __sub__, __rsub__ = _binary("fsub", "sub"), _binary("fsub", "sub", True)
    __truediv__, __rtruediv__ = _binary("fdiv", ""), _binary("fdiv", "", True)
    __and__, __or__, __xor__ = _binary("", "and"), _binary("", "or"), _binary("", "xor")
    __lshift__, __rshift__ = _binary("", "shl"), _binary("", "lshr")
    __lt__, __le__, __gt__ = _binary("fcmp olt", ""), _binary("fcmp ole", ""), _binary("fcmp ogt", "")
    equals, differs = _binary("fcmp oeq", ""), _binary("fcmp une", "")

    @property
    def typed(self) -> str:
        return f"{self.builder.type(self.element)} {self.name}"

    def __neg__(self) -> "Vector":
        return self.builder.emit(f"fneg {self.typed}")

    def __abs__(self) -> "Vector":
        return self.builder.call("fabs", self)

    def with_sign_of(self, other: "Vector") -> "Vector":
        return self.builder.call("copysign", self, other)

    def times_plus(self, factor: Any, term: Any) -> "Vector":
        """self * factor + term, with one rounding where the processor can."""
        return self.builder.call("fmuladd", self, factor, term)

    def select(self, if_true: Any, if_false: Any) -> "Vector":
        a, b = self.builder.lift(if_true), self.builder.lift(if_false)
        return self.builder.emit(f"select {self.typed}, {a.typed}, {b.typed}")

    def bits(self) -> "Vector":
        return self.builder.emit(f"bitcast {self.typed} to {self.builder.type('i64')}", "i64")

    def as_double(self) -> "Vector":
        return self.builder.emit(f"bitcast {self.typed} to {self.builder.type()}")
