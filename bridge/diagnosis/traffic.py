"""Doctor's comparison of a status snapshot with the patch. No I/O."""

from collections.abc import Iterator

from bridge.common.status import Json
from bridge.common.text import quoted, universes_phrase
from bridge.diagnosis.findings import Finding, Verdict
from bridge.diagnosis.permissions import device_failure
from bridge.inputs.events import Drop
from bridge.network.buffers import buffer_advice, buffer_fix
from bridge.patch.inputs import ANY_ADDRESS, PROTOCOL_NAMES
from bridge.patch.settings import Settings

_DROP_FIXES = {
    Drop.NOT_ALLOWED: "came from an address that is not in `allow`; add the console's",
    Drop.PREVIEW: "were marked as preview; take the console out of blind or preview mode",
    Drop.TOO_MANY_SOURCES: "came from more than 16 sources; list the consoles under `allow`",
}


def is_same_patch(settings: Settings, status: Json) -> bool:
    running = [(each["device"], each["pixels"], each["universes"]) for each in status["outputs"]]
    return running == [
        (str(o.wiring.device), o.pixels, list(o.universes)) for o in settings.outputs
    ]


def check_running_outputs(status: Json) -> Iterator[Finding]:
    for output in status["outputs"]:
        if problem := output["problem"]:
            yield device_failure(
                f"output {quoted(output['name'])}", problem, "no permission" in problem
            )
        else:
            name, device = quoted(output["name"]), output["device"]
            yield Finding(Verdict.OK, f"output {name}: {device} is {output['state']}")
        if warning := output.get("warning"):
            yield Finding(Verdict.WARN, f"output {quoted(output['name'])}: {warning}")
        if hz := output.get("measured_clock_hz"):
            yield measured_clock(output["name"], hz, output["margin_ns"])


def measured_clock(name: str, hz: float, margin_ns: float) -> Finding:
    side = "inside" if margin_ns >= 0 else "outside"
    return Finding(
        Verdict.OK if margin_ns >= 0 else Verdict.WARN,
        f"output {quoted(name)}: the clock was measured at {hz / 1e6:.2f} MHz, where the pulses "
        f"are {abs(margin_ns):.0f} ns {side} the datasheet",
    )


def check_inputs(settings: Settings, status: Json) -> Iterator[Finding]:
    universes = len(settings.universes)
    for input_ in status["inputs"]:
        title = PROTOCOL_NAMES[input_["protocol"]]
        if input_["problem"]:
            yield Finding(Verdict.FAIL, input_["problem"])
            continue
        yield Finding(Verdict.OK, f"{title} listens on {input_['bind']}:{input_['port']}")
        if advice := buffer_advice(input_["receive_buffer_bytes"] or 0, universes):
            yield Finding(Verdict.WARN, f"{title}: {advice}")
        elif lost := input_["kernel_drops"]:
            fix = buffer_fix(universes)
            yield Finding(Verdict.WARN, f"{title}: the kernel dropped {lost} packets; {fix}")
        for reason, fix in _DROP_FIXES.items():
            if count := input_["dropped"][reason.value]:
                yield Finding(Verdict.WARN, f"{title}: {count} packets {fix}")
    for problem in status["problems"]:
        yield Finding(Verdict.WARN, problem)


def check_traffic(settings: Settings, status: Json, addresses: list[str]) -> Iterator[Finding]:
    live = {each["universe"]: each for each in status["universes"] if each["state"] == "live"}
    for hint in status["hints"]:
        yield Finding(Verdict.FAIL, hint)
    for output in settings.outputs:
        name = f"output {quoted(output.name)}"
        if silent := [number for number in output.universes if number not in live]:
            fix = "see the hint above" if status["hints"] else _fix(settings, silent[0], addresses)
            yield Finding(Verdict.FAIL, f"{name}: nothing for {universes_phrase(silent)}; {fix}")
            continue
        yield Finding(Verdict.OK, f"{name}: data arrives for {universes_phrase(output.universes)}")
        if all(live[number]["is_black"] for number in output.universes):
            fix = "raise the console's grand master, or turn its blackout off"
            yield Finding(Verdict.WARN, f"{name}: every level is 0; {fix}")
        cut_short = [
            span.universe
            for segment in output.segments
            for span in segment.spans()
            if span.last_channel > max(each["channels"] for each in live[span.universe]["sources"])
        ]
        if cut_short:
            yield Finding(
                Verdict.WARN,
                f"{name}: packets for {universes_phrase(cut_short)} end before the patch does, so "
                "the last pixels stay dark; patch more on the console, or check `pixels` and "
                "`channels_per_universe`",
            )


def _fix(settings: Settings, universe: int, addresses: list[str]) -> str:
    inputs = [input_ for input_ in settings.inputs if input_.carries(universe)]
    if not inputs:
        return "no input can carry it, so change `universe`"
    protocols = " or ".join(input_.title for input_ in inputs)
    places = " or ".join(addresses if inputs[0].bind == ANY_ADDRESS else [inputs[0].bind])
    return f"have the console send {protocols} to {places}, and check the cable and any firewall"
