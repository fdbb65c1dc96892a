"""A paragraph of methods in LaTeX, for an author to adapt. It cites with natbib, as the field's journals do."""

from collections import Counter
from collections.abc import Mapping, Sequence

from wtdb.formats import comparison, prose
from wtdb.formats.paper import tex
from wtdb.formats.paper.references import SOFTWARE_KEY, TEST, articles_in
from wtdb.formats.rounding import age_unit, with_interval
from wtdb.values.flags import split_flags
from wtdb.values.stages import BOTH
from wtdb.values.table import Row, Table
from wtdb.values.version import VERSION


def methods(results: Table, citations: Mapping[str, str]) -> str:
    """For the results of `coevality_test`. `citations` are those of the grids, by name."""
    rows = list(results)
    tested = [row for row in rows if row.verdict != "untestable"]
    one = len(comparison.by_system(results)) == 1
    subject = (tex.text(rows[0].name) or "the system") if one else "each system"
    sentences = [
        rf"We tested whether the two stars of {subject} are coeval with the $W$ test of \citet{{{TEST.key}}}, "
        rf"as implemented in \texttt{{wtdb}}~{VERSION} \citep{{{SOFTWARE_KEY}}}.",
        f"Each star's age was estimated by maximum likelihood from its {_constraints(tested)}, "
        f"on {_grids(results, tested or rows, citations)}.",
        *_youth(tested, one),
        r"The statistic $W = |A_1 - A_2| / \max(A_1, A_2)$ was compared with its distribution in "
        f"{rows[0].n} simulated coeval pairs, drawn {_where(tested)} with Gaussian errors of the adopted sizes.",
    ]
    if correlations := prose.correlations_of_all(tested):
        sentences.append(_symbols(f"The correlations between the two stars' errors were: {correlations}."))
    if one:
        sentences += [_outcome(row, f" on the {tex.text(row.grid)} grid" * (len(rows) > 1)) for row in tested]
    else:
        compared = comparison.grids_compared(results)
        for grid in compared or [""]:
            sentences += _tally([row for row in tested if grid in ("", row.grid)], grid)
    return " ".join(sentences)


def _constraints(rows: Sequence[Row]) -> str:
    lacking = [row.sigma_feh1 is None and row.sigma_feh2 is None for row in rows]
    if rows and all(lacking):
        return "mass, radius and effective temperature"
    where_known = ", where measured," * any("no_feh" in split_flags(row.flags) for row in rows)
    return f"mass, radius, effective temperature and{where_known} surface [Fe/H]"


def _grids(results: Table, rows: Sequence[Row], citations: Mapping[str, str]) -> str:
    counts = Counter(row.grid for row in rows)
    shared_out = len(counts) > 1 and not comparison.grids_compared(results)
    named = []
    for name, count in counts.most_common():
        keys = ",".join(article.key for article in articles_in(citations[name]))
        source = rf" \citep{{{keys}}}" if keys else f" ({tex.text(citations[name])})" * bool(citations[name])
        named.append(rf"\texttt{{{tex.text(name)}}}{source}" + f" for {count} system{'s' * (count > 1)}" * shared_out)
    return f"the grid{'s' * (len(named) > 1)} of stellar models {_listed(named)}"


def _youth(rows: Sequence[Row], one: bool) -> list[str]:
    young = len({row.name for row in rows if row.youth == BOTH})
    if not young:
        return ["The heavier star was taken to have reached the main sequence."] * bool(rows)
    return ["The pre-main sequence was included" + f" for {young} of the systems" * (not one) + "."]


def _where(rows: Sequence[Row]) -> str:
    unsolved = [row.age_coeval is None for row in rows]
    if rows and all(unsolved):
        return "at the stars' own estimates, since no coeval solution fits within $3\\sigma$,"
    return "at the best coeval solution" + " (or, where there is none, at the stars' own estimates)" * any(unsolved)


def _outcome(row: Row, where: str) -> str:
    verdict = "rejected" if row.verdict == "rejected" else "not rejected"
    digits = 3 if round(row.w, 3) != round(row.w_crit, 3) else 6
    text = (
        rf"Coevality is {verdict}{where} at $\alpha = {row.alpha:g}$ ($W = {row.w:.{digits}f}$, "
        rf"critical value {row.w_crit:.{digits}f}, ${prose.p_value(row)}$){prose.qualifiers(row)}."
    )
    if row.verdict == "compatible" and row.age_coeval_lo is not None:
        unit, factor = age_unit(row.age_coeval)
        age, low, high = with_interval(*(factor * row[f"age_coeval{end}"] for end in ("", "_lo", "_hi")))
        text += rf" The coeval age is {age}~{unit} ({100 * row.level:g}\% interval: {low} to {high}~{unit})."
    return text


def _tally(rows: Sequence[Row], grid: str) -> list[str]:
    if not rows:
        return []
    rejected, alpha = [row for row in rows if row.verdict == "rejected"], rows[0].alpha
    doubtful = sum("depends_on_correlations" in split_flags(row.flags) for row in rejected)
    text = f"On the {tex.text(grid)} grid, coevality" if grid else "Coevality"
    text += rf" is rejected at $\alpha = {alpha:g}$ for {len(rejected)} of the {len(rows)} systems that could be tested"
    return [text + f"; for {doubtful} of these, that depends on the assumed correlations" * bool(doubtful) + "."]


def _symbols(text: str) -> str:
    return text.replace("Teff", r"$T_\mathrm{eff}$").replace(" -", " $-$")


def _listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))
