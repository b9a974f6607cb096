"""Explains traffic for unpatched universes beside silent patched ones."""

from typing import NamedTuple

from bridge.common.text import quoted, span, universes_phrase
from bridge.patch.inputs import Input
from bridge.patch.settings import Settings
from bridge.universes.traffic import Traffic
from bridge.universes.unpatched import Stray


class Hint(NamedTuple):
    protocol: str
    text: str


def hints(settings: Settings, traffic: Traffic) -> list[Hint]:
    heard, strays, ddp = traffic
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
    if text := _explain_ddp(settings, ddp):
        found.append(Hint("ddp", text))
    return found


def _explain_ddp(settings: Settings, sent: dict[str, tuple[int, int]]) -> str | None:
    """Bytes that begin after the patch does, or end before it begins."""
    input_, pieces = settings.input("ddp"), settings.ddp_pieces
    if not (input_ and pieces and sent):
        return None
    first = min(piece.offset for piece in pieces)
    if any(start <= first < stop for start, stop in sent.values()):
        return None
    address, (start, stop) = min(sent.items(), key=lambda each: each[1])
    if start == input_.bytes_layout.offset:
        return None
    return (
        f"DDP arrives from {address} for bytes {span(start, stop - 1)}, but the patch reads "
        f"{span(first, max(piece.stop for piece in pieces) - 1)}. Set `offset: {start}` under "
        "`inputs: ddp:`, or have the sender start at that byte (xLights: Keep Channel Numbers)."
    )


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
