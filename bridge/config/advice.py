"""Warnings about a file that is valid but may not mean what its author thinks."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import islice

from bridge.common.text import quoted, span, universes_phrase
from bridge.hardware.devices import Kind
from bridge.hardware.framing import DEFAULT_BUFSIZ
from bridge.patch.output import Output
from bridge.patch.segment import Span
from bridge.patch.settings import Settings

_MOST_OF_A_KIND = 20


def warnings(settings: Settings) -> list[str]:
    uses_addresses = any(input_.protocol != "ddp" for input_ in settings.inputs)
    layout = list(
        islice(_overlaps_and_holes(settings), _MOST_OF_A_KIND + 1 if uses_addresses else 0)
    )
    if len(layout) > _MOST_OF_A_KIND:
        layout[-1] = "there are more overlaps or unused channels than these"
    return [*_unreachable(settings), *_shared_buses(settings), *layout]


def _unreachable(settings: Settings) -> Iterator[str]:
    for input_ in settings.inputs:
        if lost := [number for number in settings.universes if not input_.carries(number)]:
            why = "it has no universe 0"
            if input_.protocol == "artnet":
                why = f"its numbers are 0 to 32767, and the offset is {input_.offset}"
            yield f"{input_.title} cannot carry {universes_phrase(lost)}: {why}"


def _shared_buses(settings: Settings) -> Iterator[str]:
    first_on_bus: dict[str, Output] = {}
    for output in settings.outputs:
        if output.wiring.device.kind is Kind.SPI:
            first = first_on_bus.setdefault(output.wiring.device.address.partition(".")[0], output)
            if first is not output:
                yield (
                    f"{first.wiring.device} and {output.wiring.device} are the same pins, and "
                    "strips have no chip select, so each would get both outputs; use another "
                    "SPI bus, unless a buffer gates each strip by its chip select"
                )


def spi_warnings(settings: Settings) -> Iterator[str]:
    """What may go wrong on a computer that nobody has set up yet."""
    for output in settings.outputs:
        wiring = output.wiring
        if wiring.device.kind is Kind.SPI and (
            problem := wiring.framing.spi_misfit(DEFAULT_BUFSIZ)
        ):
            yield f"{quoted(output.name)}: with Linux's default SPI buffer, {problem}"


def _overlaps_and_holes(settings: Settings) -> Iterator[str]:
    readers: dict[int, list[tuple[Span, str]]] = defaultdict(list)
    for output in settings.outputs:
        for number, segment in enumerate(output.segments, 1):
            who = quoted(output.name) + (f" segment {number}" * (len(output.segments) > 1))
            for part in segment.spans():
                readers[part.universe].append((part, who))

    for universe, parts in sorted(readers.items()):
        parts.sort(key=lambda entry: entry[0].channel)
        reached, holder = parts[0][0].last_channel, parts[0][1]
        for part, who in parts[1:]:
            if part.channel <= reached:
                shared = span(part.channel, min(reached, part.last_channel))
                yield f"universe {universe}, channels {shared}: {holder} and {who} overlap"
            elif part.channel > reached + 1:
                unused = span(reached + 1, part.channel - 1)
                yield f"universe {universe}, channels {unused}: unused, between {holder} and {who}"
            if part.last_channel > reached:
                reached, holder = part.last_channel, who
