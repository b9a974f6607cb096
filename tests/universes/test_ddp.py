import pytest

from bridge.mapper.mapper import Mapper
from tests.rig import packets
from tests.rig.chips import noise
from tests.show import BACKUP, Show

INPUTS = {"ddp": None, "sacn": None}


def pictures(show, output=0):
    mapper = Mapper(show.settings.outputs[output])
    return [mapper.map(frame.slots)[0].tobytes() for frame in show.outputs[output][1:]]


def send(show, data, push, start=0):
    for at in range(start, len(data), 1440):
        show.feed("ddp", packets.ddp(at, data[at : at + 1440], push and at + 1440 >= len(data)))


@pytest.mark.parametrize("push", [True, False])
def test_frames_are_whole(push):
    show = Show({"pixels": 1200, "order": "rgb"}, inputs=INPUTS)
    frames = [noise(1200, seed=seed).tobytes() for seed in range(5)]
    for frame in frames:
        send(show, frame, push)
    assert pictures(show) == frames


def test_a_sender_that_never_pushes_is_in_step_after_a_late_start():
    show = Show({"pixels": 1200, "order": "rgb"}, inputs=INPUTS)
    send(show, bytes([1]) * 3600, push=False, start=1440)
    for level in (2, 3):
        send(show, bytes([level]) * 3600, push=False)
    assert pictures(show)[1:] == [bytes([2]) * 3600, bytes([3]) * 3600]


def test_a_sender_that_pushes_is_held_until_it_does_or_stops():
    show = Show(inputs=INPUTS)
    send(show, b"\1\1\1", push=True)
    send(show, b"\2\2\2", push=False)
    assert show.look() == [1] * 3
    show.feed("ddp", packets.ddp(0, b"", push=True))
    assert show.look() == [2] * 3
    send(show, b"\3\3\3", push=False)
    show.wait(2.5)
    assert show.look() == [3] * 3


@pytest.mark.parametrize("second", [{}, {"universe": 9, "channel": 100}])
def test_outputs_follow_each_other_wherever_they_are_patched(second):
    rgb = {"order": "rgb"}
    show = Show(rgb | {"pixels": 2}, rgb | {"pixels": 1, "skip": 1} | second, inputs=INPUTS)
    send(show, bytes(range(1, 30)), push=True)
    assert pictures(show, 0) == [bytes([1, 2, 3, 4, 5, 6])]
    assert pictures(show, 1) == [bytes([0, 0, 0, 7, 8, 9])]


def test_it_merges_at_its_priority():
    show = Show(inputs=INPUTS)
    send(show, bytes([9, 0, 0]), push=True)
    show.sacn([1, 8, 0], sender=BACKUP)
    assert show.look() == [9, 8, 0]
    show.sacn([1, 8, 0], sender=BACKUP, priority=101)
    assert show.look() == [1, 8, 0]


def test_an_unchanged_output_keeps_its_picture_when_the_one_before_it_goes():
    show = Show({"pixels": 1}, {"pixels": 1}, inputs=INPUTS)
    send(show, bytes([1, 1, 1, 2, 2, 2]), push=True)
    del show.outputs[0]
    show.patch({"pixels": 1}, inputs=INPUTS)
    assert show.look() == [2, 2, 2]


def test_turning_it_on_leaves_outputs_that_share_a_universe_as_they_were():
    show = Show({"pixels": 1}, {"pixels": 1})
    show.sacn([7], priority=150)
    show.patch({"pixels": 1}, {"pixels": 1}, inputs=INPUTS)
    send(show, bytes([9]) * 6, push=True)
    assert show.firsts(0)[-1] == show.firsts(1)[-1] == (7,)
    assert not show.outputs[1][-1].absent
