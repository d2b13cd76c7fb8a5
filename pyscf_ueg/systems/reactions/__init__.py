"""Assesses xc strings on sets of reactions."""

from ._assess import assess
from ._assessment import Assessment, ReactionResult, finished_reactions, set_names, subset_names, tables_of
from ._faults import BadRowsError
from ._plan import Plan

__all__ = [
    "Assessment",
    "BadRowsError",
    "Plan",
    "ReactionResult",
    "assess",
    "finished_reactions",
    "set_names",
    "subset_names",
    "tables_of",
]
