"""Threads whose death is never silent."""

import contextlib
import threading
import traceback
from collections.abc import Callable
from pathlib import Path

from bridge.common.log import log
from bridge.runtime.priority import RealTime


class ThreadGroup:
    def __init__(self, real_time: bool = False) -> None:
        self.real_time = RealTime(real_time)
        self.failure: str | None = None

    def start(
        self, name: str, work: Callable[[], None], carries_frames: bool = False
    ) -> threading.Thread:
        def guarded() -> None:
            try:
                with (
                    self.real_time.for_this_thread() if carries_frames else contextlib.nullcontext()
                ):
                    work()
            except BaseException as error:
                failure = f"the {name} thread died: {describe(error)}"
                log.error("%s", failure)
                self.failure = self.failure or failure

        # A daemon, so that one stuck in a device cannot keep the process from ending.
        thread = threading.Thread(target=guarded, name=name, daemon=True)
        thread.start()
        return thread


def describe(error: BaseException) -> str:
    place = traceback.extract_tb(error.__traceback__)[-1]
    return f"{type(error).__name__}: {error} ({Path(place.filename).name}:{place.lineno})"
