"""The frame stage: gathers a device's universes, and releases them when a frame is whole."""

from collections.abc import Callable, Iterable, Sequence
from math import inf

from bridge.common.dmx import SLOTS
from bridge.common.frame import Frame
from bridge.universes.habit import FIRST_WAIT
from bridge.universes.rhythm import Place, Rhythm
from bridge.universes.stream import Stream
from bridge.universes.universe import Universe

Sink = Callable[[Frame], None]


class Gate:
    """Each sender has a rhythm of its own, so that two desks do not cut each other's frames."""

    def __init__(self, universes: Sequence[Universe], sink: Sink, wait: float | None) -> None:
        """It starts from what its universes hold now, and shows that at once."""
        self.universes, self.wait = list(universes), wait
        self.due = inf  # no later than `tick` has something to do
        self._sink = sink
        self._row_of = {universe: row for row, universe in enumerate(universes)}
        self._rows = {universe: universe.levels for universe in universes}
        self._absent: dict[int, float] = {}
        self._shown = Frame(b"", {})
        self._rhythms: dict[str, Rhythm] = {}
        self._controllers: list[list[Stream]] = [[] for _ in universes]
        self._idle_rows = len(universes)
        self._merged_rows = 0
        self._show_by = inf
        self._waiting: set[Rhythm] = set()  # whose frames are whole, but merge with one that is not
        for universe in universes:
            self.follow(universe)
            self.put(universe)
        self.release()

    def arrive(self, stream: Stream, universe: Universe, now: float) -> None:
        """A source in control has sent levels."""
        rhythm = self._rhythms[stream.sender]
        place = rhythm.add(stream, now)
        if place is None and self.due <= now + rhythm.wait and not self._absent:
            self._rows[universe] = universe.levels
            return
        if place is Place.IN_NEXT or rhythm in self._waiting:
            self.release(rhythm)
        self.put(universe)
        if place is Place.LAST:
            self._release_when_merged(rhythm)
        else:
            self.due = min(self.due, now + rhythm.wait)

    def put(self, universe: Universe) -> None:
        """Take a universe's look as it is, for the next release."""
        self._rows[universe] = universe.levels
        if universe.absent_since is not None:
            self._absent[self._row_of[universe]] = universe.absent_since
        elif self._absent:
            self._absent.pop(self._row_of[universe], None)

    def touch(self, universe: Universe, now: float) -> None:
        """Its look changed outside any sender's frame: show that soon at the latest."""
        self.put(universe)
        self._show_by = min(self._show_by, now + FIRST_WAIT)
        self.due = min(self.due, self._show_by)

    def latch(self, senders: Iterable[str], now: float) -> None:
        """These senders have said that their frames are whole."""
        for sender in senders:
            if (rhythm := self._rhythms.get(sender)) and rhythm.frame:
                rhythm.finish(now)
        self.release()

    def follow(self, universe: Universe) -> None:
        """A universe's controllers have changed."""
        row = self._row_of[universe]
        before, after = self._controllers[row], [each.stream for each in universe.controllers]
        self._controllers[row] = after
        self._idle_rows += bool(before) - bool(after)
        self._merged_rows += (len(after) > 1) - (len(before) > 1)
        for stream in set(after) - set(before):
            if stream.sender not in self._rhythms:
                self._rhythms[stream.sender] = Rhythm(self.wait)
            self._rhythms[stream.sender].expect(1, self._idle_rows)
        for stream in set(before) - set(after):
            rhythm = self._rhythms[stream.sender]
            rhythm.expect(-1, 0)
            if stream in rhythm.frame:
                self._show_by = min(self._show_by, rhythm.due)
            rhythm.drop(stream)
            if not rhythm.live:
                del self._rhythms[stream.sender]

    def tick(self, now: float) -> None:
        for rhythm in self._rhythms.values():
            if rhythm.due <= now:
                rhythm.finish(now)
                self._release_when_merged(rhythm)
        if self._show_by <= now:
            self.release()
        self._plan()

    def release(self, ended: Rhythm | None = None) -> None:
        rows, absent = [*self._rows.values(), b"\0"], self._absent.copy()
        unfinished = [each for each in self._rhythms.values() if each.frame]
        if unfinished:
            self._hold_back(unfinished, ended, rows, absent)
        self._shown = Frame(b"".join(rows), absent)
        self._sink(self._shown)
        self._waiting.clear()
        self._show_by = self.due = inf
        if unfinished:
            self._plan()

    def _release_when_merged(self, rhythm: Rhythm) -> None:
        if self._merged_rows and (dues := [r.due for r in self._rhythms.values() if r.frame]):
            self._waiting.add(rhythm)
            self._show_by = min(self._show_by, max(dues) + FIRST_WAIT)
            self._plan()
        else:
            self.release()

    def _hold_back(
        self,
        unfinished: list[Rhythm],
        ended: Rhythm | None,
        rows: list[bytes],
        absent: dict[int, float],
    ) -> None:
        """Put back what was last shown, in the rows of frames that are not yet whole."""
        streams = {stream for rhythm in unfinished for stream in rhythm.frame}
        if ended and ended.frame:
            streams.discard(next(reversed(ended.frame)))  # its row still has the frame that ended
        for row, controllers in enumerate(self._controllers if streams else ()):
            if controllers and streams.issuperset(controllers):
                rows[row] = self._shown.slots[row * SLOTS : (row + 1) * SLOTS]
                if row in self._shown.absent:
                    absent[row] = self._shown.absent[row]

    def _plan(self) -> None:
        self.due = min([self._show_by, *(rhythm.due for rhythm in self._rhythms.values())])
