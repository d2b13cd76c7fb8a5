"""The pyscf-ueg command: arguments, tables and plots. No physics, and no public Python names."""

__all__: list[str] = []
