"""Hands the newest item from one thread to another. Nothing queues."""

import contextlib
import os
import select
import sys
import threading
import weakref
from collections.abc import Callable
from functools import partial
from typing import Generic, NamedTuple, TypeVar

Item = TypeVar("Item")


class Wakeup(NamedTuple):
    notify: Callable[[], object]
    # Returns if notified since the last wait, or after this many seconds.
    wait: Callable[[float], object]


def new_wakeup() -> Wakeup:
    if sys.platform == "linux":
        # Writing to an eventfd lets go of the GIL, so the woken thread need not wait for it.
        with contextlib.suppress(OSError):
            epoll = select.epoll()
            event = os.eventfd(0)
            notify = partial(os.eventfd_write, event, 1)
            weakref.finalize(notify, os.close, event).atexit = False
            epoll.register(event, select.EPOLLIN | select.EPOLLET)
            return Wakeup(notify, partial(epoll.poll, maxevents=1))
    return _portable_wakeup()


def _portable_wakeup() -> Wakeup:
    quiet = threading.Lock()  # held while there is no news
    quiet.acquire()

    def notify() -> None:
        with contextlib.suppress(RuntimeError):  # it was notified already
            quiet.release()

    return Wakeup(notify, partial(quiet.acquire, True))


class Mailbox(Generic[Item]):
    def __init__(self) -> None:
        self.newest: Item | None = None
        self.notify, self.wait = new_wakeup()

    def post(self, item: Item) -> None:
        self.newest = item
        self.notify()
