"""QLC+ keeps some values in attributes, and others as the text of a child."""

from xml.etree.ElementTree import Element, SubElement


def add(parent: Element, tag: str, text: object = None, **attributes: object) -> Element:
    element = SubElement(parent, tag, {name: str(value) for name, value in attributes.items()})
    element.text = None if text is None else str(text)
    return element


def fill(element: Element, **children: object) -> Element:
    for tag, text in children.items():
        add(element, tag, text)
    return element
