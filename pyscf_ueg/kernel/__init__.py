"""Traces a NumPy formula, differentiates it and runs it. Knows no physics. Internal."""

__all__: list[str] = []
