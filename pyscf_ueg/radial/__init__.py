"""Atoms on a radial grid. Its public names are exported by `pyscf_ueg.systems`."""

__all__: list[str] = []
