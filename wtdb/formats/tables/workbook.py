"""The sheets of an xlsx workbook."""

import io
import re
import zipfile
from collections.abc import Iterator, Mapping
from itertools import chain, islice
from typing import Any

from wtdb.formats.tables.numbers import glance
from wtdb.formats.tables.parameters import from_grid
from wtdb.formats.tables.raw import MAX_PREAMBLE, Line, RawTable
from wtdb.formats.tables.search import Search
from wtdb.formats.tables.typed import reading

_MAX_UNPACKED_BYTES = 2_000_000_000
_CHUNK = 1 << 20
_ROW_END = re.compile(rb"</(?:\w+:)?row>")
_VALUE = re.compile(rb"<(?:\w+:)?(?:v|is)>(?!</)")


def parse(content: bytes, search: Search) -> list[RawTable]:
    """openpyxl takes many seconds over 100,000 rows. So they are counted in the raw XML, and a sheet with too many
    is read only as far as it takes to find its header.
    """
    with reading("an xlsx workbook"):
        archive = zipfile.ZipFile(io.BytesIO(content))
        if sum(item.file_size for item in archive.infolist()) > _MAX_UNPACKED_BYTES:
            raise search.too_many_rows()
        sheets = [name for name in archive.namelist() if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name)]
        counts = {name: _filled_rows(archive, name, search.limit + 2 * MAX_PREAMBLE) for name in sheets}
        heads = {name: _head(archive, name) for name, count in counts.items() if count > search.limit}
        tables = dict(_tables(_replaced(archive, heads) if heads else content, search))
        for name in list(heads):
            table, unread = tables[name], counts[name] - _count(_ROW_END.split(heads[name]))
            has_units = not any(glance(str(column.cells[0])) for column in table.columns if len(column.cells))
            if len(table.rows) - has_units + unread > search.limit:
                table.refusal = search.too_many_rows()
            else:
                del heads[name]
                tables[name] = dict(_tables(_replaced(archive, heads), search))[name]
        return list(tables.values())


def _count(rows: list[bytes]) -> int:
    return sum(map(bool, map(_VALUE.search, rows)))


def _filled_rows(archive: zipfile.ZipFile, name: str, enough: int) -> int:
    count, rest = 0, b""
    with archive.open(name) as sheet:
        while count <= enough and (chunk := sheet.read(_CHUNK)):
            *rows, rest = _ROW_END.split(rest[-_CHUNK:] + chunk)
            count += _count(rows)
    return count


def _head(archive: zipfile.ZipFile, name: str) -> bytes:
    """A sheet's XML, closed after its first rows."""
    with archive.open(name) as sheet:
        start = sheet.read(8 * _CHUNK)
    *_, last = islice(_ROW_END.finditer(start), MAX_PREAMBLE + 10)
    return start[: last.end()] + last[0].replace(b"row", b"sheetData") + last[0].replace(b"row", b"worksheet")


def _replaced(archive: zipfile.ZipFile, parts: Mapping[str, bytes]) -> bytes:
    copy = io.BytesIO()
    with zipfile.ZipFile(copy, "w") as new:
        for name in archive.namelist():
            new.writestr(name, parts.get(name) or archive.read(name))
    return copy.getvalue()


def _tables(content: bytes, search: Search) -> Iterator[tuple[str, RawTable]]:
    """Each sheet that holds anything, with its name in the archive."""
    import openpyxl

    for sheet in openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True).worksheets:
        # The size that a sheet states is often wrong.
        sheet.reset_dimensions()
        if head := list(islice(_lines(sheet.iter_rows(), 1), MAX_PREAMBLE)):
            # A stray cell far to the right would else make every row that long.
            header = max((cells for _, cells in head), key=search.score)
            width = max(search.worth_reading(header), default=0) + 3
            after = head[-1][0] + 1
            rest = _lines(sheet.iter_rows(min_row=after, max_col=width), after) if len(head) == MAX_PREAMBLE else ()
            table = from_grid(chain(head, rest), search)
            table.title = sheet.title
            yield sheet._worksheet_path, table


def _lines(rows: Any, first: int) -> Iterator[Line]:
    from openpyxl.cell.read_only import EMPTY_CELL

    for number, row in enumerate(rows, first):
        filled = {cell.column: _cell_text(cell) for cell in row if cell is not EMPTY_CELL and cell.value is not None}
        if any(filled.values()):
            # A header's last cells may be blank, above the errors of its last value.
            yield number, [filled.get(column, "") for column in range(1, max(filled) + 3)]


def _cell_text(cell: Any) -> str:
    if isinstance(cell.value, int | float) and "%" in (cell.number_format or ""):
        return f"{cell.value * 100:.12g}%"
    if isinstance(cell.value, float):
        # A zero after three decimals keeps 1.234 from being taken for a thousand.
        return re.sub(r"^-?\d+\.\d{3}$", r"\g<0>0", f"{cell.value:.16g}")
    return str(cell.value)
