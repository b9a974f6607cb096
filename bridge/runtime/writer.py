"""The thread that keeps one device showing the newest frame, through every fault."""

import re
import threading
import time
from dataclasses import dataclass
from functools import partial
from math import inf

from bridge.common.frame import Frame
from bridge.common.log import topic
from bridge.common.rates import RateMeter
from bridge.common.text import quoted
from bridge.mapper.patterns import PATTERNS
from bridge.patch.output import Wiring
from bridge.runtime.mailbox import Mailbox
from bridge.runtime.renderer import DirectRenderer, Renderer
from bridge.runtime.threads import ThreadGroup
from bridge.transports.base import DeviceError, Fault
from bridge.transports.factory import transport_for

REFRESH_SECONDS = 1.0
RETRY_SECONDS = 0.4
_ANIMATION_SECONDS = 1 / 60
_DITHER_SECONDS = 1 / 400  # far above what eyes see; more would only cost CPU
_STUCK_SECONDS = 1.5  # beyond the wire's time


@dataclass(frozen=True)
class Takeover:
    """A test pattern that has an output for a while."""

    pattern: str
    renderer: DirectRenderer
    began: float
    until: float


class Writer:
    def __init__(self, wiring: Wiring, name: str) -> None:
        self.wiring = wiring
        self.name = name
        self.transport = transport_for(wiring, self._warn)
        # The renderer travels with the frame, so a reload can change it between two frames.
        self.mailbox: Mailbox[tuple[Renderer, Frame]] = Mailbox()
        self.showing: Renderer | None = None
        self.takeover: Takeover | None = None
        self.problem: str | None = None
        self.warning: str | None = None  # the last about a device that works
        self.frames = 0
        self.faults = 0
        self.rate = RateMeter(time.perf_counter())
        self._logged: set[Fault] = set()
        self._warned: set[str] = set()
        self._log = topic(f"output {wiring.device} {name}")
        self._not_before = 0.0
        self._stopping = threading.Event()
        self._blacks_out = False
        self._thread: threading.Thread | None = None

    def start(self, threads: ThreadGroup, after: "Writer | None" = None) -> None:
        """`after` is a writer that must first let go of the same device."""

        def work() -> None:
            nonlocal after
            if after:
                self.transport.busy_since = (
                    time.perf_counter() + 2 * after.wiring.framing.wire_seconds
                )
                after.join(None)
                self.transport.busy_since = inf
            after = None  # or every reload would keep the writer before it alive
            self._run()

        self._thread = threads.start(f"output {self.name}", work, carries_frames=True)

    def take_over(self, takeover: Takeover | None) -> None:
        self.takeover = takeover
        self.mailbox.notify()

    def stop(self, black: bool) -> None:
        self._blacks_out = black
        self._stopping.set()
        self.mailbox.notify()

    def join(self, seconds: float | None) -> bool:
        if self._thread:
            self._thread.join(seconds)
        return not (self._thread and self._thread.is_alive())

    @property
    def state(self) -> str:
        return "failed" if self.problem else "writing" if self.frames else "starting"

    def watch(self, now: float) -> None:
        """Called from another thread, because a writer that is stuck cannot say so."""
        self.rate.sample(self.frames, now)
        if now - self.transport.busy_since > self.wiring.framing.wire_seconds + _STUCK_SECONDS:
            message = f"{self.wiring.device} is stuck in a write; check its cable, or see `dmesg`"
            self._report(DeviceError(Fault.GONE, message))

    def _run(self) -> None:
        while True:
            # Even when told to stop, it tries once: the device may be back, or just handed over.
            is_last_try = self._stopping.is_set()
            try:
                self.transport.open()
                self._play()
                return
            except DeviceError as error:
                self.transport.busy_since = inf
                self._report(error)
            finally:
                self.transport.close()
            if is_last_try:
                return
            self._stopping.wait(RETRY_SECONDS)

    def _play(self) -> None:
        mailbox, is_stopping = self.mailbox, self._stopping.is_set
        while not is_stopping():
            assert mailbox.newest
            renderer, frame = mailbox.newest
            output, now = renderer.output, time.perf_counter()
            takeover = self.takeover
            if takeover and now >= takeover.until:
                takeover = None
            if takeover:
                renderer = takeover.renderer
                frame = renderer.pattern_frame(PATTERNS[takeover.pattern], now - takeover.began)
            self._send(renderer, frame, now)

            patience = REFRESH_SECONDS
            if renderer.mapper.is_dithering:
                patience = max(0, now + _DITHER_SECONDS - time.perf_counter())
            elif takeover or renderer.mapper.is_fading:
                patience = _ANIMATION_SECONDS
            if output.fps:
                self._keep_to(output.fps, now)
                patience = max(0, now + patience - time.perf_counter())
            mailbox.wait(patience)
        self._show_last_frame()

    def _keep_to(self, fps: float, frame_began: float) -> None:
        # Counting from the slot, not from the frame, keeps sleep's overshoot from adding up.
        slot = self._not_before if frame_began - self._not_before < 0.1 / fps else frame_began
        self._not_before = slot + 1 / fps
        self._stopping.wait(self._not_before - time.perf_counter())

    def _send(self, renderer: Renderer, frame: Frame, now: float) -> None:
        self.transport.busy_since = now
        self.transport.send(partial(renderer.render, frame, now))
        self.transport.busy_since = inf
        self.showing = renderer
        self.frames += 1
        if self.problem:
            self.problem = None
            self._logged.clear()
            self._log.info("output %s: %s is back", quoted(self.name), self.wiring.device)

    def _show_last_frame(self) -> None:
        assert self.mailbox.newest
        renderer, frame = self.mailbox.newest
        if self._blacks_out:
            frame = Frame(bytes(len(frame.slots)), {})
        self._send(renderer, frame, time.perf_counter())

    def _warn(self, text: str) -> None:
        self.warning = text
        # The same warning, give or take the last digit of a measurement, is logged once.
        if (kind := re.sub(r"[\d.]+", "", text)) not in self._warned:
            self._warned.add(kind)
            self._log.warning("output %s: %s", quoted(self.name), text)

    def _report(self, error: DeviceError) -> None:
        self.faults += self.problem is None
        self.problem = str(error)
        if error.fault not in self._logged:
            self._logged.add(error.fault)
            self._log.warning("output %s: %s (retrying)", quoted(self.name), error)
