"""The models near one star, with tracks interpolated until the steps are small beside its errors.

Each stored interval is cut into equal parts. The cuts depend on the grid and the errors alone, so every
window shows a piece of one fixed finer grid, and an observed star and its simulated twins meet the same models.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from wtdb.numerics.grid import Floats, Grid
from wtdb.numerics.jit import kernel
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


def models_in_window(grid: Grid, steps: Steps, low: Floats, high: Floats, span: Span = GROWN) -> Floats:
    """The table (rows, K) of the models in `span` whose observables lie between `low` and `high`."""
    tracks = (grid.feh_init, grid.mass, grid.log_age, grid.teff, grid.feh, grid.radius)
    cuts = (steps.feh_parts, steps.mass_parts, steps.teff, steps.radius)
    points = (span.first_point(grid), grid.zams_point, grid.tams_point)
    if not isinstance(grid, LifeGrid):  # The kernel then never reads its current masses.
        return collected(lambda out: _fill(*tracks, grid.radius, grid.mass, *points, *cuts, low, high, out), ROWS)
    loss = (grid.current_mass, grid.least_mass)
    models = collected(lambda out: _fill(*tracks, *loss, *points, *cuts, low, high, out), LIFE_ROWS)
    inside = (models[AGE] >= span.youngest) & (models[AGE] <= span.oldest)
    return models if inside.all() else models.compress(inside, axis=1)


def collected(fill: Callable[[Floats], int], rows: int) -> Floats:
    """The table of a kernel that writes as many columns as there is room for, and returns how many there are."""
    table = np.empty((rows, 65_536))
    count = fill(table)
    if count <= table.shape[1]:
        return table[:, :count].copy()
    if count > MAX_MODELS:
        raise InputError(
            "one error is so small beside the others that the refined grid would not fit in memory; "
            "check the errors of Teff and [Fe/H], or use --resolution native"
        )
    table = np.empty((rows, count))
    fill(table)
    return table


def sort_key(feh_init: Floats, age: Floats) -> Floats:
    """No step in metallicity is under 1e-4 and no age is over 1e3, so one key sorts by both."""
    return feh_init * 1e7 + age


@kernel
def _fill(
    feh_init: Floats,
    mass: Floats,
    log_age: Floats,
    teff: Floats,
    feh: Floats,
    radius: Floats,
    current_mass: Floats,
    least_mass: Floats,
    first_point: int,
    zams_point: int,
    tams_point: int,
    feh_parts: int,
    mass_parts: NDArray[np.int64],
    teff_step: float,
    radius_step: float,
    low: Floats,
    high: Floats,
    models: Floats,
) -> int:
    """Write as many models as there is room for, and return how many there are."""
    whole_life = models.shape[0] == LIFE_ROWS
    n_feh, n_mass, n_points = teff.shape
    count = 0
    segments = np.empty(n_points, np.int64)
    for j in range(n_mass):
        j1 = min(j + 1, n_mass - 1)
        if mass[j1] < low[MASS] or (least_mass[j] > high[MASS] and not least_mass[j1] <= high[MASS]):
            continue
        m_parts = mass_parts[j] if j1 > j else 1
        j1 = j1 if m_parts > 1 else j
        for i in range(n_feh):
            f_parts = feh_parts if i + 1 < n_feh else 1
            i1 = i + 1 if f_parts > 1 else i
            n_segments = 0
            for k in range(first_point, n_points):
                k1 = min(k + 1, n_points - 1)
                if (
                    _may_overlap(radius, i, i1, j, j1, k, k1, low[RADIUS], high[RADIUS])
                    and _may_overlap(teff, i, i1, j, j1, k, k1, low[TEFF], high[TEFF])
                    and _may_overlap(feh, i, i1, j, j1, k, k1, low[FEH], high[FEH])
                    and (not whole_life or _may_overlap(current_mass, i, i1, j, j1, k, k1, low[MASS], high[MASS]))
                ):
                    segments[n_segments] = k
                    n_segments += 1
            for m_part in range(m_parts if n_segments else 0):
                v = m_part / m_parts
                m = mass[j] + v * (mass[j1] - mass[j])
                if m < low[MASS] or (m > high[MASS] and not whole_life):
                    continue
                for f_part in range(f_parts):
                    u = f_part / f_parts
                    initial = feh_init[i] + u * (feh_init[i1] - feh_init[i])
                    zams = math.exp(_between(log_age, i, i1, u, j, j1, v, zams_point))
                    tams = math.exp(_between(log_age, i, i1, u, j, j1, v, tams_point))
                    for k in segments[:n_segments]:
                        k1 = min(k + 1, n_points - 1)
                        r0 = _between(radius, i, i1, u, j, j1, v, k)
                        r1 = _between(radius, i, i1, u, j, j1, v, k1)
                        if math.isnan(r0 + r1) or max(r0, r1) < low[RADIUS] or min(r0, r1) > high[RADIUS]:
                            continue
                        m0 = m1 = m
                        if whole_life:
                            m0 = _between(current_mass, i, i1, u, j, j1, v, k)
                            m1 = _between(current_mass, i, i1, u, j, j1, v, k1)
                            if max(m0, m1) < low[MASS] or min(m0, m1) > high[MASS]:
                                continue
                        t0 = _between(teff, i, i1, u, j, j1, v, k)
                        t1 = _between(teff, i, i1, u, j, j1, v, k1)
                        f0 = _between(feh, i, i1, u, j, j1, v, k)
                        f1 = _between(feh, i, i1, u, j, j1, v, k1)
                        a0 = math.exp(_between(log_age, i, i1, u, j, j1, v, k))
                        steps = max(abs(r1 - r0) / (r0 * radius_step), abs(t1 - t0) / teff_step)
                        parts = max(math.ceil(steps), 1)
                        a1 = math.exp(_between(log_age, i, i1, u, j, j1, v, k1)) if parts > 1 else a0
                        for part in range(parts):
                            w = part / parts
                            t, f, r = t0 + w * (t1 - t0), f0 + w * (f1 - f0), r0 + w * (r1 - r0)
                            if not (
                                low[RADIUS] <= r <= high[RADIUS]
                                and low[TEFF] <= t <= high[TEFF]
                                and low[FEH] <= f <= high[FEH]
                            ):
                                continue
                            if count < models.shape[1]:
                                age = a0 + w * (a1 - a0)
                                models[TEFF, count], models[FEH, count] = t, f
                                models[MASS, count], models[RADIUS, count] = m0 + w * (m1 - m0), r
                                models[AGE, count], models[FEH_INIT, count] = age, initial
                                models[RELATIVE_AGE, count] = (age - zams) / (tams - zams)
                                if whole_life:
                                    models[MASS_INIT, count], models[POINT, count] = m, k + w
                            count += 1
    return count


@kernel
def _between(values: Floats, i: int, i1: int, u: float, j: int, j1: int, v: float, k: int) -> float:
    # A track that has no weight may lack the point.
    i1, j1 = i1 if u else i, j1 if v else j
    poor = values[i, j, k] + v * (values[i, j1, k] - values[i, j, k])
    rich = values[i1, j, k] + v * (values[i1, j1, k] - values[i1, j, k])
    return poor + u * (rich - poor)


@kernel
def _may_overlap(values: Floats, i: int, i1: int, j: int, j1: int, k: int, k1: int, low: float, high: float) -> bool:
    """Whether anything interpolated inside one stored box can lie between `low` and `high`."""
    corners = (
        values[i, j, k], values[i, j1, k], values[i1, j, k], values[i1, j1, k],
        values[i, j, k1], values[i, j1, k1], values[i1, j, k1], values[i1, j1, k1],
    )  # fmt: skip
    above = below = False
    for corner in corners:  # One that is NaN counts for nothing.
        above |= corner >= low
        below |= corner <= high
    return above and below
