"""The models near one star, with tracks interpolated until the steps are small beside its errors.

Each stored interval is cut into equal parts. The cuts depend on the grid and the errors alone, so every
window shows a piece of one fixed finer grid, and an observed star and its simulated twins meet the same models.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from wtdb.numerics.grid import Floats, Grid
from wtdb.numerics.jit import lean_kernel, part
from wtdb.numerics.kernels.arrays import Indices
from wtdb.numerics.kernels.lanes import (
    WIDTH,
    append,
    ceiling,
    greater,
    lanes_before,
    lesser,
    load,
    load_one,
    magnitude,
    store,
)
from wtdb.numerics.life.grid import LifeGrid
from wtdb.numerics.life.youth import GROWN, Span
from wtdb.numerics.resolution import Steps
from wtdb.values.errors import InputError

# Rows of a table of models. The first four are the observables, so MASS is the current mass.
TEFF, FEH, MASS, RADIUS, AGE, FEH_INIT, RELATIVE_AGE = range(7)
# A whole-life grid adds the initial mass and the place among the stored points.
MASS_INIT, POINT = 7, 8
ROWS, LIFE_ROWS = 7, 9

MAX_MODELS = 3_000_000
# One track in this many tells how much room a table needs.
_SAMPLED = 17
_ROOM = 65_000
# Rows of the kernel's `lines`, which have a column for each stored point in use. The first five are one track's
# observables and log age. Then come the same for the poorest track of its mass, and their slopes in metallicity.
_POOR, _SLOPE, _POINT, _PARTS, _LINES = 5, 10, 15, 16, 17


def models_in_window(grid: Grid, steps: Steps, low: Floats, high: Floats, span: Span = GROWN) -> Floats:
    """The table (rows, K) of the models in `span` whose observables lie between `low` and `high`."""
    if isinstance(grid, LifeGrid):
        rows, masses, least_mass, ages = LIFE_ROWS, grid.current_mass, grid.least_mass, (span.youngest, span.oldest)
    else:  # The kernel then never reads its current masses.
        rows, masses, least_mass, ages = ROWS, grid.radius, grid.mass, (0.0, math.inf)
    n_points = grid.age.shape[-1]
    arguments = (
        (grid.teff, grid.feh, masses, grid.radius, grid.log_age),
        (grid.feh_init, grid.mass, least_mass),
        (span.first_point(grid), grid.zams_point, grid.tams_point),
        (steps.feh_parts, steps.mass_parts, steps.teff, steps.radius),
        np.array([[*low, ages[0]], [*high, ages[1]]]),
        np.empty(n_points + 3, np.int64),
        np.zeros((_LINES, n_points + 3 + WIDTH)),
        np.empty(n_points + WIDTH, np.uint32),
    )
    room = _ROOM
    if steps.feh_parts > 1:
        room = _SAMPLED * _fill(*arguments, _SAMPLED, np.empty((rows, 1))) * 4 // 3 + 5000
    return collected(lambda out: _fill(*arguments, 1, out), rows, room)


def collected(fill: Callable[[Floats], int], rows: int, room: int = _ROOM) -> Floats:
    """The table of a kernel that writes as many columns as there is room for, and returns how many there are.

    It is a view of a wider array, since a copy would take a quarter as long as making it.
    """
    table = np.empty((rows, min(room, MAX_MODELS)))
    count = fill(table)
    if count > MAX_MODELS:
        raise InputError(
            "one error is so small beside the others that the refined grid would not fit in memory; "
            "check the errors of Teff and [Fe/H], or use --resolution native"
        )
    if count >= table.shape[1]:  # A kernel may use the last column for what it discards.
        table = np.empty((rows, count + 1))
        fill(table)
    return table[:, :count]


def sort_key(feh_init: Floats, age: Floats) -> Floats:
    """No step in metallicity is under 1e-4 and no age is over 1e3, so one key sorts by both."""
    return feh_init * 1e7 + age


@lean_kernel
def _fill(
    tracks: tuple[Floats, ...],
    nodes: tuple[Floats, Floats, Floats],
    key_points: tuple[int, int, int],
    steps: tuple[int, NDArray[np.int64], float, float],
    window: Floats,
    points: NDArray[np.int64],
    lines: Floats,
    segments: Indices,
    every: int,
    models: Floats,
) -> int:
    """Write the models of `every` so many tracks while there is room, and return how many there are.

    `tracks` and the `window` (low and high) have the observables and the age. The three arrays after them are
    scratch space.
    """
    feh_init, mass, least_mass = nodes
    feh_parts, mass_parts, teff_step, radius_step = steps
    whole_life = len(models) == LIFE_ROWS
    count = skipped = 0
    for j in range(len(mass)):
        j1 = j + 1 if j + 1 < len(mass) else j
        if mass[j1] < window[0, MASS] or (least_mass[j] > window[1, MASS] and not least_mass[j1] <= window[1, MASS]):
            continue
        m_parts = mass_parts[j] if j1 > j else 1
        j1 = j1 if m_parts > 1 else j
        for i in range(len(feh_init)):
            f_parts = feh_parts if i + 1 < len(feh_init) else 1
            i1 = i + 1 if f_parts > 1 else i
            points[0], points[1] = key_points[1], key_points[2]
            n_points = _points_near(tracks, i, i1, j, j1, key_points[0], whole_life, window, points)
            for m_part in range(m_parts if n_points > 2 else 0):
                v = m_part / m_parts
                m = mass[j] + v * (mass[j1] - mass[j])
                if m < window[0, MASS] or (m > window[1, MASS] and not whole_life):
                    continue
                if skipped + f_parts < every:
                    skipped += f_parts
                    continue
                heavier = j1 if m_part else j  # A track that has no weight may lack a point.
                for row in range(5):
                    values = tracks[row]
                    for p in range(n_points):
                        k = points[p]
                        poor, rich = load_one(values, (i, j, k)), load_one(values, (i1, j, k))
                        poor += v * (load_one(values, (i, heavier, k)) - poor)
                        rich += v * (load_one(values, (i1, heavier, k)) - rich)
                        is_fixed = row == MASS and not whole_life
                        lines[_POINT, p] = k
                        lines[_POOR + row, p], lines[_SLOPE + row, p] = (m, 0.0) if is_fixed else (poor, rich - poor)
                for f_part in range(f_parts):
                    skipped = skipped + 1 if skipped + 1 < every else 0
                    if not skipped:
                        u = f_part / f_parts
                        initial = feh_init[i] + u * (feh_init[i1] - feh_init[i])
                        track = initial, m, u, teff_step, radius_step
                        count = _follow(track, points, n_points, lines, segments, window, models, count)
    return count


@part
def _points_near(
    tracks: tuple[Floats, ...],
    i: int,
    i1: int,
    j: int,
    j1: int,
    first: int,
    whole_life: bool,
    window: Floats,
    points: NDArray[np.int64],
) -> int:
    """List, from `points[2]` on, both ends of each segment in which a stored box may reach the window. Count all."""
    count, last = 2, tracks[0].shape[2] - 1
    before = _sides(tracks[RADIUS], i, i1, j, j1, first, window, RADIUS)
    for k in range(first, last + 1):
        k1 = k + 1 if k < last else k  # The last point is a segment of its own.
        after = _sides(tracks[RADIUS], i, i1, j, j1, k1, window, RADIUS)
        overlaps, before, row = before | after == 3, after, 0
        while overlaps and row < (3 if whole_life else 2):
            sides = _sides(tracks[row], i, i1, j, j1, k, window, row)
            overlaps, row = sides | _sides(tracks[row], i, i1, j, j1, k1, window, row) == 3, row + 1
        if overlaps:
            if count == 2 or points[count - 1] != k:
                points[count], count = k, count + 1
            points[count], count = k1, count + 1
    return count


@part
def _sides(values: Floats, i: int, i1: int, j: int, j1: int, k: int, window: Floats, row: int) -> int:
    """Bit 0 is set if one of four tracks is above the window's low edge, and bit 1 if one is below its high edge."""
    a, b, low = load_one(values, (i, j, k)), load_one(values, (i, j1, k)), load_one(window, (0, row))
    c, d, high = load_one(values, (i1, j, k)), load_one(values, (i1, j1, k)), load_one(window, (1, row))
    above = (a >= low) | (b >= low) | (c >= low) | (d >= low)
    return above | ((a <= high) | (b <= high) | (c <= high) | (d <= high)) << 1


