"""What is asked of release 0.1.0 and of every later version. Each scenario starts with an empty store."""

import dataclasses
import inspect
import os
import shutil
from functools import partial
from pathlib import Path

import typer

import wtdb
from wtdb.cli.main import build_app

POINT = "--m1 1.1 --m2 1.0 --feh 0 --r 0.5"
BETWEEN = "--m1 1.07 --m2 1.05 --feh 0 --r 0.52"
SMALL = "--n 1000 --seed 3"
ERRORS = "--sigma-teff 60,90 --sigma-feh 0.07 --sigma-mass 0.5% --sigma-radius 0.008 --rho-teff 0.5 --rho-radius -0.3"
LV_HER = (
    "--name LV --mass1 1.193 --mass1-err 0.01 --radius1 1.358 --radius1-err 0.012 --teff1 6060 --teff1-err 150 "
    "--mass2 1.17 --mass2-err 0.008 --radius2 1.313 --radius2-err 0.011 --teff2 6030 --teff2-err 150 --feh 0.08"
)
GRIDS = ("mist", "pisa", "toy", "mine")
SIZES = ("bytes", "bytes_before", "bytes_after", "cell_files", "files_before")


def commands_on_mist(session):
    _commands(session, "mist", "binaries.csv", "'LV Her'")
    session.rows(f"test {LV_HER} --grid mist {SMALL} --n-intervals 200 --level 0.68 --alpha 0.1")
    session.rows(f"ages {LV_HER} --grid mist --n 0 --resolution fine")
    session.rows(f"lookup --input points.csv --grid mist {SMALL} --exact")


def commands_on_a_stored_grid(session):
    shutil.copytree("old", os.environ["WTDB_HOME"])
    _commands(session, "toy", "toys.csv", "coeval")


def commands_on_an_imported_grid(session):
    session.rows("grid import tracks.csv --name mine --citation Nobody")
    session.rows(f"test toys.csv --grid mine {SMALL} --n-intervals 200")
    session.rows(f"lookup {POINT} --grid mine {SMALL}")
    session.rows("grid import tracks.csv --name mine --start 10%")
    session.rows("grid import tracks.csv --name mine --start 10% --force")
    session.rows("grid list", where=lambda row: row["name"] in GRIDS)
    session.rows("grid remove mine")


def commands_with_no_grid_named(session):
    session.rows(f"lookup {POINT} --w 0.3")
    session.rows(f"lookup {BETWEEN} --ages 2.4 3.1 --alpha 0.01")
    session.rows(f"lookup {BETWEEN} --method beta")
    session.rows(f"lookup {BETWEEN} --source published")
    session.rows("lookup --input points.csv")
    session.csv("lookup --input points.csv")
    session.rows("grid compare pisa published --cells 5")
    session.rows("study beta --cells 5")
    _rows_that_had_a_verdict(session)
    for refused in ("lookup --m1 1 --m2 1 --feh 0 --r 1.3", f"lookup {POINT} --grid none", "test none.csv", "fill"):
        session.rows(refused)
    session.rows("grid fetch pisa")
    session.rows("sql 'DROP VIEW results'")


def commands_with_pisa_installed(session):
    """The only scenario that needs other people's data: its store starts with the paper's grid."""
    session.rows("grid fetch pisa")
    session.rows(f"test binaries.csv --grid pisa {SMALL} --n-intervals 200")
    session.rows(f"lookup {POINT} {SMALL} {ERRORS}")
    session.rows(f"test binaries.csv --system 'LV Her' {SMALL} --n-intervals 0")


def store_and_sql(session):
    session.rows(f"fill {POINT} --grid mist {SMALL}")
    session.rows("store merge old")
    session.rows("store info", vary=("home", "format", *SIZES))
    session.rows("store compact", vary=SIZES)
    session.rows("store check")
    queries = {
        "results": "grid IN ('mist', 'toy') ORDER BY grid, setup, m1, m2, feh, r",
        "simulations": "grid = 'pisa' AND m1 = 1.2 AND m2 = 1 AND feh = 0 AND r = 0.5",
        "published": "m1 = 1.2 AND m2 = 1 AND feh = 0 ORDER BY r",
        "models": "grid IN ('mist', 'toy') AND mass = 1 AND abs(feh_init - 0.05) < 0.06 AND r > 0.999 ORDER BY ALL",
        "grids": f"name IN {GRIDS} ORDER BY name",
        "runs": "true ORDER BY grid, n, seed",
        "levels": "position % 20 = 1 ORDER BY position",
    }
    for view, condition in queries.items():
        session.rows(f'sql "FROM {view} WHERE {condition}"', vary=("id", "started", "finished", "created", "version"))
        types = {row.column_name: row.column_type for row in wtdb.sql(f"DESCRIBE {view}")}
        session.keep(f"types of {view}", types)
    totals = "count(*) AS n, avg(age) AS age, avg(teff) AS teff, avg(radius) AS radius"
    session.rows(f'sql "SELECT grid, {totals} FROM models WHERE grid IN {GRIDS} GROUP BY grid ORDER BY grid"')
    Path(os.environ["WTDB_HOME"], "results", "junk.parquet").write_bytes(b"junk")
    session.rows("store check --output -", vary=("file", "problem"))
    session.rows("store check --repair", vary=("file", "problem"))


