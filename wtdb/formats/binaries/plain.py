"""Systems as a table in wtdb's own columns and units, which reads back as the same systems."""

from collections.abc import Sequence
from typing import Any

from wtdb.formats.binaries.spellings import OF_A_SYSTEM
from wtdb.values.stars import CORRELATION_COLUMNS, JOINT_ERROR_COLUMNS, Binary, UnusableRow
from wtdb.values.table import Table

_ALWAYS = ("name", *(name + end for name in OF_A_SYSTEM for end in ("", "_err")))
_OPTIONAL = (*CORRELATION_COLUMNS, *JOINT_ERROR_COLUMNS, "young", "reason")


def as_plain_table(systems: Sequence[Binary | UnusableRow]) -> Table:
    """A column that no system has is left out, and [Fe/H] is given once unless some system's two stars differ."""
    rows = [_columns(system) for system in systems]
    differ = any(row.get(f"feh1{end}") != row.get(f"feh2{end}") for row in rows for end in ("", "_err"))
    metals = [name + end for name in (("feh1", "feh2") if differ else ("feh",)) for end in ("", "_err")]
    names = [*_ALWAYS, *(name for name in (*metals, *_OPTIONAL) if any(row.get(name) is not None for row in rows))]
    return Table.from_rows(
        [{name: row.get(name, False if name == "young" else None) for name in names} for row in rows]
    )


def _columns(system: Binary | UnusableRow) -> dict[str, Any]:
    if isinstance(system, UnusableRow):
        return {"name": system.name, "reason": system.reason}
    row = {name: getattr(system, name) for name in ("name", *CORRELATION_COLUMNS, *JOINT_ERROR_COLUMNS)}
    for mark, star in (("1", system.star1), ("2", system.star2)):
        for name in ("mass", "radius", "teff", "feh"):
            row |= {name + mark + end: getattr(star, name + end) for end in ("", "_err")}
    return row | {"feh": row["feh1"], "feh_err": row["feh1_err"]} | ({"young": True} if system.young else {})
