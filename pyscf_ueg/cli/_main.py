"""The command line's arguments and exit status."""

import argparse
import importlib
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

from .._version import __version__
from ..kernel._backend import backend
from ._gas import QUANTITIES
from ._output import UNITS, report

_FUNCTIONALS = "pw,gea,mb68,mb,mb_fit,pbe"
_EXAMPLES = {
    "atoms": """
  pyscf-ueg atoms He-Ar Kr Li+ F- --functionals pw,mb,pbe,lyp
  pyscf-ueg atoms H-Ar --jobs 2 --plot atoms.png --format csv > atoms.csv
  pyscf-ueg atoms Ne --radial --plot neon.png""",
    "molecule": """
  pyscf-ueg molecule water.xyz --basis cc-pvtz
  pyscf-ueg molecule oxygen.xyz --spin 2 --xc b88,ueg_mb""",
    "gas": """
  pyscf-ueg gas --rs 1 2 5 --zeta 0 1 --models pw,vwn5,rpa""",
    "list": """
  pyscf-ueg list""",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        report(f"error: {message}")
        sys.exit(2)


def _words(text: str) -> list[str]:
    words = list(dict.fromkeys(text.replace(",", " ").split()))
    if not words:
        raise argparse.ArgumentTypeError("give at least one name")
    return words


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"must be a whole number from 1 up, not {text!r}")
    return int(text)


def _parser() -> argparse.ArgumentParser:
    style: dict[str, Any] = {"formatter_class": argparse.RawDescriptionHelpFormatter, "allow_abbrev": False}
    parser = _Parser(
        prog="pyscf-ueg",
        description="Correlation energies from the electron gas, for atoms, molecules and the gas.\n"
        "Without a command it compares a few light atoms.",
        epilog="examples:" + "".join(_EXAMPLES.values()),
        **style,
    )
    parser.add_argument("--version", action="version", version=f"pyscf-ueg {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")

    def command(name: str, summary: str) -> Any:
        sub = commands.add_parser(
            name, help=summary, description=summary, epilog="examples:" + _EXAMPLES[name], **style
        )
        sub.add_argument("--format", type=str.lower, choices=("table", "csv", "json"), default="table")
        if name != "list":
            sub.add_argument(
                "--unit", type=str.lower, choices=UNITS, default="hartree", metavar="UNIT",
                help=f"{', '.join(UNITS)} (default: hartree)",
            )  # fmt: skip
        if name in ("atoms", "molecule"):
            sub.add_argument(
                "--functionals", type=_words, default=_FUNCTIONALS, metavar="A,B",
                help="ours, or Libxc's correlation functionals (default: %(default)s)",
            )  # fmt: skip
        return sub.add_argument

    add = command("atoms", "compare functionals with the exact energies of atoms")
    add("species", nargs="*", help="atoms, ions and ranges from H to Xe (default: He Li Be N Ne)")
    add("--plot", metavar="FILE", help="draw the comparison into a PNG, PDF or SVG file")
    add(
        "--radial",
        nargs="?",
        const="",
        metavar="FILE",
        help="draw one atom's integrands, into FILE or that of --plot",
    )
    add("--jobs", type=_positive, default=1, metavar="N", help="processes to spread the atoms over")

    add = command("molecule", "correlation energies of a molecule in an XYZ file")
    add("file", help="one geometry, in angstrom")
    add("--basis", default="def2-tzvp", help="the name of a basis set (default: %(default)s)")
    add("--charge", type=int, default=0)
    add("--spin", type=int, help="unpaired electrons, 2S (default: 0 or 1)")
    add("--xc", help="run Kohn-Sham with this xc string instead of Hartree-Fock")

    add = command("gas", "tabulate the uniform electron gas")
    add("--rs", type=float, nargs="+", default=[1.0, 2.0, 5.0, 10.0], help="Wigner-Seitz radii in bohr")
    add("--zeta", type=float, nargs="+", default=[0.0], help="spin polarisations")
    add("--models", type=_words, default="pw,vwn5,rpa", metavar="A,B", help="default: %(default)s")
    add("--quantity", choices=QUANTITIES, default="eps_c", help="default: %(default)s")

    command("list", "list the functionals")
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    parser = _parser()
    options = parser.parse_args(arguments)
    if options.command is None:
        options = parser.parse_args(["atoms"])
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: report(f"warning: {message}")
            # Each command checks all its input, and only then hands back the long work.
            try:
                backend()
                work = importlib.import_module(f"._{options.command}", __package__).prepare(options)
            except (ValueError, OSError, ImportError) as error:
                parser.error(str(error))
            status = work()
        sys.stdout.flush()
    except KeyboardInterrupt:
        report("interrupted")
        return 130
    except BrokenPipeError:  # the reader, such as head, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (OSError, ValueError, RuntimeError) as error:
        report(f"error: {error}")
        return 1
    return int(status)
