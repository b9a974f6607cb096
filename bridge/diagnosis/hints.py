"""Explains traffic for unpatched universes beside silent patched ones."""

from typing import NamedTuple

from bridge.common.text import quoted, universes_phrase
from bridge.patch.inputs import Input
from bridge.patch.settings import Settings
from bridge.universes.traffic import Traffic
from bridge.universes.unpatched import Stray


class Hint(NamedTuple):
    protocol: str
    text: str


def hints(settings: Settings, traffic: Traffic) -> list[Hint]:
    heard, strays = traffic
    patched = set(settings.universes)
    silent = patched.difference(*heard.values())
    found = []
    for input_ in settings.inputs:
        # A stray that a reload has since patched is remembered for a while, and is no fault.
        own = [
            stray
            for stray in strays
            if stray.protocol == input_.protocol and stray.universe - input_.offset not in patched
        ]
        if own and silent:
            found.append(Hint(input_.protocol, _explain(settings, input_, own, heard, silent)))
    return found


def _explain(
    settings: Settings,
    input_: Input,
    strays: list[Stray],
    heard: dict[str, set[int]],
    silent: set[int],
) -> str:
    playing = heard[input_.protocol]
    arriving = playing | {stray.universe - input_.offset for stray in strays}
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
    elif input_.protocol == "artnet":
        offset = input_.offset + shift
        fix = f"The numbers are off by one: set `offset: {offset}` under `inputs: artnet:`"
        if settings.input("sacn"):
            fix += " (with `sacn:` beside it, to keep that on)"
    else:
        fix = (
            f"The numbers are off by one: set `universe: {first + shift}` on "
            f"{quoted(output.name)}, or change the console's universe"
        )
    return (
        f"{input_.title} arrives from {next(iter(strays[0].senders.copy()), 'a console')} for "
        f"{universes_phrase(stray.universe for stray in strays)}, which no output reads, while "
        f"nothing comes for patched {universes_phrase(silent)}. {fix}."
    )
