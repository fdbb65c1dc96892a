"""A table that drops into an article of any class, with no package.

longtable fails in the two-column classes of most journals, so a long table is cut into floats of a page each.
"""

import json
import textwrap
from collections.abc import Sequence

from wtdb.formats import comparison
from wtdb.formats.paper import notes, tex
from wtdb.formats.paper.columns import Column, columns_of
from wtdb.formats.paper.layout import NARROW, WIDE, Layout, line_width
from wtdb.values.display import printable
from wtdb.values.errors import notify
from wtdb.values.table import Table
from wtdb.values.version import VERSION

# LaTeX holds only so many floats before it must print them.
_FLOATS_AT_ONCE = 12


def as_article_table(table: Table, names: Sequence[str]) -> str:
    """`names` are the columns to show. The table's others explain them."""
    rows, of_systems = list(table), {"name", "grid", "flags", "age_coeval"} <= set(table.columns) and len(table) > 0
    hidden = {"flags", "reason"} if of_systems else {"reason"} if "w_crit" in names else set()
    hidden |= {name for name in ("r", "age") if name in names and rows and all(row[name] is None for row in rows)}
    if of_systems and not comparison.grids_compared(table):
        hidden.add("grid")
    columns = columns_of(sorted((name for name in names if name not in hidden), key=lambda name: name != "name"), rows)
    explained, marks = notes.general(rows, names), [""] * len(rows)
    if of_systems:
        marks, sentences = notes.lettered(rows, "grid" in columns)
        columns["name"].cells = [cell + mark for cell, mark in zip(columns["name"].cells, marks, strict=True)]
        explained += sentences

    layout = Layout(columns)
    narrow, wide = layout.size(NARROW), layout.size(WIDE)
    if layout.spare(wide, WIDE) < 0:
        notify("these columns are too wide for a page; choose fewer with --columns")
    broken = [
        _broken(str(row["name"]) if "name" in columns else "", mark, narrow)
        for row, mark in zip(rows, marks, strict=True)
    ]

    text = f"% Written by wtdb {VERSION}. It needs no LaTeX package: \\input this file.\n"
    text += f"% {json.dumps(table.meta)}\n" if table.meta else ""
    for number, (page, spare) in enumerate(layout.pages([len(parts) for parts in broken], " ".join(explained))):
        lines, spare_when_wide = [], layout.spare(wide, WIDE, slice(page.start, page.stop))
        for index in page:
            cells = [column.cells[index] for column in columns.values()]
            if layout.is_long(index, spare_when_wide) or len(broken[index]) > 1:
                lines += [_across(len(columns), part) for part in broken[index]]
                cells[0] = ""
            elif layout.is_long(index, spare):
                cells[0] = f"\\longname{{{cells[0]}}}"
            reason = rows[index].get("reason") if "reason" in hidden else None
            lines.append(" & ".join(cells) + r" \\" + (f" % {ascii(reason)[1:-1]}" if reason else ""))
        first = [f"\\caption{{{notes.caption(rows, names)}}}", f"\\label{{tab:{notes.label(rows)}}}"]
        head = [r"\addtocounter{table}{-1}", r"\caption[]{Continued.}"] if number else first
        head += _settings(narrow, wide, len(columns), "".join(lines))
        text += "\\clearpage\n" if number and number % _FLOATS_AT_ONCE == 0 else ""
        text += _float(head, list(columns.values()), lines, explained if page.stop == len(rows) else [])
    return text


def _broken(name: str, mark: str, size: int) -> list[str]:
    """A name in as many lines of the page as it takes."""
    length = len(printable(name)) + 1
    while True:
        parts = [tex.text(part) for part in textwrap.wrap(printable(name), length) or [""]]
        parts[-1] += mark
        if all(tex.width(part) <= line_width(size) for part in parts):
            return parts
        length = length * 3 // 4


def _across(columns: int, text: str) -> str:
    return rf"\multicolumn{{{columns}}}{{@{{}}l}}{{{text}}} \\"


def _settings(narrow: int, wide: int, columns: int, body: str) -> list[str]:
    small, large = (f"\\fontsize{{{size}}}{{{size + 5}}}" for size in (narrow, wide))
    if r"\longname" in body:
        small, large = rf"{small}\def\longname#1{{{_across(columns, '#1')}}}", rf"{large}\def\longname#1{{#1}}"
    size = small if small == large else rf"\ifdim\linewidth<{WIDE}pt {small}\else{large}\fi"
    # LaTeX draws an underscore as a rule, which a search of the PDF does not find.
    underscore = [r"\renewcommand{\_}{\texttt{\char95}}"] * (r"\_" in body)
    return [size + r"\selectfont", *underscore, r"\setlength{\tabcolsep}{0pt}"]


def _float(head: list[str], columns: list[Column], lines: list[str], explained: list[str]) -> str:
    alignment = "".join("l" if column.is_text else "r" for column in columns)
    headings = [[column.symbol for column in columns], [column.unit for column in columns]]
    parts = [
        r"\begin{table*}",
        *head,
        rf"\begin{{tabular*}}{{\linewidth}}{{@{{\extracolsep{{\fill}}}}{alignment}}}",
        r"\hline\hline",
        *(" & ".join(cells) + r" \\" for cells in headings if any(cells)),
        r"\hline",
        *lines,
        r"\hline",
        r"\end{tabular*}",
        *([r"\par\smallskip\raggedright", r"\textbf{Notes.}", *explained, r"\par"] if explained else []),
        r"\end{table*}",
    ]
    return "\n".join(parts) + "\n"
