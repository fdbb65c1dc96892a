"""Standard normal numbers, the very same as NumPy's."""

from numpy.random import Generator

from wtdb.numerics.grid import Floats
from wtdb.numerics.jit import kernel

# numba's version of NumPy's method is nearly three times as fast, but takes as long to start as this many numbers.
_FEW = 15_000


def fill_normal(stream: Generator, out: Floats) -> None:
    """Fill the contiguous rows of `out` (rows, n), one after another."""
    if out.size < _FEW:
        for row in out:
            stream.standard_normal(out=row)
    else:
        _fill(stream, tuple(out))


@kernel
def _fill(stream: Generator, rows: tuple[Floats, ...]) -> None:
    for row in rows:
        for i in range(len(row)):
            row[i] = stream.standard_normal()
