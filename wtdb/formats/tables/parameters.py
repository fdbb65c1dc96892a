"""Tables with a row per parameter, as papers print them. They are turned, so that each column becomes a row."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice

from wtdb.formats.tables import tex, units
from wtdb.formats.tables.headers import error_forms, simplify
from wtdb.formats.tables.numbers import MISSING, glance, typical
from wtdb.formats.tables.raw import MAX_PREAMBLE, Column, Line, RawTable, from_rows, stacked, with_neighbour
from wtdb.formats.tables.search import Search
from wtdb.formats.tables.vocabulary import STAR_MARKS

# A row's label may take three cells, such as its words, its symbol and its unit.
_LABEL_CELLS = 3
HEADING = re.compile(r"(?i)(\w+ )?(param\w*\.?|quantit\w+|propert\w+|elements?)|star|component|system|name|kic|tic|")
ASIDE = re.compile(r"(?i)(ref|reference|source|note|comment|remark|prior|method|unit|symbol|description)s?\.?")
_UNNAMED = re.compile(r"(?i)(adopted |best.fit )?(values?|median|mean|results?|measurements?)|0")
_BOTH = re.compile(r"(?i)system|binary|both|common|value")
_STARS = {mark for marks in STAR_MARKS for mark in marks if len(mark) > 2}


def from_grid(rows: Iterable[Line], search: Search) -> RawTable:
    """The table in rows of cells whose header is not yet known, and which may lie either way round.

    A cell's place tells its column, so a row may end early.
    """
    rows = iter(rows)
    head = list(islice(rows, MAX_PREAMBLE))
    scores = [search.score(cells) for _, cells in head]
    header, last = with_neighbour(head, scores.index(max(scores)), search)
    if len(head) < MAX_PREAMBLE and (table := turned(head, search, placed=True)) and is_better(table, header, search):
        return table
    return from_rows(header, chain(head[last + 1 :], rows), search, placed=True)


def either_way(table: RawTable, search: Search) -> RawTable:
    """A table of a format with a header of its own, turned if it has a row per parameter."""
    whole = len(table.rows) < MAX_PREAMBLE and all(len(column.cells) == len(table.rows) for column in table.columns)
    if table.turned or table.broken or not whole or search.is_complete(table.headers):
        return table
    cells = zip(*([str(cell) for cell in column.cells] for column in table.columns), strict=True)
    other = turned([(0, table.headers), *zip(table.rows, cells, strict=False)], search)
    if other and is_better(other, table.headers, search):
        return replace(other, title=table.title, kind=table.kind)
    return table


def is_better(table: RawTable, header: Sequence[str], search: Search) -> bool:
    """Whether the turned `table` names more than the best `header` does."""
    return not search.is_complete(header) and search.score(table.headers[1:]) > search.score(header)


def turned(lines: Sequence[Line], search: Search, placed: bool = False) -> RawTable | None:
    """The table with a row for each column of values, if the first cells of `lines` name quantities."""
    if not search.vocabulary.layouts:
        return None
    width = max((len(cells) for _, cells in lines), default=0)
    if width * len(lines) > 1_000_000:
        return None
    rows = [[*(cell.strip() for cell in cells), *[""] * (width - len(cells))] for _, cells in lines]
    known = [row for row in rows if _is_measurement(row, search)]
    if len(known) < 2:
        return None
    first = min(next(index for index, cell in enumerate(row) if glance(cell)) for row in known)
    headings, start = _headings(rows, first, rows.index(known[0]))
    cells = list(zip(*known, strict=True))
    unit_columns = [index for index in range(1, width) if _holds_units(headings[index], cells[index])]
    if not (groups := _groups(headings, cells, first)):
        return None

    columns = [Column("star", [_name(headings[group.value]) for group in groups])]
    labels = [[cell for index, cell in enumerate(row[:first]) if cell and index not in unit_columns] for row in rows]
    # What stands once, as [Fe/H] often does after the second star's rows, is not that star's.
    counts = Counter(target for parts in labels for target in search.named(parts))
    section, broken = "", {}
    for (number, original), row, parts in list(zip(lines, rows, labels, strict=True))[start:]:
        has_values = bool("".join(row[first:]).strip("-=:+ "))
        if parts and (not has_values or (len(parts) > 1 and simplify(parts[0]) in _STARS)):
            section = parts.pop(0) if simplify(parts[0]) in _STARS else section * search.knows(parts[0])
        if has_values and (parts or len(columns) > 1):  # A row without a label may hold the errors of the one above.
            repeats = any(counts[target] > 1 for target in search.named(parts))
            unit = next((row[index] for index in unit_columns if row[index]), "")
            columns.append(
                Column(_label(parts, section * repeats, search), [group.cell(row) for group in groups], unit)
            )
            # A row with fewer cells than the header may have lost any one of them.
            if not placed and len(groups) > 2 and len(original) <= groups[-1].value and search.named(parts):
                reason = f"row {number} has {len(original)} fields, which is too few"
                broken = dict.fromkeys(range(len(groups)), reason)
    return RawTable(columns, [group.value + 1 for group in groups], broken, turned=True)


@dataclass
class _Group:
    """The column of one star's or system's values, with the columns of their errors."""

    value: int
    errors: list[int]
    percent: bool = False
    # A column for what both stars share, which fills this one's blanks.
    shared: "_Group | None" = None

    def cell(self, row: Sequence[str]) -> str:
        if self.shared and row[self.value].lower() in MISSING:
            return self.shared.cell(row)
        errors = [row[index] for index in self.errors if row[index].lower() not in MISSING]
        sizes = [re.sub(r"^[\s$]*(\u00b1|\\pm|\+/?-|[+\u2212-])", "", error) for error in errors]
        if not sizes or row[self.value].lower() in MISSING:
            return row[self.value]
        error = f"\u00b1 {sizes[0]}" if len(sizes) == 1 else f"+{sizes[0]} -{' -'.join(sizes[1:])}"
        return f"{row[self.value]} {error}" + "%" * self.percent


def _is_measurement(row: Sequence[str], search: Search) -> bool:
    for index, cell in enumerate(row[:_LABEL_CELLS]):
        if glance(cell):
            break
        if search.named([cell]) - {"name", "component"}:
            return any(map(glance, row[index + 1 :]))
    return False


def _headings(rows: list[list[str]], first: int, end: int) -> tuple[list[str], int]:
    """The heading of each column, from the one or two rows that stand above the values, and the row after them."""
    found: list[int] = []
    for index, row in enumerate(rows[:end]):
        if not "".join(row[first:]).strip("-=:+ "):
            continue
        titled = HEADING.fullmatch(tex.as_printed(next((cell for cell in row[:first] if cell), "")))
        if not titled and (found or any(map(glance, row[first:]))):
            break
        found.append(index)
    if not found:
        return [""] * len(rows[0]), 0
    *above, last = (rows[index] for index in found[-2:])
    return (last[:first] + stacked(above[0][first:], last[first:]) if above else last), found[-1] + 1


def _holds_units(heading: str, cells: Sequence[str]) -> bool:
    units_seen = [cell for cell in cells if cell != "k" and units.is_common_unit(tex.as_printed(cell).strip("()[]"))]
    return simplify(heading) in ("unit", "units") or bool(units_seen and not any(map(glance, cells)))


def _groups(headings: list[str], cells: list[tuple[str, ...]], first: int) -> list[_Group]:
    groups: list[_Group] = []
    for index, heading in list(enumerate(headings))[first:]:
        if ASIDE.fullmatch(heading) or not any(map(glance, cells[index])):
            continue
        if groups and _is_error(heading, headings[groups[-1].value], cells[index], cells[groups[-1].value]):
            groups[-1].errors.append(index)
            groups[-1].percent = "%" in heading
        else:
            groups.append(_Group(index, []))
    both = [group for group in groups if _BOTH.fullmatch(headings[group.value])]
    if len(both) == 1 and len(groups) == 3:
        groups.remove(both[0])
        groups[0].shared = both[0]
    return groups


def _is_error(heading: str, before: str, cells: Sequence[str], values: Sequence[str]) -> bool:
    if not heading:
        ratios = [
            typical([cell]) / size for cell, value in zip(cells, values, strict=True) if (size := typical([value]))
        ]
        return 3 * sum(ratio < 0.2 for ratio in ratios) > 2 * sum(ratio >= 0 for ratio in ratios)
    forms = error_forms(tex.as_printed(heading).replace("%", ""))
    return any(not form.unmarked and simplify(before).endswith(form.base.casefold()) for form in forms)


def _name(heading: str) -> str:
    name = tex.as_printed(heading)
    return "" if _UNNAMED.fullmatch(name) else re.sub(r"(?i) value$", "", name)


def _label(parts: list[str], section: str, search: Search) -> str:
    """A row's words and symbol together where they agree, else the one that is known. `section` may name its star."""
    options = [" ".join(parts), *parts]
    if section:
        options = [f"{section} {option}" for option in options] + options
    return next((option for option in options if search.knows(option)), " ".join(parts))
