"""Long native calls that stay open to Ctrl-C, and their progress."""

from __future__ import annotations

import queue
import sys
import threading
from collections.abc import Callable
from typing import Any, TypeVar

from . import _native

T = TypeVar("T")
Notify = Callable[..., bool]

# A signal that is delivered to another thread does not end a wait on this one.
_POLL_SECONDS = 0.05


def run(work: Callable[[Notify | None, _native.Cancel], T], listener: Notify | None = None) -> T:
    """Call work(notify, cancel) on a thread of its own, since only a free thread sees signals.

    `notify` calls `listener` on the present thread. Any exception here, KeyboardInterrupt included,
    cancels the work, and gets what the work then returns as its `partial_result`.
    """
    cancel = _native.Cancel()
    requests: queue.SimpleQueue[tuple[Any, ...] | None] = queue.SimpleQueue()
    replies: queue.SimpleQueue[bool] = queue.SimpleQueue()
    abandoned = threading.Event()
    results: list[T] = []
    errors: list[BaseException] = []

    def notify(*arguments: Any) -> bool:
        if abandoned.is_set():
            return False
        requests.put(arguments)
        return replies.get()

    def work_and_report() -> None:
        try:
            results.append(work(notify if listener else None, cancel))
        except BaseException as error:
            errors.append(error)
        requests.put(None)

    thread = threading.Thread(target=work_and_report, name="swarmfac")
    try:
        thread.start()
        while (request := _next(requests)) is not None:
            replies.put(listener is None or listener(*request))
    except BaseException as error:
        cancel.set()
        abandoned.set()
        replies.put(False)
        if thread.ident is not None:
            thread.join()
        vars(error)["partial_result"] = results[0] if results else None
        raise
    thread.join()
    if errors:
        raise errors.pop()
    return results[0]


def _next(items: queue.SimpleQueue[T]) -> T:
    while True:
        try:
            return items.get(timeout=_POLL_SECONDS)
        except queue.Empty:
            pass


class Progress:
    """On stderr: one line that is rewritten in a terminal or a notebook, else a line per update."""

    def __init__(self) -> None:
        self._in_place = sys.stderr.isatty() or "ipykernel" in sys.modules
        self._width = 0

    def __enter__(self) -> Progress:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._width:
            print(file=sys.stderr)

    def show(self, line: str) -> bool:
        if self._in_place:
            self._width = max(self._width, len(line))
            print("\r" + line.ljust(self._width), end="", file=sys.stderr, flush=True)
        else:
            print(line, file=sys.stderr, flush=True)
        return True
