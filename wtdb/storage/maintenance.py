"""Look after a store: describe, check, repair, compact and merge."""

import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path

from wtdb.storage import cell_files, compaction, duck, grid_file, grids, registry, sealed
from wtdb.storage.store import Home, Store, parquet_files
from wtdb.values.errors import DamagedFileError, InputError, notify
from wtdb.values.table import Row, Table

# A temporary file this old belongs to a writer that was killed.
_STALE_SECONDS = 3600


def info(*, home: Home = None) -> Row:
    """Where the store is and how much it holds, not counting what comes with wtdb."""
    store = Store.open(home)

    def count(paths: list[Path]) -> tuple[int, int, int]:
        if not paths:
            return 0, 0, 0
        distinct = f"SELECT DISTINCT setup, m1, m2, feh, r, age FROM {cell_files.scan(paths)} WHERE n > 0"
        with duck.connect() as connection:
            ((cells,),) = connection.execute(f"SELECT count(*) FROM ({distinct})").fetchall()
        return cells, len(paths), sum(path.stat().st_size for path in paths)

    cells, files, size = cell_files.read_with(store, count)
    named = grids.imported(store)
    if lost := registry.unnamed_grids(store, named):
        notify(lost)
    return Row(
        home=str(store.home),
        exists=store.marker.exists(),
        format=store.check_format(),
        grids=len(named),
        runs=len(registry.rows(store, "runs")),
        cells=cells,
        cell_files=files,
        bytes=size + sum(path.stat().st_size for path in parquet_files(store.grids)),
    )


def check(*, repair: bool = False, home: Home = None) -> Table:
    """Verify every file, and return a row for each problem.

    `repair` moves damaged files into the store's `quarantine` folder, and deletes none. It then makes the
    registry name exactly the grids whose files are intact.
    """
    store = Store.locate(home)
    problems = list(_damaged_files(store))  # A newer format raises here, before anything is moved.
    if repair:
        for path, _ in problems:
            store.quarantine.mkdir(exist_ok=True)
            path.replace(store.quarantine / f"{path.name}.{uuid.uuid4().hex[:8]}.damaged")
        if problems:
            intact = (*parquet_files(store.results), *parquet_files(store.grids))
            store.prepare(max(map(cell_files.format_of, intact), default=1))
    damaged = {path for path, _ in problems}
    if repair or store.registry not in damaged:
        problems += [problem for problem in _reconcile_grids(store, damaged, repair) if problem[0] not in damaged]
    return Table(
        {
            "file": [str(path) for path, _ in problems],
            "problem": [cause for _, cause in problems],
            "repaired": [repair] * len(problems),
        }
    )


def compact(*, home: Home = None) -> Row:
    """Merge the files of cells into few sorted ones, and clear away what killed writers left."""
    store = Store.open(home)
    before = info(home=store.home)
    compaction.compact(store)
    for folder in (store.home, store.results, store.grids):
        for path in folder.glob(f".{'[0-9a-f]' * 32}{sealed.TEMPORARY_SUFFIX}*"):
            with suppress(OSError):
                if time.time() - path.stat().st_mtime > _STALE_SECONDS:
                    path.unlink()
    after = info(home=store.home)
    return Row(
        cells=after.cells,
        files_before=before.cell_files,
        files_after=after.cell_files,
        bytes_before=before.bytes,
        bytes_after=after.bytes,
    )


def merge(other: str | Path, *, home: Home = None) -> Row:
    """Copy another store's cells, grids and runs into this one. The other store is only read."""
    from wtdb.storage import registry_writer

    store, source = Store.open(home), Store.open(Path(other))
    if not source.marker.exists():
        raise InputError(f"{source.home} is not a wtdb store: it has no {source.marker.name}")
    before = info(home=store.home)
    ours, theirs = grids.imported(store), grids.imported(source)
    for grid in theirs.values():
        grids.verify(source, grid)

    def copy(paths: list[Path]) -> None:
        for path in paths:
            store.prepare(cell_files.format_of(path))
            content, target = path.read_bytes(), store.results / path.name
            if target.exists() and target.read_bytes() != content:  # Only renamed files can clash.
                target = target.with_name(f"{uuid.uuid4().hex}.parquet")
            if not target.exists():
                sealed.write_atomically(target, content)

    cell_files.read_with(source, copy)
    for name, grid in theirs.items():
        if name not in ours:
            grids.add(store, grids.load(source, grid), grid, replace=False)
        elif ours[name].digest != grid.digest:
            notify(
                f"the two stores hold different grids named {name}. Yours keeps the name; "
                "the other's cells were copied and show only in the view `simulations`"
            )
    if runs := registry.rows(source, "runs"):
        try:
            registry_writer.add_runs(store, runs)
        except registry_writer.ReadOnlyRegistryError as error:
            notify(f"the other store's record of fills was not copied: {error}")
    after = info(home=store.home)
    return Row({f"{name}_added": after[name] - before[name] for name in ("cells", "grids", "runs")})


def _damaged_files(store: Store) -> Iterator[tuple[Path, str]]:
    checks: list[Callable[[], object]] = [store.check_format, partial(registry.verify, store)]
    checks += [partial(cell_files.verify, path) for path in parquet_files(store.results)]
    checks += [partial(grid_file.read_info, path) for path in parquet_files(store.grids)]
    for verify in checks:
        try:
            verify()
        except DamagedFileError as error:
            yield error.path, error.cause
        except FileNotFoundError:  # A compaction has merged it into a file that it verified.
            continue


def _reconcile_grids(store: Store, damaged: set[Path], repair: bool) -> Iterator[tuple[Path, str]]:
    from wtdb.storage import registry_writer

    for grid in grids.imported(store).values():
        if not grids.path_of(store, grid).exists():
            yield grids.path_of(store, grid), "the registry names it, but it is missing"
            if repair:
                registry_writer.delete_grid(store, grid.name)
    for path in set(parquet_files(store.grids)) - damaged:
        grid = grid_file.read_info(path)
        if grid.name not in grids.imported(store) and path == grids.path_of(store, grid):
            yield path, "it holds a grid that the registry does not name"
            if repair:
                registry_writer.put_grid(store, grid)
