"""--define FILE runs a user's own Python file, so that the names which it defines work in the command."""

import codecs
import contextlib
import runpy
import sys
import traceback
from pathlib import Path

from ..functionals import revision
from ._output import report


def run_definitions(path: Path) -> None:
    """Run the file in this process alone. Workers get the functionals with their jobs."""
    if not path.is_file():
        raise ValueError(f"--define {path}: there is no such file.")
    if path.read_bytes().startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        raise ValueError(f"--define {path}: Python cannot run a file in UTF-16. Save it as UTF-8.")
    sys.path.insert(0, str(path.resolve().parent))  # as Python does, so that it can import the files beside it
    revision_before = revision()
    try:
        with contextlib.redirect_stdout(sys.stderr):  # standard output is for the results
            runpy.run_path(str(path), run_name="__definitions__")
    except (Exception, SystemExit) as error:
        raise ValueError(f"--define {_place(error, path)}: {type(error).__name__}: {error}") from error
    if revision() == revision_before:
        report(f"warning: {path} has defined no functional. Call pyscf_ueg.define outside any test of __name__.")


def _place(error: BaseException, path: Path) -> str:
    """The file, and its last line that was running."""
    for frame in reversed(traceback.extract_tb(error.__traceback__)):
        if frame.filename == str(path):
            return f"{path}, line {frame.lineno}"
    return str(path)
