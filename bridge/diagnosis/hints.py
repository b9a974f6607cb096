"""Explains traffic for unpatched universes beside silent patched ones."""

from typing import NamedTuple

from bridge.config.settings import Input, Settings
from bridge.text import quoted, universes_phrase
from bridge.universes.router import Router
from bridge.universes.unpatched import Stray

_SETTLE_SECONDS = 1.0  # a console that has just started gets this long to send the rest


class Hint(NamedTuple):
    protocol: str
    text: str


def hints(settings: Settings, router: Router, now: float) -> list[Hint]:
    strays = list(router.unpatched.strays.values())
    strays = [stray for stray in strays if now - stray.first_heard >= _SETTLE_SECONDS]
    if not strays:
        return []
    heard: dict[str, set[int]] = {feed.protocol: set() for feed in settings.inputs}
    silent = set()
    for number, copies in list(router.patched.items()):
        if not (sources := list(copies[0].sources.values())):
            silent.add(number)
        for source in sources:
            heard.setdefault(source.protocol, set()).add(number)

    found = []
    for feed in settings.inputs:
        # A stray that a reload has since patched is remembered for a while, and is no fault.
        own = [
            stray
            for stray in strays
            if stray.protocol == feed.protocol
            and stray.universe - feed.offset not in router.patched
        ]
        if own and silent & set(settings.universes):
            found.append(Hint(feed.protocol, _explain(settings, feed, own, heard, silent)))
    return found


def _explain(
    settings: Settings,
    feed: Input,
    strays: list[Stray],
    heard: dict[str, set[int]],
    silent: set[int],
) -> str:
    playing = heard[feed.protocol]
    arriving = playing | {stray.universe - feed.offset for stray in strays}
    wanted = playing | silent

    def served(shift: int) -> int:
        return sum(number + shift in arriving for number in wanted)

    output = next(each for each in settings.outputs if silent.intersection(each.universes))
    first = output.segments[0].universe
    shift = max((-1, 1), key=served)
    if served(shift) <= len(playing):
        fix = (
            f"If it is meant for {quoted(output.name)}, set `universe: "
            f"{max(0, min(arriving - playing))}` there, or change the console's universe"
        )
    elif feed.protocol == "artnet":
        offset = feed.offset + shift
        fix = f"The numbers are off by one: set `offset: {offset}` under `inputs: artnet:`"
        if settings.input("sacn"):
            fix += " (with `sacn:` beside it, to keep that on)"
    else:
        fix = (
            f"The numbers are off by one: set `universe: {first + shift}` on "
            f"{quoted(output.name)}, or change the console's universe"
        )
    return (
        f"{feed.title} arrives from {next(iter(strays[0].senders.copy()), 'a console')} for "
        f"{universes_phrase(stray.universe for stray in strays)}, which no output reads, while "
        f"nothing comes for patched {universes_phrase(silent)}. {fix}."
    )
