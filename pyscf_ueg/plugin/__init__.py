"""The adapter to PySCF, and the only code that patches it. Its public names are exported by `pyscf_ueg`."""

__all__: list[str] = []
