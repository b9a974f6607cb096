"""The commands that need no network."""

import json
import re
import subprocess
from xml.etree import ElementTree

import pytest
from click.testing import CliRunner

from bridge import load
from bridge.app.host_checks import check_system
from bridge.cli import COMMANDS, pixelbridge
from bridge.cli.test import order_fixes
from bridge.diagnosis.findings import Verdict
from bridge.hardware.chips import CHIPS
from tests.patches import DEFAULTS, settings_of
from tests.rig.devices import FTDI, SPI


def run(*words):
    return CliRunner().invoke(pixelbridge, list(map(str, words)), catch_exceptions=False)


@pytest.fixture
def save(tmp_path):
    def write(*outputs):
        file = tmp_path / "show.yaml"
        file.write_text(json.dumps({"outputs": [DEFAULTS | output for output in outputs]}))
        return file

    return write


def test_help_lists_every_command():
    assert re.findall(r"^  ([a-z]+) ", run("--help").stdout, re.MULTILINE) == list(COMMANDS)


def test_check_shows_each_run_of_pixels(save):
    file = save(
        {"segments": [{"pixels": 200, "universe": 3}, {"pixels": 4, "skip": 1, "reverse": True}]}
    )
    rows = [line.split()[:3] for line in run("check", file).stdout.splitlines()[-3:]]
    assert rows == [["1-170", "3", "1-510"], ["171-200", "4", "1-90"], ["205-202", "4", "91-102"]]
    (output,) = json.loads(run("check", file, "--json").stdout)["outputs"]
    assert (output["universes"], output["clock_hz"]) == ([3, 4], 3_000_000)
    assert output["worst_case_ma"] == 205 + 204 * 3 * 13
    assert output["max_fps"] == pytest.approx(1 / (205 * 32e-6 + 90e-6), rel=0.001)


@pytest.mark.parametrize(
    "command", ["check", "doctor", "test", "export", "trace", "send", "monitor"]
)
def test_a_bad_file_is_exit_2(save, command):
    result = run(command, save({"pixles": 1}))
    assert result.exit_code == 2 and "show.yaml:1: pixles" in result.stderr


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["chek"], "did you mean 'check'"),
        (["send", "--colour", "1,2"], "255,128,0"),
        (["send", "--pixels", "-4"], "--pixels"),
        (["send", "--universe", "0", "--protocol", "sacn"], "sACN cannot carry universe 0"),
        (["send", "--seconds", "nan"], "not a number"),
        (["init", "x.yaml", "--chip", "tx1812"], "--chip: 'tx1812' is not known"),
    ],
)
def test_a_wrong_flag_is_exit_2(words, said):
    result = run(*words)
    assert result.exit_code == 2 and said in result.stderr


@pytest.mark.parametrize("chip", [chip.name for chip in CHIPS])
def test_init_writes_a_file_that_loads_with_every_suggestion_on(tmp_path, chip):
    file = tmp_path / "new.yaml"
    assert run("init", file, "--chip", chip, "--pixels", 9, "--console", "qlcplus").exit_code == 0
    assert load(file).input("artnet").offset == -1
    file.write_text(edited := re.sub(r"(?m)^    # ", "    ", file.read_text()))
    assert load(file).outputs[0].on_loss == "fade"
    assert run("init", file).exit_code == 2 and file.read_text() == edited


def test_chips_marks_second_hand_rows():
    rows = {line.split()[0]: line for line in run("chips").stdout.splitlines() if line}
    assert rows["ws2812b"].endswith("second-hand") and rows["lc8822"].endswith("datasheet")


def test_test_shows_its_patterns_and_ends_black(bus, devices, save):
    result = run("test", save({"device": FTDI, "pixels": 12}), "--seconds", 0.05)
    assert "green, red, blue   order: rgb" in result.stdout
    frames = devices.strip(FTDI).read()
    assert frames[0][:4].tolist() == [[128, 0, 0], [0, 0, 0], [0, 128, 0], [0, 128, 0]]
    assert any(frame[-1].tolist() == [255, 0, 0] and frame[9, 2] for frame in frames)
    assert (frames[-2] == 255).all() and not frames[-1].any()


@pytest.mark.parametrize("true_order", ["rgb", "brg", "gbr", "bgr", "rbg"])
def test_the_order_table_gives_the_strips_true_order(true_order):
    names = {"r": "red", "g": "green", "b": "blue"}
    seen = ", ".join(names[true_order["grb".index(sent)]] for sent in "rgb")
    assert dict(order_fixes("grb"))[seen] == f"order: {true_order}"


