"""From a raw table to its columns: its layout, its row of units, its names and its numbers."""

import math
import re
from dataclasses import replace

import numpy as np

from wtdb.formats.tables import numbers, tex, units
from wtdb.formats.tables.columns import Columns, Label, Origin
from wtdb.formats.tables.conversion import Converter
from wtdb.formats.tables.matching import Match, match
from wtdb.formats.tables.raw import MAX_SUBHEADERS, Column, RawTable
from wtdb.formats.tables.search import Search
from wtdb.values.errors import InputError


def extract(table: RawTable, search: Search) -> Columns:
    """The columns of the layout that `table` has, or comes nearest to having."""
    layouts, named = search.vocabulary.layouts, search.named([h for h in table.headers if h not in search.ignore])
    own = max(layouts, key=lambda targets: (named.issuperset(targets), len(named.intersection(targets))), default=())
    targets = search.vocabulary.dimensions.keys() - {target for other in layouts for target in other} | {*own}
    found = match(table.columns, search, [target for target in search.vocabulary.dimensions if target in targets])
    numeric = [use.index for use in (*found.values.values(), *(use for uses in found.errors.values() for use in uses))]
    if (
        not search.named(table.headers)
        and sum(bool(numbers.glance(h)) for h in table.headers) >= len(table.headers) / 2
    ):
        example = " ".join(["name", *(name + end for name in (layouts or [[]])[-1] for end in ("", "_err"))])
        raise InputError(
            "it has no header row. Add a first line that names its columns in their order"
            + f", such as '{example}' for a row per star" * bool(layouts)
            + "; or, for a CDS table, put its ReadMe beside it"
        )
    table = _below_units(table, numeric)
    result = Columns(
        table.rows, problems=dict(table.broken), headings=table.headings, kind=table.kind, turned=table.turned
    )
    _take_text(table, found, result)
    Converter(table, search.vocabulary, found, result, numeric).run()
    return result


def _below_units(table: RawTable, numeric: list[int]) -> RawTable:
    """The table without the rows of units under its header: those with some that wtdb knows, and no number."""
    texts = [table.columns[index].cells for index in numeric]
    if any(isinstance(cells, np.ndarray) for cells in texts):
        return table
    for row in range(min(len(table.rows), MAX_SUBHEADERS)):
        cells = [tex.as_printed(column[row]).strip("[]() ") for column in texts]
        if any(numbers.glance(cell) and cell.lower() not in units.PERCENT[4:6] for cell in cells):
            break
        if not any(map(units.is_common_unit, cells)):
            continue
        if row in table.broken:
            raise InputError(f"{table.broken[row]}, so its units cannot be matched to columns; write - for no unit")
        columns = [
            Column(c.header, c.cells[row + 1 :], c.unit or (str(c.cells[row]).strip() if len(c.cells) else ""))
            for c in table.columns
        ]
        broken = {index - row - 1: why for index, why in table.broken.items() if index > row}
        headings = {max(index - row - 1, 0): text for index, text in table.headings.items()}
        return replace(table, columns=columns, rows=table.rows[row + 1 :], broken=broken, headings=headings)
    return table


def _take_text(table: RawTable, found: Match, result: Columns) -> None:
    """The labels, and the names among them. A first column of words without a header holds names."""
    for use in found.labels:
        column = table.columns[use.index]
        header = "(the headings)" if table.turned and not use.index else column.header
        result.labels.append(Label(use.meaning.target, header, _texts(column)))
    for index in found.unused:
        column = table.columns[index]
        if column.header and not re.fullmatch(r"Unnamed: \d+|index|col\d", column.header):
            result.unused.append(column.header)
        elif any(texts := _texts(column)):
            is_name = not any(c.header or any(_texts(c)) for c in table.columns[:index]) and not all(
                map(numbers.glance, filter(None, texts[:50]))
            )
            result.labels.append(Label("name" * is_name, column.header, texts))
    result.strays = [table.columns[index].header for index in found.strays]
    if names := next((label for label in result.labels if label.target == "name"), None):
        result.names, result.origins["name"] = names.cells, Origin(names.header)
    result.unused += [label.header for label in result.labels if label is not names and label.target in ("name", "")]


def _texts(column: Column) -> list[str]:
    if isinstance(column.cells, np.ndarray):
        return ["" if math.isnan(cell) else f"{cell:.15g}" for cell in column.cells.tolist()]
    return [cell.strip() for cell in column.cells]
