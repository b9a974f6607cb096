"""The main thread of `pixelbridge run`: signals, reloading, and systemd."""

import contextlib
import gc
import os
import queue
import signal
import sys
import time
from pathlib import Path

from bridge.app import systemd
from bridge.app.assembly import App
from bridge.app.raspberry_pi import pi_traps
from bridge.app.watcher import PatchWatcher
from bridge.common.log import log, topic
from bridge.config.advice import warnings
from bridge.config.loader import load
from bridge.config.problems import ConfigError
from bridge.patch.settings import Settings

_TICK_SECONDS = 0.5
# How long the page or a reload may keep a writer from running. Python's default is 5 ms.
_SWITCH_SECONDS = 0.001
_ONE_CORE_FROM_DEVICES = 4
_MOST_LINES = 5

_reload_log = topic("reload")


def serve(path: Path, signals: "queue.SimpleQueue[int]", all_cores: bool) -> int:
    """Run a file until a signal says stop, and return the exit status."""
    watcher = PatchWatcher(path)
    settings = load(path)
    watcher.follow(settings.files)
    _prepare_process()
    if len(settings.by_device) >= _ONE_CORE_FROM_DEVICES and not all_cores:
        _stay_on_one_core()
    app = App(settings, real_time=True, file=path)
    app.start()
    try:
        _warn(settings)
        gc.freeze()  # what start-up made lives for ever, so collections need not walk it
        systemd.notify("READY=1")
        _supervise(app, path, watcher, signals)
    finally:
        systemd.notify("STOPPING=1")
        app.stop()
    log.info("stopped")
    return 1 if app.engine.threads.failure else 0


def _stay_on_one_core() -> None:
    """Python runs one thread at a time, and many writers taking turns across cores is costly.

    It holds for threads started later. The first core is left to the interrupts.
    """
    if sys.platform == "linux":
        with contextlib.suppress(OSError):
            cores = sorted(os.sched_getaffinity(0))
            choices = cores[1:] or cores
            os.sched_setaffinity(0, {choices[os.getpid() % len(choices)]})


def _prepare_process() -> None:
    sys.setswitchinterval(_SWITCH_SECONDS)
    if sys.platform != "win32":
        import resource

        # A large show needs a socket for each 20 multicast groups on each interface.
        with contextlib.suppress(ValueError, OSError):
            most = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
            resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))


def _supervise(
    app: App, path: Path, watcher: PatchWatcher, signals: "queue.SimpleQueue[int]"
) -> None:
    engine, watchdog = app.engine, systemd.watchdog_seconds()
    tick = min(_TICK_SECONDS, watchdog / 4) if watchdog else _TICK_SECONDS
    turns_when_fed = -1
    while engine.threads.failure is None:
        try:
            if signals.get(timeout=tick) in (signal.SIGINT, signal.SIGTERM):
                return
            should_reload = True
        except queue.Empty:
            should_reload = watcher.has_settled_change(time.perf_counter())
        if should_reload:
            _reload(app, path, watcher)
        if watchdog and engine.receiver.turns != turns_when_fed:
            turns_when_fed = engine.receiver.turns
            systemd.notify("WATCHDOG=1")


def _reload(app: App, path: Path, watcher: PatchWatcher) -> None:
    engine = app.engine
    watcher.mark_loaded()
    try:
        settings = load(path)
    except ConfigError as error:
        watcher.follow((*engine.settings.files, *error.files))
        lines = str(error).splitlines()
        engine.file_problem = f"The saved file was not loaded: {lines[0]}"
        engine.file_mistakes = error.problems
        more = f" | and {len(lines) - _MOST_LINES} more" if len(lines) > _MOST_LINES else ""
        mistakes = " | ".join(lines[:_MOST_LINES]) + more
        _reload_log.error("not reloaded, so the show goes on as it was: %s", mistakes)
        return
    watcher.follow(settings.files)
    engine.file_problem, engine.file_mistakes = None, []
    if settings == engine.settings:
        _reload_log.info("reloaded %s: nothing changed", path)
        return
    app.reload(settings)
    _reload_log.info("reloaded %s", path)
    _warn(settings)


def _warn(settings: Settings) -> None:
    traps = [finding.as_line() for finding in pi_traps(settings)]
    for warning in [*traps, *[*settings.notes, *warnings(settings)][:_MOST_LINES]]:
        topic("advice").warning("%s", warning)
