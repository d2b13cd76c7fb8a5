"""Checked sets of reactions: the calculations that they need, and their energies from those of the species."""

from collections.abc import Iterable, Mapping, Sequence

from ..._arguments import choose, flag
from ..._units import energy_units
from ...plugin import CheckedXC
from ..molecules import potential_remark
from ._assessment import ReactionResult
from ._calculations import Calculation, Calculations
from ._remarks import Remark, Remarks
from ._sets import File, Reaction, check_unit_against, load_sets, skipped_rows

Totals = Mapping[str, Mapping[Calculation, float]]  # for each xc string, the finished energies in hartree


class Benchmark:
    """Making one reads and checks the sets. `names` are from `set_names_in`, and the options are those of `assess`."""

    def __init__(
        self,
        names: Sequence[str],
        remarks: Remarks,
        *,
        basis: str,
        geometries: File | None,
        reference_unit: str | None,
        unit: str,
        only: str | Iterable[str] | None,
        skip_bad: bool,
        stability: bool,
        density_fitting: bool,
    ) -> None:
        self.unit = choose("unit", unit, energy_units())
        their_unit = None if reference_unit is None else choose("unit", reference_unit, energy_units())
        self._basis = basis
        self._density_fitting = flag("density_fitting", density_fitting)
        self._stability = flag("stability", stability)
        skip_bad = flag("skip_bad", skip_bad)
        self._remarks = remarks
        self._sets = load_sets(
            names, remarks, basis=basis, geometries=geometries, unit=their_unit, only=only, skip_bad=skip_bad
        )
        self.set_names = [loaded.name for loaded in self._sets if loaded.reactions]
        self.skipped = skipped_rows(self._sets, skip_bad, remarks) if names else []
        self.reactions = [reaction for loaded in self._sets for reaction in loaded.reactions]
        self.calculations = Calculations(
            self.reactions, density_fitting=self._density_fitting, stability=self._stability
        )
        if text := potential_remark(basis, self.calculations.molecules.values()):
            remarks.add(Remark(text))

    def method_in_words(self, density: CheckedXC | None) -> str:
        """`density` is the one string that is converged, or None if each is."""
        words = [self._basis, f"on {density.string} densities" if density else "self-consistent"]
        if not self._density_fitting:
            words.append("exact integrals")
        if not self._stability:
            words.append("no stability analysis")
        return ", ".join(words)

    def results(self, totals: Totals) -> list[ReactionResult]:
        """One for each of `reactions`."""
        results = []
        for loaded in self._sets:
            computed = [self._energies(reaction, totals) for reaction in loaded.reactions]
            check_unit_against(loaded, computed, self._remarks)
            for reaction, own in zip(loaded.reactions, computed, strict=True):
                results.append(self._in_unit(loaded.name, reaction, own))
        self._remarks.say()
        return results

    def _energies(self, reaction: Reaction, totals: Totals) -> dict[str, float]:
        """In hartree, for each string that has finished all the species."""
        found = {string: self.calculations.reaction_energy(reaction, own) for string, own in totals.items()}
        return {string: energy for string, energy in found.items() if energy is not None}

    def _in_unit(self, set_name: str, reaction: Reaction, computed: dict[str, float]) -> ReactionResult:
        scale = self.unit.per_hartree
        reference = float(f"{scale * reaction.reference:.14g}")  # as it was written, without the noise of two factors
        scaled = {string: scale * energy for string, energy in computed.items()}
        return ReactionResult(set_name, reaction.label, reference, scaled, reaction.subset, reaction.weight)
