"""What the controller does to each string of a port, in the words of a segment."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from bridge.common.text import quoted
from bridge.consoles.xlights.cautions import Cautions
from bridge.consoles.xlights.networks import Controller
from bridge.consoles.xlights.ports import String
from bridge.consoles.xlights.shapes import NodeType, as_dies
from bridge.consoles.xlights.xml_file import Element
from bridge.hardware.chips import Chip

_LEAST_GAMMA, _MOST_GAMMA = 0.1, 10


class Colour(NamedTuple):
    """Each field is named after its key in a patch."""

    input: str
    order: str
    brightness: float  # percent
    gamma: float


@dataclass(frozen=True)
class Run:
    """Nodes that read consecutive absolute channels."""

    model: str
    label: str
    first: int
    nodes: int
    colour: Colour
    group: int
    reverse: bool
    zig_zag: int


class Dark(NamedTuple):
    pixels: int
    label: str = ""


class _Settings(NamedTuple):
    """The ones that a Falcon keeps from one model to the next."""

    brightness: float = 100
    gamma: float = 1
    order: str = ""
    group: int = 1


def fits(node: NodeType, chip: Chip) -> bool:
    return sorted(node.dies) == sorted("w" if chip.dies == "www" else chip.dies)


def runs_of(
    strings: list[String], controller: Controller, chip: Chip, cautions: Cautions
) -> Iterator[Run | Dark]:
    """One port's pixels, in wire order."""
    is_falcon = controller.element.text("Vendor").lower() == "falcon"
    defaults = settings = _defaults(controller.element)
    stop = 0
    for string in strings:
        connection, model = string.connection, string.model
        carries_over = is_falcon and string.first == stop
        settings, stop = _own(connection, settings if carries_over else defaults), string.stop
        yield Dark(connection.whole("nullNodes"))
        if fits(model.node, chip):
            yield Run(
                model.name,
                string.label,
                string.first,
                string.nodes,
                _colour(string, settings, chip, cautions),
                settings.group,
                connection.is_on("reverse", "Reverse"),
                connection.whole("zigZag", "ZigZag"),
            )
        else:
            # As many bytes as the controller sends for it, so that later models stay in place.
            sent = string.nodes * model.node.channels * settings.group
            yield Dark(-(-sent // len(chip.dies)), f"{string.label}, left dark")
        yield Dark(connection.whole("endNullNodes"))


def _defaults(controller: Element) -> _Settings:
    if not controller.is_on("FullxLightsControl"):
        return _Settings()
    brightness = controller.whole("DefaultBrightnessUnderFullControl", default=100)
    return _Settings(brightness, controller.number("DefaultGammaUnderFullControl") or 1)


def _own(connection: Element, unset: _Settings) -> _Settings:
    brightness, gamma = connection.number("brightness", "Brightness"), connection.number("gamma")
    return _Settings(
        unset.brightness if brightness is None else brightness,
        unset.gamma if gamma is None else gamma,
        connection.text("colorOrder") or unset.order,
        max(1, connection.whole("groupCount", default=unset.group)),
    )


def _colour(string: String, settings: _Settings, chip: Chip, cautions: Cautions) -> Colour:
    name, sent = string.model.name, string.model.node.dies
    brightness, gamma = settings.brightness, settings.gamma
    if brightness > 100:
        cautions.add(f"a brightness of {brightness:g}% is not carried over; it is 100%", name)
        brightness = 100
    if not _LEAST_GAMMA <= gamma <= _MOST_GAMMA:
        cautions.add(f"a gamma of {gamma:g} is not carried over; write one from 0.1 to 10", name)
        gamma = 1
    if sent == "w":
        return Colour(sent, chip.order, brightness, gamma)

    # The controller takes the bytes for r, g, b and w, whatever order xLights sent them in.
    assumed, order = chip.dies, as_dies(settings.order)
    order += assumed[len(order) :]  # whites that it does not name stay last
    if sorted(order) != sorted(assumed):
        problem = f"the colour order {quoted(settings.order)} does not fit its nodes"
        cautions.add(f"{problem}, and is not carried over; set `order` by hand", name)
        order = assumed
    return Colour(sent, "".join(sent[assumed.index(die)] for die in order), brightness, gamma)
