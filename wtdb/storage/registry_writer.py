"""Write the registry, through SQLAlchemy. Alembic builds its tables from `migrations/`."""

import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import sqlalchemy as sa
from filelock import FileLock

from wtdb.storage import registry, sealed, shipped
from wtdb.storage.grid_file import INFO_FIELDS, GridInfo
from wtdb.storage.store import Store
from wtdb.values.version import VERSION

METADATA = sa.MetaData()

# Times are ISO 8601 text in UTC.
GRIDS = sa.Table(
    "grids",
    METADATA,
    sa.Column("name", sa.Text, primary_key=True),
    *(sa.Column(name, sa.Text, nullable=False) for name in ("digest", "source", "citation", "imported")),
    *(sa.Column(name, sa.Float, nullable=False) for name in ("mass_min", "mass_max", "feh_min", "feh_max")),
    *(sa.Column(name, sa.Integer, nullable=False) for name in ("n_feh", "n_mass", "n_models")),
)
RUNS = sa.Table(
    "runs",
    METADATA,
    sa.Column("id", sa.Text, primary_key=True),
    *(sa.Column(name, sa.Text, nullable=False) for name in ("started", "status", "grid", "setup", "version")),
    *(sa.Column(name, sa.BigInteger, nullable=False) for name in ("n", "seed", "requested", "missing")),
    sa.Column("precision", sa.Float),
    sa.Column("finished", sa.Text),
    sa.Column("computed", sa.BigInteger),
)


def put_grid(store: Store, info: GridInfo) -> None:
    described = {name: getattr(info, name) for name in INFO_FIELDS}
    with _transaction(store) as connection:
        connection.execute(GRIDS.insert().prefix_with("OR REPLACE").values(**described, imported=_now()))


def delete_grid(store: Store, name: str) -> None:
    with _transaction(store) as connection:
        connection.execute(GRIDS.delete().where(GRIDS.c.name == name))


def start_run(store: Store, **values: Any) -> str:
    run = uuid.uuid4().hex
    add_runs(store, [{"id": run, "started": _now(), "status": "started", "version": VERSION, **values}])
    return run


def end_run(store: Store, run: str, status: str, computed: int) -> None:
    with _transaction(store) as connection:
        connection.execute(
            RUNS.update().where(RUNS.c.id == run).values(finished=_now(), status=status, computed=computed)
        )


def add_runs(store: Store, runs: Sequence[dict[str, Any]]) -> None:
    with _transaction(store) as connection:
        connection.execute(RUNS.insert().prefix_with("OR IGNORE"), runs)


@contextmanager
def _transaction(store: Store) -> Iterator[sa.Connection]:
    registry.rows(store, "grids")  # Refuses a damaged or newer registry before anything is touched.
    store.prepare()
    try:
        with FileLock(store.home / "registry.lock", timeout=registry.WAIT_SECONDS):
            if not store.registry.exists():
                _create(store.registry)
            with _engine(store.registry).begin() as connection:
                yield connection
    except sa.exc.OperationalError as error:
        raise sealed.cannot_write(store.registry, str(error.orig)) from error
    except OSError as error:
        raise sealed.cannot_write(store.registry, error.strerror or str(error)) from error


def _create(path: Path) -> None:
    """Build the registry under another name, so that no reader meets one without tables."""
    from alembic import command
    from alembic.config import Config

    temporary = sealed.temporary_name(path)
    try:
        with _engine(temporary).begin() as connection:
            config = Config(attributes={"connection": connection})
            config.set_main_option("script_location", str(shipped.folder("migrations")).replace("%", "%%"))
            command.upgrade(config, "head")
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


def _engine(path: Path) -> sa.Engine:
    address = sa.URL.create("sqlite", database=str(path))
    return sa.create_engine(address, poolclass=sa.NullPool, connect_args={"timeout": registry.WAIT_SECONDS})


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")
