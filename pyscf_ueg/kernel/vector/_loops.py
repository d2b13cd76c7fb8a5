"""Arranges straight-line vector code as a chain of short loops over a tile of points.

A formula's value is one long chain of dependent instructions. In a single loop the processor waits on that
chain, since it cannot see as far as the next points; in short loops it overlaps many. The derivatives that
follow the last elementary function are mostly independent, and stay in one loop.
Values pass from loop to loop through slots on the stack.

    for first in range(0, points, _TILE):           # label "tile"
        for lane in range(0, size, width): ...      # label "stage0"
        for lane in range(0, size, width): ...      # label "stage1", and so on

Registers %v0, %v1, ... hold the values. In a statement, %own stands for a prefix that is unique to its loop.
"""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

_CYCLES_PER_LANE = 7.5  # along the longest chain in a loop, for each lane of a vector
_LATENCIES = {"fdiv": 13, "sqrt": 20, "fmul": 4, "fadd": 3, "fsub": 3}  # typical cycles; all else takes about 1
_TILE = 64  # points

_REGISTER = re.compile(r"%v\d+")


class Statement(NamedTuple):
    text: str  # may use %start, the first point of the vector, and registers of its own that begin with %own
    register: str | None = None  # the one that it defines; None for a store
    element: str = "double"
    ends_elementary: bool = False  # whether it is the last of an elementary function


# Cutting the code into stages


def _without_dead_code(body: Sequence[Statement]) -> list[Statement]:
    """The stores, and the statements that they need."""
    needed: set[str] = set()
    kept = []
    for statement in reversed(body):
        if statement.register is None or statement.register in needed:
            needed.update(_REGISTER.findall(statement.text))
            kept.append(statement)
    return kept[::-1]


def _latency(statement: Statement) -> int:
    for op, cycles in _LATENCIES.items():
        if op in statement.text:
            return cycles
    return 1


def _stages(body: Sequence[Statement], longest_chain: float) -> list[list[Statement]]:
    """Start a new loop wherever a chain gets too long, up to the end of the last elementary function."""
    elementary_ends = [i for i, statement in enumerate(body) if statement.ends_elementary]
    last_cut = max(elementary_ends, default=0)
    stages: list[list[Statement]] = [[]]
    ready_at: dict[str | None, int] = {}  # the cycle at which each register of this stage is computed
    for i, statement in enumerate(body):
        waits = [ready_at.get(register, 0) for register in _REGISTER.findall(statement.text)]
        start = max(waits, default=0)
        if start >= longest_chain and i <= last_cut:
            stages.append([])
            ready_at = {}
            start = 0
        stages[-1].append(statement)
        ready_at[statement.register] = start + _latency(statement)
    return stages


def _last_stage_of_registers(stages: Sequence[Sequence[Statement]]) -> dict[str, int]:
    """For each register, the last stage that mentions it."""
    last_stage = {}
    for number, stage in enumerate(stages):
        for statement in stage:
            for register in _REGISTER.findall(statement.text):
                last_stage[register] = number
    return last_stage


# Passing values from stage to stage


class _Slot(NamedTuple):
    position: int  # on the stack, in tiles
    element: str


class _Slots:
    """Stack space for one tile of each value that outlives its loop."""

    def __init__(self, width: int) -> None:
        self.count = 0
        self.held: dict[str, _Slot] = {}  # by register
        self._width = width
        self._free_positions: list[int] = []
        self._mask_type = f"<{width} x i64>"  # processors hold a mask as whole lanes

    def _point_to(self, register: str, pointer: str) -> str:
        offset = self.held[register].position * _TILE
        return f"{pointer} = getelementptr double, ptr %own.slots, i64 {offset}"

    def store(self, register: str, element: str) -> list[str]:
        """Give the register a slot, and return the instructions that fill it."""
        if self._free_positions:
            position = self._free_positions.pop()
        else:
            position = self.count
            self.count += 1
        self.held[register] = _Slot(position, element)

        pointer = f"%own.put.{register.removeprefix('%')}"
        vector_type = f"<{self._width} x {element}>"
        lines = [self._point_to(register, pointer)]
        if element == "i1":
            lines.append(f"{pointer}.lanes = sext {vector_type} {register} to {self._mask_type}")
            lines.append(f"store {self._mask_type} {pointer}.lanes, ptr {pointer}, align 8")
        else:
            lines.append(f"store {vector_type} {register}, ptr {pointer}, align 8")
        return lines

    def load(self, register: str) -> tuple[list[str], str]:
        """The instructions that read the register's slot, and the name that they give to the value."""
        element = self.held[register].element
        pointer = f"%own.get.{register.removeprefix('%')}"
        value = f"{pointer}.value"
        lines = [self._point_to(register, pointer)]
        if element == "i1":
            lines.append(f"{pointer}.lanes = load {self._mask_type}, ptr {pointer}, align 8")
            lines.append(f"{value} = icmp slt {self._mask_type} {pointer}.lanes, zeroinitializer")
        else:
            lines.append(f"{value} = load <{self._width} x {element}>, ptr {pointer}, align 8")
        return lines, value

    def release(self, register: str) -> None:
        slot = self.held.pop(register)
        self._free_positions.append(slot.position)


