import pytest

from bridge.diagnosis.traffic import diagnose, groups_to_search
from tests.rig import packets
from tests.show import BACKUP, Show


def diagnosis_of(show):
    return diagnose(show.settings, show.router.traffic(show.now), ["10.0.0.9"])


def told(show, send):
    for _ in range(3):
        send()
        show.wait(0.6)
    return " ".join(f"{each.verdict} {each.text}" for each in diagnosis_of(show).findings)


def hints_for(protocol, universes, output, **top):
    show = Show(output, **top)
    for _ in range(2):
        for universe in universes:
            getattr(show, protocol)([1], universe)
        show.wait(0.6)
    return " ".join(hint.text for hint in diagnosis_of(show).hints)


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
    found = [hint.text for hint in diagnosis_of(show).hints]
    assert [f"`offset: {fix}`" in text for text in found] == [True] * (fix is not None)


def test_the_cable_is_blamed_only_when_nothing_arrives():
    show = Show({"pixels": 1}, {"pixels": 1, "universe": 9})
    assert "to 10.0.0.9, and check the cable" in told(show, lambda: None)
    assert diagnosis_of(show).states == {"output-1": "waiting", "output-2": "waiting"}
    text = told(show, lambda: show.sacn([1] * 3))
    assert "cable" not in text and "'output-2': nothing for universe 9" in text
    assert "data has stopped" not in text
    show.wait(3)
    assert diagnosis_of(show).states["output-1"] == "lost"


def test_padded_packets_get_candidates_and_no_claim():
    show = Show({"pixels": 300, "chip": "lc8812b-rgbw"})
    text = told(show, lambda: [show.sacn([1] * 512, number) for number in (1, 2)])
    assert "cannot tell" in text and "`input: rgb`" in text and "fewer pixels" in text
    assert not diagnosis_of(show).hints


def test_several_universes_that_would_fit_are_candidates():
    show = Show({"pixels": 10, "universe": 9})
    text = told(show, lambda: [show.sacn([1] * 512, number) for number in (2, 4)])
    assert "cannot tell" in text and "2, 4" in text and "`universe: " not in text


def test_levels_in_the_last_two_channels_suggest_512():
    show = Show({"pixels": 300})
    send = lambda: (show.sacn([1] * 512), show.sacn([1] * 388 + [0] * 124, 2))  # noqa: E731
    assert "may be sending 512 channels a universe" in told(show, send)


def test_discovery_tells_of_universes_in_groups_that_are_not_joined():
    show = Show({"pixels": 300})
    assert "`universe: 70`" in told(
        show, lambda: show.feed("sacn", packets.sacn_discovery([70, 71]))
    )
    assert groups_to_search([10], [10, 11]) == {1, 6, 7, 8, 9, 12, 13, 14, 64214}
    assert not groups_to_search([], [10])


@pytest.mark.parametrize(
    ("size", "fix"),
    [
        (300, "'output-2': DDP"),
        (400, "reads 400-799; have the sender send 800"),
        (600, "`input: rgb`"),
    ],
)
def test_ddp_that_ends_early_is_a_fault_of_the_outputs_that_it_misses(size, fix):
    show = Show(*[{"pixels": 100, "chip": "lc8812b-rgbw"}] * 2, inputs=["ddp"])
    text = told(show, lambda: show.feed("ddp", packets.ddp(0, bytes(size), push=True)))
    assert "FAIL" in text and fix in text


def test_a_backup_that_stands_by_is_no_fault_and_a_dimmer_at_0_is_named():
    show = Show({"pixels": 1, "dimmer": {"universe": 1, "channel": 4}})
    levels = [1, 1, 1, 0]
    text = told(show, lambda: (show.sacn(levels), show.sacn(levels, sender=BACKUP, priority=50)))
    assert "FAIL" not in text and "channel 4, is at 0" in text
