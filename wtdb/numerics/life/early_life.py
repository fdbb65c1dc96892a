"""Phases for the early life of stars, on isochrones whose own numbering there says nothing of it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wtdb.numerics.grid import Floats
from wtdb.numerics.life.from_isochrones import Isochrone, passages_of, rising
from wtdb.numerics.life.grid import BIRTH, ZAMS

# Birth, as a phase, is this many times younger than the ZAMS.
_CONTRACTION = 1e5
# Contraction has ended where the radius is within this share of its least.
_SETTLED = 0.005


def rephased(isochrones: Sequence[Isochrone], anchor: float, contracting: bool) -> list[Isochrone]:
    """Before the phase `anchor`, let a star's phase count its age: in ln before the ZAMS, and evenly after it.

    Unless the isochrones hold `contracting` stars, the count starts at birth, and no star has a ZAMS.
    """
    from scipy.interpolate import PchipInterpolator

    reach = PchipInterpolator(*_anchor_ages(isochrones, anchor))
    zams_fit = _zams_ages(isochrones) if contracting else None
    result = []
    for isochrone in isochrones:
        early = isochrone.phase < anchor
        log_mass = isochrone.log_mass[early]
        end = np.exp(reach(np.clip(log_mass, reach.x[0], reach.x[-1])))
        zams = np.zeros_like(end) if zams_fit is None else np.exp(np.polyval(zams_fit, log_mass))
        phase = anchor * (isochrone.age - zams) / (end - zams)
        young = phase < ZAMS
        phase[young] = BIRTH * np.log(zams[young] / isochrone.age) / np.log(_CONTRACTION)
        phase = np.append(np.where(phase < anchor, phase, np.nan), isochrone.phase[~early])
        result.append(replace(isochrone, phase=phase)[rising(phase)])
    return result


def _anchor_ages(isochrones: Sequence[Isochrone], anchor: float) -> Floats:
    """ln of mass, and ln of the age at which it reaches the anchor, as (2, masses)."""
    points = np.array(
        [
            (np.interp(anchor, each.phase, each.log_mass, left=np.nan, right=np.nan), np.log(each.age))
            for each in isochrones[::-1]
        ]
    )
    points = points[rising(points[:, 0])]
    # Lighter stars never get there and hardly change, so among them like ages serve as like phases.
    return np.vstack([points[0] + (-0.3, np.log(2)), points]).T


def _zams_ages(isochrones: Sequence[Isochrone]) -> Floats:
    """ln of the age at which contraction ends, as a polynomial in ln of mass."""
    log_masses = np.log(np.geomspace(0.1, 30, 120))
    _, log_age, _, log_radius, _ = passages_of(isochrones, log_masses)
    excess = log_radius - np.fmin.reduce(log_radius, axis=1, keepdims=True)
    first = (excess < _SETTLED).argmax(axis=1)
    stars = np.arange(len(first))
    seen = (first > 0) & np.isfinite(excess[stars, first - 1])
    return np.polyfit(log_masses[seen], log_age[stars, first][seen], 5).round(6)
