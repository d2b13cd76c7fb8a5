"""Reads the tables that the package ships."""

import csv
from importlib import resources


def data_rows(package: str, name: str) -> list[list[str]]:
    """The rows of a CSV file in this package, without its comments and its header."""
    lines = (resources.files(package) / name).read_text(encoding="utf-8").splitlines()
    _header, *rows = csv.reader(line for line in lines if not line.startswith("#"))
    return rows
