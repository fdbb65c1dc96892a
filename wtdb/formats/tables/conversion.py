"""Convert matched columns to linear values and absolute errors, in wtdb's units."""

import math
import re
from dataclasses import dataclass, field

import numpy as np

from wtdb.formats.tables import numbers, tex, units
from wtdb.formats.tables.columns import Columns, Origin, listed
from wtdb.formats.tables.matching import Match, Use
from wtdb.formats.tables.raw import RawTable
from wtdb.formats.tables.vocabulary import Vocabulary
from wtdb.numerics.grid import Floats
from wtdb.values.errors import InputError, notify

# Catalogues write -9.99, -99 and the like for a missing logarithm or error, and 9.99 where that is no possible value.
_SENTINEL = 9.0


@dataclass
class Converter:
    """Fills `result` with linear values and absolute errors, in wtdb's units."""

    table: RawTable
    vocabulary: Vocabulary
    found: Match
    result: Columns
    numeric: list[int]
    averaged: list[str] = field(default_factory=list)
    intervals: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        texts = (self.table.columns[index].cells for index in self.numeric)
        self.marks = numbers.decimal_marks(cells for cells in texts if not isinstance(cells, np.ndarray))

    def run(self) -> None:
        targets = {**self.found.values, **self.found.errors}
        # Whether [Fe/H] has errors or the ends of an interval is best told from the other columns.
        for target in sorted(targets, key=lambda target: self.vocabulary.dimensions[target] == "dex"):
            try:
                self._quantity(target)
            except InputError:
                if target not in self.vocabulary.extras:
                    raise
                uses = [*filter(None, [self.found.values.get(target)]), *self.found.errors.get(target, [])]
                self.result.unused += [self.table.columns[use.index].header for use in uses]
                self.result.values.pop(target, None)
                self.result.origins.pop(target, None)
        if self.intervals:
            notify(
                f"the lower and upper columns of {listed(self.intervals)} were read as the ends of one-sigma intervals"
            )
        if self.averaged:
            notify(f"unequal upper and lower errors were averaged, in {listed(self.averaged)}")

    def _quantity(self, target: str) -> None:
        sides: list[Floats] = []
        name = f"{target}_err"
        if use := self.found.values.get(target):
            parsed = self._value(use)
            if parsed.errors and name in self.vocabulary.dimensions:
                sides = [self._absolute(use, each, self._unit(use), signed=False) for each in parsed.errors]
                self.result.origins[name] = self.result.origins[target]
            elif parsed.errors:
                self._report(
                    use,
                    dict.fromkeys(np.flatnonzero(parsed.errors[0].values >= 0).tolist(), "this column takes no error"),
                )
        if uses := self.found.errors.get(target):
            in_cells, sides = sides, self._error_columns(uses)
            if in_cells:
                twice = ~np.isclose(in_cells[0], sides[0]) & ~np.isnan(in_cells[0] + sides[0])
                self._report(
                    uses[0], dict.fromkeys(np.flatnonzero(twice).tolist(), "the value's own cell gives another error")
                )
                sides = [np.where(np.isnan(a), b, a) for a, b in zip(in_cells, [sides[0], sides[-1]], strict=True)]
        if sides:
            upper, lower = sides[0], sides[-1]
            self.result.values[name] = np.where(
                np.isnan(upper), lower, np.where(np.isnan(lower) | (upper == lower), upper, upper / 2 + lower / 2)
            )
            if (abs(upper - lower) > 1e-6 * abs(upper)).any():
                self.averaged.append(target)

    def _unit(self, use: Use) -> str:
        column = self.table.columns[use.index]
        unit = column.unit if column.unit in units.PERCENT else tex.as_printed(column.unit)
        unit = re.sub(r"^[\[(](.*)[\])]$", r"dex(\1)" if self.table.cds_units else r"\1", unit)
        stated = self.vocabulary.read(column.header).unit
        return stated if stated and units.is_no_unit(unit) else unit

    def _conversion(self, use: Use, unit: str) -> tuple[float, bool]:
        try:
            factor, log = units.conversion(unit, self.vocabulary.dimensions[use.meaning.target])
        except InputError as error:
            raise InputError(f"column {self.table.columns[use.index].header!r}: {error}") from None
        return factor, log or use.meaning.log

    def _value(self, use: Use) -> numbers.Numbers:
        target, unit, column = use.meaning.target, self._unit(use), self.table.columns[use.index]
        dimension = self.vocabulary.dimensions[target]
        factor, log = self._conversion(use, unit)
        parsed = numbers.parse(column.cells, self.marks, dimension if (factor, log) == (1, False) else None)
        values = parsed.values
        if dimension == "dex":
            values[np.isfinite(values) & (abs(values) >= _SENTINEL)] = np.nan
        elif log and target != "age":  # A track may well start at log age -9.
            values[values <= -_SENTINEL] = np.nan
        with np.errstate(over="ignore"):
            values = factor * (10**values if log else values)
        problems = parsed.problems | dict.fromkeys(
            np.flatnonzero(parsed.percent).tolist(), "a percentage has no meaning here"
        )
        self.result.values[target] = self._checked(use, values, problems)
        self.result.scales[target] = factor, log, unit.lower() not in ("", "-", "dex", "log", "log10")
        self.result.origins[target] = Origin(column.header, unit, log)
        return parsed

    def _error_columns(self, uses: list[Use]) -> list[Floats]:
        """The one error, or the upper and the lower."""
        target, columns = uses[0].meaning.target, [self.table.columns[use.index] for use in uses]
        dimension = self.vocabulary.dimensions[target]
        cells = [c.cells if isinstance(c.cells, np.ndarray) else numbers.without_plus_minus(c.cells) for c in columns]
        parsed = [
            numbers.parse(each, self.marks, None if self._unit(use) else dimension)
            for use, each in zip(uses, cells, strict=True)
        ]
        for each in parsed:
            if each.errors:
                each.problems |= dict.fromkeys(
                    np.flatnonzero(each.errors[0].values >= 0).tolist(), "an error has no error of its own"
                )
        if uses[0].form and uses[0].form.unmarked:
            self._as_distances(target, *parsed)
        if len(parsed) == 2:  # A lower error may carry its sign, so -99 is missing only beside a missing upper one.
            upper, lower = (each.values for each in parsed)
            lower[:] = np.where((lower < 0) & (upper > 0) & (-lower < 20 * upper), -lower, lower)
        origin = Origin(
            " and ".join(column.header or "(no header)" for column in columns), self._unit(uses[0]), uses[0].meaning.log
        )
        self.result.origins[f"{target}_err"] = origin
        signed = bool(uses[0].form and uses[0].form.side == "lower")
        return [self._absolute(use, each, self._unit(use), signed) for use, each in zip(uses, parsed, strict=True)]

    def _as_distances(self, target: str, upper: numbers.Numbers, lower: numbers.Numbers) -> None:
        """Columns such as M1_hi and M1_lo hold errors, unless they enclose the value in every row."""
        value = numbers.parse(self.table.columns[self.found.values[target].index].cells, self.marks).values
        known = ~np.isnan(value + upper.values + lower.values)
        encloses = known.any() and ((lower.values <= value) & (value <= upper.values))[known].all()
        has_errors = any(
            name.endswith("_err") and name[:-4] not in self.intervals and self._is_unmarked(name[:-4])
            for name in self.result.values
        )
        if encloses and not (self.vocabulary.dimensions[target] == "dex" and has_errors):
            upper.values, lower.values = upper.values - value, value - lower.values
            self.intervals.append(target)

    def _is_unmarked(self, target: str) -> bool:
        return any(use.form and use.form.unmarked for use in self.found.errors.get(target, ()))

    def _absolute(self, use: Use, parsed: numbers.Numbers, unit: str, signed: bool) -> Floats:
        target, errors = use.meaning.target, parsed.values
        value, in_percent = self.result.values.get(target), unit.lower() in units.PERCENT
        relative, problems = parsed.percent | in_percent, parsed.problems
        factor, log = (1.0, False) if in_percent else self._conversion(use, unit)
        is_dex = self.vocabulary.dimensions[target] == "dex"
        errors = abs(errors) if signed else errors
        errors[(errors <= -_SENTINEL) | ((log or is_dex) & ~relative & (errors >= _SENTINEL) & np.isfinite(errors))] = (
            np.nan
        )
        if is_dex or (value is None and relative.any() and target not in self.vocabulary.extras):
            problems |= dict.fromkeys(
                np.flatnonzero(relative & ~np.isnan(errors)).tolist(), "a percentage has no meaning here"
            )
        if value is None:
            if relative.any() and target in self.vocabulary.extras:
                raise InputError("a percentage needs its value")
            return self._checked(use, errors * factor, problems)
        with np.errstate(over="ignore", invalid="ignore"):
            if log:
                absolute = errors * math.log(10) * value
            elif not unit and self.result.scales[target][1] and not relative.all():
                raise InputError(
                    f"column {self.table.columns[use.index].header!r}: {target} is a logarithm, "
                    "so is this error in dex? Put log in its name, or give its unit"
                )
            else:
                absolute = errors * (factor if unit else self.result.scales[target][0])
            return self._checked(use, np.where(relative, errors / 100 * value, absolute), problems)

    def _checked(self, use: Use, values: Floats, problems: dict[int, str]) -> Floats:
        problems = problems | dict.fromkeys(np.flatnonzero(np.isinf(values)).tolist(), "the value is not finite")
        values[list(problems)] = np.nan
        self._report(use, problems)
        return values

    def _report(self, use: Use, problems: dict[int, str]) -> None:
        across = "row" if self.table.turned else "column"
        header = self.table.columns[use.index].header
        told = {index: f"{self.result.place(index)}, {across} {header}: {why}" for index, why in problems.items()}
        if use.meaning.target not in self.vocabulary.extras:
            self.result.problems = told | self.result.problems
        elif told:
            notify(f"{use.meaning.target} was left out of {len(told):,} of the rows; {told[min(told)]}")