@part
def _follow(
    track: tuple[float, ...],
    points: NDArray[np.int64],
    n_points: int,
    lines: Floats,
    segments: Indices,
    window: Floats,
    models: Floats,
    count: int,
) -> int:
    """Write one track's models from `count` on, and return the new count. Its first `points` are its ZAMS and TAMS."""
    feh_init, mass_init, u, teff_step, radius_step = track
    for p in range(0, n_points, WIDTH):
        for row in range(5):
            poor = load(lines, (_POOR + row, p))
            store(lines, (row, p), poor + load(lines, (_SLOPE + row, p)) * u if u else poor)
    n_segments = 0
    for p in range(2, n_points - 1, WIDTH):
        near = lanes_before(n_points - 1, p) & (load(lines, (_POINT, p + 1)) <= load(lines, (_POINT, p)) + 1.0)
        for row in range(4):
            start, end = load(lines, (row, p)), load(lines, (row, p + 1))
            low, high = load_one(window, (0, row)), load_one(window, (1, row))
            near &= (greater(start, end) >= low) & (lesser(end, start) <= high)  # A NaN fails one or the other.
        if near:
            radius = load(lines, (RADIUS, p))
            by_radius = magnitude(load(lines, (RADIUS, p + 1)) - radius) / (radius * radius_step)
            by_teff = magnitude(load(lines, (TEFF, p + 1)) - load(lines, (TEFF, p))) / teff_step
            store(lines, (_PARTS, p), ceiling(greater(greater(by_radius, by_teff), 1.0)))
            n_segments = append(segments, n_segments, p, near)

    # Exponentials take much of the time, so only these segments get their ages.
    zams, tams, known = math.exp(lines[AGE, 0]), math.exp(lines[AGE, 1]), 0
    for k in range(n_segments):
        p = segments[k]
        if p != known:
            lines[AGE, p] = math.exp(lines[AGE, p])
        known = p + 1
        lines[AGE, p + 1] = math.exp(lines[AGE, p + 1])

    for k in range(n_segments):
        p = segments[k]
        parts, piece = lines[_PARTS, p], 0.0
        while piece < parts:
            w, piece, inside = piece / parts, piece + 1, True
            at = np.uint64(count if count < models.shape[1] else models.shape[1] - 1)
            for row in range(5):
                models[row, at] = value = lines[row, p] + w * (lines[row, p + 1] - lines[row, p])
                inside &= (load_one(window, (0, row)) <= value) & (value <= load_one(window, (1, row)))
            models[FEH_INIT, at], models[RELATIVE_AGE, at] = feh_init, (value - zams) / (tams - zams)
            if len(models) == LIFE_ROWS:
                models[MASS_INIT, at], models[POINT, at] = mass_init, lines[_POINT, p] + w
            count += inside
    return count
