"""The catalogue of functionals. Its public names are exported by `pyscf_ueg` itself."""

__all__: list[str] = []
