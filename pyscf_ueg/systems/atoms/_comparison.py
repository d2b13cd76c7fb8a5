"""Sets the energies of atoms beside the exact ones: their errors, and the table that shows them."""

import bisect
from collections.abc import Sequence
from dataclasses import dataclass

from ..._tables import Row, Table
from ..._units import Unit
from ...plugin import CheckedXC
from ...radial import NOBLE_GASES, Species
from .._statistics import LABELS, Errors
from ..densities import Integrand
from ._result import AtomResult, exact_correlation

_SCREENFUL = 24  # rows; a longer table is cut into periods
_SHORT_PERIODS = 3  # H to Ar stay together
_DECIMALS, _DECIMALS_OF_TOTAL = 4, 6  # in hartree
_SHOWN = ("mean", "mean_abs", "max_abs")  # the fields of Errors
META_GGA_NOTE = (
    "A meta-GGA converges slowly with the grid: on the default one, a total may be off by 1e-3 hartree or so. "
    "More nodes (nodes= or --nodes) show which digits hold."
)


@dataclass(frozen=True)
class Comparison:
    """Which functionals are compared, and on which densities."""

    kinds: dict[str, str]  # "correlation", "exchange" or "user-defined", for the label of each functional
    xc: str | None = None
    spherical: bool = False
    is_meta_gga: bool = False  # whether `xc` is one

    @classmethod
    def of(cls, integrands: dict[str, Integrand], xc: CheckedXC | None, spherical: bool) -> "Comparison":
        kinds = {label: integrand.kind for label, integrand in integrands.items()}
        if xc is None:
            return cls(kinds, spherical=spherical)
        return cls(kinds, xc.string, spherical, is_meta_gga=xc.rung == "MGGA")

    @property
    def title(self) -> str:
        kinds = " and ".join(sorted(set(self.kinds.values()), reverse=True))
        source = self.xc or "Hartree-Fock"
        if self.xc or self.spherical:
            source = f"spherical {source}"
        return f"{kinds.capitalize()} energies on {source} densities"

    def statistics(self, results: Sequence[AtomResult]) -> dict[str, dict[str, float | None]]:
        """Each statistic of each functional, in hartree. That of an exchange functional is None."""
        if not _comparable(results):
            return {}
        errors = {label: Errors.of(own) for label, own in self._errors(results).items()}
        statistics: dict[str, dict[str, float | None]] = {}
        for field in _SHOWN:
            statistic = LABELS[field]
            statistics[statistic] = dict.fromkeys(self.kinds)
            for label, own in errors.items():
                statistics[statistic][label] = getattr(own, field)
        return statistics

    def table(self, results: Sequence[AtomResult], unit: Unit) -> Table:
        """Of the atoms that have not failed."""
        finished = [result for result in results if result.error is None]
        leading = ["species", "total", "exact"] if self.xc else ["species", "exact"]
        header = [*leading, *self.kinds]
        rows = [self._row(result, unit) for result in finished]
        sections = _in_periods(finished, header, rows)

        blanks = [""] * (len(leading) - 1)
        footer = [[label, *blanks, *cells] for label, cells in self._footer(finished, unit).items()]
        key_columns = 1 if self.xc else 2
        table = Table(f"{self.title} ({unit.label})", header, [*sections, footer], key_columns, self._note(finished))
        return table.with_notes(_configuration_notes(finished))

    def _errors(self, results: Sequence[AtomResult]) -> dict[str, list[float]]:
        """Functional minus exact. Exchange energies are left out."""
        errors: dict[str, list[float]] = {label: [] for label, kind in self.kinds.items() if kind != "exchange"}
        for result, exact in _comparable(results):
            for label, own in errors.items():
                own.append(result.energies[label] - exact)
        return errors

    def _row(self, result: AtomResult, unit: Unit) -> Row:
        row = [result.species]
        if self.xc:
            row.append(unit.text(result.total, _DECIMALS_OF_TOTAL))
        row.append(unit.text(exact_correlation(result), _DECIMALS))
        return row + [unit.text(result.energies[label], _DECIMALS) for label in self.kinds]

    def _footer(self, results: Sequence[AtomResult], unit: Unit) -> dict[str, list[str]]:
        footer = {}
        for statistic, values in self.statistics(results).items():
            footer[statistic] = [unit.text(value, _DECIMALS) for value in values.values()]
        exact_sum = sum(exact for _, exact in _comparable(results))
        if exact_sum:
            footer["sum / exact"] = []
            for label, kind in self.kinds.items():
                total = sum(result.energies[label] for result, _ in _comparable(results))
                footer["sum / exact"].append("" if kind == "exchange" else f"{total / exact_sum:.2f}")
        return footer

    def _note(self, results: Sequence[AtomResult]) -> str:
        sentences = []
        compared = len(_comparable(results))
        if compared:
            sentences.append(f"Errors are functional minus exact, over {compared} of {len(results)} species.")
        exchange = [label for label, kind in self.kinds.items() if kind == "exchange"]
        if exchange:
            sentences.append(f"Exchange energies ({', '.join(exchange)}) are not compared with the exact correlation.")
        if self.is_meta_gga:
            sentences.append(META_GGA_NOTE)
        return " ".join(sentences)


def _configuration_notes(results: Sequence[AtomResult]) -> list[str]:
    """A line for each species whose shells do not fill in the textbook order."""
    lines = []
    for result in results:
        configuration = Species.parse(result.species).configuration
        if not configuration.follows_madelung:
            lines.append(f"{result.species} is {configuration}.")
    return lines


def _comparable(results: Sequence[AtomResult]) -> list[tuple[AtomResult, float]]:
    """The finished atoms that have an exact correlation energy, with that energy."""
    return [(result, result.exact.correlation) for result in results if result.exact and result.error is None]


def _in_periods(results: Sequence[AtomResult], header: Row, rows: list[Row]) -> list[list[Row]]:
    """The rows in sections. In a long table, each period from the fourth on repeats the header."""
    periods = [max(_SHORT_PERIODS, _period(result.species)) for result in results]
    if len(rows) <= _SCREENFUL or periods != sorted(periods):
        return [rows]
    sections: dict[int, list[Row]] = {periods[0]: []}
    for period, row in zip(periods, rows, strict=True):
        if period not in sections:
            sections[period] = [header]
        sections[period].append(row)
    return list(sections.values())


def _period(species: str) -> int:
    return bisect.bisect_left(NOBLE_GASES, Species.parse(species).Z) + 1