def text_and_figures(session):
    from wtdb.html.calculator import create_app

    shutil.copytree("old", os.environ["WTDB_HOME"])
    one, drawn = f"toys.csv --system coeval --grid toy {SMALL}", ("<svg",)
    session.text("--version", "wtdb ")
    session.text(f"lookup {POINT}", "pisa", f"{wtdb.lookup(1.1, 1.0, 0, 0.5).w_crit:.4g}")
    session.text(f"test binaries.csv --grid mist {SMALL} --n-intervals 0", "LV Her", "compatible", "untestable")
    session.text(f"test {one} --n-intervals 0 --format latex", "coeval", "compatible", r"\begin")
    session.text(f"test {one} --n-intervals 0 --report r.html", "coeval", "compatible", "<img", file="r.html")
    session.text("ages toys.csv --grid toy --n 0", "lighter first")
    session.text(f"fill {POINT} --grid toy {SMALL}", "toy")
    session.text(f"plot distribution {POINT} --grid mist {SMALL} --w 0.1 -o a.png", "PNG", file="a.png")
    session.text(f"plot distribution {one} -o b.pdf", "%PDF", file="b.pdf")
    session.text("plot map --grid toy --n 200 -o c.svg", *drawn, file="c.svg")
    session.text("plot boxes --source published -o d.svg", *drawn, file="d.svg")
    session.text("plot binary binaries.csv --system 'LV Her' --grid mist -o e.svg", *drawn, file="e.svg")
    session.text(f"plot catalogue toys.csv --grid toy {SMALL} -o f.svg", *drawn, file="f.svg")
    page = create_app().test_client().get("/?form=lookup&m1=1.1&m2=1.0&feh=0&r=0.5&w=0.9")
    words = ("rejected", f"{wtdb.lookup(1.1, 1.0, 0, 0.5).w_crit:.4g}")
    session.keep("the page of serve", {"http": page.status_code, "holds": [w for w in words if w in page.text]})


def files_for_other_programs(session):
    import pyarrow.parquet as pq
    from astropy.table import Table

    for name in ("out.parquet", "out.ecsv"):
        session.run(f"test binaries.csv --system 'LV Her' --grid mist {SMALL} --n-intervals 200 --output {name}")
    session.keep("parquet", pq.read_table("out.parquet").to_pylist())
    table = Table.read("out.ecsv")
    session.keep("ecsv", {name: table[name].tolist()[0] for name in table.colnames})
    session.keep("ecsv units", {name: str(table[name].unit or "") for name in table.colnames})


def python_calls(session):
    shutil.copytree("old", os.environ["WTDB_HOME"])
    star = partial(wtdb.Star, feh=-0.02, feh_err=0.08, teff_err=100, mass_err=0.01, radius_err=0.01)
    system = wtdb.Binary(star(mass=1.08, radius=1.08, teff=6000), star(mass=1.02, radius=0.99, teff=5850), "one")
    session.keep("read_catalogue", [_measured(row) for row in wtdb.read_catalogue("toys.csv")])
    for grid in ("mist", "toy"):
        small = {"grid": grid, "n": 1000, "seed": 5}
        few = small | {"cells": 1, "systems": 200}
        calls = {
            "coevality_test of one": wtdb.coevality_test(system, n_intervals=200, rho_mass=0.5, **small),
            "coevality_test of a file": wtdb.coevality_test("toys.csv", n_intervals=0, **small),
            "fit_ages of one": wtdb.fit_ages(system, grid=grid, n=200),
            "fit_ages of a list": wtdb.fit_ages([system], grid=grid, n=0),
            "lookup of one": wtdb.lookup(1.1, 1.0, 0, 0.5, ages=(2.4, 3.1), sigma_teff=(60, 90), **small),
            "lookup of many": wtdb.lookup(1.1, [1.0, 1.05], 0, 0.5, w=0.2, **small),
            "lookup_file": wtdb.lookup_file("points.csv", exact=True, **small),
            "fill": wtdb.fill(1.1, [1.0, 1.08], 0, 0.5, **small),
            "grid.compare": wtdb.grid.compare(grid, "published", cells=2, n=1000, seed=5),
            "study.intervals": wtdb.study.intervals(n_intervals=100, **few),
            "study.plugin": wtdb.study.plugin(**few),
            "study.beta": wtdb.study.beta(cells=2, **small),
            "study.power": wtdb.study.power((1.1, 1.0, 0, 0.5), differences=[0.2], **small),
        }
        for label, result in calls.items():
            session.call(f"{label} on {grid}", result)
    session.call("sql", wtdb.sql("SELECT r, median(w95) AS w95 FROM published GROUP BY r ORDER BY r"))
    session.refusal("a bad r", lambda: wtdb.lookup(1.1, 1.0, 0, 1.3))
    session.refusal("grid.fetch with no address", wtdb.grid.fetch)
    session.call("grid.import_files", wtdb.grid.import_files("tracks.csv", "mine", home="new"))
    session.call("store.merge", wtdb.store.merge("old", home="new"))
    session.call("grid.available", wtdb.grid.available(home="new"), where=lambda row: row["name"] in GRIDS)
    session.call("grid.remove", wtdb.grid.remove("mine", home="new"))
    session.call("store.info", wtdb.store.info(home="new"), vary=("home", "format", *SIZES))
    session.call("store.compact", wtdb.store.compact(home="new"), vary=SIZES)
    session.keep("store.check", dict.fromkeys(wtdb.store.check(home="new").columns))


