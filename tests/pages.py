"""Reads the code blocks of a Markdown page, and compares what they print with the output that the page shows.

A text block straight after a python or sh block is its output. A comment on the line before a block changes that:
<!-- not run --> leaves the block out, and <!-- output not shown --> runs it without looking at what it prints.
"""

import re
from decimal import Decimal
from typing import NamedTuple

_FENCE = re.compile(r"(?:^<!-- ([^\n]*) -->\n+)?^```(\w*)\n(.*?)^```", re.DOTALL | re.MULTILINE)
_DECIMAL = re.compile(r"((?<![\w.])[-+]?(?:\d+\.\d*(?:e[-+]?\d+)?|\d+e[-+]?\d+))")
_MOST_DIGITS = 10  # further digits differ between machines


class Block(NamedTuple):
    language: str
    code: str
    line: int  # that of its opening fence
    output: str | None  # None if it is not to be compared


def runnable_blocks(text):
    fences = list(_FENCE.finditer(text))
    for fence, following in zip(fences, [*fences[1:], None], strict=False):
        mark, language, code = fence.groups()
        if language not in ("python", "sh") or mark == "not run":
            continue
        output = ""
        if mark == "output not shown":
            output = None
        elif following and following[2] == "text" and not text[fence.end() : following.start()].strip():
            output = following[3]
        yield Block(language, code, text.count("\n", 0, fence.start(3)), output)


def prose(text):
    """The page without its code blocks."""
    return _FENCE.sub("", text)


def agrees(shown, printed):
    """Whether the words are the same, and the decimal numbers within one unit of the last digit shown.

    Blanks and the lengths of a table's rules do not count. A line of three dots stands for any lines.
    """
    return _lines_agree(_lines(shown), _lines(printed))


def _lines(text):
    return [re.sub("─+", "─", line.strip()) for line in text.splitlines() if line.strip()]


def _lines_agree(shown, printed):
    if not shown:
        return not printed
    if shown[0] == "...":
        return any(_lines_agree(shown[1:], printed[skipped:]) for skipped in range(len(printed) + 1))
    return bool(printed) and _line_agrees(shown[0], printed[0]) and _lines_agree(shown[1:], printed[1:])


def _line_agrees(shown, printed):
    shown_parts = _DECIMAL.split(shown)  # words and numbers by turns
    printed_parts = _DECIMAL.split(printed)
    if [part.split() for part in shown_parts[::2]] != [part.split() for part in printed_parts[::2]]:
        return False
    return all(map(_number_agrees, shown_parts[1::2], printed_parts[1::2]))


def _number_agrees(shown, printed):
    _, digits, exponent = Decimal(shown).as_tuple()
    if len(digits) > _MOST_DIGITS:
        raise ValueError(f"{shown} has more digits than another machine would reproduce. Round what the block prints.")
    return abs(Decimal(shown) - Decimal(printed)) <= Decimal(10) ** exponent
