"""Doctor's look at this computer: devices, drivers, clocks and buffers."""

import re
from collections.abc import Iterator
from pathlib import Path

from bridge.common.text import quoted
from bridge.diagnosis.findings import Finding, Verdict
from bridge.diagnosis.permissions import device_failure
from bridge.hardware.chips import OneWire
from bridge.hardware.devices import Kind
from bridge.patch.output import Output
from bridge.patch.settings import Settings
from bridge.transports.base import DeviceError, Fault
from bridge.transports.factory import transport_for

_FIXED_SPI_CLOCK = re.compile(r"Raspberry Pi (Compute Module )?5")
_PI_SPI_WITHOUT_DMA = re.compile(r"/dev/spidev[12]\.")
_FAST_CORE = re.compile(r"Raspberry Pi (Compute Module )?4")


def check_device(output: Output) -> Finding:
    """Opens the device, but sends nothing. Only for when no bridge is running."""
    transport = transport_for(output.wiring)
    try:
        transport.open()
    except DeviceError as error:
        return device_failure(output.name, str(error), error.fault is Fault.DENIED)
    transport.close()
    return Finding(Verdict.OK, f"output {quoted(output.name)}: {output.wiring.device} opens")


def check_system(settings: Settings, root: Path = Path("/")) -> Iterator[Finding]:
    wirings = [output.wiring for output in settings.outputs]
    if any(wiring.device.kind is Kind.FTDI for wiring in wirings):
        yield from _serial_driver(root)
    one_wire = [str(wiring.device) for wiring in wirings if isinstance(wiring.chip.wire, OneWire)]
    model = _read(root / "proc/device-tree/model")
    if "Raspberry Pi" in model and not _FIXED_SPI_CLOCK.search(model):
        if any(device.startswith("/dev/spidev") for device in one_wire):
            yield _core_clock(root, model)
        for device in filter(_PI_SPI_WITHOUT_DMA.match, one_wire):
            fix = "move the one-wire strip to /dev/spidev0.0 or an FTDI adapter"
            yield Finding(Verdict.WARN, f"{device} has no DMA, so it can leave gaps; {fix}")
    for output in settings.outputs:
        if output.wiring.device.kind is Kind.VIRTUAL:
            fix = "for a real strip, write a `device:` from `pixelbridge devices`"
            yield Finding(Verdict.WARN, f"output {quoted(output.name)} is virtual; {fix}")
        is_unlit = not any(each.brightness * max(each.balance) for each in output.segments)
        if is_unlit or output.current == 0:
            key = "`brightness` or `balance`" if is_unlit else "`current`"
            yield Finding(Verdict.FAIL, f"output {quoted(output.name)}: {key} is 0; raise it")


def _serial_driver(root: Path) -> Iterator[Finding]:
    if held := sorted(path.name for path in root.glob("sys/bus/usb/drivers/ftdi_sio/*:*")):
        yield Finding(
            Verdict.WARN,
            f"the kernel's serial driver has USB {', '.join(held)}. The bridge takes its own "
            "channel over by itself; if it reports the adapter as in use, unload the driver",
            ("sudo modprobe -r ftdi_sio",),
        )


def _core_clock(root: Path, model: str) -> Finding:
    boot = "boot/firmware" if (root / "boot/firmware/config.txt").exists() else "boot"
    given = dict(re.findall(r"^\s*(\w+)\s*=\s*(\d+)", _read(root / boot / "config.txt"), re.M))
    lowest, usual = ("200", "500") if _FAST_CORE.search(model) else ("250", "400")
    top = given.get("core_freq", usual)
    is_pinned = given.get("force_turbo") == "1" or given.get("core_freq_min", lowest) == top
    if is_pinned and top in ("200", "250", "400", "500"):
        return Finding(Verdict.OK, f"the Raspberry Pi's core clock is pinned at {top} MHz")
    safe = 500 if _FAST_CORE.search(model) else 250
    lines = f"[all]\\ncore_freq={safe}\\ncore_freq_min={safe}\\n"
    return Finding(
        Verdict.WARN,
        f"the Raspberry Pi's core clock is not pinned at {safe} MHz, so SPI timing can drift and "
        "one-wire strips flicker",
        (f"printf '{lines}' | sudo tee -a /{boot}/config.txt && sudo reboot",),
    )


def _read(path: Path) -> str:
    try:
        return path.read_text(errors="replace")
    except OSError:
        return ""
