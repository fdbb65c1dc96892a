"""`wtdb test`."""

from pathlib import Path
from typing import Annotated

from typer import Option

import wtdb
from wtdb.formats import prose
from wtdb.values.sampling import DEFAULT_N, DEFAULT_SEED
from wtdb.values.table import Table

from .command import command
from .options import Alpha, Draws, Errors, Level, Models, Seed
from .output import Output, check_target, progress_bar, tell
from .readout import describe
from .systems import MEASUREMENTS_HELP, Catalogue, Measurements

_SHOWN = ["name", "verdict", "age1", "age2", "w", "w_crit", "p_value", "q_value"]


@command
def run(
    *,
    alpha: Alpha = 0.05,
    report: Annotated[Path | None, Option(metavar="FILE.html", help="Also write a report with figures.")] = None,
    n: Draws = DEFAULT_N,
    n_intervals: Annotated[int, Option(metavar="N", help="Draws for the ages' intervals; 0 skips them.")] = 2000,
    level: Level = 0.95,
    seed: Seed = DEFAULT_SEED,
    catalogue: Catalogue,
    measurements: Measurements,
    models: Models,
    errors: Errors,
    out: Output,
) -> None:
    """Test whether measured binaries are coeval.

    Fits each star's age and the best coeval solution, then simulates W there with the system's own errors.
    """
    check_target(out.output, out.home, catalogue.file)
    check_target(report, out.home, catalogue.file, out.output)
    systems = measurements.or_catalogue(catalogue)
    with progress_bar("systems") as progress:
        result = wtdb.coevality_test(
            systems,
            alpha=alpha,
            n=n,
            n_intervals=n_intervals,
            level=level,
            seed=seed,
            home=out.home,
            progress=progress,
            **vars(models),
            **errors.given,
        )
    out.show(result, lambda result: describe(result, _SHOWN))
    if isinstance(result, Table) and result.summary and len(result) > 1 and (out.output or out.format != "table"):
        tell(prose.tally(result.summary[0]))
    if report:
        wtdb.write_report(report, systems, result, home=out.home)
        tell(f"wrote {report}")


run.__doc__ = f"{run.__doc__}{MEASUREMENTS_HELP}"