def interface(session):
    """Every public name with its arguments, and every command with its options."""
    for name in wtdb.__all__:
        value = getattr(wtdb, name)
        members = {f"{name}.{inner}": getattr(value, inner) for inner in getattr(value, "__all__", ())}
        for label, member in (members or {name: value}).items():
            session.keep(label, _arguments(member))

    def walk(label, command):
        session.keep(label, {"accepts": sorted(o for item in command.params for o in item.opts if o.startswith("-"))})
        for name, inner in getattr(command, "commands", {}).items():
            walk(f"{label} {name}", inner)

    walk("wtdb", typer.main.get_command(build_app()))


def _commands(session, grid, catalogue, name):
    on, one = f"--grid {grid} {SMALL}", f"{catalogue} --system {name}"
    session.rows(f"test {catalogue} {on} --n-intervals 200")
    session.csv(f"test {one} {on} --n-intervals 0 {ERRORS}")
    session.rows(f"test {one} {on} --n-intervals 0 --resolution native")
    session.rows(f"ages {catalogue} --grid {grid} --n 200 --seed 3")
    session.rows(f"lookup {POINT} {on} --w 0.3")
    session.rows(f"lookup {BETWEEN} {on} --ages 2.4 3.1 --alpha 0.1")
    session.rows(f"lookup {BETWEEN} {on} --method beta --no-fill")
    session.rows(f"lookup {BETWEEN} {on} --exact {ERRORS}")
    lattice = f"--m1 1.1 --m2 1:1.1:0.05 --feh 0 --r 0.05,0.5 {on}"
    session.rows(f"fill {lattice} --dry-run", vary=("threads", "seconds"))
    session.rows(f"fill {lattice}")
    session.rows(f"fill {POINT} {on} --precision 2%")
    session.rows(f"grid compare {grid} published --cells 3 {SMALL}")
    session.rows(f"study intervals {on} --cells 2 --systems 200 --n-intervals 100")
    session.rows(f"study plugin {on} --cells 1 --systems 200")
    session.rows(f"study beta {on} --cells 3")
    session.rows(f"study power {one} {on} --differences 0.3")


def _rows_that_had_a_verdict(session):
    """Other rows may find a grid that can test them, which moves every q-value."""
    tested = {"LL Aqr", "LV Her", "V505 Per", "V570 Per", "NGC 188 V12", "EPIC 219511354"}
    session.rows(f"test binaries.csv {SMALL} --n-intervals 0", lambda row: row["name"] in tested, vary=["q_value"])
    session.rows("ages binaries.csv --n 0", lambda row: row["name"] in tested)


def _measured(row):
    if not isinstance(row, wtdb.Binary):
        return {"name": row.name, "reason": row.reason}
    return {"name": row.name, "stars": [dataclasses.asdict(star) for star in (row.star1, row.star2)]}


def _arguments(member):
    if isinstance(member, type) and issubclass(member, Exception):
        return {"accepts": sorted(base.__name__ for base in member.__mro__)}
    named = [p for p in inspect.signature(member).parameters.values() if p.kind is not p.VAR_KEYWORD]
    return {
        "positional": dict.fromkeys(p.name for p in named if p.kind is p.POSITIONAL_OR_KEYWORD),
        "accepts": [p.name for p in named] + [f"{p.name}={p.default!r}" for p in named if p.default is not p.empty],
    }


SCENARIOS = [
    commands_on_mist,
    commands_on_a_stored_grid,
    commands_on_an_imported_grid,
    commands_with_no_grid_named,
    commands_with_pisa_installed,
    store_and_sql,
    text_and_figures,
    files_for_other_programs,
    python_calls,
    interface,
]
