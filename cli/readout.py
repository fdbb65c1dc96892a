"""The results of `test` and `ages`, shown for people."""

from wtdb.formats import prose, writers
from wtdb.values.table import Row, Table

from .output import labelled


def describe(result: Table | Row, columns: list[str]) -> str:
    """A few lines for one system; for several, a table of `columns` and what was assumed."""
    if isinstance(result, Row) or len(result) == 1:
        row = result if isinstance(result, Row) else result[0]
        outcome = prose.headline(row) if "verdict" in row else row.reason
        return writers.printable(row.name + f": {outcome}" * bool(outcome)) + "\n" + labelled(prose.details(row), "  ")
    notes = [row.reason or row.flags for row in result[["reason", "flags"]]]
    shown = Table({name: result[name] for name in columns} | {"flags or reason": notes})
    lines = [("Grid", f"{result['grid'][0]}; ages in Gyr")]
    if example := next((row for row in result if row.rho_teff is not None), None):
        lines.append(("Correlations", f"{prose.correlations(example)} (assumed)"))
    if result.summary:
        lines.append((f"At alpha {result['alpha'][0]:g}", prose.tally(result.summary[0])))
    lines.append(("More", "--system NAME explains one system; --format csv gives every column."))
    return writers.as_table(shown) + "\n" + labelled(lines)
