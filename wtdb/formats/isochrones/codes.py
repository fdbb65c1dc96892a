"""What each code's isochrones hold, and what their numbering means."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from wtdb.formats.isochrones.package import PACKAGE, Rows
from wtdb.numerics.life.grid import BIRTH, HELIUM_EXHAUSTION, HELIUM_IGNITION, QUIET_HELIUM_BURNING, TAMS, ZAMS

# Phases between the key points: the cool end of the main sequence, and the base of the giant branch.
_RED_POINT, _GIANT_BASE = 0.8, 1.3

Keys = dict[float, float]


@dataclass(frozen=True)
class Code:
    """`keys` gives the phases of some of an isochrone's numbers, and rows past the last of them are not used.

    Before the phase `anchor`, if there is one, equal numbers are not like phases.
    """

    source: str
    citation: str
    file: str
    sha256: str
    keys: Callable[[Rows], Keys]
    anchor: float | None = None
    contracting: bool = True
    # In Msun. Smaller losses of mass are the rounding of the source.
    least_loss: float = 0.0


def _mist_keys(_: Rows) -> Keys:
    """Its numbers are equivalent evolutionary points (Dotter 2016)."""
    return {1: BIRTH, 202: ZAMS, 454: TAMS, 605: HELIUM_IGNITION, 631: QUIET_HELIUM_BURNING, 707: HELIUM_EXHAUSTION}


def _parsec_keys(rows: Rows) -> Keys:
    """The package spreads the rows evenly between MIST's numbers, which it puts where PARSEC's labels change."""
    return {0: BIRTH, 454: TAMS, 605: HELIUM_IGNITION, 631: QUIET_HELIUM_BURNING, 707: HELIUM_EXHAUSTION}


def _basti_keys(rows: Rows) -> Keys:
    """Its numbers are the lines of its tracks, from 0. Up to 299 they only step evenly in mass.

    Hydrogen runs out at 419 in stars with no hook, but at the hook's blue end, 359, in the others.
    """
    dip = np.log(rows.teff[:300].max() / rows.teff[299])
    tams = float(np.interp(dip, [0, 0.01], [419, 359]))
    late = {1289: HELIUM_IGNITION, 1299: QUIET_HELIUM_BURNING, 1949: HELIUM_EXHAUSTION}
    return {0: ZAMS, 299: _RED_POINT, tams: TAMS, 489: _GIANT_BASE, **late}


def _dartmouth_keys(rows: Rows) -> Keys:
    """Its isochrones end at the tip of the giant branch."""
    return {0: ZAMS, 110: _RED_POINT, 150: TAMS, float(rows.number[-1]): HELIUM_IGNITION}


CODES = {
    "mist-full": Code(
        f"MIST v2.5 isochrones (v/vcrit 0.4), from {PACKAGE}",
        "MIST: Dotter et al. 2026, ApJS 283, 64; Dotter 2016, ApJS 222, 8; Choi et al. 2016, ApJ 823, 102",
        "mist_v2.5_vvcrit0.4.h5",
        "357461d7cbe3df41ff86c76508c0eb1487cb6b823594c459cf6cc49a6f150d4b",
        _mist_keys,
    ),
    "parsec": Code(
        f"PARSEC v1.2S isochrones, from {PACKAGE}",
        "PARSEC: Bressan et al. 2012, MNRAS 427, 127",
        "parsec_v1.25.h5",
        "89f4cf2ad10a8e15a7d59ece62621ecaa07ab8afea4d7477c19836905c992e86",
        _parsec_keys,
        anchor=TAMS,
        least_loss=0.0015,
    ),
    "basti": Code(
        f"BaSTI-IAC isochrones, from {PACKAGE}",
        "BaSTI: Hidalgo et al. 2018, ApJ 856, 125",
        "basti.h5",
        "2c82e9f79e10215fcebf61be40967de5cd67e1e51e107be490c71a1074ee15bc",
        _basti_keys,
        anchor=_RED_POINT,
        contracting=False,
    ),
    "dartmouth": Code(
        f"Dartmouth isochrones, from {PACKAGE}",
        "Dartmouth: Dotter et al. 2008, ApJS 178, 89",
        "dartmouth_dsep.h5",
        "28c56c55d1192ef80e1b166cf5be533168cfc9fee2a535a6deea5ff7ce35b758",
        _dartmouth_keys,
        anchor=_RED_POINT,
        contracting=False,
    ),
}
