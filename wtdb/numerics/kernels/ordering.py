"""Sort draws, and runs of models, so that neighbours in the order are neighbours in all four observables."""

import numpy as np
from numpy.typing import NDArray

from wtdb.numerics.grid import Floats
from wtdb.numerics.jit import lean_kernel
from wtdb.numerics.kernels.arrays import Indices, Singles
from wtdb.numerics.kernels.lanes import greater, lesser

# The range of this many draws is divided into boxes. The few draws beyond it join the outer boxes.
_SAMPLE = 256
# Runs are sorted to one part in this many, and one run in so many tells how wide their group is.
_STEPS, _SPARSE = 1023, 4
# How much it pays to part runs along each observable. A run has one mass, and reaches far in radius.
_WORTH = (1, 1, 1.6, 1 / 3)


def sort_into_boxes(draws: Floats, sigma: Floats) -> tuple[Indices, Indices]:
    """Sort `draws` (4, n) by Morton code. The draws of code c are `order[first[c] : first[c + 1]]`.

    Each bit of a code halves a box along one observable, so every box of that tree is one run of `order`.
    """
    n = draws.shape[1]
    axes = np.flatnonzero(np.isfinite(sigma))
    bits = min((n.bit_length() - 1) // max(len(axes), 1), 5)
    order, first = np.empty(n, np.uint32), np.zeros((1 << bits * len(axes)) + 2, np.uint32)
    sample = draws[:, :_SAMPLE]
    _counting_sort(draws, axes, sample.min(axis=1), sample.max(axis=1), bits, np.zeros(n, np.uint32), order, first)
    return order, first[:-1]


@lean_kernel
def _counting_sort(
    draws: Floats,
    axes: NDArray[np.intp],
    low: Floats,
    high: Floats,
    bits: int,
    codes: Indices,
    order: Indices,
    first: Indices,
) -> None:
    last, gap = (1 << bits) - 1.0, len(axes) - 1
    for axis in axes:
        begin, scale = low[axis], (1 << bits) / (high[axis] - low[axis])
        for i in range(len(codes)):
            b = np.int64(lesser(greater((draws[axis, i] - begin) * scale, 0.0), last))
            spaced = b & 1 | (b & 2) << gap | (b & 4) << 2 * gap | (b & 8) << 3 * gap | (b & 16) << 4 * gap
            codes[i] = codes[i] << 1 | spaced
    for code in codes:
        first[code + 2] += 1
    total = 0
    for code in range(len(first)):
        total += first[code]
        first[code] = total
    for i in range(len(codes)):
        slot = np.uint32(codes[i] + 1)
        order[first[slot]] = i
        first[slot] += 1


def gather_runs(middles: Singles, scale: Floats) -> NDArray[np.intp]:
    """An order of runs in which those of a leaf, and the leaves of a node, lie close together.

    As in a k-d tree, each group is sorted along its widest axis and then quartered. `scale` turns the runs'
    `middles` (run, 4) into sigmas.
    """
    places = order = np.arange(len(middles))
    points = middles.T.copy() * (scale * _WORTH)[:, None].astype(np.float32)
    points -= points.min(axis=1, keepdims=True)
    points = (points * (_STEPS / max(points.max(), 1))).astype(np.int16)
    for shift in range((len(order) - 1).bit_length() + 1 & ~1, 4, -2):
        group, sample = places >> shift, points.take(order[::_SPARSE], axis=1)
        starts = places[: sample.shape[1] : (1 << shift) // _SPARSE]
        widths = np.maximum.reduceat(sample, starts, axis=1) - np.minimum.reduceat(sample, starts, axis=1)
        along = points.take((widths.argmax(axis=0) * len(order))[group] + order)
        # Sorting keys that carry their index in the low bits is several times faster than argsort.
        order = np.sort((group * (_STEPS + 1) + along) << 32 | order) & 0xFFFFFFFF
    return order
