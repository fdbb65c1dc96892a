"""One code's isochrones as a grid of tracks."""

from collections.abc import Iterable, Iterator
from itertools import groupby, pairwise

import numpy as np

from wtdb.formats.isochrones import package
from wtdb.formats.isochrones.codes import Code
from wtdb.numerics.grid import Floats
from wtdb.numerics.life.assembly import Life, assemble_lives
from wtdb.numerics.life.early_life import rephased
from wtdb.numerics.life.from_isochrones import Isochrone, lives_of
from wtdb.numerics.life.grid import BIRTH, LifeGrid

LOWEST_FEH = -2.0
# From each mass on, the step to the next. Steps are finest where a convective core or the helium flash sets in.
_STEPS = {
    0.1: 0.004,
    0.2: 0.008,
    0.28: 0.005,
    0.36: 0.01,
    0.5: 0.02,
    0.68: 0.005,
    0.9: 0.0125,
    1.3: 0.025,
    2.5: 0.05,
    3: 0.1,
    6: 0.2,
    10: 0.25,
    14: 0.5,
    30: 0,
}
MASSES = np.round([*(mass for a, b in pairwise(_STEPS) for mass in np.arange(a, b - 1e-9, _STEPS[a])), 30], 4)


def convert(code: Code) -> LifeGrid:
    rows = (each for each in package.read(code.file, code.sha256) if each.feh >= LOWEST_FEH)
    return assemble_lives([life for _, row in groupby(rows, lambda each: each.feh) for life in lives(code, row)], [])


def lives(code: Code, of_one_metallicity: Iterable[package.Rows]) -> Iterator[Life]:
    source = list(of_one_metallicity)
    isochrones = [_isochrone(code, rows) for rows in source]
    phases = _phases(code, source[-1], isochrones[-1])
    isochrones = [each.refined() for each in isochrones if len(each.phase) > 1]
    if code.anchor is not None:
        isochrones = rephased(isochrones, code.anchor, code.contracting)
    return lives_of(isochrones, source[0].feh, MASSES, phases)


def _isochrone(code: Code, rows: package.Rows) -> Isochrone:
    keys = code.keys(rows)
    phase = np.interp(rows.number, list(keys), list(keys.values()))
    kept = np.where(rows.mass - rows.current_mass > code.least_loss, rows.current_mass / rows.mass, 1)
    log_mass = np.log(np.maximum.accumulate(rows.mass))
    return Isochrone(rows.age, phase, log_mass, np.log([rows.teff, rows.radius, kept]))[rows.number <= max(keys)]


def _phases(code: Code, rows: package.Rows, isochrone: Isochrone) -> Floats:
    """Where tracks are wanted: at each of the code's numbers, and before its anchor in even steps."""
    keys = code.keys(rows)
    own = np.interp(np.arange(min(keys), max(keys) + 1), list(keys), list(keys.values()))
    if code.anchor is None:
        return own
    early = np.arange(400 * BIRTH, 400 * code.anchor) / 400
    return np.union1d(early, own[own >= code.anchor])
