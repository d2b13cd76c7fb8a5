"""Arrays from recycled memory. Touching fresh pages can cost more than the kernel that fills them."""

import collections
import contextlib
import weakref

import numpy as np

DOUBLE_BYTES = 8
CACHE_LINE = 8  # doubles
_RECYCLED = range(2**14, 2**22)  # sizes in doubles: 128 kB to 32 MB
_spare: collections.deque[np.ndarray] = collections.deque(maxlen=2)  # pop and append are atomic


def empty(rows: int, columns: int) -> np.ndarray:
    """Like np.empty. The memory is used again only after the array and every view of it have gone."""
    size = rows * columns
    if size not in _RECYCLED:
        return np.empty((rows, columns))
    block = _take(size + CACHE_LINE)  # with room to align it
    owner = np.frombuffer(block.data)  # every view keeps this object alive
    recycler = weakref.finalize(owner, _spare.append, block)
    recycler.atexit = False
    return _from_next_cache_line(owner, rows, columns)


def aligned(rows: int, columns: int) -> np.ndarray:
    """Like np.empty, but it starts at a cache line, so that no vector straddles two."""
    return _from_next_cache_line(np.empty(rows * columns + CACHE_LINE), rows, columns)


def _from_next_cache_line(memory: np.ndarray, rows: int, columns: int) -> np.ndarray:
    address_in_doubles = memory.ctypes.data // DOUBLE_BYTES
    start = -address_in_doubles % CACHE_LINE
    return memory[start : start + rows * columns].reshape(rows, columns)


def _take(size: int) -> np.ndarray:
    """A spare block that is large enough and at most twice as large, or else a new one."""
    with contextlib.suppress(IndexError):  # another thread was quicker
        for _ in range(len(_spare)):
            block = _spare.popleft()
            if size <= len(block) <= 2 * size:
                return block
            _spare.append(block)
    return np.empty(size)
