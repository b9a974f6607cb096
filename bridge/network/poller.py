"""Waits for any of some sockets, with less work on each wake-up than `selectors` does."""

import select
import sys
from collections.abc import Callable

# Takes seconds, and gives the descriptor of each socket that can be read.
Poller = Callable[[float], list[tuple[int, int]]]


def poller_for(descriptors: list[int]) -> Poller:
    if sys.platform != "linux":
        return lambda wait: [(each, 0) for each in select.select(descriptors, [], [], wait)[0]]
    epoll, most = select.epoll(), len(descriptors)
    for descriptor in descriptors:
        epoll.register(descriptor, select.EPOLLIN)
    return lambda wait: epoll.poll(wait, most)
