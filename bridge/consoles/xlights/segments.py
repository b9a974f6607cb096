"""A port's pixels as the keys of an output and its segments, leaving out the defaults."""

from collections import Counter
from typing import NamedTuple

from bridge.consoles.xlights.addresses import Address, Placed
from bridge.consoles.xlights.runs import Colour, Dark, Run
from bridge.hardware.chips import Chip
from bridge.patch.segment import Segment

Keys = dict[str, object]


class Entry(NamedTuple):
    keys: Keys
    comment: str


def output_keys(parts: list[Placed | Dark], chip: Chip) -> tuple[Keys, list[Entry]]:
    """The keys that the segments share, and the segments."""
    lit = [part for part in parts if isinstance(part, Placed)]
    colours = [_colour_keys(each.run.colour, chip) for each in lit]
    shared = common_keys(colours)
    sizes = Counter(each.address.size for each in lit if each.address and _needs_size(each))
    shared_size = sizes.most_common(1)[0][0] if sizes else None
    if shared_size:
        shared["channels_per_universe"] = shared_size

    entries: list[Entry] = []
    own_colours, end, nulls = iter(colours), (1, 0), 0
    for part in parts:
        if isinstance(part, Dark):
            if part.label:
                entries.append(Entry({"skip": nulls + part.pixels}, part.label))
            nulls = 0 if part.label else nulls + part.pixels
            continue
        keys = _shape_keys(part.run) | ({"skip": nulls} if nulls else {})
        if address := part.address:
            size = address.size if shared_size else None
            segment = _segment(part.run, address, size)
            keys |= _address_keys(segment, end)
            keys |= {"channels_per_universe": size} if size != shared_size else {}
            end = segment.end
        keys |= {key: value for key, value in next(own_colours).items() if key not in shared}
        entries.append(Entry(keys, part.run.label))
        nulls = 0
    if nulls:
        entries.append(Entry({"skip": nulls}, "null pixels"))
    return shared, entries


def common_keys(blocks: list[Keys]) -> Keys:
    return {
        key: value
        for key, value in blocks[0].items()
        if all(block.get(key) == value for block in blocks)
    }


def _colour_keys(colour: Colour, chip: Chip) -> Keys:
    keys: Keys = {}
    if colour.input not in (chip.dies, "w"):
        keys["input"] = colour.input
    if colour.order != chip.order:
        keys["order"] = colour.order
    if colour.brightness != 100:
        keys["brightness"] = f"{round(colour.brightness, 3):g}%"
    if colour.gamma != 1:
        keys["gamma"] = f"{colour.gamma:g}"
    return keys


def _shape_keys(run: Run) -> Keys:
    if run.zig_zag:
        matrix: Keys = {"width": run.zig_zag, "height": (rows := run.nodes // run.zig_zag)}
        if run.reverse:  # the controller folds first, so the wire starts where the fold ends
            matrix["start"] = "bottom-right" if rows % 2 else "bottom-left"
        return {"matrix": matrix}
    keys: Keys = {"pixels": run.nodes * run.group}
    if run.group > 1:
        keys["group"] = run.group
    if run.reverse:
        keys["reverse"] = "true"
    return keys


def _segment(run: Run, address: Address, size: int | None) -> Segment:
    dies, (universe, channel, _) = run.colour.input, address
    return Segment(run.nodes, dies, dies, universe, channel, channels_per_universe=size)


def _needs_size(placed: Placed) -> bool:
    """Whether keeping pixels whole, the default, would read other channels."""
    address = placed.address
    assert address
    whole = _segment(placed.run, address, None)
    first_room = address.size - address.channel + 1
    if whole.channels <= first_room:
        return False
    return (whole.room(address.channel), whole.room()) != (first_room, address.size)


def _address_keys(segment: Segment, end_before: tuple[int, int]) -> Keys:
    universe, channel = end_before[0], end_before[1] + 1
    if not segment.room(channel):
        universe, channel = universe + 1, 1
    if (segment.universe, segment.channel) == (universe, channel):
        return {}
    if segment.channel == 1:
        return {"universe": segment.universe}
    return {"universe": segment.universe, "channel": segment.channel}
