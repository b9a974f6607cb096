"""Made-up xLights shows."""

from xml.sax.saxutils import quoteattr

NETWORKS, MODELS = "xlights_networks.xml", "xlights_rgbeffects.xml"
DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'


def element(tag, *children, **attributes):
    text = "".join(f" {key}={quoteattr(str(value))}" for key, value in attributes.items())
    return f"<{tag}{text}>{''.join(children)}</{tag}>\n"


def network(kind, number, channels, **attributes):
    return element("network", NetworkType=kind, BaudRate=number, MaxChannels=channels, **attributes)


def controller(name, *networks, **attributes):
    return element("Controller", *networks, Name=name, **attributes)


def ddp(name="Yard", channels=4_000_000, keep=1, **attributes):
    return controller(name, network("DDP", 1, channels, KeepChannelNumbers=keep), **attributes)


def model(name, start, nodes=2, port=1, wiring=None, **attributes):
    """A single line, unless the attributes say otherwise. `wiring` is the controller's share."""
    connection = element("ControllerConnection", **{"Port": port} if port else {}, **wiring or {})
    line = {"DisplayAs": "Single Line", "parm1": 1, "parm2": nodes, "parm3": 1}
    return element("model", connection, name=name, StartChannel=start, **line | attributes)


def save_show(folder, controllers, models):
    """In the models' file, the first model is on line 3."""
    texts = {
        NETWORKS: element("Networks", *controllers),
        MODELS: element("xrgb", "\n", element("models", *models)),
    }
    for name, text in texts.items():
        (folder / name).write_text(DECLARATION + text, encoding="utf-8")
    return folder


def chain(count, ports=16):
    """Models that each start after the one before, which comes later in the file."""
    return [
        model(f"Prop {n}", f">Prop {n - 1}:1" if n else 1, 50, 1 + n * ports // count)
        for n in reversed(range(count))
    ]
