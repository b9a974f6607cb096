import itertools
import os
import sys
import time

import pytest

from bridge.runtime.priority import RealTime


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux is asked for real time")
def test_real_time_is_given_up_under_a_flood_and_taken_again_after_it(monkeypatch):
    policies, cpu = [], [0.0]
    monkeypatch.setattr(os, "sched_setscheduler", lambda _, policy, __: policies.append(policy & 7))
    monkeypatch.setattr(time, "clock_gettime", lambda _: cpu[0])
    priority, ticks = RealTime(is_wanted=True), itertools.count()

    def run(load, seconds):
        for _ in range(round(10 * seconds)):
            cpu[0] += load / 10
            priority.review(next(ticks) / 10)
        return policies[-1]

    with priority.for_this_thread():
        assert run(0.6, 5) == os.SCHED_RR
        assert run(1.0, 0.2) == run(0.6, 5) == run(0.1, 1) == os.SCHED_OTHER
        assert run(0.1, 2) == os.SCHED_RR


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux is asked for real time")
@pytest.mark.parametrize("flood_at", [5.0, 5.1, 5.2, 5.3])
def test_a_flood_after_a_calm_is_noticed_in_about_half_a_second(monkeypatch, flood_at):
    now = 0.0
    monkeypatch.setattr(os, "sched_setscheduler", lambda *_: None)
    monkeypatch.setattr(time, "clock_gettime", lambda _: max(0, now - flood_at))
    priority = RealTime(is_wanted=True)
    with priority.for_this_thread():
        while priority.is_on and now < 10:
            now = priority.review_at
            priority.review(now)
    assert flood_at < now < flood_at + 0.6
