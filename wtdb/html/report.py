"""One self-contained page of verdicts, figures, assumptions and credits."""

import os
import platform
from collections.abc import Sequence
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path

from wtdb.formats import prose
from wtdb.html.pages import render, system_section
from wtdb.storage import grids
from wtdb.storage.store import Home, Store
from wtdb.tasks.plots.style import data_address
from wtdb.tasks.plots.systems import catalogue
from wtdb.values.errors import InputError
from wtdb.values.flags import FLAGS, VERDICTS, split_flags
from wtdb.values.stars import Binary, UnusableRow
from wtdb.values.table import Row, Table

# Each takes a third of a second and 60 kB.
_MAX_SECTIONS = 40


def check_ending(path: str | os.PathLike[str]) -> None:
    if (ending := Path(path).suffix[1:].lower()).isalpha() and ending not in ("html", "htm"):
        raise InputError(
            f"a report is a web page, so {path} must end in .html. A browser can print it as PDF, "
            "and --output writes tables"
        )


def write_report(
    path: str | os.PathLike[str],
    systems: Binary | Sequence[Binary | UnusableRow],
    results: Table | Row,
    *,
    home: Home = None,
) -> None:
    """Write an HTML report of what `coevality_test` returned for `systems`."""
    check_ending(path)
    measured = [systems] if isinstance(systems, Binary) else list(systems)
    table = results if isinstance(results, Table) else Table.from_rows([results])
    rows = list(table)
    if "verdict" not in table.columns or [system.name for system in measured] != [row.name for row in rows]:
        raise InputError("write_report needs the results of coevality_test for these same systems, in their order")

    tested = [index for index, row in enumerate(rows) if row.verdict != "untestable"]
    shown = sorted(tested, key=lambda index: rows[index].p_value)[:_MAX_SECTIONS] if len(rows) > 1 else [0]
    sections = {
        index: system_section(system, rows[index], home)
        for index in sorted(shown)
        if isinstance(system := measured[index], Binary)
    }
    raised = {flag for row in rows for flag in split_flags(row.flags)}
    page = render(
        "report.html",
        rows=rows,
        tested=len(tested),
        sections=sections,
        tally=prose.tally(table.summary[0]) if table.summary and len(rows) > 1 else None,
        overview=data_address(catalogue(table)) if len(tested) > 1 else None,
        estimate=prose.estimate,
        correlations=prose.correlations_of_all(rows),
        flags={flag: meaning for flag, meaning in FLAGS.items() if flag in raised},
        verdicts=VERDICTS,
        grid=grids.find(Store.open(home), rows[0].grid)[0],
        versions={"Python": platform.python_version()}
        | {name: version(name) for name in ("numpy", "numba", "scipy", "duckdb")},
        date=datetime.now(UTC).date().isoformat(),
    )
    Path(path).write_text(page, encoding="utf-8")
