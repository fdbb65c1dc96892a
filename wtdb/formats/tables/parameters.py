"""Tables with a row per parameter, as papers print them. They are turned, so that each column becomes a row."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice

from wtdb.formats.tables import tex, units
from wtdb.formats.tables.headers import error_forms, simplify
from wtdb.formats.tables.numbers import MISSING, glance, typical
from wtdb.formats.tables.raw import MAX_PREAMBLE, SPANNED, Column, Line, RawTable, from_rows, stacked, with_neighbour
from wtdb.formats.tables.search import Search
from wtdb.formats.tables.vocabulary import STAR_MARKS

# A row's label may take three cells, such as its words, its symbol and its unit.
_LABEL_CELLS = 3
HEADING = re.compile(r"(?i)(\w+ )?(param\w*\.?|quantit\w+|propert\w+|elements?):?|star|component|system|name|kic|tic|")
ASIDE = re.compile(
    r"(?i)(ref|reference|source|note|comment|remark|prior|method|unit|symbol|description)s?\.?"
    r"|(hdi|eti|mcse|ess)_\S+|r_?hat|n_eff"  # What ArviZ and Stan print beside a mean and its sigma.
)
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

    values = [group.value for group in groups]
    body = [(row, original) for row, (_, original) in zip(rows[start:], lines[start:], strict=True)]
    columns = [Column("star", [_name(headings[index]) for index in values])]
    for label, (row, original) in zip(_labels(rows[start:], first, unit_columns, search), body, strict=True):
        if label is not None:
            for index in (index for index in values if index < len(original) and original[index] is SPANNED):
                row[index] = next(cell for cell in original[index::-1] if cell is not SPANNED)
            unit = next((row[index] for index in unit_columns if row[index]), "")
            if not units.is_common_unit(unit) and (words := search.vocabulary.read(unit)).meanings:
                unit = words.unit  # EXOFAST's column of units says "Mass (Msun)".
            columns.append(Column(label, [group.cell(row) for group in groups], unit))
    shifted = "" if placed or not start else _shifted(lines[start:], len(lines[start - 1][1]), values, search)
    broken = dict.fromkeys(range(len(groups)), shifted) if shifted else {}
    return RawTable(columns, [index + 1 for index in values], broken, turned=True)


def _labels(rows: list[list[str]], first: int, unit_columns: list[int], search: Search) -> Iterator[str | None]:
    """Each row's label, or None if it has no values. A blank one may stand for the errors of the row above."""
    labels = [[cell for index, cell in enumerate(row[:first]) if cell and index not in unit_columns] for row in rows]
    counts = Counter(target for parts in labels for target in search.named(parts))
    # Beside a row whose words and capital symbol agree, the same words with another symbol are another quantity.
    agreeing = [parts for parts in labels if parts[1:] and search.knows(" ".join(parts))]
    taken = search.named([" ".join(parts) for parts in agreeing if all(part[0].isupper() for part in parts)])
    section = ""
    for row, parts in zip(rows, labels, strict=True):
        has_values = bool("".join(row[first:]).strip("-=:+ "))
        if parts and simplify(parts[0]) in _STARS and (len(parts) > 1 or not has_values):
            section = parts.pop(0)
        elif parts and not has_values and not search.named(parts) - {"name"}:
            section = ""
        # What stands once, as [Fe/H] often does after the second star's rows, is not that star's.
        repeats = any(counts[target] > 1 for target in search.named(parts))
        if not section and parts not in agreeing and search.named(parts) & taken:
            parts[:] = [" ".join(parts)]
        yield _label(parts, section if repeats else "", search) if has_values else None


def _shifted(lines: Sequence[Line], width: int, values: list[int], search: Search) -> str:
    """Why the values of a parameter may stand in the wrong columns. One value for two stars is no such case."""
    for number, cells in lines:
        is_short = len(values) > 2 and len(cells) <= values[-1]
        # A header may leave out the blanks above its last errors.
        is_long = any(map(glance, cells[width:])) and values[-1] >= width
        if (is_short or is_long) and _is_measurement(cells, search):
            return f"row {number} has {len(cells)} fields where the header has {width}"
    return ""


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
            groups[-1].percent = "%" in heading and not re.search(r"\d{2}[\d. ]*\\?%", heading)  # 84% is a percentile.
        else:
            groups.append(_Group(index, []))
    both = [group for group in groups if _BOTH.fullmatch(headings[group.value])]
    if len(both) == 1 and len(groups) == 3:
        groups.remove(both[0])
        groups[0].shared = both[0]
    return groups


def _is_error(heading: str, before: str, cells: Sequence[str], values: Sequence[str]) -> bool:
    if all(re.match(r"[-+\u2212][\d.]", cell) for cell in cells) and len(cells) > 2:  # No star's values are signed.
        return True
    if not heading:
        ratios = [
            typical([cell]) / size for cell, value in zip(cells, values, strict=True) if (size := typical([value]))
        ]
        return 3 * sum(ratio < 0.2 for ratio in ratios) > 2 * sum(ratio >= 0 for ratio in ratios)
    forms = error_forms(tex.as_printed(heading).replace("%", ""))
    return any(not form.unmarked and simplify(before).endswith(form.base.casefold()) for form in forms)


def _name(heading: str) -> str:
    name = tex.as_printed(heading)
    return "" if _UNNAMED.fullmatch(name) else re.sub(r"(?i) value$|^values? ", "", name)


def _label(parts: list[str], section: str, search: Search) -> str:
    """A row's words and symbol together where they agree, else the one that is known. `section` may name its star."""
    is_projected = re.search(
        r"(?<![a-z]{2})sin(?![a-z]{2})", " ".join(parts)
    )  # Whatever its words, M sin^3 i is no mass.
    options = [" ".join(parts), *([] if is_projected else parts)]
    if section:
        options = [f"{section} {option}" for option in options] + options
    return next((option for option in options if search.knows(option)), " ".join(parts))
