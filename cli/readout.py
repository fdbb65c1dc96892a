"""The results of `test` and `ages`, shown for people."""

from collections.abc import Sequence

from wtdb.formats import comparison, prose, writers
from wtdb.values.table import Row, Table

from .output import labelled


def describe_one(row: Row, others: Sequence[Row] = ()) -> str:
    outcome = prose.headline(row) if "verdict" in row else row.reason
    heading = writers.printable(row.name + f": {outcome}" * bool(outcome))
    return f"{heading}\n{labelled(prose.details(row, others), '  ')}"


def gist(result: Table | Row) -> str:
    """What to tell of results that went to a file: a line for each row of one system, or else the tally."""
    rows = [result] if isinstance(result, Row) else list(result)
    if isinstance(result, Table) and len(comparison.by_system(result)) > 1:
        if result.summary:
            return "\n".join(map(prose.tally, result.summary))
        return f"{sum(row.age_coeval is not None for row in rows):,} of {len(rows):,} fits have a coeval solution."
    names = [row.name + f" on {row.grid}" * (len(rows) > 1) for row in rows]
    return "\n".join(writers.printable(f"{name}: {_outcome(row)}") for name, row in zip(names, rows, strict=True))


def _outcome(row: Row) -> str:
    if "verdict" in row:
        return prose.headline(row)
    return row.reason or (f"coeval age {prose.age(row, 'age_coeval')}" if row.age_coeval else "no coeval solution")


def describe(result: Table | Row) -> str:
    """A few lines for one system; for several, a table and what was assumed."""
    if isinstance(result, Row) or len(result) == 1:
        return describe_one(result if isinstance(result, Row) else result[0])
    rows, compared = list(result), comparison.grids_compared(result)
    shown = comparison.systems_by_grids(result) if compared else Table.from_rows([_line(row) for row in rows])
    lines = [("Intervals", f"{100 * rows[0].level:g}%")] if rows[0].level and "verdict" not in rows[0] else []
    if correlations := prose.correlations_of_all(rows):
        lines.append(("Correlations", correlations))
    if compared and len(shown) == 1:
        lines += [(f"On {row.grid}", writers.printable(_outcome(row)) + _flagged(row)) for row in rows]
        lines.append(("More", "--grid NAME explains the result on one grid; --format csv gives every column."))
        return writers.as_table(shown) + "\n" + labelled(lines)
    lines += [(f"At alpha {rows[0].alpha:g}", prose.tally(summary)) for summary in result.summary or ()]
    if compared and "verdict" in rows[0]:
        count = sum(map(comparison.disagree, comparison.by_system(result)))
        lines.append(("Disagreement", f"The grids disagree on {count} of {len(shown)} systems; - means untestable."))
    if compared and (marked := sorted({flag for row in rows for flag in comparison.serious_flags(row)})):
        lines.append(("*", f"Read its flags before quoting it: {' or '.join(marked)}."))
    lines.append(("More", "--system NAME explains one system; --format csv gives every column."))
    return writers.as_table(shown) + "\n" + labelled(lines)


def _flagged(row: Row) -> str:
    return f"; {'*' * bool(comparison.serious_flags(row))}flags: {row.flags.replace(',', ', ')}" if row.flags else ""


def _line(row: Row) -> dict[str, object]:
    line: dict[str, object] = {"name": row.name, "grid": row.grid}
    if "verdict" in row:
        line |= {"verdict": row.verdict, "age1": _short(row, "age1"), "age2": _short(row, "age2")}
        line |= {name: row[name] and round(row[name], 3) for name in ("w", "w_crit")}
        line |= {name: row[name] and float(f"{row[name]:.2g}") for name in ("p_value", "q_value")}
    else:
        for name in ("age1", "age2", "age_coeval"):
            line[name] = row[name] and prose.age(row, name).replace(f"{100 * (row.level or 0):g}%: ", "")
        line |= {"r": row.r and round(row.r, 2), "chi2": row.chi2 and round(row.chi2, 1)}
    return line | {"flags or reason": row.reason or row.flags}


def _short(row: Row, name: str) -> str | None:
    return row[name] and prose.age(Row({name: row[name]}), name)
