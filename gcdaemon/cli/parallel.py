"""`map` over the machine's cores, for inputs that are long enough to pay for it."""

import gc
import os
import signal
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from typing import Any, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

_BATCH = 500
# One process feeds the workers and writes their results, and it keeps up with about so many.
_MAX_WORKERS = 4

_function: Callable[[Any], Any]
"""A worker's own."""


def ordered_map(function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """Lazy, in order and in flat memory. Items and results are pickled; `function` is not."""
    items = iter(items)
    yield from map(function, islice(items, _BATCH))
    batches = iter(lambda: list(islice(items, _BATCH)), [])
    if not (second := next(batches, None)):
        return
    workers = min(_cores(), _MAX_WORKERS)
    if (pool := _pool(function, workers)) is None:
        yield from map(function, chain(second, items))
        return
    with pool:
        pending = deque([pool.apply_async(_work, (second,))])
        for batch in batches:
            pending.append(pool.apply_async(_work, (batch,)))
            if len(pending) > 2 * workers:
                yield from pending.popleft().get()
        for result in pending:
            yield from result.get()


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _pool(function: Callable[[Any], Any], workers: int) -> Any:
    """None where there is one core, no `fork`, or no shared memory for the pool's locks."""
    import multiprocessing

    try:
        context = multiprocessing.get_context("fork")
        return context.Pool(workers, _start, (function,)) if workers > 1 else None
    except (ValueError, OSError):
        return None


def _start(function: Callable[[Any], Any]) -> None:
    global _function
    _function = function
    gc.freeze()  # Else each full collection walks, and so copies, the parent's heap.
    # Ctrl-C is the parent's to answer, and a worker that outlives it goes quietly.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)


def _work(batch: list[Any]) -> list[Any]:
    return [_function(item) for item in batch]
