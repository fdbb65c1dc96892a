"""Measured systems on the command line: from a catalogue, from options or from posterior samples."""

import difflib
import re
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import wtdb
from wtdb.values.errors import InputError
from wtdb.values.numbers import finite
from wtdb.values.stars import JOINT_ERROR_COLUMNS, Binary, UnusableRow

from .options import FileLayout, Point, Young

_CATALOGUE = Argument(
    metavar="FILE", help="A catalogue in any usual format, or - for standard input.", show_default=False
)

MEASUREMENTS_HELP = """
    Instead of FILE, one system may be given by --mass1 and the options after it, or by --samples and the options for
    what they lack. A value may carry its error, as in 1.193+-0.010 or 1.193(10), and an error may be a percentage.
    The --sigma options replace measured errors.
"""


@dataclass
class Catalogue(FileLayout):
    file: Annotated[Path | None, _CATALOGUE] = None
    system: Annotated[str | None, Option(metavar="NAME", help="Take only this system from FILE.")] = None

    def read(self) -> list[Binary | UnusableRow]:
        if self.file is None:
            raise InputError("give a catalogue FILE; examples/binaries.csv in wtdb's folder is one")
        try:
            rows = wtdb.read_catalogue(self.file, **self.arguments)
        except InputError as error:
            if not self.file.is_file():
                raise
            raise InputError(f"{str(error).rstrip('.')}. {self._advice}") from error.__cause__
        self.require_usable(rows)
        return self.chosen(rows)

    @property
    def _advice(self) -> str:
        return f"`wtdb read {self.file}` shows how a file is read"

    def require_usable(self, rows: list[Binary | UnusableRow], advise: bool = True) -> None:
        if isinstance(first := rows[0], UnusableRow) and not any(isinstance(row, Binary) for row in rows):
            raise InputError(
                f"{self.file}: no row can be used; {first.name}: {first.reason}" + f". {self._advice}" * advise
            )

    def chosen(self, rows: list[Binary | UnusableRow]) -> list[Binary | UnusableRow]:
        """The rows that --system names: exactly, else in any spacing and case, else by a survey's number alone."""
        if self.system is None:
            return rows
        for fold in (str, _plain, _number):
            if chosen := [row for row in rows if fold(row.name) == fold(self.system)]:
                return chosen
        near = difflib.get_close_matches(self.system, [row.name for row in rows], cutoff=0.5)
        raise InputError(
            f"--system {self.system} is not in {self.file}" + f"; did you mean {' or '.join(near)}?" * bool(near)
        )


def _value(what: str) -> Any:
    return Option(metavar="X", help=what)


def _error(what: str) -> Any:
    return Option(metavar="E", help=f"Error of {what}.")


@dataclass
class Measurements:
    """Named like a catalogue's columns."""

    name: Annotated[str | None, Option("--name", metavar="NAME", help="Name of the one system.")] = None
    mass1: Annotated[str | None, _value("Mass of star 1, Msun. Either star may be the heavier.")] = None
    mass1_err: Annotated[str | None, _error("--mass1")] = None
    radius1: Annotated[str | None, _value("Radius of star 1, Rsun.")] = None
    radius1_err: Annotated[str | None, _error("--radius1")] = None
    teff1: Annotated[str | None, _value("Effective temperature of star 1, K.")] = None
    teff1_err: Annotated[str | None, _error("--teff1")] = None
    mass2: Annotated[str | None, _value("Mass of star 2, Msun.")] = None
    mass2_err: Annotated[str | None, _error("--mass2")] = None
    radius2: Annotated[str | None, _value("Radius of star 2, Rsun.")] = None
    radius2_err: Annotated[str | None, _error("--radius2")] = None
    teff2: Annotated[str | None, _value("Effective temperature of star 2, K.")] = None
    teff2_err: Annotated[str | None, _error("--teff2")] = None
    feh: Annotated[str | None, _value("Surface [Fe/H] of both stars, dex.")] = None
    feh_err: Annotated[str | None, _error("--feh")] = None
    feh1: Annotated[str | None, _value("Surface [Fe/H] of star 1, in place of --feh.")] = None
    feh1_err: Annotated[str | None, _error("--feh1")] = None
    feh2: Annotated[str | None, _value("Surface [Fe/H] of star 2, in place of --feh.")] = None
    feh2_err: Annotated[str | None, _error("--feh2")] = None
    mass_ratio_err: Annotated[str | None, _error("M2/M1, which gives the masses' correlation")] = None
    radius_ratio_err: Annotated[str | None, _error("R2/R1, which gives the radii's correlation")] = None
    radius_sum_err: Annotated[str | None, _error("R1 + R2 in Rsun, which does too")] = None
    teff_ratio_err: Annotated[str | None, _error("T2/T1, which gives the temperatures' correlation")] = None

    @property
    def typed(self) -> dict[str, str]:
        return {f.name: value for f in fields(Measurements) if (value := getattr(self, f.name)) is not None}


