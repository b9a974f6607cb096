import pytest
from playwright.sync_api import expect

from bridge import Bridge
from tests.rig.devices import eventually
from tools.browser import chromium

pytestmark = pytest.mark.needs("chromium")

SECOND_PIXEL = "canvas => [...canvas.getContext('2d').getImageData(1, 0, 1, 1).data]"
HOSTILE = "<script>document.title=1</script>"


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture
def page(browser):
    with browser.new_page() as opened:
        errors = []
        opened.on("pageerror", lambda error: errors.append(error))
        yield opened
        assert not errors


def test_a_packet_changes_a_drawn_pixel_and_pointing_gives_its_address(local, page):
    local.start({"pixels": 3, "universe": 7, "channel": 10})
    page.goto(local.url)
    canvas = page.locator("canvas")
    assert eventually(lambda: 0 < canvas.evaluate(SECOND_PIXEL)[0] < 30, 10)
    local.desk.art(7, bytes(12) + b"\xff\0\xff")
    assert eventually(lambda: canvas.evaluate(SECOND_PIXEL) == [255, 22, 255, 255], 10)
    canvas.hover()
    expect(page.locator("#tip")).to_have_text("Pixel 2: universe 7, channel 13 (rgb)")


def test_names_show_as_text(local, page):
    local.start({"name": "<img src=x>", "pixels": 1})
    page.goto(local.url)
    expect(page.locator("h3")).to_have_text("<img src=x>")
    for universe in (1, 9):
        local.desk.sacn(universe, [1], name=HOSTILE.encode())
    expect(page.locator("#universes")).to_contain_text(HOSTILE)
    expect(page.locator("#unpatched")).to_contain_text(HOSTILE)
    assert page.locator("main script, main img").count() == 0


def test_identify_takes_over_and_can_be_stopped(local, page):
    local.start({"pixels": 5})
    page.goto(local.url)
    for state in ("test: identify", "writing"):
        page.get_by_role("button", name="identify").click()
        expect(page.locator(".output .badge")).to_have_text(state)


def test_it_says_when_it_loses_the_bridge_and_recovers(local, page):
    with Bridge(local.settings({"name": "first", "pixels": 1})):
        page.goto(local.url)
        expect(page.locator("h3")).to_have_text("first")
        expect(page.locator("#lost")).to_be_hidden()
    expect(page.locator("#lost")).to_be_visible()
    local.start({"name": "second", "pixels": 1})
    expect(page.locator("h3")).to_have_text("second")
    expect(page.locator("#lost")).to_be_hidden()


def test_it_fits_a_phone_and_asks_no_other_host(local, page):
    asked = []
    page.on("request", lambda request: asked.append(request.url))
    page.set_viewport_size({"width": 360, "height": 700})
    local.start({"pixels": 900}, {"matrix": {"width": 400, "height": 3}, "universe": 9})
    local.desk.sacn(1, [1], name=b"W" * 64)
    page.goto(local.url)
    expect(page.locator("#universes")).to_contain_text("WWW")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert all(url.startswith(local.url) for url in asked)
