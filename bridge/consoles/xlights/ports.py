"""Which strings hang on each port of a controller, and in what order."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from bridge.common.text import quoted
from bridge.consoles.xlights.cautions import Cautions
from bridge.consoles.xlights.models import Model
from bridge.consoles.xlights.networks import Controller, Networks
from bridge.consoles.xlights.xml_file import Element
from bridge.patch.settings import MOST_PIXELS

MOST_STRINGS = 30_000  # more would not fit a patch's 100,000 values

_PORTS_OF_A_REMOTE = 4
_NOT_PIXELS = ("dmx", "lor", "renard", "pixelnet", "serial", "matrix", "pwm")


class Port(NamedTuple):
    number: int
    remote: int  # a smart remote, from 1 for A, or 0. Each has a wire of its own.

    @property
    def name(self) -> str:
        if self.remote > 26:
            return f"port-{self.number}-{self.remote}"
        return f"port-{self.number}{chr(ord('a') + self.remote - 1) if self.remote else ''}"


class String(NamedTuple):
    model: Model
    connection: Element
    label: str
    first: int
    nodes: int

    @property
    def stop(self) -> int:
        return self.first + self.nodes * self.model.node.channels


def strings_by_port(
    models: list[Model], networks: Networks, controller: Controller, cautions: Cautions
) -> dict[Port, list[String]]:
    """In port order, and on each port in channel order."""
    own = [model for model in models if _is_wired(model, networks, controller, cautions)]
    _refuse_too_many(own)
    ports: dict[Port, list[String]] = defaultdict(list)
    for model in own:
        for port, string in _strings(model, cautions):
            if (owner := networks.owner(string.first)) is controller and string.nodes:
                ports[port].append(string)
            elif owner is None and string.nodes:
                problem = "some strings are left out, as no controller has their channels"
                cautions.add(f"{problem}; give the controller more in xLights", model.name)
    return {port: _without_overlaps(ports[port], cautions) for port in sorted(ports)}


def _is_wired(model: Model, networks: Networks, controller: Controller, cautions: Cautions) -> bool:
    """Whether it is pixels on a port of this controller. Other controllers' need no warning."""
    if model.starts:
        owners = [networks.owner(channel) for channel in model.starts]
        runs_in = model.first < controller.first <= (model.last or 0)
        if any(owners) and not runs_in and all(owner is not controller for owner in owners):
            return False
    if model.fallback:
        problem = f"the start channel {quoted(model.fallback)} leads nowhere"
        cautions.add(f"{problem}, so it is {model.first}, as in xLights; set it there", model.name)

    connection = model.element.children[0] if model.element.children else None
    protocol = connection.text("Protocol") if connection else ""
    shift = "write its segment by hand, as later models on its port have moved up"
    if not model.starts:
        reason = f"it starts after a model whose size is not known; {shift}"
    elif not any(owners):
        reason = "no controller has its channels; assign it to one in xLights"
    elif not connection or connection.text("Port").startswith("-") or not connection.whole("Port"):
        reason = "it has no port; give it one in xLights"
    elif any(word in protocol.lower() for word in _NOT_PIXELS):
        reason = f"its protocol is {quoted(protocol)}, which is not pixels"
    elif model.shape is None:
        kind = quoted(model.element.text("DisplayAs"))
        reason = f"the strings of this {kind} model cannot be worked out; {shift}"
    elif not model.shape.nodes:
        reason = "it has no nodes"
    else:
        return True
    cautions.add(f"left out, as {reason}", model.name)
    return False


def _refuse_too_many(models: list[Model]) -> None:
    """Done from the counts, before any list of strings is made."""
    pixels = strings = 0
    for model in models:
        assert model.shape
        connection = model.element.children[0]
        ports = 1 if model.shape.has_one_port else model.shape.strings
        nulls = connection.whole("nullNodes") + connection.whole("endNullNodes")
        pixels += model.shape.nodes * max(1, connection.whole("groupCount")) + nulls * ports
        strings += ports
        if pixels > MOST_PIXELS or strings > MOST_STRINGS:
            limit = (
                f"{MOST_PIXELS:,} pixels" if pixels > MOST_PIXELS else f"{MOST_STRINGS:,} strings"
            )
            raise model.element.mistake(
                None,
                f"{quoted(model.name)} takes this controller past the limit of {limit}; correct "
                "its size in xLights, or share the models between controllers",
            )


def _strings(model: Model, cautions: Cautions) -> Iterator[tuple[Port, String]]:
    assert model.shape and model.last is not None
    connection, width = model.element.children[0], model.node.channels
    if model.shape.has_one_port:
        strings = [(model.first, (model.last - model.first + 1) // width)]
    else:
        strings = model.strings()
    if (tees := connection.whole("ts")) > 1 and len(strings) > 1:
        cautions.add(
            "Smart Ts are not carried over; the strings that share a port are chained", model.name
        )
    for index, (first, nodes) in enumerate(strings):
        label = f"{model.name}, string {index + 1}" if len(strings) > 1 else model.name
        port = _port(connection, index // max(1, tees))
        yield port, String(model, connection, label, first, nodes)


def _port(connection: Element, string: int) -> Port:
    """Where a model's string goes, counting strings from 0."""
    port, remote = connection.whole("Port"), connection.whole("SmartRemote")
    remotes = max(1, connection.whole("SRMaxCascade")) if remote else 1
    if remotes == 1 or connection.is_on("SRCascadeOnPort"):
        return Port(port + string // remotes, remote + string % remotes)
    # The same four ports of each remote in turn, and then the next four.
    before = (port - 1) % _PORTS_OF_A_REMOTE
    turn, place = divmod(before + string, _PORTS_OF_A_REMOTE)
    bank, further = divmod(turn, remotes)
    return Port(port - before + bank * _PORTS_OF_A_REMOTE + place, remote + further)


def _without_overlaps(strings: list[String], cautions: Cautions) -> list[String]:
    """xLights gives a controller only the first, or the longest, of strings that overlap."""
    kept: list[String] = []
    for string in sorted(strings, key=lambda each: (each.first, -each.stop)):
        if kept and string.first < kept[-1].stop:
            problem = "left out, as it shares channels with another model on its port"
            cautions.add(f"{problem}, and xLights leaves it out too", string.model.name)
        else:
            kept.append(string)
    return kept