# Writing the loops


def _renamed(text: str, names: Mapping[str, str]) -> str:
    """The text, with the registers in `names` replaced."""
    return _REGISTER.sub(lambda found: names.get(found[0], found[0]), text)


def _minimum(name: str, a: str | int, b: str | int) -> list[str]:
    """Instructions for name = min(a, b), on integers."""
    return [f"{name}.less = icmp slt i64 {a}, {b}", f"{name} = select i1 {name}.less, i64 {a}, i64 {b}"]


def _loop_head(number: int) -> list[str]:
    """Instructions that find the current vector, in the arrays and in the slots."""
    previous_label = "tile" if number == 0 else f"stage{number - 1}"
    return [
        f"%own.lane = phi i64 [0, %{previous_label}], [%own.next, %stage{number}]",
        "%own.point = add i64 %first, %own.lane",
        # The final vector steps back and overlaps the one before it, so nothing past the end is touched.
        *_minimum("%own.start", "%own.point", "%last"),
        "%own.slots = getelementptr double, ptr %slots, i64 %own.lane",
    ]


def _loop_body(number: int, stage: Sequence[Statement], slots: _Slots, last_stage: Mapping[str, int]) -> list[str]:
    """The statements of a stage, with loads of what earlier stages left and stores of what later ones need."""
    lines: list[str] = []
    local_names: dict[str, str] = {}  # what this loop calls each value that has a slot
    for statement in stage:
        for register in _REGISTER.findall(statement.text):
            if register in slots.held and register not in local_names:
                load, local_names[register] = slots.load(register)
                lines += load
        lines.append(_renamed(statement.text, local_names))
        result = statement.register
        if result is not None and last_stage[result] > number:
            lines += slots.store(result, statement.element)
            local_names[result] = result
    for register in local_names:
        if last_stage[register] == number:
            slots.release(register)
    return lines


def _loop_tail(number: int, width: int) -> list[str]:
    """Instructions that go on to the next vector, or at the end of the tile to the next stage."""
    return [
        f"%own.sum = add i64 %own.lane, {width}",
        # The mask changes nothing. It hides the counter from LLVM, whose loop analysis is slow here.
        f"%own.next = and i64 %own.sum, {2 * _TILE - 1}",
        "%own.more = icmp slt i64 %own.next, %size",
        f"br i1 %own.more, label %stage{number}, label %stage{number + 1}",
    ]


def tiled_loops(body: Sequence[Statement], width: int) -> list[str]:
    """The rest of a function that runs `body` on %points points, which must be at least `width`."""
    stages = _stages(_without_dead_code(body), _CYCLES_PER_LANE * width)
    last_stage = _last_stage_of_registers(stages)
    slots = _Slots(width)
    loops = []
    for number, stage in enumerate(stages):
        lines = _loop_head(number) + _loop_body(number, stage, slots, last_stage) + _loop_tail(number, width)
        text = "\n".join(lines)
        text = text.replace("%start", "%own.start")
        text = text.replace("%own", f"%s{number}")
        loops += [f"stage{number}:", text]

    end_of_tile = f"stage{len(stages)}"
    return [
        f"%slots = alloca [{slots.count * _TILE} x double], align 64",
        f"%last = sub i64 %points, {width}",
        "br label %tile",
        "tile:",
        f"%first = phi i64 [0, %entry], [%following, %{end_of_tile}]",
        "%left = sub i64 %points, %first",
        *_minimum("%size", "%left", _TILE),
        "br label %stage0",
        *loops,
        f"{end_of_tile}:",
        f"%following = add i64 %first, {_TILE}",
        "%more = icmp slt i64 %following, %points",
        "br i1 %more, label %tile, label %done",
        "done:",
        "ret void",
    ]
