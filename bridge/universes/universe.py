"""One patched universe: its sources, who is in control, and its merged levels."""

from collections.abc import Callable
from math import inf
from typing import NamedTuple

import numpy as np

from bridge.common.dmx import SLOTS
from bridge.common.frame import NEVER_HEARD
from bridge.inputs.events import Buffer
from bridge.universes.gate import Gate
from bridge.universes.merge import merge, offered_slots
from bridge.universes.source import Source

MOST_SOURCES = 16


class ControlChange(NamedTuple):
    universe: int
    controllers: tuple[str, ...]
    lost: str | None  # the source that went, and how


class Universe:
    def __init__(self, number: int, report: Callable[[ControlChange], None]) -> None:
        self.number = number
        self.levels = bytearray(SLOTS)
        self.sources: dict[tuple[str, bytes], Source] = {}
        self.controllers: tuple[Source, ...] = ()
        self.sole: Source | None = None  # in control of every slot, so that nothing need merge
        self.absent_since: float | None = NEVER_HEARD
        self.gates: list[Gate] = []
        self.latest_wins = False
        self.is_held_on_loss = True
        self._report = report
        self._array = np.frombuffer(self.levels, np.uint8)
        self._packets_merged = 0

    def copy(self) -> "Universe":
        """The same look and sources, to go on separately from here."""
        twin = Universe(self.number, self._report)
        twin.levels[:], twin.absent_since = self.levels, self.absent_since
        twins = {source: source.copy() for source in self.sources.values()}
        twin.sources = {key: twins[source] for key, source in self.sources.items()}
        twin.controllers = tuple(twins[source] for source in self.controllers)
        return twin

    def play(self, source: Source, slots: Buffer, priority: int, now: float) -> None:
        """Take a packet's levels, and let the gates judge whether a frame is whole."""
        gates = self.gates
        for gate in gates:
            if source in gate.arrived:
                gate.repeat(source)
        if self.apply(source, slots, priority, now):
            for gate in gates:
                gate.arrive(source, self.number, now)

    def apply(self, source: Source, slots: Buffer, priority: int, now: float, at: int = 0) -> bool:
        """Take levels without judging the frame. True if the source is in control."""
        if source is self.sole:
            if priority == source.priority:
                source.store(slots, at, None)
                return True
            self._set_sole(None)

        self._packets_merged += 1
        source.store(slots, at, self._packets_merged if self.latest_wins else None)
        source.priority = priority
        if self.sole and priority < self.sole.priority and source.slot_priorities is None:
            return False  # a backup standing by
        self.remerge(source, now)
        return source in self.controllers

    def remerge(self, sender: Source, now: float) -> None:
        self._set_sole(None)
        before, levels_before = self.controllers, bytes(self.levels)
        playing = [source for source in self.sources.values() if source.is_playing]
        after = merge(self._array, playing, (*before, sender), self.latest_wins)
        if after and not self.is_held_on_loss:
            self._array[~offered_slots(playing)] = 0  # or part of a lost look would stay lit
        if len(after) == 1 and _leads_alone(after[0], playing):
            self._set_sole(after[0])

        if after != before:
            self._set_controllers(after, None)
        if after or not playing:
            self._set_absent(not playing, now)
        if self.levels != levels_before:
            for gate in self.gates:
                gate.touch(now)

    def remove(self, key: tuple[str, bytes], how: str, now: float) -> None:
        """Forget a source. Its look stays until another source sends, or all are gone."""
        source = self.sources.pop(key)
        source.held = None
        self._set_sole(None)
        for other in self.sources.values():
            other.heard_at = -inf  # its next packet must be merged, even if it is the same
        is_last = not any(other.is_playing for other in self.sources.values())
        if source in self.controllers or (is_last and self.absent_since is None):
            rest = tuple(other for other in self.controllers if other is not source)
            self._set_controllers(rest, f"{source.describe()} {how}")
        if is_last:
            self._set_absent(True, now)

    def expire(self, now: float) -> float:
        """Drop what has timed out, and return when that may next happen."""
        due = inf
        for key, source in list(self.sources.items()):
            if source.expires_at <= now:
                self.remove(key, "went silent", now)
                continue
            if source.slot_priorities_expire_at <= now:
                # Not merged until the next packet, in case the whole source is about to go.
                source.slot_priorities, source.slot_priorities_expire_at = None, inf
                self._set_sole(None)
            source.rate.sample(source.packets, now)
            due = min(due, source.expires_at, source.slot_priorities_expire_at)
        return due

    def _set_sole(self, source: Source | None) -> None:
        """A sole source shares the universe's buffer, so that its levels are copied only once."""
        if self.sole:
            self.sole.levels = self.levels.copy()
        self.sole = source
        if source:
            source.levels = self.levels

    def _set_controllers(self, controllers: tuple[Source, ...], lost: str | None) -> None:
        for gate in self.gates:
            gate.change_streams(self.controllers, controllers)
        self.controllers = controllers
        self._report(ControlChange(self.number, tuple(map(Source.describe, controllers)), lost))

    def _set_absent(self, is_absent: bool, now: float) -> None:
        if is_absent != (self.absent_since is not None):
            self.absent_since = now if is_absent else None
            for gate in self.gates:
                gate.set_absent(self.number, self.absent_since)
                gate.touch(now)


def _leads_alone(leader: Source, playing: list[Source]) -> bool:
    return all(
        source.slot_priorities is None and (source is leader or source.priority < leader.priority)
        for source in playing
    )
