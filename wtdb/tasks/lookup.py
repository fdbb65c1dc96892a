"""Critical values, p-values and verdicts at given points."""

from collections.abc import Mapping
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wtdb.numerics import lattice, log_ages, quantiles
from wtdb.numerics.cell_set import Indices
from wtdb.numerics.grid import Floats
from wtdb.numerics.threads import thread_count
from wtdb.storage import grids
from wtdb.storage.grid_file import GridInfo
from wtdb.storage.store import Home, Store
from wtdb.tasks import answers, choice
from wtdb.tasks.compute import Progress
from wtdb.tasks.resolve import Request, Resolver
from wtdb.values.cells import COORDINATES, MAX_POINTS, cell_problem, checked_resolution, snap
from wtdb.values.errors import InputError, notify
from wtdb.values.numbers import without_unit
from wtdb.values.sampling import DEFAULT_N, checked_alpha
from wtdb.values.table import Table
from wtdb.values.uncertainties import PAPER_ERRORS, Assumed, Uncertainties

_NUMBERS = ("w_crit", "w_crit_err", "beta_a", "beta_b", "w_published")
_LABELS = ("origin", "interpolated", "n")
_POINTS_AT_ONCE = 100_000


def lookup(
    m1: ArrayLike,
    m2: ArrayLike,
    feh: ArrayLike,
    r: ArrayLike,
    *,
    alpha: float = 0.05,
    w: ArrayLike | None = None,
    ages: tuple[ArrayLike, ArrayLike] | None = None,
    grid: str | None = None,
    resolution: str = "auto",
    source: str = "computed",
    method: str = "empirical",
    exact: bool = False,
    fill: bool = True,
    n: int | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    home: Home = None,
    progress: Progress = None,
    **assumed: Unpack[Assumed],
) -> Any:
    """The critical value of W for masses m1 >= m2 (Msun), initial [Fe/H] and the primary's relative age r.

    Numbers give a `Row`, and raise `InputError` if they are unusable. Arrays broadcast and give a `Table`,
    in which an unusable point has no value and a `reason`. With `w`, or two `ages` in any one linear unit,
    the result also has a p-value and a verdict.

    Missing cells are computed and stored, unless `fill` is false. `exact` simulates the point itself instead
    of interpolating. `n` is the least number of draws in a cell; with `seed` too, the exact number.
    Keywords such as `sigma_mass="0.2%"` or `rho_teff=0.9` replace the paper's errors and correlations.
    """
    errors = Uncertainties(**assumed)
    request = Request(
        Store.open(home),
        errors,
        resolution,
        checked_alpha(alpha),
        n,
        seed,
        exact,
        fill,
        thread_count(jobs),
        progress,
    )
    _check_options(request, grid, source, method)
    if w is not None and ages is not None:
        raise InputError("give --w or --ages, not both")
    if ages is not None and len(ages) != 2:
        raise InputError("ages must be a pair: those of the two stars")
    if ages is not None and len({getattr(age, "unit", None) is None for age in ages}) > 1:
        raise InputError("only one of the two ages has a unit; give both one, or neither")
    given = dict(zip(COORDINATES, (m1, m2, feh, r), strict=True))
    given |= {"w": w} if w is not None else {"age1": ages[0], "age2": ages[1]} if ages is not None else {}
    inputs, single = _broadcast(given)
    job = _Lookup(request, inputs, method, single)
    usable = job.validate()
    for some in np.array_split(usable, len(usable) // (_POINTS_AT_ONCE + 1) + 1):
        if source == "published":
            job.answer_from_paper(some)
        else:
            job.answer(some, grid)
    if ages is not None and getattr(ages[0], "unit", None) is None:
        job.caution_against_logarithms(usable)
    return job.table()[0] if single else job.table()


def _check_options(request: Request, grid: str | None, source: str, method: str) -> None:
    if source not in ("computed", "published"):
        raise InputError(f"--source {source} is not computed or published")
    if method not in ("empirical", "beta"):
        raise InputError(f"--method {method} is not empirical or beta")
    request.sampling.require_tail(request.alpha)
    checked_resolution(request.resolution)
    if source == "published":
        conflicts = {
            "another --alpha": request.alpha != 0.05,
            "other errors or correlations": request.errors != PAPER_ERRORS,
            "another --grid or --resolution": grid not in (None, grids.PISA) or request.resolution == "fine",
            "--method beta": method == "beta",
            "--exact, --n or --seed": request.exact or request.n is not None or request.seed is not None,
        }
        if conflict := next((text for text, found in conflicts.items() if found), None):
            raise InputError(
                "the paper prints values only for alpha 0.05, its own errors and the Pisa grid; "
                f"for {conflict}, use --source computed"
            )


def _broadcast(given: Mapping[str, Any]) -> tuple[dict[str, Floats], bool]:
    arrays: list[Floats] = []
    for name, values in given.items():
        try:
            arrays.append(np.asarray(without_unit(name, values), dtype=float))
        except InputError:
            raise
        except (TypeError, ValueError):
            raise InputError(f"{name} must be a number or an array of numbers") from None
    try:
        arrays = list(np.broadcast_arrays(*arrays))
    except ValueError:
        raise InputError(f"the lengths of {', '.join(given)} do not match") from None
    if arrays[0].size > MAX_POINTS:
        raise InputError(f"that is more than {MAX_POINTS:,} points, which is the limit; split them")
    return {name: array.ravel() for name, array in zip(given, arrays, strict=True)}, arrays[0].ndim == 0


class _Lookup:
    """The columns of one lookup, as they are filled in."""

    def __init__(self, request: Request, inputs: dict[str, Floats], method: str, single: bool) -> None:
        self._request, self._inputs, self._method, self._single = request, inputs, method, single
        self._prefix = "--" if single else ""
        with np.errstate(all="ignore"):
            self._points = snap(np.column_stack([inputs[name] for name in COORDINATES]))
            size = len(self._points)
            self._w = inputs.get("w", np.full(size, np.nan)).copy()
            if "age1" in inputs:
                self._w = quantiles.w_statistic(inputs["age1"], inputs["age2"])
        self._columns: dict[str, NDArray[Any]] = {name: np.full(size, np.nan) for name in (*_NUMBERS, "p_value")}
        self._columns |= {name: np.full(size, None) for name in ("grid", *_LABELS, "reason")}

    def validate(self) -> Indices:
        """Explain the points that are unusable on any grid, and return the others."""
        m1, m2, _, r = self._points.T
        good = np.isfinite(self._points).all(axis=1) & (m2 > 0) & (m1 >= m2) & (r >= 0) & (r <= 1)
        for index in np.flatnonzero(~good):
            lacking = [name for name, x in zip(COORDINATES, self._points[index], strict=True) if not np.isfinite(x)]
            problem = f"{self._prefix}{lacking[0]} is missing or not a finite number" if lacking else None
            self._refuse(index, problem or cell_problem(m1[index], m2[index], r[index], self._prefix))
        for name, values in list(self._inputs.items())[4:]:
            valid = (values >= 0) & (values <= 1) if name == "w" else (values > 0) & (values < np.inf)
            for index in np.flatnonzero(good & ~valid & (self._single | ~np.isnan(values))):
                rule = "is outside 0 to 1 (W = |A1 - A2| / max(A1, A2))" if name == "w" else "is not an age above 0"
                label = name if not self._single else "--w" if name == "w" else "--ages"
                self._refuse(index, f"{label} {values[index]:g} {rule}")
                good[index], self._w[index] = False, np.nan
        return np.flatnonzero(good)

    def answer(self, which: Indices, grid: str | None) -> None:
        request = self._request
        info, installed = grids.find(request.store, grids.PISA if grid is None else grid)
        if grid is not None or installed:
            choice.warn_if_one_metallicity(info)
            left = self._resolve(self._within(which, info), info, installed)
            if len(left) and len(left) == len(which) and request.fill and not self._as_shipped(info):
                raise choice.not_installed()
            return
        # What the shipped cells cannot answer needs models, and only MIST's are here.
        if self._as_shipped(info):
            reached = choice.inside(info, self._points[which])
            which = np.union1d(which[~reached], self._resolve(which[reached], info, installed))
        if len(which := self._within(which, grids.mist_grid())):
            choice.notify_mist()
            self._resolve(which, grids.mist_grid(), True)

    def answer_from_paper(self, which: Indices) -> None:
        points = self._points[which]
        covered = np.all(
            [(x >= nodes[0]) & (x <= nodes[-1]) for x, nodes in zip(points.T, lattice.PAPER, strict=True)],
            axis=0,
        )
        for index in which[~covered]:
            self._refuse(
                index,
                "the paper's tables cover 0.8 to 1.6 Msun, [Fe/H] -0.55 to 0.55 and r 0.1 to 0.9, "
                "and wtdb does not extrapolate; try --source computed",
            )
        self._set(which[covered], grids.PISA, answers.from_published(points[covered]))

    def caution_against_logarithms(self, which: Indices) -> None:
        m1, _, feh, r = self._points[which].T
        ages = np.array([self._inputs["age1"][which], self._inputs["age2"][which]])
        expected, reasons = r * log_ages.rough_lifetime(m1, feh), self._columns["reason"]
        for found in np.flatnonzero(log_ages.look_logarithmic(ages, expected)):
            first, second = 10 ** (ages[:, found] - 9)
            caution = log_ages.CAUTION.format(age=expected[found], first=first, second=second)
            reasons[which[found]] = "; ".join(filter(None, (reasons[which[found]], caution)))

    def table(self) -> Table:
        columns, alpha = self._columns, self._request.alpha
        table = dict(zip(COORDINATES, self._points.T, strict=True)) | {"alpha": np.full(len(self._w), alpha)}
        table |= {name: columns[name] for name in ("grid", *_NUMBERS)}
        if len(self._inputs) > 4:
            reject, p = quantiles.decide(self._w, columns["w_crit"], columns["p_value"], alpha)
            decided = np.isfinite(self._w + columns["w_crit"])
            table |= {
                "w": self._w,
                "p_value": p,
                "reject": np.where(decided, reject.astype(object), np.array(None)),
            }
        table |= {name: columns[name] for name in (*_LABELS, "reason")}
        # Lists let the table choose a proper type for a column in which nothing is missing.
        return Table(table | {name: table[name].tolist() for name in ("reject", "interpolated", "n") if name in table})

    def _as_shipped(self, info: GridInfo) -> bool:
        return choice.as_shipped(info, self._request.errors, self._request.resolution)

    def _within(self, which: Indices, info: GridInfo) -> Indices:
        reached = choice.inside(info, self._points[which])
        for index in which[~reached]:
            self._refuse(index, choice.why_outside(info, self._points[index], self._prefix))
        self._columns["grid"][which], self._columns["w_published"][which] = info.name, np.nan
        return which[reached]

    def _resolve(self, which: Indices, info: GridInfo, installed: bool) -> Indices:
        """Answer points from one grid, and return those that would need models."""
        if not len(which):
            return which
        request, points = self._request, self._points[which]
        resolver = Resolver(request, info, installed, points)
        found = answers.from_cells(
            resolver.cells, resolver.blend, resolver.reasons, self._w[which], request.alpha, self._method
        )
        printed = request.alpha == 0.05 and self._as_shipped(info)
        found["w_published"] = answers.printed_values(points) if printed else np.full(len(which), np.nan)
        self._set(which, info.name, found)
        if request.n is None and (least := min(set(found["n"]) - {None}, default=DEFAULT_N)) < DEFAULT_N:
            notify(f"using stored cells of only {least:,} draws; --n {DEFAULT_N} would compute better ones")
        return which[resolver.needs_models]

    def _set(self, which: Indices, grid: str, found: answers.Answers) -> None:
        self._columns["grid"][which] = grid
        for name, values in found.items():
            self._columns[name][which] = values

    def _refuse(self, index: int | np.intp, reason: str | None) -> None:
        if self._single:
            raise InputError(reason)
        self._columns["reason"][index] = reason
