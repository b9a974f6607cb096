import contextlib
import shutil

import hypothesis
import pytest
import usb.backend.libusb1
from pyftdi.usbtools import UsbTools

from tests.local import Local
from tests.rig.devices import Devices
from tests.rig.usb_bus import UsbBus

hypothesis.settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
hypothesis.settings.load_profile("seeded")


@pytest.fixture
def devices(tmp_path):
    return Devices(tmp_path / "rig")


@pytest.fixture
def bus(devices, monkeypatch):
    """The emulated USB bus, under this process's pyftdi."""
    emulated = UsbBus(devices.folder)
    monkeypatch.setattr(usb.backend.libusb1, "get_backend", lambda *_, **__: emulated)
    yield emulated
    UsbTools.flush_cache()


@pytest.fixture
def local():
    with contextlib.ExitStack() as stack:
        yield Local(stack)


def pytest_runtest_setup(item):
    for mark in item.iter_markers("needs"):
        if missing := [program for program in mark.args if not shutil.which(program)]:
            pytest.skip(f"{missing[0]} is not installed")
