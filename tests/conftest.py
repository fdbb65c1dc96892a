import json
import os
import shlex
import shutil
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings
from toys import CATALOGUE

import wtdb
from wtdb.cli.main import build_app
from wtdb.storage import grid_file, shipped

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

ROOT = Path(__file__).resolve().parent.parent
WTDB = shutil.which("wtdb", path=Path(sys.executable).parent) or "wtdb"


def skip_or_fail(reason):
    """CI has everything that the tests need, so there a missing piece is a failure."""
    (pytest.fail if os.environ.get("WTDB_TEST_EVERYTHING") else pytest.skip)(reason)


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.05)
    return value


def snapshot(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="session")
def shared():
    """The folder of other people's grids and catalogues, which the repository may not hold."""
    if not (ROOT.parent / "shared" / "data").is_dir():
        skip_or_fail("needs third-party grids and catalogues in ../shared")
    return ROOT.parent / "shared"


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    """Every test gets its own store, not yet created, and no way to reach the default download address."""
    monkeypatch.setenv("WTDB_HOME", str(tmp_path / "home"))
    monkeypatch.setenv("WTDB_PISA_URL", "no-address")
    return tmp_path / "home"


@pytest.fixture(scope="session")
def _pisa_store(shared, tmp_path_factory):
    folder = tmp_path_factory.mktemp("pisa")
    wtdb.grid.import_files(shared / "data/scepter/stdGrid.rda", "pisa", home=folder)
    return folder


@pytest.fixture
def with_pisa(_pisa_store, home):
    shutil.copytree(_pisa_store, home)


@pytest.fixture(scope="session")
def pisa(_pisa_store):
    return grid_file.read(next((_pisa_store / "grids").glob("*.parquet")))


@pytest.fixture(scope="session")
def mist():
    return grid_file.read(shipped.MIST_GRID)


@pytest.fixture
def catalogue(tmp_path):
    path = tmp_path / "catalogue.csv"
    path.write_text(CATALOGUE, encoding="utf-8")
    return path


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def rows(self):
        assert self.status == 0, self.err
        return json.loads(self.out, parse_constant=pytest.fail)


@pytest.fixture
def cli(capsys):
    """Run a command line in this process. Paths go after the text."""

    def run(line, *paths):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            build_app()([*shlex.split(line), *map(str, paths)], prog_name="wtdb")
        return Outcome(stop.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def spawn():
    """Start real processes, and kill whatever is left of them."""
    started = []

    def start(*command, **options):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
        started.append(subprocess.Popen([str(word) for word in command], **options))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.communicate()


@pytest.fixture(scope="session")
def mist_full():
    return grid_file.read(shipped.MIST_FULL_GRID)


@pytest.fixture(scope="session")
def debcat_systems(shared):
    return wtdb.read_catalogue(shared / "data/catalogues/debs_2021.dat")


@pytest.fixture(scope="session")
def debcat(debcat_systems, tmp_path_factory):
    """All of DEBCat on the shipped grids, with few draws."""
    return wtdb.coevality_test(debcat_systems, n=2000, n_intervals=200, home=tmp_path_factory.mktemp("debcat"))
