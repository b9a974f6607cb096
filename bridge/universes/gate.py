"""Decides when an output's frame is whole, for consoles that send no sync."""

from collections.abc import Callable, Hashable, Sequence
from itertools import pairwise
from math import inf

from bridge.common.frame import Frame

SILENCE = 0.010
_NOISE = 0.0003  # pauses that differ by less than this say nothing
_VOTES_TO_SHIFT = 3


class Gate:
    """Releases a frame when every stream in control has arrived, one repeats, or all go quiet.

    A stream is one source of one universe, so two desks that merge do not cut each other's frames.
    """

    def __init__(self, levels: dict[int, bytearray], sink: Callable[[Frame], None]) -> None:
        self.arrived: dict[Hashable, tuple[int, float]] = {}  # universe and time, in order
        self.due = inf
        self._sink = sink
        self._buffers = [*levels.values(), bytearray(1)]
        self._rows = {number: row for row, number in enumerate(levels)}
        self._absent: dict[int, float] = {}
        self._streams = 0
        self._idle_universes = len(levels)
        self._expected = len(levels)
        self._began = self._last_frame_ended = -inf
        self._votes: list[int] = []

    def arrive(self, stream: Hashable, universe: int, now: float) -> None:
        arrived = self.arrived
        if not arrived:
            self._began = now
        arrived[stream] = universe, now
        self.due = now + SILENCE
        if len(arrived) >= self._expected and not self._shift_phase():
            self.release()

    def repeat(self, stream: Hashable) -> None:
        """A stream is about to arrive a second time, so what came before it is a frame."""
        if not self._shift_phase() or stream in self.arrived:
            self.release()

    def touch(self, now: float) -> None:
        """Levels changed outside the usual round of packets: show them soon at the latest."""
        self.due = min(self.due, now + SILENCE)

    def release(self) -> None:
        self._sink(Frame(b"".join(self._buffers), self._absent.copy()))
        if self.arrived:
            self._last_frame_ended = self.due - SILENCE
        self.arrived.clear()
        self.due = inf
        self._expected = self._streams

    def change_streams(self, before: Sequence[Hashable], after: Sequence[Hashable]) -> None:
        """One universe's controllers have changed."""
        self._streams += len(after) - len(before)
        self._idle_universes += bool(before) - bool(after)
        for stream in set(before) - set(after):
            self.arrived.pop(stream, None)
        # A console that has just begun may be about to send the idle universes too.
        self._expected = self._streams + self._idle_universes

    def set_absent(self, universe: int, since: float | None) -> None:
        if since is None:
            self._absent.pop(self._rows[universe], None)
        else:
            self._absent[self._rows[universe]] = since

    def _shift_phase(self) -> bool:
        """If these packets are the end of one frame and the start of the next, keep the start.

        Counting alone would stay out of step for ever when frames come too fast for silence.
        """
        if (pause_before := self._began - self._last_frame_ended) >= SILENCE:
            return False
        universes, times = zip(*self.arrived.values(), strict=True)
        start, is_certain = _frame_start(universes, times, pause_before)
        self._votes = [*self._votes[1 - _VOTES_TO_SHIFT :], start]
        if not start or not (is_certain or self._votes == [start] * _VOTES_TO_SHIFT):
            return False
        self._votes = []
        self._last_frame_ended, self._began = times[start - 1], times[start]
        self.arrived = dict(list(self.arrived.items())[start:])
        return True


def _frame_start(
    universes: Sequence[int], times: Sequence[float], pause_before: float
) -> tuple[int, bool]:
    """Where in these packets a frame seems to start, and whether order and timing agree on it."""
    pauses = [pause_before, *(after - before for before, after in pairwise(times))]
    longest = pauses.index(max(pauses))
    steps_down = [at for at in range(len(universes)) if universes[at] < universes[at - 1]]
    by_order = steps_down[0] if len(steps_down) == 1 else 0
    if pauses[longest] > 2 * pause_before + _NOISE:
        return longest, longest == by_order and len(universes) > 2
    if pause_before > 2 * pauses[by_order] + _NOISE:
        return 0, False
    return by_order, False
