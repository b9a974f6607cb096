import pytest

from bridge.diagnosis.hints import hints
from tests.rig import packets
from tests.show import Show


def hints_for(protocol, universes, output, **top):
    show = Show(output, **top)
    for _ in range(2):
        for universe in universes:
            getattr(show, protocol)([1], universe)
        show.wait(0.6)
    return " ".join(hint.text for hint in hints(show.settings, show.router.traffic(show.now)))


@pytest.mark.parametrize(
    ("protocol", "sent", "output", "fix"),
    [
        ("art", [0], {"pixels": 1}, "`offset: -1`"),
        ("art", [0, 1, 2], {"pixels": 510}, "`offset: -1`"),
        ("art", [1], {"pixels": 1, "universe": 0}, "`offset: 1`"),
        ("sacn", [4, 5], {"pixels": 340, "universe": 5}, "`universe: 4`"),
        ("sacn", [40], {"pixels": 1}, "`universe: 40`"),
    ],
)
def test_the_hint_names_the_setting(protocol, sent, output, fix):
    assert fix in hints_for(protocol, sent, output)


def test_an_offset_that_is_the_mistake_is_taken_back():
    assert "`offset: 0`" in hints_for("art", [1], {"pixels": 1}, inputs={"artnet": {"offset": -1}})


def test_other_peoples_universes_are_no_fault():
    assert hints_for("art", [0, 1, 2], {"pixels": 1}) == ""


@pytest.mark.parametrize(("offset", "sent", "fix"), [(0, 3000, 3000), (3000, 0, 0), (0, 0, None)])
def test_ddp_that_misses_the_patch_is_given_its_offset(offset, sent, fix):
    show = Show({"pixels": 10}, inputs={"ddp": {"offset": offset}})
    for _ in range(2):
        show.feed("ddp", packets.ddp(sent, bytes(30), push=True))
        show.wait(0.6)
    found = [hint.text for hint in hints(show.settings, show.router.traffic(show.now))]
    assert [f"`offset: {fix}`" in text for text in found] == [True] * (fix is not None)
