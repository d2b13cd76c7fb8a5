"""The pyscf-ueg command: its arguments, tables and plots. It holds no physics."""

from ._main import run

__all__ = ["run"]
