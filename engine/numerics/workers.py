"""Where tasks run: on local threads, or on a Dask cluster. Results come back in the tasks' order either way."""

import os
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias, TypeVar

import engine
from engine.errors import InputError

T = TypeVar("T")
R = TypeVar("R")
# Told the work done and the whole of it, in any unit. It may raise, which ends the run.
Progress: TypeAlias = Callable[[int, int], None]

_WAIT_SECONDS = 30
_TICKS = 1_000_000


@dataclass(frozen=True)
class Workers:
    """`submit(function, task)` gives a future. Only `window` tasks are out at once, which bounds the memory."""

    submit: Callable[..., Any]
    window: int

    def map(self, function: Callable[[T], R], tasks: Iterable[T]) -> Generator[R, None, None]:
        pending: deque[Any] = deque()
        try:
            for task in tasks:
                pending.append(self.submit(function, task))
                if len(pending) >= self.window:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            for future in pending:
                future.cancel()


@contextmanager
def local_threads(threads: int | None = None) -> Iterator[Workers]:
    count = threads or os.cpu_count() or 1
    pool = ThreadPoolExecutor(count)
    try:
        yield Workers(pool.submit, 2 * count + 2)
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def dask_cluster(address: str) -> Iterator[Workers]:
    """The workers of a running scheduler. It repeats the tasks of a worker that is lost."""
    try:
        from distributed import Client, KilledWorker
        from distributed.comm import CommClosedError
    except ImportError:
        raise InputError('it needs Dask. Install "tenorbook[cluster]", or leave it out.', "scheduler") from None
    try:
        client = Client(address, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"no Dask scheduler answers at {address} ({error}).", "scheduler") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_WAIT_SECONDS)
        except TimeoutError:
            raise InputError(f"{address} has no workers. Start some with `dask worker`.", "scheduler") from None
        window = 2 * sum(client.nthreads().values()) + 2
        try:
            yield Workers(partial(client.submit, _on_same_version, engine.__version__, pure=False), window)
        except (KilledWorker, CommClosedError, CancelledError) as error:
            raise InputError(f"the cluster at {address} failed before the end ({error}).", "scheduler") from None


def workers_at(scheduler: str | None, threads: int | None = None) -> AbstractContextManager[Workers]:
    return local_threads(threads) if scheduler is None else dask_cluster(scheduler)


def _on_same_version(version: str, function: Callable[[T], R], task: T) -> R:
    if engine.__version__ != version:
        cause = f"a worker has Tenorbook {engine.__version__}, but this is {version}. Install the same on all."
        raise InputError(cause, "scheduler")
    return function(task)


def part_of(progress: Progress | None, first: float, last: float) -> Progress | None:
    """For work that takes a whole from the share `first` to the share `last`."""
    if progress is None:
        return None
    return lambda done, total: progress(round(_TICKS * (first + (last - first) * done / total)), _TICKS)
