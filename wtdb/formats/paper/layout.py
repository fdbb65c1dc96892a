"""Fit a table's columns to the width of a page, and its rows to pages.

It must fit the narrowest and shortest page in use, that of LaTeX's own article class.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from wtdb.formats.paper import tex
from wtdb.formats.paper.columns import Column

# In points: the text's width in the article class, and the least across a journal's two columns.
NARROW, WIDE = 345, 480
_GAP = 4
# The sizes of type to try, and an em of each in points. Computer Modern widens as it shrinks.
_EM = {9: 9.3, 8: 8.6, 7: 8.0, 6: 7.4, 5: 6.9}
_SMALLEST_FOR_NAMES = 7
_LINES_ON_A_PAGE = 33


@dataclass(frozen=True)
class Layout:
    """`columns` by name. A name that finds no room in the column "name" takes a line above its row."""

    columns: Mapping[str, Column]

    def spare(self, size: int, room: float, rows: slice = slice(None)) -> float:
        """The ems that are left for names, or below zero if even their heading does not fit."""
        others = sum(column.width(rows) for name, column in self.columns.items() if name != "name")
        left = (room - _GAP * (len(self.columns) - 1)) / _EM[size] - others
        return left if "name" not in self.columns or left >= tex.width(self.columns["name"].symbol) else -1

    def size(self, room: float) -> int:
        """The largest type that fits. Long names get lines of their own before the type becomes tiny."""
        names = self.columns["name"].width(slice(None)) if "name" in self.columns else 0
        fitting = (size for size in _EM if self.spare(size, room) >= names * (size > _SMALLEST_FOR_NAMES))
        return next(fitting, min(_EM))

    def pages(self, name_lines: Sequence[int], notes: str) -> Iterator[tuple[range, float]]:
        """Each page's rows, and its ems for names. The last row keeps the notes company."""
        size, start, count = self.size(NARROW), 0, len(name_lines)
        notes_lines = int(tex.width(notes) / line_width(size)) + 2
        while True:
            spare, end, used = self.spare(size, NARROW, slice(start, start + _LINES_ON_A_PAGE)), start, 0
            while end < count:
                used += 1 + name_lines[end] * self.is_long(end, spare) + notes_lines * (end == count - 1)
                if used > _LINES_ON_A_PAGE and end > start:
                    break
                end += 1
            yield range(start, end), spare
            if (start := end) == count:
                return

    def is_long(self, row: int, spare: float) -> bool:
        return "name" in self.columns and tex.width(self.columns["name"].cells[row]) > spare


def line_width(size: int) -> float:
    """In ems, on the narrow page."""
    return NARROW / _EM[size]
