"""Catalogues of measured binaries."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from wtdb.formats.binaries.lookalikes import check_metallicity, lookalike, refuse_unread_errors
from wtdb.formats.binaries.pairing import pair_stars
from wtdb.formats.binaries.ratios import joint_errors
from wtdb.formats.binaries.sides import side_by_side
from wtdb.formats.binaries.spellings import FEH_SPELLINGS, OF_A_STAR, OF_A_SYSTEM, catalogue_vocabulary
from wtdb.formats.tables.columns import Columns, Origin, listed
from wtdb.formats.tables.reader import Layout, about, is_path, read_source
from wtdb.formats.tables.typed import is_one_row
from wtdb.values.errors import InputError, notify
from wtdb.values.stars import CORRELATION_COLUMNS, Binary, UnusableRow

__all__ = ["FEH_SPELLINGS", "MAX_SYSTEMS", "Reading", "is_catalogue", "is_one_system", "read_catalogue", "reading_of"]

MAX_SYSTEMS = 100_000

# Columns of DEBCat, of wtdb's own example and of `wtdb read` that no one expects to be used.
_FAMILIAR = {
    "source",
    "reason",
    "SpT1",
    "SpT2",
    "P(d)",
    "Pday",
    "V",
    "Vmag",
    "B-V",
    "BmV",
    "error",
    "log(L1)",
    "log(L2)",
}
_FAMILIAR |= {f"{name}{star}{error}" for name in ("logg", "log_g", "logL") for star in "12" for error in ("", "e")}
_YES, _NO = (
    ("yes", "y", "true", "t", "1", "1.0", "young"),
    ("no", "n", "false", "f", "0", "0.0", "", "-", "--", "nan", "na"),
)


@dataclass(frozen=True)
class Reading:
    """A catalogue's systems, and how they were read. `origins` says which header gave each of wtdb's columns."""

    systems: list[Binary | UnusableRow]
    kind: str
    layout: str
    origins: dict[str, Origin]
    unused: list[str]


class RefusedCatalogueError(InputError):
    """A table that is no catalogue as it stands. `reading` holds what was made of its header."""

    def __init__(self, message: str, reading: Reading | None = None) -> None:
        super().__init__(message)
        self.reading = reading


def read_catalogue(
    source: Any,
    *,
    columns: Mapping[str, str] | None = None,
    ignore: Collection[str] = (),
    encoding: str | None = None,
    sheet: str | None = None,
) -> list[Binary | UnusableRow]:
    """Read a catalogue from a file, standard input ("-"), an astropy table or a DataFrame. Systems keep their order.

    The table may have a row per system, per star or per parameter. A Series or an astropy Row is one system.
    `columns` maps wtdb's names to the file's headers, as in {"mass1": "Mprim"}. `ignore` lists headers to
    skip. `sheet` picks one table of several, by name or by number from 1.
    """
    reading = reading_of(source, Layout(columns or {}, ignore, encoding, sheet))
    if unused := [header or "(no header)" for header in reading.unused if header not in _FAMILIAR]:
        notify(f"columns not used: {listed(unused, 30)}")
    return reading.systems


def is_catalogue(source: Any) -> bool:
    """Whether `source` is for `read_catalogue`, and no list of binaries."""
    if is_one_row(source):
        return not any(isinstance(value, Binary | UnusableRow) for value in source)
    return is_path(source) or hasattr(source, "columns")


def is_one_system(source: Any) -> bool:
    """Whether `source` is one system, whose result is a row and not a table."""
    return isinstance(source, Binary) or (is_one_row(source) and is_catalogue(source))


def reading_of(source: Any, layout: Layout) -> Reading:
    if not is_catalogue(source):
        raise InputError("give a catalogue as a path, an astropy table or a DataFrame")
    with about(source):
        table = read_source(source, catalogue_vocabulary(), layout, MAX_SYSTEMS)
    by_star = not table.values.keys().isdisjoint(OF_A_STAR)
    shape = f"a row per {'parameter and a column per ' * table.turned}{'star' if by_star else 'system'}"
    try:
        with about(source):
            systems, paired_by = _systems_of(table, by_star)
    except InputError as error:
        raise RefusedCatalogueError(str(error), Reading([], table.kind, shape, table.origins, table.unused)) from None
    return Reading(systems, table.kind, shape + f", paired by {paired_by}" * by_star, table.origins, table.unused)


def _systems_of(table: Columns, by_star: bool) -> tuple[list[Binary | UnusableRow], str]:
    required = OF_A_STAR if by_star else OF_A_SYSTEM
    # Catalogues have many columns, such as feh_ref, that are only a few letters from a wanted one.
    table.refuse_misspellings(catalogue_vocabulary(), _absent(table, required), likeness=0.88)
    table.require(required)
    refuse_unread_errors(table, required)
    _require_one_metallicity(table)
    check_metallicity(table)
    _read_youth(table)
    places, paired_by = None, ""
    if by_star:
        pairs, paired_by = pair_stars(table)
        places = [" and ".join(map(table.place, pair.rows[:2])) for pair in pairs]
        table = side_by_side(table, pairs)
    for name in ("radius", "teff"):
        if doubt := lookalike(name, table.values, table.origins):
            raise InputError(f"it has no column for {name}1 and {name}2: {doubt}")
    return _binaries(table, places), paired_by


def _absent(table: Columns, required: Collection[str]) -> set[str]:
    """The columns that would add something to those the table has."""
    has_feh = any(name.startswith("feh") and not name.endswith("_err") for name in table.values)
    has_feh_error = any(name.startswith("feh") and name.endswith("_err") for name in table.values)
    wanted = {*required, *(f"{name}_err" for name in required), *CORRELATION_COLUMNS}
    if not has_feh or not has_feh_error:
        wanted.add("feh_err" if has_feh else "feh")
    if len(stars := {"feh1", "feh2"} - table.values.keys()) == 1:
        wanted |= stars
    return wanted - table.values.keys()


def _require_one_metallicity(table: Columns) -> None:
    for suffix in ("", "_err"):
        for star in "12":
            if {f"feh{suffix}", f"feh{star}{suffix}"} <= table.values.keys():
                raise InputError(f"it has both feh{suffix} and feh{star}{suffix}; skip one with --ignore-column")


def _read_youth(table: Columns) -> None:
    if label := next((label for label in table.labels if label.target == "young"), None):
        answers = [cell.lower() for cell in label.cells]
        for index in (index for index, answer in enumerate(answers) if answer not in _YES + _NO):
            table.problems.setdefault(
                index, f"{table.place(index)}, {label.header}: {label.cells[index]!r} is neither yes nor no"
            )
        table.values["young"] = np.array([1.0 if answer in _YES else np.nan for answer in answers])
        table.origins["young"] = Origin(label.header)


def _binaries(table: Columns, places: list[str] | None) -> list[Binary | UnusableRow]:
    def name_of(index: int) -> str:
        alone = table.turned and len(table.rows) == 1
        return (table.names[index] if table.names else "") or ("system" if alone else table.place(index))

    extras = catalogue_vocabulary().extras
    arrays = {name: array for name, array in table.values.items() if name.removesuffix("_err") not in extras}
    arrays |= joint_errors(table.values, table.origins, name_of)
    systems: list[Binary | UnusableRow] = []
    for index, cells in enumerate(zip(*(array.tolist() for array in arrays.values()), strict=True)):
        if index in table.problems:
            systems.append(UnusableRow(name_of(index), table.problems[index]))
            continue
        row = {name: cell for name, cell in zip(arrays, cells, strict=True) if not math.isnan(cell)}
        try:
            systems.append(Binary.from_columns({**row, "name": name_of(index)}))
        except InputError as error:
            systems.append(UnusableRow(name_of(index), f"{error} ({places[index] if places else table.place(index)})"))
    return systems
