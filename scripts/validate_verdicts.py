"""Measure the figures of docs/validation.md on stages, correlations and real systems.

    pip install ".[grids]"
    python scripts/validate_verdicts.py stdGrid.rda debs.dat [stages] [correlations] [debcat]

Everything is computed afresh, in a temporary store.
"""

import sys
import tempfile
import warnings
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
from synthetic import light_curve_binaries
from synthetic_stages import CLASSES, isochrone_binaries

import wtdb
from wtdb.storage import grid_file, shipped
from wtdb.values.stars import JOINT_ERROR_COLUMNS
from wtdb.values.table import Table

# Enough to place a critical value to 1%, which is far below the scatter between systems.
QUICK = {"n": 5000, "n_intervals": 0}


def rejected(results: Table) -> str:
    verdicts = results["verdict"][results["verdict"] != "untestable"]
    return f"{len(verdicts)} of {len(results)} get a verdict, {100 * np.mean(verdicts == 'rejected'):.1f}% rejected"


def stages(home: Path) -> None:
    for kind in CLASSES:
        binaries = isochrone_binaries(kind, 1000, seed=2016)
        default = wtdb.coevality_test(binaries, home=home, **QUICK)
        # The rows that mist-full has answered would only be repeated.
        verdicts = default["verdict"].copy()
        if len(others := np.flatnonzero(default["grid"] != "mist-full")):
            verdicts[others] = wtdb.coevality_test([binaries[i] for i in others], grid="mist-full", home=home, **QUICK)[
                "verdict"
            ]
        weak = np.mean(["low_power" in flags for flags in default["flags"]])
        print(
            f"{kind}: {rejected(default)}, {weak:.0%} low_power; on mist-full {rejected(Table({'verdict': verdicts}))}"
        )


def correlations(home: Path) -> None:
    derived, rho = light_curve_binaries(grid_file.read(shipped.MIST_GRID), 2000, seed=2016)
    assumed = [replace(binary, **dict.fromkeys(JOINT_ERROR_COLUMNS)) for binary in derived]
    for label, binaries in (("derived", derived), ("assumed", assumed)):
        results = wtdb.coevality_test(binaries, grid="mist", home=home, **QUICK)
        print(f"{label}: {rejected(results)}")
        for third in np.array_split(np.argsort(rho), 3):
            print(
                f"  radius correlation {rho[third].min():+.2f} to {rho[third].max():+.2f}: {rejected(results[third])}"
            )


def debcat(home: Path) -> None:
    systems = wtdb.read_catalogue(sys.argv[2])
    default = wtdb.coevality_test(systems, n_intervals=0, home=home)
    print(f"default: {default.summary[0]}\n  {Counter(flag for text in default['flags'] for flag in text.split(','))}")
    wtdb.grid.import_files(sys.argv[1], "pisa", home=home)
    for name in ("parsec", "basti", "dartmouth"):
        wtdb.grid.fetch(name, home=home)
    results = wtdb.coevality_test(systems, grids="all", n_intervals=0, home=home)
    names = results["grid"][: len(results) // len(systems)].tolist()
    verdicts, ages = (results[column].reshape(len(systems), -1) for column in ("verdict", "age_coeval"))
    firm = (results["verdict"] == "rejected") & ["depends_on_correlations" not in text for text in results["flags"]]
    firm, tested = firm.reshape(len(systems), -1), verdicts != "untestable"
    for column, name in enumerate(names):
        change = np.abs(ages[:, column] / ages[:, names.index("mist-full")] - 1)
        old = ages[:, names.index("mist-full")] > 1.5
        print(f"{name}: {dict(Counter(verdicts[:, column]))}, {firm[:, column].sum()} rejected at any correlations")
        print(
            f"  coeval age against mist-full: {np.nanmedian(change):.1%}; above 1.5 Gyr {np.nanmedian(change[old]):.1%}"
        )
    by_default = default["verdict"] == "rejected"
    everywhere, always = ((held | ~tested).all(axis=1) & by_default for held in (verdicts == "rejected", firm))
    print(f"of {by_default.sum()} default rejections, {everywhere.sum()} hold on every grid that tests the system")
    print(f"  and {always.sum()} also at every set of correlations: {', '.join(default['name'][always])}")
    disagree = (verdicts == "rejected").any(axis=1) & (verdicts == "compatible").any(axis=1)
    print(f"the grids disagree on {disagree.sum()} of {(tested.sum(axis=1) > 1).sum()} systems that several test")


def main() -> None:
    checks = {check.__name__: check for check in (stages, correlations, debcat)}
    warnings.simplefilter("ignore", wtdb.Notice)
    for name in sys.argv[3:] or checks:
        with tempfile.TemporaryDirectory() as folder:
            print(f"== {name}", flush=True)
            checks[name](Path(folder))


if __name__ == "__main__":
    main()
