import signal
import time

import numpy as np
import pytest

from tests.patches import on
from tests.rig.chips import noise
from tests.rig.devices import DUAL_A, DUAL_B, FTDI, SPI, eventually

DIES = {"lc8812b-rgbw": 4, "lc8812b-3535x": 1, "jsl2812": 3, "tx1812z5": 3, "lc8822": 3}


@pytest.mark.parametrize("chip", DIES)
def test_black_then_the_picture_then_black_on_both_kinds_of_device(bridge, devices, desk, chip):
    bridge.start(on(SPI, chip=chip, pixels=600), on(FTDI, chip=chip, pixels=600))
    strips, picture = (
        [devices.strip(each, chip, 600) for each in (SPI, FTDI)],
        noise(600, DIES[chip]),
    )
    for strip in strips:
        strip.shows(0)
    desk.picture(desk.sacn, picture, multicast=True)
    for strip in strips:
        strip.shows(picture.repeat(3, axis=1) if DIES[chip] == 1 else picture)
    assert bridge.stop() == 0 and all(strip.is_showing(0) for strip in strips)


def test_a_one_wire_frame_that_does_not_fit_is_exit_1(bridge, devices):
    devices.set_bufsiz(4096)
    bridge.save({"outputs": [on(SPI, pixels=600)]})
    done = bridge.call("run", bridge.file)
    assert done.returncode == 1 and "spidev.bufsiz=65536" in done.stderr
    assert not devices.strip(SPI).read()


def test_a_clocked_frame_is_split_to_fit(bridge, devices):
    devices.set_bufsiz(4096)
    bridge.start(on(SPI, chip="lc8822", pixels=1024), web=False)
    assert bridge.stop() == 0
    sizes = [len(data) for _, _, data in devices.strip(SPI).new_transfers()]
    assert sizes[:2] == [4096, 4 + 4 + 4 + 64]


def test_a_still_picture_is_sent_again_and_can_be_held_at_exit(bridge, devices, desk):
    bridge.start(on(SPI, on_exit="hold", idle=[1, 2, 3]))
    strip = devices.strip(SPI)
    strip.shows([1, 2, 3])
    desk.art(1, [9] * 6)
    strip.shows(9)
    sent = len(strip.frames)
    assert eventually(lambda: len(strip.read()) > sent)
    bridge.process.send_signal(signal.SIGINT)
    assert bridge.process.wait(2) == 0 and strip.is_showing(9)


def test_fps_is_a_cap_that_still_shows_the_last_frame(bridge, devices, desk):
    bridge.start(on(SPI, fps=20))
    for level in range(1, 101):
        desk.art(1, [level] * 6)
        time.sleep(0.004)
    strip = devices.strip(SPI)
    strip.shows(100)
    assert len(strip.times) - 2 <= 20 * (strip.times[-1] - strip.times[0])


def test_a_lost_signal_fades_and_comes_back(bridge, devices, desk):
    bridge.start(on(SPI, on_loss="fade", fade_time=0.5, idle=20), inputs={"sacn": {"timeout": 0.2}})
    strip = devices.strip(SPI)
    desk.sacn(1, [200] * 6)
    assert eventually(lambda: strip.has_shown(200))
    strip.shows(20)
    fade = [int(frame[0, 0]) for frame in strip.frames if frame[0, 0] > 20]
    assert fade == sorted(fade, reverse=True) and len(set(fade)) > 5
    desk.sacn(1, [7] * 6)
    assert eventually(lambda: strip.has_shown(7))


@pytest.mark.parametrize("fault", ["gone", "stuck", "denied"])
@pytest.mark.parametrize("device", [SPI, FTDI])
def test_a_faulty_device_is_logged_once_and_comes_back_with_the_current_picture(
    bridge, devices, desk, device, fault
):
    def set_state(state, address=1):
        devices.set_state(SPI, state) if device == SPI else devices.set_usb(state, address)

    other = FTDI if device == SPI else SPI
    set_state(fault)
    bridge.start(on(device), on(other, channel=7))
    desk.art(1, [9] * 12)
    devices.strip(other).shows(9)
    bridge.logs("(retrying)", within=4)
    time.sleep(0.9)
    set_state("working", address=2)
    devices.strip(device).shows(9, within=2)
    bridge.logs("is back")
    assert bridge.log.count("(retrying)") == 1


def test_an_adapter_pulled_in_the_middle_of_a_frame(bridge, devices, desk):
    bridge.start(on(FTDI, pixels=10_000))
    strip = devices.strip(FTDI)
    strip.shows(0)  # the transfer has begun, and takes a third of a second
    devices.set_usb("gone")
    desk.art(1, [9] * 510)
    bridge.logs("is not connected")
    devices.set_usb("working", address=7)
    strip.shows(np.repeat([[9] * 3, [0] * 3], [170, 9830], axis=0))


def test_both_channels_of_an_ft2232h_fail_and_recover_together(bridge, devices, desk):
    devices.set_usb("working", model="2232h")
    bridge.start(on(DUAL_A), on(DUAL_B, channel=7))
    for level, address in ((10, 1), (20, 1), (30, 5)):
        devices.set_usb("working", address, "2232h")
        desk.art(1, [level] * 12)
        for device in (DUAL_A, DUAL_B):
            devices.strip(device).shows(level, within=2)
        devices.set_usb("gone", address, "2232h")
        desk.art(1, [0] * 12)
        assert eventually(lambda n=level // 5: bridge.log.count("is not connected") == n), (
            bridge.log
        )


def test_stuck_devices_do_not_delay_exit(bridge, devices, desk):
    other = "/dev/spidev0.1"
    bridge.start(on(SPI), on(FTDI), on(other))
    desk.art(1, [9] * 6)
    for device in (SPI, FTDI, other):
        devices.strip(device).shows(9)
    devices.set_state(SPI, "stuck")
    devices.set_usb("stuck")
    assert bridge.stop() == 0 and devices.strip(other).is_showing(0)
