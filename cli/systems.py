"""Measured systems on the command line: from a catalogue or from options."""

import difflib
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import wtdb
from wtdb.values.errors import InputError
from wtdb.values.stars import Binary, UnusableRow

from .options import FileLayout

_CATALOGUE = Argument(
    metavar="FILE", help="A catalogue in any usual format, or - for standard input.", show_default=False
)
_MEASUREMENT = Option(metavar="X", hidden=True)
Measurement = Annotated[float | None, _MEASUREMENT]

MEASUREMENTS_HELP = """
    Instead of FILE, one system's values may be given as options named like a catalogue's columns: --mass1,
    --radius1, --teff1, --mass2, --radius2, --teff2, and --feh (or --feh1 and --feh2), in Msun, Rsun, K and dex.
    Each has an absolute error, such as --mass1-err. --name names the system. The --sigma options replace
    measured errors.
"""


@dataclass
class Catalogue(FileLayout):
    file: Annotated[Path | None, _CATALOGUE] = None
    system: Annotated[str | None, Option(metavar="NAME", help="Take only this system from FILE.")] = None

    def read(self) -> list[Binary | UnusableRow]:
        if self.file is None:
            raise InputError("give a catalogue FILE; examples/binaries.csv in wtdb's folder is one")
        rows = wtdb.read_catalogue(self.file, **self.arguments)
        if self.system is None:
            return rows
        chosen = [row for row in rows if row.name == self.system]
        if chosen := chosen or [row for row in rows if _plain(row.name) == _plain(self.system)]:
            return chosen
        near = difflib.get_close_matches(self.system, [row.name for row in rows], cutoff=0.5)
        raise InputError(
            f"--system {self.system} is not in {self.file}" + f"; did you mean {' or '.join(near)}?" * bool(near)
        )

    def read_one(self) -> Binary:
        rows = self.read()
        if len(rows) > 1:
            raise InputError(f"{len(rows)} rows of {self.file} match; choose one with --system NAME")
        if isinstance(rows[0], UnusableRow):
            raise InputError(f"{rows[0].name}: {rows[0].reason}")
        return rows[0]


@dataclass
class Measurements:
    name: Annotated[str | None, Option(hidden=True)] = None
    mass1: Measurement = None
    mass1_err: Measurement = None
    radius1: Measurement = None
    radius1_err: Measurement = None
    teff1: Measurement = None
    teff1_err: Measurement = None
    mass2: Measurement = None
    mass2_err: Measurement = None
    radius2: Measurement = None
    radius2_err: Measurement = None
    teff2: Measurement = None
    teff2_err: Measurement = None
    feh: Measurement = None
    feh_err: Measurement = None
    feh1: Measurement = None
    feh1_err: Measurement = None
    feh2: Measurement = None
    feh2_err: Measurement = None

    def or_catalogue(self, catalogue: Catalogue) -> Any:
        """One `Binary` if values were given, else the catalogue's rows."""
        given = [name for name, value in vars(self).items() if value is not None]
        if not given:
            if catalogue.file is None:
                raise InputError("give a catalogue FILE, or one system's values as options; see --help")
            return catalogue.read()
        if catalogue.file is not None:
            raise InputError(f"--{given[0].replace('_', '-')} gives a system's value, so it cannot go with FILE")
        return Binary.from_columns(vars(self) | {"name": self.name or catalogue.system or "system"})


def _plain(name: str) -> str:
    return re.sub(r"[\s_]", "", name).casefold()
