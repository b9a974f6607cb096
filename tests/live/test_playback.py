"""Shows played and recorded by the installed command."""

import os
import signal
import subprocess
import time
from itertools import groupby

import pytest

from tests.live.test_diagnosis import streaming
from tests.patches import on
from tests.rig import fseq
from tests.rig.devices import SPI, eventually
from tests.rig.programs import PIXELBRIDGE, qlcplus

PLAYBACK = {"file": "show.fseq"}


def flat(*levels):
    return fseq.version_2([bytes([level]) * 6 for level in levels])


def test_a_show_is_taken_up_when_it_comes_and_when_it_is_whole_again(bridge, devices):
    show, strip = bridge.file.with_name("show.fseq"), devices.strip(SPI)
    bridge.start(on(SPI, on_loss="black"), playback=PLAYBACK)
    bridge.logs("show.fseq: there is no such file")
    show.write_bytes(flat(*[5] * 80))
    strip.shows(5)
    assert "is playing, at 0:0" in bridge.call("doctor", bridge.file).stdout
    assert "'show.fseq' is playing" in bridge.call("monitor", "--seconds", 0.1).stdout

    show.with_name("next").write_bytes(flat(9)[:-3])
    os.replace(show.with_name("next"), show)
    bridge.logs("cut off")
    strip.keeps(5)
    whole = fseq.version_2([bytes([7]) * 6] * 40)
    show.with_name("next").write_bytes(whole[:-12] + bytes(12))
    os.replace(show.with_name("next"), show)
    bridge.logs("damaged")
    strip.keeps(5)
    show.write_bytes(flat(9))
    strip.shows(9)
    assert bridge.log.count("no such file") == 1


def test_doctor_reads_the_whole_show(bridge):
    bridge.file.with_name("show.fseq").write_bytes(flat(*range(200))[:-12] + bytes(12))
    bridge.save({"playback": PLAYBACK, "outputs": [on("virtual")]})
    report = bridge.call("doctor", bridge.file, "--seconds", 0.3).stdout
    assert "damaged" in report and "can be played" not in report
    assert "lines marked warn" in report and "No fault" not in report


def test_check_gives_the_length_and_the_outputs_that_are_not_reached(bridge):
    bridge.file.with_name("show.fseq").write_bytes(flat(*range(80)))
    bridge.save({"playback": PLAYBACK, "outputs": [on(SPI), on("virtual", name="far")]})
    done = bridge.call("check", bridge.file)
    assert "(2 s, 80 frames) at 40 frames a second" in done.stdout
    assert done.returncode == 0 and "does not reach 'far'" in done.stderr


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGHUP, signal.SIGKILL])
def test_ctrl_c_ends_with_a_good_file_and_a_kill_leaves_the_earlier_one(
    bridge, devices, desk, ending
):
    show = bridge.file.with_name("show.fseq")
    show.write_bytes(flat(1))
    bridge.save({"outputs": [on(SPI, universe=7)]})
    assert "--force" in bridge.call("record", bridge.file, show).stderr
    command = [*bridge.host.enter, PIXELBRIDGE, "record", bridge.file, show, "--force"]
    with subprocess.Popen(command, env=devices.environment(), stderr=subprocess.PIPE) as recorder:
        with streaming(lambda: desk.art(7, [8] * 6)):
            devices.strip(SPI).shows(8, within=10)
            next(line for line in recorder.stderr if b" recorded" in line)
            time.sleep(0.3)
        recorder.send_signal(ending)
        recorder.communicate(timeout=10)
    if ending == signal.SIGKILL:
        assert show.read_bytes() == flat(1)
    else:
        assert (
            recorder.returncode == 0
            and fseq.take_apart(show.read_bytes())[0][-1][:7] == b"\10" * 6 + b"\0"
        )


def test_a_full_disk_leaves_the_earlier_file(bridge):
    show = bridge.file.with_name("show.fseq")
    show.write_bytes(flat(1))
    bridge.save({"outputs": [on("virtual")]})
    words = "record", bridge.file, show, "--force", "--seconds", "0.1"
    done = subprocess.run(
        [*bridge.host.enter, "prlimit", "--fsize=40", PIXELBRIDGE, *words], capture_output=True
    )
    assert done.returncode == 1 and b"earlier file is unchanged" in done.stderr
    assert show.read_bytes() == flat(1) and not list(show.parent.glob(".*.part"))


def test_record_refuses_what_it_cannot_do(bridge):
    show = bridge.file.with_name("show.fseq")
    bridge.save({"inputs": ["ddp"], "outputs": [on(SPI), on("virtual")]})
    assert "`layout: universes`" in bridge.call("record", bridge.file, show).stderr
    bridge.file.with_name("two.fseq").write_bytes(fseq.version_2([bytes(range(12))]))
    bridge.save({"playback": {"file": "two.fseq"}, "outputs": [on(SPI), on("virtual")]})
    done = bridge.call("record", bridge.file, show.with_name("both"), "--seconds", 0.1)
    assert "its own `universe`" in done.stderr
    bridge.start(on(SPI), web=False)
    done = bridge.call("record", bridge.file, show)
    assert done.returncode == 1 and "turn `web` on" in done.stderr and not show.exists()


@pytest.mark.needs("qlcplus")
def test_a_recording_of_qlcplus_plays_only_frames_that_it_sent_in_order(bridge, devices, tmp_path):
    def looks():
        return [look for look, _ in groupby(frame.tobytes() for frame in strip.read())]

    output, show = on(SPI, chip="lc8822", pixels=400), bridge.file.with_name("show.fseq")
    bridge.start(output)
    strip = devices.strip(SPI, "lc8822", 400)
    (tmp_path / "desk.qxw").write_text(bridge.call("export", bridge.file).stdout)
    # QLC+ has a thread for each universe, and they fall out of step when it is short of CPU.
    with qlcplus(tmp_path / "desk.qxw", ("nice", "-n", "-19")):
        assert eventually(lambda: len(looks()) > 5, 20)
        assert bridge.call("record", bridge.file, show, "--seconds", 2).returncode == 0
    bridge.stop()
    sent = iter(looks())
    devices.log_of(SPI).write_bytes(b"")

    bridge.start(output, playback=PLAYBACK | {"loop": False})
    strip = devices.strip(SPI, "lc8822", 400)
    bridge.logs("ended its stream", within=6)
    played = [look for look in looks() if any(look)]
    assert len(played) > 8 and all(look in sent for look in played)  # `in` moves the iterator on
