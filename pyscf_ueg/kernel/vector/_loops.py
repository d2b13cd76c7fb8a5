"""Arranges straight-line vector code as a chain of short loops over a tile of points.

A formula's value is one long chain of dependent instructions. In a single loop the processor waits on that
chain, since it cannot see as far as the next points; in short loops it overlaps many. The derivatives that
follow the last elementary function are mostly independent, and stay in one loop.
Values pass from loop to loop through slots on the stack.
"""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

_DEPTH = 7.5  # cycles along the longest chain in a loop, for each lane of a vector
_LATENCIES = {"fdiv": 13, "sqrt": 20, "fmul": 4, "fadd": 3, "fsub": 3}  # typical; all else takes about 1
_TILE = 64  # points

_REGISTER = re.compile(r"%v\d+")


class Statement(NamedTuple):
    text: str  # may use %start, the first point of the vector, and registers of its own that begin with %own
    register: str | None = None  # None for a store
    element: str = "double"
    slow: bool = False  # ends an elementary function


def _live(body: Sequence[Statement]) -> list[Statement]:
    needed: set[str] = set()
    kept = []
    for statement in reversed(body):
        if statement.register is None or statement.register in needed:
            needed.update(_REGISTER.findall(statement.text))
            kept.append(statement)
    return kept[::-1]


def _stages(body: list[Statement], depth: float) -> list[list[Statement]]:
    """Start a new loop wherever a chain gets too long, up to the end of the last elementary function."""
    last_slow = max((i for i, statement in enumerate(body) if statement.slow), default=0)
    stages: list[list[Statement]] = [[]]
    ready: dict[str | None, int] = {}
    for i, statement in enumerate(body):
        start = max((ready.get(x, 0) for x in _REGISTER.findall(statement.text)), default=0)
        if start >= depth and i <= last_slow:
            stages.append([])
            ready, start = {}, 0
        stages[-1].append(statement)
        ready[statement.register] = start + next((n for op, n in _LATENCIES.items() if op in statement.text), 1)
    return stages


def _renamed(text: str, names: dict[str, str]) -> str:
    return _REGISTER.sub(lambda found: names.get(found[0], found[0]), text)


def _minimum(name: str, a: object, b: object) -> list[str]:
    return [f"{name}.less = icmp slt i64 {a}, {b}", f"{name} = select i1 {name}.less, i64 {a}, i64 {b}"]


class _Slots:
    """Stack space for one tile of each value that outlives its loop."""

    def __init__(self, width: int) -> None:
        self.count = 0
        self._width = width
        self._free: list[int] = []
        self.held: dict[str, tuple[int, str]] = {}

    def _address(self, register: str, name: str) -> list[str]:
        return [f"{name} = getelementptr double, ptr %own.slots, i64 {self.held[register][0] * _TILE}"]

    def store(self, register: str, element: str) -> Iterator[str]:
        if not self._free:
            self._free.append(self.count)
            self.count += 1
        self.held[register] = self._free.pop(), element
        name, kind, value = f"%own.put.{register[1:]}", f"<{self._width} x {element}>", register
        yield from self._address(register, name)
        if element == "i1":  # processors hold a mask as whole lanes
            yield f"{name}.lanes = sext {kind} {register} to <{self._width} x i64>"
            kind, value = f"<{self._width} x i64>", f"{name}.lanes"
        yield f"store {kind} {value}, ptr {name}, align 8"

    def load(self, register: str) -> Iterator[str]:
        element, name = self.held[register][1], f"%own.get.{register[1:]}"
        yield from self._address(register, name)
        if element == "i1":
            yield f"{name}.lanes = load <{self._width} x i64>, ptr {name}, align 8"
            yield f"{name}.value = icmp slt <{self._width} x i64> {name}.lanes, zeroinitializer"
        else:
            yield f"{name}.value = load <{self._width} x {element}>, ptr {name}, align 8"

    def release(self, register: str) -> None:
        self._free.append(self.held.pop(register)[0])


def tiled_loops(body: Sequence[Statement], width: int) -> list[str]:
    """The rest of a function that runs `body` on %points points, which must be at least `width`."""
    stages = _stages(_live(body), _DEPTH * width)
    last_use = {x: k for k, stage in enumerate(stages) for s in stage for x in _REGISTER.findall(s.text)}
    slots, lines = _Slots(width), []
    for k, stage in enumerate(stages):
        # The final vector steps back and overlaps the one before it, so nothing past the end is touched.
        loop = [
            f"%own.lane = phi i64 [0, %{f'stage{k - 1}' if k else 'tile'}], [%own.next, %stage{k}]",
            "%own.point = add i64 %first, %own.lane",
            *_minimum("%own.start", "%own.point", "%last"),
            "%own.slots = getelementptr double, ptr %slots, i64 %own.lane",
        ]
        loaded: dict[str, str] = {}
        for text, register, element, _ in stage:
            for x in _REGISTER.findall(text):
                if x in slots.held and x not in loaded:
                    loop += slots.load(x)
                    loaded[x] = f"%own.get.{x[1:]}.value"
            loop.append(_renamed(text, loaded))
            if register and last_use[register] > k:
                loop += slots.store(register, element)
                loaded[register] = register
        for x in loaded:
            if last_use[x] == k:
                slots.release(x)
        loop += [
            f"%own.sum = add i64 %own.lane, {width}",
            # The mask changes nothing. It hides the counter from LLVM, whose loop analysis is slow here.
            f"%own.next = and i64 %own.sum, {2 * _TILE - 1}",
            "%own.more = icmp slt i64 %own.next, %size",
            f"br i1 %own.more, label %stage{k}, label %stage{k + 1}",
        ]
        lines += [f"stage{k}:", "\n".join(loop).replace("%start", "%own.start").replace("%own", f"%s{k}")]
    return [
        f"%slots = alloca [{slots.count * _TILE} x double], align 64",
        f"%last = sub i64 %points, {width}",
        "br label %tile",
        "tile:",
        f"%first = phi i64 [0, %entry], [%following, %stage{len(stages)}]",
        "%left = sub i64 %points, %first",
        *_minimum("%size", "%left", _TILE),
        "br label %stage0",
        *lines,
        f"stage{len(stages)}:",
        f"%following = add i64 %first, {_TILE}",
        "%more = icmp slt i64 %following, %points",
        "br i1 %more, label %tile, label %done",
        "done:",
        "ret void",
    ]
