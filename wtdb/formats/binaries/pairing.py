"""Pair the stars of a table with a row per star. What cannot be paired by what the table says is reported."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from wtdb.formats.tables.columns import Columns, Label, listed
from wtdb.formats.tables.headers import simplify
from wtdb.formats.tables.vocabulary import STAR_MARKS
from wtdb.values.errors import InputError, notify

_THIRD = ("c", "d", "3", "4", "t", "ac", "ter", "tertiary", "starc", "star3", "third")
# Each mark's kind, which both stars of a pair share, and its star's number.
_MARKS = {mark: (marks[1], number) for marks in (*STAR_MARKS, ("ba", "bb")) for number, mark in enumerate(marks, 1)}
_MARKS |= dict.fromkeys(_THIRD, ("", 3))
_WORDS = r"(?i:(?:star|comp\.?|component) ?[abc123]|(?:primary|secondary|tertiary)(?: star| component)?|pri|prim|sec)"
_ENDING = re.compile(
    rf"(.*?)(?:[\s_,:-]*\(({_WORDS}|[AB][abc]|[A-Da-dpsPS123])\)|[\s_,:-]+({_WORDS}|[AB][abc]|[A-Da-dpsPS])"
    # R CrA and R CrB are named for their constellations.
    r"|(?<=[\da-z])(?<![\s_][CT]r)(?<![\s_]Ps)([AB][abc]|[ABC])|(?<=[\s_][A-Z]{2}[a-z])([AB])|(?<=\d)([ab]))"
)
_NUMBERED = re.compile(r"(.*\S)[\s_]+([123])")
_DITTO = ("", '"', "''", "...", "-", "--", "\u2014", "\u3003")


@dataclass(frozen=True)
class Pair:
    """A system and the indices of its rows: star 1 and star 2, or those that `reason` keeps from being a pair."""

    name: str
    rows: tuple[int, ...]
    reason: str = ""


def pair_stars(table: Columns) -> tuple[list[Pair], str]:
    """The systems in the table's order, and how they were paired."""
    components = next(
        (label for label in sorted(table.labels, key=lambda label: label.target != "component") if _holds_marks(label)),
        None,
    )
    names = [label for label in table.labels if label.target == "name" and label is not components]
    names.sort(key=lambda label: not _names_systems(label))
    cells = names[0].cells if names else [""] * len(table.rows)
    cells = (
        [table.headings.get(index, "") if not any(cells) else cell for index, cell in enumerate(cells)]
        if table.headings
        else cells
    )
    cells = ["" if cell in _DITTO else cell for cell in cells]
    for label in filter(None, (components, *names[:1])):
        table.unused = [header for header in table.unused if header != label.header]

    if components:
        marks = [simplify(cell) for cell in components.cells]
        bases = [
            base if simplify(mark) == own else cell
            for cell, own in zip(cells, marks, strict=True)
            for base, mark in [_split(cell)]
        ]
        pairs, how = _by_marks(table, bases, marks), f"the column {components.header or 'without a header'}"
    else:
        pairs, how = _by_names(table, cells, names)
    if not any(not pair.reason for pair in pairs):
        why = f" ({pairs[0].name}: {pairs[0].reason})" if pairs else ""
        raise InputError(
            f"it has a row per star, but no two are marked as a pair{why}. Give the two one name and a column "
            "'component' with A and B, or end their names in A and B; or map a column with --column component=HEADER"
        )
    return pairs, "their headings" if table.turned else how


def _holds_marks(label: Label) -> bool:
    marks = [_MARKS.get(simplify(cell)) for cell in label.cells[:2000] if cell]
    if label.target == "component":
        return any(marks)
    # Rows numbered 1 to 3 are no components, and nor is one system's pair of names.
    numbers = {mark[1] for mark in marks if mark}
    counted = label.cells[:3] == ["1", "2", "3"] or label.cells[:4] == ["1", "1", "2", "2"]
    return all(marks) and {1, 2} <= numbers and not counted


def _names_systems(label: Label) -> bool:
    return simplify(label.header) in ("system", "systemname", "binary")


def _split(name: str) -> tuple[str, str]:
    """A star's name as its system's and its own mark, which is "" if it has none."""
    if simplify(name) in _MARKS and not name.isdigit():
        return "", name
    found = _ENDING.fullmatch(name) if len(name) < 200 else None
    return (found[1], next(filter(None, found.groups()[1:]))) if found and found[1] else (name, "")