def sigrok(tmp_path, vcd, decoder, annotation):
    (tmp_path / "frame.vcd").write_text(vcd)
    command = [
        "sigrok-cli",
        "-I",
        "vcd",
        "-i",
        tmp_path / "frame.vcd",
        "-P",
        decoder,
        "-A",
        annotation,
    ]
    return [line.split()[-1] for line in subprocess.check_output(command, text=True).splitlines()]


@pytest.mark.needs("sigrok-cli")
@pytest.mark.parametrize("chip", ["tx1812z5", "ws2811"])
def test_sigrok_reads_the_same_pixels_from_a_one_wire_trace(tmp_path, save, chip):
    file = save({"chip": chip, "pixels": 3, "order": "grb"})
    vcd = run("trace", file, "--colour", "a5c33c").stdout
    assert sigrok(tmp_path, vcd, "rgb_led_ws281x:din=data", "rgb_led_ws281x=rgb") == ["#a5c33c"] * 3


@pytest.mark.needs("sigrok-cli")
def test_sigrok_reads_the_datasheets_bytes_from_a_clocked_trace(tmp_path, save):
    vcd = run("trace", save({"chip": "lc8822", "pixels": 1}), "--colour", "1,2,3").stdout
    read = sigrok(tmp_path, vcd, "spi:clk=clock:mosi=data", "spi=mosi-data")
    assert "".join(read) == "00000000FF030201FFFFFFFF0000000000"


def test_export_patches_shared_channels_once_and_warns_of_what_it_cannot_draw(save):
    outputs = {"name": "<a>", "pixels": 4}, {"pixels": 6}, {"pixels": 1, "universe": 2, "depth": 16}
    result = run("export", save(*outputs), "--format", "qlcplus", "--host", "10.0.0.5")
    root = ElementTree.fromstring(result.stdout)
    fields = ("Universe", "Address", "Channels")
    fixtures = [
        [f.findtext(f"{{*}}{tag}") for tag in fields] for f in root.iterfind("*/{*}Fixture")
    ]
    assert fixtures == [["0", "0", "12"], ["0", "12", "6"], ["1", "0", "6"]]
    assert root.findtext("*/{*}FixtureGroup/{*}Name") == "<a>"
    assert "leaves out 1 pixels" in result.stderr


@pytest.mark.parametrize(
    ("model", "config", "verdicts", "fix"),
    [
        ("Raspberry Pi 4 Model B", "", [Verdict.WARN], "core_freq_min=500"),
        ("Raspberry Pi 4 Model B", "core_freq=500\ncore_freq_min=500", [Verdict.OK], ""),
        ("Raspberry Pi 3 Model B", "#core_freq=250", [Verdict.WARN], "core_freq=250"),
        ("Raspberry Pi 3 Model B", "core_freq=250", [Verdict.OK], ""),
        ("Raspberry Pi 5 Model B", "", [], ""),
    ],
)
def test_doctor_checks_the_pis_core_clock(tmp_path, model, config, verdicts, fix):
    for name, text in (("proc/device-tree/model", model), ("boot/firmware/config.txt", config)):
        (tmp_path / name).parent.mkdir(parents=True)
        (tmp_path / name).write_text(text)
    findings = list(check_system(settings_of({"device": SPI, "pixels": 1}), tmp_path))
    assert [finding.verdict for finding in findings] == verdicts and fix in str(findings)


def test_doctor_knows_which_pi_bus_has_no_dma(tmp_path):
    (tmp_path / "proc/device-tree").mkdir(parents=True)
    (tmp_path / "proc/device-tree/model").write_text("Raspberry Pi 4 Model B")
    settings = settings_of({"device": "/dev/spidev1.0", "pixels": 1})
    assert "/dev/spidev1.0 has no DMA" in list(check_system(settings, tmp_path))[-1].text


def test_doctor_sees_the_serial_driver_and_a_brightness_of_zero(tmp_path):
    (tmp_path / "sys/bus/usb/drivers/ftdi_sio/1-2:1.0").mkdir(parents=True)
    settings = settings_of({"device": FTDI, "pixels": 1, "brightness": 0})
    driver, dark = check_system(settings, tmp_path)
    assert driver.commands == ("sudo modprobe -r ftdi_sio",) and dark.verdict is Verdict.FAIL


def test_starters_suit_ledfx_and_xlights(tmp_path):
    run("init", tmp_path / "a.yaml", "--chip", "sk6812-rgbw", "--console", "ledfx")
    assert load(tmp_path / "a.yaml").outputs[0].segments[0].input == "rgb"
    run("init", tmp_path / "b.yaml", "--console", "xlights")
    assert "510 or 512" in (tmp_path / "b.yaml").read_text()
    assert re.search(r"DDP +bytes 0-179\n", run("check", tmp_path / "b.yaml").stdout)
