"""A patch in QLC+'s terms: fixtures, and the grids that their heads stand in."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from bridge.common.text import quoted
from bridge.patch.output import Output
from bridge.patch.segment import Segment, Slot
from bridge.patch.settings import Settings

_LINE = 50  # heads in a line of the 2D view, where a strip has no rows of its own
_IN_WHITE = (
    "effects have no colour on {}, though the colour buttons work; QLC+'s generic colour fixtures "
    "are 8-bit, have red, green and blue side by side in one universe, and never overlap"
)
_HELD = "the desk leaves out the channels of {} that are also a `dimmer`, and holds them at full"
_SHARED = "another output has channels of {}, so both outputs' controls light them"


class Cell(NamedTuple):
    """A place in the 2D view."""

    picture: int  # one for each segment
    x: int
    y: int


@dataclass
class Fixture:
    name: str
    mode: str | None  # of QLC+'s generic RGB panel; None for plain dimmer channels
    first: Slot
    cell: Cell | None  # of its first head; None keeps it out of the 2D view
    heads: int = 0

    @property
    def channels(self) -> int:
        return self.heads * (len(self.mode) if self.mode else 1)


class Head(NamedTuple):
    fixture: int
    number: int


class Channel(NamedTuple):
    fixture: int
    number: int


@dataclass
class Group:
    name: str
    width: int
    height: int
    heads: dict[tuple[int, int], Head] = field(default_factory=dict)  # by x and y


class Strip(NamedTuple):
    """What the controls of one output work on."""

    name: str
    group: int  # its place in Rig.groups
    dies: dict[Channel, str]  # of colour pixels
    white_only: list[Channel]  # of pixels that have no colour


class Rig:
    def __init__(self, settings: Settings) -> None:
        self.fixtures: list[Fixture] = []
        self.groups: list[Group] = []
        self.strips: list[Strip] = []
        self.warnings: list[str] = []
        self._channels: dict[Slot, Channel] = {}
        self._heads: dict[tuple[Slot, str | None], Head] = {}  # by first slot and mode
        self._owners: dict[Slot, str] = {}
        # Dimmers come first, because a strip is dark without its own.
        self._dimmers = {slot for output in settings.outputs for slot in output.dimmers}
        for slot in sorted(self._dimmers):
            self._patch("Dimmer", None, [slot], None)
        self.dimmers = [self._channels[slot] for slot in sorted(self._dimmers)]
        for output in settings.outputs:
            self._add_output(output)
        if len(self.strips) > 1:
            self.groups.append(_stack("All pixels", (self.groups[s.group] for s in self.strips)))

    def _add_output(self, output: Output) -> None:
        first = len(self.groups)
        strip = Strip(output.name, first, {}, [])
        flaws: Counter[str] = Counter()
        for number, segment in enumerate(output.segments, 1):
            name = output.name + f" {number}" * (len(output.segments) > 1)
            self.groups.append(self._add_segment(name, segment, strip, flaws))
        if len(output.segments) != 1:
            self.groups.append(_stack(output.name, self.groups[first:]))
        self.strips.append(strip._replace(group=len(self.groups) - 1))
        for flaw, count in flaws.items():
            pixels = f"{count} pixel{'s' * (count > 1)}"
            self.warnings.append(f"{quoted(output.name)}: {flaw.format(pixels)}")

    def _add_segment(self, name: str, segment: Segment, strip: Strip, flaws: Counter[str]) -> Group:
        dies = "".join(die * (segment.depth // 8) for die in segment.input)  # a letter a slot
        is_white = not set(dies) & set("rgb")
        colour = re.search("^rgbw$|[rgb]{3}", dies) if segment.depth == 8 else None
        columns = segment.columns or segment.console_pixels
        group = Group(name, columns, -(-segment.console_pixels // columns))
        cells_a_pixel = 1 if colour else len(dies)
        line = segment.columns or _LINE // cells_a_pixel
        extra_rows: dict[tuple[int, int], int] = {}

        for pixel, slots in _lit_pixels(segment):
            y, x = divmod(pixel, columns)
            cell = Cell(len(self.groups), pixel % line * cells_a_pixel, pixel // line)
            head = None
            if colour:
                part = slots[colour.start() : colour.end()]
                head = self._patch(name, colour[0].upper(), part, cell)
            if head:
                group.heads[x, y] = head
            elif not is_white:
                flaws[_IN_WHITE] += 1
            for index, (slot, die) in enumerate(zip(slots, dies, strict=True)):
                if slot in self._dimmers:
                    continue
                own_cell = None if colour else cell._replace(x=cell.x + index)
                plain = self._patch(f"{name} channels", None, [slot], own_cell)
                if is_white:
                    strip.white_only.append(self._channels[slot])
                else:
                    strip.dies[self._channels[slot]] = die
                if plain and not head and (is_white or die in "rgb"):
                    # A place holds one head, so a pixel's other channels go in rows further down.
                    row = y
                    if (x, y) in group.heads:
                        row = extra_rows.setdefault((y, index), group.height + len(extra_rows))
                    group.heads[x, row] = plain
            if not self._dimmers.isdisjoint(slots):
                flaws[_HELD] += 1
            if {self._owners.setdefault(slot, strip.name) for slot in slots} != {strip.name}:
                flaws[_SHARED] += 1
        group.height += len(extra_rows)
        return group

    def _patch(
        self, name: str, mode: str | None, slots: list[Slot], cell: Cell | None
    ) -> Head | None:
        """The head on these slots: one that is there already, or a new one if they are free."""
        first = slots[0]
        if head := self._heads.get((first, mode)):
            return head
        if first.universe != slots[-1].universe or any(slot in self._channels for slot in slots):
            return None
        if not (self.fixtures and _goes_on(self.fixtures[-1], Fixture(name, mode, first, cell))):
            self.fixtures.append(Fixture(name, mode, first, cell))
        index, fixture = len(self.fixtures) - 1, self.fixtures[-1]
        for number, slot in enumerate(slots, fixture.channels):
            self._channels[slot] = Channel(index, number)
        head = self._heads[first, mode] = Head(index, fixture.heads)
        fixture.heads += 1
        return head


def _goes_on(last: Fixture, new: Fixture) -> bool:
    """Whether `new` follows `last` both in the universe and in the 2D view."""
    slot = Slot(last.first.universe, last.first.channel + last.channels)
    cell = last.cell and last.cell._replace(x=last.cell.x + last.heads)
    return new == Fixture(last.name, last.mode, slot, cell)


def _lit_pixels(segment: Segment) -> Iterable[tuple[int, list[Slot]]]:
    """Each console pixel that is not a hole in a map, with its slots."""
    slots = [
        Slot(span.universe, channel)
        for span in segment.spans()
        for channel in range(span.channel, span.last_channel + 1)
    ]
    size = segment.slots_per_pixel
    for pixel in range(segment.console_pixels):
        if not segment.map or segment.map.targets[pixel] >= 0:
            yield pixel, slots[pixel * size : (pixel + 1) * size]


def _stack(name: str, groups: Iterable[Group]) -> Group:
    """The groups one below the other, each head once."""
    whole = Group(name, 1, 0)
    placed: set[Head] = set()
    for group in groups:
        for (x, y), head in group.heads.items():
            if head not in placed:
                placed.add(head)
                whole.heads[x, y + whole.height] = head
        whole.width = max(whole.width, group.width)
        whole.height += group.height
    return whole
