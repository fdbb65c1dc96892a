"""What explains an article's table: its caption, and the lettered notes that stand for flags."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from string import ascii_letters

from wtdb.formats import prose
from wtdb.formats.paper import tex
from wtdb.values.flags import FLAGS, split_flags
from wtdb.values.table import Row

_SYMBOLS = {
    "age_coeval": r"$A_1$ and $A_2$ are the stars' own ages, and $A_\mathrm{coeval}$ is that of the coeval solution.",
    "w_crit": r"Coevality is rejected where $W = |A_1 - A_2| / \max(A_1, A_2)$ exceeds $W_\mathrm{crit}$.",
}


def caption(rows: Sequence[Row], names: Collection[str]) -> str:
    grids = list(dict.fromkeys(row["grid"] for row in rows if row.get("grid")))
    on = f" on the {tex.text(grids[0])} grid" if len(grids) == 1 else ""
    if not rows or "age_coeval" not in rows[0]:
        return f"Critical values of $W${on}." if {"w_crit", "w95"} & set(names) else f"Results{on}."
    one = len({row.name for row in rows}) == 1 and 0 < len(rows[0].name) <= 40
    of = f" of {tex.text(rows[0].name)}" if one else ""
    return f"Ages and coevality test{of}{on}." if "verdict" in names else f"Ages{of}{on}."


def label(rows: Sequence[Row]) -> str:
    """One that differs between the tables that an article is likely to have."""
    first = rows[0] if rows else Row()
    kind = "coevality" if "verdict" in first else "ages" if "age_coeval" in first else "results"
    names = {str(row.get("name") or "") for row in rows}
    return "-".join([kind, *re.findall(r"[a-z0-9]+", names.pop().lower() if len(names) == 1 else "")])


def lettered(rows: Sequence[Row], grid_shown: bool) -> tuple[list[str], list[str]]:
    """Each row's raised letters, and what they mean. Without a column of grids, they also name the rarer ones."""
    usual, *rarer = [name for name, _ in Counter(row.grid for row in rows).most_common()]
    meanings = {f"on {name}": f"On the {name} grid instead of {usual}." for name in rarer if not grid_shown}
    raised = [{f"on {row.grid}", *split_flags(row.flags)} - _shown_otherwise(row) for row in rows]
    meanings |= {flag: meaning for flag, meaning in FLAGS.items() if any(flag in each for each in raised)}
    letters = dict(zip(meanings, ascii_letters, strict=False))
    marks = ["".join(letter for key, letter in letters.items() if key in each) for each in raised]
    return (
        [mark and f"$^{{{mark}}}$" for mark in marks],
        [f"$^{{{letter}}}$\\,{tex.text(meanings[key])}" for key, letter in letters.items()],
    )


def _shown_otherwise(row: Row) -> set[str]:
    return {"p_upper_limit"} if "p_value" in row else set()


def general(rows: Sequence[Row], names: Collection[str]) -> list[str]:
    """What a reader needs to know of every row."""
    if not rows:
        return []
    first, of_systems = rows[0], "age_coeval" in rows[0]
    sentences = [sentence for name, sentence in _SYMBOLS.items() if name in names and name in first]
    if "w_crit" in names and "alpha" not in names and first.get("alpha"):
        sentences.append(rf"The level of the test is $\alpha = {first.alpha:g}$.")
    if of_systems and first.level:
        sentences.append(rf"Intervals hold {100 * first.level:g}\% of fits to perturbed measurements.")
    if of_systems and (correlations := prose.correlations_of_all(rows)):
        sentences.append(tex.text(f"Correlations between the two stars' errors: {correlations}."))
    if any(row.get("verdict") == "untestable" for row in rows):
        sentences.append("An untestable system has incomplete measurements, or the grid cannot model it.")
    return sentences
