"""The first stage: tells a stream's new packets from late ones and from copies."""

from array import array
from math import inf
from typing import NamedTuple

from bridge.inputs.events import Drop

MEMORY_SECONDS = 0.6  # twice the longest that an access point holds a packet back
_ECHO_SECONDS = 0.005
_MOST_LATE_IN_A_ROW = 3
_MOST_LOST = 2
_LONGEST_BUNCH = 0.05  # old packets come in a bunch; a sender that has restarted goes on
_COPIES_GO_ON_FOR = 3.0


class Numbering(NamedTuple):
    size: int  # how many different numbers there are
    late: int  # how far behind a packet is late, if nothing more is known
    kept: int  # packets remembered
    is_unique: bool  # else all the packets of a frame may have one number


DMX_NUMBERING = Numbering(256, late=19, kept=128, is_unique=True)
DDP_NUMBERING = Numbering(15, late=5, kept=512, is_unique=False)


class Order:
    """Remembers the number, the CRC and the time of the packets that it has let through."""

    __slots__ = (
        "_arrived",
        "_at",
        "_began_again_at",
        "_copies_until",
        "_crcs",
        "_kept",
        "_late_run",
        "_late_since",
        "_next",
        "_numbering",
        "_numbers",
        "_size",
        "_step",
        "_times",
        "_wrap",
    )  # fmt: skip

    def __init__(self, numbering: Numbering) -> None:
        self._numbering, self._size, self._kept = numbering, numbering.size, numbering.kept
        self._numbers = bytearray(self._kept)
        self._crcs = array("I", [0]) * self._kept
        self._times = array("d", [-inf]) * self._kept
        self._at = 0  # the newest's place in those three rings
        self._next = -1  # the number that needs no more thought
        self._arrived = 0  # the last number to come, whether or not it played
        self._step = 0  # by which the sender's counter moves
        self._began_again_at = -inf
        self._wrap = -1, -1  # the step back by which it last began again
        self._late_run, self._late_since = 0, 0.0
        self._copies_until = -inf

    @property
    def is_moving(self) -> bool:
        return bool(self._step)

    def judge(self, number: int | None, crc: int, now: float) -> Drop | None:
        """Why a packet must not play. If there is no reason, it becomes the newest."""
        if number == self._next:
            self._step = 1
        elif reason := self._examine(number, crc, now):
            return reason
        at = self._at = (self._at + 1) % self._kept
        self._crcs[at], self._times[at] = crc, now
        if number is None:
            self._next = -1
        else:
            self._numbers[at] = self._arrived = number
            self._next = (number + 1) % self._size
        return None

    def _examine(self, number: int | None, crc: int, now: float) -> Drop | None:
        newest, silence = self._numbers[self._at], now - self._times[self._at]
        if number is None or (number == newest and not self._step):
            is_echo = silence < _ECHO_SECONDS and crc == self._crcs[self._at]
            return Drop.DUPLICATE if is_echo else None
        if silence > MEMORY_SECONDS:
            return None
        if number == newest and crc == self._crcs[self._at]:
            return Drop.DUPLICATE
        step = (number - self._arrived) % self._size
        if number != newest and (reason := self._why_old(number, step, crc, now)):
            self._next, self._arrived = -1, number
            return reason
        if number <= 1 < newest:
            self._wrap = newest, number
        self._step, self._late_run = 0 if number == newest else step, 0
        return None

    def _why_old(self, number: int, step: int, crc: int, now: float) -> Drop | None:
        newest = self._numbers[self._at]
        # A counter that is short, or that universes share, repeats a still picture's numbers.
        follows_on = self._arrived == newest and (step <= _MOST_LOST + 1 or self._is_stride(step))
        is_usual = follows_on or (newest, number) == self._wrap
        if is_usual and now > self._copies_until:
            return None
        if number <= 1 < newest and step != 1 and self._numbering.is_unique:
            if self._began_again_at > self._times[self._at]:  # a whole lap was taken for copies
                self._copies_until = -inf
                return None
            self._began_again_at = now
        if self._has_played(number, crc, now):
            if not is_usual:
                self._copies_until = now + _COPIES_GO_ON_FOR
            return Drop.DUPLICATE
        if is_usual or not self._was_overtaken(number, now):
            return None
        if self._late_since < self._times[self._at] or not self._late_run:
            self._late_run, self._late_since = 0, now
        self._late_run += 1
        has_gone_on = now - self._late_since >= _LONGEST_BUNCH
        return None if has_gone_on and self._late_run > _MOST_LATE_IN_A_ROW else Drop.LATE

    def _is_stride(self, step: int) -> bool:
        return self._step > 1 and abs(step - self._step) <= 1  # some counters skip 0

    def _has_played(self, number: int, crc: int, now: float) -> bool:
        at = -1
        while (at := self._numbers.find(number, at + 1)) >= 0:
            if self._crcs[at] == crc and now - self._times[at] <= MEMORY_SECONDS:
                return True
        return False

    def _was_overtaken(self, number: int, now: float) -> bool:
        """A late packet's number was skipped. One that is used again is a restart or a wrap."""
        newest, late = self._numbers[self._at], self._numbering.late
        behind, passed = (newest - number) % self._size, 0
        if self._numbering.is_unique and behind < self._size // 2:
            for age in range(1, self._kept):
                at = self._at - age
                distance = (newest - self._numbers[at]) % self._size
                if now - self._times[at] > MEMORY_SECONDS or not 0 <= distance - passed <= late:
                    break
                if distance >= behind:
                    return distance > behind
                passed = distance
        return behind <= passed + late
