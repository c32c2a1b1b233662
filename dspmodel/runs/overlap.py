"""Reading ahead and writing behind, each in a thread, with a bound on what is held."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from itertools import takewhile
from typing import TypeVar

DEPTH = 2
"""How many items may wait on each side."""

_T = TypeVar("_T")


@contextmanager
def _worker() -> Iterator[ThreadPoolExecutor]:
    """One thread, so that work is done in order. It is idle by the time the block is left."""
    worker = ThreadPoolExecutor(1, "dspmodel-run")
    try:
        yield worker
    finally:
        worker.shutdown(cancel_futures=True)


@contextmanager
def read_ahead(items: Iterable[_T]) -> Iterator[Iterator[_T]]:
    """The same items, fetched before they are asked for. A failure is raised in its turn."""
    source, end = iter(items), object()

    def fetched(worker: ThreadPoolExecutor) -> Iterator[_T]:
        pending = deque(worker.submit(next, source, end) for _ in range(DEPTH))
        while True:
            yield pending.popleft().result()  # type: ignore[misc]
            pending.append(worker.submit(next, source, end))

    with _worker() as worker:
        yield takewhile(lambda item: item is not end, fetched(worker))


@contextmanager
def write_behind(write: Callable[[_T], None]) -> Iterator[Callable[[_T], None]]:
    """A `write` that returns at once. Its failure is raised by a later call, or at the end."""
    pending: deque[Future[None]] = deque()

    def submit(item: _T) -> None:
        pending.append(worker.submit(write, item))
        if len(pending) > DEPTH:
            pending.popleft().result()

    with _worker() as worker:
        yield submit
        for future in pending:
            future.result()
