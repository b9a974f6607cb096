"""Writes a QLC+ 4 workspace that sends to this bridge."""

from ipaddress import IPv4Address
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from bridge.consoles.qlcplus_patch import Fixture, Group, Rig
from bridge.patch.inputs import DEFAULT_INPUTS, Input
from bridge.patch.settings import Settings

_PROLOGUE = '<?xml version="1.0" encoding="UTF-8"?>\n<!DOCTYPE Workspace>\n'
_EFFECT = "0"


def choose_input(settings: Settings) -> Input | None:
    """Art-Net if it can be, because QLC+ sends that by the right interface whichever is picked."""
    for input_ in settings.inputs:
        is_reachable = input_.protocol == "sacn" or input_.port == DEFAULT_INPUTS["artnet"].port
        if (
            input_.protocol != "ddp"
            and is_reachable
            and all(map(input_.carries, settings.universes))
        ):
            return input_
    return None


def workspace(settings: Settings, rig: Rig, input_: Input, host: str) -> bytes:
    root = Element("Workspace", xmlns="http://www.qlcplus.org/Workspace")
    root.set("CurrentWindow", "VirtualConsole")
    _add(root, "Creator", Name="Q Light Controller Plus", Version="4.12.6", Author="pixelbridge")
    engine = SubElement(root, "Engine", Autostart=_EFFECT)

    # QLC+'s own universes have no gaps; each is told the number to send as.
    slots = {number: index for index, number in enumerate(settings.universes)}
    outputs = SubElement(engine, "InputOutputMap")
    for number, index in slots.items():
        universe = SubElement(outputs, "Universe", Name=f"Universe {number}", ID=str(index))
        _add_output(universe, input_, host, number + input_.offset)
    for index, fixture in enumerate(rig.fixtures):
        _add_fixture(engine, index, fixture, slots[fixture.universe])
    groups = rig.groups if len(rig.groups) == 1 else [*rig.groups, rig.stacked()]
    for index, group in enumerate(groups):
        _add_group(engine, index, group)
    _add_effect(engine, len(groups) - 1)
    _add_button(root)
    indent(root, " ")
    return f"{_PROLOGUE}{tostring(root, 'unicode')}\n".encode()


def _add(parent: Element, tag: str, **children: object) -> Element:
    return _fill(SubElement(parent, tag), **children)


def _fill(element: Element, **children: object) -> Element:
    for tag, text in children.items():
        SubElement(element, tag).text = str(text)
    return element


def _add_output(universe: Element, input_: Input, host: str, number: int) -> None:
    if input_.protocol == "artnet":
        output = SubElement(universe, "Output", Plugin="ArtNet", Line="0")
        SubElement(output, "PluginParameters", outputIP=host, outputUni=str(number))
        return
    # Line 0 is loopback, from which QLC+'s sACN cannot leave the computer.
    line = "0" if IPv4Address(host).is_loopback else "1"
    output = SubElement(universe, "Output", Plugin="E1.31", Line=line)
    unicast = {"multicast": "0", "ucastIP": host, "ucastPort": str(input_.port)}
    SubElement(output, "PluginParameters", unicast, universe=str(number))


def _add_fixture(engine: Element, index: int, fixture: Fixture, universe: int) -> None:
    element = _add(engine, "Fixture", Manufacturer="Generic")
    if fixture.mode:
        heads = fixture.channels // len(fixture.mode)
        _fill(element, Model="RGBPanel", Mode=fixture.mode, Width=heads * 10, Height=10)
    else:
        _fill(element, Model="Generic", Mode=f"{fixture.channels} Channel")
    name = f"{fixture.name} ({fixture.universe}.{fixture.channel})"
    _fill(element, ID=index, Name=name, Universe=universe)
    _fill(element, Address=fixture.channel - 1, Channels=fixture.channels)


def _add_group(engine: Element, index: int, group: Group) -> None:
    element = _fill(SubElement(engine, "FixtureGroup", ID=str(index)), Name=group.name)
    SubElement(element, "Size", X=str(group.width), Y=str(group.height))
    for (x, y), head in group.heads.items():
        place = SubElement(element, "Head", X=str(x), Y=str(y), Fixture=str(head.fixture))
        place.text = str(head.number)


def _add_effect(engine: Element, group: int) -> None:
    effect = SubElement(engine, "Function", ID=_EFFECT, Type="RGBMatrix", Name="Rainbow")
    SubElement(effect, "Speed", FadeIn="0", FadeOut="0", Duration="100")
    _fill(effect, Direction="Forward", RunOrder="Loop")
    SubElement(effect, "Algorithm", Type="Script").text = "Gradient"
    _fill(effect, DimmerControl=1, MonoColor=0xFFFFFFFF, FixtureGroup=group)
    for name, value in (("presetIndex", "Rainbow"), ("presetSize", "10")):
        SubElement(effect, "Property", Name=name, Value=value)


def _add_button(root: Element) -> None:
    frame = SubElement(SubElement(root, "VirtualConsole"), "Frame", Caption="")
    button = SubElement(frame, "Button", Caption="Rainbow", ID="0", Icon="")
    SubElement(button, "WindowState", Visible="True", X="20", Y="20", Width="140", Height="80")
    SubElement(button, "Function", ID=_EFFECT)
    _fill(button, Action="Toggle")
