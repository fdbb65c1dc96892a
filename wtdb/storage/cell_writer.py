"""Keep cells as they are computed, so that a killed job loses at most the last half second's."""

import threading
from contextlib import suppress
from types import TracebackType

from wtdb.storage import cell_files, compaction
from wtdb.storage.store import Store
from wtdb.values.cells import Setup, Summary
from wtdb.values.errors import DamagedFileError, StoreError, notify

_INTERVAL_SECONDS = 0.5


class CellWriter:
    """A context in which `add` hands cells to a thread that writes them. Leaving it writes the rest.

    A store that cannot be written stops the job if `required`; otherwise it costs only a notice.
    """

    def __init__(self, store: Store, required: bool = True) -> None:
        self.written = 0
        self._store = store
        self._required = required
        self._waiting: list[tuple[Setup, Summary]] = []
        self._failure: Exception | None = None
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name="wtdb-writer")

    def __enter__(self) -> "CellWriter":
        self._thread.start()
        return self

    def add(self, setup: Setup, summary: Summary) -> None:
        if self._failure is None:
            self._waiting.append((setup, summary))
        elif self._required:
            raise self._failure

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        self._closing.set()
        self._thread.join()
        if self._failure is not None and error is None:
            if self._required or not isinstance(self._failure, StoreError):
                raise self._failure
            notify(f"the result is not cached: {self._failure}")

    def _run(self) -> None:
        try:
            while not self._closing.wait(_INTERVAL_SECONDS):
                self._flush()
            self._flush()
        except Exception as error:
            self._failure = error

    def _flush(self) -> None:
        if not (count := len(self._waiting)):
            return
        for by_age in (False, True):
            if cells := [cell for cell in self._waiting[:count] if cell[0].by_age == by_age]:
                cell_files.write(self._store, cell_files.to_table(cells))
        del self._waiting[:count]
        self.written += count
        # Every reader that needs a damaged file names it. One that this job does not need must not stop it.
        with suppress(DamagedFileError):
            compaction.merge_small_files(self._store)
