"""Real-time priority for the threads that a frame passes, for as long as they are frugal."""

import contextlib
import os
import sys
import threading
import time
from collections.abc import Iterator
from math import inf

_PRIORITY = 2  # above every ordinary program, and below the kernel's threads for SPI and USB
_REVIEW_EVERY, _IDLE_REVIEW_EVERY = 0.1, 0.4
_MOST_LOAD, _CALM_LOAD, _IDLE_LOAD = 0.8, 0.5, 0.1  # of one core
_CALM_SECONDS = 2.0


def set_real_time(thread_id: int = 0, is_on: bool = True) -> bool:
    """False where that is not allowed. Threads that it starts are ordinary ones."""
    if sys.platform != "linux":
        return False
    policy, priority = (os.SCHED_RR, _PRIORITY) if is_on else (os.SCHED_OTHER, 0)
    try:
        os.sched_setscheduler(thread_id, policy | os.SCHED_RESET_ON_FORK, os.sched_param(priority))
    except OSError:
        return False
    return True


@contextlib.contextmanager
def real_time() -> Iterator[None]:
    is_on = set_real_time()
    try:
        yield
    finally:
        if is_on:
            set_real_time(is_on=False)


class RealTime:
    """A flood of packets would otherwise keep every other program off the core."""

    def __init__(self, is_wanted: bool) -> None:
        self.is_on = self._is_allowed = is_wanted
        self.review_at = 0.0 if is_wanted else inf
        self._threads: dict[int, int] = {}  # by the system's id for each, its CPU clock
        self._lock = threading.Lock()
        self._last = -inf, 0.0  # the time and the CPU used at the last review
        self._busy_at = -inf

    @contextlib.contextmanager
    def for_this_thread(self) -> Iterator[None]:
        own = threading.get_native_id()
        with self._lock:
            if self.is_on and not set_real_time():
                self.is_on = self._is_allowed = False
                self.review_at = inf
            if self._is_allowed:
                self._threads[own] = time.pthread_getcpuclockid(threading.get_ident())
        try:
            yield
        finally:
            with self._lock:
                self._threads.pop(own, None)

    def review(self, now: float) -> None:
        """Called by a real-time thread, because an ordinary one might never get to run."""
        with self._lock:
            clocks = list(self._threads.values())
            (then, used), self._last = self._last, (now, sum(map(time.clock_gettime, clocks)))
        load = (self._last[1] - used) / (now - then)
        every = _IDLE_REVIEW_EVERY if load < _IDLE_LOAD else _REVIEW_EVERY
        self.review_at = now + every if self._is_allowed else inf
        if load > (_MOST_LOAD if self.is_on else _CALM_LOAD):
            self._busy_at = now
        if self._is_allowed and self.is_on != (is_calm := now - self._busy_at > _CALM_SECONDS):
            with self._lock:
                self.is_on = is_calm
                for thread in self._threads:
                    set_real_time(thread, is_calm)
