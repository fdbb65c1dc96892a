"""Choose the one consistent reading of a whole header.

Values are chosen first. Where several columns could give one, the plainest spelling wins, and the two stars' columns
are expected to be spelt alike. An error then belongs to the column that it names, so that `ra_error` stays with `ra`.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from wtdb.formats.tables import numbers, units
from wtdb.formats.tables.headers import ErrorForm
from wtdb.formats.tables.raw import Column
from wtdb.formats.tables.search import Search
from wtdb.formats.tables.vocabulary import NAME_SPELLINGS, STAR_MARKS, Header, Meaning, simplify
from wtdb.values.errors import InputError

_LOGARITHM = re.compile(r"(?i)(?:log10|log|lg)")


@dataclass(frozen=True)
class Use:
    """The column at `index`, read as `meaning`, or as its error if it has a `form`."""

    index: int
    meaning: Meaning
    form: ErrorForm | None = None


@dataclass
class Match:
    """Columns by target. `errors` holds one column, or the upper and the lower; `labels` hold text, the best first.

    `strays` are the unused columns that are neither known nor the error of another.
    """

    values: dict[str, Use] = field(default_factory=dict)
    errors: dict[str, list[Use]] = field(default_factory=dict)
    labels: list[Use] = field(default_factory=list)
    unused: list[int] = field(default_factory=list)
    strays: list[int] = field(default_factory=list)


class _Rank(NamedTuple):
    """What speaks for a column, the weightiest first."""

    unit_fits: bool
    exact: bool
    paired: int
    spelling: int
    same_marks: int
    has_error: bool
    linear: bool


def match(columns: Sequence[Column], search: Search, targets: Collection[str]) -> Match:
    """The columns that give `targets` and their errors."""
    return _Matcher(columns, search, targets).match()


def find(headers: Sequence[Header], wanted: str) -> list[int]:
    """The columns that the user means: by the whole header, else without its unit, else in any letter case."""
    wanted = wanted.strip()
    for fold in (str, str.casefold):
        for texts in ([header.text for header in headers], [header.name for header in headers]):
            if found := [index for index, text in enumerate(texts) if fold(text) == fold(wanted)]:
                return found
    return []


class _Matcher:
    def __init__(self, columns: Sequence[Column], search: Search, targets: Collection[str]) -> None:
        self.columns, self.search, self.targets, self.vocabulary = columns, search, targets, search.vocabulary
        self.headers = [self.vocabulary.read(column.header) for column in columns]
        self.ignored = {index for header in search.ignore for index in find(self.headers, header)}
        self.mapped = list(self._mapped())
        taken = self.ignored | {use.index for use in self.mapped}
        self.free = [index for index in range(len(columns)) if index not in taken]
        self.by_key: dict[str, list[int]] = defaultdict(list)
        for index, header in enumerate(self.headers):
            self.by_key[header.key.casefold()].append(index)
        self.known = [Use(i, meaning) for i in self.free for meaning in self.headers[i].meanings]
        self.candidates = [use for use in map(self._as_value, self.free) if use]
        self.usable = {use.index for use in (*self.candidates, *self.mapped)}
        self.owned: dict[int | str, list[tuple[int, ErrorForm]]] = defaultdict(list)
        for index in self.free:
            if owner := self._owner(index):
                self.owned[owner[0]].append((index, owner[1]))

    def match(self) -> Match:
        result = Match(values={use.meaning.target: use for use in self.mapped if not use.form})
        rivals = defaultdict(list)
        for use in self.candidates:
            if self.vocabulary.dimensions[use.meaning.target] == "text":
                result.labels.append(use)
            elif use.meaning.target not in result.values:
                rivals[use.meaning.target].append(use)
        result.labels.sort(key=lambda use: (*NAME_SPELLINGS, use.meaning.stem).index(use.meaning.stem))
        for target in [target for target in result.values if self.vocabulary.dimensions[target] == "text"]:
            result.labels.insert(0, result.values.pop(target))
        result.values |= {target: self._best_value(uses) for target, uses in rivals.items()}
        for target in self.targets:
            if f"{target}_err" in self.vocabulary.dimensions and (uses := self._errors(target, result.values)):
                result.errors[target] = uses
        self._doubt_blank_headers(result)

        used = [*result.values.values(), *result.labels, *(use for uses in result.errors.values() for use in uses)]
        result.unused = sorted({*self.free} - {use.index for use in used})
        owned = {index for errors in self.owned.values() for index, _ in errors}
        result.strays = [index for index in result.unused if index not in owned and not self.headers[index].meanings]
        return result

    def _mapped(self) -> Iterator[Use]:
        for target, header in self.search.mapping.items():
            found = [index for index in find(self.headers, header) if index not in self.ignored]
            if len(found) != 1:
                there = ", ".join(self.headers[index].text for index in found or range(len(self.headers)))
                count = f"{len(found)} columns" if found else "no column"
                raise InputError(f"--column {target}={header} names {count}; there are {there}")
            meaning, side = self.search.meant_by(target)
            if meaning.target not in self.targets:
                raise InputError(f"--column {target}={header} does not go with the other columns; name each star's")
            spelt = re.match(r"(e|err)?log", self.headers[found[0]].key.casefold())
            log = meaning.log or (bool(spelt) and self.vocabulary.dimensions[meaning.target] not in ("dex", "", "text"))
            yield Use(found[0], replace(meaning, log=log, stem=""), None if side is None else ErrorForm("", side))

    def _as_value(self, index: int) -> Use | None:
        """A name that merely ends in a star's letter, as RA and Meta do, is that star's only beside its partner."""
        for meaning in self.headers[index].meanings:
            use, name = Use(index, meaning), self.headers[index].name
            by_chance = meaning.mark.isalpha() and len(meaning.mark) < 3 and name.isalpha()
            by_chance &= name.lower() == "ra" or not (len(name) > 2 and name[-1].isupper() and name[-2].islower())
            if meaning.target in self.targets and not (by_chance and not self._paired(use) and not self._alone(use)):
                return use
        return None

    def _alone(self, use: Use) -> bool:
        """Whether a mass, radius or temperature is its star's only one, and the other's is spelt otherwise."""
        target, name = use.meaning.target, self.headers[use.index].name
        others = [other.meaning.target for other in (*self.known, *self.mapped) if other.index != use.index]
        needed = any(target in layout for layout in self.vocabulary.layouts)
        return needed and name.lower() != "ra" and target not in others and any(t[:-1] == target[:-1] for t in others)

    def _paired(self, use: Use) -> int:
        """2 where the other star's header differs only in its mark, 1 where it has the same words, else 0."""
        own, name = use.meaning, self.headers[use.index].name
        grades = [0]
        for other in self.known:
            marks = (own.mark, other.meaning.mark)
            if other.meaning.stem == own.stem and (marks in STAR_MARKS or marks[::-1] in STAR_MARKS):
                theirs = self.headers[other.index].name
                grades.append(1 + (len(name) == len(theirs) and sum(map(str.__ne__, name, theirs)) == 1))
        return max(grades)

    def _rank(self, use: Use) -> _Rank:
        header, meaning, column = self.headers[use.index], use.meaning, self.columns[use.index]
        unit = (column.unit or header.unit).strip("[]()")
        if meaning.target.startswith(meaning.stem) and len(meaning.stem) > 1:
            spelling = 3
        elif len(meaning.stem) > 1 or units.is_common_unit(unit):
            spelling = 2
        else:  # By custom, r is a fractional radius, t a time and m a magnitude.
            spelling = _LOGARITHM.sub("", header.key)[:1].isupper()
        return _Rank(
            unit_fits=units.fits(unit, self.vocabulary.dimensions[meaning.target]),
            exact=header.name == meaning.target,
            paired=min(self._paired(use), 1),
            spelling=3 * spelling + self._paired(use),
            same_marks=len({other.meaning.target for other in self.candidates if other.meaning.mark == meaning.mark}),
            has_error=use.index in self.owned or numbers.holds_errors(column.cells),
            linear=not meaning.log,
        )

    def _best_value(self, uses: list[Use]) -> Use:
        if len(uses) == 1:
            return uses[0]
        ranks = {use: self._rank(use) for use in uses}
        best, *others = sorted(uses, key=ranks.__getitem__, reverse=True)
        lacks_error = not ranks[best].has_error and best.meaning.target not in self.owned
        for other in others if best.meaning.target not in self.vocabulary.extras else ():
            rank = ranks[other]
            # Beside a value without an error, a second well-spelt column is more likely a slip than unrelated.
            slip = lacks_error and rank.unit_fits and rank.spelling >= 3 and (rank.has_error or not rank.paired)
            if rank == ranks[best] or (slip and rank.linear >= ranks[best].linear):
                self._refuse_unless_same(best, other, best.meaning.target)
        return best

    def _owner(self, index: int) -> tuple[int | str, ErrorForm] | None:
        """The column that this one is the error of; or the target, where no column has the name that it spells."""
        forms = self.headers[index].errors
        folds: tuple[Callable[[str], str], ...] = (str, str.casefold)
        for fold in folds:
            for form in (form for form in forms if form.base):
                found = [
                    i for i in self.by_key.get(form.base.casefold(), ()) if fold(self.headers[i].key) == fold(form.base)
                ]
                # Of several of one name, the nearest before it.
                found.sort(key=lambda other: (other not in self.usable, other > index, abs(index - other)))
                if found and (found[0] in self.usable or not form.numbered):
                    return found[0], form
        for form in (form for form in forms if form.base and not form.unmarked):
            for meaning in self.vocabulary.meanings(form.base)[::-1]:
                if meaning.target in self.targets and (form.base.lower() != "ra" or self._has(meaning.target, "a")):
                    return meaning.target, form
        if bare := next((form for form in forms if not form.base), None):
            for before in range(index - 1, max(index - 3, -1), -1):
                if all(form.base for form in self.headers[before].errors) or before in self.usable:
                    return before, bare
        return None

    def _has(self, target: str, mark: str) -> bool:
        return any((use.meaning.target, use.meaning.mark) == (target, mark) for use in self.candidates)

    def _errors(self, target: str, values: dict[str, Use]) -> list[Use]:
        if mapped := [use for use in self.mapped if use.form and use.meaning.target == target]:
            return mapped
        value = values.get(target)
        own = [Use(index, value.meaning, form) for index, form in self.owned.get(value.index, ())] if value else []
        spelt = [Use(i, self.vocabulary.meanings(form.base)[-1], form) for i, form in self.owned.get(target, ())]
        for doubtful in (False, True):
            for uses in (own, spelt):
                uses = [use for use in uses if use.form and use.form.doubtful == doubtful]
                if doubtful and value:
                    uses = [use for use in uses if self._may_be_error(use, value)]
                if uses:
                    return self._one_or_two(uses, target)
        return []

    def _may_be_error(self, use: Use, value: Use) -> bool:
        size, of = numbers.typical(self.columns[use.index].cells), numbers.typical(self.columns[value.index].cells)
        if use.meaning.log or self.vocabulary.dimensions[value.meaning.target] == "dex":
            return size <= 1
        return size < of / 2 or (size <= 100 and "%" in (self.headers[use.index].unit, self.columns[use.index].unit))

    def _one_or_two(self, uses: list[Use], target: str) -> list[Use]:
        """An upper with a lower error comes before a single one, which in their company is often a percentage."""
        sides = {side: [use for use in uses if use.form and use.form.side == side] for side in ("upper", "lower", "")}
        if len(sides["upper"]) == len(sides["lower"]) == 1:
            return sides["upper"] + sides["lower"]
        uses = sides[""] or uses
        names = [self.headers[use.index].name for use in uses]
        if len(uses) == 2 and (
            not any(names) or (sorted(name[:1] for name in names) == ["E", "e"] and names[0][1:] == names[1][1:])
        ):
            return (
                uses if names[0] <= names[1] else uses[::-1]
            )  # CDS writes E_ for the upper error and e_ for the lower.
        absolute = [use for use in uses if self.headers[use.index].unit != "%"]
        best, *others = absolute or uses
        for other in others if target not in self.vocabulary.extras else ():
            self._refuse_unless_same(best, other, f"{target}_err")
        return [] if best.form and best.form.unmarked else [best]

    def _doubt_blank_headers(self, result: Match) -> None:
        """A column without a header is an error only in a table that gives its errors so."""
        blank = [
            t
            for t, uses in result.errors.items()
            if uses[0].form and uses[0].form.doubtful and not self.headers[uses[0].index].key
        ]
        if 2 * len(blank) < len(result.values):
            for target in blank:
                del result.errors[target]

    def _refuse_unless_same(self, one: Use, other: Use, target: str) -> None:
        first, second = (self.columns[index] for index in sorted((one.index, other.index)))
        if (
            first.unit != second.unit
            or simplify(self.headers[one.index].unit) != simplify(self.headers[other.index].unit)
            or list(first.cells) != list(second.cells)
        ):
            raise InputError(
                f"the columns {first.header!r} and {second.header!r} both give {target}; "
                "keep one, or skip the other with --ignore-column"
            )
