"""The running outputs, and how a new patch takes over from the old without a blink."""

import time
from dataclasses import dataclass

from bridge.common.frame import Frame
from bridge.hardware.devices import Kind
from bridge.patch.output import Output
from bridge.runtime.renderer import Renderer
from bridge.runtime.threads import ThreadGroup
from bridge.runtime.writer import Writer


@dataclass(eq=False)
class RunningOutput:
    """An output as it runs."""

    output: Output
    renderer: Renderer
    writer: Writer

    def post(self, frame: Frame) -> None:
        self.writer.mailbox.post((self.renderer, frame))


def _identity(output: Output) -> str:
    device = output.wiring.device
    return f"virtual {output.name}" if device.kind is Kind.VIRTUAL else device.address


class Outputs:
    def __init__(self, threads: ThreadGroup) -> None:
        self.running: list[RunningOutput] = []
        self._threads = threads
        self._leaving: list[Writer] = []

    def named(self, name: str) -> RunningOutput:
        """Raises KeyError."""
        return {each.output.name: each for each in self.running}[name]

    def prepare(self, outputs: tuple[Output, ...]) -> list[RunningOutput]:
        """The outputs of a patch, reusing what has not changed. Nothing is started or stopped."""
        before = {_identity(each.output): each for each in self.running}
        prepared = []
        for output in outputs:
            old = before.get(_identity(output))
            if old and old.output == output:
                prepared.append(old)
                continue
            keeps_device = old and old.output.wiring == output.wiring
            writer = old.writer if old and keeps_device else Writer(output.wiring, output.name)
            prepared.append(RunningOutput(output, Renderer(output), writer))
        return prepared

    def switch_to(self, prepared: list[RunningOutput]) -> None:
        """Start and stop writers. Each new output must have been posted its first frame."""
        before = {_identity(each.output): each for each in self.running}
        self.running = prepared
        self._leaving = [writer for writer in self._leaving if not writer.join(0)]
        for each in prepared:
            old = before.pop(_identity(each.output), None)
            each.writer.name = each.output.name
            if old is None:
                each.writer.start(self._threads)
            elif old.writer is not each.writer:
                # Pixels that a shorter strip no longer reaches would stay lit.
                self._retire(old, black=each.output.wiring.dies < old.output.wiring.dies)
                each.writer.start(self._threads, after=old.writer)
            elif old is not each:
                each.writer.take_over(None)  # a test pattern would keep the old current limit
        for old in before.values():
            self._retire(old, old.output.on_exit == "black")

    def _retire(self, old: RunningOutput, black: bool) -> None:
        old.writer.stop(black)
        self._leaving.append(old.writer)

    def stop(self, seconds: float) -> None:
        """Apply each `on_exit`, and wait for all the devices together at most this long."""
        deadline = time.perf_counter() + seconds
        self.switch_to([])
        for writer in self._leaving:
            writer.join(max(0, deadline - time.perf_counter()))
