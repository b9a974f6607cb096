"""A patch in QLC+'s terms: fixtures, and the grids that their heads stand in."""

from dataclasses import dataclass, field
from typing import NamedTuple

from bridge.common.dmx import SLOTS
from bridge.common.text import quoted
from bridge.patch.segment import Segment, Span
from bridge.patch.settings import Settings


class Fixture(NamedTuple):
    name: str
    mode: str | None  # of QLC+'s generic RGB panel; None for plain dimmer channels
    universe: int
    channel: int
    channels: int


class Head(NamedTuple):
    fixture: int
    number: int


@dataclass
class Group:
    name: str
    width: int
    height: int
    heads: dict[tuple[int, int], Head] = field(default_factory=dict)  # by x and y


class Rig:
    def __init__(self, settings: Settings) -> None:
        self.fixtures: list[Fixture] = []
        self.groups: list[Group] = []
        self.warnings: list[str] = []
        self._taken = {number: bytearray(SLOTS + 1) for number in settings.universes}
        self._heads: dict[tuple[int, int, str], Head] = {}  # by universe, channel and input
        for output in settings.outputs:
            for number, segment in enumerate(output.segments, 1):
                self._add(output.name + f" {number}" * (len(output.segments) > 1), segment)

    def _add(self, name: str, segment: Segment) -> None:
        columns = segment.columns or segment.console_pixels
        heads_a_pixel = 3 if segment.input == "www" else 1  # each white die is a dimmer
        group = Group(name, columns * heads_a_pixel, -(-segment.console_pixels // columns))
        for span in segment.spans():
            self._add_span(group, segment, span)
        if missing := segment.console_pixels * heads_a_pixel - len(group.heads):
            self.warnings.append(
                f"{quoted(name)}: the effect leaves out {missing} pixels, because QLC+'s generic "
                "fixtures are 8-bit, RGB or exactly RGBW, whole in one universe, and never overlap"
            )
        if group.heads:
            self.groups.append(group)

    def _add_span(self, group: Group, segment: Segment, span: Span) -> None:
        is_white = set(segment.input) == {"w"}
        size = 1 if is_white else len(segment.input)
        if segment.depth == 8 and (size < 4 or segment.input == "rgbw"):
            mode = None if is_white else segment.input.upper()
            first = span.channel + -span.offset % size
            for channel in range(first, span.last_channel - size + 2, size):
                place = span.universe, channel, segment.input
                head = self._heads.get(place) or self._patch(group.name, mode, span, channel, size)
                if head:
                    self._heads[place] = head
                    y, x = divmod((span.offset + channel - span.channel) // size, group.width)
                    group.heads[x, y] = head
        for channel in range(span.channel, span.last_channel + 1):
            self._patch(f"{group.name} channels", None, span, channel, 1)

    def _patch(
        self, name: str, mode: str | None, span: Span, channel: int, size: int
    ) -> Head | None:
        """Give free channels a head, on the end of the last fixture if they follow on from it."""
        taken = self._taken[span.universe]
        if any(taken[channel : channel + size]):
            return None
        taken[channel : channel + size] = b"\1" * size
        fixture = Fixture(name, mode, span.universe, channel, 0)
        if self.fixtures:
            last = self.fixtures[-1]
            if last._replace(channel=last.channel + last.channels, channels=0) == fixture:
                fixture = self.fixtures.pop()
        self.fixtures.append(fixture._replace(channels=fixture.channels + size))
        return Head(len(self.fixtures) - 1, fixture.channels // size)

    def stacked(self) -> Group:
        """Every group, one below the other, each head once."""
        whole = Group("All pixels", max((group.width for group in self.groups), default=1), 0)
        placed: set[Head] = set()
        for group in self.groups:
            for (x, y), head in group.heads.items():
                if head not in placed:
                    placed.add(head)
                    whole.heads[x, y + whole.height] = head
            whole.height += group.height
        return whole
