"""How long 100,000 rows of plain CSV take to read, against an earlier release.

    python benchmarks/reading.py OLD_PYTHON

OLD_PYTHON is the interpreter of an environment that has release 0.1.0. Each side reads the file in a process of its
own, in turns, and is timed by the processor, so that other work on the machine counts for little.
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from timing import report

ROWS = 100_000
# The imports are timed too, as a user waits for them.
_READ = """
import sys, time
start = time.process_time()
import wtdb
systems = wtdb.read_catalogue(sys.argv[1])
print(time.process_time() - start, sum(isinstance(system, wtdb.Binary) for system in systems))
"""


def write_catalogue(path: Path) -> None:
    typical = {"mass1": 1.2, "radius1": 1.4, "teff1": 6100, "mass2": 1.0, "radius2": 1.0, "teff2": 5700, "feh": 0.1}
    columns = {name + end: value * share for name, value in typical.items() for end, share in (("", 1), ("_err", 0.01))}
    rows = np.random.default_rng(0).uniform(0.9, 1.1, (ROWS, len(columns))) * list(columns.values())
    lines = (f"EB {index}," + ",".join(f"{value:.5g}" for value in row) for index, row in enumerate(rows.tolist()))
    path.write_text("\n".join(["name," + ",".join(columns), *lines, ""]))


def cpu_seconds(python: str, path: Path) -> float:
    # Away from the checkout, whose wtdb would shadow the old one.
    done = subprocess.run([python, "-c", _READ, path], check=True, capture_output=True, text=True, cwd=path.parent)
    seconds, count = done.stdout.split()
    if int(count) != ROWS:
        raise RuntimeError(f"{python} read {count} of {ROWS} systems")
    return float(seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("old_python")
    parser.add_argument("--rounds", type=int, default=5)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        write_catalogue(path := Path(folder, "catalogue.csv"))
        turns = [
            [cpu_seconds(each, path) for each in (sys.executable, arguments.old_python)]
            for _ in range(arguments.rounds)
        ]
    new, old = np.median(turns, axis=0)
    report(
        "100,000 rows of CSV, CPU time over the old release's",
        new / old,
        most=1.3,
        detail=f"{new:.2f} s and {old:.2f} s",
    )


if __name__ == "__main__":
    main()
