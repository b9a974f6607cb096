import socket
import sys
import threading

import pytest

import bridge
from bridge.network import readers
from tests.rig import packets
from tests.rig.devices import FTDI, eventually


def test_the_public_names():
    assert {name: getattr(bridge, name).__name__ for name in bridge.__all__} == {
        name: name
        for name in ("Bridge", "BridgeError", "ConfigError", "Strip", "load", "open_strip")
    }


def test_a_bridge_runs_reloads_and_leaves_no_thread(bus, devices, local):
    threads, strip = threading.active_count(), devices.strip(FTDI)
    with bridge.Bridge(local.settings({"device": FTDI, "pixels": 1})) as running:
        local.desk.art(1, [10, 20, 30])
        strip.shows([10, 20, 30])
        running.reload(local.settings({"device": FTDI, "pixels": 1, "brightness": 0.5}))
        strip.shows([5, 10, 15])
        assert running.status()["universes"][0]["sources"][0]["in_control"]
    assert strip.is_showing(0)
    assert eventually(lambda: threading.active_count() <= threads)


def test_a_port_that_is_taken_is_an_error_with_its_fix(local):
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as holder:
        holder.bind(("127.0.0.1", local.ports[packets.SACN]))
        with pytest.raises(bridge.BridgeError, match=r"sACN cannot listen.*stop the program"):
            local.start({"pixels": 1})


def test_the_portable_path_receives_too(local, monkeypatch):
    monkeypatch.setattr(sys, "platform", "darwin")
    monkeypatch.setattr(readers.ctypes, "PyDLL", None)
    running = local.start({"pixels": 1})
    local.desk.sacn(1, [7, 8, 9])
    assert eventually(lambda: running.status()["universes"][0]["levels"][:3] == [7, 8, 9])


def test_a_white_strip_takes_one_level_a_pixel(bus, devices):
    with bridge.open_strip("lc8812b-3535x", FTDI, 2, on_exit="hold") as strip:
        strip.show([1, 2])
    assert devices.strip(FTDI, "lc8812b-3535x").is_showing([[1, 1, 1], [2, 2, 2]])


@pytest.mark.parametrize("picture", [[[1, 2, 3]] * 5, [0.5, 0, 0], [256, 0, 0], "red"])
def test_a_wrong_picture_is_refused(picture):
    with (
        bridge.open_strip("jsl2812", "virtual", 2) as strip,
        pytest.raises(ValueError, match="must"),
    ):
        strip.show(picture)


def test_a_wrong_chip_is_refused_with_a_suggestion():
    with pytest.raises(bridge.ConfigError, match="did you mean 'jsl2812'"):
        bridge.open_strip("jls2812", "virtual", 2)
