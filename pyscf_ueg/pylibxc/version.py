"""`__version__` is that of the real pylibxc behind ours, or else that of the release whose interface we follow."""

from typing import Any

from ._install import from_real, loaded_pylibxc

_INTERFACE = "7.0.0"


def __getattr__(name: str) -> Any:
    if name != "__version__":
        return from_real(".version", name)
    real = loaded_pylibxc()
    if real is None:
        return _INTERFACE
    return real.util.xc_version_string()
