"""Tables, CSV and JSON on standard output; messages on standard error."""

import csv
import json
import sys
from collections.abc import Iterable, Sequence
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text


def printable(text: str) -> str:
    """Without the characters that a terminal would obey, or could not encode."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def report(message: str) -> None:
    print("pyscf-ueg:", printable(" ".join(message.split())), file=sys.stderr, flush=True)


def csv_text(text: str) -> str:
    """For text from a file or its name: a spreadsheet would run it if it began like a formula."""
    return "'" * text.lstrip().startswith(("=", "+", "-", "@")) + printable(text)


def write_csv(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    csv.writer(sys.stdout, lineterminator="\n").writerows([header, *rows])


def write_json(data: Any) -> None:
    print(json.dumps(data, indent=2, allow_nan=False))


def write_table(
    title: str,
    header: Sequence[str],
    *sections: Sequence[Sequence[str]],
    keys: int = 1,
    note: str = "",
    prose: bool = False,
) -> None:
    """Columns that do not fit continue in a further table, after the first `keys` again. Only prose wraps."""
    console = Console(highlight=False, markup=False, emoji=False)
    sections = tuple([[printable(cell) for cell in row] for row in rows] for rows in sections)
    widths = [
        2 + max(map(len, column)) for column in zip(header, *(row for rows in sections for row in rows), strict=True)
    ]
    pages: list[list[int]] = [[]]
    for column in range(keys, len(header)):
        if pages[-1] and not prose and sum(widths[i] for i in (*range(keys), *pages[-1], column)) > console.width:
            pages.append([])
        pages[-1].append(column)
    console.print(printable(title), style="bold")
    for page in pages:
        columns = [*range(keys), *page]
        table = Table(box=box.HORIZONTALS, padding=(0, 0, 0, 1), pad_edge=False, show_edge=False)
        for i in columns:
            wraps = prose and i == columns[-1]
            table.add_column(
                header[i], justify="left" if prose or i == 0 else "right", no_wrap=not wraps, overflow="fold"
            )
        for rows in sections:
            for row in rows:
                table.add_row(*(Text(row[i]) for i in columns))
            table.add_section()
        console.print()
        console.print(table)
    if note:
        console.print()
        console.print(note)
