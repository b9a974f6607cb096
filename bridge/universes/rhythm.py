"""Follows one sender's packets to one device, and says where each of its frames ends."""

from bisect import bisect_left
from dataclasses import replace
from math import inf
from typing import Literal

from bridge.universes.habit import LONG_WAIT, Arrival, Habit, learn
from bridge.universes.stream import Stream

_LEARN_EVERY = 0.2
_LEARN_AT_LEAST_EVERY = 3.0
_LOG_SECONDS = 0.7
_LOG_FRAMES = 7, 10  # the fewest kept, and the most once the log is long
_LONG_LOG = 256
_SILENCE = 0.25
_DOUBT_FRAMES = 12  # two frames that lack a universe within this many are a habit, and not loss


# Where a packet stands in its frame. They are no Enum, whose members are slow to look up.
Place = Literal["first", "last", "in the next"]


class Rhythm:
    __slots__ = (
        "_began",
        "_doubt",
        "_ended",
        "_fixed_wait",
        "_habit",
        "_learn_every",
        "_learnt_at",
        "_log",
        "_opener",
        "_pause_before",
        "_turn",
        "all_but_one",
        "calm_until",
        "frame",
        "live",
        "wait",
    )  # fmt: skip

    def __init__(self, fixed_wait: float | None) -> None:
        self.frame: dict[Stream, float] = {}  # what has come so far, and when
        self.live = 0  # how many of the sender's streams are in control
        self.all_but_one = -1
        self._fixed_wait = fixed_wait
        self._adopt(Habit())
        self._opener: Stream | None = None
        self._ended = self._began = -inf
        self.calm_until = -inf  # before this, only a repeat or the count can end the frame
        self._pause_before = inf
        self._doubt = 0
        self._log: list[Arrival] = []
        self._learnt_at, self._learn_every = -inf, 0.0

    def expect(self, more: int, idle: int) -> None:
        """The sender has gained or lost streams. It may be about to send `idle` others too."""
        self.live += more
        self.all_but_one, self.calm_until = self.live + idle - 1, -inf

    def add(self, stream: Stream, now: float) -> Place | None:
        """Where a packet stands in its frame; None in the middle."""
        frame = self.frame
        place: Place | None = None
        if not frame:
            self._begin(stream, now)
            place = "first"
        elif stream in frame or (now - self._heard_at >= self._turn and self._turns_back(stream)):
            frame, place = self._cut(stream, now), "in the next"
        frame[stream] = now
        self.calm_until = now + self._turn
        if len(frame) <= self.all_but_one or place == "in the next" or self._may_be_two_frames(now):
            return place
        self.finish(now)
        return "last"

    @property
    def _heard_at(self) -> float:
        return next(reversed(self.frame.values()))

    @property
    def due(self) -> float:
        """When silence would end the frame."""
        is_patient = self._fixed_wait is None and not self.frame.keys() >= self._habit.regular
        return self._heard_at + (LONG_WAIT if is_patient else self.wait) if self.frame else inf

    def finish(self, now: float) -> None:
        frame, habit = self.frame, self._habit
        self.frame, self.all_but_one, self.calm_until = {}, self.live - 1, -inf
        self._ended = next(reversed(frame.values()), self._ended)
        is_whole = len(frame) == self.live
        if not is_whole:
            self._doubt = min(self._doubt + _DOUBT_FRAMES, 2 * _DOUBT_FRAMES)
        elif self._doubt:
            self._doubt -= 1
        is_sure = is_whole and habit.regular and self._doubt <= _DOUBT_FRAMES
        if is_sure and self._pause_before > habit.pause > now - self._began:
            if self._log:  # one more plain burst teaches nothing
                self._log = []
            return
        self._log += [
            Arrival(stream, at, stream.order.newest, stream.order.has_changed)
            for stream, at in frame.items()
        ]
        if not (is_whole and habit.regular):
            self._learn_every = min(self._learn_every, _LEARN_EVERY)
        if now - self._learnt_at >= self._learn_every:
            self._learn(now)
        elif len(self._log) > 2 * max(_LONG_LOG, _LOG_FRAMES[1] * self.live):
            self._trim(now)

    def drop(self, stream: Stream) -> None:
        self.frame.pop(stream, None)
        self.calm_until = -inf
        if stream in self._habit.regular:
            self._adopt(replace(self._habit, regular=self._habit.regular - {stream}))
        self._log = []

    def _begin(self, stream: Stream, now: float) -> None:
        self._began, self._pause_before = now, now - self._ended
        if self._pause_before > _SILENCE:
            self._opener = stream

    def _turns_back(self, stream: Stream) -> bool:
        ranks = self._habit.ranks
        return ranks.get(stream, inf) < ranks.get(next(reversed(self.frame)), -inf)

    def _may_be_two_frames(self, now: float) -> bool:
        """Bursts in no fixed order: what came after a pause may begin the next one."""
        return now - self._began > self._habit.pause and not self._habit.ranks

    def _cut(self, stream: Stream, now: float) -> dict[Stream, float]:
        """End the frame before this packet, or at the pause that its burst began with."""
        arrivals = list(self.frame.items())
        times = [*self.frame.values(), now]
        pauses = [
            at for at in range(1, len(times)) if times[at] - times[at - 1] > self._habit.pause
        ]
        start = pauses[-1] if pauses else len(arrivals)
        if stream in dict(arrivals[start:]):
            start = len(arrivals)
        self.frame = dict(arrivals[:start])
        self.finish(now)
        self.frame = dict(arrivals[start:])
        self._began, self._pause_before = times[start], times[start] - times[start - 1]
        return self.frame

    def _learn(self, now: float) -> None:
        self._trim(now)
        old, new = self._habit, learn(self._log, self._habit, self.live, self._opener)
        if new is not old:
            is_same = (new.regular, new.ranks) == (old.regular, old.ranks)
            slower = min(2 * self._learn_every or _LEARN_EVERY / 4, _LEARN_AT_LEAST_EVERY)
            self._learnt_at, self._learn_every = now, slower if is_same else _LEARN_EVERY / 4
            self._adopt(new)

    def _trim(self, now: float) -> None:
        fewest, most = (frames * max(1, self.live) for frames in _LOG_FRAMES)
        recent = len(self._log) - bisect_left(self._log, now - _LOG_SECONDS, key=lambda a: a.time)
        del self._log[: -max(fewest, min(recent, max(most, _LONG_LOG)))]

    def _adopt(self, habit: Habit) -> None:
        self._habit = habit
        self.wait = habit.wait if self._fixed_wait is None else self._fixed_wait
        # Inside a burst, a step back in the order is only the network shuffling two packets.
        self._turn = inf if not habit.ranks else 0 if habit.pause == inf else habit.pause
