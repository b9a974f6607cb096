"""Waits for any of some sockets, with less work on each wake-up than `selectors` does."""

import select
from collections.abc import Callable

# Takes milliseconds, and gives the descriptor of each socket that can be read.
Poller = Callable[[float], list[tuple[int, int]]]


def poller_for(descriptors: list[int]) -> Poller:
    if not hasattr(select, "poll"):  # Windows
        return lambda ms: [(each, 0) for each in select.select(descriptors, [], [], ms / 1000)[0]]
    poll = select.poll()
    for descriptor in descriptors:
        poll.register(descriptor, select.POLLIN)
    return poll.poll
