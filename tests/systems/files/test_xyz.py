import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pyscf_ueg.systems import read_xyz
from pyscf_ueg.systems.files._text import _decode
from pyscf_ueg.systems.files._xyz import MAX_BYTES, _parse

PLAIN = "2\nChlorwasserstoff, Länge in Å\nCl 0 0 0\nH 0 0 -1.25\n"


@pytest.fixture
def read(tmp_path):
    def write_and_read(content):
        (tmp_path / "a.xyz").write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_xyz(tmp_path / "a.xyz")

    return write_and_read


@pytest.mark.parametrize(
    "content",
    [
        *(PLAIN.encode(x) for x in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")),
        *(PLAIN.replace("\n", x) for x in ("\r\n", "\r", "\n\n", " \t\n")),
        *(PLAIN.replace(" ", x) for x in ("\t", "\N{NO-BREAK SPACE}")),
        PLAIN.upper(),
        PLAIN.replace("-", "\N{MINUS SIGN}"),
        "\n\n2\n\n17 0. .0 +0\n1 0 0 -0.125D+01",
        "2\n-460.1\ncl1 0 0 0 0.2 x\nh2 0 0 -125e-2 -0.2 y\n\nwritten by some program\n",
        "2\nCl 0 0 0\nH 0 0 -1.25",
        "Cl 0 0 0\nH 0 0 -1.25",
        "2,\n0, 1\nCl 0 0 0\nH 0 0 -1.25",
        "2 atoms\n0 1\nCl 0 0 0\nH 0 0 -1.25",
        "2\n0.1 0.2 0.3 0.4\nCl 0 0 0\nH 0 0 -1.25",
    ],
)
def test_files_as_people_save_them(read, content):
    assert read(content) == [("Cl", (0, 0, 0)), ("H", (0, 0, -1.25))]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("0\n", "line 1: the count is 0"),
        (PLAIN.replace("2", "3", 1), "line 1: the count is 3, but 2"),
        (PLAIN + "H 0 0 3", "line 5: more atoms"),
        (PLAIN + PLAIN, "line 5: a second geometry"),
        ("1\nCl 0 0 0\nH 0 0 1", "line 2: this reads as an atom"),
        (PLAIN.replace("Cl 0", "Q 0"), "line 3: 'Q' is not an element"),
        (PLAIN.replace("1.25", "1,25"), "line 4.*decimal points"),
        (PLAIN.replace("-1.25", ""), "line 4: expected"),
        (PLAIN.replace("1.25", "nan"), "line 4: expected"),
        (PLAIN.replace("1.25", "1e999"), "line 4.*exceeds"),
        (PLAIN.replace("-1.25", "1+1"), "line 4: expected"),
        (PLAIN.replace("-1.25", "0"), "line 4.*within 0.1 angstrom.*line 3"),
        pytest.param(PLAIN + " " * MAX_BYTES, "limit", id="too large"),
    ],
)
def test_errors_name_the_file_and_the_line(read, content, message):
    with pytest.raises(ValueError, match=f"a.xyz: .*{message}"):
        read(content)


@given(st.binary(max_size=6), st.integers(0, len(PLAIN)))
def test_damage_gives_atoms_or_a_named_line(junk, position):
    data = PLAIN.encode()
    try:
        assert len(_parse(re.split("[\r\n]", _decode(data[:position] + junk + data[position:])), None, []).atoms) == 2
    except ValueError as error:
        assert str(error).startswith("line ")
