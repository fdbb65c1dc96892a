"""The columns of an article's table: symbols, units, and numbers rounded to their errors."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from wtdb.formats import prose
from wtdb.formats.paper import tex
from wtdb.formats.rounding import age_unit, decimals, to_place
from wtdb.values.display import for_people
from wtdb.values.numbers import unit_of
from wtdb.values.results import COLUMNS
from wtdb.values.table import Row

AGES = ("age1", "age2", "age_coeval")
_MISSING = "--"
_UNITS = {"solMass": r"$\mathrm{M}_{\odot}$", "solRad": r"$\mathrm{R}_{\odot}$"}
_SYMBOLS = {name: column.symbol for name, column in COLUMNS.items() if column.symbol} | {
    "m1": "$M_1$",
    "m2": "$M_2$",
    "feh": "{[}Fe/H]$_0$",
    "feh_coeval": "{[}Fe/H]$_0$",
    "age": "Age",
    "w95": "$W_{0.95}$",
    "reject": "Rejected",
}


@dataclass
class Column:
    """All in LaTeX."""

    symbol: str
    unit: str
    cells: list[str]
    is_text: bool = False

    def width(self, rows: slice) -> float:
        """In ems."""
        return max(map(tex.width, {self.symbol, self.unit, *self.cells[rows]}))


def columns_of(names: Sequence[str], rows: Sequence[Row]) -> dict[str, Column]:
    """An interval or an error joins its value's column."""
    joined = {f"{name}_{end}" for name in names for end in ("lo", "hi", "err")}
    ages = [name for name in names if name in AGES]
    # One unit for a row's ages, so that they can be compared at a glance.
    oldest = [max((row.get(f"{name}_hi") or row[name] or 0 for name in ages), default=0) for row in rows]
    units = [age_unit(age) if age else ("", 1.0) for age in oldest]
    distinct = sorted({unit for unit, _ in units if unit}) or ["Gyr"]

    columns = {}
    for name in (name for name in names if name not in joined):
        symbol, unit = _SYMBOLS.get(name) or tex.text(name), unit_of(name) or ""
        factors = [factor if name in ages else 1.0 for _, factor in units]
        unit = distinct[0] * (len(distinct) == 1) if name in ages else _UNITS.get(unit, unit)
        cells = [_cell(row, name, factor, f"{name}_err" in names) for row, factor in zip(rows, factors, strict=True)]
        columns[name] = Column(symbol, unit and f"({unit})", cells, any(isinstance(row[name], str) for row in rows))
        if name in ages[-1:] and len(distinct) > 1:
            columns["unit of ages"] = Column("Unit", "", [unit for unit, _ in units], is_text=True)
    return columns


def _cell(row: Row, name: str, factor: float, with_error: bool) -> str:
    if (value := row[name]) is None:
        return _MISSING
    if isinstance(value, str):
        return tex.text(value.replace("pre_", "pre-").replace("_", " ") if name.startswith("stage") else value)
    if not isinstance(value, float):
        return tex.number(str(value)) if type(value) is int else tex.text(for_people(value))
    if row.get(f"{name}_lo") is not None and row.get(f"{name}_hi") is not None:
        return _with_interval(*(factor * row[name + end] for end in ("", "_lo", "_hi")))
    if with_error and (error := row[f"{name}_err"]):
        place = decimals(error)
        return f"${to_place(value, place)}\\pm{to_place(error, place)}$"
    if name in AGES:
        return f"${to_place(factor * value, decimals(factor * value) + 1)}$"
    return tex.number(_SPECIAL[name](row) if name in _SPECIAL else for_people(value))


def _with_interval(value: float, low: float, high: float) -> str:
    """To two digits of the half-width. A value that cannot be zero keeps two digits."""
    place = decimals((high - low) / 2 or abs(value) / 100 or 1)
    place = max(place, decimals(value)) if low > 0 and value > 0 else place
    up, down = (round(end, place) - round(value, place) for end in (high, low))
    above, below = (to_place(abs(step), place) for step in (up, down))
    return f"${to_place(value, place)}^{{{'+-'[up < 0]}{above}}}_{{{'-+'[down > 0]}{below}}}$"


def _w(row: Row, name: str) -> str:
    """Three decimals, or as many as tell W from its critical value."""
    w, w_crit = row.get("w"), row.get("w_crit")
    digits = next((n for n in range(3, 6) if not (w and w_crit) or round(w, n) != round(w_crit, n)), 6)
    return f"{row[name]:.{digits}f}"


def _p(row: Row) -> str:
    if "flags" not in row or "alpha" not in row:
        return "{<}" * ("upper limit" in (row.get("reason") or "")) + f"{row.p_value:.2g}"
    _, relation, shown = prose.p_value(row).split()
    return "{<}" * (relation == "<") + shown


_SPECIAL: dict[str, Callable[[Row], str]] = {
    "w": lambda row: _w(row, "w"),
    "w_crit": lambda row: _w(row, "w_crit"),
    "p_value": _p,
    "q_value": lambda row: f"{row.q_value:.2g}",
    "chi2": lambda row: f"{row.chi2:.1f}",
}
