"""Assesses xc strings on sets of reactions."""

from ._assess import Plan, assess
from ._assessment import Assessment, ReactionResult, finished_reactions, set_names, tables_of

__all__ = ["Assessment", "Plan", "ReactionResult", "assess", "finished_reactions", "set_names", "tables_of"]
