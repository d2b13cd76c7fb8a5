"""The command line's arguments and exit status."""

import argparse
import atexit
import importlib
import os
import signal
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

from .._defaults import BASIS
from .._units import energy_units
from .._version import __version__
from ..kernel import backend
from . import _typed
from ._gas import QUANTITIES
from ._output import report

_INTERRUPTED = 130
_FUNCTIONALS = "pw,gea,mb68,mb,mb_fit,pbe"
_EXAMPLES = {
    "atoms": """
  pyscf-ueg atoms He-Ar Kr Li+ F- --functionals pw,mb,pbe,lyp
  pyscf-ueg atoms H-Og --plot atoms.png --per-electron --format csv > atoms.csv
  pyscf-ueg atoms He-Ca --electrons 2
  pyscf-ueg atoms Ne Fe --xc b88,ueg_mb
  pyscf-ueg atoms Ne --radial --plot neon.png""",
    "molecule": """
  pyscf-ueg molecule water.xyz --basis cc-pvtz
  pyscf-ueg molecule oxygen.xyz --spin 2 --xc b88,ueg_mb
  pyscf-ueg molecule job.fchk --density scf""",
    "assess": """
  pyscf-ueg assess ae6 bh6 --xc b88,ueg_mb --xc blyp --plot errors.png
  pyscf-ueg assess mine.csv --geometries xyz --density pbe --xc pbe0 --jobs 2 --store run.jsonl""",
    "gas": """
  pyscf-ueg gas --rs 1 2 5 --zeta 0 1 --models pw,vwn5,rpa""",
    "list": """
  pyscf-ueg list""",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        report(f"error: {message}")
        sys.exit(2)


class _Extend(argparse.Action):
    """An option that may be repeated. The first use replaces the default."""

    def __call__(self, parser: Any, options: argparse.Namespace, values: Any, option: str | None = None) -> None:
        before = getattr(options, self.dest)
        merged = [*([] if before is self.default else before), *values]
        setattr(options, self.dest, merged if self.type is _typed.numbers else list(dict.fromkeys(merged)))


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

    def command(name: str, summary: str, unit: str = "hartree") -> Any:
        sub = commands.add_parser(
            name, help=summary, description=summary, epilog="examples:" + _EXAMPLES[name], **style
        )
        sub.add_argument("--format", type=str.lower, choices=("table", "csv", "json"), default="table")
        if name != "list":
            sub.add_argument(
                "--unit", type=str.lower, choices=energy_units(), default=unit, metavar="UNIT",
                help=f"{', '.join(dict.fromkeys(unit.label for unit in energy_units().values()))} (default: {unit})",
            )  # fmt: skip
        if name in ("atoms", "molecule"):
            sub.add_argument(
                "--functionals", type=_typed.words, action=_Extend, default=_FUNCTIONALS, metavar="A,B",
                help="ours, or Libxc's correlation functionals (default: %(default)s)",
            )  # fmt: skip
        return sub.add_argument

    add = command("atoms", "compare functionals with the exact energies of atoms")
    add("species", nargs="*", help="atoms, ions and ranges from H to Og (default: He Li Be N Ne)")
    add("--xc", help="use spherical Kohn-Sham densities with this xc string, and show the total energies")
    add("--spherical", action="store_true", help="average the Hartree-Fock densities of open shells over directions")
    add("--electrons", type=_typed.positive, metavar="N", help="take each element's ion with N electrons")
    add("--per-electron", action="store_true", help="plot the energy per electron against Z")
    add("--plot", metavar="FILE", help="draw the comparison into a PNG, PDF or SVG file")
    add(
        "--radial",
        nargs="?",
        const="",
        metavar="FILE",
        help="draw one atom's integrands, into FILE or that of --plot",
    )
    add("--jobs", type=_typed.positive, default=1, metavar="N", help="processes to spread the atoms over")

    add = command("molecule", "correlation energies of a molecule in an XYZ or wavefunction file")
    add("file", help="an XYZ file with one geometry, or a Molden, fchk or wfx file, which needs no SCF")
    add("--density", type=str.lower, help="that of a wavefunction file: correlated (default, if it has one) or scf")
    add("--basis", help=f"the name of a basis set (default: {BASIS})")
    add("--charge", type=_typed.charge, help="default: the file's, or 0")
    add("--spin", type=int, help="unpaired electrons, 2S (default: the file's, a lone atom's, or the lowest)")
    add("--multiplicity", type=_typed.multiplicity, help="2S + 1, in place of --spin")
    add("--length-unit", metavar="UNIT", help="angstrom, bohr, nm or pm (default: the file's, or angstrom)")
    add("--xc", help="run Kohn-Sham with this xc string instead of Hartree-Fock")

    add = command("assess", "test xc strings on sets of reaction energies", "kcal/mol")
    add("sets", nargs="+", metavar="SET", help="ae6, bh6, ip, or a CSV file in the layout of ACCDB")
    add("--xc", action="append", help="an xc string; repeat it for more (default: b88,ueg_mb)")
    add("--basis", default=BASIS, help="the name of a basis set (default: %(default)s)")
    add("--density", metavar="XC", help="converge only this string, and evaluate the others on its density")
    add("--geometries", metavar="DIR", help="the folder of species.xyz files (default: that of the CSV file)")
    add("--reference-unit", default="kcal/mol", metavar="UNIT", help="that of a CSV file (default: %(default)s)")
    add("--store", metavar="FILE", help="keep each finished energy there, and reuse those that it holds")
    add("--jobs", type=_typed.positive, default=1, metavar="N", help="processes to spread the runs over")
    add("--plot", metavar="FILE", help="draw the errors into a PNG, PDF or SVG file")

    add = command("gas", "tabulate the uniform electron gas")
    add("--rs", type=_typed.numbers, action=_Extend, default=[1.0, 2.0, 5.0, 10.0], help="Wigner-Seitz radii in bohr")
    add("--zeta", type=_typed.numbers, action=_Extend, default=[0.0], help="spin polarisations")
    add(
        "--models", type=_typed.words, action=_Extend, default="pw,vwn5,rpa", metavar="A,B", help="default: %(default)s"
    )
    add("--quantity", type=str.lower, choices=QUANTITIES, default="eps_c", help="default: %(default)s")

    command("list", "list the functionals")
    return parser


def _options(parser: argparse.ArgumentParser, arguments: Sequence[str]) -> argparse.Namespace:
    options, rest = parser.parse_known_args(_typed.rejoined(arguments or ["atoms"]))
    listed = {"atoms": "species", "assess": "sets"}.get(options.command)
    if not options.command or (rest and not listed) or any(word.startswith("-") for word in rest):
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    if listed:  # they may stand on both sides of an option
        setattr(options, listed, [*getattr(options, listed), *rest])
    return options


def main(arguments: Sequence[str] | None = None) -> int:
    try:
        parser = _parser()
        if sys.stdout is None:
            parser.error("standard output is closed, so the results would be lost")
        options = _options(parser, sys.argv[1:] if arguments is None else arguments)
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: report(f"warning: {message}")
            # Each command checks all its input, and only then hands back the long work.
            try:
                backend()
                work = importlib.import_module(f"._{options.command}", __package__).prepare(options)
            except (ValueError, OSError, ImportError) as error:
                parser.error(str(error))
            try:
                return int(work())
            finally:
                sys.stdout.flush()
    except KeyboardInterrupt:
        report("interrupted")
        return _INTERRUPTED
    except BrokenPipeError:  # the reader, such as head, has seen enough
        return 1
    except (OSError, ValueError, RuntimeError, MemoryError) as error:
        report(f"error: {str(error) or 'out of memory'}")
        return 1


def run() -> NoReturn:
    """The command as a process."""
    if sys.stderr is None:  # print would send the messages to standard output
        sys.stderr = open(os.devnull, "w")  # noqa: SIM115
    if sys.stdout is not None:
        sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    status = main()
    if status == _INTERRUPTED:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        atexit._run_exitfuncs()
        os._exit(status)  # an orderly exit would wait for the thread that is still computing
    if status:  # what could not be written would fail again at exit, with a traceback
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    sys.exit(status)
