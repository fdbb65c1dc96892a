"""The tables of a web page, such as a journal's or DEBCat's."""

import re
from html.parser import HTMLParser
from itertools import zip_longest

from wtdb.formats.tables.numbers import glance
from wtdb.formats.tables.parameters import from_grid
from wtdb.formats.tables.raw import SPANNED, Heading, Line, RawTable
from wtdb.formats.tables.search import Search
from wtdb.formats.tables.typed import reading
from wtdb.values.errors import InputError

_MARKS = {"br": "\n", "sup": "^", "sub": "_"}
_WIDEST_SPAN = 100
_WIDEST_ROW = 1000


def is_html(text: str) -> bool:
    # astropy prints "<Table length=2>" above a table.
    return bool(re.match(r"\s*<", text) and re.search(r"(?i)<(!doctype html|html|tr)[\s>]", text[:100_000]))


def parse(text: str, search: Search) -> list[RawTable]:
    page = _Page(search)
    with reading("HTML"):
        page.feed(text)
        page.close()
    return [from_grid(lines, search) for rows in page.tables if (lines := _lines(rows))]


class _Page(HTMLParser):
    """Collects cells. One that spans columns or rows leaves blanks in the others."""

    def __init__(self, search: Search) -> None:
        super().__init__()
        self.search = search
        self.tables: list[list[tuple[int, list[str]]]] = []
        # The row at which each column is free again.
        self.covered: dict[int, int] = {}
        self.cell: int | None = None

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "table":
            self.tables.append([])
            self.covered, self.cell = {}, None
        elif tag == "tr" and self.tables:
            self.tables[-1].append((self.getpos()[0], []))
            self.cell = None
            if len(self.tables[-1]) > 2 * self.search.limit:
                raise self.search.too_many_rows()
        elif tag in ("td", "th") and self.tables and self.tables[-1]:
            self._open_cell(*(_span(dict(attrs).get(name)) for name in ("rowspan", "colspan")))
        elif tag in _MARKS and self.cell is not None:
            self.tables[-1][-1][1][self.cell] += _MARKS[tag]

    def _open_cell(self, height: int, width: int) -> None:
        row, cells = len(self.tables[-1]), self.tables[-1][-1][1]
        while self.covered.get(len(cells), 0) > row:
            cells.append("")
        self.cell = len(cells)
        self.covered |= dict.fromkeys(range(self.cell, self.cell + width), row + height)
        cells += ["", *[SPANNED] * (width - 1)]
        if len(cells) > _WIDEST_ROW:
            raise InputError(f"a row has more than {_WIDEST_ROW:,} cells, which is the limit")

    def handle_endtag(self, tag: str) -> None:
        if tag in ("td", "th", "tr", "table"):
            self.cell = None

    def handle_data(self, data: str) -> None:
        if self.cell is not None and len(self.tables[-1][-1][1][self.cell]) < 2000:
            self.tables[-1][-1][1][self.cell] += re.sub(r"\s+", " ", data)


def _span(text: str | None) -> int:
    return min(int(text), _WIDEST_SPAN) if text and re.fullmatch(r"[1-9]\d{0,3}", text) else 1


def _lines(rows: list[tuple[int, list[str]]]) -> list[Line]:
    """A row whose cells hold one star above the other becomes two, with the name on the first."""
    lines: list[Line] = []
    for number, cells in rows:
        split = [[part.strip() for part in cell.strip().split("\n")] for cell in cells]
        if sum(len(parts) == 2 and all(map(glance, parts)) for parts in split) >= 3:
            split[0] = [" ".join(split[0])]
            lines += [(number, row) for row in zip_longest(*split, fillvalue="")][:2]
        elif any(texts := [cell and " ".join(parts) for cell, parts in zip(cells, split, strict=True)]):
            lines.append((number, Heading(texts[:1]) if not any(texts[1:]) else texts))
    return lines