@dataclass
class Systems(Measurements, Catalogue):
    """The one group by which a command takes measured systems."""

    samples: Annotated[
        Path | None, Option(metavar="FILE", help="Posterior samples of one system, or JKTEBOP's Monte Carlo output.")
    ] = None

    @property
    def inputs(self) -> tuple[Path | None, ...]:
        """The files that no output may replace."""
        return self.file, self.samples

    def given(self) -> Binary | list[Binary | UnusableRow]:
        """One `Binary` from options or samples, else the catalogue's rows."""
        options = [f"--{name.replace('_', '-')}" for name in self.typed] + ["--samples"] * bool(self.samples)
        if not options:
            if self.file is None:
                raise InputError("give a catalogue FILE, or one system's values as options or --samples; see --help")
            return self.read()
        if self.file is not None:
            return self._amended(options)
        if self.samples:
            return wtdb.read_samples(self.samples, {"name": self.system, **self.typed}, **self.arguments)
        from wtdb.formats.binaries.options import as_numbers

        return Binary.from_columns(as_numbers(self.typed) | {"name": self.name or self.system or "system"})

    def _amended(self, options: list[str]) -> Binary:
        """One system of a file may be given a name, and the errors of its ratios."""
        from wtdb.formats.binaries.options import as_numbers

        if refused := [each for each in options if each[2:].replace("-", "_") not in ("name", *JOINT_ERROR_COLUMNS)]:
            raise InputError(f"{refused[0]} gives a system's value, so it cannot go with FILE")
        system = self._only(self.read())
        stars = {"1": system.star1, "2": system.star2}
        values = {name + n: getattr(star, name) for n, star in stars.items() for name in ("mass", "radius", "teff")}
        return replace(system, **as_numbers(self.typed, values))

    def _only(self, rows: Binary | list[Binary | UnusableRow]) -> Binary:
        if isinstance(rows, list) and len(rows) > 1:
            raise InputError(f"{len(rows)} rows of {self.file} match; choose one with --system NAME")
        system = rows[0] if isinstance(rows, list) else rows
        if isinstance(system, UnusableRow):
            raise InputError(f"{system.name}: {system.reason}")
        return system


@dataclass
class OneSystem(Systems):
    young: Young = False

    def one(self) -> Binary:
        system = self._only(self.given())
        return replace(system, young=True) if self.young else system


@dataclass
class SystemOrPoint(OneSystem, Point):
    """The two share --feh."""

    feh: Annotated[
        Any,
        Option("--feh", metavar="X", parser=str, help="[Fe/H], dex: a point's initial, or a system's surface value."),
    ] = None

    def either(self) -> Binary | tuple[float, float, float, float | None]:
        is_system = any(self.inputs) or self.typed.keys() - {"feh"}
        if is_system and any(getattr(self, f.name) is not None for f in fields(Point) if f.name != "feh"):
            raise InputError("give FILE or a system's values, or --m1, --m2, --feh and --r or --age, not both")
        if is_system:
            return self.one()
        point = Point(**{f.name: getattr(self, f.name) for f in fields(Point)})
        point.feh = None if self.feh is None else finite("--feh", self.feh)
        return point.complete(otherwise="FILE --system NAME, or a system's values")


def _plain(name: str) -> str:
    return re.sub(r"[\s_]", "", name).casefold()


def _number(name: str) -> str:
    return re.sub(r"^(kic|tic|epic|hd|hip|gaia(e?dr\d)?)0*(?=\d+$)", "", _plain(name))
