import json
import urllib.request

from tests.patches import on
from tests.rig.devices import SPI, eventually


def test_count_goes_as_far_as_the_spi_buffer_allows(bridge, devices):
    devices.set_bufsiz(4096)
    bridge.start(on(SPI, name="bar"), web={"bind": "0.0.0.0", "token": "secret"})
    bridge.logs(url := f"http://{bridge.host.address}:8454/")
    body = json.dumps({"output": "bar", "pattern": "pixel", "pixel": 5000}).encode()
    request = urllib.request.Request(f"{url}api/test", body, {"Authorization": "Bearer secret"})
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as answer:
        most = json.load(answer)["most"]
    strip = devices.strip(SPI)
    assert 300 < most < 4096 / 12
    assert eventually(lambda: strip.read() and strip.frames[-1][most - 1 :].tolist() == [[255] * 3])
