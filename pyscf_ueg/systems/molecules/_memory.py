"""Refuses a calculation that cannot fit in memory, before it starts."""

import os
import resource
from pathlib import Path

_MATRICES = 60  # of the size of the Fock matrix: 8 steps of DIIS with their errors for two spins, and work space
_GRID_MEGABYTES = 1.0  # for each atom
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def available_megabytes() -> float:
    """The machine's memory, or the limit of this process or its container if that is lower."""
    limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    of_process, _ = resource.getrlimit(resource.RLIMIT_AS)
    limits.append(of_process)
    for path in _CONTAINER_LIMITS:
        if os.access(path, os.R_OK):
            word = Path(path).read_text().strip()
            if word.isdecimal():
                limits.append(int(word))
    return min(limit for limit in limits if limit > 0) / 1e6  # -1 means that there is none


def check_fits(functions: int, atoms: int) -> None:
    matrix_megabytes = 8e-6 * functions**2
    needed = _MATRICES * matrix_megabytes + _GRID_MEGABYTES * atoms
    limit = available_megabytes()
    if needed > limit:
        raise ValueError(
            f"An SCF run on {atoms:,} atoms with {functions:,} basis functions needs about {needed / 1e3:,.1f} GB, "
            f"and the limit here is {limit / 1e3:.1f} GB. Use a smaller basis or molecule."
        )
