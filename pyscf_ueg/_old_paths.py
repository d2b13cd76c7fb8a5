"""Keeps pickles opening that name a module which has moved since they were stored."""

import sys

# For each public package, the modules that earlier releases had in it. The package itself stands in for them.
_OLD_MODULES = {
    "pyscf_ueg.gas": ("_point",),
    "pyscf_ueg.systems": (
        "_assess",
        "_assessment",
        "_atoms",
        "_correlation",
        "_molecule",
        "_radial",
        "_reference",
        "_sweep",
        "_wavefunction",
        "_xyz",
    ),
}
# Private classes of release 0.2.0, and the public ones that have taken their place.
_OLD_CLASSES = {
    "pyscf_ueg.systems": {"_KohnShamResult": "AtomResult", "_WithTau": "GridDensity"},
}


def keep_old_paths(package_name: str) -> None:
    """Call this at the end of the package's `__init__`. Unpickling imports the package before it seeks the module."""
    package = sys.modules[package_name]
    for module_name in _OLD_MODULES[package_name]:
        sys.modules[f"{package_name}.{module_name}"] = package
    for old_name, new_name in _OLD_CLASSES.get(package_name, {}).items():
        setattr(package, old_name, getattr(package, new_name))
