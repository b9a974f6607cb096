import random

import pytest

from tests.show import BACKUP, Show

FOUR_UNIVERSES = {"pixels": 680}


def torn(show):
    return [frame for frame in show.firsts() if len(set(frame)) > 1]


def play(show, levels, order=(1, 2, 3, 4), between=0.0001, pause=0.02):
    for level in levels:
        for universe in order:
            show.sacn([level], universe)
            show.wait(between)
        show.wait(pause)


def test_a_frame_goes_with_its_last_packet_in_any_order():
    show, dice = Show(FOUR_UNIVERSES), random.Random(1)
    for level in range(1, 30):
        play(show, [level], dice.sample(range(1, 5), 4), between=0, pause=0)
        assert show.firsts()[-1] == (level,) * 4
        show.wait(0.02)
    assert len(show.firsts()) == 29


def test_a_missing_universe_costs_one_silence_and_no_more():
    show = Show(FOUR_UNIVERSES)
    play(show, [1], (1, 2, 3), pause=0.009)
    assert not show.firsts()
    show.wait(0.002)
    play(show, [2], (1, 2, 3), pause=0)
    assert show.firsts() == [(1, 1, 1, 0), (2, 2, 2, 0)]


def test_a_repeat_shows_what_came_before_it():
    show = Show(FOUR_UNIVERSES)
    play(show, [1, 2], (1, 2, 3), pause=0.001)
    assert show.firsts()[0] == (1, 1, 1, 0)


@pytest.mark.parametrize("order", [(1, 2, 3, 4), (4, 3, 2, 1), (3, 1, 4, 2), (3, 4, 1, 2)])
@pytest.mark.parametrize("joined_at", [1, 2, 3])
@pytest.mark.parametrize("pause", [0.002, 0.008, 0.02])
def test_joining_in_the_middle_of_a_frame_does_not_lock_on(order, joined_at, pause):
    show = Show(FOUR_UNIVERSES)
    play(show, [1], order[joined_at:], pause=pause)
    play(show, range(2, 60), order, pause=pause)
    assert len(torn(show)) <= 3
    assert show.firsts()[-50:] == [(level,) * 4 for level in range(10, 60)]


def test_an_evenly_paced_stream_is_put_in_step_by_its_order():
    show = Show(FOUR_UNIVERSES)
    play(show, [1], (3, 4), between=0.002, pause=0)
    play(show, range(2, 60), between=0.002, pause=0)
    assert show.firsts()[-50:] == [(level,) * 4 for level in range(10, 60)]


def test_a_lost_packet_spoils_one_frame():
    show = Show(FOUR_UNIVERSES)
    play(show, range(1, 10), pause=0.005)
    play(show, [10], (2, 3, 4), pause=0.005)
    play(show, range(11, 30), pause=0.005)
    assert len(torn(show)) == 1


def test_a_hiccup_in_a_fast_stream_does_not_shift_the_phase():
    show = Show(FOUR_UNIVERSES)
    play(show, range(1, 10), pause=0.001)
    play(show, [10], (1, 2), pause=0.006)
    play(show, [10], (3, 4), pause=0.001)
    play(show, range(11, 20), pause=0.001)
    assert show.firsts() == [(level,) * 4 for level in range(1, 20)]


@pytest.mark.parametrize("priority", [50, 100])
def test_a_second_desk_does_not_cut_the_firsts_frames(priority):
    show = Show(FOUR_UNIVERSES)
    for level in range(1, 30):
        for universe in range(1, 5):
            show.sacn([level], universe)
            show.sacn([0], universe, sender=BACKUP, priority=priority)
        show.wait(0.02)
    assert not torn(show) and show.firsts()[-1] == (29,) * 4


def test_a_universe_that_stands_still_does_not_hide_a_wrong_phase():
    show = Show({"pixels": 850})
    show.art([0], 5)
    show.wait(0.02)
    play(show, [1], (3, 4), pause=0.004)
    play(show, range(2, 60), pause=0.004)
    assert [frame[:4] for frame in show.firsts()[-50:]] == [(n,) * 4 for n in range(9, 59)]


def test_packets_heard_on_two_interfaces_count_once():
    show = Show(FOUR_UNIVERSES)
    play(show, range(1, 10), (1, 1, 2, 2, 3, 3, 4, 4))
    assert show.firsts() == [(level,) * 4 for level in range(1, 10)]
