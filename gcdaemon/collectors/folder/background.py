"""File work off the event loop, in a way that leaves the loop its share of the interpreter."""

import asyncio
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

T = TypeVar("T")
_SLICE_SECONDS = 0.001


def in_thread(work: Callable[[], T]) -> asyncio.Future[T]:
    """Unlike a pool's, this thread cannot keep the daemon from stopping when a share hangs."""
    future: Future[T] = Future()

    def run() -> None:
        if future.set_running_or_notify_cancel():
            try:
                future.set_result(work())
            except Exception as error:
                future.set_exception(error)

    threading.Thread(target=run, name="folder", daemon=True).start()
    return asyncio.wrap_future(future)


class Pace:
    """Beside a busy thread, the loop would wait 5 ms for the interpreter after each system call.

    So the thread calls `breathe` often, and sleeps for about as long as it has worked.
    """

    def __init__(self) -> None:
        self._since = time.monotonic()

    def breathe(self) -> None:
        if time.monotonic() - self._since > _SLICE_SECONDS:
            time.sleep(_SLICE_SECONDS)
            self._since = time.monotonic()
