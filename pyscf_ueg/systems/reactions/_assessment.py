"""The outcome of an assessment: reaction energies against their references."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._errors import unknown_name


class Errors(NamedTuple):
    """Of computed less reference values."""

    mean: float
    mean_abs: float
    rms: float
    max_abs: float

    @classmethod
    def of(cls, errors: Sequence[float]) -> "Errors":
        x = np.array(errors)
        return cls(*map(float, (x.mean(), abs(x).mean(), np.sqrt((x**2).mean()), abs(x).max())))


@dataclass(frozen=True)
class ReactionResult:
    set: str
    label: str
    reference: float
    energies: dict[str, float]  # by xc string; one is absent if a species failed with it


@dataclass(frozen=True)
class Assessment:
    unit: str
    xc: tuple[str, ...]
    reactions: list[ReactionResult]
    failures: dict[str, str]  # the reason, for each "species with xc"

    def statistics(self, set: str | None = None) -> dict[str, Errors]:
        """For each string, over one set or all. Only reactions that every string finished count, so they compare."""
        sets = dict.fromkeys(x.set for x in self.reactions)
        if set is not None and set not in sets:
            raise unknown_name("set", set, sets)
        whole = self._finished(set)
        return {xc: Errors.of([x.energies[xc] - x.reference for x in whole]) for xc in self.xc if whole}

    def _finished(self, set: str | None = None) -> list[ReactionResult]:
        return [x for x in self.reactions if set in (None, x.set) and len(x.energies) == len(self.xc)]
