"""Measured stars and binaries."""

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, fields
from typing import Any

from wtdb.values.errors import InputError
from wtdb.values.keywords import suggesting
from wtdb.values.numbers import finite, true_or_false, without_unit

CORRELATION_COLUMNS = ("rho_teff", "rho_feh", "rho_mass", "rho_radius")
JOINT_ERROR_COLUMNS = ("mass_ratio_err", "radius_ratio_err", "radius_sum_err", "teff_ratio_err")


@suggesting
@dataclass(frozen=True, kw_only=True, slots=True)
class Star:
    """One star's measurements, in Msun, Rsun, K and dex, with absolute one-sigma errors.

    `feh` is the surface value. None or NaN means not measured; so does an error of zero.
    """

    mass: float
    radius: float
    teff: float
    feh: float | None = None
    mass_err: float | None = None
    radius_err: float | None = None
    teff_err: float | None = None
    feh_err: float | None = None

    def __post_init__(self) -> None:
        for field in fields(self):
            if type(value := getattr(self, field.name)) is float and 0 < value < math.inf:
                continue  # As nearly every value of a long catalogue is.
            name, value = field.name, without_unit(field.name, value)
            required = name in ("mass", "radius", "teff")
            if value is None or value != value:
                if required:
                    raise InputError(f"{name} is missing")
                object.__setattr__(self, name, None)
                continue
            number = finite(name, value)
            if required and number <= 0:
                raise InputError(f"{name} {number:g} must be above 0")
            if name.endswith("_err") and number < 0:
                raise InputError(f"{name} {number:g} is negative; give the size of the error")
            object.__setattr__(self, name, None if name.endswith("_err") and number == 0 else number)


@suggesting
@dataclass(frozen=True, slots=True)
class Binary:
    """Two stars in the observer's order. Either may be the heavier.

    `young` admits the pre-main sequence. A `rho_` is the correlation between the two stars' errors. Where it is
    not given, it is derived from the absolute error of M2/M1, R2/R1, R1 + R2 (Rsun) or T2/T1, or else assumed.
    """

    star1: Star
    star2: Star
    name: str = ""
    _: KW_ONLY
    young: bool = False
    rho_teff: float | None = None
    rho_feh: float | None = None
    rho_mass: float | None = None
    rho_radius: float | None = None
    mass_ratio_err: float | None = None
    radius_ratio_err: float | None = None
    radius_sum_err: float | None = None
    teff_ratio_err: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "name", str(self.name))
        object.__setattr__(self, "young", true_or_false("young", self.young))
        for name in (*CORRELATION_COLUMNS, *JOINT_ERROR_COLUMNS):
            if (value := getattr(self, name)) is None:
                continue
            value = without_unit(name, value)
            number = None if value != value else finite(name, value)
            if number is not None and name in CORRELATION_COLUMNS and abs(number) > 1:
                raise InputError(f"{name} {number:g} is outside -1 to 1 (it is a correlation)")
            if number is not None and name in JOINT_ERROR_COLUMNS and number < 0:
                raise InputError(f"{name} {number:g} is negative; give the size of the error")
            object.__setattr__(self, name, number if name in CORRELATION_COLUMNS else number or None)

    @classmethod
    def from_columns(cls, row: Mapping[str, Any]) -> "Binary":
        """Build a binary from a catalogue's plain columns: name, mass1, mass1_err, ..., feh or feh1 and feh2."""
        stars = []
        for number in "12":
            values: dict[str, Any] = {}
            for name in ("mass", "radius", "teff", "feh"):
                for suffix in ("", "_err"):
                    own, shared = row.get(f"{name}{number}{suffix}"), row.get(f"feh{suffix}") if name == "feh" else None
                    if own is not None and shared is not None:
                        raise InputError(f"give feh{suffix} or feh{number}{suffix}, not both")
                    values[name + suffix] = shared if own is None else own
            try:
                stars.append(Star(**values))
            except InputError as error:
                raise InputError(f"star {number}: {error}") from None
        joint = {name: row.get(name) for name in (*CORRELATION_COLUMNS, *JOINT_ERROR_COLUMNS)}
        return cls(stars[0], stars[1], row.get("name") or "", young=row.get("young") or False, **joint)


@dataclass(frozen=True, slots=True)
class UnusableRow:
    """A catalogue row that holds no complete binary. It keeps its place in the output."""

    name: str
    reason: str
