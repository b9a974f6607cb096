"""The --colour and --pattern options."""

from collections.abc import Callable
from typing import TypeVar

import click

from bridge.common.colours import parse_colour
from bridge.mapper.patterns import PATTERNS, Pattern, solid

Function = TypeVar("Function", bound=Callable[..., None])

PATTERN_NAMES = click.Choice(list(PATTERNS), case_sensitive=False)


def picture_options(function: Function) -> Function:
    function = click.option("--pattern", type=PATTERN_NAMES, help="A test pattern.")(function)
    about = "One colour: a name, ff8000, or levels such as 255,128,0."
    return click.option("--colour", "--color", help=about)(function)


def chosen_picture(colour: str | None, pattern: str | None, default: str) -> Pattern:
    if colour is None:
        return PATTERNS[pattern or default]
    if pattern:
        raise click.UsageError("give --colour or --pattern, not both")
    try:
        return solid(_levels(colour) if "," in colour else parse_colour(colour))
    except ValueError as error:
        raise click.BadParameter(str(error), param_hint="--colour") from None


def _levels(text: str) -> tuple[int, ...]:
    parts = [part.strip() for part in text.split(",")]
    if len(parts) not in (3, 4, 5) or not all(
        part.isdecimal() and int(part) < 256 for part in parts
    ):
        raise ValueError("give three to five levels from 0 to 255, such as 255,128,0")
    return tuple(map(int, parts))
