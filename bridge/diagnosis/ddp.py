"""DDP whose bytes do not cover the outputs."""

from collections.abc import Iterator, Sequence

from bridge.common.text import span
from bridge.diagnosis.findings import Finding, Verdict
from bridge.diagnosis.formats import Format, other_formats
from bridge.diagnosis.reception import Reception
from bridge.patch.byte_run import extents
from bridge.patch.output import Output, outputs_phrase
from bridge.patch.settings import Settings
from bridge.universes.traffic import Traffic


def ddp_faults(
    settings: Settings, traffic: Traffic, receptions: Sequence[Reception]
) -> Iterator[Finding]:
    """`receptions` has every output's, in the order of the file."""
    input_, runs = settings.input("ddp"), [each for each in traffic.ddp if each.has_lasted]
    if not (input_ and runs and (wanted := extents(settings.ddp_pieces))):
        return
    missed = {
        receptions[index]: (start, stop)
        for index, (start, stop) in wanted.items()
        if receptions[index].state != "live"
        and not receptions[index].from_consoles
        and not any(run.start <= start and stop <= run.stop for run in runs)
    }
    if not missed:
        return
    layout, start, stop = input_.bytes_layout, min(e.start for e in runs), max(e.stop for e in runs)
    first, end = min(each[0] for each in wanted.values()), max(each[1] for each in wanted.values())
    arrives = f"DDP arrives from {runs[0].address} for bytes {span(start, stop - 1)}"
    is_same_length = stop - start == end - layout.offset
    is_beside = start > first or stop <= first
    if start != layout.offset and (is_same_length or is_beside):
        fix = f"`offset: {start}` under `inputs: ddp:`"
        fix = f"Set {fix}" if is_same_length else f"If they are meant for this bridge, set {fix}"
        text = (
            f"{arrives}, but the patch reads {span(first, end - 1)}. {fix}, or have the sender "
            f"start at byte {layout.offset} (xLights: Keep Channel Numbers)."
        )
        yield Finding(Verdict.FAIL, text, (), tuple(each.output.name for each in missed), "ddp")
        return

    fix = f"have the sender send {end - start} bytes, by raising its pixel count, or lower `pixels`"
    if layout.layout == "packed" and (fit := _format_of(settings, stop - layout.offset)):
        other, outputs = fit
        cause = f"{other.cause} on {outputs_phrase(outputs)}"
        if all(stop != each[1] for each in wanted.values()):
            text = (
                f"{arrives} of {end}, which is exactly the pixels with {cause}; there, {other.fix}"
            )
            names = {*(each.name for each in outputs), *(each.output.name for each in missed)}
            yield Finding(Verdict.FAIL, text, (), tuple(sorted(names)), "ddp")
            return
        fix += f". It could also be {cause} ({other.fix}); the packets cannot tell"
    for reception, (own_start, own_stop) in missed.items():
        text = f"{arrives}, and this output reads {span(own_start, own_stop - 1)}; {fix}"
        yield reception.finding(Verdict.FAIL, "ddp", text)


def _format_of(settings: Settings, size: int) -> tuple[Format, list[Output]] | None:
    """The one other format that makes exactly this size, with all the outputs that can have it."""
    own = sum(piece.size for piece in settings.ddp_pieces)
    totals: dict[str, int] = {}
    fits: dict[str, tuple[Format, list[Output]]] = {}
    for output in settings.outputs:
        channels = sum(segment.channels for segment in output.segments)
        for other in other_formats(output):
            totals[other.fix] = totals.get(other.fix, own) + other.channels - channels
            fits.setdefault(other.fix, (other, []))[1].append(output)
    found = [fits[fix] for fix, total in totals.items() if total == size]
    return found[0] if len(found) == 1 else None
