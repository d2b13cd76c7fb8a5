from pathlib import Path

import pytest

import pyscf_ueg


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Writes set.csv, and an XYZ file for each species from "comment / atom / atom"."""
    monkeypatch.chdir(tmp_path)

    def write_set(rows, **species):
        Path("set.csv").write_text(rows)
        for name, text in species.items():
            comment, *atoms = text.split(" / ")
            Path(f"{name}.xyz").write_text("\n".join([str(len(atoms)), comment, *atoms]))
        return "set.csv"

    yield write_set
    pyscf_ueg.unregister()
