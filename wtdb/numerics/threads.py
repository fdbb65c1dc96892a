"""Spread work over threads. The kernels and NumPy release the GIL, so threads use every core."""

import os
from collections import deque
from collections.abc import Callable, Generator, Iterable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cache
from typing import TypeVar

from wtdb.values.sampling import whole

Item = TypeVar("Item")
Result = TypeVar("Result")


def thread_count(jobs: int | None) -> int:
    """`jobs`, or else the cores that this process may use, which a job scheduler may have limited."""
    if jobs is not None:
        return whole("--jobs", jobs, 1, 1024)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def thread_map(function: Callable[[Item], Result], items: Iterable[Item], jobs: int) -> Generator[Result, None, None]:
    """Yield results in order, running only a little ahead. `function` must itself use one thread."""
    if jobs == 1:
        yield from map(function, items)
        return
    pool = _pool(jobs, os.getpid())
    running: deque[Future[Result]] = deque()
    try:
        for item in items:
            running.append(pool.submit(function, item))
            if len(running) >= 4 * jobs:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
    finally:
        for future in running:
            future.cancel()


def thread_each(function: Callable[[Item], object], items: Sequence[Item], jobs: int) -> None:
    """Call `function` on a few short items. This thread takes its share, since waking another takes as long as one."""
    waiting = iter(items)

    def work() -> None:
        for item in waiting:
            function(item)

    helpers = [_pool(jobs, os.getpid()).submit(work) for _ in range(min(jobs, len(items)) - 1)]
    work()
    for helper in helpers:
        helper.result()


def share_threads(jobs: int, items: int) -> tuple[int, int]:
    """Threads across items and threads within one. Across is cheaper, once there is enough to go round."""
    return (jobs, 1) if items > 1 else (1, jobs)


@cache
def _pool(jobs: int, process: int) -> ThreadPoolExecutor:
    """One pool per process, since a forked child inherits a pool without its threads."""
    return ThreadPoolExecutor(jobs, thread_name_prefix="wtdb")
