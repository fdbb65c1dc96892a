"""Arrays laid out for `lanes`."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from wtdb.numerics.grid import Floats
from wtdb.numerics.kernels.lanes import WIDTH

Singles = NDArray[np.float32]
Indices = NDArray[np.uint32]

_CACHE_LINE = 64


def rows_of_lanes(rows: int, dtype: Any = np.float32) -> NDArray[Any]:
    """An empty array (rows, 16) that starts on a cache line, so that no row straddles two."""
    raw = np.empty((rows + 1) * WIDTH, dtype)
    start = -raw.ctypes.data % _CACHE_LINE // raw.itemsize
    return raw[start : start + rows * WIDTH].reshape(rows, WIDTH)


def with_room(models: Floats, last_row: int) -> Floats:
    """The table, such that lanes loaded anywhere up to `last_row` run on into its next rows and not out of it."""
    rows, size = models.shape
    if (rows - 1 - last_row) * size > WIDTH:
        return np.ascontiguousarray(models)
    roomier = np.empty((rows + WIDTH // size + 1, size))
    roomier[:rows], roomier[rows:] = models, 0.0
    return roomier
