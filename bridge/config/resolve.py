"""Turns blocks into settings, with the checks that span several keys."""

from dataclasses import replace
from math import inf
from typing import Any

from bridge.common.text import quoted
from bridge.config import keys as known
from bridge.config.problems import Problems
from bridge.config.reader import Block, read_block
from bridge.config.segments import resolve_segments
from bridge.config.tree import Node, Table
from bridge.config.wiring import Draft, wire_up
from bridge.hardware.chips import ANY_LENGTH, Chip, Clocked, OneWire
from bridge.patch.byte_run import ByteLayout
from bridge.patch.inputs import DEFAULT_INPUTS, Input
from bridge.patch.output import Output
from bridge.patch.segment import Segment
from bridge.patch.settings import FORMAT_VERSION, MOST_PIXELS, Settings, Web

_PLAIN_OUTPUT_KEYS = ("fps", "on_loss", "fade_time", "on_exit", "max_current_ma", "dither")


def resolve(root: Node | None, problems: Problems, host_name: str) -> Settings:
    if not isinstance(root, Table):
        message = "is missing; the file must be keys, with a line `outputs:` above the strips"
        raise problems.fatal(root.line if root else 1, "outputs", message)
    _refuse_newer_format(root, problems)
    file = read_block(root, known.FILE, problems)
    inputs = _inputs(file)
    outputs = _outputs(file.values.get("outputs", []))
    problems.raise_any()
    web = file.values.get("web", Block(1, problems))
    return Settings(
        name=file.values.get("name", host_name),
        inputs=inputs,
        outputs=outputs,
        web=web and Web(**web.values),
        notes=tuple(problems.notes),
        **file.pick("merge", "frame_wait"),
    )


def _refuse_newer_format(root: Table, problems: Problems) -> None:
    """Done first, because a newer file's other keys are not mistakes."""
    if "version" in root.values:
        only_version = Table(root.line, {"version": root.values["version"]}, root.key_lines)
        block = read_block(only_version, {"version": known.FILE["version"]}, problems)
        if (version := block.values.get("version", FORMAT_VERSION)) > FORMAT_VERSION:
            raise problems.fatal(
                root.key_lines["version"],
                "version",
                f"this file is format version {version}, and this pixelbridge reads version "
                f"{FORMAT_VERSION}; upgrade pixelbridge",
            )


def _inputs(file: Block) -> tuple[Input, ...]:
    listed: Block | None = file.values.get("inputs")
    if listed is None:
        return DEFAULT_INPUTS["artnet"], DEFAULT_INPUTS["sacn"]
    inputs: list[Input] = []
    for protocol, defaults in DEFAULT_INPUTS.items():
        if block := listed.values.get(protocol):
            if [name.lower() for name in block.values.get("interfaces", ())] == ["all"]:
                del block.values["interfaces"]
            layout = _take_byte_layout(block) if protocol == "ddp" else ByteLayout()
            input_ = replace(defaults, **block.values, bytes_layout=layout)
            if other := next((each for each in inputs if each.port == input_.port), None):
                block.refuse("port", f"{input_.port} is {other.title}'s port too; choose another")
            inputs.append(input_)
    if not inputs and not listed.spoiled:
        file.refuse("inputs", "turns no protocol on; list artnet, sacn or ddp under it")
    return tuple(inputs)


def _take_byte_layout(block: Block) -> ByteLayout:
    if block.values.get("layout") != "universes" and "layout" not in block.spoiled:
        for key in block.pick("universe", "channels_per_universe"):
            block.note(key, "does nothing here; it needs `layout: universes`")
    return ByteLayout(**{key: block.values.pop(key) for key in block.pick(*known.BYTE_LAYOUT)})


def _outputs(blocks: list[Block]) -> tuple[Output, ...]:
    names = _names(blocks)
    if _has_too_many_pixels(blocks):
        return ()
    drafts, segments = zip(*map(_draft, blocks), strict=True) if blocks else ((), ())
    outputs = [
        Output(name, *wired, own, **_plain_keys(block, wired[1].chip))
        for name, block, own, wired in zip(names, blocks, segments, wire_up([*drafts]), strict=True)
        if wired
    ]
    # Lanes go out together, so the lowest cap among them holds for all.
    caps: dict[str, float] = {}
    for output in outputs:
        if output.fps:
            caps[output.device_key] = min(output.fps, caps.get(output.device_key, inf))
    return tuple(replace(each, fps=caps.get(each.device_key)) if caps else each for each in outputs)


def _has_too_many_pixels(outputs: list[Block]) -> bool:
    total = 0
    for block in (each for output in outputs for each in output.values.get("segments", [output])):
        size = block.values["matrix"].values if "matrix" in block.values else {}
        total += size.get("width", 0) * size.get("height", 0) or block.values.get("pixels", 0)
        total += block.values.get("skip", 0)
        if total > MOST_PIXELS:
            block.refuse("pixels", f"the file has too many: the limit is {MOST_PIXELS:,} pixels")
            return True
    return False


def _names(blocks: list[Block]) -> list[str]:
    first_lines: dict[str, int] = {}
    for block in blocks:
        if (name := block.values.get("name", "")) in first_lines:
            problem = f"{quoted(name)} is already used on line {first_lines[name]}"
            block.refuse_repeat("name", f"{problem}; give each output its own")
        elif name:
            first_lines[name] = block.own_line("name")
    names = []
    for number, block in enumerate(blocks, 1):
        made_up = f"output-{number}"
        while made_up in first_lines:
            made_up += "+"
        names.append(block.values.get("name", made_up))
    return names


def _draft(block: Block) -> tuple[Draft, tuple[Segment, ...]]:
    chip = block.values.get("chip")
    if isinstance(chip, Block):
        chip = _custom_chip(chip)
    segments = resolve_segments(block, chip)
    if chip and not chip.has_current_field:
        for key in block.pick("current", "end_frame"):
            block.refuse(key, f"is only for chips of the LC8822 kind, not {chip.name}; remove it")
    if chip is None or segments is None:
        return Draft(block, chip, None), ()

    pixels = sum(segment.skip + segment.pixels for segment in segments)
    dark_ma = pixels * chip.idle_ma
    if block.values.get("max_current_ma", dark_ma + 1) <= dark_ma:
        block.refuse(
            "max_current_ma",
            f"these {pixels} pixels draw {dark_ma:g} mA when dark; allow more than that",
        )
    return Draft(block, chip, pixels), segments


def _plain_keys(block: Block, chip: Chip) -> dict[str, Any]:
    keys = block.pick(*_PLAIN_OUTPUT_KEYS, "current", "end_frame")
    if isinstance(chip.wire, Clocked) and chip.wire.end_frame:
        keys.setdefault("end_frame", chip.wire.end_frame)
    return keys


def _custom_chip(block: Block) -> Chip | None:
    given = block.values
    if given.get("order") == "w":
        block.refuse("order", "a chip has three or four dies; write www for three white ones")
    if "t0h" in given and "t1h" in given and given["t0h"].most > given["t1h"].least:
        block.refuse("t1h", "overlaps t0h, so a 1 could be read as a 0; check the datasheet")
    if block.spoiled:
        return None
    windows = block.pick("t0h", "t0l", "t1h", "t1l")
    wire = OneWire(**windows, reset_us=given["reset"], period=given.get("period", ANY_LENGTH))
    name = given.get("name", "custom")
    return Chip(name, name, given["order"], wire, given.get("die_ma", 20), given.get("idle_ma", 1))