def _by_names(table: Columns, cells: list[str], names: list[Label]) -> tuple[list[Pair], str]:
    blanks = [index for index, cell in enumerate(cells) if not cell]
    split = [_split(cell) for cell in cells]
    if all(numbered := [_NUMBERED.fullmatch(cell[:200]) for cell in cells]):
        split = [(found[1], found[2]) for found in numbered if found]
    if names and _names_systems(names[0]) and not any(mark for _, mark in split):
        for other in names[1:]:  # The stars' own names may stand beside their system's.
            if all(marks := [_split(cell)[1] for cell in other.cells]):
                return _by_marks(table, cells, [simplify(mark) for mark in marks]), f"the endings in {other.header}"
        if not blanks:
            return _in_order(table, cells, by_name=True), f"the column {names[0].header}"
    # One name that is merely missing makes no pair: most systems must be written so.
    if (
        any(cells)
        and 3 * len(blanks) >= len(cells)
        and not any(_MARKS.get(simplify(mark), ("", 1))[1] > 1 for _, mark in split)
    ):
        return _in_order(
            table,
            [
                base if mark == "A" and " " in cell[-2:] else cell
                for cell, (base, mark) in zip(cells, split, strict=True)
            ],
            by_name=False,
        ), "a blank name under the first star"
    # Kepler-34 b is a planet, unless a star a stands beside it.
    lettered = {base for base, mark in split if mark == "a"}
    marks = ["" if mark in ("b", "c", "d") and base not in lettered else simplify(mark) for base, mark in split]
    if single := [
        cell or table.place(index) for index, (cell, mark) in enumerate(zip(cells, marks, strict=True)) if not mark
    ]:
        notify(f"stars that are marked as no component of a system were left out: {listed(single)}")
    return _by_marks(table, [base for base, _ in split], marks, singles=False), "the endings of their names"


def _by_marks(table: Columns, bases: Sequence[str], marks: Sequence[str], singles: bool = True) -> list[Pair]:
    """Stars of one name whose marks are of one kind. A blank name is the one above, unless it begins a pair."""
    groups: dict[tuple[str, str], list[int]] = defaultdict(list)
    shown, base = {}, ""
    for index, (own, mark) in enumerate(zip(bases, marks, strict=True)):
        kind, number = _MARKS.get(mark, ("", 0))
        if not mark and not singles:
            base = table.place(index)
            continue
        if own or number == 1 or not base:
            base = own or ("system" if table.turned and not base else table.place(index))
        key = re.sub(r"[\s_]+", " ", base), kind or f"row {index}"
        shown.setdefault(key, base)
        groups[key].append(index)
    doubled = {name for name, kind in groups if kind == "bb"} | {
        name for name, kind in groups if kind == "ab" and (name, "b") in groups
    }
    pairs = []
    for key, rows in groups.items():
        name = shown[key] + (f" {key[1][0].upper()}" if key[0] in doubled and key[1] in ("ab", "bb") else "")
        numbers = [_MARKS.get(marks[index], ("", 0))[1] for index in rows]
        places = listed([table.place(index) for index in rows])
        if sorted(numbers) == [1, 2]:
            pairs.append(Pair(name, (rows[numbers.index(1)], rows[numbers.index(2)])))
        elif len(rows) > 1:
            pairs.append(
                Pair(name, tuple(rows), f"one of its stars is listed more than once, so none was paired ({places})")
            )
        else:
            reason = "it is a third star, and the test takes two" if numbers == [3] else "this star has no partner"
            pairs.append(
                Pair(f"{shown[key]} {marks[rows[0]].capitalize()}".strip(), tuple(rows), f"{reason} ({places})")
            )
    return pairs


def _in_order(table: Columns, names: list[str], by_name: bool) -> list[Pair]:
    """The rows of each system, which share its name or follow it without one. Only two make a pair."""
    groups: dict[str | int, list[int]] = defaultdict(list)
    first = 0
    for index, name in enumerate(names):
        first = index if name else first
        groups[name if by_name else first].append(index)
    pairs = []
    for rows in groups.values():
        reason = (
            "this star has no partner" if len(rows) == 1 else f"it has {len(rows)} stars, and none is marked A or B"
        )
        if len(rows) == 2 and not names[rows[0]]:
            reason = "no name stands above these stars"
        elif len(rows) == 2:
            reason = ""
        places = listed([table.place(index) for index in rows])
        pairs.append(Pair(names[rows[0]] or table.place(rows[0]), tuple(rows), reason and f"{reason} ({places})"))
    return pairs
