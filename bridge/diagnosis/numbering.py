"""Universes that arrive under other numbers than the patch has."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from bridge.common.text import number_ranges, quoted, universes_phrase
from bridge.diagnosis.findings import Finding, Verdict
from bridge.diagnosis.reception import Reception
from bridge.patch.inputs import Input
from bridge.patch.settings import Settings
from bridge.universes.traffic import Traffic, Unread

_MOST_TRIED = 64
_MOST_OUTPUTS = 32

Sizes = Mapping[int, int | None]  # channels by universe; None if they are not known


def wrong_numbers(
    settings: Settings,
    traffic: Traffic,
    suspects: Sequence[Reception],
    everyone: Sequence[Reception],
) -> Iterator[Finding]:
    for input_ in settings.inputs:
        unread = [
            each
            for each in traffic.unread
            if each.protocol == input_.protocol
            and each.has_lasted
            and each.universe - input_.offset not in traffic.patched
        ]
        # A show that plays does not make up for a console that is not heard.
        dark = [each for each in suspects if _unheard(each)] if unread else []
        if dark:
            yield from _explain(settings, input_, unread, dark, everyone)


def _unheard(reception: Reception) -> list[int]:
    offers = {number: reception.heard[number].offers for number in reception.output.reach}
    return [n for n, own in offers.items() if all(each.protocol == "playback" for each in own)]


def _explain(
    settings: Settings,
    input_: Input,
    unread: list[Unread],
    dark: list[Reception],
    everyone: Sequence[Reception],
) -> Iterator[Finding]:
    spare = {each.universe - input_.offset: each.size for each in unread}

    def brought(each: Reception) -> Sizes:
        return {n: o.last for n, o in each.from_consoles.items() if o.protocol == input_.protocol}

    def finding(group: Sequence[Reception], fix: str) -> Finding:
        silent = [number for each in group for number in _unheard(each)]
        verb = "arrives" if unread[0].size else "is announced"
        text = (
            f"{input_.title} {verb} from {unread[0].address} for "
            f"{universes_phrase(each.universe for each in unread)}, which no output reads, while "
            f"nothing comes for patched {universes_phrase(silent)}. {fix}."
        )
        verdict = Verdict.FAIL if any(each.silent for each in group) else Verdict.WARN
        return Finding(verdict, text, (), tuple(each.output.name for each in group), "numbers")

    # The console may count differently throughout, or the dark outputs may be wrong together.
    for group in ([each for each in everyone if each in dark or brought(each)], dark):
        shifts = _shifts(group, spare | {n: e for own in group for n, e in brought(own).items()})
        if len(shifts) == 1:
            is_whole = len(group) >= len(dark) + sum(
                e not in dark and bool(brought(e)) for e in everyone
            )
            yield finding(group, _fix(settings, input_, group, shifts[0], is_whole))
            return
    choices = {each: _shifts([each], spare | dict(brought(each))) for each in dark[:_MOST_OUTPUTS]}
    takers = Counter(min(each.output.reach) + s for each, shifts in choices.items() for s in shifts)
    unsure = dark[_MOST_OUTPUTS:]
    for each, shifts in choices.items():
        if len(shifts) == 1 and takers[min(each.output.reach) + shifts[0]] == 1:
            yield finding([each], _fix(settings, input_, [each], shifts[0], False))
        elif not brought(each) or shifts:
            unsure.append(each)
    if unsure:
        starts = [min(e.output.reach) + s for e in unsure for s in choices.get(e, ())] or spare
        yield finding(
            unsure,
            f"The packets cannot tell which is meant for {quoted(unsure[0].output.name)}, if any: "
            f"its `universe` may be among {number_ranges(starts)}, or the console may not send to "
            "it yet",
        )


def _shifts(group: Sequence[Reception], arriving: Sizes) -> list[int]:
    """What could be added to every universe of the outputs. Closer fits rule the others out."""
    needs: dict[int, int] = {}
    for each in group:
        for number, (_, last) in each.output.reach.items():
            needs[number] = max(last, needs.get(number, 0))
    lowest = min(needs)
    tried = sorted((n - lowest for n in arriving if n >= 0 or n == lowest - 1), key=abs)[
        :_MOST_TRIED
    ]
    shifts = [s for s in tried if s and all(number + s in arriving for number in needs)]

    def is_long_enough(shift: int) -> bool:
        return all((arriving[number + shift] or last) >= last for number, last in needs.items())

    def is_exact(shift: int) -> bool:
        sizes = ((arriving[number + shift] or 0) - last for number, last in needs.items())
        return all(size in (0, 1) for size in sizes)  # Art-Net pads to an even size

    for fits in (is_long_enough, is_exact):
        shifts = list(filter(fits, shifts)) or shifts
    return shifts


def _fix(
    settings: Settings, input_: Input, group: Sequence[Reception], shift: int, is_whole: bool
) -> str:
    firsts = [(each.output, each.output.segments[0].universe + shift) for each in group]
    is_offset = abs(shift) == 1 or input_.offset + shift == 0 or min(n for _, n in firsts) < 0
    if input_.protocol == "artnet" and is_whole and is_offset:
        by = "one" if abs(shift) == 1 else abs(shift)
        offset = input_.offset + shift
        fix = f"The numbers are off by {by}: set `offset: {offset}` under `inputs: artnet:`"
        return fix + " (with `sacn:` beside it, to keep that on)" * bool(settings.input("sacn"))
    edits = ", ".join(f"`universe: {n}` on {quoted(output.name)}" for output, n in firsts[:8])
    if len(firsts) > 8 or any(len(output.segments) > 1 for output, _ in firsts):
        edits += f", and move any other `universe` there by {shift:+} too"
    return f"If it is meant for this bridge, set {edits}, or change the console's universe"
