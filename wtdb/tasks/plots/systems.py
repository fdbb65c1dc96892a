"""Figures of measured systems, drawn from the results of `coevality_test` or `fit_ages`."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wtdb.numerics.estimates import added_youth
from wtdb.numerics.grid import Grid
from wtdb.storage import grids
from wtdb.storage.store import Home, Store
from wtdb.tasks.plots.cells import distribution
from wtdb.tasks.plots.style import BLUE, GREY, MSUN, ORANGE, RED, new_figure, plain_text, set_title
from wtdb.values.cells import COORDINATES
from wtdb.values.errors import InputError
from wtdb.values.stages import NEITHER
from wtdb.values.stars import Binary
from wtdb.values.table import Row, Table
from wtdb.values.uncertainties import Uncertainties

_MAX_LABELS = 12


def binary(system: Binary, result: Row, *, home: Home = None) -> Figure:
    """The stars in the radius-temperature plane, with their tracks and the best isochrone.

    `result` is the system's row from `coevality_test` or `fit_ages`. Without a coeval solution, the tracks
    are those of the measured masses and [Fe/H], and there is no isochrone.
    """
    store = Store.open(home)
    grid = grids.load(store, grids.find(store, result["grid"])[0])
    stars, age = (system.star1, system.star2), result["age_coeval"]
    measured = [star.feh for star in stars if star.feh is not None] or [0.0]
    feh = float(
        np.clip(np.mean(measured) if age is None else result["feh_coeval"], grid.feh_init[0], grid.feh_init[-1])
    )

    figure, (axes,) = new_figure()
    for number, star, colour, marker in zip((1, 2), stars, (BLUE, ORANGE), "os", strict=True):
        mass = result[f"mass{number}_coeval"] or star.mass
        if grid.mass[0] <= mass <= grid.mass[-1]:
            track = grid.track(mass, feh)
            axes.plot(track.teff, track.radius, color=colour, linewidth=1.2, label=f"{mass:.3f} {MSUN} track")
        teff_err, relative = result[f"sigma_teff{number}"], result[f"sigma_radius{number}"]
        radius_err = relative and relative * star.radius
        style: dict[str, Any] = {"marker": marker, "markersize": 5, "capsize": 2, "linestyle": "", "zorder": 3}
        axes.errorbar(
            star.teff,
            star.radius,
            radius_err,
            teff_err,
            color="black",
            markerfacecolor=colour,
            label=f"Star {number}",
            **style,
        )
    if age is not None:
        axes.margins(0.15)
        axes.set(xlim=axes.get_xlim(), ylim=axes.get_ylim())
        _draw_isochrone(axes, grid, age, feh)
    axes.invert_xaxis()
    axes.set(xlabel=r"$T_\mathrm{eff}$ (K)", ylabel=r"Radius ($\mathrm{R}_\odot$)")
    axes.legend(fontsize=8)
    solved = "" if age is not None else ", no coeval solution"
    set_title(axes, f"{result['grid']} grid, initial [Fe/H] = {feh:+.2f}{solved}", system.name)
    return figure


def null_distribution(result: Row, *, home: Home = None) -> Figure:
    """The distribution of W behind one row of `coevality_test`, with the system's own W."""
    if result["w_crit"] is None:
        raise InputError(f"{result['name'] or 'the system'} is untestable: {result['reason']}")
    errors = Uncertainties.from_columns(result)
    m1, m2, feh, r = (result[f"sim_{name}"] for name in COORDINATES)
    return distribution(
        m1,
        m2,
        feh,
        r,
        age=result["sim_age"] if r is None else None,
        youth=added_youth(result["youth"], result["age_coeval"] is not None) if r is None else NEITHER,
        title=result["name"],
        exact=True,
        home=home,
        **vars(errors if result["primary"] == 1 else errors.swapped()),
        **{name: result[name] for name in ("w", "grid", "resolution", "alpha", "n", "seed")},
    )


def catalogue(results: Table) -> Figure:
    """Each system's W against its own critical value, from the table that `coevality_test` returns."""
    tested = results[results["verdict"] != "untestable"]
    if not len(tested):
        raise InputError("there is nothing to plot: no system got a verdict")
    figure, (axes,) = new_figure()
    axes.plot([0, 1], [0, 1], color=GREY, linestyle="--", linewidth=1)
    for verdict, colour, marker in (("compatible", BLUE, "o"), ("rejected", RED, "^")):
        some = tested[tested["verdict"] == verdict]
        axes.scatter(some["w_crit"], some["w"], s=18, color=colour, marker=marker, label=f"{verdict} ({len(some)})")
    axes.set(xlabel="Critical value of $W$", ylabel="Observed $W$", xlim=(0, 1), ylim=(-0.02, 1.04))
    figure.legend(fontsize=8, frameon=False, loc="outside lower center", ncols=2)
    set_title(
        axes,
        rf"{len(tested)} of {len(results)} systems tested, {tested['grid'][0]} grid, $\alpha$ = {tested['alpha'][0]:g}",
    )
    _name_points(figure, axes, tested if len(tested) <= _MAX_LABELS else tested[tested["verdict"] == "rejected"])
    return figure


def _draw_isochrone(axes: Axes, grid: Grid, age: float, feh: float) -> None:
    tracks = (grid.track(mass, feh) for mass in np.linspace(grid.mass[0], grid.mass[-1], 800))
    points = np.array([track.observables(age) if track.covers(age) else np.full(4, np.nan) for track in tracks])
    axes.plot(points[:, 0], points[:, 3], color=GREY, linestyle="--", linewidth=1.2, label=f"{age:.3g} Gyr isochrone")


def _name_points(figure: Figure, axes: Axes, systems: Table) -> None:
    """Name the systems furthest above the line, passing over a name that would cover another."""
    figure.draw_without_rendering()
    taken: list[Any] = []
    for row in systems[np.argsort(systems["w_crit"] - systems["w"])[:_MAX_LABELS]]:
        # Away from the line, where there is room.
        side = -1 if row.w_crit > 0.75 or row.w > row.w_crit > 0.25 else 1
        label = axes.annotate("", (row.w_crit, row.w), (5 * side, 0), textcoords="offset points", fontsize=7)
        label.set(**plain_text(row.name), va="center", ha="left" if side > 0 else "right", in_layout=False)
        if (box := label.get_window_extent()).count_overlaps(taken):
            label.remove()
        else:
            taken.append(box)
