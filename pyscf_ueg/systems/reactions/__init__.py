"""Assesses xc strings on sets of reactions."""

from ._assess import Plan, assess
from ._assessment import Assessment, Errors, ReactionResult

__all__ = ["Assessment", "Errors", "Plan", "ReactionResult", "assess"]
