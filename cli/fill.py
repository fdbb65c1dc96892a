"""`wtdb fill`."""

from typing import Annotated, Any

from typer import Option

import wtdb
from wtdb.values.sampling import DEFAULT_N
from wtdb.values.table import Table

from . import columns
from .command import command
from .options import AnySeed, Draws, Errors, Models, Scheduler, Young
from .output import Output, progress_bar


def _values(name: str, what: str) -> Any:
    return Option(name, metavar="VALUES", help=what)


@command
def run(
    *,
    paper: Annotated[bool, Option("--paper", help="Fill the paper's lattice, as far as the grid reaches.")] = False,
    m1: Annotated[str | None, _values("--m1", "Primary masses: 1.2, or 0.8,1.0, or start:stop:step.")] = None,
    m2: Annotated[
        str | None, _values("--m2", "Secondary masses; those above m1 are skipped. Default: as --m1.")
    ] = None,
    feh: Annotated[str | None, _values("--feh", "Initial [Fe/H] values.")] = None,
    r: Annotated[str | None, _values("--r", "Relative ages of the primary.")] = None,
    age: Annotated[str | None, _values("--age", "Ages in Gyr, in place of --r.")] = None,
    young: Young = False,
    n: Draws = DEFAULT_N,
    precision: Annotated[
        str | None, Option(metavar="1%", help="Raise each cell's draws above --n until W95 has this relative error.")
    ] = None,
    seed: AnySeed = None,
    force: Annotated[bool, Option("--force", help="Compute cells even if they are stored.")] = False,
    dry_run: Annotated[bool, Option("--dry-run", help="Only count the missing cells and estimate the time.")] = False,
    scheduler: Scheduler = None,
    models: Models,
    errors: Errors,
    out: Output,
) -> None:
    """Compute and store a lattice of cells.

    Stored cells are skipped, so the same command resumes a fill that was stopped.
    """
    out.expect(columns.DRY_RUN if dry_run else columns.FILL)
    options: dict[str, Any] = {"paper": paper, "n": n, "precision": precision, "seed": seed, "force": force}
    options |= {"dry_run": dry_run, "client": scheduler, **errors.given, "home": out.home, **vars(models)}
    with progress_bar("cells") as progress:
        result = wtdb.fill(m1, m2, feh, r, age=age, young=young, progress=progress, **options)
    words = _plan if dry_run else _summary
    out.show(result, words, words)


def _plan(result: Table) -> str:
    row = result[0]
    time = f"{row.seconds:.0f} s" if row.seconds < 120 else f"{row.seconds / 60:,.0f} min"
    cost = f" They would take about {time} on {row.threads} threads." if row.missing else ""
    return f"{row.missing:,} of {row.cells:,} cells are missing on the {row.grid} grid.{cost}\n"


def _summary(result: Table) -> str:
    assert result.summary is not None
    row = result.summary[0]
    text = f"{row.computed:,} cells computed and {row.cached:,} already cached on the {row.grid} grid.\n"
    if row.absent:
        absent = f"{row.absent:,} {'is' if row.absent == 1 else 'are'} absent"
        text += f"{absent}: the grid does not hold both stars there. `wtdb lookup` says why.\n"
    if row.w95_min is not None:
        text += f"W95 runs from {row.w95_min:.3f} to {row.w95_max:.3f}; median error {row.median_error_pct:.2f}%.\n"
    return text
