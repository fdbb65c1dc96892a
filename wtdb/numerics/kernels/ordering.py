"""Sort draws so that neighbours in the order are neighbours in all four observables, and can share their work."""

import numpy as np
from numpy.typing import NDArray

from wtdb.numerics.grid import Floats
from wtdb.numerics.jit import lean_kernel
from wtdb.numerics.kernels.arrays import Indices
from wtdb.numerics.kernels.lanes import WIDTH, greater, lesser
from wtdb.numerics.kernels.tree import HEAD, TAIL

# The range of this many draws is divided into boxes. The few draws beyond it join the outer boxes.
_SAMPLE = 256
# Runs are sorted by their place to one part in this many.
_STEPS = 1023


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


def gather_runs(models: Floats, runs: Indices, scale: Floats) -> Indices:
    """Reorder one star's runs, so that those of a leaf, and the leaves of a node, lie close together.

    As in a k-d tree, each group is sorted along its widest axis and then quartered.
    """
    heads, tails = (models[:4].take(runs[:, 0, end], axis=1) for end in (HEAD, TAIL))
    # To part runs along their own length gains nothing, so an axis counts as that much narrower.
    lengths = np.abs(tails[:, ::16] - heads[:, ::16]).mean(axis=1, keepdims=True)
    middles = heads + tails
    middles -= middles.min(axis=1, keepdims=True)
    shrink = _STEPS / max((middles.max(axis=1) * scale).max(), 1)
    middles = (middles * (scale * shrink)[:, None]).astype(np.int16)
    lengths *= (2 * scale * shrink)[:, None]
    n, size = len(runs), WIDTH
    while size < n:
        size *= 4
    places = order = np.arange(n)
    while size > WIDTH:
        starts, group = places[::size], places >> size.bit_length() - 1
        widths = np.maximum.reduceat(middles, starts, axis=1) - np.minimum.reduceat(middles, starts, axis=1)
        along = middles.take(((widths - lengths).argmax(axis=0) * n)[group] + places)
        # Sorting keys with their places in the low bits is several times faster than argsort.
        step = np.sort((group * (_STEPS + 1) + along) << 32 | places) & 0xFFFFFFFF
        order, middles, size = order[step], middles.take(step, axis=1), size // 4
    return runs.take(order, axis=0)
